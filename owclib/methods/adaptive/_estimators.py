"""The paper's adaptive estimators. `owclib.methods.adaptive` describes their arguments."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from owclib import _checks
from owclib._types import Real, Signal
from owclib.methods.adaptive._streams import (
    check_forgetting,
    check_stream,
    history,
    running_products,
)
from owclib.methods.smf import PilotModel
from owclib.methods.smf._pilots import share


def noise_estimate(empty: ArrayLike) -> Real:
    """The noise variance after each symbol, shape (..., n_symbols): equations 41 and 42.

    `empty` holds what the unused subcarrier n_fft / 2 received in each phase, with shape
    (..., n_symbols, oversampling).

    Examples
    --------
    >>> noise_estimate([[1, -1], [3, 1]])
    array([1., 3.])
    """
    values = _checks.signal("empty", empty)
    if values.ndim < 2 or not values.shape[-1]:
        raise ValueError(
            f"empty must have shape (..., n_symbols, oversampling), got {values.shape}"
        )
    totals = np.cumsum(np.mean(np.abs(values) ** 2, axis=-1), axis=-1)
    return np.asarray(totals / np.arange(1, values.shape[-2] + 1), float)


def _power_iteration(matrices: Signal, iterations: int) -> tuple[Real, Signal]:
    """Algorithm 1 without its early exit, which a batch cannot use. The vectors have length 1."""
    vectors = np.ones((*matrices.shape[:-1], 1), matrices.dtype)
    for _ in range(iterations):
        vectors = matrices @ vectors
        values = np.abs(vectors).max(axis=-2, keepdims=True)
        vectors *= share(1, values)
    return values[..., 0, 0], vectors[..., 0] * share(1, np.linalg.norm(vectors, axis=-2))


def assmf(
    model: PilotModel,
    ml_estimates: ArrayLike,
    *,
    noise_var: ArrayLike,
    forgetting: float = 0.95,
    iterations: int = 20,
) -> Signal:
    """The adaptive sub-optimal estimator, Algorithm 2.

    The autocorrelation starts from zero, with no bias correction and no whitening. Its dominant
    eigenpair comes from `iterations` steps of Algorithm 1, and the eigenvector is scaled to unit
    length, which equation 51 needs. The estimates may be real or complex.

    Algorithm 1 starts from a vector of ones. It needs more steps when the taps sum to nearly zero,
    or when the errors rival them, as with uneven pilots at a low SNR. Estimates that all sum to
    exactly zero give zeros.

    Examples
    --------
    >>> model, rng = PilotModel(512, 1, 8, range(32, 512, 64)), np.random.default_rng(1)
    >>> taps = 0.5 ** np.arange(8)
    >>> noisy = taps + 0.1 * rng.standard_normal((2000, 8))
    >>> better = assmf(model, noisy, noise_var=0.08)
    >>> round(float(np.sum((noisy - taps) ** 2) / np.sum((better - taps) ** 2)))
    7
    """
    estimates = _checks.signal("ml_estimates", ml_estimates)
    variance = np.moveaxis(check_stream(model, estimates, noise_var, above=False), -1, 0)
    forgetting = check_forgetting(forgetting)
    _checks.integer("iterations", iterations, least=1)
    stream = np.moveaxis(estimates, -2, 0)
    result = np.empty(stream.shape, stream.dtype)
    for part, correlations in running_products(stream, stream, forgetting):
        powers, shapes = _power_iteration(correlations, iterations)
        weighted = shapes @ model.information
        gains = share(powers, variance[part] + powers * np.vecdot(weighted, shapes).real)
        result[part] = (gains * np.vecdot(weighted, stream[part]))[..., None] * shapes
    return np.moveaxis(result, 0, -2)


def _solve(system: Signal, x: Signal, size: int) -> Real:
    """The first `size` unknowns of each system."""
    return np.asarray(np.linalg.solve(system, x[..., None])[..., :size, 0], float)


def _solve_lags(first_row: Signal, x: Signal, depth: int, *, transpose: bool) -> Real:
    """The first block of the solution, for the block Toeplitz matrix with this `first_row`."""
    lags, parts = np.split(first_row, depth, axis=-1), np.split(x, depth, axis=-1)
    size, rows = parts[0].shape[-1], range(depth)
    if depth == 1:
        return _solve(first_row, x, size)
    if transpose:
        blocks = [[lags[j - i] if j >= i else lags[i - j].mT for j in rows] for i in rows]
        return _solve(np.block(blocks), x, size)
    # Reversing the order of the blocks leaves this matrix as it is. So the sums and the
    # differences of mirrored blocks obey two systems of half the size, which is much faster.
    halves = []
    for fold, rows in (np.add, range((depth + 1) // 2)), (np.subtract, range(depth // 2)):
        blocks = [[fold(lags[abs(i - j)], lags[-1 - i - j]) for j in rows] for i in rows]
        folded = np.concatenate([fold(parts[i], parts[-1 - i]) for i in rows], axis=-1)
        halves.append(_solve(np.block(blocks) if len(rows) > 1 else blocks[0][0], folded, size))
    return (halves[0] + halves[1]) / 2


def aosmf(
    model: PilotModel,
    ml_estimates: ArrayLike,
    *,
    noise_var: ArrayLike,
    forgetting: float = 0.999,
    depth: int = 2,
    statistics: str = "lags",
) -> Real:
    """The adaptive optimal estimator, Algorithm 3, over the last `depth` symbols (the paper's Q).

    Its Sherman-Morrison step cancels exactly, so this is the Wiener filter that remains. That is
    why there is no argument for the covariance's forgetting factor or for the power iteration.

    Parameters
    ----------
    statistics : {"lags", "transposed", "stacked"}
        How the correlation of the last `depth` estimates is learnt. "lags" is equations 69 and
        71 as printed, and "transposed" transposes the blocks below the diagonal. Either can
        make the system nearly singular, and the error then has spikes. "stacked" is the running
        outer product of the stacked estimates, which cannot.
    """
    estimates = _checks.real("ml_estimates", ml_estimates)
    variance = np.moveaxis(check_stream(model, estimates, noise_var), -1, 0)
    forgetting, depth = check_forgetting(forgetting), _checks.integer("depth", depth, least=1)
    _checks.one_of("statistics", statistics, ("lags", "transposed", "stacked"))
    white = estimates @ model._whiten
    size = white.shape[-1]
    stacked = np.moveaxis(history(white, depth).reshape(*white.shape[:-1], depth * size), -2, 0)
    left = stacked if statistics == "stacked" else stacked[..., :size]
    result = stacked[..., :size].copy()
    for part, means in running_products(left, stacked, forgetting):
        noise, x = variance[part][..., None], stacked[part]
        diagonal = np.einsum("...ii->...i", means[..., : means.shape[-2]])  # a view
        # Noise that is lost in rounding would leave the first systems singular.
        diagonal += np.maximum(noise, 1e-14 * depth * size * diagonal.mean(axis=-1, keepdims=True))
        if statistics == "stacked":
            result[part] -= noise * _solve(means, x, size)
        else:
            result[part] -= noise * _solve_lags(means, x, depth, transpose=statistics != "lags")
    return np.asarray(np.moveaxis(result, 0, -2) @ model._colour, float)


def aosmf_pss(
    model: PilotModel,
    ml_estimates: ArrayLike,
    *,
    noise_var: ArrayLike,
    mean: ArrayLike,
    fade_correlation: ArrayLike,
) -> Real:
    """AOSMF with perfect second-order statistics: a scalar Wiener filter on the fade.

    Parameters
    ----------
    mean : array
        The mean taps at each symbol. It broadcasts to the shape of `ml_estimates`.
    fade_correlation : array, shape (depth,)
        The mean of the fade times the fade 0, 1, ... symbols earlier.
    """
    estimates, taps = _checks.real("ml_estimates", ml_estimates), _checks.real("mean", mean)
    variance = check_stream(model, estimates, noise_var)
    _checks.trailing_shape("mean", taps, estimates.shape[-1])
    _checks.broadcast_to("mean", taps, estimates.shape)
    lags = _checks.real("fade_correlation", fade_correlation)
    if lags.ndim != 1 or not lags.size:
        raise ValueError(f"fade_correlation must have shape (depth,), got {lags.shape}")
    powers = np.linalg.eigvalsh(linalg.toeplitz(lags))
    if powers[0] < -1e-9 * abs(powers[-1]):
        raise ValueError(f"fade_correlation must be positive semi-definite, got {lags}")
    weighted = taps @ model.information
    energy = np.broadcast_to(np.vecdot(weighted, taps), variance.shape)
    recent = np.vecdot(weighted[..., None, :], history(estimates, len(lags)))
    fades = np.empty(variance.shape)
    # The first few symbols have a shorter past, and so a shorter filter.
    for depth in range(1, len(lags) + 1):
        part = np.s_[..., depth - 1 : None if depth == len(lags) else depth]
        powers, axes = np.linalg.eigh(linalg.toeplitz(lags[:depth]))
        powers = powers.clip(min=0)
        gains = powers / (powers * energy[part][..., None] + variance[part][..., None])
        fades[part] = (recent[..., :depth][(*part, slice(None))] @ axes * gains) @ axes[0]
    return np.asarray(fades[..., None] * taps, float)
