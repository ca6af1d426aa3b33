"""The part of an Alamouti link that needs no channel estimator: pilots, sending and detection."""

import math
import warnings
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Complex, Integers
from owclib.channels.acoustic import Frame
from owclib.methods.map_em import _alamouti
from owclib.modulation import Constellation, qam
from owclib.noise import awgn, noise_var_from_esn0

_QPSK = qam(4)


@dataclass(frozen=True)
class PilotLink:
    """The base of `map_em.Link`, which documents the fields."""

    frame: Frame
    constellation: Constellation = _QPSK
    _: KW_ONLY
    pilot_spacing: int = 4
    edge_pilot: bool = False
    max_delay: int | None = None
    n_transmitters: int = 2

    def __post_init__(self) -> None:
        _checks.instance("frame", self.frame, Frame)
        _alamouti.check_qam("constellation", self.constellation)
        _checks.integer("n_transmitters", self.n_transmitters, least=1, most=2)
        _checks.integer("frame.n_fft", self.frame.n_fft, least=8, multiple_of=2)
        _checks.integer("pilot_spacing", self.pilot_spacing, least=2, most=self._n_pairs)
        _checks.flag("edge_pilot", self.edge_pilot)
        _checks.integer("max_delay", self._max_delay, least=1, most=self.frame.prefix)

    def _warn_if_sparse(self) -> None:
        if self.pilot_spacing > self.max_pilot_spacing:
            unit = "pairs of carriers" if self.n_transmitters == 2 else "carriers"
            warnings.warn(
                f"pilot_spacing={self.pilot_spacing} is too sparse for delays of up to "
                f"{self._max_delay} samples: the bound is {self.max_pilot_spacing:.2f} {unit}",
                stacklevel=len(type(self).__mro__) + 1,  # one __post_init__ for each class
            )

    @property
    def _n_pairs(self) -> int:
        return self.frame.n_fft // self.n_transmitters

    @property
    def _max_delay(self) -> int:
        return self.frame.prefix if self.max_delay is None else self.max_delay

    @property
    def max_pilot_spacing(self) -> float:
        """The widest spacing at which no two delays look alike: n_fft / (2 max_delay) pairs."""
        return self._n_pairs / self._max_delay

    @property
    def pilots(self) -> Integers:
        """The indices of the pairs that carry pilots."""
        comb = np.arange(0, self._n_pairs, self.pilot_spacing)
        return np.union1d(comb, [self._n_pairs - 1]) if self.edge_pilot else comb

    @cached_property
    def pilot_symbols(self) -> Complex:
        """A fixed QPSK symbol on each pilot carrier and 0 on the rest: read-only, (n_fft,)."""
        k = np.arange(self.frame.n_fft)
        # The digits of an irrational multiple of k² look random, and need no seed.
        labels = (k**2 * math.sqrt(2) % 4).astype(int)
        symbols = np.asarray(_QPSK.points[labels], complex)
        symbols[~np.isin(k // self.n_transmitters, self.pilots)] = 0
        symbols.flags.writeable = False
        return symbols

    @cached_property
    def _data(self) -> Integers:
        return np.flatnonzero(self.pilot_symbols == 0)

    @property
    def n_data(self) -> int:
        """Data symbols in one OFDM symbol."""
        return len(self._data)

    def _symbols(self, labels: ArrayLike) -> Complex:
        points = self.constellation.modulate(labels)
        _checks.trailing_shape("labels", points, self.frame.n_symbols, self.n_data)
        symbols = np.tile(self.pilot_symbols, (*points.shape[:-1], 1))
        symbols[..., self._data] = points
        return symbols

    def modulate(self, labels: ArrayLike) -> Complex:
        """Labels (..., n_symbols, n_data) to carriers (..., n_transmitters, n_symbols, n_fft)."""
        return _alamouti.encode(self._symbols(labels), self.n_transmitters)

    def _check_received(self, Y: ArrayLike) -> Complex:
        received = _checks.complex_signal("Y", Y)
        shape = self.frame.n_symbols, self.frame.n_fft
        if received.ndim < 3 or received.shape[-2:] != shape or not received.size:
            raise ValueError(
                f"Y must have shape (..., n_receivers, {shape[0]}, {shape[1]}), "
                f"got {received.shape}"
            )
        return received

    def _check_both(self, Y: ArrayLike, H: ArrayLike, width: int) -> tuple[Complex, Complex]:
        received, channel = self._check_received(Y), _checks.complex_signal("H", H)
        shape = (*received.shape[:-2], self.n_transmitters, self.frame.n_symbols, width)
        if channel.shape != shape:
            raise ValueError(f"H must have shape {shape} to match Y, got {channel.shape}")
        return received, channel

    def send(
        self, H: ArrayLike, *, snr_db: float, rng: np.random.Generator
    ) -> tuple[Integers, Complex]:
        """Send random data through `H`, which has a gain for every carrier. Return (labels, Y).

        The noise variance is 10^(-snr_db / 10): the SNR is that of one link of unit mean power.
        """
        _checks.generator(rng)
        channel = _checks.complex_signal("H", H)
        shape = self.n_transmitters, self.frame.n_symbols, self.frame.n_fft
        if channel.ndim < 4 or channel.shape[-3:] != shape:
            raise ValueError(
                f"H must have shape (..., n_receivers, {str(shape)[1:]}, got {channel.shape}"
            )
        # Drawn for every carrier, so that links with other pilots get the same data and noise.
        drawn = rng.integers(self.constellation.order, size=(*channel.shape[:-4], *shape[1:]))
        labels = drawn.take(self._data, axis=-1)
        clean = (channel * self.modulate(labels)[..., None, :, :, :]).sum(axis=-3)
        noise_var = noise_var_from_esn0(_checks.number("snr_db", snr_db), real=False)
        return labels, np.asarray(awgn(clean, noise_var=noise_var, rng=rng), complex)

    def pilot_estimates(self, Y: ArrayLike) -> Complex:
        """The least-squares channel at the `pilots` alone: equation (21)."""
        links = _alamouti.strip(self._check_received(Y), self.pilot_symbols, self.n_transmitters)
        return links.take(self.pilots, axis=-1) / 2

    def detect(self, Y: ArrayLike, H: ArrayLike) -> Integers:
        """Labels by Alamouti combining, for `H` with one gain for each pair of carriers.

        This is (39) to (45), with the bias of the MMSE equaliser removed.
        """
        received, channel = self._check_both(Y, H, self._n_pairs)
        return _alamouti.detect(received, channel, self.constellation).take(self._data, axis=-1)

    def detect_jointly(self, Y: ArrayLike, H: ArrayLike) -> Integers:
        """The most likely labels of each pair, for `H` with one gain for every carrier."""
        received, channel = self._check_both(Y, H, self.frame.n_fft)
        detector = _alamouti.detect_jointly if self.n_transmitters == 2 else _alamouti.detect
        return detector(received, channel, self.constellation).take(self._data, axis=-1)
