"""Optical and underwater wireless links: the library behind the textbook *Light and Sound*.

Leading axes are batch axes, transforms are unitary, and ``noise_var`` is the total variance of
one sample. Bad input raises ``ValueError``; inputs are never modified.
"""

from owclib import counting, io, modulation, montecarlo, noise, ofdm, response

__all__ = ["counting", "io", "modulation", "montecarlo", "noise", "ofdm", "response"]
