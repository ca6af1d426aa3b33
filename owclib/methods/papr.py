"""Lower peaks for DCT ACO-OFDM, by choosing the signs that an amplitude detector ignores.

Source: Al-Jarrah, Al-Dweik, Park and Alouini, "Amplitude-coherent detection for optical wireless
communications: opportunities and limitations". Equation numbers are the paper's. The frames are
those of `amplitude.DctAco`, and `ofdm.papr_db` measures their peaks.
"""

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Real
from owclib.methods.amplitude import DctAco

__all__ = ["flip_signs"]

_CHUNK = 2**15  # samples swept at a time, so that they stay in the processor's cache
_TIE = 1 - 1e-12  # a flip must beat rounding error, so that ties do not depend on it


def flip_signs(
    symbols: ArrayLike,
    signs: ArrayLike,
    iterations: int = 2,
    *,
    oversampling: int = 1,
    metric: str = "papr",
) -> Real:
    """The random bit-flipping algorithm: Algorithm 1, with the update (24).

    A sweep tries each sign in turn, from the lowest subcarrier upwards, and keeps the flip if
    it lowers the metric. A tie keeps the old sign, so a symbol of zero, and a block of zeros,
    keep theirs. Send ``symbols * flip_signs(symbols, signs)``.

    Parameters
    ----------
    symbols : real array, shape (..., n_fft / 2)
        The symbols of the odd subcarriers.
    signs : array of +1 and -1
        The starting signs, of the shape of `symbols` or one that broadcasts to it.
    iterations : int
        The paper's I. The starting signs count as the first, so there are I - 1 sweeps.
    oversampling : int
        Look at this many points per sample, to see the peaks between samples.
    metric : "papr" or "paar"
        The clipped frame's peak power over its mean power, (26), or its peak over its mean, (27).

    Returns
    -------
    signs : a new array of +1.0 and -1.0, in the shape of `symbols`

    Examples
    --------
    >>> from owclib import ofdm
    >>> from owclib.methods.amplitude import DctAco
    >>> link, symbols = DctAco(64), np.ones(32)
    >>> signs = flip_signs(symbols, np.ones(32), iterations=3)
    >>> ofdm.papr_db(link.modulate([symbols, symbols * signs])).round()
    array([17.,  8.])
    """
    data, start = _checks.real("symbols", symbols), _checks.real("signs", signs)
    if data.ndim == 0 or data.shape[-1] == 0:
        raise ValueError(f"symbols must have shape (..., n_data >= 1), got {data.shape}")
    if np.any(np.abs(start) != 1):
        raise ValueError(f"signs must be +1 or -1, got {start[np.abs(start) != 1].flat[0]}")
    result = np.array(_checks.broadcast_to("signs", start, data.shape), order="C")
    sweeps = _checks.integer("iterations", iterations, least=1) - 1
    _checks.one_of("metric", metric, ("papr", "paar"))

    # The second half of a frame mirrors the first upside down, so the magnitudes of the first
    # half are the samples that survive clipping.
    n_data = data.shape[-1]
    cosines = DctAco(2 * n_data).waveform(np.eye(n_data), oversampling=oversampling)
    cosines = cosines[:, : n_data * oversampling]
    blocks, block_signs = data.reshape(-1, n_data), result.reshape(-1, n_data)
    size = max(_CHUNK // cosines.shape[1], 1)
    for first in range(0, len(blocks) if sweeps else 0, size):
        chunk = slice(first, first + size)
        flipped = _sweep(blocks[chunk] * block_signs[chunk], cosines, sweeps, metric)
        block_signs[chunk] *= np.where(flipped, -1, 1)
    return result


def _score(magnitude: Real, metric: str) -> Real:
    """A number for each column that rises with its metric."""
    peak: Real = magnitude.max(axis=0)
    if metric == "papr":
        return peak  # no flip changes the mean power
    return np.asarray(peak / np.maximum(magnitude.sum(axis=0), np.finfo(float).tiny))


def _sweep(signed: Real, cosines: Real, sweeps: int, metric: str) -> Real:
    """Which of the `signed` symbols, shape (n_blocks, n_data), end up flipped: 1 or 0."""
    # Blocks run along the last axis, where NumPy is fastest.
    symbols = signed.T.copy()
    samples = cosines.T @ symbols
    best, trial = _score(np.abs(samples), metric), np.empty_like(samples)
    for _ in range(sweeps):
        for symbol, cosine in zip(symbols, -2 * cosines[:, :, None], strict=True):
            np.multiply(cosine, symbol, out=trial)
            trial += samples
            score = _score(np.abs(trial, out=trial), metric)
            better = np.flatnonzero(score < _TIE * best)
            samples[:, better] += cosine * symbol[better]
            best[better] = score[better]
            symbol[better] *= -1
    return np.asarray(signed != symbols.T, float)
