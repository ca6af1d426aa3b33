"""LEDs and photodiodes, and the direct path between them."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Real

Vector = tuple[float, float, float]
_BLOCK = 1 << 18  # pairs of devices held at once


def vector(name: str, value: ArrayLike) -> Vector:
    """Return `value` as three floats."""
    array = _checks.real(name, value)
    if array.shape != (3,):
        raise ValueError(f"{name} must be three numbers (x, y, z), got {value!r}")
    x, y, z = array.tolist()
    return x, y, z


def _place(device: "Led | Photodiode") -> None:
    normal = vector("normal", device.normal)
    length = math.hypot(*normal)
    if length == 0:
        raise ValueError(f"normal must not be zero, got {normal}")
    unit = tuple(part / length for part in normal)
    _checks.store(device, position_m=vector("position_m", device.position_m), normal=unit)


@dataclass(frozen=True)
class Led:
    """A point source whose intensity falls as cos^m of the angle from its `normal`.

    `semi_angle_deg` is the angle at which the intensity has halved.

    Examples
    --------
    >>> round(Led((2.5, 2.5, 3), semi_angle_deg=45).order, 9)
    2.0
    """

    position_m: ArrayLike
    normal: ArrayLike = (0, 0, -1)
    semi_angle_deg: float = 60

    def __post_init__(self) -> None:
        _place(self)
        _checks.number("semi_angle_deg", self.semi_angle_deg, least=0.01, below=90)

    @property
    def order(self) -> float:
        """The Lambertian order m."""
        return -math.log(2) / math.log(math.cos(math.radians(self.semi_angle_deg)))


@dataclass(frozen=True)
class Photodiode:
    """A flat detector that accepts light up to the half-angle `fov_deg` from its `normal`.

    With `concentrator_index`, it sits behind an ideal concentrator of that refractive index,
    whose gain is index² / sin²(fov).
    """

    position_m: ArrayLike
    normal: ArrayLike = (0, 0, 1)
    area_m2: float = 1e-4
    fov_deg: float = 85
    _: KW_ONLY
    concentrator_index: float | None = None

    def __post_init__(self) -> None:
        _place(self)
        _checks.positive("area_m2", self.area_m2)
        if not 0 < _checks.number("fov_deg", self.fov_deg) <= 90:
            raise ValueError(f"fov_deg must be a half-angle above 0, up to 90, got {self.fov_deg}")
        if self.concentrator_index is not None:
            _checks.number("concentrator_index", self.concentrator_index, least=1)

    @property
    def effective_area_m2(self) -> float:
        """The area times the concentrator's gain."""
        if self.concentrator_index is None:
            return self.area_m2
        return self.area_m2 * (self.concentrator_index / math.sin(math.radians(self.fov_deg))) ** 2


def _irradiance(leds: list[Led], points_m: Real, normals: Real, least_cosine: Real) -> Real:
    """Power per area at each point from each LED of unit power, shape (n_points, n_leds)."""
    sources = np.array([led.position_m for led in leds])
    axes, order = np.array([led.normal for led in leds]), np.array([led.order for led in leds])
    result = np.empty((len(points_m), len(leds)))
    step = max(1, _BLOCK // len(leds))
    for start in range(0, len(points_m), step):
        rows = slice(start, start + step)
        rays = points_m[rows, None] - sources
        distance = np.sqrt(np.einsum("plk,plk->pl", rays, rays))
        if not distance.all():
            clash = sources[np.nonzero(distance == 0)[1][0]].tolist()
            raise ValueError(f"an LED and a receiver must be apart, got both at {clash}")
        leaving = np.clip(np.einsum("plk,lk->pl", rays, axes) / distance, 0, 1)
        arriving = -np.einsum("plk,pk->pl", rays, normals[rows]) / distance
        accepted = np.where(arriving >= least_cosine[rows, None], arriving, 0)
        result[rows] = (order + 1) / (2 * np.pi) * leaving**order * accepted / distance**2
    return result


def los_gains(leds: Iterable[Led] | Led, photodiodes: Iterable[Photodiode] | Photodiode) -> Real:
    """The gains of the direct paths, ``H[photodiode, led]``: watts received per watt sent.

    h = (m + 1) A cos^m(angle at the LED) cos(angle at the photodiode) / (2π distance²).

    Examples
    --------
    >>> gains = los_gains([Led((0, 0, 2))], [Photodiode((0, 0, 0), area_m2=1)])
    >>> (4 * np.pi * gains).round(9)
    array([[1.]])
    """
    receivers = _checks.instances("photodiodes", photodiodes, Photodiode)
    per_area = _irradiance(
        _checks.instances("leds", leds, Led),
        np.array([pd.position_m for pd in receivers]),
        np.array([pd.normal for pd in receivers]),
        np.cos(np.radians([pd.fov_deg for pd in receivers])),
    )
    per_area *= np.array([[pd.effective_area_m2] for pd in receivers])
    return per_area


def illuminance_lx(leds: Iterable[Led] | Led, points_m: ArrayLike, *, flux_lm: float) -> Real:
    """Direct illuminance on a level surface at `points_m`, shape (..., 3), to shape (...).

    Each LED gives `flux_lm` lumens, which is 2π / (m + 1) times its peak intensity in candela.

    Examples
    --------
    >>> round(float(illuminance_lx(Led((0, 0, 2)), (0, 0, 0), flux_lm=1000)), 1)
    79.6
    """
    points = _checks.real("points_m", points_m)
    _checks.trailing_shape("points_m", points, 3)
    flux_lm = _checks.number("flux_lm", flux_lm, least=0)
    flat = points.reshape(-1, 3)
    up = np.broadcast_to([0.0, 0.0, 1.0], flat.shape)
    per_area = _irradiance(_checks.instances("leds", leds, Led), flat, up, np.zeros(len(flat)))
    return np.asarray(flux_lm * per_area.sum(axis=1)).reshape(points.shape[:-1])
