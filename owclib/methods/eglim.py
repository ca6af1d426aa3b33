"""e-GLIM-OFDM: GLIM-OFDM with a cyclic prefix, for channels with echoes.

Source: Yesilkaya et al., IEEE Trans. Commun. 65(8), 2017, Section III. The MMSE equaliser and sign
feedback go beyond it. A channel is an array ``taps[photodiode, led, delay]``, with the LEDs in the
order R+, R-, I+, I-.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from owclib import _checks
from owclib._types import Complex, Integers, Real
from owclib.methods.glim import Glim
from owclib.methods.mimo._four_leds import N_LEDS
from owclib.modulation import Constellation, bit_errors
from owclib.noise import awgn

__all__ = ["EGlim", "propagate"]

_DIRECTIONS = np.array([1, -1, 1j, -1j])
# Of the four intensities. The two of a pair are never lit together, so they are anticorrelated.
_COVARIANCE = np.eye(N_LEDS) / 4 - np.kron(np.eye(2), np.ones((2, 2))) / (4 * math.pi)


def _check_taps(taps: ArrayLike) -> Real:
    channel = _checks.real("taps", taps)
    if channel.ndim != 3 or channel.shape[1] != N_LEDS or channel.size == 0:
        raise ValueError(f"taps must have shape (n_photodiodes, 4, n_taps), got {channel.shape}")
    return channel


def propagate(x: ArrayLike, taps: ArrayLike) -> Real:
    """Pass a stream, shape (..., n_samples, 4), through the channel, starting from darkness.

    The result has shape (..., n_samples, n_photodiodes).

    Examples
    --------
    >>> propagate([[1, 0, 0, 0], [0, 0, 0, 0]], [[[2, 1], [0, 0], [0, 0], [0, 0]]])
    array([[2.],
           [1.]])
    """
    stream, channel = _checks.real("x", x), _check_taps(taps)
    if stream.ndim < 2 or stream.shape[-1] != N_LEDS:
        raise ValueError(f"x must have shape (..., n_samples, 4), got {stream.shape}")
    y = stream @ channel[:, :, 0].T
    for delay in range(1, min(channel.shape[2], stream.shape[-2])):
        y[..., delay:, :] += stream[..., :-delay, :] @ channel[:, :, delay].T
    return y


def _subcarrier_matrices(taps: bytes, n_photodiodes: int, n_fft: int) -> Complex:
    """Shape (n_fft, n_photodiodes, 4). The taps come as bytes so that a cache can hash them."""
    channel = np.frombuffer(taps).reshape(n_photodiodes, N_LEDS, -1)
    return np.asarray(np.moveaxis(fft.fft(channel, n_fft), -1, 0), complex)


@lru_cache(maxsize=4)
def _zf_matrices(taps: bytes, n_photodiodes: int, n_fft: int) -> Complex:
    """The inverse on subcarriers 0 to n_fft / 2. The others are their mirror images."""
    H = _subcarrier_matrices(taps, n_photodiodes, n_fft)[: n_fft // 2 + 1]
    ranks = np.linalg.matrix_rank(H)
    if ranks.min() < N_LEDS:
        raise ValueError(
            f"taps must have rank 4 on every subcarrier for zero-forcing, got rank {ranks.min()} "
            f"on subcarrier {ranks.argmin()}"
        )
    return np.asarray(np.linalg.pinv(H), complex)


@lru_cache(maxsize=4)
def _mmse_weights(taps: bytes, n_photodiodes: int, n_fft: int, noise_var: float) -> Complex:
    """Shape (n_fft, n_photodiodes): the weighted sum that estimates each symbol."""
    H = _subcarrier_matrices(taps, n_photodiodes, n_fft)
    covariance = H @ _COVARIANCE @ H.conj().mT + noise_var * np.eye(n_photodiodes)
    signature = H @ _DIRECTIONS.conj() / 4
    weights = np.einsum("kr,krs->ks", signature.conj(), np.linalg.pinv(covariance, hermitian=True))
    gain = np.sum(weights * signature, axis=1, keepdims=True).real
    if not np.all(gain > 0):
        raise ValueError(f"taps must pass every subcarrier, got a null at {gain.argmin()}")
    return np.asarray(weights / gain, complex)


@dataclass(frozen=True)
class EGlim:
    """The e-GLIM-OFDM link. It solves one small system on each subcarrier.

    Parameters
    ----------
    constellation : Constellation
    n_fft : int
    prefix : int
        Length of the cyclic prefix. With ``n_taps - 1`` or more, frames do not interfere.
    equaliser : {"zf", "subtract", "mmse"}
        "zf" is the paper's receiver: zero-forcing, then the larger LED of each pair. "subtract"
        takes their difference instead. "mmse" is the unbiased linear estimate of each symbol with
        the least error.
    feedback_rounds : int
        How often to rebuild the signs from the decided symbols, let them choose among the
        zero-forcing outputs, and decide again.

    Examples
    --------
    >>> from owclib import data, modulation
    >>> link, taps = EGlim(modulation.qam(4), n_fft=8), data.eglim_taps()
    >>> y = propagate(link.modulate([0, 1, 2, 3, 3, 2, 1, 0]), taps)
    >>> link.demodulate(y, taps, noise_var=0)
    array([0, 1, 2, 3, 3, 2, 1, 0])
    """

    constellation: Constellation
    n_fft: int = 256
    prefix: int = 6
    _: KW_ONLY
    equaliser: str = "zf"
    feedback_rounds: int = 0

    def __post_init__(self) -> None:
        _checks.integer("prefix", self.prefix, least=0, most=self._flat.n_fft)
        _checks.one_of("equaliser", self.equaliser, ("zf", "subtract", "mmse"))
        _checks.integer("feedback_rounds", self.feedback_rounds, least=0)

    @cached_property
    def _flat(self) -> Glim:
        return Glim(self.constellation, self.n_fft)

    @property
    def bits_per_sample(self) -> float:
        """The rate, with the prefix's overhead."""
        return self.constellation.bits_per_symbol * self.n_fft / (self.n_fft + self.prefix)

    def modulate(self, labels: ArrayLike) -> Real:
        """Map labels, shape (..., n_fft), to intensities, shape (..., prefix + n_fft, 4)."""
        x = self._flat.modulate(labels)
        return np.concatenate([x[..., self.n_fft - self.prefix :, :], x], axis=-2)

    def demodulate(self, y: ArrayLike, taps: ArrayLike, *, noise_var: float) -> Integers:
        """Decide the labels, shape (..., n_fft), from `y`, (..., prefix + n_fft, n_photodiodes)."""
        samples, channel = _checks.real("y", y), _check_taps(taps)
        noise_var = _checks.number("noise_var", noise_var, least=0)
        _checks.trailing_shape("y", samples, self.prefix + self.n_fft, len(channel))
        if channel.shape[2] > self.n_fft:
            raise ValueError(f"taps must be at most {self.n_fft} long, got {channel.shape[2]}")
        frames = samples.reshape(-1, *samples.shape[-2:])[:, self.prefix :]
        key = channel.tobytes(), len(channel), self.n_fft
        if self.equaliser != "mmse" or self.feedback_rounds:
            spectrum = fft.rfft(frames, axis=1).transpose(1, 2, 0)
            x = fft.irfft((_zf_matrices(*key) @ spectrum).T, self.n_fft)
            plus, minus = x[:, 0::2], x[:, 1::2]
        if self.equaliser == "zf":
            labels = self._decide(np.where(plus >= minus, plus, -minus))
        elif self.equaliser == "subtract":
            labels = self._decide(plus - minus)
        else:
            centred = frames - self._flat.mean_intensity * channel.sum(axis=(1, 2))
            spectrum = fft.fft(centred, axis=1, norm="ortho")
            symbols = np.einsum("fkr,kr->fk", spectrum, _mmse_weights(*key, noise_var))
            labels = self.constellation.demodulate(symbols)
        for _ in range(self.feedback_rounds):
            rebuilt = fft.ifft(self.constellation.modulate(labels))
            positive = np.stack([rebuilt.real, rebuilt.imag], axis=1) >= 0
            labels = self._decide(np.where(positive, plus, -minus))
        return labels.reshape(*samples.shape[:-2], self.n_fft)

    def _decide(self, parts: Real) -> Integers:
        """From the real and imaginary parts, shape (n_frames, 2, n_fft)."""
        return self.constellation.demodulate(fft.fft(parts[:, 0] + 1j * parts[:, 1], norm="ortho"))

    def noise_var(self, taps: ArrayLike, snr_db: float) -> float:
        """As `Glim.noise_var`, with the sum of each response's taps as its gain."""
        return self._flat.noise_var(_check_taps(taps).sum(axis=2), snr_db)

    def trial(
        self, rng: np.random.Generator, snr_db: float, *, taps: ArrayLike, n_frames: int = 16
    ) -> tuple[int, int]:
        """Send `n_frames` random frames back to back and return (wrong bits, bits)."""
        _checks.generator(rng)
        noise_var = self.noise_var(taps, snr_db)
        shape = (_checks.integer("n_frames", n_frames, least=1), self.n_fft)
        sent = rng.integers(self.constellation.order, size=shape)
        # The last frame also goes first, so that every counted frame has one before it.
        x = self.modulate(sent[np.arange(-1, n_frames)])
        clean = propagate(x.reshape(-1, N_LEDS), taps).reshape(*x.shape[:2], -1)[1:]
        y = awgn(clean, noise_var=noise_var, rng=rng)
        decided = self.demodulate(y, taps, noise_var=noise_var)
        return bit_errors(sent, decided), sent.size * self.constellation.bits_per_symbol
