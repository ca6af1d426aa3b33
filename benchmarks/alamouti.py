"""The complete Alamouti receiver against the duration of the frame that it decodes.

The receiver gets one frame at a time, as time samples, so the DFT is included. The
Karhunen-Loève basis is computed beforehand. Run it with one BLAS thread.
"""

import time
from dataclasses import replace

import numpy as np
from scipy import fft

from benchmarks._report import report
from owclib import modulation
from owclib.channels import acoustic
from owclib.methods import focusing

N_FRAMES, SNR_DB, TARGET = 40, 20, 100


def times_real_time(link: focusing.Link, n_receivers: int = 1) -> float:
    """A frame's duration over the mean processor time that it takes to decode."""
    rng, spent_s = np.random.default_rng(1), []
    for _ in range(N_FRAMES + 1):
        H = link.random_channel(rng, n_receivers=n_receivers)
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
    print(f"  four receivers: {times_real_time(link, 4):.0f}x")
    print(f"  16-QAM: {times_real_time(replace(link, constellation=modulation.qam(16))):.0f}x")
