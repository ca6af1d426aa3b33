"""One module for each method of the book."""

from owclib.methods import glim, mimo

__all__ = ["glim", "mimo"]
