"""How the readers' time grows with the length of a file, and how it compares with NumPy's."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks._report import report
from owclib import io


def _table(n_rows: int) -> str:
    return "time (ns),gain\n" + "".join(f"{i},{1 / (i + 1):.6e}\n" for i in range(n_rows))


def _arrivals(n_rows: int) -> str:
    return f"'2D' 100 1 5 1 6 1 700 {n_rows} {n_rows}\n" + "2e-4 180 0.5 0 1 -1 1 0\n" * n_rows


def _seconds(read: Callable[[Path], object], text: str) -> float:
    with TemporaryDirectory() as folder:
        path = Path(folder, "channel")
        path.write_text(text)
        started = time.process_time()
        read(path)
        return time.process_time() - started


def main() -> None:
    print("\nThe readers")
    for read, make in (io.read_cir, _table), (io.read_arrivals, _arrivals):
        short = sum(_seconds(read, make(10**5)) for _ in range(10)) / 10
        long = _seconds(read, make(10**6))
        print(f"  {read.__name__}: a million rows of text in {long:.1f} s")
        report("time for ten times the rows", long / short, 12)
    text, bare = _table(10**6), partial(np.loadtxt, delimiter=",", skiprows=1)
    ratios = [_seconds(io.read_cir, text) / _seconds(bare, text) for _ in range(5)]
    report("read_cir against np.loadtxt", float(np.median(ratios)), 3)
