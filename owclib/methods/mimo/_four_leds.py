"""What every four-LED scheme shares: its interface, its SNR and the pairs of LEDs."""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Complex, Integers, Real
from owclib.modulation import Constellation, bit_errors
from owclib.noise import awgn, db_to_linear

N_LEDS = 4


class Estimator(Protocol):
    """Estimates complex samples, shape (...), from `y`, shape (..., n_photodiodes)."""

    def __call__(self, y: ArrayLike, H: ArrayLike, /, *, noise_var: float) -> Complex: ...


def check_channel(H: ArrayLike) -> Real:
    """Return `H` as a matrix of shape (n_photodiodes, 4) that passes some light."""
    channel = _checks.real("H", H)
    if channel.ndim != 2 or channel.shape[1] != N_LEDS:
        raise ValueError(f"H must have shape (n_photodiodes, {N_LEDS}), got {channel.shape}")
    if not channel.any():
        raise ValueError("H must have a gain that is not zero, got only zeros")
    return channel


def check_received(y: ArrayLike, H: ArrayLike) -> tuple[Real, Real]:
    """Return `y` and `H` as arrays that agree on the number of photodiodes."""
    samples, channel = _checks.real("y", y), check_channel(H)
    _checks.trailing_shape("y", samples, len(channel))
    return samples, channel


def inverse(H: Real) -> Real:
    """The zero-forcing matrix, shape (4, n_photodiodes). It is read-only."""
    return _inverse(H.tobytes())


@lru_cache(maxsize=4)
def _inverse(gains: bytes) -> Real:
    """A simulation inverts one matrix thousands of times. A cache can hash its bytes."""
    H = np.frombuffer(gains).reshape(-1, N_LEDS)
    solution, _, rank, _ = np.linalg.lstsq(H, np.eye(len(H)))
    if rank < N_LEDS:
        raise ValueError(f"H must have rank {N_LEDS} for zero-forcing, got rank {rank}")
    solution.flags.writeable = False
    return np.asarray(solution, float)


def split_signs(samples: ArrayLike) -> Real:
    """Turn complex samples, shape (...), into four intensities R+, R-, I+, I-, shape (..., 4).

    Examples
    --------
    >>> split_signs(-0.5 + 2j)
    array([0. , 0.5, 2. , 0. ])
    """
    s = _checks.signal("samples", samples)
    x: Real = np.stack([s.real, -s.real, s.imag, -s.imag], axis=-1)
    return np.maximum(x, 0, out=x)


def zf_estimate(y: ArrayLike, H: ArrayLike, *, noise_var: float = 0.0) -> Complex:
    """Undo `split_signs` by inverting `H` and keeping the larger of each pair of LEDs.

    `y` has shape (..., n_photodiodes) and the result shape (...). `noise_var` is not used; it
    gives this function the signature of the other estimators.

    Examples
    --------
    >>> complex(zf_estimate([0.1, 0.5, 2.0, -0.2], np.eye(4)))
    (-0.5+2j)
    """
    samples, channel = check_received(y, H)
    x = samples @ inverse(channel).T
    plus, minus = x[..., 0::2], x[..., 1::2]
    parts = np.where(plus >= minus, plus, -minus)
    return np.ascontiguousarray(parts).view(complex)[..., 0]


class Scheme(ABC):
    """A way to send one frame of labels from four LEDs through a flat channel ``y = H x + w``."""

    constellation: Constellation
    n_fft: int

    def __post_init__(self) -> None:
        _checks.instance("constellation", self.constellation, Constellation, "such as qam(4)")
        _checks.integer("n_fft", self.n_fft, least=4)

    @property
    @abstractmethod
    def n_labels(self) -> int:
        """Labels per frame."""

    @property
    def bits_per_label(self) -> int:
        """Bits in one label."""
        return self.constellation.bits_per_symbol

    @property
    def bits_per_sample(self) -> float:
        """Bits per sample period, all LEDs together: the GLIM-OFDM paper's bit/s/Hz."""
        return self.n_labels * self.bits_per_label / self.n_fft

    @property
    @abstractmethod
    def mean_intensity(self) -> float:
        """E[x] of one LED, taking the samples before clipping to be Gaussian."""

    @abstractmethod
    def _modulate(self, labels: Integers) -> Real: ...

    @abstractmethod
    def _demodulate(self, y: Real, H: Real, noise_var: float) -> Integers: ...

    def modulate(self, labels: ArrayLike) -> Real:
        """Map labels, shape (..., n_labels), to intensities, shape (..., n_fft, 4)."""
        checked = _checks.labels("labels", labels, 1 << self.bits_per_label)
        _checks.trailing_shape("labels", checked, self.n_labels)
        return self._modulate(checked)

    def demodulate(self, y: ArrayLike, H: ArrayLike, *, noise_var: float) -> Integers:
        """Decide the labels, shape (..., n_labels), from `y`, (..., n_fft, n_photodiodes)."""
        samples, channel = check_received(y, H)
        _checks.trailing_shape("y", samples, self.n_fft, len(channel))
        return self._demodulate(samples, channel, _checks.number("noise_var", noise_var, least=0))

    def noise_var(self, H: ArrayLike, snr_db: float) -> float:
        """The noise variance at an SNR of (mean received optical power)² / noise variance.

        The mean is over time and photodiodes, and includes any bias.
        """
        channel = check_channel(H)
        received = self.mean_intensity * channel.sum() / len(channel)
        return float(received**2 / db_to_linear(_checks.number("snr_db", snr_db)))

    def trial(
        self, rng: np.random.Generator, snr_db: float, *, H: ArrayLike, n_frames: int = 16
    ) -> tuple[int, int]:
        """Send `n_frames` random frames and return (wrong bits, bits), for `error_curve`."""
        _checks.generator(rng)
        channel, noise_var = check_channel(H), self.noise_var(H, snr_db)
        shape = (_checks.integer("n_frames", n_frames, least=1), self.n_labels)
        sent = rng.integers(1 << self.bits_per_label, size=shape)
        y = awgn(self._modulate(sent) @ channel.T, noise_var=noise_var, rng=rng).real
        decided = self._demodulate(y, channel, noise_var)
        return bit_errors(sent, decided), sent.size * self.bits_per_label
