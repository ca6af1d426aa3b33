"""Tables of text, as oscilloscopes, MATLAB and spreadsheets save them.

The first rows show the layout: the separator, which columns hold numbers, where those start, and
which row names them. Every row from there on must fit it.
"""

import cmath
import itertools
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from owclib._types import Signal
from owclib.io import _cells, _preamble
from owclib.io._columns import MAX_COLUMNS, Column, array_columns, role, split_name
from owclib.io._files import quoted

_HEAD_ROWS = 1000  # titles and headers must end within these
_SAMPLE_ROWS = 5
_OUT_OF_RANGE = (9.9e37, 9.91e37)  # how instruments write infinity and NaN
# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not a comment.
_COMMENT = re.compile(r'\s*"?(?:#+(?!N/A|[A-Z/0]+[!?]|#)|%+|//|!)')
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+[#%] .*")
_FILLER = re.compile(r'[\s,;|"]*|(?=.*[-=_]{3})[-=_+|,;\s]*')

_Line = tuple[int, str]


@dataclass
class _Values:
    """One column, as its cells are read."""

    real: "array[float]" = field(default_factory=lambda: array("d"))
    imaginary: dict[int, float] = field(default_factory=dict)
    fault: str = ""
    has_number: bool = False

    def add(self, line: int, cell: str, decimal: str) -> None:
        number = _cells.to_number(cell, decimal)
        self.has_number |= number is not None
        if number is None or not cmath.isfinite(number):
            cause = f"{quoted(cell)} is not a finite number" if cell else "a cell is empty"
            if number is None and _cells.is_number(cell):
                cause = f"{quoted(cell)} has another decimal mark than {decimal!r}"
            self.fault = self.fault or f"line {line}: {cause}"
            return
        if abs(number.real) in _OUT_OF_RANGE:
            self.fault = self.fault or f"line {line}: {quoted(cell)} marks a reading out of range"
        if isinstance(number, complex):
            self.imaginary[len(self.real)] = number.imag
        self.real.append(number.real)

    def load(self) -> Signal:
        if self.fault:
            raise ValueError(self.fault)
        values = np.array(self.real, complex if self.imaginary else float)
        if self.imaginary:
            values.imag[list(self.imaginary)] = list(self.imaginary.values())
        return values


def _lines(text: str) -> Iterator[_Line]:
    """Each line's number and text, without the empty ones and those that only draw a rule."""
    for number, match in enumerate(re.finditer(r"^.*", text, re.MULTILINE), start=1):
        if not _FILLER.fullmatch(match[0]):
            yield number, match[0]


def _rows(text: str, separator: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """The cells of each line from `first` on that is not a comment."""
    for number, line in _lines(text):
        if number >= first and not _COMMENT.match(line):
            yield number, _cells.split(_TRAILING_COMMENT.sub("", line), separator)


def _sample(head: list[tuple[int, list[str]]]) -> list[list[bool]]:
    """Which cells are numbers, in the last few rows that have any."""
    flags = ([_cells.is_number(cell) for cell in cells] for _, cells in reversed(head))
    return list(itertools.islice(filter(any, flags), _SAMPLE_ROWS))


def _head(text: str, separator: str) -> list[tuple[int, list[str]]]:
    return list(itertools.islice(_rows(text, separator), _HEAD_ROWS))


def _separator(text: str, decimal: str | None) -> str:
    """The first separator that puts numbers side by side, or else the one that finds most."""
    lines = [line for _, line in itertools.islice(_lines(text), _HEAD_ROWS)]
    # Under the lone header "gain", 0,25 is one number.
    is_one_column = not any('"' in line or role(line) == "time" for line in lines) and (
        decimal == "," or any(role(line) == "gain" for line in lines if "," not in line.rstrip(","))
    )

    present = [mark for mark in _cells.SEPARATORS[:-1] if mark in text]
    options = [mark for mark in present if mark != "," or not is_one_column]
    scores = {}
    for separator in (*options, _cells.WHITESPACE):
        sample = _sample(_head(text, separator))
        n_pairs = sum((True, True) in itertools.pairwise(flags) for flags in sample)
        if 2 * n_pairs > len(sample):
            return separator
        scores[separator] = sum(2 * sum(flags) - (not all(flags)) for flags in sample)
    return max(scores, key=scores.__getitem__)


def _is_units(names: list[str]) -> bool:
    return any(unit and not words for words, unit in map(split_name, names))


def _names(line: str, separator: str, width: int) -> list[str]:
    """The cells of a header, which may be a comment and may have a separator of its own."""
    if comment := _COMMENT.match(line):
        line = line[comment.end() :] if line.strip("# \t")[:1] != separator else line
    names = _cells.split(line, separator)[:MAX_COLUMNS]
    if separator != _cells.WHITESPACE and (len(names) >= width or _is_units(names)):
        return names
    if width == 1:
        return [line.strip()]
    with_units = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?|[(\[][^)\]]*[)\]]", line[:10_000])
    options = [_cells.split(line, mark) for mark in _cells.SEPARATORS[:-1]]
    options += [re.split(r"\s{2,}", line.strip()), with_units, _cells.split(line, " ")]
    return next((names for names in options if len(names) == width), [])


def _header(above: list[_Line], separator: str, numeric: list[int], width: int) -> list[str]:
    """The columns' names, from the lines above the numbers. No damaged row may pass as a title."""
    rows = []
    for number, line in above:
        if not line.strip('-,;|" \t'):  # a row of units that gives none
            continue
        if _preamble.is_setting(line):
            continue
        names = _names(line, separator, numeric[-1] + 1) or _names(line, separator, width)
        rows.append((number, line, names + [""] * (width - len(names)) if names else []))
    # Settings may stand to the right of the names.
    is_text = [bool(names) and not any(map(_cells.is_number, names[:width])) for *_, names in rows]
    roles = [
        {role(name) for name in names} if textual else set()
        for (_, _, names), textual in zip(rows, is_text, strict=True)
    ]
    plain = [i for i, (_, line, _) in enumerate(rows) if not _COMMENT.match(line)]
    known = [i for i, found in enumerate(roles) if found & {"time", "gain", "real"}]
    # A comment is the header only if no plain line is.
    known = [i for i in known if i in plain] or [i for i in known if i > max(plain, default=-1)]
    if plain and plain[-1] > max(known, default=-1):
        number, line, names = rows[plain[-1]]
        cells = _cells.split(line, separator) + [""] * width
        if known or any(_cells.is_number(cells[i]) for i in numeric if separator != " " or i == 0):
            damaged = _Values()
            for i in numeric:
                damaged.add(number, cells[i], "," if "," in cells[i] else ".")
            damaged.load()
        return names if is_text[plain[-1]] else []
    if not known:
        return []
    names = rows[known[-1]][2]
    if _is_units(names) and known[-1] and is_text[known[-1] - 1]:
        pairs = zip(rows[known[-1] - 1][2], names, strict=False)
        return [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
    return names


def _check_last_cell(text: str, line: int, before: list[str], last: str) -> None:
    """A cut can leave a valid number. It shows if all above it have one form with an exponent."""
    forms = {re.sub(r"\d", "0", cell.lstrip("+-")).replace("+", "-").lower() for cell in before}
    cut = re.sub(r"\d", "0", last.lstrip("+-")).replace("+", "-").lower()
    if len(before) > 1 and len(forms) == 1 and text.endswith(last) and last.strip("0.,-"):
        (form,) = forms
        if "e" in form and form != cut and form.startswith(cut):
            raise ValueError(
                f"line {line}: the file ends in {quoted(last)}, after numbers such as "
                f"{quoted(before[-1])}. If it is not truncated, end it with a line break"
            )


def _check_no_gap(text: str, lines: tuple[int, int]) -> None:
    """In a lone column an empty row is an empty cell, and skipping it would shift the times."""
    for number, match in enumerate(re.finditer(r"^.*", text, re.MULTILINE), start=1):
        if lines[0] < number < lines[1] and _FILLER.fullmatch(match[0]):
            raise ValueError(f"line {number}: a cell is empty")


def text_columns(text: str, decimal: str | None, max_bytes: int) -> list[Column]:
    """The columns of a table that hold numbers, or are named as if they should."""
    text = _preamble.without_column_numbers(text)
    separator = _separator(text, decimal)
    head = _head(text, separator)
    sample = _sample(head)
    if not sample:
        last = f", up to line {head[-1][0]}" if head else ""
        raise ValueError(f"the file holds no response: there is no row of numbers{last}")
    votes = itertools.zip_longest(*sample, fillvalue=False)
    numeric = [i for i, flags in enumerate(votes) if 2 * sum(flags) >= len(sample)] or [0]
    first = next(
        (
            number
            for number, cells in head
            if len(cells) > numeric[-1] and all(_cells.is_number(cells[i]) for i in numeric)
        ),
        head[-1][0] + 1,
    )
    decimal = decimal or _cells.decimal_mark(_rows(text, separator, first))
    lengths = sorted(len(flags) for flags in sample)
    width = max(lengths[(len(lengths) - 1) // 2], numeric[-1] + 1)
    above = list(itertools.takewhile(lambda line: line[0] < first, _lines(text)))
    names = _header(above[-_HEAD_ROWS:], separator, numeric, width)
    rows = _rows(text, separator, first)
    if not names and width > 3 and 2 * sum(number >= first for number, _ in head) <= width:
        return _row_vectors(list(rows), decimal, max_bytes)
    if width > MAX_COLUMNS:
        raise ValueError(f"line {first} has {width} columns, and the limit is {MAX_COLUMNS}")
    names = names[:MAX_COLUMNS] or [f":{i}" for i in range(width)]
    # An oscilloscope's settings stand above its numbers, or to their left.
    settings = "\n".join(line[:200] for _, line in itertools.islice(_lines(text), _HEAD_ROWS))
    names[numeric[0]] = _preamble.with_time_unit(names[numeric[0]], settings, len(numeric))
    values = [_Values() for _ in names]
    n_rows, number, last_cells = 0, first, list[str]()
    for number, cells in rows:
        if len(cells) <= numeric[-1]:
            raise ValueError(f"line {number}: a cell is empty or missing, or the file is truncated")
        if any(map(_cells.is_number, cells[len(names) :])):
            raise ValueError(
                f"line {number} has {len(cells)} cells, where others have {len(names)}"
                + ('. If commas mark decimals, pass decimal=","' if separator == "," else "")
            )
        for column, cell in zip(values, cells, strict=False):
            column.add(number, cell, decimal)
        if len(cells) < len(names):
            for column in values[len(cells) :]:
                column.fault = column.fault or f"line {number}: a cell is empty"
        n_rows, last_cells = n_rows + 1, [*last_cells[-_SAMPLE_ROWS:], cells[-1]]
    if last_cells:
        _check_last_cell(text, number, last_cells[:-1], last_cells[-1])
    _preamble.check_length(settings, n_rows, number)
    has_settings_left = len(numeric) > 1 and names[0] == ":0" and not values[0].has_number
    columns = [
        Column(name, f"column {quoted(name) if name[:1].strip(':') else i}", n_rows, v.load, "", i)
        for i, (name, v) in enumerate(zip(names, values, strict=True))
        if (v.has_number or role(name) not in ("", "index"))
        and not (has_settings_left and i < numeric[0])
    ]
    if len(columns) == 1:
        _check_no_gap(text, (first, number))
    return columns


def _row_vectors(rows: list[tuple[int, list[str]]], decimal: str, max_bytes: int) -> list[Column]:
    """A few long rows, as MATLAB saves row vectors. Each may start with its name."""
    vectors, names = [], []
    is_named = any(role(cells[0]) == "time" for _, cells in rows if cells)
    for number, cells in rows:
        if is_named:
            names.append(cells.pop(0) if cells else "")
        values = _Values()
        for cell in cells:
            values.add(number, cell, decimal)
        vectors.append(values.load())
        if len(cells) != len(vectors[0]):
            raise ValueError(f"line {number} has {len(cells)} cells, not {len(vectors[0])}")
    table = np.array(vectors)
    columns = array_columns("", table.shape, table.view, max_bytes)
    named = zip(columns, names, strict=False)
    return [replace(c, name=name, label=f"row {quoted(name)}") for c, name in named] or columns
