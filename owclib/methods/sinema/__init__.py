"""Sine-MA: multiple access for LEDs that share no clock, with a gain estimate for every symbol.

Source: Ho, Saed, Gorce and Chen, "Sinusoidal-based multiple access scheme for visible light
decentralized asynchronous systems", IEEE Trans. Veh. Technol., author's version hal-03796114,
2022. Equation numbers are the paper's. The lag search and the joint estimator go beyond it.

A *chip* is one sample, and a symbol lasts `length` chips. A *gain* is the mean signal that an LED
causes at the receiver, the paper's Φh. Symbols are level indices, not Gray labels.
"""

from owclib.methods.sinema._code import codewords, estimate_lags, transmit
from owclib.methods.sinema._receiver import Receiver

__all__ = ["Receiver", "codewords", "estimate_lags", "transmit"]
