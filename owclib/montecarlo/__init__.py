"""Error rates by simulation, with a stop rule and a confidence interval."""

from owclib.montecarlo._counts import ErrorCurve, ErrorRate, error_curve, error_rate
from owclib.montecarlo._intervals import Estimate
from owclib.montecarlo._rare import RareRate, conditional_rate, importance_rate
from owclib.montecarlo._workers import Interrupted

__all__ = [
    "ErrorCurve",
    "ErrorRate",
    "Estimate",
    "Interrupted",
    "RareRate",
    "conditional_rate",
    "error_curve",
    "error_rate",
    "importance_rate",
]
