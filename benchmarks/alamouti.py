"""The complete Alamouti receiver against the duration of the frame that it decodes.

The receiver gets one frame at a time, as time samples, so the DFT is included. The
Karhunen-Loève basis is computed beforehand. Run it with one BLAS thread.
"""

import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import fft

from benchmarks._report import report
from owclib import data, io, modulation
from owclib.channels import acoustic
from owclib.methods import focusing
from owclib.response import ImpulseResponse

SNR_DB, TARGET, TARGET_WHEN_CHOOSING = 20, 100, 5


def times_real_time(link: focusing.Link, n_frames: int = 40, **channel: Any) -> float:
    """A frame's duration over the mean processor time that it takes to decode."""
    rng, spent_s = np.random.default_rng(1), []
    for _ in range(n_frames + 1):
        H = link.random_channel(rng, **channel)
        samples = fft.ifft(link.send(H, snr_db=SNR_DB, rng=rng)[1], norm="ortho")
        start = time.process_time()
        link.demodulate(fft.fft(samples, norm="ortho"), noise_var=10 ** (-SNR_DB / 10))
        spent_s.append(time.process_time() - start)
    return link.frame.duration_s / float(np.mean(spent_s[1:]))


def main() -> None:
    link = focusing.Link(acoustic.SIMULATION_FRAME)
    print("\nThe Alamouti receiver with delay focusing, speed against real time")
    for name, receiver in {
        "QPSK, one receiver": link,
        "the lake's frame": replace(link, frame=acoustic.LAKE_FRAME, pilot_spacing=2),
        "joint detection and a refit": replace(link, joint=True, refit_rounds=1),
    }.items():
        report(name, times_real_time(receiver), TARGET, at_least=True)
    print(f"  four receivers: {times_real_time(link, n_receivers=4):.0f}x")
    print(f"  16-QAM: {times_real_time(replace(link, constellation=modulation.qam(16))):.0f}x")

    print("The same receiver when it chooses its paths")
    link = replace(link, n_paths=None)
    warnings.filterwarnings("ignore", "the last path")  # four faint rays outlast the prefix
    lake = io.read_arrivals(data.lake_path())[0, 0, 0]
    dense = ImpulseResponse(np.linspace(0, 0.012, 300), np.ones(300))
    for name, (receiver, arrivals) in {
        "four paths": (link, None),
        "the raw lake": (replace(link, frame=acoustic.LAKE_FRAME, pilot_spacing=2), lake),
        "300 paths, the slowest case": (link, dense),
    }.items():
        speed = times_real_time(receiver, 10, arrivals=arrivals)
        report(name, speed, TARGET_WHEN_CHOOSING, at_least=True)
