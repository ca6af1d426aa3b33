"""Optical MIMO-OFDM from four LEDs: V-BLAST, spatial modulation and NDC.

These are the baselines of the GLIM-OFDM paper, which names them without describing them. They
are reconstructions. Frames have no prefix, because the channel is flat.
"""

from owclib.methods.mimo._four_leds import Scheme, split_signs, zf_estimate
from owclib.methods.mimo._schemes import Ndc, OsmAco, OsmDco, VBlastAco

__all__ = ["Ndc", "OsmAco", "OsmDco", "Scheme", "VBlastAco", "split_signs", "zf_estimate"]
