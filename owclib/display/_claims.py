"""Claims, their computed verdicts, and the switch for paper-size runs."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TypeVar

from owclib import _checks
from owclib._switches import PAPER_SIZE, is_on
from owclib.display._theme import COLORS, GREY
from owclib.montecarlo import Estimate

_T = TypeVar("_T")
Measurement = Estimate | float

# Verdict: its mark, the mark's colour and its wording.
VERDICTS = {
    "reproduces": ("✓", COLORS[2], "Reproduces"),
    "conditional": ("✓", COLORS[3], "Reproduces"),
    "does not": ("✗", COLORS[1], "Does not reproduce"),
    "depends": ("◐", COLORS[4], "Depends on"),
    "undecided": ("?", GREY, "Undecided at this size"),
    "fitted": ("≈", GREY, "Fitted, so no evidence"),
    "not testable": ("–", GREY, "Not testable from the text"),
    "beyond": ("→", COLORS[0], "Beyond the paper"),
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
        Where the source makes the claim, and what it claims, with its qualifiers.
    test : str
        What was measured, or why nothing can be.
    measured : Estimate, float or dict, optional
        A float is exact. Without a measurement the claim is "not testable". A dict names several
        cases: the alternatives to a `guess`, or else cases for all of which the claim is made.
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
    guess : str
        What the source leaves open, such as "the layout of the lamps". `measured` then holds the
        natural alternatives. If one passes and another fails, the verdict is "depends".
    beyond : str
        What a test outside the source's conditions found, as a sentence. The verdict is then
        "beyond", and `accept` holds the values for which that sentence is true.
    control : (str, Estimate or float), optional
        A case that the claim does not cover, and its measurement. It must fail the same test,
        which shows that the test can fail.
    adjusted : bool
        Whether `accept` was changed after a measurement had been seen.
    answer : str
        Our answer in a sentence or two, for a main claim of a paper. The results page opens
        with these.

    Examples
    --------
    >>> gain, wins = Estimate(2.6, 2.4, 2.8), (0.5, float("inf"))
    >>> Claim("Fig. 6", "It wins", "SNR saved", gain, accept=wins).verdict
    'reproduces'
    >>> gains = {"in a row": gain, "in a square": 0.1}
    >>> Claim("Fig. 6", "It wins", "SNR saved", gains, accept=wins, guess="the layout").verdict
    'depends'
    """

    where: str
    says: str
    test: str
    measured: Measurement | Mapping[str, Measurement] | None = None
    _: KW_ONLY
    accept: tuple[float, float] = (-math.inf, math.inf)
    expect: str = "reproduces"
    unit: str = ""
    spec: str = ".2f"
    condition: str = ""
    fitted: bool = False
    reconstructed: bool = False
    guess: str = ""
    beyond: str = ""
    control: tuple[str, Measurement] | None = None
    adjusted: bool = False
    answer: str = ""

    def __post_init__(self) -> None:
        _checks.one_of("expect", self.expect, VERDICTS)
        values = list(cases(self).values())
        if len(values) < 2 and (self.guess or isinstance(self.measured, Mapping)):
            raise ValueError(f"measured must be a dict of two or more cases, got {self.measured}")
        if not values:
            if self.beyond or self.control:
                raise ValueError("measured must be given with beyond or control, got None")
            return
        for value in values:
            if not isinstance(value, Estimate):
                _checks.number("measured", value)
        if self.control and not isinstance(self.control[1], Estimate):
            _checks.number("control's measurement", self.control[1])
        low, high = self.accept
        if not low <= high or not (self.fitted or math.isfinite(low) or math.isfinite(high)):
            raise ValueError(f"accept must be (low, high) with a finite end, got {self.accept}")

    @property
    def verdict(self) -> str:
        """One of "reproduces", "conditional", "does not", "depends", "undecided", "fitted",
        "not testable" and "beyond".
        """
        if self.measured is None:
            return "not testable"
        if self.beyond or self.fitted:
            return "beyond" if self.beyond else "fitted"
        found = {passes(value, self.accept) for value in cases(self).values()}
        if found == {True}:
            return "conditional" if self.condition else "reproduces"
        if self.guess and found != {False}:
            return "depends" if found >= {True, False} else "undecided"
        return "does not" if False in found else "undecided"


def cases(claim: Claim) -> Mapping[str, Measurement]:
    """The claim's measurements by name. A single one has an empty name."""
    if isinstance(claim.measured, Mapping):
        return claim.measured
    return {} if claim.measured is None else {"": claim.measured}


def passes(value: Measurement, accept: tuple[float, float]) -> bool | None:
    """Whether the whole interval lies inside the limits, or outside. None if it straddles one."""
    low, high = (value.low, value.high) if isinstance(value, Estimate) else (value, value)
    if high < accept[0] or low > accept[1]:
        return False
    return True if accept[0] <= low and high <= accept[1] else None
