"""Alamouti space-frequency coding, with the channel estimated from pilots and data by MAP-EM.

Source: Panayirci, Altabbaa and Poor, "Channel estimation and equalization for Alamouti SF-coded
OFDM-UWA communications", IEEE Trans. Veh. Technol., 2021. Equation numbers are the paper's.

Everything is in the frequency domain, after the receiver's DFT:

====== ====================================================================================
labels (..., n_symbols, n_data)
Y      (..., n_receivers, n_symbols, n_fft)
H      (..., n_receivers, n_transmitters, n_symbols, n), with n = n_fft for a true channel
       and n = n_fft / 2, one gain for each pair of carriers, for an estimate
====== ====================================================================================
"""

from owclib.methods.map_em._link import Link
from owclib.methods.map_em._soft_symbols import symbol_moments

__all__ = ["Link", "symbol_moments"]
