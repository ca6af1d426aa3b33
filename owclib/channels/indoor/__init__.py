"""Light in a room: LEDs, photodiodes, the direct path, diffuse reflections and receiver noise.

Positions are in metres from a corner of the floor, and gains in watts received per watt sent.
"""

from owclib.channels.indoor._bounces import (
    dc_gains,
    impulse_response,
    impulse_responses,
    responses_by_bounce,
)
from owclib.channels.indoor._devices import Led, Photodiode, illuminance_lx, los_gains
from owclib.channels.indoor._electronics import receiver_noise_var, through_led
from owclib.channels.indoor._room import Room

__all__ = [
    "Led",
    "Photodiode",
    "Room",
    "dc_gains",
    "illuminance_lx",
    "impulse_response",
    "impulse_responses",
    "los_gains",
    "receiver_noise_var",
    "responses_by_bounce",
    "through_led",
]
