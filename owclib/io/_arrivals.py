"""BELLHOP's ASCII arrivals."""

import itertools
import math
import operator
import re
from dataclasses import dataclass, field

import numpy as np

from owclib._types import Complex, Integers, Real
from owclib.io._files import MAX_BYTES, FilePath, contents, decode, quoted
from owclib.response import ImpulseResponse

_TOKEN = re.compile(r"\S+")
# Fortran may write the exponent with a D, and drops the letter when it has three digits.
_FORTRAN_EXPONENT = re.compile(r"[dD]|(?<=[\d.])(?=[+-]\d{3}$)")
_AXES = ("source", "depth", "range")


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The arrivals of a BELLHOP run, as `read_arrivals` returns them.

    ``arrivals[source, depth, range]`` takes three indices and gives an `ImpulseResponse` with
    complex gains and absolute delays, in the file's order. It has no paths if none arrived.

    Attributes
    ----------
    frequency_hz : float
        The carrier.
    source_depths_m, receiver_depths_m, ranges_m : array
        The positions that the three indices stand for.
    is_irregular : bool
        Whether the receivers are single points, each with its own depth and range. Only
        ``arrivals[source, i, i]`` then exists.
    """

    frequency_hz: float
    source_depths_m: Real
    receiver_depths_m: Real
    ranges_m: Real
    _delays_s: Real = field(repr=False)
    _gains: Complex = field(repr=False)
    _starts: Integers = field(repr=False)
    is_irregular: bool = False

    # Python would otherwise try to iterate with single indices.
    __iter__ = None

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of sources, receiver depths and ranges."""
        return len(self.source_depths_m), len(self.receiver_depths_m), len(self.ranges_m)

    def __getitem__(self, indices: tuple[int, int, int]) -> ImpulseResponse:
        try:
            source, depth, distance = map(operator.index, indices)
        except (TypeError, ValueError):
            raise ValueError(
                f"arrivals take three integers, [source, depth, range], got {indices!r}"
            ) from None
        receiver = 0
        for name, index, size in zip(_AXES, (source, depth, distance), self.shape, strict=True):
            if not -size <= index < size:
                raise IndexError(f"the {name} index must be below {size}, got {index}")
            receiver = receiver * size + index % size
        if self.is_irregular:
            size = len(self.ranges_m)
            if depth % size != distance % size:
                raise IndexError(
                    f"the grid is irregular, so depth and range share one index, got {indices}"
                )
            receiver = receiver // size
        rows = slice(self._starts[receiver], self._starts[receiver + 1])
        return ImpulseResponse(self._delays_s[rows], self._gains[rows])


def _to_float(token: str) -> float:
    try:
        return float(token)
    except ValueError:
        try:
            return float(_FORTRAN_EXPONENT.sub("e", token))
        except ValueError:
            return math.nan


class _Numbers:
    """A file as a stream of numbers. Line breaks mean nothing, since compilers differ in them."""

    def __init__(self, text: str, start: int) -> None:
        self._text, self._start = text, start
        tokens = _TOKEN.finditer(text, start)
        self.values = np.fromiter((_to_float(token[0]) for token in tokens), float)
        self.position = 0
        if (bad := np.flatnonzero(~np.isfinite(self.values))).size:
            raise self.error(bad[0], "is not a finite number, as BELLHOP's arrivals are")

    def _token(self, position: int) -> re.Match[str]:
        return next(itertools.islice(_TOKEN.finditer(self._text, self._start), position, None))

    def error(self, position: int, fault: str) -> ValueError:
        """An error that names the line and the text of the number at `position`."""
        token = self._token(position)
        line = self._text.count("\n", 0, token.start()) + 1
        return ValueError(f"line {line}: {quoted(token[0])} {fault}")

    def take(self, count: int, what: str) -> Real:
        """The next `count` numbers."""
        if count > len(self.values) - self.position:
            line = self._text.rstrip().count("\n") + 1
            raise ValueError(f"the file ends at line {line}, before {what}: is it truncated?")
        self.position += count
        return self.values[self.position - count : self.position]

    def count(self, what: str, least: int = 0) -> int:
        """The next number, which counts `what`."""
        value = self.take(1, f"the number of {what}")[0]
        if value < least or value != int(value):
            raise self.error(self.position - 1, f"cannot be the number of {what}")
        return int(value)


def _read_grid(numbers: _Numbers, is_new: bool) -> list[Real]:
    names = ("source depths", "receiver depths", "ranges")
    if is_new:
        return [numbers.take(numbers.count(name, 1), f"the last of the {name}") for name in names]
    counts = {name: numbers.count(name, 1) for name in names}
    return [numbers.take(count, f"the last of the {name}") for name, count in counts.items()]


def _read_rows(
    numbers: _Numbers, shape: list[int], width: int, irregular: bool
) -> tuple[Real, list[int]]:
    """All arrivals as rows of `width` numbers, and how many each receiver has."""
    is_row = np.zeros(len(numbers.values), bool)
    counts = []
    depths, ranges = range(shape[1]), range(shape[2])
    for source in range(shape[0]):
        most = numbers.count(f"arrivals at the busiest receiver of source {source}")
        places = (
            zip(depths, ranges, strict=True) if irregular else itertools.product(depths, ranges)
        )
        for depth, distance in places:
            what = f"arrivals at [{source}, {depth}, {distance}]"
            counts.append(numbers.count(what))
            start = numbers.position
            numbers.take(counts[-1] * width, f"the last of the {counts[-1]} {what}")
            is_row[start : numbers.position] = True
        if irregular and most != max(counts[-len(depths) :]):
            raise ValueError("the busiest receiver is missing")
    # A lost or an extra number shifts the columns, which shows in the last two.
    bounces = np.flatnonzero(is_row).reshape(-1, width)[:, -2:].ravel()
    values = numbers.values[bounces]
    if (bad := bounces[(values < 0) | (values % 1 != 0)]).size:
        raise numbers.error(bad[0], "cannot be a number of bounces")
    if numbers.position < len(numbers.values):
        raise numbers.error(numbers.position, "follows the last arrival that the counts announce")
    return numbers.values[is_row].reshape(-1, width), counts


def _widths(text: str) -> tuple[int, int]:
    """Old files have rows of 7 or 8 numbers, and do not say which. The likelier comes first."""
    lengths = (len(line[0].split(maxsplit=8)) for line in re.finditer(r".+", text))
    return (7, 8) if sum((length == 7) - (length == 8) for length in lengths) > 0 else (8, 7)


def _read_any_rows(
    numbers: _Numbers, shape: list[int], widths: tuple[int, ...]
) -> tuple[Real, list[int], bool]:
    """Nor does a file say whether its grid is irregular, so try each layout that it could have."""
    start, errors = numbers.position, []
    grids = (False, True) if shape[1] == shape[2] > 1 else (False,)
    for irregular, width in itertools.product(grids, widths):
        numbers.position = start
        try:
            return *_read_rows(numbers, shape, width, irregular), irregular
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def read_arrivals(path: FilePath, *, max_bytes: int = MAX_BYTES) -> Arrivals:
    """Read a two-dimensional ASCII arrivals file of BELLHOP, in its new or its old layout.

    A path with amplitude A, phase φ and complex delay τ has the gain A exp(jφ) exp(-jωτ). It
    includes the carrier's phase, and the absorption that BELLHOP puts in the imaginary delay.

    Parameters
    ----------
    path : str or Path
        The ``.arr`` file.
    max_bytes : int
        The largest file that is read, 256 MiB by default.

    Examples
    --------
    >>> from owclib.data import lake_path
    >>> h = read_arrivals(lake_path("lake_mud_16kHz"))[0, 0, 0]
    >>> len(h.gains), round(h.rms_delay_s * 1e3, 3)
    (30, 4.036)
    """
    with contents(path, max_bytes) as data:
        text = decode(data, "BELLHOP's ASCII arrivals, which its run type 'A' writes")
        flag = re.match(r"""\s*['"]?([23])D['"]?(?!\S)""", text, re.IGNORECASE)
        if flag and flag[1] == "3":
            raise ValueError("the arrivals are three-dimensional, and only '2D' files are read")
        numbers = _Numbers(text, flag.end() if flag else 0)
        frequency_hz = float(numbers.take(1, "the frequency")[0])
        if frequency_hz <= 0:
            raise numbers.error(0, "cannot be the frequency")
        grid = _read_grid(numbers, is_new=bool(flag))
        shape = [len(axis) for axis in grid]
        rows, counts, irregular = _read_any_rows(numbers, shape, (8,) if flag else _widths(text))
        delays_s = rows[:, 2] + 1j * (rows[:, 3] if rows.shape[1] == 8 else 0)
        with np.errstate(over="ignore", invalid="ignore"):
            phases = np.radians(rows[:, 1]) - 2 * np.pi * frequency_hz * delays_s
            gains = rows[:, 0] * np.exp(1j * phases)
        if (bad := np.flatnonzero(~np.isfinite(gains))).size:
            raise ValueError(f"arrival {bad[0] + 1} has a delay of {delays_s[bad[0]]} s")
        sources_m, depths_m, ranges_m = (axis.copy() for axis in grid)
        starts = np.cumsum([0, *counts])
        return Arrivals(
            frequency_hz, sources_m, depths_m, ranges_m, rows[:, 2].copy(), gains, starts, irregular
        )
