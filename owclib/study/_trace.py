"""Turns a file's gains into a response of light, and finds a sample rate that it supports."""

import math

import numpy as np

from owclib.response import ImpulseResponse
from owclib.study._findings import quantity
from owclib.study._load import Channel, grid_step_s

_USUAL_RATE_HZ = 200e6
_SLOWEST_RATE_HZ = 1e5  # a response that needs less is likelier to be of sound
_LED_SPAN = 0.55  # the time from 3% to 97% of an LED's light, times its cut-off


def windowed(h: ImpulseResponse, window_s: tuple[float, float]) -> ImpulseResponse:
    """The part of a trace in the window, upright and without its offset."""
    early = h.delays_s < window_s[0]
    inside = ~early & (h.delays_s <= window_s[1])
    offset = h.gains[early].mean() if early.any() and grid_step_s(h) else 0
    gains = h.gains[inside] - offset
    if not abs(gains.sum()) > 1e-6 * np.abs(gains).sum():
        raise ValueError(
            f"no light lies in window_s={window_s}. The file runs from {h.delays_s.min():.6g} to "
            f"{h.delays_s.max():.6g} s"
        )
    return ImpulseResponse(h.delays_s[inside], gains * np.sign(gains.sum()))


def check_baseline(h: ImpulseResponse) -> None:
    """Ask for a window if noise or an offset holds a good share of the gains."""
    gains = h.gains.real
    sizes, limit = np.abs(gains - np.median(gains)), 0.02 * gains.sum()
    high = np.flatnonzero(sizes >= sizes.max() / 2)
    early = gains[: high[0] // 4]
    has_offset = len(early) > 10 and np.median(early) * len(sizes) > limit
    if has_offset or -gains[gains < 0].sum() > limit:
        step_s = grid_step_s(h) or np.ptp(h.delays_s) / len(sizes) or 1e-9
        peak_s, width_s = h.delays_s[sizes.argmax()], len(high) * step_s
        hint = f"such as window_s=({peak_s - 3 * width_s:.9g}, {peak_s + 10 * width_s:.9g})"
        if len(sizes) > 20 and sizes.max() < 10 * np.median(sizes):
            hint = "with window_s, if it has one: none stands out"
        raise ValueError(
            f"the trace has noise, an offset or negative gains. Set a window around its pulse, "
            f"{hint}. If it is of sound, set carrier_hz"
        )


def highest_rate_hz(channel: Channel) -> float:
    """Above this, the gaps in the file would look like a wide band."""
    if channel.spectrum is not None:
        return 2 * float(channel.spectrum.frequencies_hz[-1])
    step_s = grid_step_s(channel.response)
    return 1 / step_s if step_s else math.inf


def _rounded_down(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(1.001 * value)) - 1)
    return math.floor(1.001 * value / unit) * unit


def link_rate_hz(channel: Channel, h: ImpulseResponse) -> float:
    """The rate that was asked for, if the file and the frame support it, or else one that is."""
    settings, highest_hz = channel.settings, highest_rate_hz(channel)
    span_s = h.truncation_time_s(0.97) - h.truncation_time_s(0.03)
    span_s += _LED_SPAN / (settings.led_cutoff_hz or math.inf)
    fitting_hz = settings.n_fft / 4 / span_s if span_s > 0 else math.inf  # the longest prefix
    supported_hz = _rounded_down(min(_USUAL_RATE_HZ, highest_hz, fitting_hz))
    rate_hz = settings.link_rate_hz or supported_hz
    is_doubtful = not settings.link_rate_hz and rate_hz < _SLOWEST_RATE_HZ and not channel.spectrum
    if is_doubtful:
        raise ValueError(
            f"the response lasts {quantity(np.ptp(h.delays_s), 's')}, which is slow for light. "
            f"Check its unit of time. If it is of sound, set carrier_hz. If it is of light, set "
            f"link_rate_hz={supported_hz:g}"
        )
    if rate_hz > 1.01 * highest_hz:
        raise ValueError(
            f"the file says nothing above {quantity(highest_hz / 2, 'Hz')}, which is too low for "
            f"the link. Set link_rate_hz={_rounded_down(highest_hz):g} or less"
        )
    if rate_hz > 4 * fitting_hz:
        raise ValueError(
            f"the response lasts {quantity(span_s, 's')}, longer than a frame. Set "
            f"link_rate_hz={_rounded_down(min(fitting_hz, highest_hz)):g} or less, or raise n_fft"
        )
    if np.ptp(h.delays_s) * max(rate_hz, settings.led_cutoff_hz or 0) > 1e5:
        raise ValueError("the file spans over 100,000 samples of the link. Set window_s")
    if highest_hz == math.inf:
        channel.notes.append("The gains are taken as separate paths, not as samples of a trace.")
    if not settings.link_rate_hz:
        note = f"The link's sample rate was chosen as {quantity(rate_hz, 'S/s')}"
        if fitting_hz < min(_USUAL_RATE_HZ, highest_hz):
            note += ", so that a prefix can cover the response"
        if highest_hz < math.inf:
            note += f". The file supports up to {quantity(highest_hz, 'S/s')}"
        channel.notes.append(f"{note}. To change it, set link_rate_hz.")
    return rate_hz
