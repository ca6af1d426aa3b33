"""A receiver's position from the gains of several LEDs, and the Cramér-Rao bound on its error.

The model is the direct path of `indoor.los_gains`, so gains are in watts received per watt sent.
The receiver is described by a `Photodiode`, whose normal, area and field of view are known.
Errors of the gains are Gaussian with a known `covariance`, of shape (..., n_leds, n_leds).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from owclib import _checks
from owclib._types import Real
from owclib.channels.indoor import Led, Photodiode

__all__ = ["Fix", "cramer_rao_bound", "locate"]

_MAX_STEPS = 1000
_TOLERANCE_M = 1e-7
_MAX_CONDITION = 1e7  # of the Jacobian; beyond it, some direction counts as unobservable


class _Model:
    """The gains of the direct paths and their gradients, as functions of the position."""

    def __init__(self, leds: Iterable[Led], photodiode: Photodiode, known_height: bool) -> None:
        lamps = _checks.instances("leds", leds, Led)
        _checks.instance("photodiode", photodiode, Photodiode)
        if not isinstance(known_height, bool | np.bool):
            raise ValueError(
                f"known_height must be True or False, got {known_height!r}: "
                "the height itself comes from the position"
            )
        self.n_leds, self.n_unknowns = len(lamps), 2 if known_height else 3
        if self.n_leds < self.n_unknowns:
            raise ValueError(
                f"leds must number at least {self.n_unknowns}, one for each unknown coordinate, "
                f"got {self.n_leds}"
            )
        self._sources = np.array([led.position_m for led in lamps])
        self._axes = np.array([led.normal for led in lamps])
        self._order = np.array([led.order for led in lamps])
        self._normal = np.asarray(photodiode.normal, float)
        self._least_cosine = np.cos(np.radians(photodiode.fov_deg))
        self._scale = (self._order + 1) * photodiode.effective_area_m2 / (2 * np.pi)

    def __call__(self, positions_m: Real) -> tuple[Real, Real]:
        """Shapes (..., n_leds) and (..., n_leds, n_unknowns). Both are zero for an unseen LED."""
        rays = positions_m[..., None, :] - self._sources
        distance = np.sqrt(np.einsum("...k,...k->...", rays, rays))
        out, into = np.einsum("...lk,lk->...l", rays, self._axes), -rays @ self._normal
        seen = (out > 0) & (into > 0) & (into >= self._least_cosine * distance)
        out, into, distance = (np.where(seen, part, 1) for part in (out, into, distance))
        gains = seen * self._scale * (out / distance) ** self._order * into / distance**3
        slopes = (
            (self._order / out)[..., None] * self._axes
            - self._normal / into[..., None]
            - ((self._order + 3) / distance**2)[..., None] * rays
        )
        return gains, gains[..., None] * slopes[..., : self.n_unknowns]


def _whitener(covariance: ArrayLike, n_leds: int) -> Real:
    """The matrix that makes the errors of the gains independent, with unit variance."""
    matrix = _checks.real("covariance", covariance)
    _checks.trailing_shape("covariance", matrix, n_leds, n_leds)
    size = np.abs(matrix).max(axis=(-1, -2), keepdims=True)
    asymmetry = np.abs(matrix - matrix.swapaxes(-1, -2))
    if np.any(asymmetry > 1e-9 * size):
        raise ValueError(f"covariance must be symmetric, got a difference of {asymmetry.max():g}")
    try:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(matrix)), float)
    except np.linalg.LinAlgError:
        raise ValueError(
            "covariance must be positive definite, got an eigenvalue of "
            f"{np.linalg.eigvalsh(matrix).min():g}"
        ) from None


def _observable(jacobians: Real) -> NDArray[np.bool]:
    values = np.linalg.svd(jacobians, compute_uv=False)
    return np.asarray(values[..., 0] < _MAX_CONDITION * values[..., -1])


@dataclass(frozen=True, eq=False)
class Fix:
    """What `locate` found.

    Attributes
    ----------
    position_m : ndarray, shape (..., 3)
    misfit : ndarray, shape (...)
        The weighted sum of the squared residuals. If the model and the covariance are right, it
        is chi-squared with one degree of freedom for each LED beyond the number of unknowns.
    converged : ndarray of bool, shape (...)
        Whether the search came to rest where the gains determine every unknown coordinate.
    """

    position_m: Real
    misfit: Real
    converged: NDArray[np.bool]


def locate(
    gains: ArrayLike,
    leds: Iterable[Led],
    photodiode: Photodiode,
    *,
    covariance: ArrayLike,
    known_height: bool = False,
    start_m: ArrayLike | None = None,
) -> Fix:
    """The maximum-likelihood position, by Gauss-Newton steps that are halved until they help.

    The search is local. Two positions can give similar gains, above all when the height is
    unknown: try several starts and compare their misfits.

    Parameters
    ----------
    gains : array, shape (..., n_leds)
        The measured gains. Noise may make one negative.
    leds : sequence of Led
    photodiode : Photodiode
        Its position is where the search starts, unless `start_m` is given.
    covariance : array, shape (..., n_leds, n_leds)
    known_height : bool
        Whether to keep the height of the start, and find only x and y.
    start_m : array, shape (..., 3), optional
        A start for each set of gains. It must be in sight of an LED.

    Examples
    --------
    >>> from owclib.channels import indoor
    >>> leds = [Led((x, y, 3)) for x in (1, 2) for y in (1, 2)]
    >>> gains = indoor.los_gains(leds, Photodiode((1.2, 1.9, 0.8)))[0]
    >>> fix = locate(gains, leds, Photodiode((1.5, 1.5, 1)), covariance=1e-16 * np.eye(4))
    >>> fix.position_m.round(6), bool(fix.converged)
    (array([1.2, 1.9, 0.8]), True)
    """
    model = _Model(leds, photodiode, known_height)
    measured, whitener = _checks.real("gains", gains), _whitener(covariance, model.n_leds)
    start = _checks.real("start_m", photodiode.position_m if start_m is None else start_m)
    _checks.trailing_shape("gains", measured, model.n_leds)
    _checks.trailing_shape("start_m", start, 3)
    blind = ~model(start)[0].any(axis=-1)
    if blind.any():
        raise ValueError(f"the start must be in sight of an LED, got {start[blind][0].tolist()}")
    batch = _checks.broadcast(
        gains=measured.shape[:-1], covariance=whitener.shape[:-2], start_m=start.shape[:-1]
    )

    def flat(array: Real, *tail: int) -> Real:
        return np.broadcast_to(array, (*batch, *tail)).reshape(-1, *tail)

    position, misfit, converged = _descend(
        model,
        flat(measured, model.n_leds),
        flat(whitener, model.n_leds, model.n_leds),
        flat(start, 3).copy(),
    )
    return Fix(position.reshape(*batch, 3), misfit.reshape(batch), converged.reshape(batch))


def _descend(
    model: _Model, measured: Real, whitener: Real, position: Real
) -> tuple[Real, Real, NDArray[np.bool]]:
    """Move each row of `position`, in place, to a minimum of its misfit."""

    def linearise(rows: NDArray[np.intp], where: Real) -> tuple[Real, Real, Real]:
        predicted, jacobian = model(where)
        residual = whitener[rows] @ (measured[rows] - predicted)[..., None]
        return np.sum(residual**2, axis=(1, 2)), residual, whitener[rows] @ jacobian

    active = np.arange(len(position))
    misfit, residual, jacobian = linearise(active, position)
    fraction = np.ones(len(position))
    for _ in range(_MAX_STEPS):
        if active.size == 0:
            break
        transposed = jacobian[active].swapaxes(1, 2)
        fisher = transposed @ jacobian[active]
        # A trace of damping keeps the equations solvable where too few LEDs are seen.
        damping = np.trace(fisher, axis1=1, axis2=2) / _MAX_CONDITION**2 + np.finfo(float).tiny
        fisher += damping[:, None, None] * np.eye(model.n_unknowns)
        step = np.linalg.solve(fisher, transposed @ residual[active])[..., 0]
        step *= fraction[active, None]
        trial = position[active]
        trial[:, : model.n_unknowns] += step
        new_misfit, new_residual, new_jacobian = linearise(active, trial)
        # Out of sight of every LED the misfit is flat, and the search would never return.
        better = (new_misfit < misfit[active]) & new_jacobian.any(axis=(1, 2))
        moved = active[better]
        position[moved], misfit[moved] = trial[better], new_misfit[better]
        residual[moved], jacobian[moved] = new_residual[better], new_jacobian[better]
        fraction[active] = np.minimum(fraction[active] * np.where(better, 2, 0.5), 1)
        active = active[np.abs(step).max(axis=1) > _TOLERANCE_M]
    converged = _observable(jacobian)
    converged[active] = False
    return position, misfit, converged


def cramer_rao_bound(
    positions_m: ArrayLike,
    leds: Iterable[Led],
    photodiode: Photodiode,
    *,
    covariance: ArrayLike,
    known_height: bool = False,
) -> Real:
    """The least RMS distance, in metres, between an unbiased estimate and the true position.

    It is the root of the trace of (Jᵀ Σ⁻¹ J)⁻¹, for the Jacobian J of the gains and their
    `covariance` Σ. What Σ itself may reveal about the position is left out.

    Parameters
    ----------
    positions_m : array, shape (..., 3)
        The true positions. That of `photodiode` is not used.
    leds, photodiode, covariance, known_height
        As in `locate`.

    Returns
    -------
    ndarray, shape (...)
        Infinite where the LEDs in sight do not determine every unknown coordinate.

    Examples
    --------
    >>> leds = [Led((x, y, 3)) for x in (1, 2) for y in (1, 2)]
    >>> pd, where = Photodiode((0, 0, 0)), [(1.5, 1.5, 1), (1.5, 1.5, 4)]
    >>> cramer_rao_bound(where, leds, pd, covariance=1e-16 * np.eye(4)).round(4)
    array([0.0027,    inf])
    """
    model = _Model(leds, photodiode, known_height)
    positions = _checks.real("positions_m", positions_m)
    _checks.trailing_shape("positions_m", positions, 3)
    whitener = _whitener(covariance, model.n_leds)
    _checks.broadcast(positions_m=positions.shape[:-1], covariance=whitener.shape[:-2])
    values = np.linalg.svd(whitener @ model(positions)[1], compute_uv=False)
    observable = values[..., :1] < _MAX_CONDITION * values[..., -1:]
    spreads = np.divide(1, values, out=np.full(values.shape, np.inf), where=observable)
    return np.asarray(np.linalg.norm(spreads, axis=-1))
