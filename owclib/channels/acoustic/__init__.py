"""Sound under water: its speed and loss, the rays of shallow water, and sparse fading links."""

from owclib.channels.acoustic._fading import (
    frequency_correlation,
    frequency_response,
    path_gains,
    propagate,
    time_correlation,
)
from owclib.channels.acoustic._frame import LAKE_FRAME, SIMULATION_FRAME, Frame
from owclib.channels.acoustic._paths import (
    Paths,
    paths_from_arrivals,
    random_paths,
    significant_paths,
)
from owclib.channels.acoustic._water import (
    Bottom,
    absorption_db_per_km,
    image_arrivals,
    sound_speed_m_s,
)

__all__ = [
    "LAKE_FRAME",
    "SIMULATION_FRAME",
    "Bottom",
    "Frame",
    "Paths",
    "absorption_db_per_km",
    "frequency_correlation",
    "frequency_response",
    "image_arrivals",
    "path_gains",
    "paths_from_arrivals",
    "propagate",
    "random_paths",
    "significant_paths",
    "sound_speed_m_s",
    "time_correlation",
]
