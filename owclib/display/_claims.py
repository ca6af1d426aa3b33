"""Claims, their computed verdicts, and the switch for paper-size runs."""

import math
from dataclasses import KW_ONLY, dataclass
from html import escape
from typing import TypeVar

import numpy as np

from owclib import _checks
from owclib._switches import PAPER_SIZE, is_on
from owclib.display._controls import with_unit
from owclib.display._html import measurement_html, publish_records
from owclib.display._theme import COLORS, GREY
from owclib.montecarlo import Estimate

_T = TypeVar("_T")

# Verdict: its mark, the mark's colour and its wording.
VERDICTS = {
    "reproduces": ("✓", COLORS[2], "Reproduces"),
    "conditional": ("✓", COLORS[3], "Reproduces"),
    "does not": ("✗", COLORS[1], "Does not reproduce"),
    "undecided": ("?", GREY, "Undecided at this size"),
    "fitted": ("≈", GREY, "Fitted, so no evidence"),
    "not testable": ("–", GREY, "Not testable from the text"),
}


def run_size(quick: _T, paper: _T) -> _T:
    """`quick`, or `paper` if the environment variable ``OWCLIB_PAPER_SIZE`` is 1."""
    return paper if is_on(PAPER_SIZE) else quick


@dataclass(frozen=True)
class Claim:
    """Something that a source says, and the measurement that tests it.

    Parameters
    ----------
    where, says : str
        Where the source makes the claim, and what it claims.
    test : str
        What was measured, or why nothing can be.
    measured : Estimate or float, optional
        A float is exact. Without a measurement the claim is "not testable".
    accept : (float, float)
        The values that agree with the claim, chosen before measuring. An end may be infinite.
        The verdict is "reproduces" if the whole interval of `measured` lies inside, "does not"
        if it lies outside, and "undecided" otherwise.
    expect : str
        The verdict that the chapter's prose assumes. `claims` raises if the two differ.
        A paper-size run may turn an expected "undecided" into any verdict.
    unit, spec : str
        The unit, and the format in which the measurement is printed.
    condition : str
        A restriction that the source does not state. It makes "reproduces" "conditional".
    fitted : bool
        Whether a parameter was tuned to match this claim. The verdict is then "fitted".
    reconstructed : bool
        Whether the test uses a baseline or a channel that the source does not specify.

    Examples
    --------
    >>> gain = Estimate(2.6, 2.4, 2.8)
    >>> Claim("Fig. 6", "It wins", "SNR saved", gain, accept=(0.5, float("inf"))).verdict
    'reproduces'
    """

    where: str
    says: str
    test: str
    measured: Estimate | float | None = None
    _: KW_ONLY
    accept: tuple[float, float] = (-math.inf, math.inf)
    expect: str = "reproduces"
    unit: str = ""
    spec: str = ".2f"
    condition: str = ""
    fitted: bool = False
    reconstructed: bool = False

    def __post_init__(self) -> None:
        _checks.one_of("expect", self.expect, VERDICTS)
        if self.measured is None:
            return
        if not isinstance(self.measured, Estimate):
            _checks.number("measured", self.measured)
        low, high = self.accept
        if not low <= high or not (self.fitted or math.isfinite(low) or math.isfinite(high)):
            raise ValueError(f"accept must be (low, high) with a finite end, got {self.accept}")

    @property
    def verdict(self) -> str:
        """ "reproduces", "conditional", "does not", "undecided", "fitted" or "not testable"."""
        if self.measured is None:
            return "not testable"
        if self.fitted:
            return "fitted"
        value = self.measured
        low, high = (value.low, value.high) if isinstance(value, Estimate) else (value, value)
        if high < self.accept[0] or low > self.accept[1]:
            return "does not"
        if low < self.accept[0] or high > self.accept[1]:
            return "undecided"
        return "conditional" if self.condition else "reproduces"


def _limit(value: float) -> str:
    if 0 < abs(value) < 1e-4:
        return np.format_float_scientific(float(value), 3, trim="-", exp_digits=1)
    return np.format_float_positional(float(value), 12, trim="-")


def _rule(claim: Claim) -> str:
    low, high = claim.accept
    if math.isinf(low) and math.isinf(high):
        return ""
    start, end = map(_limit, claim.accept)
    if math.isinf(low) or math.isinf(high):
        limits = f"≥ {start}" if math.isinf(high) else f"≤ {end}"
    else:
        limits = start if low == high else f"{start} to {end}"
    return with_unit(f"needs {limits}", claim.unit).replace("-", "−")


def _cells(claim: Claim) -> list[str]:
    mark, color, wording = VERDICTS[claim.verdict]
    evidence = escape(claim.test)
    if claim.measured is not None:
        evidence += f": {measurement_html(claim.measured, claim.spec, claim.unit)}"
        evidence += f"<br><small>{escape(_rule(claim))}</small>" if _rule(claim) else ""
    verdict = f'<b><span aria-hidden="true" style="color:{color}">{mark}</span> {wording}</b>'
    if claim.condition:
        verdict += f" {escape(claim.condition)}"
    if claim.reconstructed:
        verdict += "<br><small>with our reconstruction</small>"
    return [f"<b>{escape(claim.where)}</b><br>{escape(claim.says)}", evidence, verdict]


def claims(*records: Claim) -> None:
    """Show the claims table, then raise ``AssertionError`` if a verdict is not the expected one."""
    if not all(isinstance(claim, Claim) for claim in records):
        raise ValueError(f"records must be Claim objects, got {records!r}")
    caption = (
        "Each verdict is computed from the measurement and the tolerance beside it. "
        f"± is a 95% interval. Run size: {run_size('quick', 'paper')}."
    )
    text = "\n".join(f"{claim.where}: {claim.says}: {claim.verdict}" for claim in records)
    rows, verdicts = [_cells(claim) for claim in records], [claim.verdict for claim in records]
    publish_records("claims", ["Claim", "Test", "Verdict"], rows, caption, text, verdicts)
    surprises = [
        f"{claim.where} ({claim.says}): expected {claim.expect!r}, got {claim.verdict!r} "
        f"from {claim.measured}"
        for claim in records
        if claim.verdict != claim.expect and not (claim.expect == "undecided" and is_on(PAPER_SIZE))
    ]
    if surprises:
        raise AssertionError("\n".join(surprises))
