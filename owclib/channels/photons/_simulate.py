"""A run of many photons across a link."""

import math
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from owclib import _checks
from owclib._types import Integers, Real
from owclib.channels.photons import _walk
from owclib.channels.photons._field import LightField, ring_edges
from owclib.channels.photons._water import Link
from owclib.montecarlo._trials import progress_bar
from owclib.montecarlo._workers import Workers, interrupted, run_in_order

_MAX_DELAYS = 10**5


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
        photons = _walk.launch(
            min(_walk.BATCH, self.n_photons - index * _walk.BATCH), link.order, rng
        )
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
    >>> from owclib.channels.photons import WATERS
    >>> link = Link(WATERS["harbor"], distance_m=10, semi_angle_deg=15, fov_deg=40)
    >>> light = simulate(link, 200_000, seed=1).smoothed()
    >>> print(f"{light.dc_gain():.0e}, {1e9 * light.rms_delay_s(offset_m=0.5):.0f} ns")
    2e-06, 3 ns
    >>> light.gains([0.0, 0.5, 1.0]).shape == (3, len(light.delays_s))
    True
    """
    _checks.instance("link", link, Link)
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
    n_batches = math.ceil(n_photons / _walk.BATCH)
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
        so_far = light(min(done * _walk.BATCH, n_photons), complete=False)
        raise interrupted(so_far, f"{so_far.n_photons} of {n_photons} photons") from None
