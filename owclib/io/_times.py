"""Which column holds the times, whether it behaves like them, and what they are in seconds."""

import math

import numpy as np

from owclib._types import Real
from owclib.io._choice import listed, unit, words
from owclib.io._columns import COUNTING_UNITS, Column, counts_rows, role, units_per_second

USE_THE_OTHER_READER = "Read a frequency response with read_frequency_response"


def are_rounded(times: Real) -> bool:
    """Whether these are evenly spaced times, saved with so few digits that many coincide."""
    steps = np.diff(times)
    if len(times) < 8 or steps.min() < 0 or not 1 < np.count_nonzero(steps) < 0.9 * len(steps):
        return False
    line = np.linspace(times[0], times[-1], len(times))
    return bool(np.abs(times - line).max() <= steps.max())


def _rises(column: Column) -> bool:
    values = column.load().real
    steps = np.diff(values)
    is_steady = steps.min(initial=0) >= 0 and 2 * np.count_nonzero(steps) >= len(steps)
    return bool(is_steady or are_rounded(values))


def find_times(columns: list[Column], parts: list[Column], has_rate: bool) -> Column | None:
    """The times among `columns`, for the gains in `parts` if those are chosen already."""
    named = [column for column in columns if role(column.name) == "time"]
    if parts:  # a workspace may hold the times of something else
        fitting = [column for column in named if column.size == parts[0].size]
        named = fitting if fitting or has_rate else named
    if len(named) > 1:
        raise ValueError(f"the times could be any of {listed(named)}. Choose with time=")
    if named and words(named[0]) in ("freq", "frequency"):
        raise ValueError(
            f"{named[0].label} is named as a frequency, but has a unit of time. If it holds "
            "times, choose it with time="
        )
    if has_rate and not named and len(columns + parts) == 2 and columns[0].index == 0:
        named = [c for c in columns[:1] if not role(c.name) and are_rounded(c.load().real)]
    if named or has_rate:
        return named[0] if named else None
    if len(columns) + len(parts) < 2:
        raise ValueError(f"{(columns + parts)[0].label} comes without times. Pass sample_rate_hz")
    # Before two unnamed columns, the row numbers that pandas adds are not the times.
    if len(columns) == 3 and all(c.name[:1] == ":" for c in columns[1:]):
        columns = columns[counts_rows(columns[0]) :]
    # By custom, the first of two columns that stand side by side holds the times.
    pair = columns + parts
    is_table = len(pair) == 2 and pair[0].table is not None and pair[0].table == pair[1].table
    could_be = [c for c in columns if role(c.name) in ("", "index") and _rises(c)]
    if is_table and columns[0] in could_be:
        return columns[0]
    if could_be:
        raise ValueError(
            f"none of {listed(columns)} is named as a time. If {listed(could_be)} holds the "
            "times, choose it with time= and give its time_unit. Or else pass sample_rate_hz"
        )
    raise ValueError(
        f"none of {listed(columns)} is named as a time or rises like one. For samples, choose one "
        "with gain= and pass sample_rate_hz. For paths in no order, name their column 'time'"
    )


def _on_grid(column: Column, times_s: Real, rate_hz: float) -> Real:
    """The even times at a rate, which must agree with those that the file states."""
    grid = times_s[0] + np.arange(len(times_s)) / rate_hz
    slack = np.diff(times_s).max() if are_rounded(times_s) else 0.5 / rate_hz
    is_stated = column.step_s is None or abs(column.step_s * rate_hz - 1) < 1e-4
    if not is_stated or np.abs(times_s - grid).max() > slack:
        raise ValueError(f"{column.label} has its own times, which contradicts sample_rate_hz")
    return np.asarray(grid, float)


def load_delays_s(column: Column, time_unit: str | None, sample_rate_hz: float | None) -> Real:
    """The column in seconds."""
    stored = column.load()
    if np.iscomplexobj(stored) and stored.imag.any():
        raise ValueError(f"{column.label} is complex, so it cannot be the times: see time=")
    values, stated = stored.real, units_per_second(unit(column))
    given = sample_rate_hz if time_unit is None else units_per_second(time_unit)
    if role(column.name) == "frequency":
        raise ValueError(f"{column.label} is a frequency. {USE_THE_OTHER_READER}")
    if unit(column) in COUNTING_UNITS and not sample_rate_hz:
        raise ValueError(f"{column.label} counts samples. Pass sample_rate_hz, and no time_unit")
    if len(values) > 2 and not np.ptp(values):
        raise ValueError(f"every time of {column.label} is the same. Save it with more digits")
    if stated and time_unit and stated != given:
        raise ValueError(
            f"{column.label} is in {unit(column)}, which contradicts time_unit={time_unit!r}"
        )
    if stated and sample_rate_hz and (stated != given or column.step_s or are_rounded(values)):
        return _on_grid(column, values / stated, sample_rate_hz)
    if stated and column.step_s and are_rounded(values):
        return _on_grid(column, values / stated, 1 / column.step_s)
    if sample_rate_hz and not stated and are_rounded(values):
        # The rate shows the unit too, since units are a thousand apart.
        power = round(math.log(np.ptp(values) * sample_rate_hz / len(values), 1000))
        return _on_grid(column, values / 1000.0**power, sample_rate_hz)
    counts_samples = not (stated or (values % 1).any())
    if sample_rate_hz and not (stated or counts_samples):
        raise ValueError(f"{column.label} does not count samples. Pass time_unit instead")
    if not (per_second := stated or given):
        raise ValueError(
            f'{column.label} gives no unit of time. Pass time_unit, such as "s" or "ns"'
            + ", or sample_rate_hz if it counts samples" * counts_samples
        )
    return np.asarray(values / per_second, float)
