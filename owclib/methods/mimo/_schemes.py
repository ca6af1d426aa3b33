"""V-BLAST, spatial modulation and NDC."""

import itertools
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import fft

from owclib import _checks, ofdm
from owclib._types import Complex, Integers, Real
from owclib.methods.mimo._four_leds import (
    N_LEDS,
    Estimator,
    Scheme,
    inverse,
    split_signs,
    zf_estimate,
)
from owclib.modulation import Constellation

_LED_BITS = np.array([0b00, 0b01, 0b11, 0b10])  # Gray, going round the square of LEDs
_MAX_ML_LEVELS = 8  # 8^4 candidates on each axis
_SEARCH_BLOCK = 1 << 16  # distances held at once, which bounds memory and stays in cache


class _PerSubcarrier(Scheme):
    """One optical OFDM link per LED, so that each subcarrier sees ``Y = H S + W``."""

    receiver: str

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.one_of("receiver", self.receiver, ("zf", "ml"))
        _ = self._link  # checks its own arguments

    @cached_property
    def _link(self) -> ofdm.Aco | ofdm.Dco:
        return ofdm.Aco(self.n_fft)

    @property
    def mean_intensity(self) -> float:
        """E[x] of one LED."""
        return self._link.mean_intensity

    def _intensities(self, symbols: Complex) -> Real:
        """(..., 4, n_data) to (..., n_fft, 4)."""
        return self._link.modulate(symbols).swapaxes(-1, -2)

    def _subcarriers(self, y: Real, combiner: Real) -> Complex:
        """(..., n_fft, n_photodiodes) to (..., 4, n_data), through a (4, n_photodiodes) matrix."""
        return self._link.demodulate(combiner @ y.swapaxes(-1, -2))


@dataclass(frozen=True)
class VBlastAco(_PerSubcarrier):
    """Spatial multiplexing: an independent ACO-OFDM stream on each LED.

    Parameters
    ----------
    constellation : Constellation
    n_fft : int
    receiver : {"zf", "ml"}
        Zero-forcing, or maximum likelihood on each data subcarrier (up to 64-QAM).

    Examples
    --------
    >>> from owclib.modulation import qam
    >>> VBlastAco(qam(16)).bits_per_sample
    4.0
    """

    constellation: Constellation
    n_fft: int = 256
    receiver: str = field(default="zf", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.receiver == "ml" and len(self._candidates_per_axis[0]) > _MAX_ML_LEVELS:
            raise ValueError(
                f"constellation must have at most {_MAX_ML_LEVELS} levels on an axis for the "
                f"'ml' receiver, got {self.constellation.name}"
            )

    @property
    def n_labels(self) -> int:
        """Labels per frame: those of LED 1, then those of LED 2, and so on."""
        return N_LEDS * self._link.n_data

    @cached_property
    def _candidates_per_axis(self) -> tuple[Real, Real]:
        points = self.constellation.points
        return np.unique(points.real), np.unique(points.imag)

    @cached_property
    def _candidates(self) -> list[Real]:
        axes = self._candidates_per_axis
        return [np.array(list(itertools.product(axis, repeat=N_LEDS))) for axis in axes]

    def _modulate(self, labels: Integers) -> Real:
        streams = labels.reshape(*labels.shape[:-1], N_LEDS, self._link.n_data)
        return self._intensities(self.constellation.modulate(streams).astype(complex, copy=False))

    def _demodulate(self, y: Real, H: Real, noise_var: float) -> Integers:
        if self.receiver == "zf":
            symbols = self._subcarriers(y, inverse(H))
        else:
            # H is real, so the real and the imaginary parts are two separate searches.
            matched = self._subcarriers(y, H.T).swapaxes(-1, -2)
            real = _nearest(matched.real, H, self._candidates[0])
            imag = _nearest(matched.imag, H, self._candidates[1])
            symbols = (real + 1j * imag).swapaxes(-1, -2)
        return self.constellation.demodulate(symbols).reshape(*y.shape[:-2], self.n_labels)


def _nearest(matched: Real, H: Real, candidates: Real) -> Real:
    """The candidate s that minimises |Y - H s|², given ``matched = H.T Y`` of shape (..., 4)."""
    half_energy = np.sum((candidates @ H.T) ** 2, axis=1) / 2
    # A fifth column of ones lets the product subtract the energies too, which saves a pass.
    weights = np.vstack([candidates.T, -half_energy])
    rows = np.ones((matched.size // N_LEDS, N_LEDS + 1))
    rows[:, :N_LEDS] = matched.reshape(-1, N_LEDS)
    blocks = np.array_split(rows, 1 + len(rows) * len(candidates) // _SEARCH_BLOCK)
    best = np.concatenate([(block @ weights).argmax(axis=1) for block in blocks])
    nearest: Real = candidates[best].reshape(matched.shape)
    return nearest


class _Osm(_PerSubcarrier):
    """Optical spatial modulation: the two high bits of a label choose the subcarrier's LED."""

    @property
    def n_labels(self) -> int:
        """Labels per frame, one for each data subcarrier."""
        return self._link.n_data

    @property
    def bits_per_label(self) -> int:
        """Two bits for the LED, and those of the symbol."""
        return 2 + self.constellation.bits_per_symbol

    def _modulate(self, labels: Integers) -> Real:
        index, symbol = np.divmod(labels[..., None, :], self.constellation.order)
        active = index == _LED_BITS[:, None]
        return self._intensities(active * self.constellation.modulate(symbol))

    def _demodulate(self, y: Real, H: Real, noise_var: float) -> Integers:
        c = self.constellation
        if self.receiver == "zf":
            symbols = self._subcarriers(y, inverse(H))
            labels, score = c.demodulate(symbols), np.abs(symbols)
        else:
            energy = np.sum(H**2, axis=0)[:, None]
            if not energy.all():
                raise ValueError(f"H must pass every LED, got a zero column {energy.argmin()}")
            symbols = self._subcarriers(y, H.T / energy)
            labels = c.demodulate(symbols)
            points = c.modulate(labels)
            score = energy * (points.conj() * (2 * symbols - points)).real
        led = score.argmax(axis=-2, keepdims=True)
        decided: Integers = _LED_BITS[led] * c.order + np.take_along_axis(labels, led, axis=-2)
        return decided[..., 0, :]


@dataclass(frozen=True)
class OsmAco(_Osm):
    """Optical spatial modulation on ACO-OFDM. The parameters are those of `VBlastAco`.

    Examples
    --------
    >>> from owclib.modulation import qam
    >>> OsmAco(qam(64), receiver="ml").bits_per_sample
    2.0
    """

    constellation: Constellation
    n_fft: int = 256
    receiver: str = field(default="zf", kw_only=True)

    @cached_property
    def _link(self) -> ofdm.Aco:
        return ofdm.Aco(self.n_fft, symbol_energy=1 / N_LEDS)


@dataclass(frozen=True)
class OsmDco(_Osm):
    """Optical spatial modulation on DCO-OFDM, with the `bias_db` of `ofdm.Dco` on each LED.

    The other parameters are those of `VBlastAco`. Both receivers ignore the clipping noise.
    """

    constellation: Constellation
    n_fft: int = 256
    bias_db: float = field(kw_only=True)
    receiver: str = field(default="zf", kw_only=True)

    @cached_property
    def _link(self) -> ofdm.Dco:
        return ofdm.Dco(self.n_fft, self.bias_db, symbol_energy=1 / N_LEDS)


@dataclass(frozen=True)
class Ndc(Scheme):
    """Two real OFDM streams without bias, each on a pair of LEDs: one per sign.

    The streams are scaled to a variance near 1/2 and treated as the real and the imaginary part
    of one complex sample, so `estimator` may be `zf_estimate` or any estimator of `glim`.

    Examples
    --------
    >>> from owclib.modulation import qam
    >>> Ndc(qam(4)).bits_per_sample
    1.984375
    """

    constellation: Constellation
    n_fft: int = 256
    estimator: Estimator = field(default=zf_estimate, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.integer("n_fft", self.n_fft, least=4, multiple_of=2)
        _checks.function("estimator", self.estimator)

    @property
    def n_labels(self) -> int:
        """Labels per frame: those of the first stream, then those of the second."""
        return self.n_fft - 2

    @property
    def mean_intensity(self) -> float:
        """E[x] of one LED."""
        return math.sqrt(self.n_labels / self.n_fft / (4 * math.pi))

    def _modulate(self, labels: Integers) -> Real:
        spectrum = np.zeros((*labels.shape[:-1], 2, self.n_fft // 2 + 1), complex)
        data = spectrum[..., 1:-1]
        data[...] = self.constellation.modulate(labels).reshape(data.shape)
        streams = fft.irfft(spectrum, norm="ortho") / math.sqrt(2)
        return split_signs(streams[..., 0, :] + 1j * streams[..., 1, :])

    def _demodulate(self, y: Real, H: Real, noise_var: float) -> Integers:
        samples = self.estimator(y, H, noise_var=noise_var) * math.sqrt(2)
        streams = np.stack([samples.real, samples.imag], axis=-2)
        symbols = fft.rfft(streams, norm="ortho")[..., 1:-1]
        return self.constellation.demodulate(symbols).reshape(*y.shape[:-2], self.n_labels)
