"""What a study of either medium hands to the report: numbers, plain text and curves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from owclib.montecarlo import ErrorRate

Row = dict[str, Any]
Progress = Callable[[str], object]

BER_HEADER = ["BER", "95% interval", "Bit errors"]
_PREFIXES = dict(zip(range(-4, 5), ["p", "n", "µ", "m", "", "k", "M", "G", "T"], strict=True))


@dataclass(frozen=True)
class Curve:
    """Points in one of the book's colours, or in grey. `mode` is plotly's."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    color: int | None = 0
    mode: str = "lines"
    dash: str = "solid"
    intervals: ArrayLike | None = None


@dataclass(frozen=True)
class Plot:
    """One pair of axes."""

    x_title: str
    y_title: str
    caption: str
    curves: list[Curve]
    log_y: bool = False
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Table:
    """Cells of plain text."""

    header: list[str]
    cells: list[list[str]]
    caption: str = ""


@dataclass(frozen=True)
class Findings:
    """The `headline` is a line of a comparison's table, and `overlays` are curves for its plots."""

    medium: str
    facts: dict[str, str]
    rows: list[Row]
    table: Table
    plots: list[Plot]
    limits: list[str]
    headline: dict[str, str]
    overlays: list[Plot]


def scale(value: float, unit: str) -> tuple[float, str]:
    """The multiple of `unit` that suits `value`, and its name."""
    power = math.floor(math.log10(float(f"{abs(value):.3g}")) / 3) if value else 0
    power = min(max(power, -4), 4)
    return 1000.0**power, _PREFIXES[power] + unit


def quantity(value: float, unit: str) -> str:
    """Three digits and a unit, such as 11.2 MHz."""
    size, name = scale(value, unit)
    return f"{value / size:.3g} {name}"


def ber_cells(ber: ErrorRate | None) -> list[str]:
    """The cells under `BER_HEADER`."""
    if ber is None:
        return ["nothing can be sent", "", ""]
    rate, low, high = (f"{x:.1e}" if x else "0" for x in (ber.rate, *ber.interval))
    return [rate, f"{low} to {high}", f"{ber.errors:,} in {ber.total:,}"]


def no_errors_note(rows: list[Row]) -> str:
    """The end of a caption, if a row has no errors."""
    is_needed = any(row["ber"] and not row["ber"].errors for row in rows)
    return " With no errors the interval is wide, since it allows for a rare burst." * is_needed
