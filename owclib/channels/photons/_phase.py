"""Phase functions: the laws of the angle through which a scattered photon turns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from owclib import _checks
from owclib._types import Real

Floats = NDArray[np.floating[Any]]

_N_QUANTILES = 2**16
_FINE_ANGLES = np.concatenate(
    [[0], np.geomspace(1e-7, 0.1, 2000), np.linspace(0.1, np.pi, 4000)[1:]]
)


def _angles(name: str, value: ArrayLike) -> Real:
    angles = _checks.real(name, value)
    # A printed table may round π upwards.
    if (outside := angles[(angles < 0) | (angles > np.pi + 2e-3)]).size:
        raise ValueError(f"{name} must be in radians, from 0 to π, got {outside.max()}")
    return np.asarray(np.minimum(angles, np.pi))


class PhaseFunction(ABC):
    """What `HenyeyGreenstein`, `FournierForand` and `PhaseTable` share."""

    @abstractmethod
    def _cdf(self, angles: Real) -> Real: ...

    def cdf(self, angle_rad: ArrayLike) -> Real:
        """The probability of turning through at most each angle, from 0 to π."""
        return self._cdf(_angles("angle_rad", angle_rad))[()]

    @property
    def mean_cosine(self) -> float:
        """The mean cosine of the angle, usually called g."""
        return float(np.trapezoid(self._cdf(_FINE_ANGLES) * np.sin(_FINE_ANGLES), _FINE_ANGLES)) - 1

    @property
    def backscatter_fraction(self) -> float:
        """The probability of turning through more than a right angle."""
        return 1 - float(self.cdf(np.pi / 2))

    @cached_property
    def _quantiles(self) -> Floats:
        ranks = (np.arange(_N_QUANTILES) + 0.5) / _N_QUANTILES
        angles = np.interp(ranks, self._cdf(_FINE_ANGLES), _FINE_ANGLES)
        return np.asarray(2 * np.sin(angles / 2) ** 2, np.float32)

    def _versines(self, size: int, rng: np.random.Generator) -> Floats:
        """Draws of 1 - cos(angle), which keeps small angles exact in single precision."""
        return self._quantiles[rng.integers(_N_QUANTILES, size=size)]


@dataclass(frozen=True)
class HenyeyGreenstein(PhaseFunction):
    """The density (1 - g²) / (4π (1 + g² - 2g cos θ)^(3/2)) per steradian, for -1 < `g` < 1.

    Examples
    --------
    >>> round(HenyeyGreenstein(0.924).backscatter_fraction, 5)
    0.01699
    """

    g: float

    def __post_init__(self) -> None:
        _checks.number("g", self.g, above=-1, below=1)

    def _cdf(self, angles: Real) -> Real:
        # The textbook form divides by g. This one is the same, and holds at g = 0 too.
        g, versine = self.g, 2 * np.sin(angles / 2) ** 2
        root = np.sqrt((1 - g) ** 2 + 2 * g * versine)
        return np.asarray((1 + g) * versine / (root * (root + 1 - g)))

    def _versines(self, size: int, rng: np.random.Generator) -> Floats:
        g, rank = float(self.g), rng.random(size, np.float32)
        rest = 1 - rank
        versines = 2 * (1 - g) ** 2 * rank * (1 + g * rest) / (1 - g + 2 * g * rest) ** 2
        return np.asarray(np.minimum(versines, 2))


@dataclass(frozen=True)
class FournierForand(PhaseFunction):
    """Scattering by particles whose sizes follow a power law. The defaults suit sea water.

    Parameters
    ----------
    particle_index : float
        The particles' refractive index relative to the water, from 1.01 to 1.5.
    slope : float
        The exponent of the law of sizes, above 3 and at most 5.

    Examples
    --------
    >>> round(FournierForand().backscatter_fraction, 4)
    0.0183
    """

    particle_index: float = 1.10
    slope: float = 3.5835

    def __post_init__(self) -> None:
        _checks.number("particle_index", self.particle_index, least=1.01, most=1.5)
        _checks.number("slope", self.slope, above=3, most=5)

    def _cdf(self, angles: Real) -> Real:
        power, widest = (self.slope - 3) / 2, 4 / (3 * (self.particle_index - 1) ** 2)

        def ratio(delta: ArrayLike) -> Real:
            """(delta^power - 1) / (delta - 1), also at delta = 0 and 1."""
            log = np.log(np.maximum(delta, 1e-300))
            log = np.where(log == 0, 1e-30, log)
            return np.asarray(np.expm1(power * log) / np.expm1(log))

        half = np.sin(angles / 2) ** 2
        forward = 1 - (1 - half) * ratio(widest * half)
        backward = ratio(widest) / 8 * np.cos(angles) * np.sin(angles) ** 2
        return np.where(angles > 0, forward + backward, 0.0)


@dataclass(frozen=True, eq=False, init=False)
class PhaseTable(PhaseFunction):
    """A phase function from a table of cumulative probabilities; see also `from_vsf`.

    Parameters
    ----------
    angles_rad : array_like, shape (n_angles,)
        Rising angles from 0 to π. If the first is not 0, the row (0, 0) is put in front.
    cumulative : array_like, shape (n_angles,)
        The probability of turning through at most each angle. It must end within 1% of 1, and
        is interpolated linearly in the angle.

    Examples
    --------
    >>> PhaseTable([np.pi / 2, np.pi], [0.75, 1]).backscatter_fraction
    0.25
    """

    angles_rad: Real
    cumulative: Real

    def __init__(self, angles_rad: ArrayLike, cumulative: ArrayLike) -> None:
        angles, values = _table(angles_rad, "cumulative", cumulative)
        if (falls := np.flatnonzero(np.diff(values) < 0)).size:
            pair = values[falls[0] : falls[0] + 2]
            raise ValueError(f"cumulative must never fall, got {pair[0]} and then {pair[1]}")
        if values[0] != 0 or abs(values[-1] - 1) > 0.01:
            raise ValueError(f"cumulative must run from 0 to 1, got {values[0]} to {values[-1]}")
        _checks.store(self, angles_rad=angles, cumulative=values / values[-1])

    @classmethod
    def from_vsf(cls, angles_rad: ArrayLike, vsf: ArrayLike) -> "PhaseTable":
        """From a volume scattering function: the light scattered per steradian, in any unit.

        2π `vsf` sin(angle) is integrated by the trapezoid rule and scaled to 1, so the table's
        own scattering coefficient is not used. The integrand is zero at an angle of 0, and
        beyond the last angle.
        """
        angles, values = _table(angles_rad, "vsf", vsf)
        cumulative = scipy.integrate.cumulative_trapezoid(
            values * np.sin(angles) * (angles < np.pi), angles, initial=0
        )
        if not cumulative[-1] > 0:
            raise ValueError(f"vsf must be above 0 somewhere between 0 and π, got {values}")
        return cls(angles, cumulative / cumulative[-1])

    def _cdf(self, angles: Real) -> Real:
        return np.asarray(np.interp(angles, self.angles_rad, self.cumulative))


def _table(angles_rad: ArrayLike, name: str, column: ArrayLike) -> tuple[Real, Real]:
    """The checked columns, starting at an angle of 0."""
    angles, values = _angles("angles_rad", angles_rad), _checks.non_negative(name, column)
    if angles.ndim != 1 or angles.size < 2 or values.shape != angles.shape:
        raise ValueError(
            f"angles_rad and {name} must both have shape (n_angles,), with 2 angles or more, "
            f"got {angles.shape} and {values.shape}"
        )
    if (stalls := np.flatnonzero(np.diff(angles) <= 0)).size:
        pair = angles[stalls[0] : stalls[0] + 2]
        raise ValueError(f"angles_rad must rise, got {pair[0]} and then {pair[1]}")
    return (np.append(0, angles), np.append(0, values)) if angles[0] > 0 else (angles, values)
