"""The light that crosses a receiver's plane, tallied by ring and by delay."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Real
from owclib.channels.photons._water import Link
from owclib.montecarlo import Estimate
from owclib.response import ImpulseResponse

_INNER_RINGS = 20  # of equal width, under an aperture on the axis; further rings widen by 1/20


class Measured(float):
    """A float that also has a `standard_error`. Arithmetic on it gives plain floats.

    Examples
    --------
    >>> share = Measured(0.25, 0.01)
    >>> 2 * share, share.standard_error, f"{share.estimate:.2f}"
    (0.5, 0.01, '0.25 ± 0.02')
    """

    standard_error: float

    def __new__(cls, value: float, standard_error: float = 0.0) -> "Measured":
        result = super().__new__(cls, value)
        result.standard_error = float(standard_error)
        return result

    @property
    def estimate(self) -> Estimate:
        """The value with its 95% interval, 1.96 standard errors to each side."""
        margin = 1.96 * self.standard_error
        return Estimate(float(self), self - margin, self + margin)


def standard_error(total: ArrayLike, squares: ArrayLike, n_photons: int) -> Real:
    """Of the mean score of a photon, from the sum of the scores and the sum of their squares."""
    scatter = np.maximum(np.asarray(squares) - np.square(total) / n_photons, 0)
    return np.asarray(np.sqrt(scatter / (n_photons * (n_photons - 1))))


def ring_edges(aperture_radius_m: float, max_offset_m: float) -> Real:
    """The radii that bound the rings, from the axis to the far rim of the furthest aperture."""
    reach = 1 + max_offset_m / aperture_radius_m
    n_outer = math.ceil(math.log(reach) * _INNER_RINGS)
    inner = np.arange(_INNER_RINGS) / _INNER_RINGS
    return aperture_radius_m * np.append(inner, np.geomspace(1, reach, n_outer + 1))


def _overlap(radii: Real, radius: float, offsets: Real) -> Real:
    """The area that discs of `radii` on the axis share with a disc of `radius` at `offsets`."""
    r, d = radii, offsets[:, None]
    kite = (r + radius - d) * (d + r - radius) * (d - r + radius) * (d + r + radius)
    root = np.sqrt(np.maximum(kite, 0))
    lens = r**2 * np.arctan2(root, d**2 + r**2 - radius**2) - root / 2
    lens += radius**2 * np.arctan2(root, d**2 + radius**2 - r**2)
    return np.where(d <= np.abs(r - radius), np.pi * np.minimum(r, radius) ** 2, lens)


@dataclass(frozen=True, eq=False)
class LightField:
    """What `simulate` tallied: the channel of `link` at any offset up to `max_offset_m`.

    An *offset* is the distance from the beam's axis to the centre of the aperture. The light is
    the same all round the axis, so every photon in a ring counts, in proportion to the share of
    the ring that the aperture covers. All results come from the same photons and err together.
    Each ring is 5% of its radius wide, or of the aperture's if that is more, and finer detail
    across the plane is not resolved.

    Attributes
    ----------
    link : Link
    n_photons : int
        The number launched.
    n_arrivals : int
        The number tallied, in all rings.
    max_offset_m, time_step_s : float
        As given to `simulate`.
    complete : bool
        False if the run was interrupted before it had launched all of its photons.
    """

    link: Link
    n_photons: int
    n_arrivals: int
    max_offset_m: float
    time_step_s: float
    complete: bool
    # Sums of weights and of squared weights, by ring and by delay after the straight path.
    _sums: Real = field(repr=False)
    _squares: Real = field(repr=False)
    _fit: Real | None = field(default=None, repr=False)  # fitted rings = _fit @ tallied rings

    @property
    def _edges(self) -> Real:
        return ring_edges(self.link.aperture_diameter_m / 2, self.max_offset_m)

    @property
    def _mean_squares(self) -> Real:
        """The mean of r² over each ring."""
        return (self._edges[:-1] ** 2 + self._edges[1:] ** 2) / 2

    @property
    def _lags(self) -> Real:
        """How many time steps later the straight path reaches each ring than the axis."""
        distance_m = self.link.distance_m
        extra_m = np.sqrt(distance_m**2 + self._mean_squares) - distance_m
        extra_m[0] = 0  # so that a pencil beam in clear water has a single path
        return extra_m / (self.link.water.speed_m_per_s * self.time_step_s)

    @property
    def delays_s(self) -> Real:
        """The delays since the launch that `gains` refers to, shape (n_delays,)."""
        n_delays = self._sums.shape[1] + math.ceil(self._lags[-1])
        return self.link.first_delay_s + self.time_step_s * np.arange(n_delays, dtype=float)

    def _covered(self, offset_m: ArrayLike) -> Real:
        """The share of each ring under each aperture, shape (n_offsets, n_rings)."""
        offsets = _checks.real("offset_m", offset_m).ravel()
        if (outside := offsets[(offsets < 0) | (offsets > self.max_offset_m * (1 + 1e-9))]).size:
            raise ValueError(
                f"offset_m must be from 0 to this run's max_offset_m, {self.max_offset_m}, "
                f"got {outside[0]}"
            )
        areas = _overlap(self._edges, self.link.aperture_diameter_m / 2, offsets)
        return np.asarray(np.diff(areas).clip(min=0) / (np.pi * np.diff(self._edges**2)))

    def _scores(self, covered: Real) -> Real:
        """What a photon of unit weight in each ring adds to each aperture's tally."""
        return covered if self._fit is None else covered @ self._fit

    def _scores_by_lag(self, offset_m: ArrayLike) -> Iterator[tuple[slice, Real]]:
        """The same, split between the two whole lags on either side of each ring's own."""
        covered, lags = self._covered(offset_m), self._lags
        used = lags[covered.any(axis=0)]
        for lag in np.union1d(np.floor(used), np.ceil(used)).astype(int):
            share = np.maximum(1 - np.abs(lags - lag), 0)
            yield slice(lag, lag + self._sums.shape[1]), self._scores(covered * share)

    def _tally(self, offset_m: ArrayLike, power: int) -> Real:
        sums = self._sums if power == 1 else self._squares
        shape = _checks.real("offset_m", offset_m).shape
        total = np.zeros((math.prod(shape), self.delays_s.size))
        for delays, scores in self._scores_by_lag(offset_m):
            total[:, delays] += scores**power @ sums
        return total.reshape(*shape, self.delays_s.size)

    def gains(self, offset_m: ArrayLike = 0.0) -> Real:
        """The share of the light sent that arrives at each of `delays_s`, shape (..., n_delays).

        `offset_m` may have any shape (...), such as that of the positions along a route.
        """
        return self._tally(offset_m, 1) / self.n_photons

    def gain_errors(self, offset_m: ArrayLike = 0.0) -> Real:
        """The standard errors of `gains`, in the same shape. They are 0 where no photon came."""
        return standard_error(self._tally(offset_m, 1), self._tally(offset_m, 2), self.n_photons)

    def impulse_response(self, offset_m: float = 0.0) -> ImpulseResponse:
        """`delays_s` and `gains` for one offset."""
        return ImpulseResponse(self.delays_s, self.gains(_checks.number("offset_m", offset_m)))

    def dc_gain(self, offset_m: float = 0.0) -> Measured:
        """The share of the light sent that enters the aperture.

        If no photon came, it is 0, and its standard error is what one photon could have added.
        """
        scores = self._scores(self._covered(_checks.number("offset_m", offset_m)))[0]
        total, squares = scores @ self._sums.sum(axis=1), scores**2 @ self._squares.sum(axis=1)
        if squares == 0:
            weight = math.exp(-self.link.water.absorption_per_m * self.link.distance_m)
            return Measured(0.0, scores.max() * weight / self.n_photons)
        error = standard_error(total, squares, self.n_photons)
        return Measured(total / self.n_photons, float(error))

    def rms_delay_s(self, offset_m: float = 0.0) -> Measured:
        """The RMS delay spread. It cannot resolve less than about half of `time_step_s`."""
        response = self.impulse_response(offset_m)
        if not response.gains.sum() > 0:
            raise ValueError(f"n_photons must be enough for some to arrive, got {self.n_photons}")
        spread_s = response.rms_delay_s
        if spread_s == 0:
            return Measured(0.0, 0.0)
        # To first order, the spread moves by this much for each unit of gain added at a delay.
        slopes = (response.delays_s - response.mean_delay_s) ** 2 - spread_s**2
        slopes /= 2 * spread_s * response.gains.sum()
        influence = np.zeros(self._sums.shape)
        for delays, scores in self._scores_by_lag(offset_m):
            influence += np.outer(scores, slopes[delays])
        error = standard_error(0, np.sum(influence**2 * self._squares), self.n_photons)
        return Measured(spread_s, float(error))

    def smoothed(self, degree: int = 1) -> "LightField":
        """The same light, with a polynomial in r² fitted across all rings at each delay.

        Every photon then informs every offset. That cuts the standard errors many times over, and
        makes the channel vary smoothly along a route. It suits light that is spread much wider
        than `max_offset_m`, as in turbid water. A fit that clearly misses the tallies is refused.

        The standard errors leave out the fit's bias. To gauge that, compare with a higher `degree`,
        up to 3. Where few photons came, a fitted gain may be slightly negative, within its error.
        """
        degree = _checks.integer("degree", degree, least=0, most=3)
        areas = np.diff(self._edges**2)
        basis = np.vander(self._mean_squares / self._edges[-1] ** 2, degree + 1)
        shapes = areas[:, None] * basis
        fit = shapes @ np.linalg.solve(basis.T @ shapes, basis.T)

        # Compare the light inside every circle, by the scatter that the fit itself predicts.
        sums, squares = self._sums.sum(axis=1), self._squares.sum(axis=1)
        tallied, fitted = np.cumsum(sums), np.cumsum(fit @ sums)
        if self.n_arrivals:
            weight = squares.sum() / sums.sum()
            allowed = 5 * np.sqrt(weight * (np.abs(fitted) + weight)) + 0.05 * np.abs(fitted)
            worst = np.argmax(np.abs(tallied - fitted) / allowed)
            if abs(tallied[worst] - fitted[worst]) > allowed[worst]:
                raise ValueError(
                    f"degree must be high enough to fit the light, got {degree}, which puts "
                    f"{fitted[worst] / self.n_photons:.3g} within {self._edges[worst + 1]:.3g} m "
                    f"of the axis where {tallied[worst] / self.n_photons:.3g} arrived: raise it, "
                    "lower max_offset_m or use the field unsmoothed"
                )
        return replace(self, _fit=fit)
