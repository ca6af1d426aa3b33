"""Runs seeded trials that count errors, and shows their progress."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from owclib import _checks
from owclib._extras import require
from owclib._switches import STATIC, is_on

Counts = tuple[int, int]
Trial = Callable[[np.random.Generator], Counts]

_QUIET_S = 2.0  # runs shorter than this show no progress bar


def run_trial(trial: Trial, rng: np.random.Generator, _index: int) -> Counts:
    """The checked counts of one trial, as a task for the workers."""
    counts = trial(rng)
    try:
        errors, total = counts
    except (TypeError, ValueError):
        raise ValueError(f"trial must return (errors, total), got {counts!r}") from None
    total = _checks.integer("the total that trial returns", total, least=1)
    return _checks.integer("the errors that trial returns", errors, least=0, most=total), total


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
