"""One module for each method of the book."""

from owclib.methods import (
    amplitude,
    eglim,
    focusing,
    glim,
    loading,
    map_em,
    mimo,
    papr,
    positioning,
    sinema,
)

__all__ = [
    "amplitude",
    "eglim",
    "focusing",
    "glim",
    "loading",
    "map_em",
    "mimo",
    "papr",
    "positioning",
    "sinema",
]
