"""Kinds of water, and a link through one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from scipy.constants import speed_of_light

from owclib import _checks
from owclib.channels.photons._phase import HenyeyGreenstein, PhaseFunction

_SEA_PARTICLES = HenyeyGreenstein(0.924)


@dataclass(frozen=True)
class Water:
    """Uniform water, with the coefficients a and b, a phase function and a refractive index.

    Examples
    --------
    >>> water = Water(0.366, 1.824)
    >>> round(water.attenuation_per_m, 3), round(water.albedo, 3)
    (2.19, 0.833)
    """

    absorption_per_m: float
    scattering_per_m: float
    phase: PhaseFunction = _SEA_PARTICLES
    refractive_index: float = 1.33

    def __post_init__(self) -> None:
        for name, least in (
            ("absorption_per_m", 0),
            ("scattering_per_m", 0),
            ("refractive_index", 1),
        ):
            object.__setattr__(self, name, _checks.number(name, getattr(self, name), least=least))
        if not isinstance(self.phase, PhaseFunction):
            raise ValueError(
                "phase must be a HenyeyGreenstein, FournierForand or PhaseTable, "
                f"got {self.phase!r}"
            )

    @property
    def attenuation_per_m(self) -> float:
        """c = a + b, the exponent of Beer's law."""
        return self.absorption_per_m + self.scattering_per_m

    @property
    def albedo(self) -> float:
        """b / c, the share of the attenuation that is scattering. It is 0 with no scattering."""
        return self.scattering_per_m and self.scattering_per_m / self.attenuation_per_m

    @property
    def speed_m_per_s(self) -> float:
        """The speed of light in this water."""
        return speed_of_light / self.refractive_index


WATERS: Mapping[str, Water] = MappingProxyType(
    {
        "pure sea": Water(0.0405, 0.0025),
        "clear ocean": Water(0.114, 0.037),
        "coastal": Water(0.179, 0.219),
        "harbor": Water(0.366, 1.824),
    }
)


@dataclass(frozen=True)
class Link:
    """A point source at the origin that faces +z, and a receiver that faces back along z.

    Parameters
    ----------
    water : Water
        It fills all space in front of the receiver's plane, also behind the source.
    distance_m : float
        From the source to that plane.
    semi_angle_deg : float
        The Lambertian source's half-power angle, below 90. Zero gives a pencil beam.
    aperture_diameter_m : float
        Of the receiver's round aperture.
    fov_deg : float
        The receiver's field of view, in the water. It is a half-angle, at most 90.
    """

    water: Water
    distance_m: float
    semi_angle_deg: float = 15.0
    aperture_diameter_m: float = 0.2
    fov_deg: float = 40.0

    def __post_init__(self) -> None:
        _checks.instance("water", self.water, Water, "such as WATERS['harbor']")
        _checks.number("semi_angle_deg", self.semi_angle_deg, least=0, below=90)
        for name in "distance_m", "aperture_diameter_m", "fov_deg":
            object.__setattr__(self, name, _checks.positive(name, getattr(self, name)))
        if self.fov_deg > 90:
            raise ValueError(f"fov_deg must be a half-angle of at most 90, got {self.fov_deg!r}")

    @property
    def order(self) -> float:
        """The source's Lambertian order, which is infinite for a pencil beam."""
        log_cosine = math.log1p(-2 * math.sin(math.radians(self.semi_angle_deg) / 2) ** 2)
        return -math.log(2) / log_cosine if log_cosine else math.inf

    @property
    def first_delay_s(self) -> float:
        """The time of flight along the axis."""
        return self.distance_m / self.water.speed_m_per_s
