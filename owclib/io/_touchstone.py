"""Touchstone files of network analysers, through scikit-rf."""

import re
import warnings
from io import StringIO

import numpy as np

from owclib._extras import require
from owclib._types import Complex, Real
from owclib.io._files import check_size

_MAX_PORTS = 9  # so that S21 names one pair of ports
_NUMBERS_IN_A_LINE = {3: 1, 9: 2}  # and the ports that they show
_OPTIONS = {"[kmg]?hz": "ghz", "[syzgh]": "s", "ri|ma|db": "ma", r"r(?:\s+[\d.]\S*)+": "r 50"}
_ORDER = "[Two-Port Data Order] 12_21\n"
_ROW = re.compile(r"(?m)^[ \t]*([^\s!#\[][^!\n]*)")


def _ports(text: str, name: str) -> int:
    stated = re.search(r"(?i)\[number of ports\]\s*(\d{1,9})", text)
    if stated := stated or re.search(r"(?i)\.s(\d{1,9})p$", name):
        if not 1 <= int(stated[1]) <= _MAX_PORTS:
            raise ValueError(f"the file has {stated[1]} ports, and the limit is {_MAX_PORTS}")
        return int(stated[1])
    rows = _ROW.finditer(text)
    lengths = {len(row[1].split()) for _, row in zip(range(2), rows, strict=False)}
    if len(lengths) != 1 or min(lengths) not in _NUMBERS_IN_A_LINE:
        raise ValueError("the number of ports is not known. Give the file a suffix such as .s2p")
    return _NUMBERS_IN_A_LINE[min(lengths)]


def _fault(text: str, ports: int) -> str:
    """The first line that is not a row of numbers."""
    for row in _ROW.finditer(text):
        try:
            numbers = [float(cell) for cell in row[1].split()]
        except ValueError:
            numbers = [np.nan]
        is_short = ports <= 2 and len(numbers) not in (1 + 2 * ports**2, 5)  # 5 for noise
        if is_short or not np.isfinite(numbers).all():
            line = text.count("\n", 0, row.start()) + 1
            return f"line {line} is not a full row of finite numbers with decimal points"
    return "the file is truncated or damaged"


def _full_options(line: re.Match[str]) -> str:
    """An option line may give its parts in any order, and leave any out. skrf needs one order."""
    given, parts = line[1].lower(), []
    for pattern, default in _OPTIONS.items():
        found = re.search(rf"(?<!\S)(?:{pattern})(?!\S)", given)
        parts.append(found[0] if found else default)
        given = given[: found.start()] + given[found.end() :] if found else given
    return line[0] if given.strip() else "# " + " ".join(parts)


def _plain(text: str) -> str:
    """The text in the form that skrf reads rightly."""
    # Comments are dropped, since skrf reads port impedances from some of them.
    text = re.sub(r"(?m)^[ \t]*#(.*)", _full_options, re.sub(r"!.*", "", text), count=1)
    # Half of a symmetric matrix has no order. In the order 21_12, skrf mirrors the empty half.
    text, n_halves = re.subn(r"(?i)(?=\[matrix format\]\s+(?:lower|upper))", _ORDER, text)
    return (text.replace("21_12", "12_21") if n_halves else text).lstrip()


def read_touchstone(text: str, name: str, gain: object, max_bytes: int) -> tuple[Real, Complex]:
    """The frequencies, and the parameter that `gain` names."""
    ports = _ports(text, name)
    check_size("the network", 8 * len(text), max_bytes)  # as Python's floats, while it is read
    wanted = {1: "S11", 2: "S21"}.get(ports) if gain is None else gain
    pair = re.fullmatch(rf"[sS]([1-{ports}])([1-{ports}])", str(wanted))
    if not pair:
        raise ValueError(
            f"gain= must name a parameter from 'S11' to 'S{ports}{ports}', got {gain!r}"
        )
    # skrf.Network would first try to unpickle the file. This class only parses text.
    parser = require("skrf.io.touchstone", extra="files").Touchstone
    stream = StringIO(_plain(text))
    stream.name = f"network.s{ports}p"
    try:
        with warnings.catch_warnings(action="ignore"):
            network = parser(stream)
        frequencies_hz, gains = network.f, network.s[:, int(pair[1]) - 1, int(pair[2]) - 1]
    except (ValueError, IndexError, KeyError, TypeError, AttributeError, NotImplementedError):
        raise ValueError(_fault(text, ports)) from None
    if not np.isfinite(gains + frequencies_hz).all():
        raise ValueError(_fault(text, ports))
    if network.frequency_nb not in (None, len(gains)):
        raise ValueError(
            f"the file has {len(gains)} frequencies but announces {network.frequency_nb}: "
            "is it truncated?"
        )
    # In version 1 a fall in frequency starts the noise data, and would hide the rest.
    if network.noise is not None and network.noise.shape[-1] != 5:
        raise ValueError(f"the frequencies must rise, but fall after {frequencies_hz[-1]:g} Hz")
    return frequencies_hz, gains
