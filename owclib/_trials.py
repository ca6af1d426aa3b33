"""Runs seeded trials in order, in this process or in several."""

import itertools
import sys
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

import numpy as np

from owclib import _checks
from owclib._extras import require
from owclib._switches import STATIC, is_on

Counts = tuple[int, int]
Trial = Callable[[np.random.Generator], Counts]
Result = TypeVar("Result")
Task = Callable[[np.random.Generator, int], Result]

_ROUND_S = 0.5  # long enough to hide joblib's overhead, short enough to waste little at the stop
_QUIET_S = 2.0  # runs shorter than this show no progress bar


def _run_one(task: Task[Result], seed: int, index: int) -> Result:
    # The stream depends on the task's number alone, so it is the same on any worker.
    return task(np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,))), index)


def _run_many(task: Task[Result], seed: int, indices: range) -> list[Result]:
    return [_run_one(task, seed, index) for index in indices]


def _count(trial: Trial, rng: np.random.Generator, _index: int) -> Counts:
    counts = trial(rng)
    try:
        errors, total = counts
    except (TypeError, ValueError):
        raise ValueError(f"trial must return (errors, total), got {counts!r}") from None
    total = _checks.integer("the total that trial returns", total, least=1)
    return _checks.integer("the errors that trial returns", errors, least=0, most=total), total


def run_trials(
    trial: Trial, seed: int, n_trials: int, workers: int
) -> Generator[Counts, None, None]:
    """Yield the counts of trials 0, 1, 2, ... Close the generator to stop early."""
    return run_in_order(partial(_count, trial), seed, n_trials, workers)


def run_in_order(
    task: Task[Result], seed: int, n_tasks: int, workers: int
) -> Generator[Result, None, None]:
    """Yield ``task(rng, index)`` for index 0, 1, 2, ... Close the generator to stop early."""
    if workers == 1:
        yield from (_run_one(task, seed, index) for index in range(n_tasks))
        return
    joblib = require("joblib", extra="parallel")
    remaining, share = range(n_tasks), 1
    with joblib.Parallel(n_jobs=workers) as pool:
        while remaining:
            started = time.perf_counter()
            parts = [remaining[i * share : (i + 1) * share] for i in range(workers)]
            remaining = remaining[workers * share :]
            results = pool(joblib.delayed(_run_many)(task, seed, part) for part in parts if part)
            yield from itertools.chain.from_iterable(results)
            if time.perf_counter() - started < _ROUND_S:
                share *= 2


def _is_interactive() -> bool:
    if is_on(STATIC):  # a bar would leave a dead widget on the book's page
        return False
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(wanted: bool | None) -> Iterator[Callable[[float], None]]:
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
            layout = "error_rate {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
            bar = tqdm(total=1.0, initial=fraction, leave=False, bar_format=layout)
        bar.update(fraction - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
