"""One module for each method of the book."""

from owclib.methods import (
    adaptive,
    amplitude,
    eglim,
    focusing,
    fractional,
    glim,
    loading,
    map_em,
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
    "focusing",
    "fractional",
    "glim",
    "loading",
    "map_em",
    "mimo",
    "papr",
    "positioning",
    "sinema",
    "smf",
]
