"""How many paths a frame holds, and how much of the first estimate they leave unexplained."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from owclib._types import Complex, Real
from owclib.methods.focusing._path_search import PathEstimate, Pursuit

MAX_PATHS = 32  # the time grows with its cube, and beyond it paths gain little over MAP-EM
_PATIENCE = 3  # paths that may fail to lower the score before the search ends
_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True, eq=False)
class PathChoice:
    """What `Link.choose_paths` chose for one frame.

    Attributes
    ----------
    paths : PathEstimate
        As many on each link as gave the lowest score.
    share : float
        How much to keep of what the paths leave of MAP-EM's estimate: with 0 only the paths are
        used, and with 1 the estimate is MAP-EM's own.
    estimate : ndarray, shape (n_receivers, n_transmitters, n_symbols, n_pairs)
        The result, with one gain for each pair of carriers.
    scores : ndarray, shape (n_tried,)
        The score of 1, 2, ... paths alone.
    first_score : float
        The score of MAP-EM's estimate.
    """

    paths: PathEstimate
    share: float
    estimate: Complex
    scores: Real
    first_score: float

    @property
    def n_paths(self) -> int:
        """The number of paths on each link."""
        return int(self.paths.delays.shape[-1])


def choose(
    pursuit: Pursuit,
    first: Complex,
    first_unknowns: float,
    misfit: Callable[[Complex], float],
    n_terms: int | None,
) -> PathChoice:
    """Minimise the generalised cross-validation score, over the paths and then over the share.

    `first` is the estimate that `pursuit` fits, and has `first_unknowns` for each link and symbol.
    """
    n_symbols, n_pairs = first.shape[-2:]
    per_path = (n_terms or n_symbols) / n_symbols

    def score(estimate: Complex, unknowns: float) -> float:
        return misfit(estimate) / max(1 - unknowns / n_pairs, 1e-9) ** 2

    scores: list[float] = []
    for count in range(1, min(MAX_PATHS, n_pairs - 1) + 1):
        # Every later path polishes the earlier ones again, so one step is enough among many.
        pursuit.add_path(steps=3 if count <= 8 else 1, tolerance=5e-3)
        paths = pursuit.paths(n_terms)
        sparse = paths.response(paths.n_fft // n_pairs)
        scores.append(score(sparse, count * per_path))
        if scores[-1] <= min(scores):
            best = paths, sparse, count * per_path
        elif count > np.argmin(scores) + _PATIENCE:
            break
    paths, sparse, unknowns = best
    blends = [(1 - share) * sparse + share * first for share in _SHARES]
    blended = [
        score(blend, (1 - share) * unknowns + share * first_unknowns)
        for share, blend in zip(_SHARES, blends, strict=True)
    ]
    winner = int(np.argmin(blended))
    return PathChoice(paths, _SHARES[winner], blends[winner], np.array(scores), blended[-1])
