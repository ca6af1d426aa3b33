"""Speed of the public API, as ratios to komm and to the time it takes to draw the noise.

Every case does the whole job: draw labels, map, add noise, decide, count bit errors. The BER is
printed beside its exact value, so that a fast but wrong case shows.
"""

import platform
import time
from collections.abc import Callable
from importlib.metadata import version
from statistics import median

import komm
import numpy as np
from numpy.typing import NDArray

from benchmarks._report import report
from owclib import modulation, noise, ofdm

BLOCK = 20_000  # symbols per call
N_BLOCKS = 50
ROUNDS = 21
ESN0_DB = {16: 14.0, 256: 26.0}
N_FFT, PREFIX, N_FRAMES = 512, 16, 80
BIAS_DB = 12.3  # four standard deviations: clipping is negligible, so the exact BER still holds

Case = Callable[[], tuple[int, int]]


def noise_floor(n_reals: int, rng: np.random.Generator) -> Case:
    out = np.empty(n_reals)

    def block() -> tuple[int, int]:
        rng.standard_normal(out=out)
        return 0, 0

    return block


def owclib_qam(order: int, rng: np.random.Generator) -> Case:
    c = modulation.qam(order)
    noise_var = noise.noise_var_from_esn0(ESN0_DB[order], real=False)

    def block() -> tuple[int, int]:
        sent = rng.integers(order, size=BLOCK)
        y = noise.awgn(c.modulate(sent), noise_var=noise_var, rng=rng)
        return modulation.bit_errors(sent, c.demodulate(y)), sent.size * c.bits_per_symbol

    return block


def komm_qam(order: int, rng: np.random.Generator) -> Case:
    """komm's fastest route, which draws indices and so avoids mapping bits to them."""
    bits = order.bit_length() - 1
    qam, labeling = komm.QAMConstellation(order), komm.ReflectedRectangularLabeling(bits)
    channel = komm.GaussianChannel(2 * (order - 1) / 3 / 10 ** (ESN0_DB[order] / 10), rng=rng)

    def block() -> tuple[int, int]:
        sent = rng.integers(order, size=BLOCK)
        found = qam.closest_indices(channel.transmit(qam.indices_to_symbols(sent)))
        wrong = labeling.indices_to_bits(sent) != labeling.indices_to_bits(found)
        return int(np.count_nonzero(wrong)), wrong.size

    return block


def owclib_dco(order: int, rng: np.random.Generator) -> Case:
    c, link = modulation.qam(order), ofdm.Dco(N_FFT, BIAS_DB, prefix=PREFIX)
    noise_var = noise.noise_var_from_esn0(ESN0_DB[order], real=False)

    def block() -> tuple[int, int]:
        sent = rng.integers(order, size=(N_FRAMES, link.n_data))
        y = noise.awgn(link.modulate(c.modulate(sent)), noise_var=noise_var, rng=rng)
        decided = c.demodulate(link.demodulate(y))
        return modulation.bit_errors(sent, decided), sent.size * c.bits_per_symbol

    return block


def measure(cases: dict[str, Case], exact_ber: float) -> dict[str, NDArray[np.float64]]:
    """Each case's time in each round. The cases take turns, so a busy spell slows all alike."""
    times_s = {name: np.empty(ROUNDS) for name in cases}
    counts = {name: [case()] for name, case in cases.items()}
    for i in range(ROUNDS):
        for name, case in cases.items():
            start = time.process_time()
            counts[name] += [case() for _ in range(N_BLOCKS)]
            times_s[name][i] = time.process_time() - start
    for name in cases:
        errors, total = np.sum(counts[name], axis=0)
        ber = f"  BER {errors / total:.3e} (exact {exact_ber:.3e})" if total else ""
        print(f"  {name:12}{np.median(times_s[name]) * 1e3:7.1f} ms{ber}")
    return times_s


def main() -> None:
    # Freeing one large array makes glibc keep its heap. Otherwise the first cases alone pay for
    # page faults on every temporary.
    np.empty(30_000_000, np.uint8)
    print(platform.platform(), *(f"| {n} {version(n)}" for n in ("numpy", "scipy", "komm")))
    rng = np.random.default_rng(1)
    for order, esn0_db in ESN0_DB.items():
        exact_ber = float(modulation.qam(order).ber_awgn(esn0_db))
        print(f"\n{order}-QAM over AWGN, {N_BLOCKS} blocks of {BLOCK} symbols")
        cases = {"owclib": owclib_qam(order, rng), "komm": komm_qam(order, rng)}
        t = measure(cases | {"noise alone": noise_floor(2 * BLOCK, rng)}, exact_ber)
        report("speed against komm", median(t["komm"] / t["owclib"]), 2, at_least=True)
        report("time against the noise", median(t["owclib"] / t["noise alone"]), 2.5)

        print(f"\n{order}-QAM on DCO-OFDM, {N_BLOCKS} blocks of {N_FRAMES} frames, N = {N_FFT}")
        floor = noise_floor(N_FRAMES * (N_FFT + PREFIX), rng)
        t = measure({"owclib": owclib_dco(order, rng), "noise alone": floor}, exact_ber)
        report("time against the noise", median(t["owclib"] / t["noise alone"]), 3.5)
