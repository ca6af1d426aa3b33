"""Sine-MA's decoder for 8 LEDs: its time against the bare matrix product, and its memory.

The bare product multiplies windows that are already laid out as a matrix by all 16 filters. The
decoder starts from the recording, checks it, and also decides the symbols.
"""

import platform
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from benchmarks._report import report
from owclib.methods import sinema

LENGTH, ORDER = 37, 32
LAGS = (3, 30, 11, 19, 7, 25, 14, 22)
N_WINDOWS = 40_000
ROUNDS, CALLS = 21, 5
TARGET = 3


def recording(rx: sinema.Receiver, n_windows: int) -> NDArray[np.float64]:
    """A noisy recording, which the receiver is checked to decode."""
    rng = np.random.default_rng(1)
    sent = rng.integers(ORDER, size=(n_windows + rx.window + 1, len(LAGS)))
    y: NDArray[np.float64] = sinema.transmit(sent, LENGTH, LAGS, order=ORDER).sum(axis=-1)
    y += 1e-3 * rng.standard_normal(len(y))
    symbols = rx.decode(y, ORDER)[1]
    expected = np.take_along_axis(sent, rx.first_symbols + np.arange(len(symbols))[:, None], 0)
    if not np.array_equal(symbols, expected):
        raise AssertionError("the decoder is wrong, so its speed means nothing")
    return y


def time_s(case: Callable[[], object]) -> float:
    start = time.process_time()
    for _ in range(CALLS):
        case()
    return (time.process_time() - start) / CALLS


def speed(window: int) -> None:
    rx = sinema.Receiver(LENGTH, LAGS, window)
    y = recording(rx, N_WINDOWS)
    windows = sliding_window_view(y[rx.shift :], window * LENGTH)[::LENGTH].copy()
    both = np.vstack([rx.gain_filters, rx.data_filters]).T.copy()
    cases = partial(rx.decode, y, ORDER), partial(np.matmul, windows, both)
    # The cases take turns, so a busy spell slows both alike.
    decode_s, product_s = np.array([[time_s(case) for case in cases] for _ in range(ROUNDS)]).T
    print(
        f"  window {window}: decode {np.median(decode_s) * 1e3:.1f} ms, "
        f"bare product {np.median(product_s) * 1e3:.1f} ms"
    )
    report("time against the product", float(np.median(decode_s / product_s)), TARGET)


def memory(n_windows: int) -> None:
    rx = sinema.Receiver(LENGTH, LAGS)
    y = recording(rx, n_windows)
    tracemalloc.start()
    rx.decode(y, ORDER)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"  {n_windows:7,} windows: {peak / 1e6:5.1f} MB, {peak / y.nbytes:.2f}x the recording")


def main() -> None:
    # Freeing one large array makes glibc keep its heap, so that no case pays for page faults.
    np.empty(30_000_000, np.uint8)
    print(platform.platform(), "| numpy", np.__version__)
    print(f"\nSine-MA, {len(LAGS)} LEDs, {N_WINDOWS:,} windows of {ORDER} levels")
    for window in 2, 8:
        speed(window)
    print("\nPeak memory of decode, results included")
    for n_windows in N_WINDOWS // 4, N_WINDOWS, 4 * N_WINDOWS:
        memory(n_windows)
