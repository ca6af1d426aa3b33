"""Photons through a wide slab, whose exact answers are published."""

import numpy as np

from owclib import _checks
from owclib.channels.photons import _walk
from owclib.channels.photons._field import Measured, standard_error
from owclib.channels.photons._phase import (
    HenyeyGreenstein,
)


class SlabResult(tuple[Measured, Measured]):
    """The pair (reflectance, transmittance), and beside it the `absorptance`.

    That is tallied on its own, along the paths, so the three add up to 1 only if no light is lost.
    """

    absorptance: Measured


def slab(
    albedo: float,
    optical_thickness: float,
    g: float,
    n_photons: int = 10**5,
    *,
    rng: np.random.Generator,
) -> SlabResult:
    """The reflectance and the transmittance of a wide slab under a beam at right angles.

    The slab has the refractive index of its surroundings. The transmittance includes unscattered
    light. The result unpacks into these two, and has the attribute `absorptance`. All three are
    floats that also have a `standard_error`.

    Parameters
    ----------
    albedo : float
        b / (a + b), from 0 to 1.
    optical_thickness : float
        (a + b) times the thickness. The time grows with the number of scatterings, so a slab that
        is both very thick and very white is slow.
    g : float
        The mean cosine of its Henyey-Greenstein phase function.
    n_photons : int
    rng : numpy.random.Generator

    Examples
    --------
    >>> reflectance, transmittance = slab(0.9, 2, 0.75, rng=np.random.default_rng(1))
    >>> print(f"{reflectance:.2f} {transmittance:.2f} {transmittance.standard_error:.3f}")
    0.10 0.66 0.001
    """
    albedo = _checks.number("albedo", albedo, least=0, most=1)
    thickness = _checks.number("optical_thickness", optical_thickness, least=0)
    medium = _walk.Medium((1 - albedo) * thickness, albedo * thickness, HenyeyGreenstein(g))
    n_photons = _checks.integer("n_photons", n_photons, least=2)
    _checks.generator(rng)
    sums, squares = np.zeros((2, 3))
    for start in range(0, n_photons, _walk.BATCH):
        shares = _walk.cross_slab(medium, min(_walk.BATCH, n_photons - start), rng)
        sums += shares.sum(axis=1)
        squares += np.square(shares).sum(axis=1)
    errors = standard_error(sums, squares, n_photons)
    if medium.scattering > 0:  # no photon on one side does not prove that none can get there
        errors[:2] = np.where(sums[:2] > 0, errors[:2], np.exp([0, -medium.absorption]) / n_photons)
    *pair, absorptance = map(Measured, sums / n_photons, errors)
    result = SlabResult(pair)
    result.absorptance = absorptance
    return result
