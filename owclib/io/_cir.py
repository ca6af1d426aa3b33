"""Finds the times and the gains among a file's columns."""

import os
import re
import warnings

import numpy as np
from numpy.typing import NDArray

from owclib import _checks
from owclib._types import Real, Signal
from owclib.io._choice import Key, candidates, listed, lookup, lookup_gain, unit, words
from owclib.io._columns import Column, counts_rows, role, units_per_second
from owclib.io._files import MAX_BYTES, FilePath, contents
from owclib.io._formats import Options, is_touchstone, read_columns
from owclib.io._times import USE_THE_OTHER_READER, are_rounded, find_times, load_delays_s
from owclib.response import ImpulseResponse


def read_cir(
    path: FilePath,
    *,
    time_unit: str | None = None,
    sample_rate_hz: float | None = None,
    time: Key | None = None,
    gain: Key | tuple[Key, Key] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    max_bytes: int = MAX_BYTES,
) -> ImpulseResponse:
    """Read a channel impulse response from a table, a workspace or a WAV file.

    The IEEE 802.11bb files need no arguments. Nor does any file with one column or variable of
    gains, and one of times whose name gives the unit, such as ``time (ns)`` or ``delay_s``.
    Otherwise the error says which argument is missing. What a file says about its times is used,
    and an argument that contradicts it is refused. Times and gains are kept as stored, with the
    times converted to seconds. A WAV file gives complex gains, since sound is an amplitude.

    Parameters
    ----------
    path : str or Path
        A table of text, a workbook, a WAV file, a ``.npy`` or ``.npz`` file, or a ``.mat`` file of
        version 5 to 7.3. The contents decide which, not the suffix.
    time_unit : {"s", "ms", "us", "ns", "ps", "fs"}, optional
        The unit of the times, if the file does not give it.
    sample_rate_hz : float, optional
        For a file without times, whose first gain then has no delay, or with times that were
        saved with too few digits.
    time, gain : str or int, optional
        The name of a column or a variable, such as ``"CH2"`` or ``"run.h"``, or the number of a
        column, from 0. `gain` may be a pair: the real and the imaginary part.
    decimal : {".", ","}, optional
        The decimal mark of a text file, if its numbers do not show it.
    encoding : str, optional
        The encoding of a text file. It is needed only to give `time` or `gain` by a name that
        is neither in Unicode nor in a Western code page.
    sheet : str or int, optional
        The name or the number of a workbook's sheet, if several hold numbers.
    max_bytes : int
        The limit, 256 MiB by default, on the file, on its unpacked contents, and on any array
        at eight bytes a number.

    Warns
    -----
    UserWarning
        If many rows share a time, or if the gains had to be guessed beside an unreadable variable.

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
    options = Options(decimal, encoding, sheet, max_bytes)
    with contents(path, max_bytes) as data:
        if is_touchstone(data, os.fspath(path)):
            raise ValueError(f"the file is in the Touchstone format. {USE_THE_OTHER_READER}")
        columns = read_columns(data, options)
        parts = lookup_gain(columns, gain)
        others = [column for column in candidates(columns) if column not in parts]
        for column in [] if parts else others:
            if not column.size and role(column.name) == "gain":
                column.load()  # it says why it cannot be read
        _refuse_frequencies(others, parts)
        if time is not None:
            times: Column | None = _chosen_times(columns, time)
        else:
            times = find_times(others, parts, has_rate=sample_rate_hz is not None)
        parts = parts or _find_gains([column for column in others if column is not times], times)
        gains = _load_gains(parts)
        if times is None:
            assert sample_rate_hz is not None
            delays_s = np.arange(len(gains)) / sample_rate_hz
        elif times in parts or times.size != len(gains):
            raise ValueError(
                f"{times.label} has {times.size} times for the {len(gains)} gains of "
                f"{parts[0].label}. They must be two columns of one length: see time= and gain="
                + ". With gain= and sample_rate_hz, no times are needed"
                * (times not in parts)
            )
        else:
            delays_s = load_delays_s(times, time_unit, sample_rate_hz)
    unread = [column for column in columns if not column.size]
    if gain is None and unread and parts[0].table is None and not role(parts[0].name):
        doubt = f"{parts[0].label} is taken for the gains, and {unread[0].label} cannot be read"
        warnings.warn(f"{os.fspath(path)}: {doubt}. If that is right, pass gain=", stacklevel=2)
    if are_rounded(delays_s):
        warnings.warn(
            f"{os.fspath(path)}: {len(delays_s)} rows share {len(np.unique(delays_s))} times, as "
            "if those were saved with too few digits. If the rows are evenly spaced, pass their "
            "sample_rate_hz, and no time_unit",
            stacklevel=2,
        )
    used = ~_is_padding(delays_s, gains)
    return ImpulseResponse(delays_s[used], gains[used])


def _refuse_frequencies(columns: list[Column], parts: list[Column]) -> None:
    """A table over frequency is no response in time, whatever the arguments say."""
    if any(role(column.name) == "time" for column in columns):
        return
    for column in (c for c in columns + parts if role(c.name) == "frequency"):
        is_beside = not parts or (column.table is not None and column.table == parts[0].table)
        if is_beside and np.ptp(column.load().real):
            raise ValueError(f"{column.label} is a frequency. {USE_THE_OTHER_READER}")


def _chosen_times(columns: list[Column], key: Key) -> Column:
    times = lookup(columns, key, "time")
    if times.step_s is None and any(column.step_s for column in columns):
        raise ValueError(f"the file states its own times, which contradicts time={key!r}")
    return times


def _is_padding(delays_s: Real, gains: Signal) -> NDArray[np.bool]:
    """Sionna fills the places of paths that it did not find with no gain, at -1 s."""
    marked = (delays_s == -1) & (gains == 0)
    is_trace = not marked.any() or np.all(np.diff(delays_s) > 0)
    return np.asarray(marked & ~np.bool(is_trace))


def _find_gains(columns: list[Column], times: Column | None) -> list[Column]:
    if times is not None:
        # Gains of the wrong length must not give way to something else that fits.
        columns = [c for c in columns if c.size == times.size or role(c.name) == "gain"] or columns
    if len(columns) > 1:
        columns = [column for column in columns if not counts_rows(column)] or columns
    by_role = {role(column.name): column for column in columns}
    if len(columns) == 2 and by_role.keys() == {"real", "imaginary"}:
        return [by_role["real"], by_role["imaginary"]]
    if not columns:
        raise ValueError(f"the file holds no response: {times and times.label} has no gains")
    if len(columns) > 1:
        is_split = times is None and [c.name for c in columns] == [":0", ":1"]
        are_channels = all(role(c.name) == "signal" or "channel" in c.label for c in columns)
        raise ValueError(
            f"the gains could be any of {listed(columns)}. Choose one with gain="
            + ("" if are_channels else ", or a real and an imaginary part with gain=(..., ...)")
            + ('. For one column with decimal commas, pass decimal=","' if is_split else "")
        )
    return columns


def _load_gains(parts: list[Column]) -> Signal:
    for part in parts:
        if re.search(r"\bdb", unit(part)):
            raise ValueError(f"{part.label} is in decibels. Convert it to linear gains first")
        if re.fullmatch(r"(phase|angle)( deg| rad)?", words(part)):
            raise ValueError(f"{part.label} is a phase. Save real and imaginary parts instead")
    gains, *imaginary = (part.load() for part in parts)
    if imaginary:
        if len(imaginary[0]) != len(gains):
            raise ValueError(f"{parts[0].label} and {parts[1].label} differ in length")
        gains = gains + 1j * imaginary[0]
    if not gains.any():
        raise ValueError(f"the file holds no response: every gain of {parts[0].label} is zero")
    return gains
