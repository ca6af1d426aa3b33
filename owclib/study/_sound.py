"""The Alamouti link on a response of sound, with three receivers."""

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import scipy

from owclib import modulation, montecarlo, noise
from owclib.methods import focusing
from owclib.response import ImpulseResponse
from owclib.study import _water
from owclib.study._findings import (
    BER_HEADER,
    Curve,
    Findings,
    Plot,
    Progress,
    Row,
    Table,
    ber_cells,
    no_errors_note,
    quantity,
)
from owclib.study._load import Channel, grid_step_s
from owclib.study._settings import LIGHT, Settings

_RECEIVERS = {"MAP-EM alone": 3, "chosen paths": 2, "known channel": None}  # and their colours
_MAX_ARRIVALS = 5000
_MAX_OFFSET = 5  # of a carrier by motion, in spacings
_LIMITS = [
    "The SNR is assumed, not derived from the file's loss, and the noise is white and Gaussian.",
    "The receivers are told when their clock starts, the powers of the signal and of all that "
    "disturbs it, and the RMS delay spread. Only the known channel is told the paths.",
    "The transducers are flat over the band, and the platforms do not move.",
    "The rate counts the prefix and the pilots, but no code or preamble.",
]
_STILL = "Nothing moves. Both transmitters have the file's channel, so they fade together."
_MOVING = (
    "The file says nothing of motion. Each arrival gets a phase, a Doppler scale and a Rician "
    "fading of its own on each link, as set by max_doppler and rician_factor."
)


def study_sound(channel: Channel, carrier_hz: float, progress: Progress) -> Findings:
    """The three receivers at each SNR, on the same frames and noise."""
    channel.forget(LIGHT)
    h = _arrivals(channel, carrier_hz)
    settings = channel.settings
    link = _water.fitted_link(h, carrier_hz, settings)
    frame = link.frame
    most = _MAX_OFFSET / (carrier_hz / frame.spacing_hz + frame.n_fft)
    if frame.max_doppler > most:
        raise ValueError(
            f"the echoes need symbols so long that motion shifts a carrier by over {_MAX_OFFSET} "
            f"spacings. Set max_doppler={most / 50:.1g}, or shorten them with window_s"
        )
    late = _water.lags_s(h) * frame.bandwidth_hz > frame.prefix
    late_share = float(np.average(late, weights=np.abs(h.gains) ** 2))
    leaked = 0.0 if settings.still else _water.leakage(frame)
    if leaked > 0.03:
        channel.notes.append(
            "The echoes need long symbols, in which motion leaks power between the carriers. "
            "No receiver here mends that. A lower threshold_db shortens the symbols."
        )
    coherence_hz = 1 / (2 * math.pi * h.rms_delay_s) if h.rms_delay_s else math.inf
    bps = link.n_data * link.constellation.bits_per_symbol / frame.period_s
    numbers = {"prefix": frame.prefix, "band_hz": frame.bandwidth_hz}
    numbers |= {"pilot_spacing": link.pilot_spacing, "n_arrivals": len(h.gains)}
    numbers |= {"rms_delay_s": h.rms_delay_s, "coherence_bandwidth_hz": coherence_hz}
    numbers |= {"late_share": late_share, "leakage_share": leaked, "carrier_hz": carrier_hz}
    rows: list[Row] = [
        {"method": f"Alamouti, {name}", "snr_db": snr_db, "rate_bps": bps, "ber": ber} | numbers
        for (snr_db, name), ber in _measure(link, h, settings, progress).items()
    ]
    facts = {
        "Rate": quantity(bps, "bit/s"),
        "RMS delay spread": quantity(h.rms_delay_s, "s"),
        "Coherence bandwidth": quantity(coherence_hz, "Hz") if h.rms_delay_s else "unlimited",
        "Band": quantity(frame.bandwidth_hz, "Hz"),
        "Lowest carrier": quantity(carrier_hz, "Hz"),
    }
    best = rows[-2]
    titles = f"BER at {best['snr_db']:g} dB, chosen paths", BER_HEADER[1]
    headline = {"Rate": facts["Rate"], **dict(zip(titles, ber_cells(best["ber"]), strict=False))}
    headline |= facts
    prefix_s = frame.prefix / frame.bandwidth_hz
    facts |= {
        "Arrivals": str(len(h.gains)),
        "Prefix": quantity(prefix_s, "s"),
        "Pilot spacing": str(link.pilot_spacing),
        "Late power": _in_db(late_share),
        "Leakage": _in_db(leaked),
    }
    table = Table(
        ["Receiver", "SNR", *BER_HEADER],
        [
            [
                row["method"].removeprefix("Alamouti, "),
                f"{row['snr_db']:g} dB",
                *ber_cells(row["ber"]),
            ]
            for row in rows
        ],
        f"QPSK on {frame.n_fft} subcarriers, Alamouti-coded from two transmitters, in a "
        f"{'still' if settings.still else 'moving'} channel. The SNR is that of one transmitter. "
        "The receiver to build is that of chosen paths: it refines the estimate of MAP-EM, and the "
        "known channel is its ideal. The BER includes the power that is later than the prefix, and "
        "the leakage between carriers. More frames would narrow the intervals."
        + no_errors_note(rows),
    )
    curves = [_curve(rows[i::3], *receiver) for i, receiver in enumerate(_RECEIVERS.items())]
    errors = Plot("SNR (dB)", "BER", "The simulated BER, where it is not 0.", curves, log_y=True)
    overlay = replace(errors, caption="The BER with chosen paths, where it is not 0.")
    plots = [_arrivals_plot(h, prefix_s), errors]
    limits = [_STILL if settings.still else _MOVING, *_LIMITS]
    overlays = [replace(overlay, curves=curves[1:2])]
    return Findings("sound", facts, rows, table, plots, limits, headline, overlays)


def _arrivals(channel: Channel, carrier_hz: float) -> ImpulseResponse:
    """The paths in the window, with complex gains that include the carrier's phase."""
    whole = channel.response
    start_s, end_s = channel.settings.window_s or (-math.inf, math.inf)
    inside = (start_s <= whole.delays_s) & (whole.delays_s <= end_s)
    if not whole.gains[inside].any():
        raise ValueError(
            f"no sound lies in window_s={channel.settings.window_s}. The file runs from "
            f"{whole.delays_s.min():.6g} to {whole.delays_s.max():.6g} s"
        )
    delays_s, gains, step_s = whole.delays_s[inside], whole.gains[inside], grid_step_s(whole)
    is_passband = 0 < 2.5 * carrier_hz * step_s <= 1.001 and not gains.imag.any()
    if channel.is_wav and step_s and not is_passband:
        raise ValueError(
            f"the recording ends at {quantity(0.5 / step_s, 'Hz')}, and the band reaches a quarter "
            f"above the carrier. Set carrier_hz={0.4 / step_s:g} or less"
        )
    if is_passband or channel.is_wav or np.isrealobj(gains):  # pressures
        gains = gains * np.exp(-2j * np.pi * carrier_hz * delays_s)
    h = ImpulseResponse(delays_s, gains)
    if is_passband:
        h = _in_band(h, step_s, carrier_hz / 4)
        channel.settings = replace(channel.settings, still=True)
        channel.notes.append(
            "The file is a recording, so it is filtered to the band above the carrier, and its "
            "samples there are the arrivals. They are not rays, so nothing moves."
        )
    delays_s, gains = h.delays_s[h.gains != 0], h.gains[h.gains != 0]
    if len(gains) > _MAX_ARRIVALS:
        first_s = h.truncation_time_s(0.0001)
        later_s = np.sort(delays_s[delays_s >= first_s])[: _MAX_ARRIVALS - 100]
        raise ValueError(
            f"there are {len(gains):,} arrivals, and at most {_MAX_ARRIVALS:,} are simulated. Set "
            f"window_s=({first_s - 100 * step_s:.6g}, {later_s[-1]:.6g}), or a shorter one"
        )
    return ImpulseResponse(delays_s, gains)


def _in_band(h: ImpulseResponse, step_s: float, band_hz: float) -> ImpulseResponse:
    """Fewer samples with the same gain from 0 to `band_hz`, and little outside it."""
    factor = max(int(1 / (1.5 * band_hz * step_s)), 1)
    margin = 10 * factor  # for the filter's tails
    delays_s = h.delays_s.min() + step_s * np.arange(-margin, len(h.gains) + margin)
    turn = np.exp(1j * np.pi * band_hz * delays_s)  # to the middle of the band and back
    centred = np.pad(h.gains[np.argsort(h.delays_s)], margin) / turn
    gains = factor * scipy.signal.resample_poly(centred, 1, factor) * turn[::factor]
    return ImpulseResponse(delays_s[::factor], gains)


def _measure(
    link: focusing.Link, h: ImpulseResponse, settings: Settings, progress: Progress
) -> dict[tuple[float, str], montecarlo.ErrorRate]:
    frames = lru_cache(maxsize=200)(partial(_water.draw_frame, link, h, settings))

    def trial(rng: np.random.Generator, snr_db: float, receiver: str) -> tuple[int, int]:
        sent, clean, H, lost = frames(int(rng.integers(2**62)))
        noise_var = 10 ** (-snr_db / 10)
        Y = noise.awgn(clean, noise_var=noise_var, rng=rng)
        if receiver == "known channel":
            decided = link.detect_jointly(Y, H)
        elif receiver == "MAP-EM alone":
            decided = link.detect(Y, link.estimate(Y, noise_var=noise_var + lost))
        else:
            decided = link.demodulate(Y, noise_var=noise_var + lost)
        return modulation.bit_errors(sent, decided), 2 * sent.size

    results, n = {}, settings.n_frames
    for done, snr_db in enumerate(settings.sound_snrs_db):
        progress(f"three receivers at {snr_db:g} dB, {done + 1} of {len(settings.sound_snrs_db)}")
        for name in _RECEIVERS:
            one = partial(trial, snr_db=snr_db, receiver=name)
            results[snr_db, name] = montecarlo.error_rate(
                one, settings.seed, max_trials=n, min_trials=n, progress=False
            )
    return results


def _in_db(share: float) -> str:
    return f"{10 * math.log10(share):z.0f} dB".replace("-", "−") if share else "none"


def _curve(rows: list[Row], name: str, color: int | None) -> Curve:
    seen = [row for row in rows if row["ber"].errors]
    ends = np.reshape([row["ber"].interval for row in seen], (-1, 2)).T
    snrs_db, rates = [row["snr_db"] for row in seen], [row["ber"].rate for row in seen]
    return Curve(snrs_db, rates, name, color, "lines+markers", intervals=ends)


def _arrivals_plot(h: ImpulseResponse, prefix_s: float) -> Plot:
    sizes, lags_ms, end_ms = np.abs(h.gains), 1e3 * _water.lags_s(h), 1e3 * prefix_s
    levels_db = 20 * np.log10(np.maximum(sizes / sizes.max(), 1e-9))
    covered, late = (levels_db > -50) & (lags_ms <= end_ms), (levels_db > -50) & (lags_ms > end_ms)
    curves = [
        Curve(lags_ms[covered], levels_db[covered], "covered", 0, "markers"),
        Curve(lags_ms[late], levels_db[late], "late", 1, "markers"),
        Curve([end_ms] * 2, [-50, 5], color=None, dash="dot"),
    ]
    caption = "The arrivals within 50 dB of the strongest, and the end of the prefix."
    return Plot("excess delay (ms)", "level (dB)", caption, curves, y_range=(-50, 5))
