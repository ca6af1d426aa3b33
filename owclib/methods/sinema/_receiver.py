"""The receiver of Sine-MA, and its error rate."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from owclib import _checks
from owclib._types import Integers, Real
from owclib.methods.sinema._code import (
    check_code,
    check_recording,
)
from owclib.methods.sinema._filters import filters, find_window

_CHUNK = 2**15  # chips decoded at a time, so that they stay in the cache
_MAX_ENTRIES = 5 * 10**7  # of the coding matrix: 400 MB, and the factorisation needs several
_MAX_BER_ORDER = 1024
_NEGLIGIBLE_EXPONENT = 45  # exp(-45) is 3e-20


class Receiver:
    """The filters for one set of lags: the paper's Algorithms 1 to 4.

    Parameters
    ----------
    length : int
        Chips per symbol: a prime above 4 * n_leds.
    lags : array of int, shape (n_leds,)
        As in `transmit`, or from `estimate_lags`.
    window : int
        Symbol durations in one window, the paper's ν: at least 2. Building the filters takes a
        time proportional to its cube.
    estimator : {"mne", "pie", "joint"}
        The paper's minimal noise variance estimator (Algorithm 2) or pseudo-inverse estimator
        (Algorithm 3), or joint least squares. The last has the least noise, in the gains and in
        the symbols, but needs the gain of *every* LED to be constant over a window.

    Attributes
    ----------
    shift : int
        Algorithm 1's ξ, the same for every estimator. Window j starts at chip
        ``shift + j * length``. A condition number above 1e7 counts as singular.
    gain_filters, data_filters : ndarray, shape (n_leds, window * length)
        β and α. Applied to a window, β gives an LED's gain and α the gain times
        2 * symbol / (order - 1) - 1, with no interference.
    first_symbols : ndarray of int, shape (n_leds,)
        Window j yields symbol ``first_symbols + j``, counted as in `transmit`. Of the γ symbols
        that an LED has in the window, it is number ⌊γ/2⌋.

    Examples
    --------
    The paper's worked example:

    >>> from owclib.methods.sinema import transmit
    >>> rx = Receiver(11, lags=[5, 2])
    >>> round(float(rx.gain_filters[0] @ rx.gain_filters[0]), 4)
    0.2099
    >>> y = transmit([[0, 1], [7, 2], [3, 5], [4, 4]], 11, [5, 2], order=8) @ [1.0, 0.3] + 2
    >>> gains, symbols = rx.decode(y, order=8)
    >>> gains[0].round(9), symbols.tolist()
    (array([1. , 0.3]), [[7, 2], [3, 5]])
    """

    def __init__(
        self, length: int, lags: ArrayLike, window: int = 2, estimator: str = "mne"
    ) -> None:
        self.length, self.lags = check_code(length, lags)
        self.window = _checks.integer("window", window, least=2)
        _checks.one_of("estimator", estimator, ("mne", "pie", "joint"))
        self.estimator = estimator
        entries = 2 * len(self.lags) * (self.window + 1) * self.window * self.length
        if entries > _MAX_ENTRIES:
            raise ValueError(
                f"window and length must give a coding matrix of at most {_MAX_ENTRIES:g} entries, "
                f"got {entries:g} for window={window}: use a shorter window and average the gains"
            )
        found = find_window(self.length, self.lags, self.window)
        self.shift = found.shift
        self.gain_filters, self.data_filters = filters(found, estimator)
        middle = np.array([rows.shape[1] // 2 for rows in found.pieces])
        self.first_symbols: Integers = (self.lags + self.shift) // self.length + middle
        for array in self.lags, self.gain_filters, self.data_filters, self.first_symbols:
            array.flags.writeable = False

    def __repr__(self) -> str:
        return (
            f"Receiver({self.length}, {self.lags.tolist()}, window={self.window}, "
            f"estimator={self.estimator!r})"
        )

    def decode(self, y: ArrayLike, order: int) -> tuple[Real, Integers]:
        """The gains and symbols of every whole window in a recording: equations (25) and (26).

        Parameters
        ----------
        y : array, shape (..., n_chips)
            The recording, from chip 0.
        order : int
            The number of levels, M.

        Returns
        -------
        gains : ndarray, shape (..., n_windows, n_leds)
        symbols : ndarray of int, shape (..., n_windows, n_leds)
            Levels from 0 to `order` - 1. They mean nothing where the gain is lost in the noise.
        """
        order = _checks.integer("order", order, least=2, most=2**31)
        samples = _checks.real("y", y)
        span = self.window * self.length
        check_recording(samples, self.shift + span, f"a shift of {self.shift} and one window")
        batch, n_leds = samples.shape[:-1], len(self.lags)
        n_windows = (samples.shape[-1] - self.shift - span) // self.length + 1
        gains = np.empty((*batch, n_windows, n_leds))
        symbols = np.empty(gains.shape, np.int64)
        beta = np.ascontiguousarray(self.gain_filters.T)
        alpha = np.ascontiguousarray(self.data_filters.T) * ((order - 1) / 2)

        step = max(_CHUNK // span, 32) * self.window
        for start in range(0, n_windows, step):
            chips = samples[..., self.shift + start * self.length :]
            gain = gains[..., start : start + step, :]
            level = np.empty(gain.shape)
            # Every ν-th window starts where the last one ended, so none has to be copied.
            for phase in range(min(self.window, gain.shape[-2])):
                rows = np.s_[..., phase :: self.window, :]
                count = gain[rows].shape[-2]
                windows = chips[..., phase * self.length :][..., : count * span]
                windows = windows.reshape(*batch, count, span)
                np.matmul(windows, beta, out=gain[rows])
                np.matmul(windows, alpha, out=level[rows])
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                level /= gain
                level += order / 2
                # The cast rounds down. The NaN of 0 / 0 survives the first clip, not the second.
                decided = symbols[..., start : start + step, :]
                decided[...] = level.clip(0, order - 1, out=level)
            decided.clip(0, order - 1, out=decided)
        return gains, symbols

    def ber(self, gains: ArrayLike, order: int, *, noise_var: float) -> Real:
        """Each LED's bit error rate for Gray-labelled, equally likely levels in Gaussian noise.

        A symbol at u = 2 * level / (order - 1) - 1 crosses the threshold θ with probability
        Q(gain |θ - u| / (σ ‖α - θβ‖)). This counts the noise in the estimated gain, and neglects
        only the chance that the estimate is negative.

        Parameters
        ----------
        gains : array, shape (..., n_leds)
            The true gains, none negative.
        order : int
            A power of two, up to 1024.
        noise_var : float
            The variance of one chip's noise.

        Returns
        -------
        ndarray, shape (..., n_leds)

        Examples
        --------
        >>> Receiver(11, [0, 0]).ber([1.0, 0.5], order=2, noise_var=0.5).round(4)
        array([0.0095, 0.1205])
        """
        order = _checks.power_of_two("order", order, most=_MAX_BER_ORDER)
        snr = _checks.non_negative("gains", gains) / _checks.positive("noise_var", noise_var) ** 0.5
        _checks.trailing_shape("gains", snr, len(self.lags))
        thresholds, distances, weights = _crossings(order)
        alpha, beta = self.data_filters, self.gain_filters
        aa, ab, bb = np.vecdot([alpha, alpha, beta], [alpha, beta, beta])[..., None]
        reach = snr[..., None] / np.sqrt(aa - thresholds * (2 * ab - thresholds * bb))
        # Skip the distances whose tails are lost in rounding beside that of the nearest.
        exponents = reach.min(initial=1e100) ** 2 * (distances**2 - distances[0] ** 2) / 2
        near = np.count_nonzero(exponents < _NEGLIGIBLE_EXPONENT)
        tails = ndtr(-reach[..., None, :] * distances[:near, None])
        rates: Real = np.einsum("...dt,dt->...", tails, weights[:near])
        return rates


@lru_cache(maxsize=16)
def _crossings(order: int) -> tuple[Real, Real, Real]:
    """The thresholds, their possible distances from a level, and what each pair adds to the BER."""
    levels = np.arange(order)
    gray = levels ^ (levels >> 1)
    wrong_bits = np.bitwise_count(gray[:, None] ^ gray).astype(float)
    thresholds = (2 * levels[:-1] + 1) / (order - 1) - 1
    offsets = 2 * (levels[:-1] - levels[:, None]) + 1  # from level to threshold, in half steps
    added = np.diff(wrong_bits) * np.sign(offsets) / (order * (order.bit_length() - 1))
    weights = np.zeros((order - 1, order - 1))
    np.add.at(weights, (np.abs(offsets) // 2, levels[:-1]), added)
    return thresholds, (2 * levels[:-1] + 1) / (order - 1), weights
