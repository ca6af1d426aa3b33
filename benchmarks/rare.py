"""A BER of 1e-9 to ±10% by importance sampling: the links of chapters 1 and 10.

Each is run on several seeds, and compared with its exact error rate.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special

from benchmarks._report import report
from owclib import modulation, montecarlo, noise, ofdm
from owclib.channels import turbulence

BER, PRECISION, TARGET_S = 1e-9, 0.1, 1
SEEDS, DRAWS = range(20), 5000
QAM, LINK, AIR = modulation.qam(16), ofdm.Aco(64), turbulence.GammaGamma(8, 6)

Array = NDArray[np.float64]
Draws = tuple[ArrayLike, ArrayLike]


def shifted_noise(rng: np.random.Generator, snr_db: float) -> Draws:
    std = np.sqrt(10 ** (-snr_db / 10) / 2)
    shift = np.abs(QAM.points.real).min() / std
    centres = shift * np.array([1, 1j, -1, -1j])
    z = rng.choice(centres, DRAWS) + rng.standard_normal(2 * DRAWS).view(complex)
    log_ratios = (z[:, None] * centres.conj()).real - shift**2 / 2
    sent = rng.integers(QAM.order, size=DRAWS)
    wrong = np.bitwise_count(sent ^ QAM.demodulate(QAM.modulate(sent) + std * z))
    return wrong / QAM.bits_per_symbol, np.log(4) - special.logsumexp(log_ratios, axis=1)


def deep_fades(rng: np.random.Generator, dimming: float) -> tuple[Array, Array]:
    usual = AIR.sample(DRAWS, rng=rng)
    return dimming * usual, np.log(dimming * AIR.pdf(dimming * usual) / AIR.pdf(usual))


def faded_formula(rng: np.random.Generator, snr_db: float) -> Draws:
    fades, log_weights = deep_fades(rng, 0.03)
    return QAM.ber_awgn(snr_db + 10 * np.log10(fades)), log_weights


def faded_frames(rng: np.random.Generator, snr_db: float) -> Draws:
    fades, log_weights = deep_fades(rng, 0.059)
    sent, h = rng.integers(QAM.order, size=(DRAWS, LINK.n_data)), np.sqrt(fades)[:, None]
    x = LINK.modulate(QAM.modulate(sent))
    y = noise.awgn(h * x, noise_var=10 ** (-snr_db / 10) / 4, rng=rng)
    wrong = np.bitwise_count(sent ^ QAM.demodulate(LINK.demodulate(y / h)))
    return wrong.mean(axis=1) / QAM.bits_per_symbol, log_weights


def needed_db(fades: Array, weights: Array) -> float:
    def excess(snr_db: float) -> float:
        return float(QAM.ber_awgn(snr_db + 10 * np.log10(fades)) @ weights / BER - 1)

    return float(optimize.brentq(excess, 0, 60))


def measure(name: str, trial: Callable[[np.random.Generator], Draws]) -> None:
    times_s, results = [], []
    for seed in SEEDS:
        start = time.process_time()
        results.append(montecarlo.importance_rate(trial, seed, precision=PRECISION))
        times_s.append(time.process_time() - start)
    covered = sum(result.interval[0] <= BER <= result.interval[1] for result in results)
    print(f"\n{name}, BER {BER:.0e} to ±{PRECISION:.0%}")
    print(f"  median: {np.median([r.draws for r in results]):.0f} draws", end="")
    print(f" in {1e3 * np.median(times_s):.1f} ms; {covered} of {len(SEEDS)} intervals cover")
    unfinished = sum(not result.converged for result in results)
    print(f"  slowest: {1e3 * max(times_s):.1f} ms; {unfinished} did not converge")
    report("median run", float(np.median(times_s)), TARGET_S, unit=" s")


def main() -> None:
    still_db, faded_db = needed_db(np.ones(1), np.ones(1)), needed_db(*AIR.quadrature())
    measure("16-QAM in Gaussian noise, shifted", partial(shifted_noise, snr_db=still_db))
    measure("ACO-OFDM in fading, by formula", partial(faded_formula, snr_db=faded_db))
    measure("ACO-OFDM in fading, whole frames", partial(faded_frames, snr_db=faded_db))
