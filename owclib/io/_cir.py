"""Finds the times and the gains among a file's columns."""

import re

import numpy as np

from owclib import _checks
from owclib._types import Real, Signal
from owclib.io._columns import COUNTING_UNITS, Column, folded, role, split_name, units_per_second
from owclib.io._files import MAX_BYTES, FilePath, contents, decode, quoted
from owclib.io._hdf5 import hdf5_columns
from owclib.io._matlab import mat_columns
from owclib.io._numpy import npy_columns, npz_columns
from owclib.io._text import text_columns
from owclib.response import ImpulseResponse

_Key = str | int
_HDF5 = b"\x89HDF\r\n\x1a\n"


def read_cir(
    path: FilePath,
    *,
    time_unit: str | None = None,
    sample_rate_hz: float | None = None,
    time: _Key | None = None,
    gain: _Key | tuple[_Key, _Key] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    max_bytes: int = MAX_BYTES,
) -> ImpulseResponse:
    """Read a channel impulse response from a MATLAB, NumPy or text file.

    The IEEE 802.11bb files need no arguments. Nor does any file with one column or variable of
    gains, and one of times whose name gives the unit, such as ``time (ns)`` or ``delay_s``.
    Otherwise the error says which argument is missing. Times and gains are kept as stored, with
    the times converted to seconds.

    Parameters
    ----------
    path : str or Path
        A ``.mat`` file of version 5 to 7.3, a ``.npy`` or ``.npz`` file, or a table of text. The
        contents decide which, not the suffix. Version 7.3 needs h5py.
    time_unit : {"s", "ms", "us", "ns", "ps", "fs"}, optional
        The unit of the times, if the file does not give it.
    sample_rate_hz : float, optional
        For a file without times. The first gain then has no delay.
    time, gain : str or int, optional
        The name of a column or a variable, such as ``"CH2"`` or ``"run.h"``, or the number of a
        column, from 0. `gain` may be a pair: the real and the imaginary part.
    decimal : {".", ","}, optional
        The decimal mark of a text file, if its numbers do not show it.
    encoding : str, optional
        The encoding of a text file. It is needed only to give `time` or `gain` by a name that
        is neither in Unicode nor in a Western code page.
    max_bytes : int
        The limit, 256 MiB by default, on the file, on its unpacked contents, and on any array
        at eight bytes a number.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "room.csv")
    ...     _ = path.write_text("Time [ns];Gain\\n10;0,75\\n30;0,25\\n")
    ...     h = read_cir(path)
    >>> h.dc_gain, round(h.mean_delay_s * 1e9)
    (1.0, 15)
    """
    if time_unit is not None and not (isinstance(time_unit, str) and units_per_second(time_unit)):
        raise ValueError(
            f"time_unit must be 's', 'ms', 'us', 'ns', 'ps' or 'fs', got {time_unit!r}"
        )
    if sample_rate_hz is not None:
        _checks.positive("sample_rate_hz", sample_rate_hz)
        if time_unit is not None:
            raise ValueError("pass time_unit or sample_rate_hz, not both")
    if decimal is not None:
        _checks.one_of("decimal", decimal, (".", ","))
    with contents(path, max_bytes) as data:
        columns = _read_columns(data, decimal, encoding, max_bytes)
        keys = () if gain is None else gain if isinstance(gain, tuple | list) else (gain,)
        if gain is not None and len(keys) not in (1, 2):
            raise ValueError(f"gain must be one column or a pair of them, got {gain!r}")
        parts = [_lookup(columns, key, "gain") for key in keys]
        others = [column for column in _candidates(columns) if column not in parts]
        if time is not None:
            times: Column | None = _lookup(columns, time, "time")
        else:
            times = _find_times(others, parts, has_rate=sample_rate_hz is not None)
        parts = parts or _find_gains([column for column in others if column is not times], times)
        gains = _load_gains(parts)
        if times is None:
            assert sample_rate_hz is not None
            return ImpulseResponse(np.arange(len(gains)) / sample_rate_hz, gains)
        if times in parts or times.size != len(gains):
            raise ValueError(
                f"{times.label} has {times.size} times for the {len(gains)} gains of "
                f"{parts[0].label}. They must be two columns of one length: see time= and gain="
            )
        return ImpulseResponse(_load_delays_s(times, time_unit, sample_rate_hz), gains)


def _read_columns(
    data: bytes, decimal: str | None, encoding: str | None, max_bytes: int
) -> list[Column]:
    if data.startswith(b"\x93NUMPY"):
        return npy_columns(data, max_bytes)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return npz_columns(data, max_bytes)
    if _HDF5 in (data[:8], data[512:520]) or data.startswith(b"MATLAB 7.3 MAT-file"):
        return hdf5_columns(data, max_bytes)
    if data[124:128] in (b"\0\1IM", b"\1\0MI") or data.startswith(b"MATLAB 5.0 MAT-file"):
        return mat_columns(data, max_bytes)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("the file is an Office document. Save a workbook as CSV")
    if data[:100].split()[:1] == [b"'2D'"]:
        raise ValueError("the file holds BELLHOP's arrivals. Read it with read_arrivals")
    text = decode(data, "text, a NumPy file or a MATLAB file of version 5 or later", encoding)
    return text_columns(text, decimal, max_bytes)


def _listed(columns: list[Column]) -> str:
    names = [quoted(c.name) if c.name[:1].strip(":") else str(c.index or 0) for c in columns]
    if len(set(names)) < len(names):
        names = [f"{c.index or 0} ({name})" for c, name in zip(columns, names, strict=True)]
    return ", ".join(names[:8] + ["..."] * (len(names) > 8)) or "none"


def _lookup(columns: list[Column], key: _Key, argument: str) -> Column:
    if isinstance(key, str):
        found = [c for c in columns if c.name == key]
        found = found or [c for c in columns if folded(key) in (folded(c.name), _words(c))]
    else:
        index = _checks.integer(argument, key, least=0)
        found = [c for c in columns if c.index == index]
    if len(found) != 1:
        raise ValueError(f"{argument}={key!r} must name exactly one of: {_listed(columns)}")
    return found[0]


def _words(column: Column) -> str:
    return split_name(column.name)[0]


def _candidates(columns: list[Column]) -> list[Column]:
    """The columns that could be part of a response, which leaves out lone settings."""
    longest = max((column.size for column in columns), default=0)
    if not columns:
        raise ValueError("the file holds no response: it has no array of numbers")
    if longest == 0:
        columns[0].load()
    # A pickled variable has size 0. If it has a likely name, loading it must say what is wrong.
    return [c for c in columns if c.size >= min(longest, 2) or (not c.size and role(c.name))]


def _find_times(columns: list[Column], parts: list[Column], has_rate: bool) -> Column | None:
    named = [column for column in columns if role(column.name) == "time"]
    if len(named) > 1:
        raise ValueError(f"the times could be any of {_listed(named)}. Choose with time=")
    if named or has_rate:
        return named[0] if named else None
    if len(columns) + len(parts) < 2:
        raise ValueError(f"{(columns + parts)[0].label} comes without times. Pass sample_rate_hz")
    # Before two unnamed columns, the row numbers that pandas adds are not the times.
    if len(columns) == 3 and all(c.name[:1] == ":" for c in columns[1:]):
        columns = columns[_counts_rows(columns[0]) :]
    # By custom, the first of two columns that stand side by side holds the times.
    pair = columns + parts
    is_table = len(pair) == 2 and pair[0].table is not None and pair[0].table == pair[1].table
    if columns and is_table and role(columns[0].name) in ("", "index"):
        return columns[0]
    raise ValueError(
        f"none of {_listed(columns)} is named as a time. Choose one with time= and give its "
        "time_unit, or pass sample_rate_hz"
    )


def _counts_rows(column: Column) -> bool:
    return role(column.name) == "index" and bool(np.all(np.diff(column.load()) == 1))


def _find_gains(columns: list[Column], times: Column | None) -> list[Column]:
    if times is not None:
        # Gains of the wrong length must not give way to something else that fits.
        columns = [c for c in columns if c.size == times.size or role(c.name) == "gain"] or columns
    if len(columns) > 1:
        columns = [column for column in columns if not _counts_rows(column)] or columns
    by_role = {role(column.name): column for column in columns}
    if len(columns) == 2 and by_role.keys() == {"real", "imaginary"}:
        return [by_role["real"], by_role["imaginary"]]
    if not columns:
        raise ValueError(f"the file holds no response: {times and times.label} has no gains")
    if len(columns) > 1:
        is_split = times is None and [c.name for c in columns] == [":0", ":1"]
        raise ValueError(
            f"the gains could be any of {_listed(columns)}. Choose one with gain=, or a real and "
            "an imaginary part with gain=(..., ...)"
            + ('. For one column with decimal commas, pass decimal=","' if is_split else "")
        )
    return columns


def _load_gains(parts: list[Column]) -> Signal:
    for part in parts:
        if re.search(r"\bdb", split_name(part.name)[1]):
            raise ValueError(f"{part.label} is in decibels. Convert it to linear gains first")
        if re.fullmatch(r"(phase|angle)( deg| rad)?", _words(part)):
            raise ValueError(f"{part.label} is a phase. Save real and imaginary parts instead")
    gains, *imaginary = (part.load() for part in parts)
    if imaginary:
        if len(imaginary[0]) != len(gains):
            raise ValueError(f"{parts[0].label} and {parts[1].label} differ in length")
        gains = gains + 1j * imaginary[0]
    if not gains.any():
        raise ValueError(f"the file holds no response: every gain of {parts[0].label} is zero")
    return gains


def _load_delays_s(column: Column, time_unit: str | None, sample_rate_hz: float | None) -> Real:
    values = column.load()
    if values.imag.any():
        raise ValueError(f"{column.label} is complex, so it cannot be the times: see time=")
    unit = split_name(column.name)[1]
    stated = units_per_second(unit)
    given = sample_rate_hz if time_unit is None else units_per_second(time_unit)
    if unit.endswith("hz") or _words(column) in ("freq", "frequency"):
        raise ValueError(f"the file holds no impulse response: {column.label} is a frequency")
    if unit in COUNTING_UNITS and not sample_rate_hz:
        raise ValueError(f"{column.label} counts samples. Pass sample_rate_hz, and no time_unit")
    if len(values) > 2 and not np.ptp(values.real):
        raise ValueError(f"every time of {column.label} is the same. Save it with more digits")
    if stated and given and stated != given:
        argument = "sample_rate_hz" if time_unit is None else f"time_unit={time_unit!r}"
        raise ValueError(f"{column.label} is in {unit}, which contradicts {argument}")
    if sample_rate_hz and not stated and (values.real % 1).any():
        raise ValueError(f"{column.label} does not count samples. Pass time_unit instead")
    if not (per_second := stated or given):
        raise ValueError(
            f'{column.label} gives no unit of time. Pass time_unit, such as "s" or "ns", or '
            "sample_rate_hz if it counts samples"
        )
    return np.asarray(values.real / per_second, float)
