"""Channels that the papers print."""

import numpy as np
from scipy.linalg import circulant

from owclib._types import Real

__all__ = ["glim_channels"]

# Gains in units of 1e-5 from the nearest, an adjacent and the opposite luminaire.
_GLIM_GAINS = {
    "A-direct": (0.3489, 0.3288, 0.3104),
    "A-traced": (0.4866, 0.4822, 0.4533),
    "B-direct": (0.4984, 0.3005, 0.2008),
    "B-traced": (0.6533, 0.3955, 0.3066),
    "C-traced": (0.5555, 0.1866, 0.1222),
}


def glim_channels() -> dict[str, Real]:
    """The five 4 × 4 matrices ``H[photodiode, led]`` of the GLIM-OFDM paper, by name.

    The letter is the receiver: photodiodes 0.1 m apart (A), 0.8 m apart (B), or 0.1 m apart and
    tilted towards their luminaires (C). "direct" counts the line of sight only, which the paper
    calls analytical; "traced" comes from a ray tracer, which the paper calls physical.

    Source: Yesilkaya et al., IEEE Trans. Commun. 65(8), 2017, Sections IV-A and V-B.

    Examples
    --------
    >>> (glim_channels()["C-traced"][0] * 1e5).round(4)
    array([0.5555, 0.1866, 0.1222, 0.1866])
    """
    return {
        name: circulant(1e-5 * np.array([near, side, far, side]))
        for name, (near, side, far) in _GLIM_GAINS.items()
    }
