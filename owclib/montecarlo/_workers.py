"""Runs numbered, seeded tasks here, on local workers or on a Dask cluster, and keeps their order.

This module only cuts the numbers into chunks. joblib and Dask place the chunks, and Dask runs
again whatever a lost worker held.
"""

import itertools
import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, ClassVar, Protocol, TypeVar, runtime_checkable

import numpy as np

from owclib import _checks
from owclib._extras import require

Result = TypeVar("Result")
Task = Callable[[np.random.Generator, int], Result]

_CHUNK_S = 0.4  # long enough to hide the overhead, short enough to waste little at the stop


@runtime_checkable
class DaskClient(Protocol):
    """What is used of a ``distributed.Client``."""

    submit: Callable[..., Any]
    nthreads: Callable[..., Any]


Workers = int | str | DaskClient


class Interrupted(KeyboardInterrupt):
    """Raised in place of ``KeyboardInterrupt`` by a long run, with what it had gathered.

    Like any interrupt it ends a loop, a script or a notebook's queue of cells, and
    ``except Exception`` does not swallow it.

    Attributes
    ----------
    partial : ErrorRate, ErrorCurve, LightField or None
        The result so far, with ``complete`` set to False. None if no trial or batch had finished.
    latest
        ``Interrupted.latest`` is the `partial` of the last interrupted run. It is for a notebook
        or a prompt, where nothing caught the exception.

    Examples
    --------
    >>> from owclib import montecarlo
    >>> def trial(rng):
    ...     if rng.random() < 0.01:
    ...         raise KeyboardInterrupt  # as if Ctrl-C were pressed
    ...     return 0, 1000
    >>> try:
    ...     result = montecarlo.error_rate(trial)
    ... except montecarlo.Interrupted as stop:
    ...     result = stop.partial
    >>> result.complete, result.total == 1000 * result.trials
    (False, True)
    """

    latest: ClassVar[Any] = None

    def __init__(self, message: str = "", partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


def interrupted(result: object, progress: str) -> Interrupted:
    """The exception for a run that has got as far as `result`, which `progress` puts in words."""
    Interrupted.latest = result
    if result is None:
        return Interrupted("the run was stopped before it had any result")
    return Interrupted(
        f"the run was stopped after {progress}. The incomplete result is in "
        "owclib.montecarlo.Interrupted.latest, and in this exception's attribute partial",
        result,
    )


@contextmanager
def connected(workers: Workers) -> Iterator[int | DaskClient]:
    """Check `workers`. An address becomes a client, which is closed afterwards."""
    if isinstance(workers, DaskClient):
        yield workers
    elif isinstance(workers, str) and "://" in workers:
        distributed = require("distributed", extra="cluster")
        with distributed.Client(workers, set_as_default=False) as client:
            yield client
    elif isinstance(workers, int | float | np.number):
        yield _checks.integer("workers", workers, least=1)
    else:
        raise ValueError(
            "workers must be an integer >= 1, a Dask client or a scheduler's address such as "
            f"'tcp://127.0.0.1:8786', got {workers!r}"
        )


def _run_one(task: Task[Result], seed: int, index: int) -> Result:
    # The stream depends on the task's number alone, so it is the same on any worker.
    return task(np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,))), index)


def _run_chunk(task: Task[Result], seed: int, indices: range) -> tuple[list[Result], float]:
    started = time.perf_counter()
    return [_run_one(task, seed, index) for index in indices], time.perf_counter() - started


def run_in_order(
    task: Task[Result], seed: int, n_tasks: int, workers: Workers
) -> Generator[Result, None, None]:
    """Yield ``task(rng, index)`` for index 0, 1, 2, ... Close the generator to stop early."""
    with connected(workers) as pool:
        if not isinstance(pool, int):
            yield from _on_cluster(task, seed, range(n_tasks), pool)
        elif pool > 1:
            yield from _on_processes(task, seed, range(n_tasks), pool)
        else:
            yield from (_run_one(task, seed, index) for index in range(n_tasks))


def _on_processes(
    task: Task[Result], seed: int, remaining: range, workers: int
) -> Iterator[Result]:
    joblib = require("joblib", extra="parallel")
    run, size = joblib.delayed(partial(_run_chunk, task, seed)), 1
    with joblib.Parallel(n_jobs=workers, batch_size=1) as pool:
        while remaining:
            share, remaining = remaining[: workers * size], remaining[workers * size :]
            # Several chunks for each worker, so that a faster one takes more and none waits long.
            step = math.ceil(len(share) / (8 * workers))
            chunks = (share[i : i + step] for i in range(0, len(share), step))
            results, times_s = zip(*pool(map(run, chunks)), strict=True)
            yield from itertools.chain.from_iterable(results)
            if sum(times_s) < workers * _CHUNK_S:
                size *= 2


def _on_cluster(
    task: Task[Result], seed: int, remaining: range, client: DaskClient
) -> Iterator[Result]:
    run, size = partial(_run_chunk, task, seed), 1
    pending: deque[Any] = deque()
    if not client.nthreads():
        warnings.warn("the Dask scheduler has no workers: waiting for one to join", stacklevel=2)
    try:
        while remaining or pending:
            # Two chunks for each thread keep all busy. Workers may come and go, so ask again.
            window = 2 * max(sum(client.nthreads().values()), 1)
            while remaining and len(pending) < window:
                count = min(size, math.ceil(len(remaining) / window))
                pending.append(client.submit(run, remaining[:count], pure=False))
                remaining = remaining[count:]
            results, time_s = pending[0].result()
            pending.popleft().release()
            yield from results
            if time_s < _CHUNK_S:
                size = max(size, 2 * len(results))
    finally:
        for future in pending:
            future.release()
