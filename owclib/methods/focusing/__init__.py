"""Delay focusing, and the complete Alamouti receiver that refines MAP-EM with it.

Source: Panayirci, Altabbaa and Poor, "Channel estimation and equalization for Alamouti SF-coded
OFDM-UWA communications", IEEE Trans. Veh. Technol., 2021. Its Algorithm 1 is repaired here so
that it follows gains that change. Off-grid delays, joint detection, the refit and the choice of the
number of paths go beyond the paper. Array shapes are those of `map_em`.
"""

from owclib.methods.focusing._link import Link
from owclib.methods.focusing._order import PathChoice
from owclib.methods.focusing._path_search import PathEstimate, estimate_paths, legendre_basis

__all__ = ["Link", "PathChoice", "PathEstimate", "estimate_paths", "legendre_basis"]
