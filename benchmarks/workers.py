"""What two local workers gain on runs that take more than ten seconds alone.

These are wall times, so they need two idle cores. They include starting the workers.
"""

import math
import statistics
import time
from collections.abc import Callable

import numpy as np

from benchmarks._report import report
from benchmarks.photons import LINK
from owclib import modulation, montecarlo, noise
from owclib._extras import require
from owclib.channels import photons

SERIAL_S = 20
N_PAIRS = 3  # on a virtual machine, one wall time can be off by a quarter
QAM = modulation.qam(16)


def trial(rng: np.random.Generator) -> tuple[int, int]:
    """Symbol errors of 16-QAM in noise."""
    sent = rng.integers(16, size=20_000)
    received = QAM.demodulate(noise.awgn(QAM.modulate(sent), noise_var=0.03, rng=rng))
    return int(np.count_nonzero(received != sent)), sent.size


def count_errors(size: int, workers: int) -> object:
    return montecarlo.error_rate(trial, 1, 10**15, 25 * size, workers, progress=False)


def follow_photons(size: int, workers: int) -> object:
    return photons.simulate(LINK, 25_000 * size, workers=workers, progress=False).dc_gain()


def timed(run: Callable[[int, int], object], size: int, workers: int) -> tuple[float, object]:
    """Wall seconds, and the result."""
    start = time.perf_counter()
    result = run(size, workers)
    return time.perf_counter() - start, result


def main() -> None:
    print("\nTwo local workers against one")
    loky = require("joblib.externals.loky", extra="parallel")
    for name, run in ("error_rate", count_errors), ("photons", follow_photons):
        size = math.ceil(40 * SERIAL_S / timed(run, 40, 1)[0])
        pairs = []
        for _ in range(N_PAIRS):
            (alone_s, alone), (shared_s, shared) = timed(run, size, 1), timed(run, size, 2)
            if shared != alone:
                raise AssertionError(f"{name} gave {alone} alone but {shared} on two workers")
            pairs.append((alone_s, shared_s))
            loky.get_reusable_executor().shutdown()  # so that the next run starts its own workers
        print("  seconds alone and shared:", ", ".join(f"{a:.1f} and {b:.1f}" for a, b in pairs))
        report(name, statistics.median(a / b for a, b in pairs), 1.6, at_least=True)


if __name__ == "__main__":
    main()
