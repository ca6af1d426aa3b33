"""The E-step of MAP-EM: what a combiner's output says about a QAM symbol."""

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Complex, Real
from owclib.methods.map_em._alamouti import check_qam
from owclib.modulation import Constellation


def _log_weights(x: Real, energy: Real, levels: Real, noise_var: float) -> tuple[Real, Real]:
    """Log-likelihoods of `levels` on the first axis, less the largest; and that largest."""
    column = levels.reshape(-1, *[1] * x.ndim)
    metric = 2 * column * x - column**2 * energy
    top = metric.max(axis=0)
    with np.errstate(over="ignore"):
        return (metric - top) / noise_var, top / noise_var


def _axis_moments(x: Real, energy: Real, levels: Real, noise_var: float) -> tuple[Real, Real]:
    if len(levels) == 2:
        with np.errstate(over="ignore"):
            mean = levels[1] * np.tanh(2 * levels[1] * x / noise_var)
        return mean, np.full(x.shape, levels[1] ** 2)
    weights = np.exp(_log_weights(x, energy, levels, noise_var)[0])
    total, first, second = np.tensordot([levels**0, levels, levels**2], weights, 1)
    return first / total, second / total


def moments(z: Complex, energy: Real, c: Constellation, noise_var: float) -> tuple[Complex, Real]:
    """`symbol_moments` for checked arrays of one shape."""
    mean = np.empty(z.shape, complex)
    mean.real, real_power = _axis_moments(z.real, energy, np.unique(c.points.real), noise_var)
    mean.imag, imag_power = _axis_moments(z.imag, energy, np.unique(c.points.imag), noise_var)
    return mean, real_power + imag_power


def log_evidence(z: Complex, energy: Real, c: Constellation, noise_var: float) -> Real:
    """The logarithm of the likelihood in `symbol_moments`, averaged over the points."""
    total = np.zeros(z.shape)
    for x, parts in (z.real, c.points.real), (z.imag, c.points.imag):
        log_weights, top = _log_weights(x, energy, np.unique(parts), noise_var)
        total += top + np.log(np.exp(log_weights).mean(axis=0))
    return total


def symbol_moments(
    z: ArrayLike, energy: ArrayLike, c: Constellation, *, noise_var: float
) -> tuple[Complex, Real]:
    """The posterior mean and mean power of QAM symbols: the E-step, (17), (18) and (D.1).

    The point a has a weight of exp((2 Re(a* z) - |a|² energy) / noise_var).

    Parameters
    ----------
    z : array_like, shape (...)
        The combiner's output: `energy` times the symbol, plus noise of variance
        ``energy * noise_var``.
    energy : array_like
        |H₁|² + |H₂|² of the symbol's pair of carriers. It broadcasts against `z`.
    c : Constellation
        From `modulation.qam`. Its points are equally likely.
    noise_var : float
        Variance of the noise on one received carrier.

    Returns
    -------
    mean, power : ndarray, shape (...)
        E[a] and E[|a|²], the paper's Γ and Υ.

    Examples
    --------
    >>> from owclib.modulation import qam
    >>> mean, power = symbol_moments([0, 0.1, 5 - 5j], 1.0, qam(4), noise_var=0.2)
    >>> mean.round(3), power.round(3)
    (array([0.   +0.j   , 0.431+0.j   , 0.707-0.707j]), array([1., 1., 1.]))
    """
    check_qam("c", c)
    outputs, energies = _checks.complex_signal("z", z), _checks.non_negative("energy", energy)
    _checks.broadcast(energy=energies.shape, z=outputs.shape)
    outputs, energies = np.broadcast_arrays(outputs, energies)
    return moments(outputs, energies, c, _checks.positive("noise_var", noise_var))
