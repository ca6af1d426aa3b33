"""One module for each method of the book."""

from owclib.methods import amplitude, eglim, glim, mimo, papr, positioning, sinema

__all__ = ["amplitude", "eglim", "glim", "mimo", "papr", "positioning", "sinema"]
