"""Sound under water: its speed and loss, the rays of shallow water, and sparse fading links."""

from owclib.channels._fading import (
    frequency_correlation,
    frequency_response,
    path_gains,
    time_correlation,
)
from owclib.channels._frame import LAKE_FRAME, SIMULATION_FRAME, Frame
from owclib.channels._paths import Paths, paths_from_arrivals, random_paths, significant_paths

__all__ = [
    "LAKE_FRAME",
    "SIMULATION_FRAME",
    "Frame",
    "Paths",
    "frequency_correlation",
    "frequency_response",
    "path_gains",
    "paths_from_arrivals",
    "random_paths",
    "significant_paths",
    "time_correlation",
]
