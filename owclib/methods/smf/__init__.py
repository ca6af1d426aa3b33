"""Channel estimation by the Sherman-Morrison formula, for a response that fades as a whole.

Source: Chen, Zhao, Jiang and Wu, "Sherman-Morrison formula aided adaptive channel estimation for
underwater visible light communication with fractionally-sampled OFDM". Equation numbers are its.

The taps are ``fade * mean``, where the fade has mean 1 and variance `scintillation_index`. They
are real and stacked by phase, shape (..., oversampling * n_taps). `ls_estimates` holds what the
pilots received, shape (..., oversampling * n_pilots), with mirrors conjugate as they are for real
light. `noise_var` is the variance of one sample. It and `scintillation_index` may be arrays that
broadcast against the batch axes.
"""

from owclib.methods.smf._estimators import ml, osmf, osmf_mse, ssmf, ssmf_mse
from owclib.methods.smf._pilots import PilotModel

__all__ = ["PilotModel", "ml", "osmf", "osmf_mse", "ssmf", "ssmf_mse"]
