"""Subspace trackers: ASSMF's idea without its matrix. They go beyond the paper."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Real
from owclib.methods.adaptive._baselines import predict_and_blend
from owclib.methods.adaptive._streams import check_forgetting, check_stream
from owclib.methods.smf import PilotModel
from owclib.methods.smf._pilots import share

_MISFIT_MEMORY = 0.95
_FADE_ORDER, _FADE_MEMORY = 3, 0.995


def _step(direction: Real, energy: Real, x: Real, forgetting: Real | float) -> tuple[Real, Real]:
    """One update of the unit `direction` and the `energy` along it, by projection approximation."""
    # A tracker that has seen no light yet starts along the estimate itself.
    if not energy.all():
        direction = np.where(energy[..., None] > 0, direction, _unit(x))
    along = np.vecdot(direction, x)
    energy = forgetting * energy + along**2
    step = share(along, energy)
    return _unit(direction * (1 - step * along)[..., None] + x * step[..., None]), energy


def _unit(x: Real) -> Real:
    return x * share(1, np.sqrt(np.vecdot(x, x)))[..., None]


def subspace_tracker(
    model: PilotModel, ml_estimates: ArrayLike, *, noise_var: ArrayLike, forgetting: float = 0.95
) -> Real:
    """Follow the shape of the taps with one vector, and shrink each estimate on to it.

    The update costs a few operations per tap. It runs on whitened estimates, so the coloured
    errors of uneven pilots do not bias its direction.
    """
    estimates = _checks.real("ml_estimates", ml_estimates)
    variance = check_stream(model, estimates, noise_var)
    forgetting = check_forgetting(forgetting)
    white = estimates @ model._whiten
    direction, energy = np.zeros(white.shape[:-2] + white.shape[-1:]), np.zeros(white.shape[:-2])
    directions, powers = np.empty(white.shape), np.empty(variance.shape)
    for n in range(white.shape[-2]):
        direction, energy = _step(direction, energy, white[..., n, :], forgetting)
        directions[..., n, :], powers[..., n] = direction, energy
    powers *= (1 - forgetting) / (1 - forgetting ** np.arange(1, white.shape[-2] + 1))
    directions *= (np.vecdot(directions, white) * powers / (powers + variance))[..., None]
    return directions @ model._colour


def tracker_bank(
    model: PilotModel,
    ml_estimates: ArrayLike,
    *,
    noise_var: ArrayLike,
    forgetting: Sequence[float] = (0.8, 0.95, 0.99),
) -> Real:
    """Run a subspace tracker for each `forgetting`, and use the one that has predicted best.

    The size of the taps along the chosen direction is then smoothed in time, as `rls` smooths a
    tap. So the bank adapts to the speeds of both the receiver and the turbulence.
    """
    estimates = _checks.real("ml_estimates", ml_estimates)
    variance = check_stream(model, estimates, noise_var)
    factors = np.array([check_forgetting(x) for x in _checks.real("forgetting", forgetting).flat])
    if not factors.size:
        raise ValueError(f"forgetting must hold one or more factors, got {forgetting}")
    if not estimates.size:
        return estimates.copy()
    white = estimates @ model._whiten
    shape = (*white.shape[:-2], len(factors))
    directions, chosen = np.zeros((*shape, white.shape[-1])), np.zeros(white.shape)
    energies, misfits = np.zeros(shape), np.zeros(shape)
    for n in range(white.shape[-2]):
        x = white[..., n, None, :]
        misses = x - directions * np.vecdot(directions, x)[..., None]
        misfits = _MISFIT_MEMORY * misfits + np.vecdot(misses, misses)
        directions, energies = _step(directions, energies, x, factors)
        best = np.take_along_axis(directions, misfits.argmin(axis=-1)[..., None, None], axis=-2)
        # A direction has no sign of its own, and the size must not jump when the choice changes.
        turned = np.vecdot(best[..., 0, :], chosen[..., n - 1, :]) < 0
        chosen[..., n, :] = np.where(turned[..., None], -1, 1) * best[..., 0, :]
    sizes = np.vecdot(chosen, white)[..., None]
    sizes = predict_and_blend(sizes, variance[..., None], _FADE_ORDER, _FADE_MEMORY)
    return (sizes * chosen) @ model._colour
