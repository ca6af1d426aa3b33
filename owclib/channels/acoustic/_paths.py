"""The sparse paths of acoustic links: drawn at random, or taken from a list of arrivals."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Real
from owclib.channels.acoustic._frame import Frame
from owclib.response import ImpulseResponse


@dataclass(frozen=True, eq=False, init=False)
class Paths:
    """The paths of a batch of links. All three arrays are read-only, of shape (..., n_paths).

    Parameters
    ----------
    delays : array_like
        In samples, at the first symbol. They need not be whole.
    doppler : array_like
        Doppler scales, positive for a path that shortens. At symbol n a path's delay is
        ``delay - doppler * n * (n_fft + prefix)``.
    powers : array_like
        Mean squared gains.

    Examples
    --------
    >>> Paths([0, 12.5], doppler=0, powers=0.5).powers
    array([0.5, 0.5])
    """

    delays: Real
    doppler: Real
    powers: Real

    def __init__(self, delays: ArrayLike, doppler: ArrayLike, powers: ArrayLike) -> None:
        given = {"delays": delays, "doppler": doppler, "powers": powers}
        arrays = [_checks.real(name, value) for name, value in given.items()]
        shapes = [array.shape for array in arrays]
        try:
            shape = np.broadcast_shapes(*shapes)
        except ValueError:
            shape = ()
        if not shape:
            raise ValueError(
                f"delays, doppler and powers must broadcast to (..., n_paths), got {shapes}"
            )
        _checks.non_negative("powers", powers)
        for name, array in zip(given, arrays, strict=True):
            object.__setattr__(self, name, np.broadcast_to(array.copy(), shape))


def _arrival_powers(response: ImpulseResponse) -> Real:
    _checks.instance("response", response, ImpulseResponse)
    powers: Real = np.abs(response.gains) ** 2
    if not powers.sum() > 0:
        raise ValueError(f"response must carry power, got none in its {powers.size} arrivals")
    return powers


def random_paths(
    frame: Frame,
    size: int | Sequence[int] = (),
    *,
    rng: np.random.Generator,
    n_paths: int = 4,
    decay_s: float = 3e-3,
    unit_power: bool = True,
) -> Paths:
    """Draw the paths of independent links, each in order of delay.

    Delays are uniform over the prefix, and Doppler scales over ±``frame.max_doppler``.

    Parameters
    ----------
    size : int or tuple of int
        Shape of the batch, such as (n_frames, n_receivers, n_transmitters).
    decay_s : float
        A path's power is proportional to exp(-delay / decay_s).
    unit_power : bool
        Whether the powers of every link sum to 1. Otherwise they do so on average over links,
        and only then is `frequency_correlation` exact.

    Examples
    --------
    >>> from owclib.channels.acoustic import SIMULATION_FRAME
    >>> random_paths(SIMULATION_FRAME, (10, 2), rng=np.random.default_rng(1)).delays.shape
    (10, 2, 4)
    """
    _checks.instance("frame", frame, Frame)
    _checks.generator(rng)
    shape = (*_checks.sizes("size", size), _checks.integer("n_paths", n_paths, least=1))
    decay = _checks.positive("decay_s", decay_s) * frame.bandwidth_hz
    delays = np.sort(rng.uniform(0, frame.prefix, shape))
    doppler = frame.max_doppler * rng.uniform(-1, 1, shape)
    if unit_power:
        # Counted from the first path, so that a short decay cannot underflow them all.
        powers = np.exp((delays[..., :1] - delays) / decay)
        return Paths(delays, doppler, powers / powers.sum(axis=-1, keepdims=True))
    mean = -np.expm1(-frame.prefix / decay) * decay / frame.prefix
    return Paths(delays, doppler, np.exp(-delays / decay) / (n_paths * mean))


def significant_paths(
    response: ImpulseResponse,
    *,
    threshold_db: float = 20.0,
    width_s: float = 1e-3,
    max_paths: int | None = None,
) -> ImpulseResponse:
    """Merge arrivals into clusters, and keep the strong clusters, in order of delay.

    The strongest free arrival takes all free arrivals within `width_s` of it, until none is
    left. A cluster has the summed power of its arrivals, their power-weighted mean delay and the
    phase of the strongest. Gains are read as amplitudes, even if they are real.

    Parameters
    ----------
    threshold_db : float
        Clusters more than this far below the strongest cluster are dropped.
    max_paths : int, optional
        Keep at most this many, the strongest.

    Examples
    --------
    >>> arrivals = ImpulseResponse([1.0, 1.0005, 1.01, 1.02], [3, 4j, 2, 0.1])
    >>> abs(significant_paths(arrivals).gains)
    array([5., 2.])
    """
    powers = _arrival_powers(response)
    floor = 10 ** (-_checks.number("threshold_db", threshold_db, least=0) / 10)
    width_s = _checks.number("width_s", width_s, least=0)
    if max_paths is not None:
        _checks.integer("max_paths", max_paths, least=1)
    order = np.argsort(response.delays_s)
    order = order[powers[order] > 0]
    delays_s, gains, powers = response.delays_s[order], response.gains[order], powers[order]
    starts = np.searchsorted(delays_s, delays_s - width_s, "left")
    stops = np.searchsorted(delays_s, delays_s + width_s, "right")
    leader = np.full(len(powers), -1)
    for arrival in np.argsort(-powers, kind="stable"):
        if leader[arrival] < 0:
            near = leader[starts[arrival] : stops[arrival]]
            near[near < 0] = arrival
    leaders, cluster = np.unique(leader, return_inverse=True)
    totals = np.bincount(cluster, powers)
    centres_s = np.bincount(cluster, powers * delays_s) / totals
    kept = np.argsort(-totals, kind="stable")[:max_paths]
    kept = kept[totals[kept] >= floor * totals.max()]
    kept = kept[np.argsort(centres_s[kept])]
    phases = np.exp(1j * np.angle(gains[leaders[kept]]))
    return ImpulseResponse(centres_s[kept], np.sqrt(totals[kept]) * phases)


def paths_from_arrivals(
    frame: Frame,
    response: ImpulseResponse,
    size: int | Sequence[int] = (),
    *,
    rng: np.random.Generator,
    first_delay: float = 0.0,
) -> Paths:
    """Links that share the delays and powers of `response`, each with its own Doppler scales.

    Every arrival becomes a path, and loses its phase. The powers are scaled to sum to 1, and the
    earliest path is put at `first_delay` samples. `size` is the shape of the batch.

    Warns
    -----
    UserWarning
        If a path is later than the prefix: the model leaves out the interference it would cause.

    Examples
    --------
    >>> from owclib.channels.acoustic import LAKE_FRAME
    >>> arrivals = ImpulseResponse([3.0, 3.01], [2j, 1])
    >>> paths = paths_from_arrivals(LAKE_FRAME, arrivals, rng=np.random.default_rng(1))
    >>> paths.delays.round(6), paths.powers
    (array([ 0., 40.]), array([0.8, 0.2]))
    """
    _checks.instance("frame", frame, Frame)
    _checks.generator(rng)
    powers = _arrival_powers(response)
    order = np.argsort(response.delays_s)
    delays = (response.delays_s[order] - response.delays_s.min()) * frame.bandwidth_hz
    delays += _checks.number("first_delay", first_delay, least=0)
    if round(delays[-1], 6) > frame.prefix:
        warnings.warn(
            f"the last path, at {delays[-1]:.1f} samples, is later than the prefix of "
            f"{frame.prefix}; the interference between symbols that it causes is not modelled",
            stacklevel=2,
        )
    doppler = frame.max_doppler * rng.uniform(-1, 1, (*_checks.sizes("size", size), len(delays)))
    return Paths(delays, doppler, powers[order] / powers.sum())
