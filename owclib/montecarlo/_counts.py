"""Error rates by counting errors."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from owclib import _checks
from owclib._types import Real
from owclib.montecarlo._intervals import Estimate, clustered_interval
from owclib.montecarlo._trials import Counts, Trial, progress_bar, run_trial
from owclib.montecarlo._workers import Interrupted, Workers, connected, interrupted, run_in_order


@dataclass(frozen=True)
class ErrorRate:
    """What `error_rate` counted. `interval` is the 95% interval (low, high) for the true rate.

    `complete` is False if the run was interrupted before its stop rule was met.
    """

    errors: int
    total: int
    trials: int
    interval: tuple[float, float]
    complete: bool = True

    @property
    def rate(self) -> float:
        """errors / total."""
        return self.errors / self.total


def error_rate(
    trial: Trial,
    seed: int = 1,
    min_errors: int = 200,
    max_trials: int = 10_000,
    workers: Workers = 1,
    *,
    min_trials: int = 1,
    progress: bool | None = None,
) -> ErrorRate:
    """Repeat a random trial until it has made `min_errors` errors or has run `max_trials` times.

    Parameters
    ----------
    trial : callable
        ``trial(rng)`` returns the integers ``(errors, total)`` and takes all of its randomness
        from `rng`. Errors within one trial may be correlated. Trials must be independent.
    seed : int
        The same seed gives the same counts, whatever `workers` is.
    min_errors, max_trials : int
        The stop rule.
    workers : int, str or distributed.Client
        A number of processes on this machine; more than one needs joblib. Or a Dask cluster, as a
        client or as its scheduler's address, ``"tcp://host:8786"``. Its workers need owclib, and
        the run survives the loss of one. `trial` may be a lambda or a function defined in a
        notebook.
    min_trials : int
        Run at least this many trials, however soon the errors come.
    progress : bool, optional
        Whether to show a progress bar, which needs tqdm. By default it appears in a terminal or
        a notebook once a run has lasted two seconds.

    Raises
    ------
    Interrupted
        On Ctrl-C. It is a ``KeyboardInterrupt`` that holds the counts so far.

    Notes
    -----
    The interval comes from the scatter between trials, so it widens when errors come in bursts
    and when there are few trials. With no errors its upper end is about 3.7 / trials, because
    nothing then says how many errors one bad trial would hold. It cannot allow for a kind of
    burst that the run never met: size a trial so that tens of them contain errors, or raise
    `min_trials`.

    Examples
    --------
    >>> def trial(rng):
    ...     return rng.binomial(1000, 0.002), 1000
    >>> result = error_rate(trial, seed=1, min_errors=200)
    >>> result.interval[0] < 0.002 < result.interval[1]
    True
    """
    _checks.function("trial", trial)
    seed = _checks.integer("seed", seed, least=0)
    min_errors = _checks.integer("min_errors", min_errors, least=1)
    max_trials = _checks.integer("max_trials", max_trials, least=1)
    min_trials = _checks.integer("min_trials", min_trials, least=1, most=max_trials)

    counts: list[Counts] = []
    n_errors = 0
    try:
        with (
            closing(run_in_order(partial(run_trial, trial), seed, max_trials, workers)) as results,
            progress_bar(progress) as report,
        ):
            for done, result in enumerate(results, start=1):
                counts.append(result)
                n_errors += result[0]
                if n_errors >= min_errors and done >= min_trials:
                    break
                report(max(min(n_errors / min_errors, done / min_trials), done / max_trials))
        return _add_up(counts)
    except KeyboardInterrupt:
        so_far = replace(_add_up(counts), complete=False) if counts else None
        words = f"{len(counts)} trials, with {so_far.errors if so_far else 0} errors"
        raise interrupted(so_far, words) from None


def _add_up(counts: list[Counts]) -> ErrorRate:
    errors, totals = [wrong for wrong, _ in counts], [total for _, total in counts]
    return ErrorRate(sum(errors), sum(totals), len(counts), clustered_interval(errors, totals))


@dataclass(frozen=True, eq=False)
class ErrorCurve:
    """One `ErrorRate` in `points` for each SNR in `snr_db`.

    `complete` is False if the sweep was interrupted. Its last point may then be incomplete too.
    """

    snr_db: Real
    points: tuple[ErrorRate, ...]
    complete: bool = True

    @property
    def rates(self) -> Real:
        """The measured rates, shape (n_points,)."""
        return np.array([point.rate for point in self.points])

    @property
    def intervals(self) -> Real:
        """The lower and the upper ends of the intervals, shape (2, n_points)."""
        return np.array([point.interval for point in self.points]).T

    def required_snr_db(self, target: float = 1e-3) -> Estimate:
        """The SNR at which the curve falls through `target` for the last time.

        The estimate's interval is where the ends of the points' intervals fall through it.
        """
        _checks.number("target", target, above=0, below=0.25)
        rates = self.rates
        above = np.flatnonzero(rates >= target)
        if above.size == 0 or not rates[above[-1] + 1 :][:1].any():
            raise ValueError(
                f"target must lie between two points that have errors, got {target} for rates "
                f"{rates}: widen or refine the SNR grid, or run more trials"
            )
        lows, highs = self.intervals
        # Rates fall as the SNR rises, so a point's upper end also bounds all later points.
        highs = np.maximum(np.minimum.accumulate(highs), rates)
        return Estimate(*(self._crossing(curve, target) for curve in (rates, lows, highs)))

    def _crossing(self, rates: Real, target: float) -> float:
        above = np.flatnonzero(rates >= target)
        if above.size == 0:
            return -math.inf
        last = above[-1]
        if last + 1 == len(rates):
            return math.inf
        # On this scale Q(sqrt(SNR)) is a straight line, so a coarse grid costs no accuracy.
        bracket = np.clip([rates[last], rates[last + 1], target], 1e-300, 0.49)
        start, end, level = np.log(-ndtri(bracket))
        step_db = self.snr_db[last + 1] - self.snr_db[last]
        return float(self.snr_db[last] + step_db * (level - start) / (end - start))


def error_curve(
    trial: Callable[[np.random.Generator, float], Counts],
    snr_db: ArrayLike,
    *,
    floor: float = 0.0,
    seed: int = 1,
    min_errors: int = 200,
    max_trials: int = 10_000,
    min_trials: int = 1,
    workers: Workers = 1,
    progress: bool | None = None,
) -> ErrorCurve:
    """Run `error_rate` on ``trial(rng, snr_db)`` at each of the rising values in `snr_db`.

    Every point uses the same seed, and so the same data and noise: the curve is smooth, and its
    points err together. The sweep ends after the first point whose rate is at most `floor`.
    The other arguments are those of `error_rate`. On Ctrl-C, `Interrupted` holds the curve so far.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> def bpsk(rng, ebn0_db):
    ...     return rng.binomial(10**5, norm.sf(np.sqrt(2 * 10 ** (ebn0_db / 10)))), 10**5
    >>> curve = error_curve(bpsk, range(0, 20, 2), floor=1e-4, min_trials=200)
    >>> round(curve.required_snr_db(1e-3).value, 1)
    6.8
    """
    _checks.function("trial", trial)
    grid = _checks.real("snr_db", snr_db)
    if grid.ndim != 1 or grid.size == 0 or np.any(np.diff(grid) <= 0):
        raise ValueError(f"snr_db must be a rising sequence of numbers, got {grid}")
    floor = _checks.number("floor", floor, least=0)
    points: list[ErrorRate] = []
    try:
        with connected(workers) as pool:
            for value in grid.tolist():
                point = error_rate(
                    partial(_at_snr, trial, value), seed, min_errors, max_trials, pool,
                    min_trials=min_trials, progress=progress,
                )  # fmt: skip
                points.append(point)
                if point.rate <= floor:
                    break
    except KeyboardInterrupt as stop:
        words = f"{len(points)} of {grid.size} points"
        if isinstance(stop, Interrupted) and stop.partial is not None:
            points.append(stop.partial)
            words += f" and {stop.partial.trials} trials of the next"
        so_far = ErrorCurve(grid[: len(points)].copy(), tuple(points), complete=False)
        raise interrupted(so_far if points else None, words) from None
    return ErrorCurve(grid[: len(points)].copy(), tuple(points))


def _at_snr(
    trial: Callable[[np.random.Generator, float], Counts], snr_db: float, rng: np.random.Generator
) -> Counts:
    return trial(rng, snr_db)
