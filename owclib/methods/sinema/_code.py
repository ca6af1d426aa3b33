"""Sine-MA's codewords, its transmitters and the estimation of their lags."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from owclib import _checks
from owclib._types import Integers, Real


def check_length(length: int, n_leds: int) -> int:
    """Return `length` if it is a prime above 4 * `n_leds`."""
    length = _checks.integer("length", length, least=1)
    if length <= 4 * n_leds or not _is_prime(length):
        suggestion = max(length, 4 * n_leds) + 1
        while not _is_prime(suggestion):
            suggestion += 1
        raise ValueError(
            f"length must be a prime above 4 times the number of LEDs, 4 * {n_leds}, "
            f"got {length}: the next is {suggestion}"
        )
    return length


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % factor for factor in range(2, math.isqrt(number) + 1))


def check_code(length: int, lags: ArrayLike) -> tuple[int, Integers]:
    """Return a valid length and a copy of the lags that go with it."""
    checked = _checks.real("lags", lags)
    if checked.ndim != 1 or checked.size == 0:
        raise ValueError(f"lags must hold one integer for each LED, got shape {checked.shape}")
    length = check_length(length, checked.size)
    return length, _checks.labels("lags", lags, length).copy()


def check_recording(y: Real, n_chips: int, why: str) -> None:
    """Check that the last axis of `y` holds at least `n_chips` samples."""
    if y.ndim == 0 or y.shape[-1] < n_chips:
        raise ValueError(
            f"y must hold at least {n_chips} chips on its last axis ({why}), got shape {y.shape}"
        )


def codewords(length: int, n_leds: int) -> Real:
    """The codewords 1 + cos(2πkn / length) for k = 1 to 2 * `n_leds`: equation (3).

    Returns
    -------
    ndarray, shape (n_leds, 2, length)
        For each LED, the codeword of its highest level and that of level 0.

    Examples
    --------
    >>> codewords(5, n_leds=1).round(2)
    array([[[2.  , 1.31, 0.19, 0.19, 1.31],
            [2.  , 0.19, 1.31, 1.31, 0.19]]])
    """
    n_leds = _checks.integer("n_leds", n_leds, least=1)
    length = check_length(length, n_leds)
    steps = np.outer(np.arange(1, 2 * n_leds + 1), np.arange(length)) % length
    words: Real = 1 + np.cos(2 * np.pi / length * steps)
    return words.reshape(n_leds, 2, length)


def transmit(symbols: ArrayLike, length: int, lags: ArrayLike, *, order: int) -> Real:
    """The light of each LED from the receiver's chip 0, with a mean of 1: equations (4) and (5).

    Parameters
    ----------
    symbols : array of int, shape (..., n_symbols, n_leds)
        Levels from 0 to `order` - 1. At chip 0, every LED is sending its symbol 0.
    length : int
        Chips per symbol: a prime above 4 * n_leds.
    lags : array of int, shape (n_leds,)
        How many chips of symbol 0 each LED has sent before chip 0, from 0 to `length` - 1.
    order : int
        The number of levels, M.

    Returns
    -------
    x : ndarray, shape (..., (n_symbols - 1) * length, n_leds)
        One symbol shorter than the data, so that its size does not depend on the lags.
        A photodiode with the given `gains` receives ``x @ gains``.

    Examples
    --------
    >>> transmit([[1], [0]], 5, lags=[3], order=2)[:, 0].round(2)
    array([0.19, 1.31, 2.  , 0.19, 1.31])
    """
    length, lags = check_code(length, lags)
    order = _checks.integer("order", order, least=2)
    levels = _checks.labels("symbols", symbols, order)
    if levels.ndim < 2 or levels.shape[-1] != len(lags) or levels.shape[-2] < 2:
        raise ValueError(
            f"symbols must have shape (..., n_symbols, {len(lags)}) with at least 2 symbols, "
            f"got {levels.shape}"
        )
    *batch, n_symbols, n_leds = levels.shape
    n_chips = (n_symbols - 1) * length
    x = np.empty((*batch, n_leds, n_chips))
    for led, (high, low) in enumerate(codewords(length, n_leds)):
        chips = levels[..., led, None] * ((high - low) / (order - 1)) + low
        x[..., led, :] = chips.reshape(*batch, n_chips + length)[..., lags[led] :][..., :n_chips]
    return x.swapaxes(-1, -2)


def estimate_lags(y: ArrayLike, length: int, n_leds: int, *, method: str = "phase") -> Integers:
    """Each LED's lag, from the DFT of the sum of all whole frames of `length` chips in `y`.

    Parameters
    ----------
    y : array, shape (..., n_chips)
        The recording, from chip 0. The lag of an LED that is dark in it is arbitrary.
    length, n_leds : int
    method : {"phase", "search"}
        "phase" is the paper's Definition 2, which adds the phases of the LED's two bins. It needs
        both codewords to be well used. "search" goes beyond the paper: it tries every lag, keeps
        the one that explains the most energy, and needs far fewer frames.

    Returns
    -------
    lags : ndarray of int, shape (..., n_leds)

    Examples
    --------
    >>> y = transmit([[1, 2]] * 3, 11, lags=[5, 2], order=4) @ [1.0, 0.3]
    >>> estimate_lags(y, 11, n_leds=2)
    array([5, 2])
    """
    n_leds = _checks.integer("n_leds", n_leds, least=1)
    length = check_length(length, n_leds)
    _checks.one_of("method", method, ("phase", "search"))
    samples = _checks.real("y", y)
    check_recording(samples, length, "one frame")
    batch, n_frames = samples.shape[:-1], samples.shape[-1] // length
    folded = samples[..., : n_frames * length].reshape(*batch, n_frames, length).mean(axis=-2)
    bins = fft.rfft(folded)[..., 1 : 2 * n_leds + 1].reshape(*batch, n_leds, 2)

    if method == "phase":
        steps = np.rint(np.angle(bins).sum(axis=-1) * length / (2 * np.pi)).astype(np.int64)
        inverses = np.array([pow(4 * led + 3, -1, length) for led in range(n_leds)])
        lags: Integers = steps * inverses % length
        return lags

    cycles = np.arange(1, 2 * n_leds + 1).reshape(n_leds, 2, 1)
    phases = 2 * np.pi / length * cycles * np.arange(length)
    in_phase = bins.real[..., None] * np.cos(phases) + bins.imag[..., None] * np.sin(phases)
    best: Integers = np.hypot.reduce(np.maximum(in_phase, 0), axis=-2).argmax(axis=-1)
    return best
