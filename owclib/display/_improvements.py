"""Measured gains over a paper's method, or over the usual one."""

from dataclasses import KW_ONLY, dataclass
from html import escape

from owclib import _checks
from owclib.display._html import measurement_html, publish_records
from owclib.montecarlo import Estimate


@dataclass(frozen=True)
class Improvement:
    """A change to a method, and what it gained.

    Parameters
    ----------
    change : str
        What is done differently.
    measure : str
        What was measured, against which baseline and under which conditions.
    measured : Estimate or float
        The gain.
    unit, spec : str
        The unit, such as "dB" or "times", and the format in which the gain is printed.

    Examples
    --------
    >>> Improvement("Pair the lamps diagonally", "SNR saved on array A", 10.9, unit="dB").unit
    'dB'
    """

    change: str
    measure: str
    measured: Estimate | float
    _: KW_ONLY
    unit: str = ""
    spec: str = ".1f"

    def __post_init__(self) -> None:
        if not isinstance(self.measured, Estimate):
            _checks.number("measured", self.measured)


def improvements(*records: Improvement) -> None:
    """Show a table of improvements. The book's results page collects them."""
    if not all(isinstance(record, Improvement) for record in records):
        raise ValueError(f"records must be Improvement objects, got {records!r}")
    rows = [
        [escape(r.change), escape(r.measure), measurement_html(r.measured, r.spec, r.unit)]
        for r in records
    ]
    has_interval = any(isinstance(record.measured, Estimate) for record in records)
    text = "\n".join(f"{r.change}: {r.measure}: {r.measured:{r.spec}} {r.unit}" for r in records)
    caption = "± is a 95% interval." if has_interval else ""
    publish_records("improvements", ["Change", "Measure", "Result"], rows, caption, text)
