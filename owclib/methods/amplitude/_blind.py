"""Blind estimates of |h|². `owclib.methods.amplitude` describes their shared arguments.

Each estimator returns one value for each block, with shape (...), and 0 for a block of zeros.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from owclib import _checks
from owclib._types import Real
from owclib.methods.amplitude._detectors import check_blocks, check_gain, rising_levels
from owclib.modulation import Constellation


def log_likelihood(
    r: ArrayLike, c: Constellation, power_gain: ArrayLike, *, noise_var: float
) -> Real:
    """The logarithm of the density of each block's energies |r|², with the symbols unknown.

    This is the objective of (17), with its constants restored. `power_gain` broadcasts against
    the leading axes of `r`, so that one block and a grid of gains give a curve.

    Examples
    --------
    >>> from owclib.modulation import unipolar_ask
    >>> c, grid = unipolar_ask(2), np.array([1, 4, 9])
    >>> int(grid[log_likelihood(2 * c.modulate([0, 1, 1]), c, grid, noise_var=0.1).argmax()])
    4
    """
    levels, _ = rising_levels(c)
    magnitude, gain = np.abs(check_blocks(r)), check_gain(power_gain)
    noise_var = _checks.positive("noise_var", noise_var)
    batch = _checks.broadcast(power_gain=gain.shape[:-1], r=magnitude.shape[:-1])
    total = np.full((*batch, magnitude.shape[-1]), -np.inf)
    for level in levels:
        bessel = special.i0e(2 * gain * level * magnitude / noise_var)
        total = np.logaddexp(total, np.log(bessel) - (magnitude - gain * level) ** 2 / noise_var)
    result: Real = np.sum(total - np.log(c.order * noise_var), axis=-1)
    return result


def top_energy_estimate(r: ArrayLike, c: Constellation, count: int = 16) -> Real:
    """Estimate |h|² by taking the `count` largest samples to hold the top level: (18) and (39).

    A block holds the top level block / M times on average. A `count` near or above that makes
    the estimate too low, at any SNR.

    Examples
    --------
    >>> from owclib.modulation import unipolar_ask
    >>> c = unipolar_ask(2)
    >>> round(float(top_energy_estimate(3j * c.modulate([1, 0, 1, 1]), c, count=2)), 9)
    9.0
    """
    levels, _ = rising_levels(c)
    magnitude = np.abs(check_blocks(r))
    count = _checks.integer("count", count, least=1, most=magnitude.shape[-1])
    largest = np.partition(magnitude, -count, axis=-1)[..., -count:]
    estimate: Real = np.mean(largest**2, axis=-1) / levels[-1] ** 2
    return estimate


def staircase_estimate(r: ArrayLike, c: Constellation) -> Real:
    """Estimate |h|² by taking each M-th of the sorted samples to hold one level: (19).

    The groups have block // M samples and are counted from the top. What is left over goes with
    the level zero, which is not used. A block needs at least M samples.
    """
    levels, _ = rising_levels(c)
    energies = np.sort(np.abs(check_blocks(r, least=c.order)) ** 2, axis=-1)
    assumed = np.repeat(levels[1:] ** 2, energies.shape[-1] // c.order)
    estimate: Real = np.mean(energies[..., -len(assumed) :] / assumed, axis=-1)
    return estimate


def decision_directed_estimate(r: ArrayLike, c: Constellation, *, rounds: int = 3) -> Real:
    """Estimate |h|² from every sample, with no count to choose.

    Start by taking the largest sample to hold the top level. Then, `rounds` times, decide each
    sample's level by amplitude midpoints and fit |h| to those decisions by least squares. A block
    that lacks the top level gives too low an estimate.

    Examples
    --------
    >>> from owclib.modulation import unipolar_ask
    >>> c = unipolar_ask(4)
    >>> round(float(decision_directed_estimate(3j * c.modulate([1, 0, 2, 3]), c)), 9)
    9.0
    """
    levels, _ = rising_levels(c)
    magnitude = np.abs(check_blocks(r))
    rounds = _checks.integer("rounds", rounds, least=0)
    # In units of the largest sample, so that no block is too faint or too bright to square.
    peak = magnitude.max(axis=-1, keepdims=True)
    magnitude /= np.where(peak > 0, peak, 1)
    top = c.order - 1
    spacing = np.full(peak.shape, 1 / top)
    for _round in range(rounds):
        decided = np.minimum(np.rint(magnitude / spacing), top)
        energy = np.vecdot(decided, decided)[..., None]
        np.divide(np.vecdot(decided, magnitude)[..., None], energy, out=spacing, where=energy > 0)
    estimate: Real = (peak * spacing / levels[1])[..., 0] ** 2
    return estimate
