"""Channels that the papers print, and the arrivals of sound in a lake."""

from owclib.data._lake import lake_path
from owclib.data._printed import eglim_taps, glim_channels

__all__ = ["eglim_taps", "glim_channels", "lake_path"]
