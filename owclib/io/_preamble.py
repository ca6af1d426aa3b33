"""What instruments and programs write before a table, and what it says about the numbers."""

import re

from owclib.io._columns import role, split_name, units_per_second

_SETTING = re.compile(r'\s*"?[^\W\d][^,;\t:]*:"?\s*(?:[,;\t][^:]*)?')
_VALUE = r':?"?[,;\t ]+"?'
_TIME_UNIT = re.compile(rf'^"?(?:horizontal|x) ?units?{_VALUE}(\w+)', re.IGNORECASE | re.MULTILINE)
_LENGTH = re.compile(
    rf'(?:^"?record length|^"?points|\bsegmentsize){_VALUE}(\d{{1,12}}(?:\.\d*)?(?:e\+?\d\d?)?)'
    r'"?(?:[,;\t]|$)',
    re.IGNORECASE | re.MULTILINE,
)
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
