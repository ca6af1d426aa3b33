"""Light under water, by following photons through absorption and scattering.

`WATERS` holds "pure sea", "clear ocean", "coastal" and "harbor" water for green light. They have
the coefficients usually credited to Petzold, and Henyey-Greenstein scattering with g = 0.924.
Another set with the same names and nearly the same attenuation is in use, so quote a and b.
"""

import math
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from owclib import _checks
from owclib._trials import progress_bar
from owclib._types import Integers, Real
from owclib._workers import Workers, interrupted, run_in_order
from owclib.channels import _walk
from owclib.channels._field import LightField, Measured, ring_edges, standard_error
from owclib.channels._phase import FournierForand, HenyeyGreenstein, PhaseFunction, PhaseTable
from owclib.channels._water_optics import WATERS, Link, Water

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

_BATCH = 25_000  # photons in memory at once; changing it changes the results for a seed
_MAX_DELAYS = 10**5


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
    albedo = _checks.number("albedo", albedo)
    if not 0 <= albedo <= 1:
        raise ValueError(f"albedo must be from 0 to 1, got {albedo!r}")
    thickness = _checks.number("optical_thickness", optical_thickness, least=0)
    medium = _walk.Medium((1 - albedo) * thickness, albedo * thickness, HenyeyGreenstein(g))
    n_photons = _checks.integer("n_photons", n_photons, least=2)
    _checks.generator(rng)
    sums, squares = np.zeros((2, 3))
    for start in range(0, n_photons, _BATCH):
        shares = _walk.cross_slab(medium, min(_BATCH, n_photons - start), rng)
        sums += shares.sum(axis=1)
        squares += np.square(shares).sum(axis=1)
    errors = standard_error(sums, squares, n_photons)
    if medium.scattering > 0:  # no photon on one side does not prove that none can get there
        errors[:2] = np.where(sums[:2] > 0, errors[:2], np.exp([0, -medium.absorption]) / n_photons)
    *pair, absorptance = map(Measured, sums / n_photons, errors)
    result = SlabResult(pair)
    result.absorptance = absorptance
    return result


@dataclass(frozen=True, eq=False)
class _Batches:
    """Called with a batch's generator and number, gives the cells that it hit and their tallies.

    A cell is a ring and a delay. Its tallies are the sums of the weights to the powers 0, 1 and 2.
    """

    link: Link
    n_photons: int
    edges_m: Real
    time_step_s: float
    n_delays: int

    def __call__(self, rng: np.random.Generator, index: int) -> tuple[Integers, Real]:
        link, water, unit_m = self.link, self.link.water, self.link.distance_m
        medium = _walk.Medium(
            water.absorption_per_m * unit_m, water.scattering_per_m * unit_m, water.phase
        )
        edges, step = self.edges_m / unit_m, self.time_step_s / link.first_delay_s
        longest = math.hypot(1, edges[-1]) + self.n_delays * step
        photons = _walk.launch(min(_BATCH, self.n_photons - index * _BATCH), link.order, rng)
        photons = _walk.reach_disc(medium, photons, float(edges[-1]), longest, rng).astype(float)

        radii = np.hypot(photons[_walk.X], photons[_walk.Y])
        delays = np.rint((photons[_walk.PATH] - np.hypot(1, radii)) / step).clip(min=0)
        in_view = photons[_walk.UZ] >= math.cos(math.radians(link.fov_deg))
        seen = in_view & (radii < edges[-1]) & (delays < self.n_delays)
        rings = np.searchsorted(edges, radii[seen], side="right") - 1
        cells = rings * self.n_delays + delays[seen].astype(np.int64)
        hit, which = np.unique(cells, return_inverse=True)
        weights = medium.weights(photons[:, seen])
        return hit, np.array([np.bincount(which, weights**power) for power in range(3)], float)


def simulate(
    link: Link,
    n_photons: int = 10**6,
    *,
    seed: int = 1,
    max_offset_m: float = 1.5,
    time_step_s: float = 1e-10,
    max_excess_s: float = 2e-7,
    workers: Workers = 1,
    progress: bool | None = None,
) -> LightField:
    """Launch photons across `link`, and tally where and when they reach the receiver's plane.

    Parameters
    ----------
    link : Link
    n_photons : int
        They fly in batches, so the memory needed does not depend on their number.
    seed : int
        The same seed gives the same tallies, whatever `workers` is.
    max_offset_m : float
        The largest distance of the receiver from the axis that the result will serve.
    time_step_s : float
        Delays are rounded to this step.
    max_excess_s : float
        Light that arrives this much later than by the straight path is left out. The default is a
        detour of 45 m.
    workers, progress
        As in `montecarlo.error_rate`: a number of local processes or a Dask cluster, and whether
        to show a progress bar.

    Raises
    ------
    montecarlo.Interrupted
        On Ctrl-C. It is a ``KeyboardInterrupt`` that holds the light of the batches so far.

    Notes
    -----
    A photon ends at its first crossing of the plane. There is no surface, sea bed or turbulence.

    Examples
    --------
    >>> link = Link(WATERS["harbor"], distance_m=10, semi_angle_deg=15, fov_deg=40)
    >>> light = simulate(link, 200_000, seed=1).smoothed()
    >>> print(f"{light.dc_gain():.0e}, {1e9 * light.rms_delay_s(offset_m=0.5):.0f} ns")
    2e-06, 3 ns
    >>> light.gains([0.0, 0.5, 1.0]).shape == (3, len(light.delays_s))
    True
    """
    if not isinstance(link, Link):
        raise ValueError(f"link must be a Link, got {link!r}")
    n_photons = _checks.integer("n_photons", n_photons, least=2)
    seed = _checks.integer("seed", seed, least=0)
    max_offset_m = _checks.number("max_offset_m", max_offset_m, least=0)
    time_step_s = _checks.positive("time_step_s", time_step_s)
    max_excess_s = _checks.positive("max_excess_s", max_excess_s)
    edges_m = ring_edges(link.aperture_diameter_m / 2, max_offset_m)
    rim_s = math.hypot(link.distance_m, edges_m[-1]) / link.water.speed_m_per_s
    if (span_s := rim_s - link.first_delay_s + max_excess_s) > _MAX_DELAYS * time_step_s:
        raise ValueError(
            f"time_step_s must give at most {_MAX_DELAYS} delays over {span_s:.3g} s, got "
            f"{time_step_s}: raise it, or lower max_excess_s or max_offset_m"
        )
    n_delays = math.ceil(max_excess_s / time_step_s)

    batches = _Batches(link, n_photons, edges_m, time_step_s, n_delays)
    n_batches = math.ceil(n_photons / _BATCH)
    tallies = np.zeros((3, (len(edges_m) - 1) * n_delays))

    def light(n_launched: int, *, complete: bool) -> LightField:
        counts, sums, squares = tallies.reshape(3, -1, n_delays)
        used = 1 + np.flatnonzero(counts.any(axis=0)).max(initial=0)
        return LightField(
            link, n_launched, int(counts.sum()), max_offset_m, time_step_s, complete,
            sums[:, :used].copy(), squares[:, :used].copy(),
        )  # fmt: skip

    # A batch is noted in one assignment and then written, so an interrupt cannot leave half of it.
    latest = None
    try:
        with (
            closing(run_in_order(batches, seed, n_batches, workers)) as results,
            progress_bar(progress, "photons") as report,
        ):
            for done, (cells, added) in enumerate(results, start=1):
                latest = done, cells, tallies[:, cells] + added
                tallies[:, cells] = latest[2]
                report(done / n_batches)
        return light(n_photons, complete=True)
    except KeyboardInterrupt:
        if latest is None:
            raise interrupted(None, "no photons") from None
        done, cells, values = latest
        tallies[:, cells] = values
        so_far = light(min(done * _BATCH, n_photons), complete=False)
        raise interrupted(so_far, f"{so_far.n_photons} of {n_photons} photons") from None
