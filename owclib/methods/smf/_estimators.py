"""The estimators that are told the mean taps. `owclib.methods.smf` describes their arguments."""

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Real, Signal
from owclib.methods.smf._pilots import PilotModel, share


def _observed(model: PilotModel, ls_estimates: ArrayLike) -> Signal:
    _checks.instance("model", model, PilotModel)
    values = _checks.signal("ls_estimates", ls_estimates)
    _checks.trailing_shape("ls_estimates", values, len(model.matrix))
    return values


def _prior(
    model: PilotModel, mean: ArrayLike, scintillation_index: ArrayLike, noise_var: ArrayLike
) -> tuple[Signal, Real, Real, Real]:
    """The three arguments as arrays, and the energy that `mean` puts on the whitened pilots."""
    _checks.instance("model", model, PilotModel)
    taps = _checks.signal("mean", mean)
    _checks.trailing_shape("mean", taps, len(model.information))
    index = _checks.non_negative("scintillation_index", scintillation_index)
    variance = _checks.non_negative("noise_var", noise_var)
    _checks.broadcast(
        mean=taps.shape[:-1], scintillation_index=index.shape, noise_var=variance.shape
    )
    return taps, index, variance, np.sum(np.abs(taps @ model._whiten) ** 2, axis=-1)


def _correlation(model: PilotModel, ls_estimates: ArrayLike, mean: Signal, gain: Real) -> Real:
    observed = _observed(model, ls_estimates)
    _checks.broadcast(ls_estimates=observed.shape[:-1], mean=gain.shape)
    return np.asarray(np.vecdot(mean, (observed @ model.matched_filter.T).real), float)


def ml(model: PilotModel, ls_estimates: ArrayLike) -> Real:
    """The maximum-likelihood taps, equation 43. They need no prior.

    Their error has covariance ``noise_var * inv(model.information)``. Where that matrix is
    singular, the result is the shortest of the equally likely answers.
    """
    return np.ascontiguousarray((_observed(model, ls_estimates) @ model._ml_filter.T).real, float)


def osmf(
    model: PilotModel,
    ls_estimates: ArrayLike,
    mean: ArrayLike,
    scintillation_index: ArrayLike,
    noise_var: ArrayLike,
) -> Real:
    """The optimal estimator, equation 25. It equals LMMSE, at a cost linear in the pilots.

    Examples
    --------
    >>> model, mean = PilotModel(64, 1, 2, [16, 48]), np.array([1.0, 0.0])
    >>> osmf(model, model.matrix @ (3 * mean), mean, 0.5, noise_var=1)  # half-way from 1 to 3
    array([2., 0.])
    """
    taps, index, variance, energy = _prior(
        model, _checks.real("mean", mean), scintillation_index, noise_var
    )
    gain = share(index, variance + index * energy)
    fade = 1 + gain * (_correlation(model, ls_estimates, taps, gain) - energy)
    return np.asarray(fade[..., None] * taps, float)


def ssmf(
    model: PilotModel,
    ls_estimates: ArrayLike,
    mean: ArrayLike,
    scintillation_index: ArrayLike,
    noise_var: ArrayLike,
) -> Real:
    """The sub-optimal estimator, equation 36. It uses only the autocorrelation of the taps."""
    taps, index, variance, energy = _prior(
        model, _checks.real("mean", mean), scintillation_index, noise_var
    )
    gain = share(1 + index, variance + (1 + index) * energy)
    fade = gain * _correlation(model, ls_estimates, taps, gain)
    return np.asarray(fade[..., None] * taps, float)


def _mse(mean: Signal, spread: Real, variance: Real, energy: Real) -> Real:
    left = np.where(spread * energy > 0, share(variance, variance + spread * energy), 1)
    return np.asarray(np.sum(np.abs(mean) ** 2, axis=-1) * spread * left)[()]


def osmf_mse(
    model: PilotModel, mean: ArrayLike, scintillation_index: ArrayLike, noise_var: ArrayLike
) -> Real:
    """E|taps - estimate|² of `osmf`, summed over all taps and phases: equation 31.

    Divide by the oversampling for the paper's Γ, the error per subcarrier.

    Examples
    --------
    >>> model = PilotModel(64, 1, 2, [16, 48])
    >>> round(float(osmf_mse(model, [1, 0], 0.5, noise_var=1)), 9)
    0.25
    """
    return _mse(*_prior(model, mean, scintillation_index, noise_var))


def ssmf_mse(
    model: PilotModel, mean: ArrayLike, scintillation_index: ArrayLike, noise_var: ArrayLike
) -> Real:
    """E|taps - estimate|² of `ssmf`, summed over all taps and phases: equation 37."""
    taps, index, variance, energy = _prior(model, mean, scintillation_index, noise_var)
    return _mse(taps, 1 + index, variance, energy)
