"""The random walk of a batch of photons towards the plane z = 1.

Lengths are in units of the distance to that plane. Paths are drawn from scattering alone, and
absorption enters as the weight exp(-absorption · path). The walk is in single precision, for
speed; weights are handed back in double precision.
"""

import math
from dataclasses import dataclass

import numpy as np

from owclib._types import Real
from owclib.channels.photons._phase import Floats, PhaseFunction

# Rows of the array that holds the photons. BOOST is the factor that roulette has given a weight.
X, Y, Z, UX, UY, UZ, PATH, BOOST = range(8)

BATCH = 25_000  # photons in memory at once; changing it changes the results for a seed

_TIDY_EVERY = 4  # steps between two rounds of roulette and removal
_FAINT_IN_SLAB = 1e-4
_FAINT_IN_LINK = 0.05  # relative to a photon that flies straight down the axis


@dataclass(frozen=True)
class Medium:
    """Absorption and scattering per unit of length, and the phase function."""

    absorption: float
    scattering: float
    phase: PhaseFunction

    def weights(self, photons: Floats) -> Real:
        """The share of its energy that each photon stands for."""
        return np.asarray(photons[BOOST] * np.exp(-self.absorption * photons[PATH].astype(float)))


def launch(size: int, order: float, rng: np.random.Generator) -> Floats:
    """Photons at the origin, from a Lambertian source that faces +z. Order ∞ is a pencil beam."""
    photons = np.zeros((8, size), np.float32)
    photons[[UZ, BOOST]] = 1
    if math.isfinite(order):
        versines = -np.expm1(-rng.standard_exponential(size) / (order + 1))
        _turn(photons, versines.astype(np.float32), rng)
    return photons


def _turn(photons: Floats, versines: Floats, rng: np.random.Generator) -> None:
    """Turn each photon by the angle whose cosine is 1 - versine, at a random azimuth."""
    ux, uy, uz = photons[UX : UZ + 1]
    azimuth = rng.random(versines.size, np.float32) * (2 * math.pi)
    sine, cosine = np.sqrt(versines * (2 - versines)), 1 - versines
    vx, vy = sine * np.cos(azimuth), sine * np.sin(azimuth)
    # Rotate the nearer pole on to the old direction, so that nothing divides by a small number.
    sign, across = np.copysign(np.float32(1), uz), ux * vx + uy * vy
    along = cosine - across / (1 + np.abs(uz))
    uz *= cosine
    uz -= sign * across
    for u, v in (ux, vx), (uy, vy):
        u *= along
        u += v


def _fly(photons: Floats, medium: Medium, rng: np.random.Generator, *, slab: bool) -> Floats:
    """Move each photon to its next scattering, and return those that meet a boundary first.

    They stay in `photons` too, with a boost of zero, until the next removal.
    """
    if medium.scattering > 1e-12:
        steps = rng.standard_exponential(photons.shape[1:], np.float32) / medium.scattering
    else:  # one flight that is long enough for any photon, and still finite
        steps = np.full_like(photons[Z], 1e12)
    z = photons[Z] + steps * photons[UZ]
    crossed = (z >= 1) | (z < 0) if slab else z >= 1
    leaving = np.flatnonzero(crossed & (photons[BOOST] > 0))
    left = photons.take(leaving, axis=1)
    boundary = (left[UZ] > 0).astype(np.float32)
    last = (boundary - left[Z]) / left[UZ]
    left[X : Y + 1] += last * left[UX : UY + 1]
    left[Z] = boundary
    left[PATH] += last

    photons[BOOST, leaving] = 0
    photons[X : Y + 1] += steps * photons[UX : UY + 1]
    photons[Z] = z
    photons[PATH] += steps
    return left


def _roulette(photons: Floats, chances: Floats | Real, rng: np.random.Generator) -> Floats:
    """Keep each photon with its chance, if that is below 1, and divide its weight by it."""
    kept = np.flatnonzero(rng.random(chances.size, np.float32) < chances)
    photons = photons.take(kept, axis=1)
    photons[BOOST] /= np.minimum(chances[kept], 1)
    return photons


def cross_slab(medium: Medium, size: int, rng: np.random.Generator) -> Real:
    """What each photon gave to reflection, transmission and absorption, shape (3, size)."""
    # A further row holds each photon's number.
    photons = np.vstack([launch(size, math.inf, rng), np.arange(size, dtype=np.float32)])
    shares = np.zeros((3, size))
    while photons.size:
        numbers, before = photons[-1].astype(int), medium.weights(photons)
        for _ in range(_TIDY_EVERY):
            left = _fly(photons, medium, rng, slab=True)
            shares[left[Z].astype(int), left[-1].astype(int)] = medium.weights(left)
            _turn(photons, medium.phase._versines(photons.shape[1], rng), rng)
        after = medium.weights(photons)
        shares[2, numbers] += before - after - shares[0, numbers] - shares[1, numbers]
        photons = _roulette(photons, after / _FAINT_IN_SLAB, rng)
    return shares


def reach_disc(
    medium: Medium, photons: Floats, radius: float, longest: float, rng: np.random.Generator
) -> Floats:
    """The photons as they first cross z = 1, in water that has no other boundary.

    Only the tally within `radius` of the axis, and of paths up to `longest`, is unbiased.
    """
    exits = []
    while photons.size:
        for _ in range(_TIDY_EVERY):
            exits.append(_fly(photons, medium, rng, slab=False))
            _turn(photons, medium.phase._versines(photons.shape[1], rng), rng)
        # Judge a photon by the most that it could still deliver: by a straight flight to the disc.
        x, y, z = photons[X : Z + 1]
        aside = np.maximum(np.sqrt(x * x + y * y) - radius, 0)
        shortest = photons[PATH] + np.sqrt(aside * aside + (1 - z) ** 2)
        best = photons[BOOST] * np.exp(-medium.absorption * np.maximum(shortest - 1, 0))
        photons = _roulette(photons, best * (shortest <= longest) / _FAINT_IN_LINK, rng)
    return np.concatenate(exits, axis=1)
