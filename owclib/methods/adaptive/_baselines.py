"""Three conventional estimators. The paper only names them, so these are reconstructions."""

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Real
from owclib.methods.adaptive._streams import check_forgetting, check_stream, history
from owclib.methods.smf import PilotModel
from owclib.methods.smf._pilots import share

_RIDGE = 1.0  # keeps the predictor's equations solvable; in units of one sample's noise


def _tap_noise(model: PilotModel, variance: Real) -> Real:
    return np.asarray(variance[..., None] * np.sum(model._colour**2, axis=0), float)


def robust_wiener(
    model: PilotModel, ml_estimates: ArrayLike, *, noise_var: ArrayLike, tap_power: float
) -> Real:
    """The one-dimensional robust Wiener filter (1D RWF), reconstructed.

    It treats each symbol and each phase alone, and assumes a flat delay profile: uncorrelated
    taps, each of mean square `tap_power`.
    """
    estimates = _checks.real("ml_estimates", ml_estimates)
    variance = check_stream(model, estimates, noise_var)
    power = _checks.positive("tap_power", tap_power)
    same_phase = np.kron(np.eye(model.oversampling), np.ones((model.n_taps, model.n_taps)))
    errors, axes = np.linalg.eigh(same_phase * (model._colour.T @ model._colour))
    gains = power / (power + variance[..., None] * errors.clip(min=0))
    return np.asarray((estimates @ axes * gains) @ axes.T, float)


def predict_and_blend(series: Real, variance: Real, order: int, forgetting: float) -> Real:
    """Smooth each column of `series`, (..., n, size), which holds white noise of `variance`."""
    # Time first and the columns last, so that each operation runs over all of them at once.
    values, noise = (np.moveaxis(x, -2, 0).reshape(x.shape[-2], -1) for x in (series, variance))
    pasts = history(values, order + 1)[:, 1:]
    gram, cross = np.zeros((order, order, values.shape[1])), np.zeros(pasts.shape[1:])
    result, missed, weight = np.empty(values.shape), np.zeros(values.shape[1]), 0.0
    ridge = _RIDGE * np.eye(order)[..., None]
    for n, (value, past) in enumerate(zip(values, pasts, strict=True)):
        weights = _solve_columns(gram + ridge * noise[n], cross)
        surprise = value - np.sum(weights * past, axis=0)
        # The first few surprises are the whole signal, and are soon forgotten.
        memory = min(forgetting, (n / (n + 1)) ** 4)
        missed, weight = memory * missed + surprise**2, memory * weight + 1
        result[n] = value - surprise * noise[n] / np.maximum(missed / weight, noise[n])
        if n >= order:
            gram *= forgetting
            gram += past[:, None] * past
            cross = forgetting * cross + past * value
    return np.moveaxis(result.reshape(np.moveaxis(series, -2, 0).shape), 0, -2)


def _solve_columns(gram: Real, cross: Real) -> Real:
    """Gauss-Jordan elimination on many small positive-definite systems, along the last axis."""
    rows = np.concatenate([gram, cross[:, None]], axis=1)
    for i in range(len(rows)):
        # Columns up to i are never read again.
        pivot = rows[i, i + 1 :] / np.maximum(rows[i, i], 1e-14 * gram[i, i])
        rows[:, i + 1 :] -= rows[:, i, None] * pivot
        rows[i, i + 1 :] = pivot
    return rows[:, -1]


def rls(
    model: PilotModel,
    ml_estimates: ArrayLike,
    *,
    noise_var: ArrayLike,
    order: int = 4,
    forgetting: float = 0.99,
) -> Real:
    """The recursive least-squares (RLS) estimator, reconstructed.

    Each tap is predicted from its last `order` ML estimates, with weights fitted by exponentially
    weighted least squares. The prediction is blended with the new ML estimate, by the share of
    the recent prediction errors that the noise explains.
    """
    estimates = _checks.real("ml_estimates", ml_estimates)
    variance = check_stream(model, estimates, noise_var)
    order, forgetting = _checks.integer("order", order, least=1), check_forgetting(forgetting)
    if not estimates.size:
        return estimates.copy()
    return predict_and_blend(estimates, _tap_noise(model, variance), order, forgetting)


def as_bmmse(
    model: PilotModel, ml_estimates: ArrayLike, *, noise_var: ArrayLike, window: ArrayLike = 16
) -> Real:
    """The adaptive statistical Bayesian MMSE estimator (AS-BMMSE), reconstructed.

    Each tap takes its prior mean and variance from its last `window` ML estimates, the new one
    included, and is then estimated alone. `window` is one integer, or one for each tap.
    """
    estimates = _checks.real("ml_estimates", ml_estimates)
    noise = _tap_noise(model, check_stream(model, estimates, noise_var))
    windows = _checks.labels("window", window)
    if windows.shape not in ((), estimates.shape[-1:]) or np.any(windows < 1):
        raise ValueError(f"window must be one integer >= 1, or one for each tap, got {windows}")
    seen = np.arange(1, estimates.shape[-2] + 1)[:, None]
    counts, taps = np.minimum(seen, windows), np.arange(estimates.shape[-1])

    def windowed_mean(values: Real) -> Real:
        sums = np.cumsum(np.insert(values, 0, 0, axis=-2), axis=-2)
        return np.asarray((sums[..., 1:, :] - sums[..., seen - counts, taps]) / counts, float)

    mean = windowed_mean(estimates)
    scatter = (windowed_mean(estimates**2) - mean**2) * share(counts, counts - 1)
    return np.asarray(estimates - (estimates - mean) * noise / np.maximum(scatter, noise), float)
