"""The lines of a text, their cells, and the numbers in them."""

import csv
import re
from collections.abc import Iterable, Iterator

from owclib.io._files import quoted

WHITESPACE = " "
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)

# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not a comment.
COMMENT = re.compile(r'\s*"?(?:#+(?!N/A|[A-Z/0]+[!?]|#)|%+|//|!)')
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+[#%] .*")
FILLER = re.compile(r'[\s,;|"]*|(?=.*[-=_]{3})[-=_+|,;\s]*')

_MAX_CELL = 100  # characters; no number is longer
_MAX_LINE = 1 << 24
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": "'", "\u202f": "'", "’": "'"})
_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_COMPLEX = re.compile(rf"\(?((?:[+-]?{_REAL} ?[+-] ?|[+-]?){_REAL})[ij]\)?")
# Digits in groups of three, by the decimal mark that goes with them.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.']\d{3})+(?:,\d*)?"),
}


def split(line: str, separator: str) -> list[str]:
    """The cells of `line`, without quotes, padding, or empty cells at the end."""
    if len(line) > _MAX_LINE:
        raise ValueError(f"a line has {len(line):,} characters, and the limit is {_MAX_LINE:,}")
    if separator == WHITESPACE:
        line = line.replace("\t", " ").strip()
    cells = line.split(None if separator == WHITESPACE else separator)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line's number and text, without the empty ones and those that only draw a rule."""
    for number, match in enumerate(re.finditer(r"^.*", text, re.MULTILINE), start=1):
        if not FILLER.fullmatch(match[0]):
            yield number, match[0]


def rows(text: str, separator: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """The cells of each line from `first` on that is not a comment."""
    for number, line in lines(text):
        if number >= first and not COMMENT.match(line):
            yield number, split(_TRAILING_COMMENT.sub("", line), separator)


def to_number(cell: str, decimal: str) -> float | complex | None:
    """The number in `cell`, which may be NaN or infinite, or None if it holds none."""
    if "_" in cell or len(cell) > _MAX_CELL:
        return None
    if decimal == ".":
        try:
            return float(cell)
        except ValueError:
            pass
    text = cell.translate(_SIGNS).lower().replace("d", "e").replace("+-", "-")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d{decimal}+-]", "", text)
    if decimal == ",":
        if "." in text:
            return None
        text = text.replace(",", ".")
    if match := _COMPLEX.fullmatch(text):
        return complex(match[1].replace(" ", "") + "j")
    try:
        return float(text)
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def decimal_mark(table: Iterable[tuple[int, list[str]]]) -> str:
    """The mark of the first cell that can be read in one way only."""
    doubt = None
    for line, cells in table:
        for cell in cells:
            if "," not in cell and "." not in cell:
                continue
            with_point, with_comma = to_number(cell, "."), to_number(cell, ",")
            if (with_point is None) != (with_comma is None):
                return "." if with_comma is None else ","
            if with_point is not None and "," in cell:
                doubt = (
                    doubt or f"line {line}: {quoted(cell)} may be {with_point:g} or {with_comma:g}"
                )
    if doubt:
        raise ValueError(f'{doubt}. Pass decimal="." or decimal=","')
    return "."
