"""Gaussian noise, and one named function for each conversion between SNR conventions.

Time is counted in samples, so a real sample has noise variance N0/2 and a complex one N0.
An *electrical* SNR charges a signal for its mean square E[x²], bias included. An *optical* SNR
charges it for the square of its mean, E[x]². Both are 10 log10 of a ratio of squares, so one
decibel more light is two decibels more of either.
"""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Real, Signal

__all__ = [
    "awgn",
    "db_to_linear",
    "ebn0_to_esn0_db",
    "electrical_to_optical_db",
    "esn0_to_ebn0_db",
    "linear_to_db",
    "noise_var_from_ebn0",
    "noise_var_from_esn0",
    "optical_to_electrical_db",
    "sample_to_subcarrier_db",
    "with_bias_db",
    "without_bias_db",
]

_MAX_DB = 3000  # 10^300 still fits a float


def awgn(x: ArrayLike, *, noise_var: float, rng: np.random.Generator) -> Signal:
    """Add white Gaussian noise: y = x + w, with E|w|² = `noise_var`.

    Parameters
    ----------
    x : array of any shape
        Real or complex signal. The noise is of the same kind.
    noise_var : float
        Total variance of one sample, split equally between the two axes if complex.
    rng : numpy.random.Generator

    Examples
    --------
    >>> y = awgn(np.zeros(10**5), noise_var=0.5, rng=np.random.default_rng(1))
    >>> round(float(y.var()), 1)
    0.5
    """
    clean = _checks.signal("x", x)
    noise_var = _checks.number("noise_var", noise_var, least=0)
    _checks.generator(rng)
    n_axes = 2 if np.iscomplexobj(clean) else 1
    draws = rng.standard_normal(n_axes * clean.size)
    draws *= np.sqrt(noise_var / n_axes)
    y: Signal = draws.view(clean.dtype).reshape(clean.shape)
    np.add(y, clean, out=y)
    return y


def db_to_linear(value_db: ArrayLike) -> Real:
    """A power ratio from decibels: 10^(value_db / 10).

    Examples
    --------
    >>> db_to_linear([0, 20])
    array([  1., 100.])
    """
    if isinstance(value_db, int | float) and abs(value_db) <= _MAX_DB:  # as in every trial
        return cast(Real, np.power(10.0, value_db / 10))
    decibels = _checks.real("value_db", value_db)
    if np.any(np.abs(decibels) > _MAX_DB):
        extreme = decibels.flat[np.abs(decibels).argmax()]
        raise ValueError(f"a value in dB must be within ±{_MAX_DB}, got {extreme}")
    return np.power(10.0, decibels / 10)


def linear_to_db(ratio: ArrayLike) -> Real:
    """Decibels from a positive power ratio: 10 log10(ratio)."""
    return 10 * np.log10(_checks.non_negative("ratio", ratio, above=True))


def ebn0_to_esn0_db(ebn0_db: ArrayLike, *, bits_per_symbol: float) -> Real:
    """Per bit to per symbol: Es = `bits_per_symbol` Eb."""
    bits_db = linear_to_db(_checks.positive("bits_per_symbol", bits_per_symbol))
    return _checks.real("ebn0_db", ebn0_db) + bits_db


def esn0_to_ebn0_db(esn0_db: ArrayLike, *, bits_per_symbol: float) -> Real:
    """Per symbol to per bit: Eb = Es / `bits_per_symbol`."""
    bits_db = linear_to_db(_checks.positive("bits_per_symbol", bits_per_symbol))
    return _checks.real("esn0_db", esn0_db) - bits_db


def _crest_db(mean: float, mean_square: float) -> Real:
    ratio = _checks.positive("mean_square", mean_square) / _checks.positive("mean", mean) ** 2
    if ratio < 1 - 1e-12:
        raise ValueError(f"mean_square must be at least mean² = {mean**2}, got {mean_square}")
    return linear_to_db(ratio)


def electrical_to_optical_db(snr_db: ArrayLike, *, mean: float, mean_square: float) -> Real:
    """Charge a signal for E[x]² in place of E[x²]: subtract 10 log10(E[x²] / E[x]²).

    Examples
    --------
    >>> round(float(electrical_to_optical_db(10, mean=0.5, mean_square=0.5)), 2)  # on-off keying
    6.99
    """
    return _checks.real("snr_db", snr_db) - _crest_db(mean, mean_square)


def optical_to_electrical_db(snr_db: ArrayLike, *, mean: float, mean_square: float) -> Real:
    """The inverse of `electrical_to_optical_db`."""
    return _checks.real("snr_db", snr_db) + _crest_db(mean, mean_square)


def _bias_db(mean: float, variance: float) -> Real:
    mean = _checks.number("mean", mean)
    return linear_to_db(1 + mean**2 / _checks.positive("variance", variance))


def with_bias_db(snr_db: ArrayLike, *, mean: float, variance: float) -> Real:
    """From an SNR that counts only the variance to the electrical one, which counts the mean too.

    Adds 10 log10(1 + mean² / variance).
    """
    return _checks.real("snr_db", snr_db) + _bias_db(mean, variance)


def without_bias_db(snr_db: ArrayLike, *, mean: float, variance: float) -> Real:
    """The inverse of `with_bias_db`."""
    return _checks.real("snr_db", snr_db) - _bias_db(mean, variance)


def sample_to_subcarrier_db(snr_db: ArrayLike, *, n_used: int, n_fft: int) -> Real:
    """From the SNR of a time sample to that of a used subcarrier: add 10 log10(n_fft / n_used).

    `n_used` counts mirror images too.

    Examples
    --------
    >>> round(float(sample_to_subcarrier_db(0, n_used=52, n_fft=64)), 2)
    0.9
    """
    n_fft = _checks.integer("n_fft", n_fft, least=1)
    n_used = _checks.integer("n_used", n_used, least=1, most=n_fft)
    return _checks.real("snr_db", snr_db) + linear_to_db(n_fft / n_used)


def noise_var_from_esn0(esn0_db: float, *, real: bool, symbol_energy: float = 1.0) -> float:
    """The `noise_var` of one symbol at a given Es/N0: N0/2 if it is `real`, N0 if complex.

    Examples
    --------
    >>> noise_var_from_esn0(10, real=False), noise_var_from_esn0(10, real=True)
    (0.1, 0.05)
    """
    esn0 = float(db_to_linear(_checks.number("esn0_db", esn0_db)))
    n0 = _checks.positive("symbol_energy", symbol_energy) / esn0
    return n0 / 2 if real else n0


def noise_var_from_ebn0(ebn0_db: float, *, power: float, bits_per_sample: float) -> float:
    """The `noise_var` N0/2 of a real waveform, with Eb = `power` / `bits_per_sample`.

    `power` is E[x²] for an electrical Eb/N0 and E[x]² for an optical one.
    """
    bit_energy = _checks.positive("power", power) / _checks.positive(
        "bits_per_sample", bits_per_sample
    )
    ebn0_db = _checks.number("ebn0_db", ebn0_db)
    return noise_var_from_esn0(ebn0_db, real=True, symbol_energy=bit_energy)
