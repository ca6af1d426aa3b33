"""Amplitude-coherent detection: unipolar ASK on ACO-OFDM, received without knowing the phase.

Source: Al-Jarrah, Al-Dweik, Park and Alouini, "Amplitude-coherent detection for optical wireless
communications: opportunities and limitations". Equation and table numbers are the paper's.
Amplitude midpoints and `decision_directed_estimate` go beyond it.

The model is r = h s + w. Throughout, `r` holds the real or complex values of the data
subcarriers, with shape (..., block), and `c` is a constellation from `modulation.unipolar_ask`.
The gain h is constant over a block. `power_gain` is |h|²: one number, or one for each block, with
shape (...), as the estimators return it. `noise_var` is E|w|², of complex noise. Detectors return
labels in the shape of `r`. The coherent detector of Table 1 is ``c.demodulate(r / h)``.
"""

from owclib.methods.amplitude._blind import (
    decision_directed_estimate,
    log_likelihood,
    staircase_estimate,
    top_energy_estimate,
)
from owclib.methods.amplitude._dct import DctAco
from owclib.methods.amplitude._detectors import (
    detect,
    detect_noncoherent,
    detect_optimal,
    detect_suboptimal,
    exact_ber,
)

__all__ = [
    "DctAco",
    "decision_directed_estimate",
    "detect",
    "detect_noncoherent",
    "detect_optimal",
    "detect_suboptimal",
    "exact_ber",
    "log_likelihood",
    "staircase_estimate",
    "top_energy_estimate",
]
