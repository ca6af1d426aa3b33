"""Channels that the GLIM-OFDM paper prints."""

import numpy as np
from scipy.linalg import circulant

from owclib._types import Real

# Gains in units of 1e-5 from the nearest, an adjacent and the opposite luminaire.
_GLIM_GAINS = {
    "A-direct": (0.3489, 0.3288, 0.3104),
    "A-traced": (0.4866, 0.4822, 0.4533),
    "B-direct": (0.4984, 0.3005, 0.2008),
    "B-traced": (0.6533, 0.3955, 0.3066),
    "C-traced": (0.5555, 0.1866, 0.1222),
}

# Taps in units of 1e-8: photodiode 1 from LEDs 1 to 4, then photodiode 2, and so on.
_EGLIM_TAPS = (
    (2.5107, 1.3290, 4.2021, 5.2421, 0.9347, 0.4133),
    (13.869, 4.3617, 2.3950, 0.4165, 0.5569, 0.2852),
    (0.2502, 2.5546, 1.1561, 1.0689, 0.6099, 0.5570),
    (16.220, 4.4067, 3.2170, 1.6950, 0.7968, 0.2426),
    (3.8362, 1.2489, 1.9733, 2.8366, 1.0588, 0.7232),
    (257.69, 9.0081, 1.7300, 2.9421, 2.1824, 0.2493),
    (0.1758, 3.5579, 5.0503, 1.2249, 0.6706, 0.2167),
    (127.47, 10.155, 0.1015, 3.5622, 2.7293, 0.7926),
    (130.23, 8.0788, 3.1797, 1.7479, 1.7082, 0.3576),
    (0.1044, 0.1007, 0.6197, 1.5607, 0.5474, 0.2261),
    (0.4087, 0.1467, 3.0861, 2.5029, 0.3504, 0.5618),
    (0.4368, 2.9358, 2.1694, 2.1221, 0.5044, 0.4179),
    (0.3185, 6.2577, 3.0124, 0.9103, 0.9437, 0.4686),
    (5.1500, 1.0373, 1.9243, 0.5546, 0.1538, 0.0613),
    (0.4588, 1.9667, 3.4924, 1.6399, 0.6069, 0.1007),
    (0.3313, 13.331, 2.8363, 5.8317, 1.4873, 0.3917),
)


def eglim_taps() -> Real:
    """The 16 responses of the GLIM-OFDM paper's Appendix, as ``taps[photodiode, led, delay]``.

    They are six taps, 10 ns apart, from LEDs on a robot's arm to the corners of a manufacturing
    cell. The paper takes them from the IEEE 802.15.7r1 reference channels.

    Examples
    --------
    >>> eglim_taps().shape
    (4, 4, 6)
    """
    return np.asarray(1e-8 * np.array(_EGLIM_TAPS), float).reshape(4, 4, 6)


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
