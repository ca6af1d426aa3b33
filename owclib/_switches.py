"""Environment variables that change how a notebook runs."""

import os

PAPER_SIZE = "OWCLIB_PAPER_SIZE"  # Monte Carlo runs as long as a paper's
STATIC = "OWCLIB_STATIC"  # set by the book's build: precompute the explorers
SWEEP = "OWCLIB_SWEEP"  # set by the tests: move every control to both ends


def is_on(name: str) -> bool:
    """Whether a switch is set to anything but an empty text, 0, false, no or off."""
    return os.environ.get(name, "").strip().lower() not in ("", "0", "false", "no", "off")
