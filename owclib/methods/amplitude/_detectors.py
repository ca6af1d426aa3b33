"""The detectors of unipolar ASK. `owclib.methods.amplitude` describes their shared arguments."""

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from owclib import _checks
from owclib._types import Integers, Real, Signal
from owclib.modulation import Constellation
from owclib.noise import db_to_linear

_MIDPOINTS = ("energy", "amplitude")
_MAX_ESN0 = 1e9  # beyond it every error rate is zero, and the chi-square routines are slow


def rising_levels(c: Constellation) -> tuple[Real, Integers]:
    """The levels of unipolar ASK from zero upwards, and the label of each."""
    if not isinstance(c, Constellation) or np.iscomplexobj(c.points) or c.points.min() != 0:
        raise ValueError(f"c must be a constellation from modulation.unipolar_ask, got {c!r}")
    labels = np.argsort(c.points)
    return np.asarray(c.points[labels], float), labels


def check_blocks(r: ArrayLike, least: int = 1) -> Signal:
    """Return `r` as an array of blocks of at least `least` samples."""
    samples = _checks.signal("r", r)
    if samples.ndim == 0 or samples.shape[-1] < least:
        raise ValueError(f"r must have shape (..., block >= {least}), got {samples.shape}")
    return samples


def check_gain(power_gain: ArrayLike) -> Real:
    """Return |h| from `power_gain`, with a last axis to broadcast along a block."""
    gain = _checks.non_negative("power_gain", power_gain)
    return np.asarray(np.sqrt(gain))[..., None]


def _gain_per_block(power_gain: ArrayLike, samples: Signal) -> Real:
    gain = check_gain(power_gain)[..., 0]
    return _checks.broadcast_to("power_gain", gain, samples.shape[:-1])[..., None]


def log_i0(z: Real) -> Real:
    """ln I0(z) for z >= 0, without overflow."""
    return np.log(special.i0e(z)) + z


def _thresholds(levels: Real, midpoints: str) -> Real:
    _checks.one_of("midpoints", midpoints, _MIDPOINTS)
    if midpoints == "energy":
        return np.sqrt((levels[:-1] ** 2 + levels[1:] ** 2) / 2)
    return (levels[:-1] + levels[1:]) / 2


def detect(
    r: ArrayLike, c: Constellation, power_gain: ArrayLike, *, midpoints: str = "energy"
) -> Integers:
    """Decide by thresholds on |r| / |h|.

    With ``midpoints="energy"`` this is the heuristic detector AC-H of Table 1, which minimises
    (|r|² / |h|² - level²)². With ``"amplitude"`` it picks the level nearest to |r| / |h|, which
    is better unless the SNR is low. A sample of zero gets the level zero, whatever the gain.

    Examples
    --------
    >>> from owclib.modulation import unipolar_ask
    >>> c = unipolar_ask(4)
    >>> detect(0.5j * c.modulate([2, 0, 3, 1]), c, power_gain=0.25)
    array([2, 0, 3, 1])
    """
    levels, labels = rising_levels(c)
    samples = check_blocks(r)
    gain, magnitude = _gain_per_block(power_gain, samples), np.abs(samples)
    position = np.zeros(samples.shape, np.int16)
    for threshold in _thresholds(levels, midpoints):
        position += magnitude > threshold * gain
    return labels.take(position)


def detect_suboptimal(
    r: ArrayLike, c: Constellation, power_gain: ArrayLike, *, noise_var: float
) -> Integers:
    """AC-S of Table 1: the most likely level if every phase of h is equally likely.

    It minimises |h|² level² / N0 - ln I0(2 |h| level |r| / N0), where N0 is `noise_var`.
    """
    return detect_optimal(r, c, power_gain, noise_var=noise_var, gain_mean=0, gain_var=1)


def detect_optimal(
    r: ArrayLike,
    c: Constellation,
    power_gain: ArrayLike,
    *,
    noise_var: float,
    gain_mean: float,
    gain_var: float,
) -> Integers:
    """AC-O of Table 1: the most likely level, given |h|, for h ~ CN(`gain_mean`, `gain_var`).

    It minimises |h|² level² / N0 - ln I0(2 |h| |level r / N0 + gain_mean / gain_var|), where N0
    is `noise_var`. The mean of the gain is real, and so fixes the zero of the phase.
    """
    levels, labels = rising_levels(c)
    samples = check_blocks(r)
    gain = _gain_per_block(power_gain, samples)
    noise_var = _checks.positive("noise_var", noise_var)
    pull = _checks.number("gain_mean", gain_mean) / _checks.positive("gain_var", gain_var)
    metrics = [
        (gain * level) ** 2 / noise_var
        - log_i0(2 * gain * np.abs(samples * (level / noise_var) + pull))
        for level in levels
    ]
    return np.asarray(labels[np.argmin(metrics, axis=0)])


def detect_noncoherent(
    r: ArrayLike, c: Constellation, *, noise_var: float, gain_mean: float, gain_var: float
) -> Integers:
    """NC of Table 1: the most likely level if all that is known is h ~ CN(`gain_mean`, `gain_var`).

    It minimises ln v + |r - gain_mean level|² / v, with v = gain_var level² + noise_var.
    """
    levels, labels = rising_levels(c)
    samples, mean = check_blocks(r), _checks.number("gain_mean", gain_mean)
    variances = _checks.number("gain_var", gain_var, least=0) * levels**2
    variances += _checks.positive("noise_var", noise_var)
    metrics = [
        np.log(variance) + np.abs(samples - mean * level) ** 2 / variance
        for level, variance in zip(levels, variances, strict=True)
    ]
    return np.asarray(labels[np.argmin(metrics, axis=0)])


def exact_ber(c: Constellation, esn0_db: ArrayLike, *, midpoints: str = "energy") -> Real:
    """The bit error rate of `detect` with a known gain, in complex Gaussian noise.

    `esn0_db` is |h|² / `noise_var` in dB, of any shape. To include fading, average over the
    nodes of `turbulence.Fading.quadrature`.

    Examples
    --------
    >>> from owclib.modulation import unipolar_ask
    >>> print(f"{exact_ber(unipolar_ask(2), 15):.2e}")
    2.04e-04
    """
    levels, labels = rising_levels(c)
    thresholds = _thresholds(levels, midpoints)
    esn0 = np.minimum(db_to_linear(_checks.real("esn0_db", esn0_db)), _MAX_ESN0)
    wrong_bits = np.zeros(np.shape(esn0))
    for sent, level in enumerate(levels):
        steps = np.diff(np.bitwise_count(labels ^ labels[sent]).astype(int))
        # Each threshold is crossed away from the level, so that only small tails are summed.
        for index, threshold in enumerate(thresholds):
            possible = esn0 * (threshold - level) ** 2 < 400  # or else the tail is below 1e-170
            twice = 2 * np.asarray(esn0)[possible]
            arguments = twice * threshold**2, 2, twice * level**2
            if index >= sent:
                wrong_bits[possible] += steps[index] * scipy.stats.ncx2.sf(*arguments)
            else:
                wrong_bits[possible] -= steps[index] * scipy.stats.ncx2.cdf(*arguments)
    return wrong_bits / (c.order * c.bits_per_symbol)
