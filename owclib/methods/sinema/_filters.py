"""The linear filters that take one window of Sine-MA to its gains and symbols."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from owclib._types import Integers, Real
from owclib.methods.sinema._code import codewords

# Beyond this condition number a matrix counts as singular. Inversion cannot be the test: with
# rounding errors, most singular matrices invert without complaint.
MAX_CONDITION = 1e7


class _Factors:
    """The QR factors of a wide matrix's transpose. One set gives both its rank and its duals."""

    def __init__(self, rows: Real) -> None:
        self._q, self._r = np.linalg.qr(rows.T)

    @cached_property
    def duals(self) -> Real:
        """For each row, the shortest filter that answers 1 to it and 0 to all others."""
        return np.asarray(np.linalg.solve(self._r, self._q.T))

    def have_full_rank(self) -> bool:
        """Whether the condition number is below the limit. Two cheap bounds mostly settle it."""
        diagonal = np.abs(self._r.diagonal())  # lies between the extreme singular values
        if diagonal.max() >= MAX_CONDITION * diagonal.min():
            return False
        # A Frobenius norm is at least the largest singular value, and the duals are the inverse.
        if np.sum(self._r**2) * np.sum(self.duals**2) < MAX_CONDITION**2:
            return True
        values = np.linalg.svd(self._r, compute_uv=False)
        return bool(values[0] < MAX_CONDITION * values[-1])


@dataclass(frozen=True, eq=False)
class Window:
    """A window whose coding matrix has full rank.

    Each LED has an entry in `pieces`, of shape (2, γ, n_chips): the part of each of its two
    codewords that each of its γ symbols puts into the window. `factors` are those of the matrix.
    """

    shift: int
    pieces: list[Real]
    factors: _Factors


def _pieces(words: Real, lags: Integers, window: int) -> list[Real]:
    length = words.shape[-1]
    chips = np.arange(window * length)
    pieces = []
    for pair, lag in zip(words, lags, strict=True):
        symbol, place = np.divmod(chips + lag, length)
        rows = np.zeros((2, symbol[-1] + 1, len(chips)))
        rows[:, symbol, chips] = pair[:, place]
        pieces.append(rows)
    return pieces


def _stack(blocks: list[Real]) -> Real:
    """The rows of every block, then a row of ones for the ambient light."""
    n_chips = blocks[0].shape[-1]
    return np.vstack([*(block.reshape(-1, n_chips) for block in blocks), np.ones(n_chips)])


def find_window(length: int, lags: Integers, window: int) -> Window:
    """The paper's Algorithm 1: the first shift at which the coding matrix has full rank."""
    words = codewords(length, len(lags))
    for shift in range(length):
        shifted = (lags + shift) % length
        # One chip cannot give the amplitudes of two codewords, so spare the decomposition.
        if np.any((shifted == 1) | (shifted == length - 1)):
            continue
        pieces = _pieces(words, shifted, window)
        factors = _Factors(_stack(pieces))
        if factors.have_full_rank():
            return Window(shift, pieces, factors)
    raise ValueError(
        f"lags must give a coding matrix with a condition number below {MAX_CONDITION:g} at some "
        f"shift, got {lags.tolist()} for length={length}, window={window}: use a greater length"
    )


def _duals(blocks: list[Real], factors: _Factors) -> list[Real]:
    """The duals of the stacked blocks, in the shapes of the blocks."""
    ends = np.cumsum([block[..., 0].size for block in blocks])
    parts = np.split(factors.duals, ends)[:-1]
    return [part.reshape(block.shape) for part, block in zip(parts, blocks, strict=True)]


def _least_noise(estimators: Real) -> Real:
    """MNE: the shortest combination of the rows whose weights add up to 1. It equals (19)."""
    q, r = np.linalg.qr(estimators.T)
    z = np.linalg.solve(r.T, np.ones(len(r)))
    combination: Real = q @ z / (z @ z)
    return combination


def _inverse_variance(estimators: Real) -> Real:
    """PIE, equation (21): weights that would be best if the rows were orthogonal."""
    weights = 1 / np.sum(estimators**2, axis=1)
    combination: Real = weights @ estimators / weights.sum()
    return combination


def filters(found: Window, estimator: str) -> tuple[Real, Real]:
    """The gain filters β and the data filters α, each of shape (n_leds, n_chips)."""
    pieces = found.pieces
    if estimator == "joint":
        # One gain for each LED, then one signed amplitude for each of its symbols.
        blocks = [np.vstack([(high + low).sum(axis=0), high - low]) / 2 for high, low in pieces]
        duals = _duals(blocks, _Factors(_stack(blocks)))
        pairs = [(dual[0], dual[1 + (len(dual) - 1) // 2]) for dual in duals]
    else:
        combine = _least_noise if estimator == "mne" else _inverse_variance
        duals = _duals(pieces, found.factors)
        pairs = [(combine(high + low), (high - low)[len(high) // 2]) for high, low in duals]
    return np.array([pair[0] for pair in pairs]), np.array([pair[1] for pair in pairs])
