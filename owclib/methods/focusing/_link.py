"""The complete link: MAP-EM, then delay focusing."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Complex, Integers
from owclib.methods import map_em
from owclib.methods.focusing._order import PathChoice, choose
from owclib.methods.focusing._path_search import PathEstimate, Pursuit, estimate_paths
from owclib.methods.focusing._tracks import Comb
from owclib.methods.map_em import _alamouti


@dataclass(frozen=True, kw_only=True)
class Link(map_em.Link):
    """The complete link: `map_em.Link`, with its estimates refined by delay focusing.

    It has the parameters of `map_em.Link`, and these.

    Parameters
    ----------
    n_paths : int or None
        The number of paths to fit to each link. Too few are far worse than none. With None the
        receiver chooses for each frame, as `choose_paths` says: use that on any real channel.
    n_terms : int, optional
        Legendre polynomials for each gain. By default every symbol has its own gains.
    joint : bool
        Whether to detect the two symbols of a pair together, with the gains of both carriers.
        Use it on any real channel. Leave it off for the paper's receiver or an idealised channel.
    refit_rounds : int
        How often to fit the paths again with the decided symbols as pilots, and decide again.

    Examples
    --------
    >>> from owclib import montecarlo
    >>> from owclib.channels import acoustic
    >>> link = Link(acoustic.SIMULATION_FRAME, joint=True, edge_pilot=True)
    >>> result = montecarlo.error_rate(lambda rng: link.trial(rng, 10), min_trials=10)
    >>> 0.003 < result.rate < 0.012
    True
    """

    n_paths: int | None = 4
    n_terms: int | None = None
    joint: bool = False
    refit_rounds: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n_paths is not None:
            _checks.integer("n_paths", self.n_paths, least=1, most=self._n_pairs - 1)
        if self.n_terms is not None:
            _checks.integer("n_terms", self.n_terms, least=1, most=self.frame.n_symbols)
        _checks.flag("joint", self.joint)
        _checks.integer("refit_rounds", self.refit_rounds, least=0)

    def find_paths(self, H: ArrayLike) -> PathEstimate:
        """`estimate_paths` with this link's settings, for `H` with one gain for each pair."""
        if self.n_paths is None:
            raise ValueError("n_paths must be a number to find paths, got None: use choose_paths")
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

    def choose_paths(self, Y: ArrayLike, *, noise_var: float) -> PathChoice:
        """Estimate the channel of one frame, with as many paths as the data support.

        Paths are added to the fit of MAP-EM's estimate one at a time, up to 32. Each fit is used
        to decide the symbols, and gets the score ``misfit / (1 - unknowns / n_pairs)**2``, where
        the misfit is the mean power in `Y` that the fit and its decisions leave unexplained. This
        is generalised cross-validation. The best fit is then blended with MAP-EM's estimate, in
        the proportion that has the lowest score. `Y` has shape (n_receivers, n_symbols, n_fft).

        Examples
        --------
        >>> from owclib.channels import acoustic
        >>> link, rng = Link(acoustic.SIMULATION_FRAME, n_paths=None), np.random.default_rng(1)
        >>> _, Y = link.send(link.random_channel(rng), snr_db=20, rng=rng)  # four paths
        >>> choice = link.choose_paths(Y, noise_var=0.01)
        >>> choice.n_paths, choice.share
        (4, 0.0)
        """
        received = self._check_received(Y)
        if received.ndim != 3:
            raise ValueError(f"Y must be one frame, with three axes, got shape {received.shape}")
        return self._choose(received, self.estimate(received, noise_var=noise_var), noise_var)

    def _choose(self, Y: Complex, first: Complex, noise_var: float) -> PathChoice:
        frame, step = self.frame, self.n_transmitters

        def misfit(H: Complex) -> float:
            sent = self.modulate(self.detect(Y, H))
            return float(_alamouti.power(Y - (H.repeat(step, axis=-1) * sent).sum(axis=-3)).mean())

        comb, period = Comb(frame.n_fft, step), frame.n_fft + frame.prefix
        pursuit = Pursuit(comb, first, period, self._max_delay, frame.max_doppler)
        # MAP-EM shrinks each of its coefficients, and so uses only a part of each unknown.
        variances = self.basis[1]
        unknowns = float(np.sum(variances / (variances + noise_var / 2)))
        return choose(pursuit, first, unknowns, misfit, self.n_terms)

    def _tilt(self, paths: PathEstimate) -> Complex:
        """How the two carriers of each pair differ from their mean. Only the paths can tell."""
        return self.carrier_gains(paths) - self._flat_pairs(paths)

    def _decide_chosen(self, Y: Complex, choice: PathChoice) -> Integers:
        if not self.joint:
            return self.detect(Y, choice.estimate)
        flat = choice.estimate.repeat(self.n_transmitters, axis=-1)
        return self.detect_jointly(Y, flat + self._tilt(choice.paths))

    def _demodulate_frame(self, Y: Complex, noise_var: float) -> Integers:
        choice = self.choose_paths(Y, noise_var=noise_var)
        labels = self._decide_chosen(Y, choice)
        for _ in range(self.refit_rounds):
            # One more round of EM, from the better estimate and without the pairs' known tilt.
            level = Y - self.joint * (self._tilt(choice.paths) * self.modulate(labels)).sum(axis=-3)
            mean, sent = self._expect(level, choice.estimate, noise_var)
            choice = self._choose(level, self._maximise(level, mean, sent, noise_var), noise_var)
            labels = self._decide_chosen(Y, choice)
        return labels

    def carrier_gains(self, paths: PathEstimate) -> Complex:
        """The gain of every carrier, from paths that were fitted to the means of the pairs."""
        _checks.instance("paths", paths, PathEstimate, "from find_paths")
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
        _checks.instance("paths", paths, PathEstimate, "from find_paths")
        return paths.response(self.n_transmitters).repeat(self.n_transmitters, axis=-1)

    def _decide(self, Y: ArrayLike, paths: PathEstimate) -> Integers:
        if self.joint:
            return self.detect_jointly(Y, self.carrier_gains(paths))
        return self.detect(Y, paths.response(self.n_transmitters))

    def demodulate(self, Y: ArrayLike, *, noise_var: float) -> Integers:
        """The whole receiver, from carriers to labels."""
        if self.n_paths is None:
            received = self._check_received(Y)
            frames = received.reshape(-1, *received.shape[-3:])
            labels = np.array([self._demodulate_frame(frame, noise_var) for frame in frames])
            return labels.reshape(*received.shape[:-3], *labels.shape[1:])
        paths = self.find_paths(self.estimate(Y, noise_var=noise_var))
        labels = self._decide(Y, paths)
        for _ in range(self.refit_rounds):
            paths = self.refit(Y, labels, paths)
            labels = self._decide(Y, paths)
        return labels
