"""Sound in water: its speed and absorption, and its rays between a flat surface and bottom."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Complex, Real
from owclib.response import ImpulseResponse

_MAX_BOUNCES = 2**18


def _conditions(
    temperature_c: ArrayLike, salinity_ppt: ArrayLike, depth_m: ArrayLike, **others: tuple[int, ...]
) -> tuple[Real, Real, Real]:
    heat = _checks.between("temperature_c", temperature_c, -2, 35)
    salt = _checks.between("salinity_ppt", salinity_ppt, 0, 45)
    depth = _checks.between("depth_m", depth_m, 0, 8000)
    _checks.broadcast(
        temperature_c=heat.shape, salinity_ppt=salt.shape, depth_m=depth.shape, **others
    )
    return heat, salt, depth


def sound_speed_m_s(
    *, temperature_c: ArrayLike, salinity_ppt: ArrayLike, depth_m: ArrayLike
) -> Real:
    """The speed of sound by Mackenzie's formula (1981). The arguments broadcast.

    It was fitted to sea water of 2 to 30 °C and 25 to 40 parts per thousand, down to 8000 m.
    For fresh water it is an extrapolation.

    Examples
    --------
    >>> print(f"{sound_speed_m_s(temperature_c=25, salinity_ppt=35, depth_m=1000):.3f}")
    1550.744
    """
    heat, salt, depth = _conditions(temperature_c, salinity_ppt, depth_m)
    speed: Real = (
        polyval(heat, [1448.96, 4.591, -5.304e-2, 2.374e-4])
        + (salt - 35) * (1.340 - 1.025e-2 * heat)
        + depth * (1.630e-2 + 1.675e-7 * depth - 7.139e-13 * heat * depth**2)
    )
    return speed


def absorption_db_per_km(
    frequency_hz: ArrayLike,
    *,
    temperature_c: ArrayLike,
    salinity_ppt: ArrayLike,
    depth_m: ArrayLike,
    ph: ArrayLike = 8.0,
) -> Real:
    """Absorption in sea or fresh water, by Francois and Garrison (1982). The arguments broadcast.

    It is the sum of the relaxations of boric acid and magnesium sulphate, which vanish with the
    salinity, and of the viscosity of pure water.

    Examples
    --------
    >>> absorption_db_per_km(16e3, temperature_c=10, salinity_ppt=[35, 0], depth_m=0).round(2)
    array([2.23, 0.08])
    """
    khz = _checks.between("frequency_hz", frequency_hz, 0, 1e7) / 1e3
    acidity = _checks.between("ph", ph, 0, 14)
    heat, salt, depth = _conditions(
        temperature_c, salinity_ppt, depth_m, frequency_hz=khz.shape, ph=acidity.shape
    )
    speed, kelvin = 1412 + 3.21 * heat + 1.19 * salt + 0.0167 * depth, heat + 273

    def relaxation(corner_khz: Real) -> Real:
        # The floor keeps 0 Hz in fresh water from being 0 / 0.
        return np.asarray(corner_khz * khz**2 / np.maximum(corner_khz**2 + khz**2, 1e-300))

    boric = 8.86 / speed * 10 ** (0.78 * acidity - 5)
    boric = boric * relaxation(2.8 * np.sqrt(salt / 35) * 10 ** (4 - 1245 / kelvin))
    sulphate = 21.44 * salt / speed * (1 + 0.025 * heat) * polyval(depth, [1, -1.37e-4, 6.2e-9])
    sulphate = sulphate * relaxation(8.17 * 10 ** (8 - 1990 / kelvin) / (1 + 0.0018 * (salt - 35)))
    cold = polyval(heat, [4.937e-4, -2.59e-5, 9.11e-7, -1.5e-8])
    warm = polyval(heat, [3.964e-4, -1.146e-5, 1.45e-7, -6.5e-10])
    viscous = np.where(heat < 20, cold, warm) * polyval(depth, [1, -3.83e-5, 4.9e-10]) * khz**2
    total: Real = boric + sulphate + viscous
    return total


@dataclass(frozen=True)
class Bottom:
    """A flat bed of sediment, treated as a fluid: it carries no shear waves.

    Parameters
    ----------
    speed_m_s : float
        The speed of sound in it.
    density_ratio : float
        Its density over that of the water.
    loss_db_per_wavelength : float
        Its absorption.
    """

    speed_m_s: float
    density_ratio: float
    loss_db_per_wavelength: float = 0.0

    def __post_init__(self) -> None:
        _checks.positive("speed_m_s", self.speed_m_s)
        _checks.positive("density_ratio", self.density_ratio)
        _checks.number("loss_db_per_wavelength", self.loss_db_per_wavelength, least=0)

    def reflection(self, grazing_deg: ArrayLike, *, water_speed_m_s: float) -> Complex:
        """Rayleigh's reflection coefficient, for angles from the horizontal and waves exp(jωt).

        Examples
        --------
        >>> abs(Bottom(1800, 2.5).reflection([10, 90], water_speed_m_s=1500)).round(6)
        array([1. , 0.5])
        """
        angle = np.radians(_checks.between("grazing_deg", grazing_deg, 0, 90))
        damping = self.loss_db_per_wavelength * math.log(10) / (40 * math.pi)
        index = _checks.positive("water_speed_m_s", water_speed_m_s) / self.speed_m_s
        # Conjugated twice, to get the root that decays into the bottom even when it is lossless.
        below = np.sqrt((index * complex(1, damping)) ** 2 - 1 + np.sin(angle) ** 2).conj()
        above = self.density_ratio * np.sin(angle)
        # Both vanish only along a bottom as fast as the water, where no angle matters.
        flat = (above == 0) & (below == 0)
        above, below = np.where(flat, self.density_ratio, above), np.where(flat, 1, below)
        return np.asarray((above - below) / (above + below), complex)


def image_arrivals(
    *,
    range_m: float,
    water_depth_m: float,
    source_depth_m: float,
    receiver_depth_m: float,
    bottom: Bottom,
    speed_m_s: float,
    frequency_hz: float,
    absorption_db_per_km: float = 0.0,
    floor_db: float = 60.0,
) -> ImpulseResponse:
    """The arrivals in shallow water by the method of images, in order of delay.

    The speed of sound is the same everywhere, the surface is a flat mirror that reverses the sign,
    and the water is many wavelengths deep.

    Parameters
    ----------
    range_m : float
        The horizontal distance. Depths are measured down from the surface.
    frequency_hz : float
        The gains include the phase exp(-2j π frequency_hz · delay), as in `io.read_arrivals`.
    floor_db : float
        Arrivals more than this far below the direct one are left out.

    Returns
    -------
    ImpulseResponse
        Absolute delays, and complex pressures relative to that at 1 m from the source.

    Examples
    --------
    >>> h = image_arrivals(
    ...     range_m=5000, water_depth_m=53, source_depth_m=50, receiver_depth_m=50,
    ...     bottom=Bottom(1470, 1.3, 0.2), speed_m_s=1455, frequency_hz=16e3,
    ... )
    >>> print(f"{h.delays_s[0]:.6f} s, spread {1e3 * h.rms_delay_s:.1f} ms")
    3.436426 s, spread 4.0 ms
    """
    distance = _checks.positive("range_m", range_m)
    depth = _checks.positive("water_depth_m", water_depth_m)
    ends = {"source_depth_m": source_depth_m, "receiver_depth_m": receiver_depth_m}
    source, receiver = (
        _checks.number(name, value, least=0, most=depth) for name, value in ends.items()
    )
    _checks.instance("bottom", bottom, Bottom)
    speed = _checks.positive("speed_m_s", speed_m_s)
    frequency = _checks.number("frequency_hz", frequency_hz, least=0)
    loss_db_per_m = _checks.number("absorption_db_per_km", absorption_db_per_km, least=0) / 1e3
    floor = 10 ** (-_checks.number("floor_db", floor_db, least=0) / 20)
    direct = math.hypot(distance, source - receiver)

    reach = 64
    while True:
        # Row 0 holds the source's copies at 2 i depth + source, and row 1 their mirror images.
        i, sign = np.arange(-reach, reach + 1), np.array([[1], [-1]])
        height = np.abs(2 * i * depth + sign * source - receiver)
        length = np.hypot(distance, height)
        grazing_deg = np.degrees(np.arctan2(height, distance))
        bounced = sign * (-bottom.reflection(grazing_deg, water_speed_m_s=speed)) ** np.abs(i)
        relative = bounced * direct / length * 10 ** (-loss_db_per_m * (length - direct) / 20)
        kept = np.abs(relative) >= floor * (1 - 1e-12)
        if not kept[:, np.abs(i) > reach // 2].any():
            break
        if (reach := 2 * reach) > _MAX_BOUNCES:
            raise ValueError(
                f"floor_db must leave rays of at most {_MAX_BOUNCES // 2} bounces, got {floor_db}"
            )
    order = np.argsort(length[kept], kind="stable")
    delays_s = length[kept][order] / speed
    gains = relative[kept][order] * 10 ** (-loss_db_per_m * direct / 20) / direct
    return ImpulseResponse(delays_s, gains * np.exp(-2j * np.pi * frequency * delays_s))
