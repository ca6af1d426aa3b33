"""The complete link: MAP-EM, then delay focusing."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Complex, Integers
from owclib.methods import map_em
from owclib.methods.focusing._path_search import PathEstimate, estimate_paths
from owclib.methods.map_em import _alamouti


def _check_paths(paths: object) -> None:
    if not isinstance(paths, PathEstimate):
        raise ValueError(f"paths must come from find_paths, got {type(paths).__name__}")


@dataclass(frozen=True, kw_only=True)
class Link(map_em.Link):
    """The complete link: `map_em.Link`, with its estimates refined by delay focusing.

    Parameters
    ----------
    n_paths : int
        The number of paths to fit to each link.
    n_terms : int, optional
        Legendre polynomials for each gain. By default every symbol has its own gains.
    joint : bool
        Whether to detect the two symbols of a pair together, with the gains of both carriers.
        Use it on any real channel. Leave it off for the paper's receiver or an idealised channel.
    refit_rounds : int
        How often to fit the paths again with the decided symbols as pilots, and decide again.

    The other parameters are those of `map_em.Link`.

    Examples
    --------
    >>> from owclib import montecarlo
    >>> from owclib.channels import acoustic
    >>> link = Link(acoustic.SIMULATION_FRAME, joint=True, edge_pilot=True)
    >>> result = montecarlo.error_rate(lambda rng: link.trial(rng, 10), min_trials=10)
    >>> 0.003 < result.rate < 0.012
    True
    """

    n_paths: int = 4
    n_terms: int | None = None
    joint: bool = False
    refit_rounds: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.integer("n_paths", self.n_paths, least=1, most=self._n_pairs - 1)
        if self.n_terms is not None:
            _checks.integer("n_terms", self.n_terms, least=1, most=self.frame.n_symbols)
        _alamouti.check_flag("joint", self.joint)
        _checks.integer("refit_rounds", self.refit_rounds, least=0)

    def find_paths(self, H: ArrayLike) -> PathEstimate:
        """`estimate_paths` with this link's settings, for `H` with one gain for each pair."""
        return estimate_paths(
            H,
            n_fft=self.frame.n_fft,
            prefix=self.frame.prefix,
            n_paths=self.n_paths,
            max_doppler=self.frame.max_doppler,
            n_terms=self.n_terms,
            carrier_step=self.n_transmitters,
            max_delay=self._max_delay,
        )

    def carrier_gains(self, paths: PathEstimate) -> Complex:
        """The gain of every carrier, from paths that were fitted to the means of the pairs."""
        _check_paths(paths)
        if self.n_transmitters == 2:
            to_mean = (1 + np.exp(-2j * np.pi * paths.tracks / self.frame.n_fft)) / 2
            paths = replace(paths, gains=paths.gains / to_mean)
        return paths.response(1)

    def refit(self, Y: ArrayLike, labels: ArrayLike, paths: PathEstimate) -> PathEstimate:
        """Better paths, from the decided `labels` and what `paths` leave unexplained in `Y`."""
        pairs = self.carrier_gains(paths) if self.joint else self._flat_pairs(paths)
        received, channel = self._check_both(Y, pairs, self.frame.n_fft)
        symbols = self._symbols(labels)[..., None, :, :]
        if symbols.shape[:-3] != received.shape[:-3]:
            raise ValueError(
                f"labels must have the batch axes of Y, {received.shape[:-3]}, "
                f"got {symbols.shape[:-3]}"
            )
        step = self.n_transmitters
        residual = received - (channel * _alamouti.encode(symbols, step)).sum(axis=-3)
        return self.find_paths(paths.response(step) + _alamouti.strip(residual, symbols, step) / 2)

    def _flat_pairs(self, paths: PathEstimate) -> Complex:
        _check_paths(paths)
        return paths.response(self.n_transmitters).repeat(self.n_transmitters, axis=-1)

    def _decide(self, Y: ArrayLike, paths: PathEstimate) -> Integers:
        if self.joint:
            return self.detect_jointly(Y, self.carrier_gains(paths))
        return self.detect(Y, paths.response(self.n_transmitters))

    def demodulate(self, Y: ArrayLike, *, noise_var: float) -> Integers:
        """The whole receiver, from carriers to labels."""
        paths = self.find_paths(self.estimate(Y, noise_var=noise_var))
        labels = self._decide(Y, paths)
        for _ in range(self.refit_rounds):
            paths = self.refit(Y, labels, paths)
            labels = self._decide(Y, paths)
        return labels
