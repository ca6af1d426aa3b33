"""The noise of a sweep, and the smooth curve under it."""

import numpy as np
import scipy

from owclib._types import Real

_LEAST_POINTS = 32  # fewer cannot tell their noise from their shape
_BLOCK, _DENSE = 8, 800  # points
_QUIET = 5e-4  # nepers or radians; 0.004 dB
_DROWNED = 0.15  # nepers; 1.3 dB


def pole_axis(f: Real, corner_hz: float) -> Real:
    """An axis that is even in f, and on which the decibels of one pole are a straight line."""
    return np.log1p((f / corner_hz) ** 2)


def _noise(values: Real) -> Real:
    """The standard deviation near each point, from how roughly its neighbours follow each other."""
    # Fourth differences have 70 times the variance, and a median size of 0.67 deviations.
    rough = np.abs(np.diff(values, 4)) / (0.6745 * np.sqrt(70))
    width = min(max(len(values) // 5, _LEAST_POINTS - 5), 301)
    return np.pad(scipy.ndimage.median_filter(rough, width), 2, "edge")


def _slow_noise(values: Real) -> Real:
    """The noise as a mean over many points meets it: more, if the analyser has smoothed them."""
    if len(values) < _DENSE:
        return _noise(values)
    n_blocks = len(values) // _BLOCK
    blocks = np.sqrt(_BLOCK) * _noise(values[: n_blocks * _BLOCK].reshape(-1, _BLOCK).mean(1))
    slow = np.interp(np.arange(len(values)) / _BLOCK, np.arange(n_blocks), blocks)
    return np.asarray(np.clip(slow, _noise(values), _BLOCK * _noise(values)), float)


def _is_noisy(values: Real) -> bool:
    return len(values) >= _LEAST_POINTS and bool(np.median(_noise(values)) > _QUIET)


def _rough_corner_hz(f: Real, sizes: Real) -> float:
    return float(f[sizes >= 0.6 * sizes.max()][-1])


def above_floor(f: Real, sizes: Real) -> slice:
    """The points before the response sinks for good into the analyser's noise."""
    if not _is_noisy(np.log(sizes)):
        return slice(None)
    noise, is_passed = _noise(np.log(sizes)), f <= 2 * _rough_corner_hz(f, sizes)
    is_clear = is_passed | (noise < max(_DROWNED, 2 * noise.min()))
    return slice(max(np.flatnonzero(is_clear)[-1] + 1, _LEAST_POINTS))


def smoothed(f: Real, sizes: Real, values: Real, *, is_odd: bool = False) -> Real:
    """`values`, a phase or a logarithm of `sizes`, as a spline with the knots that they prove.

    An interval is halved while some run of its points strays further than noise would.
    """
    if not _is_noisy(values):
        return values
    corner_hz, scale = _rough_corner_hz(f, sizes), f / f[-1] if is_odd else 1.0
    x = pole_axis(f, corner_hz)
    y, weights = values / scale, scale / np.maximum(_slow_noise(values), _QUIET)
    runs = 2 ** np.arange(int(np.log2(len(f))))
    # In standard deviations, and higher for short runs, since there are more of them.
    limits = (3.5 + 0.4 * np.log2(len(f) / runs)) / np.sqrt(runs)
    knots, wanted = np.zeros(0, int), np.searchsorted(f, corner_hz * np.array([2, 8]))
    while True:
        knots = np.union1d(knots, wanted[(wanted > 1) & (wanted < len(f) - 2)])
        ends = np.r_[0, knots, len(f) - 1]
        fit = scipy.interpolate.make_lsq_spline(x, y, np.pad(x[ends], 3, "edge"), w=weights)(x)
        errors = (y - fit) * weights
        means = [scipy.ndimage.uniform_filter1d(errors, int(n), mode="constant") for n in runs]
        strays = np.any(np.abs(means) > limits[:, None], axis=0)
        middles = np.clip((ends[:-1] + ends[1:]) // 2, 2, len(f) - 3)
        wanted = np.setdiff1d(middles[np.logical_or.reduceat(strays, ends[:-1])], knots)
        if not wanted.size:
            return np.asarray(fit * scale, float)
