"""Finds the frequencies and the gains among a file's columns."""

import os
import re

import numpy as np

from owclib import _checks
from owclib._types import Real, Signal
from owclib.io._choice import Key, candidates, listed, lookup, lookup_gain, unit, words
from owclib.io._columns import Column, counts_rows, folded, role
from owclib.io._files import MAX_BYTES, FilePath, contents, decode
from owclib.io._formats import Options, is_touchstone, read_columns
from owclib.io._spectrum import FrequencyResponse
from owclib.io._touchstone import read_touchstone

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_PHASE = re.compile(r"(?<![a-z])(phase|phi|φ|angle|ang|arg|deg|degrees?|rad|radians?)(?![a-z])|°")
_DECIBELS = re.compile(r"(?<![a-z])db[mvw]?(?![a-z])|log ?mag")


def read_frequency_response(
    path: FilePath,
    *,
    frequency_unit: str | None = None,
    frequency: Key | None = None,
    gain: Key | tuple[Key, Key] | None = None,
    phase: Key | None = None,
    phase_unit: str | None = None,
    db_factor: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    max_bytes: int = MAX_BYTES,
) -> FrequencyResponse:
    """Read a frequency response from a Touchstone file, or from any table that `read_cir` reads.

    A table has frequencies, on any rising or falling grid, and then real and imaginary parts, a
    magnitude and a phase, or a magnitude alone. If the columns' names say which and give their
    units, as ``f (MHz)``, ``S21 (dB)`` and ``phase (deg)`` do, no argument is needed. Otherwise
    the error says which one is.

    Parameters
    ----------
    path : str or Path
    frequency_unit : {"Hz", "kHz", "MHz", "GHz"}, optional
    frequency, gain, phase : str or int, optional
        The names or the numbers of the columns. `gain` is the magnitude, or a pair: the real and
        the imaginary part. In a Touchstone file it is a parameter, by default "S21" of two ports.
    phase_unit : {"deg", "rad"}, optional
    db_factor : {20, 10}, optional
        The magnitude is this times log10 of the amplitude. It is 20 for a column that is named as
        in dB. Pass 10 for decibels of optical power, or 20 for decibels that are not so named.
    decimal, encoding, sheet, max_bytes
        As in `read_cir`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "led.csv")
    ...     _ = path.write_text("f (MHz),S21 (dB)\\n1,0\\n20,-3\\n200,-20\\n")
    ...     H = read_frequency_response(path)
    >>> H.frequencies_hz, H.gains.round(2)
    (array([1.e+06, 2.e+07, 2.e+08]), array([1.  , 0.71, 0.1 ]))
    """
    if frequency_unit is not None and str(frequency_unit).lower() not in _HERTZ:
        raise ValueError(
            f"frequency_unit must be 'Hz', 'kHz', 'MHz' or 'GHz', got {frequency_unit!r}"
        )
    if phase_unit is not None:
        _checks.one_of("phase_unit", phase_unit, ("deg", "rad"))
    if db_factor not in (None, 10, 20):
        raise ValueError(f"db_factor must be 20 or 10, got {db_factor!r}")
    options = Options(decimal, encoding, sheet, max_bytes)
    with contents(path, max_bytes) as data:
        if is_touchstone(data, os.fspath(path)):
            if any(
                x is not None for x in (frequency_unit, frequency, phase, phase_unit, db_factor)
            ):
                raise ValueError("a Touchstone file states its columns and units. Pass only gain=")
            text = decode(data, "a Touchstone file", encoding)
            return FrequencyResponse(*read_touchstone(text, os.fspath(path), gain, max_bytes))
        columns = read_columns(data, options)
        parts = lookup_gain(columns, gain)
        angle = None if phase is None else lookup(columns, phase, "phase")
        others = [c for c in candidates(columns) if c not in (*parts, angle)]
        axis = _find_axis(others) if frequency is None else lookup(columns, frequency, "frequency")
        frequencies_hz = _load_hertz(axis, frequency_unit)
        others = [c for c in others if c is not axis and c.size in (axis.size, 0)]
        parts = parts or _find_gains(others)
        if angle is None and len(parts) == 1:
            angle = _find_phase([c for c in others if c not in parts], parts[0])
        for column in [*parts, *filter(None, [angle])]:
            if column is axis or len(column.load()) != axis.size:
                raise ValueError(
                    f"{column.label} and {axis.label} must be two columns of one length"
                )
        gains = _load_gains(parts, db_factor)
        if angle is not None:
            if np.iscomplexobj(gains):
                raise ValueError(f"{parts[0].label} has a phase of its own, so leave out phase")
            gains = gains * np.exp(1j * _load_radians(angle, phase_unit))
        order = slice(None, None, -1 if frequencies_hz[0] > frequencies_hz[-1] else 1)
        return FrequencyResponse(frequencies_hz[order], gains[order])


def _is_phase(column: Column) -> bool:
    return bool(_PHASE.search(folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name[:200]))))


def _find_axis(columns: list[Column]) -> Column:
    named = [c for c in columns if role(c.name) == "frequency" or words(c) == "f"]
    if len(named) > 1:
        raise ValueError(f"the frequencies could be any of {listed(named)}. Choose with frequency=")
    if named:
        return named[0]
    if times := [column for column in columns if role(column.name) == "time"]:
        raise ValueError(f"{times[0].label} holds times. Read an impulse response with read_cir")
    if columns and columns[0].table is not None and not role(columns[0].name):
        return columns[0]
    raise ValueError(f"none of {listed(columns)} is named as a frequency. Choose with frequency=")


def _load_hertz(column: Column, given: str | None) -> Real:
    values, stated = column.load(), unit(column)
    if role(column.name) == "time":
        raise ValueError(f"{column.label} holds times. Read an impulse response with read_cir")
    steps = np.diff(values.real)
    if np.any(values.imag) or (steps.max(initial=0) > 0 > steps.min(initial=0)):
        raise ValueError(f"{column.label} does not rise or fall steadily, as frequencies must")
    if not stated and words(column) in ("w", "wout", "omega", "ω"):
        raise ValueError(f"{column.label} is named as in rad/s. Save it in Hz, and name it f_Hz")
    if stated and stated not in _HERTZ:
        raise ValueError(f"{column.label} is in {stated}, and not in Hz, kHz, MHz or GHz")
    if stated and given and stated != given.lower():
        raise ValueError(f"{column.label} has a unit that contradicts frequency_unit={given!r}")
    if not (stated or given):
        raise ValueError(f'{column.label} gives no unit. Pass frequency_unit, such as "MHz"')
    return np.asarray(values.real * _HERTZ[stated or str(given).lower()], float)


def _parameter(column: Column) -> str:
    """The S-parameter that a column's name gives, or else the number of its channel."""
    name = folded(column.name)
    match = re.search(r"(?<![a-z])(s\d\d)(?!\d)", name) or re.search(r"\bch(?:annel)? ?(\d)", name)
    return match[1] if match else ""


def _find_gains(columns: list[Column]) -> list[Column]:
    columns = [c for c in columns if not (_is_phase(c) or counts_rows(c))]
    columns = [c for c in columns if _parameter(c) == "s21"] or columns
    by_role = {role(column.name): column for column in columns}
    if len(columns) == 2 and by_role.keys() == {"real", "imaginary"}:
        return [by_role["real"], by_role["imaginary"]]
    if not columns:
        raise ValueError("the file holds no response: the frequencies have no magnitudes")
    if len(columns) == 2 and columns[1].size and not columns[1].load().any():
        # An analyser pads a trace of magnitudes with zeros, which are no phase or imaginary part.
        raise ValueError(
            f"the second of {listed(columns)} holds only zeros. Choose the first with gain=, and "
            "pass db_factor=20 if it is in decibels"
        )
    if len(columns) > 1:
        raise ValueError(
            f"the gains could be any of {listed(columns)}. Choose a magnitude with gain= and its "
            "phase with phase=, or a real and an imaginary part with gain=(..., ...). For "
            "decibels that are not so named, also pass db_factor=20"
        )
    return columns


def _find_phase(columns: list[Column], magnitude: Column) -> Column | None:
    own = _parameter(magnitude)
    phases = [c for c in columns if _is_phase(c) and (not own or _parameter(c) in ("", own))]
    if len(phases) > 1:
        raise ValueError(f"the phase could be any of {listed(phases)}. Choose one with phase=")
    return phases[0] if phases and not np.iscomplexobj(magnitude.load()) else None


def _load_gains(parts: list[Column], db_factor: int | None) -> Signal:
    first, values = parts[0], parts[0].load()
    in_db = any(_DECIBELS.search(f"{folded(part.name)} {unit(part)}") for part in parts)
    if any(map(_is_phase, parts)):
        raise ValueError(
            f"gain= must not name a phase, got {listed(parts)}. Choose that with phase="
        )
    if len(parts) == 2 or np.iscomplexobj(values):
        if in_db or db_factor:
            raise ValueError(f"{first.label} is complex or one of two parts, so cannot be in dB")
        return values + 1j * parts[1].load() if len(parts) == 2 else values
    if role(first.name) in ("real", "imaginary"):
        raise ValueError(f"{first.label} is only one part. Name both with gain=(..., ...)")
    if in_db or db_factor:
        return 10 ** (_checks.between(first.label, values, -3000, 3000) / (db_factor or 20))
    if values.real.min() < 0:
        raise ValueError(f"{first.label} is negative. If it is in decibels, pass db_factor=20")
    return values


def _load_radians(column: Column, given: str | None) -> Real:
    name = folded(column.name)
    stated = (
        "deg" if re.search("deg|°", name) else "rad" if re.search(r"(?<![a-z])rad", name) else None
    )
    if stated and given and stated != given:
        raise ValueError(f"{column.label} has a unit that contradicts phase_unit={given!r}")
    if not (stated or given):
        raise ValueError(f'{column.label} gives no unit. Pass phase_unit="deg" or "rad"')
    values = _checks.real(column.label, column.load())
    return np.radians(values) if (stated or given) == "deg" else values
