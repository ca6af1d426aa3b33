"""The combiner of the phases, and its error rate."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from owclib import _checks
from owclib._types import Complex, Integers, Real
from owclib.methods.fractional import _pulse
from owclib.modulation import Constellation

_RANK_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False, init=False)
class Combiner:
    """Subcarrier-by-subcarrier maximum-ratio combining (SS-MRC) in coloured noise.

    Only the aliases that the pulse lets through are combined, so any `oversampling` is safe,
    although the noise covariance is singular from 3 upwards.

    Parameters
    ----------
    n_fft, oversampling : int
    subcarriers : sequence of int, optional
        Those to combine. By default 1 to n_fft / 2 - 1, as in DCO-OFDM.
    roll_off : float
        Of the raised-cosine pulse: above 0 and at most 1.
    loading : float
        Added to the diagonal of the noise covariance when the weights are formed. About 0.05
        stops them from amplifying the errors of estimated taps.

    Examples
    --------
    >>> one_path = [0, 1, 0, 0.5, 0.5, 0]  # a flat channel: the second phase adds nothing
    >>> Combiner(512, 2, [50, 200]).power_gains(one_path).round(2)
    array([1., 1.])
    """

    n_fft: int
    oversampling: int
    subcarriers: Integers
    roll_off: float
    loading: float

    def __init__(
        self,
        n_fft: int,
        oversampling: int,
        subcarriers: ArrayLike | None = None,
        *,
        roll_off: float = 1.0,
        loading: float = 0.0,
    ) -> None:
        if subcarriers is None:
            subcarriers = np.arange(1, _checks.integer("n_fft", n_fft, least=4) // 2)
        _checks.store(
            self,
            subcarriers=_pulse.check_grid(n_fft, oversampling, "subcarriers", subcarriers),
            n_fft=int(n_fft),
            oversampling=int(oversampling),
            roll_off=_checks.number("roll_off", roll_off, above=0, most=1),
            loading=_checks.number("loading", loading, least=0),
        )

    @cached_property
    def _noise(self) -> Complex:
        return _pulse.noise_blocks(self.n_fft, self.oversampling, self.subcarriers, self.roll_off)

    @cached_property
    def _precision(self) -> Complex:
        keep = _pulse.alias_projectors(
            self.n_fft, self.oversampling, self.subcarriers, self.roll_off
        )
        loaded = keep @ (self._noise + self.loading * np.eye(self.oversampling)) @ keep
        return np.asarray(np.linalg.pinv(loaded, _RANK_TOLERANCE, hermitian=True), complex)

    def _gains(self, name: str, taps: ArrayLike) -> Complex:
        values = _checks.real(name, taps)
        n_taps, rest = divmod(values.shape[-1] if values.ndim else 0, self.oversampling)
        if rest or not 1 <= n_taps <= self.n_fft:
            raise ValueError(
                f"{name} must have shape (..., {self.oversampling} * n_taps) with 1 to "
                f"{self.n_fft} taps, got {values.shape}"
            )
        waves = np.exp(-2j * np.pi * np.outer(np.arange(n_taps), self.subcarriers) / self.n_fft)
        gains = np.asarray(values.reshape(-1, n_taps) @ waves, complex)
        return gains.reshape(*values.shape[:-1], self.oversampling, len(self.subcarriers))

    def _times(self, blocks: Complex, vectors: Complex) -> Complex:
        """Each subcarrier's block times its vector, which lies along the last axis but one."""
        columns = np.ascontiguousarray(blocks.T)
        product: Complex = columns[0] * vectors[..., :1, :]
        for i in range(1, self.oversampling):
            product += columns[i] * vectors[..., i : i + 1, :]
        return product

    def _weights(self, name: str, taps: ArrayLike) -> Complex:
        """Weights that give unit gain on `taps`, or zeros where those pass nothing."""
        gains = self._gains(name, taps)
        weights = self._times(self._precision, gains)
        total = np.sum((gains.conj() * weights).real, axis=-2, keepdims=True)
        weights *= 1 / np.where(total > 0, total, np.inf)
        return weights

    def _noise_gains(self, weights: Complex) -> Real:
        gains: Real = np.sum((weights.conj() * self._times(self._noise, weights)).real, axis=-2)
        return np.where(gains > 0, gains, np.inf)

    def gains(self, taps: ArrayLike) -> Complex:
        """The gain of each phase on each subcarrier, shape (..., oversampling, n_subcarriers)."""
        return self._gains("taps", taps)

    def combine(self, Y: ArrayLike, taps: ArrayLike) -> Complex:
        """Estimate the symbols, shape (..., n_subcarriers), from `Y` in the shape of `gains`.

        A subcarrier on which `taps` have no gain gives zero.
        """
        received, weights = _checks.signal("Y", Y), self._weights("taps", taps)
        _checks.trailing_shape("Y", received, *weights.shape[-2:])
        _checks.broadcast(Y=received.shape[:-2], taps=weights.shape[:-2])
        return np.asarray(np.sum(weights.conj() * received, axis=-2), complex)

    def power_gains(self, taps: ArrayLike) -> Real:
        """Es/N0 after combining with the true `taps`, times `noise_var`: (..., n_subcarriers)."""
        return 1 / self._noise_gains(self._weights("taps", taps))

    def ber(
        self, c: Constellation, taps: ArrayLike, estimate: ArrayLike, *, noise_var: float
    ) -> Real:
        """The bit error rate of square QAM when the channel is `taps` and the weights are made
        from `estimate`. It is averaged over the symbols, the noise and the subcarriers with
        Q-functions, so it has no sampling error. Its shape is that of the batch axes.
        """
        if not isinstance(c, Constellation) or not c.name.endswith("QAM") or c.bits_per_symbol % 2:
            raise ValueError(f"c must be square QAM from modulation.qam, got {c!r}")
        noise_var = _checks.positive("noise_var", noise_var)
        gains, weights = self._gains("taps", taps), self._weights("estimate", estimate)
        _checks.broadcast(estimate=weights.shape[:-2], taps=gains.shape[:-2])
        residual = np.sum(weights.conj() * gains, axis=-2)
        inverse_std = np.sqrt(2 / noise_var / self._noise_gains(weights))
        return np.asarray(_qam_ber(c, residual, inverse_std).mean(axis=-1))[()]


def _qam_ber(c: Constellation, gain: Complex, inverse_std: Real) -> Real:
    """The bit error rate of ``c.demodulate(gain * symbol + noise)``, entry by entry."""
    levels = np.unique(c.points.real)
    labels, size = c.demodulate(levels), len(levels)
    thresholds = (levels[1:] + levels[:-1]) / 2
    direct, crossed = gain.real * inverse_std, gain.imag * inverse_std
    wrong_bits = np.zeros(direct.shape)
    # A quarter turn maps the grid on to itself, so one half of one axis stands for the whole.
    for sent in range(size // 2, size):
        steps = np.diff(np.bitwise_count(labels ^ labels[sent]).astype(int))
        for other in levels:
            mean = direct * levels[sent] - crossed * other
            for i, threshold in enumerate(thresholds):
                # Tails away from the level sent, so that small rates keep their precision.
                side = 1 if i >= sent else -1
                wrong_bits += side * steps[i] * ndtr(side * (mean - threshold * inverse_std))
    return wrong_bits / (c.order / 2 * math.log2(size))
