"""Finds the reader that a file needs, and the one response in it to study."""

import itertools
import os
import re
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from owclib import io
from owclib.response import ImpulseResponse
from owclib.study._settings import OVER_FREQUENCY, OVER_TIME, READING, TABLE, Settings, changed

Source = str | os.PathLike[str] | ImpulseResponse | io.FrequencyResponse
_T = TypeVar("_T")

# BELLHOP's old layout has no mark, but opens with a frequency and three counts.
_ARRIVALS = re.compile(rb"""\s*(['"]?[23]D['"]?\s|[\d.eE+]+([ \t]+\d+){3}[ \t]*[\r\n])""")


@dataclass
class Channel:
    """A response, and what is known of it. A study adds to the lists as it goes."""

    response: ImpulseResponse
    settings: Settings
    spectrum: io.FrequencyResponse | None = None
    carrier_hz: float | None = None
    is_wav: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def forget(self, names: Iterable[str]) -> None:
        """Drop settings that have no effect. Warn of those that describe the channel."""
        unused = [name for name in names if name in changed(self.settings)]
        self.settings = replace(self.settings, **{n: getattr(Settings, n) for n in unused})
        for name in unused:
            if name in (*READING, "carrier_hz", "led_cutoff_hz", "still"):
                self.warnings.append(f"{name}= does not apply to this channel, and was not used")


def grid_step_s(h: ImpulseResponse) -> float:
    """The time step of a sampled response, or 0 for a list of paths."""
    steps = np.diff(h.delays_s)
    is_even = len(steps) >= 8 and np.allclose(steps, steps.mean(), rtol=0.2, atol=0)
    return abs(float(steps.mean())) if is_even else 0.0


def load(source: Source, settings: Settings) -> Channel:
    """The channel in `source`, with the warnings of its reader."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        if isinstance(source, ImpulseResponse):
            channel = _of_response(source, settings, ())
        elif isinstance(source, io.FrequencyResponse):
            channel = _of_spectrum(source, settings, ())
        else:
            channel = _of_file(os.fspath(source), settings)
    channel.warnings[:0] = [
        str(w.message).removeprefix(f"{source}: ") for w in caught if w.category is UserWarning
    ]
    return channel


def _of_response(h: ImpulseResponse, settings: Settings, used: tuple[str, ...]) -> Channel:
    if not h.gains.any():
        raise ValueError("the response must have a path with some gain, got none")
    channel = Channel(h, settings, carrier_hz=settings.carrier_hz)
    channel.forget(name for name in READING if name not in used)
    return channel


def _of_spectrum(H: io.FrequencyResponse, settings: Settings, used: tuple[str, ...]) -> Channel:
    if settings.carrier_hz:
        raise ValueError("a frequency response is studied only as light, so leave out carrier_hz")
    h = H.impulse_response(lowest_hz=settings.lowest_hz or 0)
    return replace(_of_response(h, settings, (*used, "lowest_hz")), spectrum=H)


def _of_file(path: str, settings: Settings) -> Channel:
    head = b""
    if os.path.isfile(path):  # the readers say what is wrong with anything else
        with open(path, "rb") as file:
            head = file.read(200)
    if path.lower().endswith(".arr") or re.match(rb"\s*'[23]D'", head):
        return _of_arrivals(_read(io.read_arrivals, path, settings, ("max_bytes",)), settings)
    arrivals = None
    if _ARRIVALS.match(head):
        with suppress(ValueError):
            arrivals = _read(io.read_arrivals, path, settings, ("max_bytes",))
    if arrivals is not None:
        return _of_arrivals(arrivals, settings)
    channel = _of_table(path, settings)
    # Two of its channels, as real and imaginary parts, are already in baseband.
    return replace(channel, is_wav=head[8:12] == b"WAVE" and not channel.response.gains.imag.any())


def _of_table(path: str, settings: Settings) -> Channel:
    """Each reader names the other when it meets the other's kind of file."""
    over_time, over_frequency = (*OVER_TIME, *TABLE), (*OVER_FREQUENCY, *TABLE)
    refusal = None
    if changed(settings).keys().isdisjoint(OVER_FREQUENCY):
        try:
            return _of_response(_read(io.read_cir, path, settings, over_time), settings, over_time)
        except ValueError as error:
            cause = str(error).removeprefix(path)
            if re.search(r"column \d+ (of .* )?gives no unit of time", cause):
                raise ValueError(f"{error}. If it holds frequencies, pass frequency_unit") from None
            if cause.endswith("contradicts sample_rate_hz"):
                raise ValueError(f"{error}. The link's own rate is link_rate_hz") from None
            if not re.search("read_frequency_response|in decibels|is a phase|'[fF]'", cause):
                raise
            refusal = error
    try:
        H = _read(io.read_frequency_response, path, settings, over_frequency)
    except ValueError as error:
        if not str(error).endswith("read_cir"):
            raise
        if refusal:
            raise refusal from None
        return _of_response(_read(io.read_cir, path, settings, over_time), settings, over_time)
    return _of_spectrum(H, settings, over_frequency)


def _read(reader: Callable[..., _T], path: str, settings: Settings, names: Iterable[str]) -> _T:
    """Call a reader. A text of digits that names nothing is tried again as a number."""
    given: dict[str, Any] = {k: v for k, v in changed(settings).items() if k in names}
    while True:
        try:
            return reader(path, **given)
        except ValueError as error:
            found = re.match(r": (\w+)=(?:'(\d+)')? must name", str(error).removeprefix(path))
            if not found or found[1] not in given or "'S11'" in str(error):
                raise
            old = given[found[1]]
            keys = [
                int(k) if isinstance(k, str) and k.isdecimal() and found[2] in (k, None) else k
                for k in (old if isinstance(old, tuple) else [old])
            ]
            given[found[1]] = tuple(keys) if isinstance(old, tuple) else keys[0]
            if given[found[1]] == old:
                raise


def _of_arrivals(arrivals: io.Arrivals, settings: Settings) -> Channel:
    sources, depths, ranges = map(range, arrivals.shape)
    places = (
        [(s, i, i) for s in sources for i in depths]
        if arrivals.is_irregular
        else list(itertools.product(sources, depths, ranges))
    )
    reached = [place for place in places if arrivals[place].gains.any()]
    if not reached:
        raise ValueError("nothing arrives anywhere: run BELLHOP with more beams")
    place = settings.receiver or reached[0]
    if place not in reached:
        grid = f"{'irregular ' * arrivals.is_irregular}grid of shape {arrivals.shape}"
        fault = "nothing arrives at" if place in places else "the file has no"
        raise ValueError(
            f"{fault} receiver={place}, in its {grid}. Choose one that sound reaches, such as "
            + " or ".join(f"receiver={one}" for one in sorted({reached[0], reached[-1]}))
        )
    note = (
        f"The source is {arrivals.source_depths_m[place[0]]:g} m deep. The receiver is "
        f"{arrivals.receiver_depths_m[place[1]]:g} m deep and "
        f"{arrivals.ranges_m[place[2]]:g} m away."
    )
    if settings.receiver is None and len(places) > 1:
        note += f" Sound reaches {len(reached)} of the file's {len(places)} receivers, and this is "
        note += f"the first. The last is receiver={reached[-1]}."
    channel = _of_response(
        arrivals[place], replace(settings, receiver=place), ("receiver", "max_bytes")
    )
    if settings.carrier_hz != arrivals.frequency_hz:
        channel.forget(["carrier_hz"])
    return replace(channel, carrier_hz=arrivals.frequency_hz, notes=[note])
