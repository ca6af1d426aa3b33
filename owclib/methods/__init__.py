"""One module for each method of the book."""

from owclib.methods import (
    adaptive,
    amplitude,
    eglim,
    fractional,
    glim,
    mimo,
    papr,
    positioning,
    sinema,
    smf,
)

__all__ = [
    "adaptive",
    "amplitude",
    "eglim",
    "fractional",
    "glim",
    "mimo",
    "papr",
    "positioning",
    "sinema",
    "smf",
]
