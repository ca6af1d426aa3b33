"""Runs seeded trials that count errors, and shows their progress."""

import sys
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from owclib import _checks
from owclib._extras import require
from owclib._switches import STATIC, is_on
from owclib.montecarlo._workers import Workers, run_in_order

Counts = tuple[int, int]
Trial = Callable[[np.random.Generator], Counts]

_QUIET_S = 2.0  # runs shorter than this show no progress bar


def _count(trial: Trial, rng: np.random.Generator, _index: int) -> Counts:
    counts = trial(rng)
    try:
        errors, total = counts
    except (TypeError, ValueError):
        raise ValueError(f"trial must return (errors, total), got {counts!r}") from None
    total = _checks.integer("the total that trial returns", total, least=1)
    return _checks.integer("the errors that trial returns", errors, least=0, most=total), total


def run_trials(
    trial: Trial, seed: int, n_trials: int, workers: Workers
) -> Generator[Counts, None, None]:
    """Yield the counts of trials 0, 1, 2, ... Close the generator to stop early."""
    return run_in_order(partial(_count, trial), seed, n_trials, workers)


def _is_interactive() -> bool:
    if is_on(STATIC):  # a bar would leave a dead widget on the book's page
        return False
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(
    wanted: bool | None, label: str = "error_rate"
) -> Iterator[Callable[[float], None]]:
    """Give a function that reports the fraction done. `None` means: if somebody is watching."""
    automatic = wanted is None
    enabled = _is_interactive() if automatic else bool(wanted)
    show_at = time.perf_counter() + (_QUIET_S if automatic else 0)
    bar = None

    def report(fraction: float) -> None:
        nonlocal bar, enabled
        if not enabled or time.perf_counter() < show_at:
            return
        if bar is None:
            try:
                tqdm = require("tqdm.auto", extra="progress").tqdm
            except ImportError:
                if not automatic:
                    raise
                enabled = False
                return
            layout = label + " {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
            bar = tqdm(total=1.0, initial=fraction, leave=False, bar_format=layout)
        bar.update(fraction - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
