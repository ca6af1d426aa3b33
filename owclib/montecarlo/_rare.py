"""Error rates too small to count: importance sampling and conditional estimation."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from owclib import _checks
from owclib._types import Real

_LEAST_EFFECTIVE = 100  # with fewer, the scatter of the terms is itself too uncertain


@dataclass(frozen=True)
class RareRate:
    """What `importance_rate` or `conditional_rate` found. The rate is a mean of `draws` terms.

    Attributes
    ----------
    rate : float
    interval : (float, float)
        The 95% interval (low, high). It is (0, 1) if every term was zero.
    draws : int
    effective_draws : float
        The squared sum of the terms over the sum of their squares: the number of equal terms
        that would be as precise. It plays the part of the number of errors in a plain count.
    converged : bool
        Whether the run reached its precision. If not, the interval may well lie too low.
    """

    rate: float
    interval: tuple[float, float]
    draws: int
    effective_draws: float
    converged: bool


def importance_rate(
    trial: Callable[[np.random.Generator], tuple[ArrayLike, ArrayLike]],
    seed: int = 1,
    *,
    precision: float = 0.05,
    max_trials: int = 100,
) -> RareRate:
    """Estimate an error rate from draws of a *proposal* law, under which errors are common.

    Parameters
    ----------
    trial : callable
        ``trial(rng)`` returns ``(rates, log_weights)``, two arrays of shape (n_draws,) with one
        entry for each independent draw. Some thousands of draws make a good trial. A rate, from 0
        to 1, is the share of that draw's bits that were wrong, or the exact probability of an
        error given the draw. Its log weight is ln(true density / proposal density) of the draw,
        and may be -inf. Bits that share a draw, such as a fade, belong in one entry.
    seed : int
    precision : float
        Stop when both ends of the interval are within this fraction of the rate, and there are
        at least 100 effective draws.
    max_trials : int
        Stop here in any case.

    Warns
    -----
    RuntimeWarning
        If the run ends unconverged, as it does when errors stay rare or a few weights dominate.

    Notes
    -----
    No diagnostic can see a kind of error that the proposal never produces. The run then converges,
    without a warning, to a rate that is too low. So cover every way to fail, and check against
    `error_rate` at an SNR where both work.

    Examples
    --------
    >>> def beyond_six(rng):  # a standard Gaussian, drawn with its mean moved to 6
    ...     z = rng.normal(6, size=10_000)
    ...     return z > 6, 18 - 6 * z
    >>> print(f"{importance_rate(beyond_six).rate:.0e}")
    1e-09
    """
    _checks.function("trial", trial)

    def log_terms(rng: np.random.Generator) -> Real:
        result = trial(rng)
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise ValueError(f"trial must return (rates, log_weights), got {type(result).__name__}")
        logs, given = _log_rates(result[0]), np.asarray(result[1])
        if given.shape != logs.shape:
            raise ValueError(
                f"trial's log_weights must have the shape of its rates, {logs.shape}, "
                f"got {given.shape}"
            )
        possible = given != -np.inf
        logs[possible] += _checks.real("trial's log_weights", given[possible])
        logs[~possible] = -np.inf
        return logs

    advice = "Choose a proposal that is centred on the likeliest errors"
    return _average(log_terms, seed, precision, max_trials, advice)


def conditional_rate(
    trial: Callable[[np.random.Generator], ArrayLike],
    seed: int = 1,
    *,
    precision: float = 0.05,
    max_trials: int = 100,
) -> RareRate:
    """Estimate an error rate by averaging its exact value, given what is drawn.

    This is the *semi-analytic* method: draw what has no formula, such as the fade or the
    interference, and let a formula account for the noise. ``trial(rng)`` returns the probability
    of an error for each of its independent draws, shape (n_draws,). The other arguments and the
    warning are those of `importance_rate`.

    It fails when the errors come from draws that are themselves rare, such as deep fades. Then
    draw those more often, and give the same probabilities to `importance_rate` with their weights.

    Examples
    --------
    >>> from scipy.special import ndtr
    >>> def jittered(rng):  # a margin of 6 standard deviations, give or take 0.1
    ...     return ndtr(-rng.normal(6, 0.1, size=10_000))
    >>> print(f"{conditional_rate(jittered).rate:.1e}")
    1.2e-09
    """
    _checks.function("trial", trial)
    advice = "Draw the harmful cases more often, with importance_rate"
    return _average(lambda rng: _log_rates(trial(rng)), seed, precision, max_trials, advice)


def _log_rates(rates: ArrayLike) -> Real:
    values = _checks.real("trial's rates", rates)
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"trial's rates must have shape (n_draws,), got {values.shape}")
    with np.errstate(divide="ignore"):
        return np.log(_checks.between("trial's rates", values, 0, 1))


def _average(
    log_terms: Callable[[np.random.Generator], Real],
    seed: int,
    precision: float,
    max_trials: int,
    advice: str,
) -> RareRate:
    rng = np.random.default_rng(_checks.integer("seed", seed, least=0))
    if not 0 < _checks.number("precision", precision) < 1:
        raise ValueError(f"precision must be a fraction above 0 and below 1, got {precision}")
    # The sums are in units of the largest term so far, so that no square can underflow.
    draws, log_largest, total, squares = 0, -math.inf, 0.0, 0.0
    for _ in range(_checks.integer("max_trials", max_trials, least=1)):
        logs = log_terms(rng)
        draws += logs.size
        if (peak := max(log_largest, float(logs.max()))) > -math.inf:
            shrink, terms = math.exp(log_largest - peak), np.exp(logs - peak)
            total = total * shrink + float(terms.sum())
            squares = squares * shrink**2 + float(terms @ terms)
            log_largest = peak
        result = _summarise(draws, log_largest, total, squares, precision)
        if result.converged:
            return result
    warnings.warn(
        f"the rate did not converge to ±{100 * precision:g}%: its {draws} draws count as "
        f"{result.effective_draws:.1f}, and it may be far too low. {advice}, or raise max_trials",
        RuntimeWarning,
        stacklevel=3,
    )
    return result


def _summarise(
    draws: int, log_largest: float, total: float, squares: float, precision: float
) -> RareRate:
    if total == 0:
        return RareRate(0.0, (0.0, 1.0), draws, 0.0, False)
    if log_largest > 700:
        raise ValueError(f"trial's log_weights must be logarithms, got one above {log_largest:g}")
    variance = max(squares - total**2 / draws, 0) * draws / (draws - 1) if draws > 1 else 1.0
    # A sum of positive terms is skewed, so its ends come from Gamma laws with its mean and
    # variance. The upper one allows for one more term as large as the largest.
    low = _gamma_quantile(total, variance, 0.025)
    high = _gamma_quantile(total + 1, variance + 1, 0.975)
    effective, unit = total**2 / squares, math.exp(log_largest) / draws
    converged = effective >= _LEAST_EFFECTIVE and high <= (1 + precision) * total
    return RareRate(total * unit, (low * unit, high * unit), draws, effective, converged)


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    if variance == 0:
        return mean
    return float(gammaincinv(mean**2 / variance, level)) * variance / mean
