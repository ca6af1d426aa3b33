"""Sherman-Morrison channel estimators that learn their statistics as the receiver moves.

Source: Chen, Zhao, Jiang and Wu, "Sherman-Morrison formula aided adaptive channel estimation for
underwater visible light communication with fractionally-sampled OFDM". Equation and algorithm
numbers are its. `subspace_tracker`, `tracker_bank` and stacked statistics go beyond it.

Each estimator takes `ml_estimates` from `smf.ml`, shape (..., n_symbols, oversampling * n_taps)
in the order received, and returns better taps in the same shape. None looks ahead. `noise_var` is
the variance of one sample: one number, or one for each symbol, as `noise_estimate` gives.
`forgetting` is the weight that a running mean gives to its past, from 0 to below 1.
"""

from owclib.methods.adaptive._baselines import as_bmmse, rls, robust_wiener
from owclib.methods.adaptive._estimators import aosmf, aosmf_pss, assmf, noise_estimate
from owclib.methods.adaptive._trackers import subspace_tracker, tracker_bank

__all__ = [
    "aosmf",
    "aosmf_pss",
    "as_bmmse",
    "assmf",
    "noise_estimate",
    "rls",
    "robust_wiener",
    "subspace_tracker",
    "tracker_bank",
]
