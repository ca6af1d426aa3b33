"""Tables of text, as oscilloscopes, MATLAB and spreadsheets save them.

The first rows show the layout: the separator, which columns hold numbers, where those start, and
which row names them. Every row from there on must fit it.
"""

import itertools
import re
from dataclasses import replace

import numpy as np

from owclib.io import _cells, _preamble
from owclib.io._body import Body, Values
from owclib.io._columns import MAX_COLUMNS, VOLTS, Column, array_columns, role, split_name
from owclib.io._files import quoted

_HEAD_ROWS = 1000  # titles and headers must end within these
_SAMPLE_ROWS = 5

_Line = tuple[int, str]


def _sample(head: list[tuple[int, list[str]]]) -> list[list[bool]]:
    """Which cells are numbers, in the last few rows that have any."""
    flags = ([_cells.is_number(cell) for cell in cells] for _, cells in reversed(head))
    return list(itertools.islice(filter(any, flags), _SAMPLE_ROWS))


def _head(text: str, separator: str) -> list[tuple[int, list[str]]]:
    return list(itertools.islice(_cells.rows(text, separator), _HEAD_ROWS))


def _settings(text: str) -> str:
    """Where an oscilloscope's settings can stand: above its numbers, or to their left."""
    return "\n".join(line[:200] for _, line in itertools.islice(_cells.lines(text), _HEAD_ROWS))


def _separator(text: str, decimal: str | None) -> str:
    """The first separator that puts numbers side by side, or else the one that finds most."""
    lines = [line for _, line in itertools.islice(_cells.lines(text), _HEAD_ROWS)]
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
    """Whether this is a row of units. A lone V may be a name, so volts count only in full rows."""
    parts = [split_name(name) for name in names if name and not _cells.is_number(name)]
    units = [unit for words, unit in parts if unit and not words]
    return len(units) == len(parts) > 0 or not all(map(VOLTS.fullmatch, units))


def _names(line: str, separator: str, width: int) -> list[str]:
    """The cells of a header, which may be a comment and may have a separator of its own."""
    if comment := _cells.COMMENT.match(line):
        line = line[comment.end() :] if line.strip("# \t")[:1] != separator else line
    line = line.removeprefix("* ")  # how programs for acoustics mark a comment
    names = _cells.split(line, separator)[:MAX_COLUMNS]
    if separator != _cells.WHITESPACE and (len(names) >= width or _is_units(names)):
        return names
    if width == 1:
        return [line.strip()]
    with_units = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?|[(\[][^)\]]*[)\]]", line[:10_000])
    options = [_cells.split(line, mark) for mark in _cells.SEPARATORS[:-1]]
    options += [re.split(r"\s{2,}", line.strip()), with_units, _cells.split(line, " ")]
    return next((names for names in options if len(names) == width), [])


def _with_units(rows: list[list[str]]) -> list[str]:
    """The last row of names. If those are units, the names are above, and may be numbers."""
    *_, over, names = [[], *rows]
    if not (_is_units(names) and over) or _cells.is_number(over[0]):
        return names
    units = itertools.takewhile(lambda cell: not _cells.is_number(cell), names)
    pairs = zip(over, units, strict=False)
    return [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]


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
    plain = [i for i, (_, line, _) in enumerate(rows) if not _cells.COMMENT.match(line)]
    known = [i for i, found in enumerate(roles) if found & {"time", "frequency", "gain", "real"}]
    # A comment is the header only if no plain line is.
    known = [i for i in known if i in plain] or [i for i in known if i > max(plain, default=-1)]
    if plain and plain[-1] > max(known, default=-1):
        number, line, names = rows[plain[-1]]
        cells = _cells.split(line, separator) + [""] * width
        if known or any(_cells.is_number(cells[i]) for i in numeric if separator != " " or i == 0):
            damaged = Values()
            for i in numeric:
                damaged.add(number, cells[i], "," if "," in cells[i] else ".")
            damaged.load()
        known = plain if is_text[plain[-1]] else []
    return _with_units([names for *_, names in rows[: known[-1] + 1]]) if known else []


def _check_no_gap(text: str, lines: tuple[int, int]) -> None:
    """In a lone column an empty row is an empty cell, and skipping it would shift the times."""
    for number, match in enumerate(re.finditer(r"^.*", text, re.MULTILINE), start=1):
        if lines[0] < number < lines[1] and _cells.FILLER.fullmatch(match[0]):
            raise ValueError(f"line {number}: a cell is empty")


def text_columns(
    text: str, decimal: str | None, max_bytes: int, separator: str | None = None
) -> list[Column]:
    """The columns of a table that hold numbers, or are named as if they should."""
    text = _preamble.without_block_marks(_preamble.without_column_numbers(text))
    separator = separator or _separator(text, decimal)
    head = _head(text, separator)
    sample = _sample(head)
    if not sample:
        last = f", up to line {head[-1][0]}" if head else ""
        raise ValueError(f"the file holds no response: there is no row of numbers{last}")
    votes = itertools.zip_longest(*sample, fillvalue=False)
    numeric = [i for i, flags in enumerate(votes) if 2 * sum(flags) >= len(sample)] or [0]
    if (
        numeric[0] == 1
        and not any(head[-1][1][:1])
        and _preamble.has_step(_settings(text), separator)
    ):
        # These settings have their values in the first column of numbers.
        head = list(itertools.takewhile(lambda row: not any(row[1][:1]), reversed(head)))[::-1]
    first = next(
        (
            number
            for number, cells in head
            if len(cells) > numeric[-1] and all(_cells.is_number(cells[i]) for i in numeric)
        ),
        head[-1][0] + 1,
    )
    # Where no cell can hold a comma, the first rows show the mark as well as all would.
    has_commas = "," in text and (separator != "," or any("," in "".join(c) for _, c in head[-9:]))
    rows = itertools.islice(_cells.rows(text, separator, first), None if has_commas else _HEAD_ROWS)
    decimal = decimal or _cells.decimal_mark(rows)
    lengths = sorted(len(flags) for flags in sample)
    width = max(lengths[(len(lengths) - 1) // 2], numeric[-1] + 1)
    above = list(itertools.takewhile(lambda line: line[0] < first, _cells.lines(text)))
    above = [line for line in above if not _preamble.states_axis(line[1], separator)]
    names = _header(above[-_HEAD_ROWS:], separator, numeric, width)
    if not names and width > 3 and 2 * sum(number >= first for number, _ in head) <= width:
        return _row_vectors(list(_cells.rows(text, separator, first)), decimal, max_bytes)
    if width > MAX_COLUMNS:
        raise ValueError(f"line {first} has {width} columns, and the limit is {MAX_COLUMNS}")
    names = names[:MAX_COLUMNS] or [f":{i}" for i in range(width)]
    settings = _settings(text)
    names[numeric[0]] = _preamble.with_time_unit(names[numeric[0]], settings, len(numeric))
    names[-1] = _preamble.with_scale(names[-1], settings)
    values = [Values() for _ in names]
    body = Body(separator, decimal, numeric, values)
    body.read(text, first)
    n_rows = body.n_rows
    _preamble.check_length(settings, n_rows, body.last_line)
    has_settings_left = len(numeric) > 1 and names[0] == ":0" and not values[0].has_number
    columns = [
        Column(name, f"column {quoted(name) if name[:1].strip(':') else i}", n_rows, v.load, "", i)
        for i, (name, v) in enumerate(zip(names, values, strict=True))
        if (v.has_number or role(name) not in ("", "index", "signal"))
        and not (has_settings_left and i < numeric[0])
    ]
    if len(columns) == 1 and n_rows <= body.last_line - first:
        _check_no_gap(text, (first, body.last_line))
    return _preamble.with_stated_axis(columns, settings, separator)


def _row_vectors(rows: list[tuple[int, list[str]]], decimal: str, max_bytes: int) -> list[Column]:
    """A few long rows, as MATLAB saves row vectors. Each may start with its name."""
    vectors, names = [], []
    is_named = any(role(cells[0]) == "time" for _, cells in rows if cells)
    for number, cells in rows:
        if is_named:
            names.append(cells.pop(0) if cells else "")
        values = Values()
        for cell in cells:
            values.add(number, cell, decimal)
        vectors.append(values.load())
        if len(cells) != len(vectors[0]):
            raise ValueError(f"line {number} has {len(cells)} cells, not {len(vectors[0])}")
    table = np.array(vectors)
    columns = array_columns("", table.shape, table.view, max_bytes)
    named = zip(columns, names, strict=False)
    return [replace(c, name=name, label=f"row {quoted(name)}") for c, name in named] or columns
