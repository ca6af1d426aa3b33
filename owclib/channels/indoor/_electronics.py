"""The circuits at both ends: the receiver's noise and the LED's bandwidth."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import Boltzmann, elementary_charge

from owclib import _checks
from owclib._types import Real
from owclib.response import ImpulseResponse

_STEPS_PER_TIME_CONSTANT = 32
_TIME_CONSTANTS = 21  # leaves out less than 1e-9 of the LED's response


def receiver_noise_var(
    current_a: ArrayLike, *, bandwidth_hz: float, resistance_ohm: float, temperature_k: float = 295
) -> Real:
    """Shot plus thermal noise of the photocurrent, in A²: (2 q I + 4 k T / R) B.

    `current_a` is the mean photocurrent, background light included, and `resistance_ohm` the
    amplifier's feedback resistor. The amplifier's own noise is left out.

    Examples
    --------
    >>> variance = receiver_noise_var(0, bandwidth_hz=1, resistance_ohm=1000)
    >>> print(f"{np.sqrt(variance):.1e} A")
    4.0e-12 A
    """
    current = _checks.non_negative("current_a", current_a)
    temperature_k = _checks.number("temperature_k", temperature_k, least=0)
    thermal = 4 * Boltzmann * temperature_k / _checks.positive("resistance_ohm", resistance_ohm)
    bandwidth_hz = _checks.positive("bandwidth_hz", bandwidth_hz)
    return (2 * elementary_charge * current + thermal) * bandwidth_hz


def through_led(response: ImpulseResponse, *, cutoff_hz: float) -> ImpulseResponse:
    """Add an LED's first-order low-pass response, 1 / (1 + j f / cutoff_hz). The DC gain is kept.

    Examples
    --------
    >>> round(through_led(ImpulseResponse([0], [1]), cutoff_hz=20e6).bandwidth_hz() / 1e6, 1)
    20.0
    """
    _checks.instance("response", response, ImpulseResponse)
    rate_hz = 2 * math.pi * _checks.positive("cutoff_hz", cutoff_hz) * _STEPS_PER_TIME_CONSTANT
    if response.gains.size == 0:
        return response
    decay = np.exp(
        -np.arange(_TIME_CONSTANTS * _STEPS_PER_TIME_CONSTANT) / _STEPS_PER_TIME_CONSTANT
    )
    gains = np.convolve(response.taps(rate_hz), decay / decay.sum())
    # Each step of the decay stands at the middle of the interval that it covers.
    return ImpulseResponse(response.delays_s.min() + (np.arange(len(gains)) + 0.5) / rate_hz, gains)
