"""Frames of sound through every arrival of a response, early or late, still or moving."""

import math
from dataclasses import replace

import numpy as np

from owclib._types import Complex, Integers, Real
from owclib.channels import acoustic
from owclib.methods import focusing
from owclib.response import ImpulseResponse
from owclib.study._settings import Settings


def lags_s(h: ImpulseResponse) -> Real:
    """The delays on the receiver's clock, which starts when 0.1% of the power has arrived."""
    return h.delays_s - h.truncation_time_s(0.001)


def fitted_link(h: ImpulseResponse, carrier_hz: float, settings: Settings) -> focusing.Link:
    """The receiver that chooses its paths, on a frame whose prefix and pilots suit `h`."""
    band_hz, n_fft = carrier_hz / 4, acoustic.LAKE_FRAME.n_fft
    last_s = h.truncation_time_s(1 - 10 ** (-settings.threshold_db / 10))
    span_s = max(last_s - h.truncation_time_s(0.001), 1 / band_hz)
    band_hz = min(band_hz, (n_fft // 4 - 3) / span_s)
    prefix = math.ceil(span_s * band_hz) + 2
    frame = replace(
        acoustic.LAKE_FRAME,
        carrier_hz=carrier_hz,
        bandwidth_hz=band_hz,
        prefix=prefix,
        max_doppler=settings.max_doppler,
    )
    return focusing.Link(
        frame,
        pilot_spacing=min(n_fft // (2 * prefix), 4),
        n_paths=None,
        decay_s=max(h.rms_delay_s, 1 / band_hz),
        joint=True,
        edge_pilot=True,
    )


def leakage(frame: acoustic.Frame) -> float:
    """The interference between carriers, for evenly spread Doppler scales."""
    carriers = frame.carrier_hz / frame.spacing_hz + np.arange(frame.n_fft)
    return min(float(np.mean((np.pi * frame.max_doppler * carriers) ** 2)) / 9, 1)


def received(frame: acoustic.Frame, paths: acoustic.Paths, gains: Complex, X: Complex) -> Complex:
    """The receiver's DFT for the carriers `X` of both transmitters, without noise."""
    N, k, y = frame.n_fft, np.arange(frame.n_fft), np.zeros(X.shape[1:], complex)
    spacings, p = frame.carrier_hz / frame.spacing_hz + k, k - (N - 1) / 2
    top = spacings[-1] * paths.doppler[:, None]  # each path's offset at the last carrier
    # Each term of the power series of the Doppler factor is one frequency response.
    for m in range(int(10 * np.abs(top).max()) + 5 if top.any() else 1):
        H = acoustic.frequency_response(frame, paths, gains * top**m)
        term = np.fft.ifft((spacings / spacings[-1]) ** m * np.sum(H * X, axis=0))
        y += (2j * np.pi * p / N) ** m / float(math.factorial(m)) * term
    # A late path fills the start of the window from the symbol before.
    change = np.roll(X, 1, axis=1) * np.exp(2j * np.pi * k * frame.prefix / N) - X
    overhangs = np.clip(np.ceil(paths.delays[0] - frame.prefix), 0, N).astype(int)
    for overhang in np.unique(overhangs[overhangs > 0]):
        late = overhangs == overhang
        group = acoustic.Paths(paths.delays[:, late], paths.doppler[:, late], 1)
        H = acoustic.frequency_response(frame, group, gains[..., late])
        y[:, :overhang] += np.fft.ifft(np.sum(H * change, axis=0))[:, :overhang]
    return np.fft.fft(y)


def draw_frame(
    link: focusing.Link, h: ImpulseResponse, settings: Settings, seed: int
) -> tuple[Integers, Complex, Complex, float]:
    """The labels, Y without noise, the channel, and the power of the interference."""
    rng, frame, moves = np.random.default_rng(seed), link.frame, not settings.still
    lags, powers = lags_s(h) * frame.bandwidth_hz, np.abs(h.gains) ** 2
    scales = moves * frame.max_doppler * rng.uniform(-1, 1, (2, len(lags)))
    paths = acoustic.Paths(lags, scales, powers / powers.sum())
    if moves:
        gains = acoustic.path_gains(frame, paths, rng=rng, rician_factor=settings.rician_factor)
    else:
        phases = np.exp(2j * np.pi * rng.random((2, 1, 1)))
        band = h.frequency_response(frame.spacing_hz * np.arange(frame.n_fft))
        level = np.sqrt(np.mean(np.abs(band) ** 2))
        # One symbol's channel serves for all.
        frame, gains = replace(frame, n_symbols=1), phases * (h.gains / level)
    kept = 1 - np.clip((lags - frame.prefix) / frame.n_fft, 0, 1)
    lost = float(paths.powers[0] @ (1 - kept**2)) + moves * leakage(frame)
    sent = rng.integers(4, size=(link.frame.n_symbols, link.n_data))
    Y = received(frame, paths, gains, link.modulate(sent))
    H = acoustic.frequency_response(frame, paths, kept * gains)
    return sent, Y[None], np.broadcast_to(H, (1, 2, *Y.shape)), 2 * lost  # from two transmitters
