"""One module for each method of the book."""

from owclib.methods import eglim, glim, mimo

__all__ = ["eglim", "glim", "mimo"]
