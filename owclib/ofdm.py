"""Real, non-negative OFDM for intensity links: DCO, ACO and Flip.

Every link maps symbols of shape (..., n_data) to intensities of shape (..., n_samples) and back.
Its power figures take the samples before clipping to be Gaussian, which holds for large `n_fft`.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.special import ndtr

from owclib import _checks
from owclib._types import Complex, Real
from owclib.noise import db_to_linear, linear_to_db

__all__ = ["Aco", "Dco", "Flip", "papr_db"]


def _clipped_moments(mean: float, std: float) -> tuple[float, float]:
    """E[x] and E[x²] of x = max(s, 0) for Gaussian s."""
    k = mean / std
    below, density = float(ndtr(k)), math.exp(-k * k / 2) / math.sqrt(2 * math.pi)
    return std * (k * below + density), std**2 * ((1 + k * k) * below + k * density)


class _Link(ABC):
    """What the three links share: Hermitian symmetry, the prefix and the equaliser."""

    n_fft: int
    prefix: int
    symbol_energy: float
    _step = 1  # distance between data subcarriers

    def __post_init__(self) -> None:
        _checks.integer("n_fft", self.n_fft, least=4, multiple_of=2 * self._step)
        _checks.integer("prefix", self.prefix, least=0, most=self.n_fft)
        _checks.positive("symbol_energy", self.symbol_energy)

    @property
    def n_data(self) -> int:
        """Symbols per frame."""
        return len(range(1, self.n_fft // 2, self._step))

    @property
    def n_samples(self) -> int:
        """Samples per frame, prefix included."""
        return self.n_fft + self.prefix

    @property
    def signal_std(self) -> float:
        """Standard deviation of a sample before bias and clipping."""
        return math.sqrt(2 * self.n_data * self.symbol_energy / self.n_fft)

    @property
    def bias(self) -> float:
        """The constant added before clipping."""
        return 0.0

    @property
    def mean_intensity(self) -> float:
        """E[x], the optical power."""
        return _clipped_moments(self.bias, self.signal_std)[0]

    @property
    def mean_square(self) -> float:
        """E[x²], the electrical power with the bias."""
        return _clipped_moments(self.bias, self.signal_std)[1]

    @property
    @abstractmethod
    def gain(self) -> float:
        """The factor by which clipping scales the symbols. `demodulate` undoes it."""

    def _to_intensity(self, bipolar: Real) -> Real:
        bipolar += self.bias
        return np.maximum(bipolar, 0, out=bipolar)

    def _to_bipolar(self, y: Real) -> Real:
        return y

    def modulate(self, symbols: ArrayLike) -> Real:
        """Map symbols, shape (..., n_data), to intensities, shape (..., n_samples)."""
        data = _checks.signal("symbols", symbols)
        _checks.trailing_shape("symbols", data, self.n_data)
        spectrum = np.zeros((*data.shape[:-1], self.n_fft // 2 + 1), complex)
        spectrum[..., 1 : -1 : self._step] = data
        body = fft.irfft(spectrum, norm="ortho", overwrite_x=True)
        if self.prefix:
            body = np.concatenate([body[..., -self.prefix :], body], axis=-1)
        return self._to_intensity(body)

    def demodulate(self, y: ArrayLike, *, taps: ArrayLike | None = None) -> Complex:
        """Map received samples, shape (..., n_samples), to symbols, shape (..., n_data).

        Parameters
        ----------
        y : real array
        taps : real array, shape (..., n_taps), optional
            The channel's impulse response, one tap per sample. If given, each subcarrier is
            divided by its gain. That is exact when ``n_taps <= prefix + 1``.
        """
        samples = _checks.real("y", y)
        _checks.trailing_shape("y", samples, self.n_samples)
        spectrum = fft.rfft(self._to_bipolar(samples)[..., self.prefix :], norm="ortho")
        symbols: Complex = spectrum[..., 1 : -1 : self._step] * (1 / self.gain)
        if taps is None:
            return symbols
        gains = self.subcarrier_gains(taps)
        dead = np.abs(gains) <= 1e-14 * np.abs(gains).max(axis=-1, keepdims=True)
        if dead.any():
            subcarrier = 1 + self._step * np.nonzero(dead)[-1][0]
            raise ValueError(f"taps must pass every data subcarrier, got a null at {subcarrier}")
        _checks.broadcast(taps=gains.shape[:-1], y=samples.shape[:-1])
        return symbols / gains

    def subcarrier_gains(self, taps: ArrayLike) -> Complex:
        """The gain of each data subcarrier, shape (..., n_data), for `taps` (..., n_taps)."""
        response = _checks.real("taps", taps)
        if response.ndim == 0 or not 1 <= response.shape[-1] <= self.n_fft:
            raise ValueError(f"taps must have shape (..., 1 to {self.n_fft}), got {response.shape}")
        gains: Complex = fft.rfft(response, self.n_fft)[..., 1 : -1 : self._step]
        return gains


@dataclass(frozen=True)
class Dco(_Link):
    """DC-biased optical OFDM: add a bias, then clip what is still negative.

    Parameters
    ----------
    n_fft : int
        Even. Subcarriers 1 to n_fft/2 - 1 carry data.
    bias_db : float
        10 log10(1 + k²) for a bias of k standard deviations.
    prefix : int
        Length of the cyclic prefix in samples.
    symbol_energy : float
        Mean of ``|symbol|**2``. It sets the bias, which is the same for every frame.

    Examples
    --------
    >>> link = Dco(8, bias_db=20)
    >>> link.demodulate(link.modulate([1, 1j, -1])).round(9) + 0
    array([ 1.+0.j,  0.+1.j, -1.+0.j])
    """

    n_fft: int
    bias_db: float
    prefix: int = 0
    symbol_energy: float = field(default=1.0, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.number("bias_db", self.bias_db, least=0)

    @property
    def _bias_in_std(self) -> float:
        return math.sqrt(db_to_linear(self.bias_db) - 1)

    @property
    def bias(self) -> float:
        """The constant added before clipping."""
        return self._bias_in_std * self.signal_std

    @property
    def gain(self) -> float:
        """Bussgang's gain, the probability that a sample is not clipped."""
        return float(ndtr(self._bias_in_std))

    @property
    def clipping_noise_var(self) -> float:
        """Variance per sample of the distortion that is uncorrelated with the signal."""
        # From the part that is cut off, which is small, so that no large terms cancel.
        mean, mean_square = _clipped_moments(-self.bias, self.signal_std)
        correlated = float(ndtr(-self._bias_in_std)) * self.signal_std
        return max(mean_square - mean**2 - correlated**2, 0.0)


@dataclass(frozen=True)
class Aco(_Link):
    """Asymmetrically clipped optical OFDM: data on odd subcarriers, negative samples set to 0.

    `n_fft` is a multiple of 4. The other parameters are those of `Dco`.

    Examples
    --------
    >>> link = Aco(8, prefix=2)
    >>> link.demodulate(link.modulate([1 + 1j, -1])).round(9) + 0
    array([ 1.+1.j, -1.+0.j])
    """

    n_fft: int
    prefix: int = 0
    symbol_energy: float = field(default=1.0, kw_only=True)
    _step = 2

    @property
    def gain(self) -> float:
        """Clipping halves the odd subcarriers."""
        return 0.5


@dataclass(frozen=True)
class Flip(_Link):
    """Flip-OFDM: send the positive part of a frame, then its negative part with the sign flipped.

    Each half has its own prefix. The parameters are those of `Dco`.

    Examples
    --------
    >>> Flip(8, prefix=2).modulate([1, 1j, -1]).shape
    (20,)
    """

    n_fft: int
    prefix: int = 0
    symbol_energy: float = field(default=1.0, kw_only=True)

    @property
    def n_samples(self) -> int:
        """Samples per frame: both halves and both prefixes."""
        return 2 * (self.n_fft + self.prefix)

    @property
    def gain(self) -> float:
        """Subtracting the halves restores the frame exactly."""
        return 1.0

    def _to_intensity(self, bipolar: Real) -> Real:
        return super()._to_intensity(np.concatenate([bipolar, -bipolar], axis=-1))

    def _to_bipolar(self, y: Real) -> Real:
        positive, negative = np.split(y, 2, axis=-1)
        return positive - negative


def papr_db(x: ArrayLike) -> Real:
    """Peak-to-average power ratio of each frame: max|x|² / mean|x|² over the last axis, in dB.

    Examples
    --------
    >>> round(float(papr_db([0, 0, 0, 2])), 2)
    6.02
    """
    magnitude = np.abs(_checks.signal("x", x))
    if magnitude.ndim == 0 or magnitude.shape[-1] == 0:
        raise ValueError(f"x must have shape (..., n_samples >= 1), got {magnitude.shape}")
    peak = magnitude.max(axis=-1, keepdims=True)
    if np.any(peak == 0):
        raise ValueError("x must have power in every frame, got a frame of zeros")
    return linear_to_db(1 / np.mean((magnitude / peak) ** 2, axis=-1))
