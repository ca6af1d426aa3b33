"""GLIM-OFDM: a complex OFDM sample on four LEDs, two of which are lit at a time.

Source: Yesilkaya et al., "Optical MIMO-OFDM with generalized LED index modulation", IEEE Trans.
Commun. 65(8), 2017. Equation numbers are the paper's. `exact_map_estimate`, `posterior_mean` and
sign feedback go beyond it.

Every estimator takes real samples `y` of shape (..., n_photodiodes) and the matrix `H` of shape
(n_photodiodes, 4), and returns complex samples of shape (...). The columns of `H` are the LEDs
in the order R+, R-, I+, I-; to pair other LEDs, permute them. The prior is CN(0, 1).
"""

from owclib.methods.glim._estimators import (
    exact_map_estimate,
    known_sign_mse,
    map_estimate,
    posterior_mean,
)
from owclib.methods.glim._link import Glim

__all__ = ["Glim", "exact_map_estimate", "known_sign_mse", "map_estimate", "posterior_mean"]
