"""What every format is reduced to: named columns of numbers, and what their names say."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from owclib._types import Signal
from owclib.io._files import check_size, quoted

MAX_COLUMNS = 1024

_PREFIXES = {"": 0, "m": 3, "milli": 3, "u": 6, "μ": 6, "micro": 6, "n": 9, "nano": 9}
_PREFIXES |= {"p": 12, "pico": 12, "f": 15, "femto": 15}
# A unit of time, and how many of it make a second.
_PER_SECOND = {
    prefix + stem: 10.0**power
    for prefix, power in _PREFIXES.items()
    for stem in ("s", "sec", "secs", "second", "seconds")
}
COUNTING_UNITS = ("sample", "samples", "sequence")
VOLTS = re.compile(r"[mμu]?v|volts?")
_LAST_WORD_UNITS = re.compile(rf"db[mvw]?|[kmgt]?hz|sequence|{VOLTS.pattern}")
_ROLES = {
    "time": r"t|τ|tau|(.* )?(time|delay)s?( .*)?|averun1",
    "frequency": r"freq|frequency",
    "real": r"(.* )?(re|real)( .*)?|i",
    "imaginary": r"(.* )?(im|imag|imaginary)( .*)?|q",
    "gain": r"h|h t|cir|gains?|taps?|(impulse )?response|ampl(itude)?|power|averun2",
    "signal": r"(c|ch|channel) ?\d+v?",
    "index": r"|n|k|no|id|index|row|samples?|unnamed 0",
}


@dataclass(frozen=True)
class Column:
    """Numbers with a `name`, which may be empty. `load` reads them, or says what is wrong."""

    name: str
    label: str  # how a message refers to it
    size: int
    load: Callable[[], Signal]
    table: str | None = None  # shared by columns that stand side by side
    index: int | None = None  # its place among them
    step_s: float | None = None  # of times that the file says are evenly spaced


def stated_times(start_s: float, step_s: float, size: int) -> Column:
    """The times of a file that gives only their start and their step."""
    times = lambda: start_s + step_s * np.arange(size)  # noqa: E731
    return Column("time (s)", "the file's header", size, times, "", None, step_s)


def unreadable(name: str, fault: str) -> Column:
    """A variable of a kind that is not read. It says so if it is taken for a response."""
    label = f"variable {quoted(name)}" if name else "the array"
    return Column(name, label, 0, partial(_refuse, f"{label} {fault}"))


def counts_rows(column: Column) -> bool:
    """Whether a column only numbers the rows."""
    is_index = role(column.name) == "index" or split_name(column.name)[1] in COUNTING_UNITS
    return is_index and bool(np.all(np.diff(column.load()) == 1))


def check_finite(label: str, stored: NDArray[Any]) -> Signal:
    """Stored numbers as floats, or as complex numbers."""
    with np.errstate(invalid="ignore", over="ignore"):
        # Narrow integers, such as the times of the 802.11bb files, would wrap.
        values = stored.ravel().astype(complex if stored.dtype.kind == "c" else float)
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise ValueError(f"{label} holds {values[bad[0]]} at index {bad[0]}")
    return values


def folded(text: str) -> str:
    """Text without the differences of letter case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text[:200]).casefold().split())


def units_per_second(unit: str) -> float | None:
    """How many of `unit` make a second, or None if it is no unit of time."""
    return _PER_SECOND.get(folded(unit).replace(" ", "").rstrip("."))


def split_name(name: str) -> tuple[str, str]:
    """A name such as ``Time [µs]``, ``t/ns`` or ``delay_s`` as its words and its unit."""
    text = folded(re.sub(r"(?<=[a-z])dB", " dB", name[:200]))
    if text == "averun1":  # the IEEE 802.11bb files
        return text, "ns"
    unit = ""
    bracket = re.fullmatch(r"(.*?)[(\[{<] ?(?:in )?([^(\[{<]*?) ?[)\]}>]", text)
    if bracket and bracket[2] != "t":
        text, unit = bracket[1], bracket[2]
    words = re.findall(r"[^\W_]+", text)
    if (
        not unit
        and words
        and (_LAST_WORD_UNITS.fullmatch(words[-1]) or units_per_second(words[-1]))
    ):
        unit = words.pop()
        words = words[:-1] if words[-1:] == ["in"] else words
    return " ".join(words), unit


def role(name: str) -> str:
    """What a name says that its column holds: a key of `_ROLES`, or "" if it does not say."""
    words, unit = split_name(name)
    # A variable in a MATLAB structure is called by its last name.
    last_words = split_name(name.rpartition(".")[2])[0] or words
    if unit in ("re", "real", "im", "imag"):  # as in S21(REAL)
        return "real" if unit.startswith("re") else "imaginary"
    if re.fullmatch("[kmgt]?hz", unit) and not re.search(r"\b\d+ [kmgt]?hz$", folded(name)):
        return "frequency"
    for kind, pattern in _ROLES.items():
        if (kind == "index" and unit) or (kind == "frequency" and units_per_second(unit)):
            continue
        if re.fullmatch(pattern, words) or re.fullmatch(pattern, last_words):
            return kind
    if not units_per_second(unit) and unit != "sequence":
        return "signal" if VOLTS.fullmatch(unit) else ""
    # A density, such as "power W/ns" or "h_per_s", also ends in a unit of time.
    return "gain" if re.fullmatch(r".* per|(.* )?[mμun]?w", words) else "time"


def array_columns(
    name: str, shape: tuple[int, ...], read: Callable[[], NDArray[Any]], max_bytes: int
) -> list[Column]:
    """The columns of a stored array. Its shorter side counts them, and nothing is read yet."""
    label = f"variable {quoted(name)}" if name else "the array"
    sides, size = [side for side in shape if side != 1], math.prod(shape)
    if size == 0:
        return []
    check_size(f"{label}, of shape {shape},", 8 * size, max_bytes)
    if len(sides) > 2 or (len(sides) == 2 and min(sides) > MAX_COLUMNS):
        fault = f"{label} has shape {shape}, but a response is a vector or a few columns"
        return [Column(name, label, size, partial(_refuse, fault))]
    n_columns = min(sides) if len(sides) == 2 else 1
    labels = [f"column {i} of {label}" for i in range(n_columns)] if n_columns > 1 else [label]
    read_once = cache(read)

    def load(index: int) -> Signal:
        array = read_once().reshape(sides)
        if array.ndim == 2:
            array = array[:, index] if sides[1] == n_columns else array[index]
        return check_finite(labels[index], array)

    if n_columns == 1:
        return [Column(name, label, size, partial(load, 0))]
    return [
        Column(f"{name}:{i}", labels[i], size // n_columns, partial(load, i), name, i)
        for i in range(n_columns)
    ]


def _refuse(message: str) -> Signal:
    raise ValueError(message)
