"""What the adaptive estimators share: their checks, and running means along a stream of frames."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Real, Signal
from owclib.methods.smf import PilotModel

_BLOCK = 1 << 18  # matrix entries held at once


def check_stream(
    model: PilotModel, estimates: Signal, noise_var: ArrayLike, *, above: bool = True
) -> Real:
    """Check the shape of `estimates`, and return a noise variance for each of its symbols."""
    _checks.instance("model", model, PilotModel)
    size = len(model.information)
    if estimates.ndim < 2 or estimates.shape[-1] != size:
        raise ValueError(
            f"ml_estimates must have shape (..., n_symbols, {size}), got {estimates.shape}"
        )
    variance = _checks.non_negative("noise_var", noise_var, above=above)
    return _checks.broadcast_to("noise_var", variance, estimates.shape[:-1])


def check_forgetting(forgetting: float) -> float:
    return _checks.number("forgetting", forgetting, least=0, below=1)


def history(stream: Signal, depth: int) -> Signal:
    """(..., n, size) to (..., n, depth, size): each symbol, then earlier ones, or zeros."""
    stacked = np.zeros((*stream.shape[:-1], depth, stream.shape[-1]), stream.dtype)
    for lag in range(depth):
        stacked[..., lag:, lag, :] = stream[..., : max(stream.shape[-2] - lag, 0), :]
    return stacked


def running_products(
    left: Signal, right: Signal, forgetting: float
) -> Iterator[tuple[slice, Signal]]:
    """The exponential mean of left · rightᴴ, from zero, for one span of symbols at a time.

    Time is the first axis here, so that each step of the recursion is one contiguous block.
    """
    span = max(1, _BLOCK // max(1, left[:1].size * right.shape[-1]))
    previous = np.zeros((), left.dtype)
    for start in range(0, len(left), span):
        part = slice(start, start + span)
        means = np.einsum("...i,...j->...ij", (1 - forgetting) * left[part], right[part].conj())
        for mean in means:
            mean += forgetting * previous
            previous = mean
        previous = previous.copy()
        yield part, means
