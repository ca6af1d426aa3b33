"""Mass and mean of a bivariate Gaussian that is cut to a quadrant.

The variables z1 and z2 are standard normal with correlation rho, and the quadrant is
z1 > a, z2 > b.
"""

import numpy as np
from scipy.special import expit, log_ndtr, logsumexp, ndtr, owens_t

from owclib._types import Real

# The closed form has an absolute error near 1e-16, so it is of no use for smaller masses.
_SMALLEST_MASS = 1e-8
_FAR_INSIDE = -8.5  # a limit below this cuts off less than 1e-17
_LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)
_STEP = 0.125
_LOG_NODES = np.arange(-30, 30, _STEP)
_BLOCK = 2048


def truncated_moments(a: Real, b: Real, rho: float, wanted: Real) -> tuple[Real, Real, Real]:
    """The log of the quadrant's probability, E[z1 - a] and E[z2 - b], for 1-D `a` and `b`.

    `wanted` is, for each row, the smallest probability that can matter. Rows that are surely
    below it are given a log probability of minus infinity.
    """
    log_mass, first, second = np.zeros_like(a), -a, -b
    cut = np.flatnonzero((a > _FAR_INSIDE) | (b > _FAR_INSIDE))
    mass, edge_a, edge_b = _closed_form(a[cut], b[cut], rho)
    usable = mass > _SMALLEST_MASS
    rows, mass, edge_a, edge_b = cut[usable], mass[usable], edge_a[usable], edge_b[usable]
    log_mass[rows] = np.log(mass)
    first[rows] += (edge_a + rho * edge_b) / mass
    second[rows] += (edge_b + rho * edge_a) / mass

    remote = cut[~usable]
    log_mass[remote] = -np.inf
    remote = remote[wanted[remote] < _SMALLEST_MASS]
    for start in range(0, remote.size, _BLOCK):
        rows = remote[start : start + _BLOCK]
        log_mass[rows], first[rows] = _by_quadrature(a[rows], b[rows], rho)
        second[rows] = _by_quadrature(b[rows], a[rows], rho)[1]
    return log_mass, first, second


def _closed_form(a: Real, b: Real, rho: float) -> tuple[Real, Real, Real]:
    """The probability, by Owen's T function, and the density integrated along each edge."""
    # Owen's formula divides by a and b, and is continuous through zero.
    a, b = np.where(np.abs(a) < 1e-100, 1e-100, a), np.where(np.abs(b) < 1e-100, 1e-100, b)
    spread = np.sqrt(1 - rho**2)
    past_b, past_a = (b - rho * a) / spread, (a - rho * b) / spread
    mass = _owen_term(a, past_b) + _owen_term(b, past_a) - ((a < 0) != (b < 0)) / 2
    edge_a = np.exp(-(a**2) / 2 - _LOG_SQRT_2PI) * ndtr(-past_b)
    edge_b = np.exp(-(b**2) / 2 - _LOG_SQRT_2PI) * ndtr(-past_a)
    return mass, edge_a, edge_b


def _owen_term(limit: Real, past: Real) -> Real:
    """Q(limit) / 2 - T(limit, past / limit), calling the slow T only near the corner."""
    tail = ndtr(-np.abs(limit))
    t = np.copysign(tail / 2, past * limit)  # T at an infinite slope, right to 1e-16 elsewhere
    near = np.flatnonzero(limit**2 + past**2 < _FAR_INSIDE**2)
    t[near] = owens_t(limit[near], past[near] / limit[near])
    term: Real = np.where(limit < 0, 1 - tail, tail) / 2 - t
    return term


def _by_quadrature(a: Real, b: Real, rho: float) -> tuple[Real, Real]:
    """The log probability and E[z1 - a], integrating z2 exactly and z1 numerically."""
    # The nodes crowd geometrically towards the peak from both sides, so they resolve any width.
    peak = np.maximum(rho * np.maximum(b, 0) - a, 1e-30)[:, None]
    right = np.exp(_LOG_NODES)
    left = expit(_LOG_NODES)
    offset = np.concatenate([peak * left, peak + right], axis=1)
    log_width = np.concatenate(
        np.broadcast_arrays(np.log(peak * left * expit(-_LOG_NODES)), _LOG_NODES), axis=1
    )
    z = a[:, None] + offset
    log_density = -(z**2) / 2 + log_ndtr((rho * z - b[:, None]) / np.sqrt(1 - rho**2))
    terms = log_density + log_width
    weights = np.exp(terms - terms.max(axis=1, keepdims=True))
    log_mass = logsumexp(terms, axis=1) + np.log(_STEP) - _LOG_SQRT_2PI
    return log_mass, np.sum(weights * offset, axis=1) / weights.sum(axis=1)
