"""What instruments and programs write before a table, and what it says about the numbers."""

import re
from dataclasses import replace

import numpy as np

from owclib.io import _cells
from owclib.io._columns import Column, counts_rows, role, split_name, stated_times, units_per_second

_SETTING = re.compile(r'\s*"?[^\W\d][^,;\t:]*:(?:"?\s*(?:[,;\t](?:[^:]|:\d)*)?| +\d[^,;\t:]*)')
_VALUE = r':?"?[,;\t ]+"?'
_TIME_UNIT = re.compile(rf'^"?(?:horizontal|x) ?units?{_VALUE}(\w+)', re.IGNORECASE | re.MULTILINE)
_LENGTH = re.compile(
    rf'(?:^"?record length|^"?points|\bsegmentsize){_VALUE}(?:analog:)?'
    r'(\d{1,12}(?:\.\d*)?(?:e\+?\d\d?)?)"?(?:[,;\t]|$)',
    re.IGNORECASE | re.MULTILINE,
)
_STEP = "sample interval|sampling period|x ?increment|x ?inc|t ?inc|hresolution|delta_x"
_STEP_VARIABLES = re.compile(r"(?:.*\.)?(?:(tinterval|xinc|sampleinterval)|tstart|xorg)", re.I)
_START = "x ?org|x ?origin|t0|hoffset|x0"
_COLUMN_NUMBERS = re.compile(r"([,;\t]?)(0(?:[,;\t]1(?:[,;\t]2)?)?)\n")


def is_setting(line: str) -> bool:
    """Whether a line such as ``Points:,1000`` is a setting, and so neither a header nor a row."""
    return bool(_SETTING.fullmatch(line[:200]))


def with_time_unit(name: str, settings: str, n_columns: int) -> str:
    """The first column's name, with the unit of a setting such as ``Horizontal Units,s``."""
    match = _TIME_UNIT.search(settings)
    if not match or not units_per_second(match[1]) or n_columns < 2 or split_name(name)[1]:
        return name
    if name.startswith(":"):
        return f"time ({match[1]})"
    return f"{name} ({match[1]})" if role(name) == "time" else name


def with_scale(name: str, settings: str) -> str:
    """The last column's name, in dB if a line such as Audacity's says that the values are."""
    return f"{name} (dB)" if "values on dB scale" in settings else name


def check_length(settings: str, n_rows: int, last_line: int) -> None:
    """Hold the rows against a setting such as ``Record Length,1000``."""
    match = _LENGTH.search(settings)
    if match and (length := float(match[1])) and not length <= n_rows < 2 * length:
        cause = "is truncated" if n_rows < length else "holds several records"
        raise ValueError(
            f"line {last_line}: the file ends after {n_rows} rows, but its header announces "
            f"{length:.0f}. Unless it {cause}, correct the header"
        )


def without_column_numbers(text: str) -> str:
    """The text without the header 0, 1, ... that pandas gives to unnamed columns."""
    if not (match := _COLUMN_NUMBERS.match(text)):
        return text
    body = text[match.end() :]
    if match[1] and body.startswith("0" + match[1]):  # row numbers, under an empty cell
        return "index" + re.sub(r"\d", lambda n: f":{int(n[0]) + 1}", match[0]) + body
    # "0,1" may be a path. It is a header if the times start again below it, now with decimals.
    if not match[1] and match[2] != "0" and re.match(r"0\.0+[,;\t]|-\d+[.e]", body):
        return "\n" + body
    return text


def without_block_marks(text: str) -> str:
    """The text without the lines BEGIN and END that a network analyser puts around its table."""
    if not (begin := re.search(r'(?m)^[ "]*BEGIN\b.*', text[: 1 << 16])):
        return text
    body, *rest = re.split(r'\n[ ",;\t]*END\b', text[begin.end() :], maxsplit=1)
    if not rest:  # people delete that line by hand, so it is no proof of a cut
        return text
    if "BEGIN" in rest[0]:
        raise ValueError("the file holds several tables between BEGIN and END. Save only one")
    above = text[: begin.start()]
    # A FieldFox names its columns and their units in three comments.
    if fox := re.search(r"! DATA Freq,(.*)\n! FREQ UNIT (\w+)\n! DATA UNIT (\w+)\n", above):
        above += ",".join([f"Freq ({fox[2]})", *(f"{n} ({fox[3]})" for n in fox[1].split(","))])
    return above + body + "\n"


def _setting(names: str, settings: str, separator: str) -> float | None:
    """The number in a setting such as ``XInc:,1e-9``, ``tInc = 1 ns`` or ``Interval,CH1:1e-9``."""
    number = rf"([-+]?[\d.{'' if separator == ',' else ','}]+(?:e[-+]?\d+)?)"
    pattern = rf'(?:^|[,;\t]) *"?(?:{names}):?"?[,;\t =]+"?(?:ch\d:)?{number} ?([a-zµ]*)'
    next_cell = r'(?=(?:"?[,;\t] *"?([a-zµ]+))?)'
    for match in re.finditer(pattern + next_cell, settings, re.I | re.M):
        unit = match[2] or (match[3] if units_per_second(match[3] or "") else "")
        # An instrument's bare step is in seconds. A person's 2 or 0.05 may be in any unit.
        if names == _STEP and not unit and re.fullmatch(r"(?!0?[.,]00)[\d.,]+", match[1]):
            continue
        value = _cells.to_number(match[1], "," if "," in match[1] else ".")
        if isinstance(value, float) and (per_second := units_per_second(unit or "s")):
            return value / per_second
    return None


def _start_and_step_s(settings: str, separator: str) -> tuple[float | None, float | None]:
    # Rigol writes them beside the names, each with its value below it.
    if pair := re.search(r"(?im)^(.*\bincrement\b.*)\n(.*)", settings):
        names, values = (_cells.split(line.lower(), separator) for line in pair.groups())
        if {"start", "increment"} <= (below := dict(zip(names, values, strict=False))).keys():
            settings = f"t0={below['start']}\ntinc={below['increment']}\n"
    if (rate := re.search(r"(?m)^Sample Rate: ([1-9]\d{0,9}) Hz\.", settings)) is not None:
        return None, 1 / int(rate[1])  # Audacity
    return _setting(_START, settings, separator), _setting(_STEP, settings, separator)


def has_step(settings: str, separator: str) -> bool:
    """Whether the settings give the time between two rows."""
    return _start_and_step_s(settings, separator)[1] is not None


def states_axis(line: str, separator: str) -> bool:
    """Whether a line holds nothing but the start or the step of the times."""
    is_stated = _setting(f"{_START}|{_STEP}", line[:200], separator) is not None
    return is_stated and len(_cells.split(line, separator)) == 2


def with_stated_axis(columns: list[Column], settings: str, separator: str) -> list[Column]:
    """The columns, with what the settings say about their times."""
    start_s, step_s = _start_and_step_s(settings, separator)
    if not columns or not step_s or not 0 < step_s < np.inf:
        return columns
    first, *others = columns
    for index, column in enumerate(columns):
        if units_per_second(split_name(column.name)[1]) and role(column.name) == "time":
            return [*columns[:index], replace(column, step_s=step_s), *columns[index + 1 :]]
    times = stated_times(start_s or 0.0, step_s, first.size)
    if not others or role(first.name) in ("gain", "signal"):
        return [times, *columns]
    values = first.load().real
    if counts_rows(first) or (role(first.name) != "time" and np.all(np.diff(values) == 1)):
        times = stated_times((start_s or 0.0) + step_s * values[0], step_s, first.size)
        return [replace(times, name=f"{split_name(first.name)[0]} (s)", index=first.index), *others]
    # A column that keeps the stated step shows its unit by that.
    for unit in "s", "ms", "us", "ns", "ps":
        span = step_s * (first.size - 1) * (units_per_second(unit) or 1)
        if abs(values[-1] - values[0] - span) < 0.25 * span:
            name = "time" if first.name.startswith(":") else first.name
            return [replace(first, name=f"{name} ({unit})", step_s=step_s), *others]
    is_own_axis = role(first.name) == "time" or (first.size > 3 and np.all(np.diff(values) > 0))
    return columns if is_own_axis else [times, *columns]


def with_axis_of_variables(columns: list[Column]) -> list[Column]:
    """The columns, with the times that an oscilloscope saves as a start and a step beside them."""
    stated = {
        f"{'tinc' if match[1] else 't0'}={column.load()[0].real:.17e}"
        for column in columns
        if column.size == 1 and (match := _STEP_VARIABLES.fullmatch(column.name))
    }
    traces = sorted((c for c in columns if c.size > 1), key=lambda c: role(c.name) != "time")
    is_one_axis = len({line[:2] for line in stated}) == len(stated) > 0
    if not is_one_axis or len({column.size for column in traces}) != 1:
        return columns
    return with_stated_axis(traces, "\n".join(stated), ",") + [c for c in columns if c.size <= 1]
