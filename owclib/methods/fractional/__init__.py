"""Fractionally sampled OFDM: several samples per symbol period, combined on each subcarrier.

Source: Chen, Zhao, Jiang and Wu, "Sherman-Morrison formula aided adaptive channel estimation for
underwater visible light communication with fractionally-sampled OFDM", Section II-B.

The receiver takes U = `oversampling` samples in each period. Sample i of every period belongs to
*phase* i, and each phase has its own DFT. Taps are real and stacked by phase, with shape
(..., U * n_taps). `noise_var` is the variance of one sample, and symbols have unit energy.
"""

from owclib.methods.fractional._combiner import Combiner
from owclib.methods.fractional._pulse import noise_covariance, raised_cosine, sample_taps

__all__ = ["Combiner", "noise_covariance", "raised_cosine", "sample_taps"]
