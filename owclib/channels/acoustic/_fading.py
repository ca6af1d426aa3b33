"""How the gains of sparse paths change, what each subcarrier sees, and the correlations."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from owclib import _checks
from owclib._types import Complex, Real
from owclib.channels.acoustic._frame import Frame
from owclib.channels.acoustic._paths import Paths

_MODELS = ("static", "rotating", "ar1", "sinc")


def time_correlation(frame: Frame, lags: ArrayLike, *, model: str = "ar1") -> Real:
    """E[h(n + lag) h*(n)] of a unit Rayleigh gain from `path_gains`, for `lags` in symbols.

    With x = 2 · carrier_hz · max_doppler · period_s, it is 1 for "static", exp(-π x |lag|) for
    "ar1", and sinc(x · lag) for "sinc" and, on average over the Doppler scale, for "rotating".

    Examples
    --------
    >>> from owclib.channels.acoustic import SIMULATION_FRAME
    >>> time_correlation(SIMULATION_FRAME, [0, 1], model="rotating").round(2)
    array([1. , 0.9])
    """
    _checks.instance("frame", frame, Frame)
    _checks.one_of("model", model, _MODELS)
    spread = 0 if model == "static" else 2 * frame.carrier_hz * frame.max_doppler
    cycles = spread * frame.period_s * np.abs(_checks.real("lags", lags))
    return np.asarray(np.exp(-np.pi * cycles) if model == "ar1" else np.sinc(cycles), float)


def path_gains(
    frame: Frame,
    paths: Paths,
    *,
    rng: np.random.Generator,
    model: str = "ar1",
    rician_factor: float = 0.0,
) -> Complex:
    """Draw independent complex gains for `paths`, shape (..., n_symbols, n_paths).

    Parameters
    ----------
    model : {"ar1", "rotating", "static", "sinc"}
        How the Gaussian part of a gain changes. "static" holds it for the frame. "rotating" turns
        it at carrier_hz · doppler cycles a second. "ar1" is a first-order autoregression, and
        "sinc" a Gaussian process with a flat Doppler spectrum: see `time_correlation`.
    rician_factor : float
        Power of the steady part over that of the Gaussian part; 0 is Rayleigh fading. The steady
        part starts at a random phase, and rotates unless the model is "static".

    Examples
    --------
    >>> from owclib.channels.acoustic import LAKE_FRAME
    >>> paths, rng = Paths([0, 9.5], 1e-5, 0.5), np.random.default_rng(1)
    >>> path_gains(LAKE_FRAME, paths, rng=rng, rician_factor=10).shape
    (30, 2)
    """
    _checks.instance("frame", frame, Frame)
    _checks.instance("paths", paths, Paths)
    _checks.generator(rng)
    _checks.one_of("model", model, _MODELS)
    factor = _checks.number("rician_factor", rician_factor, least=0)
    *batch, n_paths = paths.delays.shape
    n = np.arange(frame.n_symbols)
    # Every model takes the same draws, so that one seed compares them fairly.
    white = rng.standard_normal((*batch, frame.n_symbols, 2 * n_paths)).view(complex) / math.sqrt(2)
    steady = np.exp(2j * np.pi * rng.random((*batch, 1, n_paths)))
    turns = 0 if model == "static" else frame.carrier_hz * frame.period_s
    rotation = np.exp(2j * np.pi * turns * n[:, None] * paths.doppler[..., None, :])
    if model == "ar1":
        memory = float(time_correlation(frame, 1))
        scattered = white
        for symbol in n[1:]:
            scattered[..., symbol, :] *= math.sqrt(1 - memory**2)
            scattered[..., symbol, :] += memory * scattered[..., symbol - 1, :]
    elif model == "sinc":
        # The matrix is too near singular for Cholesky. Its symmetric root is also unique.
        values, vectors = np.linalg.eigh(time_correlation(frame, n[:, None] - n, model=model))
        scattered = (vectors * np.sqrt(values.clip(0))) @ vectors.T @ white
    else:
        scattered = white[..., :1, :] * rotation
    unit = (math.sqrt(factor) * steady * rotation + scattered) / math.sqrt(1 + factor)
    return np.asarray(np.sqrt(paths.powers)[..., None, :] * unit, complex)


def checked_gains(frame: Frame, paths: Paths, gains: ArrayLike) -> Complex:
    """Return `gains` as a complex array whose shape suits `frame` and `paths`."""
    _checks.instance("frame", frame, Frame)
    _checks.instance("paths", paths, Paths)
    values = _checks.complex_signal("gains", gains)
    *batch, n_paths = paths.delays.shape
    _checks.trailing_shape("gains", values, frame.n_symbols, n_paths)
    _checks.broadcast(gains=values.shape[:-2], paths=tuple(batch))
    return values


def drifting_delays(frame: Frame, paths: Paths) -> Real:
    """The delays at every symbol, in samples, shape (..., n_symbols, n_paths)."""
    elapsed = np.arange(frame.n_symbols)[:, None] * (frame.n_fft + frame.prefix)
    return np.asarray(paths.delays[..., None, :] - paths.doppler[..., None, :] * elapsed, float)


def frequency_response(frame: Frame, paths: Paths, gains: ArrayLike) -> Complex:
    """The gain of every subcarrier k of every symbol n, shape (..., n_symbols, n_fft).

    It is the sum over paths of ``gains[n] * exp(-2j π k delay[n] / n_fft)``, for k from 0 to
    n_fft - 1, with `gains` of shape (..., n_symbols, n_paths). The channel is frozen during each
    symbol, so subcarriers do not interfere.

    Examples
    --------
    >>> from owclib.channels.acoustic import LAKE_FRAME
    >>> H = frequency_response(LAKE_FRAME, Paths([0, 64], 0, 1), np.ones((30, 2)))
    >>> abs(H[0, :9:4]).round(6)
    array([2., 0., 2.])
    """
    values = checked_gains(frame, paths, gains)
    slopes = -2j * np.pi / frame.n_fft * drifting_delays(frame, paths)
    # With k = coarse + fine, a path needs 2√n_fft exponentials in place of n_fft.
    step = math.isqrt(frame.n_fft)
    coarse = np.exp(slopes[..., None, :] * np.arange(0, frame.n_fft, step)[:, None])
    fine = np.exp(slopes[..., None] * np.arange(step))
    grid = (values[..., None, :] * coarse) @ fine
    flat = grid.reshape(*grid.shape[:-2], grid.shape[-2] * step)
    return np.ascontiguousarray(flat[..., : frame.n_fft])


def frequency_correlation(
    frame: Frame, lags: ArrayLike, *, symbol: ArrayLike = 0, decay_s: float = 3e-3
) -> Complex:
    """E[H(k + lag) H*(k)] over the links of `random_paths`, for `lags` in subcarriers.

    This is equation 10 of Panayirci, Altabbaa and Poor (2021), whose text defines its conjugate.
    It is exact for ``unit_power=False``. `symbol`, the index within the frame, broadcasts against
    `lags`. The covariance matrix of carriers ``k`` is that of ``lags = k[:, None] - k``.

    Examples
    --------
    >>> from owclib.channels.acoustic import SIMULATION_FRAME
    >>> frequency_correlation(SIMULATION_FRAME, [0, 1]).round(3)
    array([1.   +0.j   , 0.975-0.163j])
    """
    _checks.instance("frame", frame, Frame)
    cycles = _checks.real("lags", lags) / frame.n_fft
    drift = frame.max_doppler * (frame.n_fft + frame.prefix) * _checks.real("symbol", symbol)
    _checks.broadcast(lags=cycles.shape, symbol=drift.shape)
    decay = _checks.positive("decay_s", decay_s) * frame.bandwidth_hz
    rate = 1 / decay + 2j * np.pi * cycles
    profile = np.expm1(-frame.prefix * rate) / (decay * rate * np.expm1(-frame.prefix / decay))
    return np.asarray(np.sinc(2 * drift * cycles) * profile, complex)


def propagate(frame: Frame, paths: Paths, gains: ArrayLike, symbols: ArrayLike) -> Complex:
    """What the receiver's DFT gives for `symbols`, when the paths move during each symbol too.

    Each path compresses the passband waveform by 1 + doppler, so subcarriers leak into each
    other. Delays and `gains` are those at the middle of each symbol: with no Doppler the result
    is ``frequency_response(frame, paths, gains) * symbols``. Every delay is taken to lie within
    the prefix, and no noise is added.

    Parameters
    ----------
    gains : array_like, shape (..., n_symbols, n_paths)
    symbols : array_like, shape (..., n_symbols, n_fft)

    Examples
    --------
    >>> from owclib.channels.acoustic import LAKE_FRAME
    >>> tone = np.zeros((30, 512))
    >>> tone[:, 0] = 1
    >>> Y = propagate(LAKE_FRAME, Paths([0], 1e-4, 1), np.ones((30, 1)), tone)
    >>> abs(Y[0, :3]).round(2)
    array([0.93, 0.24, 0.11])
    """
    values, sent = checked_gains(frame, paths, gains), _checks.signal("symbols", symbols)
    size = frame.n_fft
    _checks.trailing_shape("symbols", sent, frame.n_symbols, size)
    delays = drifting_delays(frame, paths)
    batch = _checks.broadcast(
        symbols=sent.shape[:-1], paths=delays.shape[:-1], gains=values.shape[:-1]
    )
    k, middle = np.arange(size), (size - 1) / 2
    lags = np.r_[k, -size:0]
    samples = np.zeros((*batch, size), complex)
    for path in range(delays.shape[-1]):
        scale = paths.doppler[..., None, path, None]
        start = delays[..., path, None] + scale * middle
        spectrum = values[..., path, None] * sent * np.exp(-2j * np.pi * k * start / size)
        # A DFT stretched by 1 + scale is a convolution with a chirp (Bluestein's method).
        chirp = np.exp(1j * np.pi * (1 + scale) * lags**2 / size)
        product = fft.fft(spectrum * chirp[..., :size], 2 * size) * fft.fft(chirp.conj())
        shift = np.exp(2j * np.pi * scale * frame.carrier_hz * (k - middle) / frame.bandwidth_hz)
        samples += fft.ifft(product)[..., :size] * (chirp[..., :size] * shift)
    return np.asarray(fft.fft(samples) / size, complex)
