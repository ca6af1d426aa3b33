"""The cost of OSMF against the number of pilots, beside dense LMMSE.

Every frame has its own prior, as on a moving receiver, so LMMSE cannot store its filter. Building
a `PilotModel` is done once per link and is not timed.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks._report import report
from owclib._types import Complex, Real
from owclib.methods import smf

N_FFT, OVERSAMPLING, N_TAPS = 1024, 2, 8
PILOT_COUNTS = (8, 16, 32, 64, 128, 256)
INDEX, NOISE_VAR = 0.1, 0.01
N_DENSE, N_FAST = 4, 2000  # frames per round
ROUNDS = 9


def dense_lmmse(model: smf.PilotModel, observed: Complex, means: Real) -> Real:
    estimates = []
    for frame, mean in zip(observed, means, strict=True):
        cross = INDEX * np.outer(mean, mean) @ model.matrix.conj().T
        system = model.matrix @ cross + NOISE_VAR * model.noise_covariance
        estimates.append(mean + cross @ np.linalg.solve(system, frame - model.matrix @ mean))
    return np.array(estimates).real


def seconds(job: Callable[[], Real]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def main() -> None:
    rng, jobs = np.random.default_rng(1), []
    for n_pilots in PILOT_COUNTS:
        pilots = (2 * np.arange(n_pilots) + 1) * N_FFT // (2 * n_pilots)
        model = smf.PilotModel(N_FFT, OVERSAMPLING, N_TAPS, pilots)
        means = rng.random((N_FAST, OVERSAMPLING * N_TAPS))
        observed = model.observe(1.2 * means, noise_var=NOISE_VAR, rng=rng)
        fast = partial(smf.osmf, model, observed, means, INDEX, NOISE_VAR)
        dense = partial(dense_lmmse, model, observed[:N_DENSE], means[:N_DENSE])
        if np.abs(fast()[:N_DENSE] - dense()).max() > 1e-9:
            raise SystemExit("OSMF and dense LMMSE disagree")
        jobs.append((dense, fast))
    # All take turns, so a busy spell slows them alike.
    times_s = [[[seconds(job) for job in pair] for pair in jobs] for _ in range(ROUNDS)]
    dense_us, fast_us = (1e6 * np.median(times_s, axis=0) / [N_DENSE, N_FAST]).T
    print(f"\nChannel estimation with {OVERSAMPLING * N_TAPS} taps, time per frame")
    print(f"  {'pilots':>8}{'LMMSE':>13}{'OSMF':>11}")
    for n_pilots, slow, quick in zip(PILOT_COUNTS, dense_us, fast_us, strict=True):
        print(f"  {n_pilots:8}{slow:10.0f} µs{quick:8.2f} µs")
    exponent = np.polyfit(np.log(PILOT_COUNTS[-3:]), np.log(fast_us[-3:]), 1)[0]
    report("exponent of OSMF's time, from 64 to 256 pilots", exponent, 1.25, unit="")
    report("speed against LMMSE at 256 pilots", dense_us[-1] / fast_us[-1], 100, at_least=True)
