"""Confidence intervals, and measured values that carry one."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, stdtrit

from owclib import _checks

_UPPER = 0.975  # two-sided 95%


@dataclass(frozen=True)
class Estimate:
    """A measured value and its 95% interval.

    Subtracting two estimates adds their margins in quadrature. That is right for independent
    runs, and errs on the wide side for runs that move together because they share random draws.

    Examples
    --------
    >>> gain_db = Estimate(21.6, 21.3, 21.9) - Estimate(19.0, 18.6, 19.4)
    >>> f"{gain_db:.1f}"
    '2.6 ± 0.5'
    >>> f"{Estimate(9.9, 9.88, 9.92):.1f}"
    '9.9 ± 0.1'
    """

    value: float
    low: float
    high: float

    def __post_init__(self) -> None:
        _checks.number("value", self.value)
        if not self.low <= self.value <= self.high:
            raise ValueError(f"value must lie from low to high, got {self}")

    @classmethod
    def of_mean(cls, samples: ArrayLike) -> "Estimate":
        """The mean of independent samples, with Student's interval."""
        values = _checks.real("samples", samples).ravel()
        if values.size < 2:
            raise ValueError(f"samples must hold at least 2 values, got {values.size}")
        mean = float(values.mean())
        margin = float(stdtrit(values.size - 1, _UPPER) * values.std(ddof=1) / values.size**0.5)
        return cls(mean, mean - margin, mean + margin)

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        if not isinstance(other, Estimate):
            other = Estimate(other, other, other)
        value = self.value - other.value
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(value, value - below, value + above)

    def __format__(self, spec: str) -> str:
        least, margin = sorted([self.value - self.low, self.high - self.value])
        if margin == 0:
            return format(self.value, spec)
        if margin > 1.4 * least or math.isinf(margin):  # lopsided, so ± would mislead
            return f"{self.value:{spec}} ({self.low:{spec}} to {self.high:{spec}})"
        shown = format(margin, spec.lstrip("+"))
        if not re.search("[1-9]", shown):  # round up, since ± 0.0 would claim certainty
            shown = "1".join(shown.rsplit("0", 1))
        return f"{self.value:{spec}} ± {shown}"


def clustered_interval(errors: ArrayLike, totals: ArrayLike) -> tuple[float, float]:
    """A 95% interval for sum(errors) / sum(totals) over independent trials.

    It is the Clopper-Pearson interval at an effective sample size: the number of independent
    bits that would scatter as much as the trials did (Korn and Graubard's method for surveys).
    """
    wrong, sizes = np.asarray(errors, float), np.asarray(totals, float)
    n_trials, total = len(sizes), sizes.sum()
    rate = wrong.sum() / total
    # The worst case, in which a trial fails as a whole. With no scatter to go by, assume it.
    effective = total**2 / (sizes @ sizes)
    if n_trials > 1 and 0 < rate < 1:
        observed = np.sum((wrong - rate * sizes) ** 2) / total**2 * n_trials / (n_trials - 1)
        independent = rate * (1 - rate) / total
        few_trials = (stdtrit(n_trials - 1, _UPPER) / ndtri(_UPPER)) ** 2
        # A few trials may agree by luck, so allow that the next one could be free of errors.
        one_clean_trial = (min(rate, 1 - rate) / n_trials) ** 2
        variance = max(few_trials * max(observed, independent), one_clean_trial)
        effective = max(effective, rate * (1 - rate) / variance)
    failures, successes = rate * effective, (1 - rate) * effective
    low = betaincinv(failures, successes + 1, 1 - _UPPER) if failures > 0 else 0.0
    high = betaincinv(failures + 1, successes, _UPPER) if successes > 0 else 1.0
    return float(low), float(high)
