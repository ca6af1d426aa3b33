"""One module for each method of the book."""

from owclib.methods import amplitude, eglim, focusing, glim, map_em, mimo, papr, positioning, sinema

__all__ = [
    "amplitude",
    "eglim",
    "focusing",
    "glim",
    "map_em",
    "mimo",
    "papr",
    "positioning",
    "sinema",
]
