"""Light under water, by following photons through absorption and scattering.

`WATERS` holds "pure sea", "clear ocean", "coastal" and "harbor" water for green light. They have
the coefficients usually credited to Petzold, and Henyey-Greenstein scattering with g = 0.924.
Another set with the same names and nearly the same attenuation is in use, so quote a and b.
"""

from owclib.channels.photons._field import LightField, Measured
from owclib.channels.photons._phase import (
    FournierForand,
    HenyeyGreenstein,
    PhaseFunction,
    PhaseTable,
)
from owclib.channels.photons._simulate import simulate
from owclib.channels.photons._slab import SlabResult, slab
from owclib.channels.photons._water import WATERS, Link, Water

__all__ = [
    "WATERS",
    "FournierForand",
    "HenyeyGreenstein",
    "LightField",
    "Link",
    "Measured",
    "PhaseFunction",
    "PhaseTable",
    "SlabResult",
    "Water",
    "simulate",
    "slab",
]
