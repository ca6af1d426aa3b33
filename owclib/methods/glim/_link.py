"""The GLIM-OFDM link."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from owclib import _checks
from owclib._types import Complex, Integers, Real
from owclib.methods.glim._estimators import Quadratic, map_estimate
from owclib.methods.mimo import Scheme, split_signs
from owclib.methods.mimo._four_leds import Estimator
from owclib.modulation import Constellation


@dataclass(frozen=True)
class Glim(Scheme):
    """The GLIM-OFDM link: data on all `n_fft` subcarriers, no Hermitian symmetry and no bias.

    Parameters
    ----------
    constellation : Constellation
    n_fft : int
    estimator : callable
        ``estimator(y, H, noise_var=v)`` gives the complex time samples.
    feedback_rounds : int
        How often to rebuild the signs from the decided symbols, solve for the magnitudes with
        those signs, and decide again.

    Examples
    --------
    >>> from owclib.modulation import qam
    >>> link = Glim(qam(4), n_fft=4)
    >>> link.demodulate(link.modulate([0, 3, 1, 2]), np.eye(4), noise_var=0.01)
    array([0, 3, 1, 2])
    """

    constellation: Constellation
    n_fft: int = 256
    estimator: Estimator = field(default=map_estimate, kw_only=True)
    feedback_rounds: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.integer("feedback_rounds", self.feedback_rounds, least=0)
        _checks.function("estimator", self.estimator)

    @property
    def n_labels(self) -> int:
        """Labels per frame, one for each subcarrier."""
        return self.n_fft

    @property
    def mean_intensity(self) -> float:
        """E[x] of one LED, equation (8)."""
        return 1 / (2 * math.sqrt(math.pi))

    def _samples(self, labels: Integers) -> Complex:
        return np.asarray(fft.ifft(self.constellation.modulate(labels), norm="ortho"), complex)

    def _decide(self, samples: Complex) -> Integers:
        return self.constellation.demodulate(fft.fft(samples, norm="ortho"))

    def _modulate(self, labels: Integers) -> Real:
        return split_signs(self._samples(labels))

    def _demodulate(self, y: Real, H: Real, noise_var: float) -> Integers:
        labels = self._decide(self.estimator(y, H, noise_var=noise_var))
        if self.feedback_rounds:
            problem = Quadratic(y, H, noise_var)
            magnitudes = problem.unconstrained()
            for _ in range(self.feedback_rounds):
                rebuilt = self._samples(labels).ravel()
                hypothesis = 2 * (rebuilt.real < 0) + (rebuilt.imag < 0)
                labels = self._decide(problem.choose(*magnitudes, hypothesis))
        return labels
