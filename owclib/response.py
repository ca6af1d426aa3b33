"""An impulse response as a list of paths, and the figures that describe it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Complex, Real, Signal

__all__ = ["ImpulseResponse", "join", "tap_matrix"]

_MAX_TAPS = 10**8
_BLOCK = 1 << 20  # phases held at once


@dataclass(frozen=True, eq=False, init=False)
class ImpulseResponse:
    """Paths with `delays_s` and `gains`, both of shape (n_paths,), in any order.

    Real gains are shares of power, as in an intensity link, and weigh the delays as they are.
    Complex gains are amplitudes, and weigh them by ``|gain|**2``. A response may have no paths.
    The arrays are read-only copies.

    Examples
    --------
    >>> h = ImpulseResponse([0.0, 4.0], [3.0, 1.0])
    >>> h.dc_gain, h.mean_delay_s, round(h.rms_delay_s, 3)
    (4.0, 1.0, 1.732)
    """

    delays_s: Real
    gains: Signal

    def __init__(self, delays_s: ArrayLike, gains: ArrayLike) -> None:
        delays, values = _checks.real("delays_s", delays_s), _checks.signal("gains", gains)
        if delays.ndim != 1 or values.shape != delays.shape:
            raise ValueError(
                "delays_s and gains must both have shape (n_paths,), "
                f"got {delays.shape} and {values.shape}"
            )
        _checks.store(self, delays_s=delays.copy(), gains=values.copy())

    @property
    def dc_gain(self) -> float | complex:
        """The plain sum of the gains."""
        total: float | complex = self.gains.sum().item()
        return total

    @property
    def _weights(self) -> Real:
        weights = np.abs(self.gains) ** 2 if np.iscomplexobj(self.gains) else self.gains.real
        if not weights.sum() > 0:
            raise ValueError(
                f"gains must carry power to have a delay, got a sum of {weights.sum()}"
            )
        return np.asarray(weights / weights.sum(), float)

    @property
    def mean_delay_s(self) -> float:
        """The weighted mean of the delays."""
        return float(self._weights @ self.delays_s)

    @property
    def rms_delay_s(self) -> float:
        """The weighted standard deviation of the delays: the RMS delay spread."""
        # Measured from one of the paths, so that a single path gives exactly zero.
        weights = self._weights
        offsets = self.delays_s - self.delays_s[weights.argmax()]
        variance = float(weights @ (offsets - weights @ offsets) ** 2)
        if variance < 0:
            raise ValueError(f"gains must not be so negative that the spread is, got {variance} s²")
        return math.sqrt(variance)

    def truncation_time_s(self, share: float = 0.97) -> float:
        """The first delay by which `share` of the total weight has arrived."""
        _checks.number("share", share, above=0, most=1)
        order = np.argsort(self.delays_s)
        arrived = np.cumsum(self._weights[order])
        return float(self.delays_s[order[np.argmax(arrived >= share * arrived[-1])]])

    def frequency_response(self, frequency_hz: ArrayLike) -> Complex:
        """H(f), the sum of gain · exp(-j 2π f delay), in the shape of `frequency_hz`."""
        frequencies = _checks.real("frequency_hz", frequency_hz)
        n_blocks = 1 + frequencies.size * self.gains.size // _BLOCK
        parts = [
            np.exp(-2j * np.pi * np.outer(block, self.delays_s)) @ self.gains
            for block in np.array_split(frequencies.ravel(), n_blocks)
        ]
        return np.asarray(np.concatenate(parts), complex).reshape(frequencies.shape)

    def bandwidth_hz(self, max_hz: float = 1e9) -> float:
        """The lowest frequency at which |H(f)| has fallen to |H(0)| / √2.

        That is 3 dB in the electrical signal. It is infinite if there is none up to `max_hz`.
        Delays on a grid make H(f) repeat, so keep `max_hz` below half of the grid's rate.
        """
        max_hz = _checks.positive("max_hz", max_hz)
        level = abs(self.dc_gain) / math.sqrt(2)
        if level == 0:
            raise ValueError("gains must have a sum that is not zero to have a bandwidth, got 0")
        sizes = np.abs(self.gains)
        # No slope of |H| is steeper than this, so a step of excess / slope cannot skip a dip.
        centre = np.average(self.delays_s, weights=sizes)
        slope = 2 * np.pi * float(sizes @ np.abs(self.delays_s - centre))
        if 2 * sizes.max() - sizes.sum() > level:
            return math.inf

        def excess(frequency_hz: float) -> float:
            return float(np.abs(self.frequency_response(frequency_hz))) - level

        low, margin = 0.0, excess(0)
        while low < max_hz and slope > 0:
            high = min(low + max(margin, 1e-3 * level) / slope, max_hz)
            if (margin := excess(high)) <= 0:
                return float(scipy.optimize.brentq(excess, low, high, xtol=1e-12 * high))
            low = high
        return math.inf

    def taps(self, sample_rate_hz: float, *, start_s: float | None = None) -> Signal:
        """The response as one tap per sample, for rectangular pulses and an averaging receiver.

        A path between two samples is shared between them in proportion, so the DC gain is kept.
        Tap 0 lies at `start_s`, by default the earliest delay.

        Examples
        --------
        >>> ImpulseResponse([2.0, 3.25], [1.0, 4.0]).taps(1)
        array([1., 3., 1.])
        """
        rate = _checks.positive("sample_rate_hz", sample_rate_hz)
        if self.gains.size == 0:
            return np.zeros(1, self.gains.dtype)
        first = float(self.delays_s.min())
        start = first if start_s is None else _checks.number("start_s", start_s)
        if start > first:
            raise ValueError(f"start_s must be at most the earliest delay, {first}, got {start}")
        # Rounding keeps a delay that is on the grid from leaking into the next tap.
        position = np.round((self.delays_s - start) * rate, 9)
        if position.max() > _MAX_TAPS:
            raise ValueError(
                f"sample_rate_hz must give at most {_MAX_TAPS:.0e} taps, got {position.max():.1e}"
            )
        before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
        taps = np.zeros(after.max() + 1, self.gains.dtype)
        np.add.at(taps, before, self.gains * (1 - (position - before)))
        np.add.at(taps, after, self.gains * (position - before))
        return taps


def _check_responses(responses: Iterable[object]) -> list[ImpulseResponse]:
    found = list(responses) if isinstance(responses, Iterable) else [responses]
    checked = [h for h in found if isinstance(h, ImpulseResponse)]
    if not found or len(checked) < len(found):
        kinds = sorted({type(item).__name__ for item in found})
        raise ValueError(f"responses must hold one or more ImpulseResponse objects, got {kinds}")
    return checked


def join(responses: Iterable[ImpulseResponse]) -> ImpulseResponse:
    """One response with the paths of all.

    Examples
    --------
    >>> join([ImpulseResponse([0], [1]), ImpulseResponse([2], [1])]).mean_delay_s
    1.0
    """
    parts = _check_responses(responses)
    delays_s = np.concatenate([part.delays_s for part in parts])
    return ImpulseResponse(delays_s, np.concatenate([part.gains for part in parts]))


def tap_matrix(responses: Sequence[Sequence[ImpulseResponse]], sample_rate_hz: float) -> Signal:
    """The taps of ``responses[receiver][source]``, shape (n_receivers, n_sources, n_taps).

    All share one clock, which starts with the earliest path of any.

    Examples
    --------
    >>> tap_matrix([[ImpulseResponse([5], [1]), ImpulseResponse([6], [2])]], 1)
    array([[[1., 0.],
            [0., 2.]]])
    """
    grid = np.array(responses, object)
    if grid.ndim != 2:
        raise ValueError(f"responses must be rows of equal length, got shape {grid.shape}")
    flat = _check_responses(grid.ravel())
    delays_s = join(flat).delays_s
    taps = [h.taps(sample_rate_hz, start_s=delays_s.min() if delays_s.size else 0) for h in flat]
    length = max(map(len, taps))
    return np.array([np.pad(t, (0, length - len(t))) for t in taps]).reshape(*grid.shape, length)
