"""Fits DCO- or ACO-OFDM to a known channel: the prefix, and the bits of each subcarrier."""

from dataclasses import KW_ONLY, dataclass
from functools import cache, cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import fft

from owclib import _checks
from owclib._types import Complex, Integers, Real
from owclib.modulation import bit_errors, qam
from owclib.noise import awgn, db_to_linear, linear_to_db
from owclib.ofdm import Aco, Dco

__all__ = ["Link", "Loading", "Timing", "choose_prefix", "load_bits"]


def _check_taps(taps: ArrayLike) -> Real:
    """The taps, scaled to a DC gain of 1."""
    values = _checks.real("taps", taps)
    if values.ndim != 1 or not values.sum() > 1e-9 * np.abs(values).sum():
        raise ValueError(
            "taps must be a vector with a positive sum, as light has, "
            f"got shape {values.shape} and a sum of {values.sum():g}"
        )
    return np.asarray(values / values.sum(), float)


def _overhang(lags: Integers, n_fft: int, prefix: int) -> Real:
    """The share of the receiver's window that a tap fills from another frame."""
    return np.asarray(np.clip(np.maximum(lags - prefix, -lags) / n_fft, 0, 1), float)


@dataclass(frozen=True)
class Timing:
    """A `prefix`, the tap at which the receiver's frame should `start`, and what still leaks.

    `interference_db` is the power of the interference over that of the received signal.
    """

    prefix: int
    start: int
    interference_db: float


def choose_prefix(taps: ArrayLike, n_fft: int, *, limit_db: float = -40) -> Timing:
    """The shortest prefix that keeps the interference of a white signal below `limit_db`.

    The search ends at a quarter of `n_fft`, so look at `interference_db` to see if that was enough.

    Examples
    --------
    >>> timing = choose_prefix([0, 0, 1, 0.5, 0.2], 64)
    >>> timing.prefix, timing.start
    (2, 2)
    """
    energies = _check_taps(taps) ** 2
    n_fft = _checks.integer("n_fft", n_fft, least=4)
    limit_db = _checks.number("limit_db", limit_db, least=-120)
    for prefix in range(n_fft // 4 + 1):
        kept = (1 - _overhang(np.arange(-n_fft, n_fft + prefix + 1), n_fft, prefix)) ** 2
        shares = scipy.signal.oaconvolve(energies / energies.sum(), kept[::-1])
        shares = shares[n_fft + prefix : -n_fft]
        level_db = float(linear_to_db(max(1 - shares.max(), 1e-13)))  # rounding hides any less
        if level_db <= limit_db:
            break
    return Timing(prefix, int(shares.argmax()), level_db)


@dataclass(frozen=True, eq=False)
class Loading:
    """The `bits` and the symbol `energies` of each subcarrier. The energies have a mean of 1."""

    bits: Integers
    energies: Real


@cache
def _needed_snr(n_bits: int, target_ber: float) -> float:
    c = qam(2**n_bits)
    level_db = scipy.optimize.brentq(lambda db: float(c.ber_awgn(db)) - target_ber, -40, 90)
    return float(db_to_linear(level_db))


def load_bits(snr: ArrayLike, *, target_ber: float = 1e-3, max_bits: int = 10) -> Loading:
    """The most bits that square QAM carries with every subcarrier at or below `target_ber`.

    Parameters
    ----------
    snr : array, shape (n_data,)
        The Es/N0 that each subcarrier would have at a symbol energy of 1, as a plain ratio.
    max_bits : int
        The most for one subcarrier: even, and at most 14.

    Examples
    --------
    >>> load_bits([1000, 100, 10, 1]).bits
    array([8, 6, 2, 0])
    """
    ratios = _checks.real("snr", snr)
    if ratios.ndim != 1 or ratios.size == 0 or ratios.min() < 0:
        raise ValueError(f"snr must be a vector of ratios >= 0, not in dB, got {ratios}")
    _checks.number("target_ber", target_ber, least=1e-15, most=0.05)
    if _checks.integer("max_bits", max_bits, least=2, most=14) % 2:
        raise ValueError(f"max_bits must be even, got {max_bits}")
    needed = np.array([0, *(_needed_snr(b, float(target_ber)) for b in range(2, max_bits + 1, 2))])
    ratios = np.maximum(ratios, 1e-100)
    # Each step costs more than the one before, so the cheapest of all come in a valid order.
    prices = np.diff(needed) / ratios[:, None]
    order = np.argsort(prices, axis=None, kind="stable")
    bought = order[np.cumsum(prices.ravel()[order]) <= len(ratios)]
    steps = np.bincount(bought // prices.shape[1], minlength=len(ratios))
    energies = needed[steps] / ratios if steps.any() else np.ones(len(ratios))
    return Loading(2 * steps, energies / energies.mean())


@dataclass(frozen=True, eq=False)
class Link:
    """A stream of OFDM frames through a channel with echoes, to a receiver that knows it.

    Parameters
    ----------
    ofdm : ofdm.Dco or ofdm.Aco
        The waveform, with its prefix and a symbol energy of 1.
    taps : array
        The channel, one real tap for each sample. They may outlast the prefix. Their scale is
        of no account.
    snr_db : float
        The received SNR: the square of the mean signal over the noise variance.
    start : int
        The tap to which the receiver aligns its frames.

    Examples
    --------
    >>> from owclib import montecarlo, ofdm
    >>> link = Link(ofdm.Aco(64, prefix=2), [1, 0.5, 0.2], snr_db=15)
    >>> plan = load_bits(link.subcarrier_snr)
    >>> result = montecarlo.error_rate(lambda rng: link.trial(rng, plan))
    >>> 5e-4 < result.rate < 1.2e-3
    True
    """

    ofdm: Dco | Aco
    taps: Real
    _: KW_ONLY
    snr_db: float
    start: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.ofdm, Dco | Aco) or self.ofdm.symbol_energy != 1:
            raise ValueError(f"ofdm must be a Dco or an Aco of symbol energy 1, got {self.ofdm!r}")
        object.__setattr__(self, "taps", _check_taps(self.taps))
        _checks.number("snr_db", self.snr_db)
        _checks.integer("start", self.start, least=0, most=len(self.taps) - 1)

    @property
    def _noise_var(self) -> float:
        return self.ofdm.mean_intensity**2 / float(db_to_linear(self.snr_db))

    def _folded(self, length: int, weights: Real | float = 1.0) -> Real:
        lags = np.arange(len(self.taps)) - self.start
        return np.asarray(np.bincount(lags % length, weights * self.taps, length), float)

    @cached_property
    def _gains(self) -> Complex:
        lags = np.arange(len(self.taps)) - self.start
        kept = 1 - _overhang(lags, self.ofdm.n_fft, self.ofdm.prefix)
        gains = self.ofdm.subcarrier_gains(self._folded(self.ofdm.n_fft, kept))
        return np.where(np.abs(gains) < 1e-30, 1e-30, gains)  # a null only has a useless SNR

    @property
    def subcarrier_snr(self) -> Real:
        """The predicted Es/N0 at a symbol energy of 1, for white clipping noise and no echo."""
        powers = np.abs(self._gains) ** 2
        clipping_var = self.ofdm.clipping_noise_var if isinstance(self.ofdm, Dco) else 0.0
        snr = self.ofdm.gain**2 * powers / (self._noise_var + powers * clipping_var)
        return np.asarray(snr, float)

    def _send(
        self, rng: np.random.Generator, loading: Loading, n_frames: int
    ) -> tuple[Integers, Complex, Complex]:
        """Labels, the symbols as sent, and the symbols after the equaliser."""
        _checks.generator(rng)
        _checks.integer("n_frames", n_frames, least=3)
        if not isinstance(loading, Loading) or len(loading.bits) != self.ofdm.n_data:
            raise ValueError(
                f"loading must come from load_bits, for {self.ofdm.n_data} subcarriers"
            )
        # Drawn alike for any loading, so that two loadings meet the same noise.
        drawn = rng.integers(2**14, size=(n_frames, self.ofdm.n_data))
        labels, symbols = np.zeros_like(drawn), np.zeros(drawn.shape, complex)
        # A subcarrier with no bits still sends its energy, if it has any.
        sizes = np.maximum(loading.bits, 2)
        for n_bits in np.unique(sizes).tolist():
            labels[:, sizes == n_bits] = drawn[:, sizes == n_bits] % 2**n_bits
            symbols[:, sizes == n_bits] = qam(2**n_bits).modulate(labels[:, sizes == n_bits])
        symbols *= np.sqrt(loading.energies)
        x = self.ofdm.modulate(symbols)
        # The stream is a ring, so that every frame has neighbours.
        y = fft.irfft(fft.rfft(x.ravel()) * fft.rfft(self._folded(x.size)), x.size)
        noisy = awgn(y.reshape(x.shape), noise_var=self._noise_var, rng=rng)
        return labels, symbols, self.ofdm.demodulate(noisy) / self._gains

    def measure_snr(self, rng: np.random.Generator, loading: Loading, n_frames: int = 500) -> Real:
        """`subcarrier_snr` as measured on known frames that have the spectrum of `loading`."""
        _, sent, received = self._send(rng, loading, n_frames)
        return np.asarray(1 / np.mean(np.abs(received - sent) ** 2, axis=0), float)

    def trial(
        self, rng: np.random.Generator, loading: Loading, n_frames: int = 50
    ) -> tuple[int, int]:
        """Send random frames, and return (bit errors, bits), for `montecarlo.error_rate`."""
        labels, _, received = self._send(rng, loading, n_frames)
        if not loading.bits.any():
            raise ValueError("loading must carry some bits, got none: the SNR is too low")
        errors = 0
        for n_bits in np.unique(loading.bits[loading.bits > 0]).tolist():
            used = loading.bits == n_bits
            scaled = received[:, used] / np.sqrt(loading.energies[used])
            errors += bit_errors(labels[:, used], qam(2**n_bits).demodulate(scaled))
        return errors, n_frames * int(loading.bits.sum())
