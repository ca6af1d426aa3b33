"""The rows of numbers in a table of text, once its layout is known.

NumPy's compiled parser reads each stretch of plain numbers. Any other stretch is read line by
line, which also finds the line of a fault.
"""

import cmath
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from owclib._types import Real, Signal
from owclib.io import _cells
from owclib.io._files import quoted

_STRETCH = 1 << 16  # characters
_LAST_ROWS = 6  # that show the form of a number
_OUT_OF_RANGE = (9.9e37, 9.91e37)  # how instruments write infinity and NaN


@dataclass
class Values:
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


@dataclass
class Body:
    """Reads rows that have numbers in the columns `numeric`, into one of `columns` each."""

    separator: str
    decimal: str
    numeric: list[int]
    columns: list[Values]
    n_rows: int = 0
    last_line: int = 0

    def read(self, text: str, first: int) -> None:
        """Read `text` from the line `first` on."""
        start = 0
        for _ in range(first - 1):
            start = text.find("\n", start) + 1 or len(text)
        last_cells: list[str] = []
        self.last_line = first
        for stretch, is_last in _stretches(text, start):
            lines = stretch.count("\n")
            if not is_last and (table := self._compiled(stretch, lines)) is not None:
                self._add_table(table, first)
            else:
                for number, cells in _cells.rows(stretch, self.separator):
                    self._add_row(first + number - 1, cells)
                    last_cells = [*last_cells[1 - _LAST_ROWS :], cells[-1]]
            first += lines
        if last_cells:
            _check_last_cell(text, self.last_line, last_cells[:-1], last_cells[-1])

    def _compiled(self, stretch: str, n_lines: int) -> Real | None:
        """The numbers of a stretch in which every line is a full row of them, or else None."""
        separator, skipped = self.separator, self.numeric[0]
        marks = "\t " if separator == _cells.WHITESPACE else separator + " "
        allowed = f'0123456789+-eE"\n{self.decimal}{marks}'.encode()
        if separator == self.decimal or stretch.encode("ascii", "replace").translate(None, allowed):
            return None
        if '"' in stretch:
            # Only quotes around every cell can be dropped unseen.
            inner = stretch[1:-2].replace(f'"{separator}"', separator).replace('"\n"', "\n")
            n_cells = inner.count(separator) + n_lines
            if '"' in inner or stretch.count('"') != 2 * n_cells:
                return None
            stretch = inner + "\n"
        if self.decimal == ",":
            stretch = stretch.replace(",", ".")
        if separator != _cells.WHITESPACE:
            while stretch.endswith(separator + "\n"):
                stretch = stretch.replace(separator + "\n", "\n")
        if skipped:  # empty cells under an oscilloscope's settings
            stretch, margin = "\n" + stretch, "\n" + separator * skipped
            if separator == _cells.WHITESPACE or stretch.count(margin) != n_lines:
                return None
            stretch = stretch.replace(margin, "\n")
        if stretch.isspace():
            return None
        try:
            delimiter = None if separator == _cells.WHITESPACE else separator
            table = np.loadtxt(stretch.split("\n"), delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        fits = self.numeric[-1] < skipped + table.shape[1] <= len(self.columns)
        is_sound = np.abs(table).max() < min(_OUT_OF_RANGE)
        return table if fits and is_sound and len(table) == n_lines else None

    def _add_table(self, table: Real, first: int) -> None:
        for index, column in enumerate(self.columns, start=-self.numeric[0]):
            if 0 <= index < table.shape[1]:
                column.real.frombytes(table[:, index].tobytes())
                column.has_number = True
            else:
                column.add(first, "", self.decimal)
        self.n_rows, self.last_line = self.n_rows + len(table), first + len(table) - 1

    def _add_row(self, number: int, cells: list[str]) -> None:
        width = len(self.columns)
        if len(cells) <= self.numeric[-1]:
            raise ValueError(f"line {number}: a cell is empty or missing, or the file is truncated")
        if any(map(_cells.is_number, cells[width:])):
            raise ValueError(
                f"line {number} has {len(cells)} cells, where others have {width}"
                + ('. If commas mark decimals, pass decimal=","' if self.separator == "," else "")
            )
        for column, cell in zip(self.columns, cells + [""] * (width - len(cells)), strict=False):
            column.add(number, cell, self.decimal)
        self.n_rows, self.last_line = self.n_rows + 1, number


def _stretches(text: str, start: int) -> Iterator[tuple[str, bool]]:
    """Whole lines from `start` on. The last few come apart, marked, since a cut shows in them."""
    end = len(text)
    for _ in range(_LAST_ROWS + 1):
        end = max(text.rfind("\n", start, max(end - 1, start)) + 1, start)
    while start < end:
        stop = text.find("\n", start + _STRETCH, end) + 1 or end
        yield text[start:stop], False
        start = stop
    yield text[end:], True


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
