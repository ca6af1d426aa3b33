"""The estimators of one complex sample. `owclib.methods.glim` describes their arguments."""

import math

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Complex, Integers, Real
from owclib.methods.glim._quadrant import truncated_moments
from owclib.methods.mimo._four_leds import check_channel, check_received

# The four hypotheses: which LEDs are lit, and the signs that they stand for.
_REAL_LED, _IMAG_LED = np.array([0, 0, 1, 1]), np.array([2, 3, 2, 3])
_REAL_SIGN, _IMAG_SIGN = 1.0 - 2 * _REAL_LED, 5.0 - 2 * _IMAG_LED

_NEGLIGIBLE = 20.0  # a hypothesis with e^-20 of the best one's weight is dropped
_MAX_RATIO = 1e30  # of y or the noise to H; squares and products of it must fit a float


class Quadratic:
    """The metric p u² + 2 r u v + q v² - 2 c u - 2 d v of the two magnitudes u and v.

    Every attribute has the four hypotheses on its first axis and the samples on its second.
    """

    def __init__(self, y: ArrayLike, H: ArrayLike, noise_var: float) -> None:
        samples, channel = check_received(y, H)
        noise_var = _checks.number("noise_var", noise_var, least=0)
        self.shape = samples.shape[:-1]
        scale = float(np.abs(channel).max())
        largest = max(math.sqrt(noise_var), samples.max(initial=0), -samples.min(initial=0))
        if largest > _MAX_RATIO * scale:
            raise ValueError(
                f"y and the noise must be within {_MAX_RATIO:g} times the largest gain of H, "
                f"got {largest:g} against {scale:g}"
            )
        channel = channel / scale
        self.noise_var = noise_var / scale / scale
        gram = channel.T @ channel + 2 * self.noise_var * np.eye(4)
        self.p = gram[_REAL_LED, _REAL_LED][:, None]
        self.q = gram[_IMAG_LED, _IMAG_LED][:, None]
        self.r = gram[_REAL_LED, _IMAG_LED][:, None]
        self.det = self.p * self.q - self.r**2
        if np.any(self.det <= 1e-14 * self.p * self.q):
            raise ValueError(
                "H must not have a zero column, or parallel columns for a real and an imaginary "
                f"LED, when noise_var is this small, got noise_var={noise_var}"
            )
        correlation = (channel.T / scale) @ samples.reshape(-1, len(channel)).T
        self.c, self.d = correlation[_REAL_LED], correlation[_IMAG_LED]

    def unconstrained(self) -> tuple[Real, Real]:
        u = (self.q / self.det) * self.c - (self.r / self.det) * self.d
        v = (self.p / self.det) * self.d - (self.r / self.det) * self.c
        return u, v

    def constrained(self) -> tuple[Real, Real]:
        u, v = self.unconstrained()
        inside = (u >= 0) & (v >= 0)
        edge_u, edge_v = np.maximum(self.c, 0) / self.p, np.maximum(self.d, 0) / self.q
        along_u = edge_u * self.c >= edge_v * self.d
        return np.where(inside, u, edge_u * along_u), np.where(inside, v, edge_v * ~along_u)

    def metric(self, u: Real, v: Real) -> Real:
        metric: Real = u * (self.p * u + 2 * (self.r * v - self.c)) + v * (self.q * v - 2 * self.d)
        return metric

    def choose(self, u: Real, v: Real, hypothesis: Integers) -> Complex:
        """The signed samples under one hypothesis each."""
        chosen = hypothesis * len(hypothesis) + np.arange(len(hypothesis))
        samples = np.empty(len(hypothesis), complex)
        samples.real = u.take(chosen) * _REAL_SIGN.take(hypothesis)
        samples.imag = v.take(chosen) * _IMAG_SIGN.take(hypothesis)
        return samples.reshape(self.shape)

    def best(self, u: Real, v: Real) -> Complex:
        # argmin over a short first axis is slow, so play the hypotheses off in pairs.
        m = self.metric(u, v)
        negative = np.minimum(m[2], m[3]) < np.minimum(m[0], m[1])
        return self.choose(u, v, np.where(negative, 2 + (m[3] < m[2]), m[1] < m[0]))


def map_estimate(y: ArrayLike, H: ArrayLike, *, noise_var: float) -> Complex:
    """The paper's conditional MAP estimator: Algorithm 1, equations (17) to (19).

    For each of the four pairs of lit LEDs it minimises the metric without constraint and sets
    negative magnitudes to zero. The pair with the smallest metric wins.

    Examples
    --------
    >>> complex(map_estimate([0, 0.6, 1.2, 0], np.eye(4), noise_var=0.1).round(9))
    (-0.5+1j)
    """
    problem = Quadratic(y, H, noise_var)
    u, v = problem.unconstrained()
    return problem.best(np.maximum(u, 0), np.maximum(v, 0))


def exact_map_estimate(y: ArrayLike, H: ArrayLike, *, noise_var: float) -> Complex:
    """The peak of the posterior: as `map_estimate`, but minimising over non-negative magnitudes.

    Examples
    --------
    >>> complex(exact_map_estimate([0, 0.6, 1.2, 0], np.eye(4), noise_var=0.1).round(9))
    (-0.5+1j)
    """
    problem = Quadratic(y, H, noise_var)
    return problem.best(*problem.constrained())


def posterior_mean(y: ArrayLike, H: ArrayLike, *, noise_var: float) -> Complex:
    """E[sample | y], the estimator with the least mean squared error.

    Examples
    --------
    >>> complex(posterior_mean([0.5, 0.5, 1.02, 0], np.eye(4), noise_var=0.01).round(9)) + 0
    1j
    """
    problem = Quadratic(y, H, noise_var)
    peak_u, peak_v = problem.constrained()
    peak_metric = problem.metric(peak_u, peak_v)
    best_metric = peak_metric.min(axis=0)
    # Where the noise is lost in the rounding of the metric, the posterior is just its peak.
    resolved = problem.noise_var > 1e-13 * np.maximum(-best_metric, 1e-17)
    if not resolved.any():
        return problem.best(peak_u, peak_v)

    two_var = 2 * problem.noise_var
    centre_u, centre_v = problem.unconstrained()
    log_height = (best_metric - problem.metric(centre_u, centre_v)) / two_var
    log_weight = np.full(peak_u.shape, -np.inf)
    mean_u, mean_v = peak_u.copy(), peak_v.copy()
    for i in range(4):
        p, q, r, det = (float(a[i, 0]) for a in (problem.p, problem.q, problem.r, problem.det))
        std_u, std_v = (math.sqrt(problem.noise_var * other / det) for other in (q, p))
        rows = np.flatnonzero(resolved & (peak_metric[i] - best_metric < _NEGLIGIBLE * two_var))
        height = log_height[i, rows]
        log_mass, excess_u, excess_v = truncated_moments(
            -centre_u[i, rows] / std_u,
            -centre_v[i, rows] / std_v,
            rho=-r / math.sqrt(p * q),
            wanted=np.exp(-_NEGLIGIBLE - np.maximum(height, -_NEGLIGIBLE)),
        )
        log_weight[i, rows] = height + log_mass - math.log(det) / 2
        mean_u[i, rows], mean_v[i, rows] = std_u * excess_u, std_v * excess_v

    unresolved = np.flatnonzero(np.isneginf(log_weight).all(axis=0))
    log_weight[peak_metric[:, unresolved].argmin(axis=0), unresolved] = 0
    weight = np.exp(log_weight - log_weight.max(axis=0))
    weight /= weight.sum(axis=0)
    mean: Complex = _REAL_SIGN @ (weight * mean_u) + 1j * (_IMAG_SIGN @ (weight * mean_v))
    return mean.reshape(problem.shape)


def known_sign_mse(H: ArrayLike, *, noise_var: float, prior_var: float = 0.5) -> float:
    """Mean squared error of one magnitude when the signs are known: equations (20) to (22).

    It is the diagonal of (I / prior_var + GᵀG / noise_var)⁻¹, averaged over both magnitudes and
    the four pairs G of columns. The default `prior_var` is the one that the estimators use; the
    paper's curves use (π - 1) / 4π.

    Examples
    --------
    >>> round(known_sign_mse(np.eye(4), noise_var=0.5), 9)
    0.25
    """
    channel = check_channel(H) / math.sqrt(_checks.positive("noise_var", noise_var))
    precision = channel.T @ channel + np.eye(4) / _checks.positive("prior_var", prior_var)
    lit = np.stack([_REAL_LED, _IMAG_LED], axis=1)
    covariance = np.linalg.inv(precision[lit[:, :, None], lit[:, None, :]])
    return float(np.trace(covariance, axis1=1, axis2=2).mean() / 2)
