"""ACO-OFDM on the discrete cosine transform."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from owclib import _checks
from owclib._types import Real, Signal


@dataclass(frozen=True)
class DctAco:
    """ACO-OFDM with real symbols on the odd subcarriers of a unitary DCT: the paper's (2).

    `n_fft` is the even length of the transform. There is no prefix, so the channel must be flat.

    Examples
    --------
    >>> link = DctAco(8)
    >>> link.demodulate(link.modulate([1, 0, 3, -2])).round(9) + 0
    array([ 1.,  0.,  3., -2.])
    """

    n_fft: int

    def __post_init__(self) -> None:
        _checks.integer("n_fft", self.n_fft, least=2, multiple_of=2)

    @property
    def n_data(self) -> int:
        """Symbols per frame."""
        return self.n_fft // 2

    def waveform(self, symbols: ArrayLike, *, oversampling: int = 1) -> Real:
        """The frame before clipping: (..., n_data) to (..., n_fft * oversampling).

        Oversampling evaluates the same cosines, at the same height, at the midpoints of that
        many equal parts of each sample's interval.
        """
        data = _checks.real("symbols", symbols)
        _checks.trailing_shape("symbols", data, self.n_data)
        oversampling = _checks.integer("oversampling", oversampling, least=1)
        spectrum = np.zeros((*data.shape[:-1], self.n_fft * oversampling))
        spectrum[..., 1 : self.n_fft : 2] = data * math.sqrt(oversampling)
        samples: Real = fft.idct(spectrum, norm="ortho", overwrite_x=True)
        return samples

    def modulate(self, symbols: ArrayLike, *, oversampling: int = 1) -> Real:
        """The intensities: `waveform` with its negative samples set to zero."""
        samples = self.waveform(symbols, oversampling=oversampling)
        return np.maximum(samples, 0, out=samples)

    def demodulate(self, y: ArrayLike) -> Signal:
        """Real or complex samples (..., n_fft) to symbols (..., n_data), undoing the factor 1/2."""
        samples: NDArray[Any] = _checks.signal("y", y)
        _checks.trailing_shape("y", samples, self.n_fft)
        symbols: Signal = 2 * fft.dct(samples, norm="ortho")[..., 1::2]
        return symbols
