"""A measured frequency response, and the impulse response that it implies."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import fft

from owclib import _checks
from owclib._types import Real, Signal
from owclib.io._noise import above_floor, pole_axis, smoothed
from owclib.response import ImpulseResponse

_MAX_POINTS = 1 << 16  # of the even grid, up to the last frequency that is used
_NEGLIGIBLE = 1e-3  # of the DC gain, cut from each end: faint ripples would swamp the delay spread


@dataclass(frozen=True, eq=False, init=False)
class FrequencyResponse:
    """Linear amplitudes `gains` at rising `frequencies_hz`, both read-only, of shape (n_points,).

    The gains are complex if their phase is known, and else real and not negative.

    Examples
    --------
    >>> f = np.geomspace(1e6, 3e8, 40)
    >>> h = FrequencyResponse(f, abs(1 / (1 + 1j * f / 20e6))).impulse_response()
    >>> print(f"{h.dc_gain:.2f}, {h.bandwidth_hz() / 1e6:.1f} MHz, {h.rms_delay_s * 1e9:.0f} ns")
    1.00, 20.0 MHz, 8 ns
    """

    frequencies_hz: Real
    gains: Signal

    def __init__(self, frequencies_hz: ArrayLike, gains: ArrayLike) -> None:
        f, values = (
            _checks.non_negative("frequencies_hz", frequencies_hz),
            _checks.signal("gains", gains),
        )
        if f.ndim != 1 or f.size < 3 or values.shape != f.shape:
            raise ValueError(
                "frequencies_hz and gains must both have shape (n_points,), with 3 points or "
                f"more, got {f.shape} and {values.shape}"
            )
        if (stalls := np.flatnonzero(np.diff(f) <= 0)).size:
            pair = f[stalls[0] : stalls[0] + 2]
            raise ValueError(f"frequencies_hz must rise, got {pair[0]:g} and then {pair[1]:g}")
        if not np.iscomplexobj(values):
            _checks.non_negative("gains", values)
        if not values.any():
            raise ValueError("gains must pass some frequency, got only zeros")
        _checks.store(self, frequencies_hz=f.copy(), gains=values.copy())

    def impulse_response(self, *, lowest_hz: float = 0.0) -> ImpulseResponse:
        """The response of a low-pass link, with real gains at evenly spaced delays.

        Below the first frequency it is taken for one pole, fitted to the lowest octave, or as flat
        if that rises. Above the last it falls as 1 / f, and fades out by twice that frequency.
        Without a phase it is given the minimum one, and so has no delay. A response that is upside
        down, as behind an inverting amplifier, is turned over. A noisy sweep is smoothed, and ends
        where it sinks into the noise floor.

        Parameters
        ----------
        lowest_hz : float
            Leave out the points below this, where a bias tee or a DC block cuts the response.

        Warns
        -----
        UserWarning
            If the response rises by more than 3 dB from its lowest points, so is no low-pass,
            or if it never falls by 3 dB.
        """
        used = self.frequencies_hz >= max(_checks.number("lowest_hz", lowest_hz, least=0), 1e-9)
        if np.count_nonzero(used) < 2 or not self.gains[used].any():
            raise ValueError(f"lowest_hz must leave two points with some gain, got {lowest_hz}")
        f, gains = self.frequencies_hz[used], self.gains[used]
        peak = np.abs(gains).max()
        sizes = np.maximum(np.abs(gains) / peak, 1e-9)
        clear = above_floor(f, sizes)
        f, gains, sizes = f[clear], gains[clear], sizes[clear]
        sizes = np.exp(smoothed(f, sizes, np.log(sizes)))
        peak, sizes = peak * sizes.max(), sizes / sizes.max()
        dc = _dc_size(f, sizes)
        if dc < 0.7:
            warnings.warn(
                f"the response rises by {-20 * math.log10(dc):.0f} dB from its lowest points, from "
                "which its bandwidth is counted. If a DC block causes that, pass lowest_hz",
                stacklevel=2,
            )
        n_passed = int(np.argmax(np.append(sizes, 0) < dc / math.sqrt(2)))
        if n_passed == len(f) and dc >= 0.7:
            warnings.warn(
                f"the response has not fallen by 3 dB where it ends, at {f[-1]:g} Hz, so its "
                "bandwidth is higher than that, and is not measured",
                stacklevel=2,
            )
        n_passed = min(max(n_passed + 1, 2), len(f))
        grid, top_hz = _even_grid(f, n_passed)
        log_sizes = _log_sizes(f, sizes, dc, f[n_passed - 1], np.minimum(grid, top_hz))
        log_sizes -= np.log(np.maximum(grid / top_hz, 1))
        if np.iscomplexobj(gains):
            angles = np.asarray(np.angle(gains), float)
            delay_s, phases = _measured_phases(f, sizes, angles, n_passed, np.minimum(grid, top_hz))
        else:
            delay_s, phases = 0.0, _minimum_phases(log_sizes)
        fade = np.cos(np.pi / 2 * np.clip(grid / top_hz - 1, 0, 1)) ** 2
        taps = fft.irfft(fade * np.exp(log_sizes + 1j * phases))
        lags = np.arange(len(taps)) - len(taps) // 4  # room for what comes early
        taps = taps[lags]
        arrived = np.cumsum(taps) / dc
        has_begun = np.maximum.accumulate(np.abs(arrived)) > _NEGLIGIBLE
        is_to_come = np.abs(arrived[-1] - arrived + taps / dc) > _NEGLIGIBLE
        kept = has_begun & np.maximum.accumulate(is_to_come[::-1])[::-1]
        return ImpulseResponse(delay_s + lags[kept] / (2 * grid[-1]), peak * taps[kept])


def _lowest_octave(f: Real) -> slice:
    return slice(max(int(np.searchsorted(f, 2 * f[0], "right")), 2))


def _dc_size(f: Real, sizes: Real) -> float:
    """One pole has 1 / size² = a + b f². It may lift the first point by 6 dB at most."""
    low = _lowest_octave(f)
    losses = sizes[low] ** -2.0
    slope, at_zero = np.polyfit((f[low] / f[low][-1]) ** 2, losses, 1)
    return 1 / math.sqrt(max(at_zero, losses[0] / 4) if slope > 0 else losses.mean())


def _even_grid(f: Real, n_passed: int) -> tuple[Real, float]:
    """Steps that resolve the points around the bandwidth, and the last frequency that is used."""
    corner_hz = f[n_passed - 1]
    step_hz = min((corner_hz - f[n_passed - 2]) / 2, corner_hz / 20)
    # Finer steps would add only faint late taps, which make the bandwidth slow to find.
    step_hz = max(step_hz, corner_hz / 200)
    top_hz = min(f[-1], _MAX_POINTS * step_hz)
    return np.linspace(
        0, 2 * top_hz, 1 + fft.next_fast_len(math.ceil(2 * top_hz / step_hz))
    ), top_hz


def _log_sizes(f: Real, sizes: Real, dc: float, corner_hz: float, grid: Real) -> Real:
    inside = scipy.interpolate.PchipInterpolator(pole_axis(f, corner_hz), np.log(sizes))
    rise = (dc / sizes[0]) ** 2 - 1
    below = math.log(dc) - np.log1p(rise * np.minimum(grid / f[0], 1) ** 2) / 2
    return np.where(grid < f[0], below, inside(pole_axis(np.maximum(grid, f[0]), corner_hz)))


def _measured_phases(
    f: Real, sizes: Real, angles: Real, n_passed: int, grid: Real
) -> tuple[float, Real]:
    """The delay that the passband shows, and on `grid` the phase that is left without it."""
    slope = np.polyfit(f[:n_passed] / f[n_passed - 1], np.unwrap(angles[:n_passed]), 1)[0]
    slope /= f[n_passed - 1]
    # Without that delay the phase turns slowly, and so unwraps on a coarse grid too.
    rest, low = np.unwrap(angles - slope * f), _lowest_octave(f)
    low = slice(max(low.stop, n_passed // 2))
    rest -= np.pi * round(np.polyfit(f[low] / f[low][-1], rest[low], 1)[1] / np.pi)
    rest = smoothed(f, sizes, rest, is_odd=True)
    odd = scipy.interpolate.Akima1DInterpolator(np.r_[-f[::-1], 0, f], np.r_[-rest[::-1], 0, rest])
    return float(-slope / (2 * np.pi)), odd(grid)


def _minimum_phases(log_sizes: Real) -> Real:
    """The phase of the causal response that has these sizes and comes earliest."""
    cepstrum = fft.irfft(log_sizes)
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2
    cepstrum[half + 1 :] = 0
    return np.asarray(fft.rfft(cepstrum).imag, float)
