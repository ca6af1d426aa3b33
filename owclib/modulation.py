"""Gray-labelled PAM, QAM and unipolar ASK, with their exact error rates in Gaussian noise.

A *label* is an integer whose binary digits are the bits of one symbol.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from owclib import _checks
from owclib._types import Integers, Real, Signal
from owclib.noise import db_to_linear

__all__ = ["Constellation", "bit_errors", "pam", "qam", "unipolar_ask"]

_MAX_ORDER = 16384


@dataclass(frozen=True)
class _Axis:
    """`size` evenly spaced levels, from `lowest` upwards."""

    size: int
    lowest: float
    spacing: float

    @cached_property
    def gray(self) -> Integers:
        position = np.arange(self.size)
        return position ^ (position >> 1)

    @cached_property
    def levels(self) -> Real:
        """The level of each label."""
        return np.asarray(self.lowest + self.spacing * np.argsort(self.gray), float)

    def nearest_position(self, y: Real, dtype: type[np.integer[Any]]) -> NDArray[np.integer[Any]]:
        position = y.clip(self.lowest, self.lowest + (self.size - 1) * self.spacing)
        position -= self.lowest - self.spacing / 2
        position *= 1 / self.spacing
        return position.astype(dtype)

    @cached_property
    def _threshold_weights(self) -> Real:
        """Mean change in wrong bits on crossing the first, second, ... threshold outwards."""
        gray = self.gray
        weights = np.empty(self.size - 1)
        for step in range(1, self.size):
            beyond = np.bitwise_count(gray[:-step] ^ gray[step:]).sum(dtype=int)
            before = np.bitwise_count(gray[:-step] ^ gray[step - 1 : -1]).sum(dtype=int)
            # Reflected Gray labels are symmetric, so downward errors equal upward ones.
            weights[step - 1] = 2 * (beyond - before) / self.size
        return weights

    def wrong_bits(self, inverse_std: Real) -> Real:
        # Tail probabilities only: differences of distribution functions would lose small rates.
        distances = self.spacing * (np.arange(self.size - 1) + 0.5)
        return ndtr(-inverse_std[..., None] * distances) @ self._threshold_weights

    def wrong_level(self, inverse_std: Real) -> Real:
        return 2 * (1 - 1 / self.size) * ndtr(-inverse_std * self.spacing / 2)


@dataclass(frozen=True, repr=False)
class Constellation:
    """A Gray-labelled grid of unit mean energy. Made by `pam`, `qam` or `unipolar_ask`.

    In QAM the high bits of a label choose the real level and the low bits the imaginary one.
    """

    name: str
    _axes: tuple[_Axis, ...]

    def __repr__(self) -> str:
        return f"<Constellation {self.name}>"

    @property
    def order(self) -> int:
        """The number of points, M."""
        return len(self.points)

    @property
    def bits_per_symbol(self) -> int:
        """log2(M)."""
        return self.order.bit_length() - 1

    @cached_property
    def points(self) -> Signal:
        """The point of each label, shape (M,): complex for QAM, real otherwise. Read-only."""
        points: Signal = self._axes[0].levels.copy()
        if len(self._axes) == 2:
            points = np.add.outer(points, 1j * self._axes[1].levels).ravel()
        points.flags.writeable = False
        return points

    def modulate(self, labels: ArrayLike) -> Signal:
        """Map integer labels of any shape to points of the same shape."""
        return self.points.take(_checks.labels("labels", labels, self.order))

    def demodulate(self, y: ArrayLike) -> Integers:
        """Return the label of the point nearest to each sample of `y`, in the shape of `y`."""
        samples = _checks.signal("y", y)
        axis = self._axes[0]
        if len(self._axes) == 1:
            labels = axis.gray.take(axis.nearest_position(samples.real.ravel(), np.intp))
        else:
            # Slice both parts in one pass, then read each pair of bytes as one table index.
            parts = samples.astype(complex, copy=False).ravel().view(float)
            labels = self._labels_by_pair.take(axis.nearest_position(parts, np.uint8).view("<u2"))
        return labels.reshape(samples.shape)

    @cached_property
    def _labels_by_pair(self) -> Integers:
        """QAM labels at 256 * imaginary position + real position, both on the real axis's grid."""
        real, imag = self._axes
        inner = (np.arange(real.size) - (real.size - imag.size) // 2).clip(0, imag.size - 1)
        table = np.zeros((real.size, 256), np.int64)
        table[:, : real.size] = real.gray * imag.size + imag.gray[inner, None]
        return table.ravel()

    def ber_awgn(self, esn0_db: ArrayLike) -> Real:
        """Exact bit error rate with noise of variance N0/2 on each real axis.

        Es is the mean of ``|point|**2``, so for unipolar ASK it includes the mean level.

        Examples
        --------
        >>> print(f"{qam(16).ber_awgn(10 + 10 * np.log10(4)):.3e}")  # Eb/N0 = 10 dB
        1.754e-03
        """
        inverse_std = _inverse_noise_std(esn0_db)
        wrong_bits: Real = np.sum([axis.wrong_bits(inverse_std) for axis in self._axes], axis=0)
        return wrong_bits / self.bits_per_symbol

    def ser_awgn(self, esn0_db: ArrayLike) -> Real:
        """Exact symbol error rate, with the conventions of `ber_awgn`."""
        inverse_std = _inverse_noise_std(esn0_db)
        rate = self._axes[0].wrong_level(inverse_std)
        for axis in self._axes[1:]:
            rate = rate + (1 - rate) * axis.wrong_level(inverse_std)
        return rate


def _inverse_noise_std(esn0_db: ArrayLike) -> Real:
    return np.sqrt(2 * db_to_linear(_checks.real("esn0_db", esn0_db)))


def _bit_count(order: int) -> int:
    return _checks.power_of_two("order", order, most=_MAX_ORDER).bit_length() - 1


def _centred_grid(name: str, *sizes: int) -> Constellation:
    half_spacing = sum((size**2 - 1) / 3 for size in sizes) ** -0.5
    axes = (_Axis(size, (1 - size) * half_spacing, 2 * half_spacing) for size in sizes)
    return Constellation(name, tuple(axes))


def pam(order: int) -> Constellation:
    """Bipolar pulse-amplitude modulation: levels proportional to ±1, ±3, ...

    Examples
    --------
    >>> (pam(4).points * np.sqrt(5)).round()
    array([-3., -1.,  3.,  1.])
    """
    return _centred_grid(f"{order}-PAM", 1 << _bit_count(order))


def qam(order: int) -> Constellation:
    """Quadrature amplitude modulation: square, or twice as wide as high for odd bit counts.

    Examples
    --------
    >>> c = qam(8)
    >>> c.demodulate(c.modulate([5, 0, 7]) + 0.1)
    array([5, 0, 7])
    """
    bits = _bit_count(order)
    return _centred_grid(f"{order}-QAM", 1 << (bits + 1) // 2, 1 << bits // 2)


def unipolar_ask(order: int) -> Constellation:
    """Intensity levels proportional to 0, 1, ..., M - 1. Order 2 is on-off keying.

    Examples
    --------
    >>> (unipolar_ask(2).points ** 2).round(12)
    array([0., 2.])
    """
    size = 1 << _bit_count(order)
    spacing = ((size - 1) * (2 * size - 1) / 6) ** -0.5
    return Constellation(f"{order}-ASK", (_Axis(size, 0.0, spacing),))


def bit_errors(sent: ArrayLike, decided: ArrayLike) -> int:
    """Count the bits in which two arrays of labels, of one shape, differ.

    Examples
    --------
    >>> bit_errors([0b00, 0b11], [0b01, 0b00])
    3
    """
    first, second = _checks.labels("sent", sent), _checks.labels("decided", decided)
    if first.shape != second.shape:
        raise ValueError(f"decided must have the shape of sent, {first.shape}, got {second.shape}")
    counts = np.bitwise_count(first ^ second)
    # A narrow sum is faster, where it cannot overflow.
    return int(counts.sum(dtype=np.uint32 if counts.size < 2**26 else np.uint64))
