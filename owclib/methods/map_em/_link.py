"""The Alamouti link with the MAP-EM receiver."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from owclib import _checks
from owclib._types import Complex, Integers, Real
from owclib.channels import acoustic
from owclib.methods.map_em import _alamouti, _soft_symbols
from owclib.methods.map_em._pilot_link import PilotLink
from owclib.modulation import bit_errors
from owclib.noise import noise_var_from_esn0
from owclib.response import ImpulseResponse

_NEGLIGIBLE = 1e-8  # of the largest eigenvalue


@lru_cache(maxsize=32)
def _karhunen_loeve(frame: acoustic.Frame, step: int, decay_s: float) -> tuple[Complex, Real]:
    lags, symbols = np.arange(0, frame.n_fft, step), np.arange(frame.n_symbols)[:, None]
    column = acoustic.frequency_correlation(frame, lags, symbol=symbols, decay_s=decay_s)
    R = linalg.toeplitz(column.mean(axis=0))
    # A Hermitian Toeplitz matrix is real in the basis (I + jJ) / √2, where J reverses the order.
    values, real = np.linalg.eigh(R.real - R.imag[:, ::-1])
    vectors = (real + 1j * real[::-1]) / np.sqrt(2)
    kept = np.flatnonzero(values > _NEGLIGIBLE * values[-1])[::-1]
    basis, variances = np.ascontiguousarray(vectors[:, kept], complex), values[kept]
    basis.flags.writeable = variances.flags.writeable = False
    return basis, variances


def _times(rows: Complex, matrix: Complex) -> Complex:
    """rows @ matrix as one product, which is faster than one for each batch entry."""
    return (rows.reshape(-1, len(matrix)) @ matrix).reshape(*rows.shape[:-1], -1)


@dataclass(frozen=True, kw_only=True)
class Link(PilotLink):
    """Two transmitters, a comb of pilots, and the MAP-EM receiver.

    Parameters
    ----------
    frame : acoustic.Frame
    constellation : Constellation
        From `modulation.qam`; QPSK by default. The pilots are always QPSK.
    pilot_spacing : int
        One pair of carriers in so many carries pilots, starting with the first.
    edge_pilot : bool
        Whether the last pair does too.
    max_delay : int, optional
        The latest path that the receiver expects, in samples. By default the prefix.
    n_transmitters : {2, 1}
        With 1, the baseline, the symbols are sent uncoded with the same total power. A "pair"
        is then a single carrier.
    decay_s : float
        The receiver expects a path's power to fall as exp(-delay / decay_s).
    iterations : int
        Rounds of EM. With 0 the estimate is the Wiener interpolation of the pilots.
    pooled : bool
        Whether the E-step uses all receivers together. In the paper each works alone.

    Warns
    -----
    UserWarning
        If `pilot_spacing` is above `max_pilot_spacing`. The message gives the bound.

    Examples
    --------
    >>> link, rng = Link(acoustic.SIMULATION_FRAME), np.random.default_rng(1)
    >>> H = link.random_channel(rng, n_receivers=2, idealised=True)
    >>> sent, Y = link.send(H, snr_db=30, rng=rng)
    >>> bool(np.mean(link.demodulate(Y, noise_var=1e-3) != sent) < 1e-3)
    True
    """

    decay_s: float = 3e-3
    iterations: int = 3
    pooled: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.positive("decay_s", self.decay_s)
        _checks.integer("iterations", self.iterations, least=0)
        _checks.flag("pooled", self.pooled)
        self._warn_if_sparse()

    @property
    def basis(self) -> tuple[Complex, Real]:
        """The Karhunen-Loève basis U, of shape (n_fft / 2, rank), and its falling variances.

        It comes from equation (10), averaged over the frame. Both arrays are read-only.
        """
        expected = replace(self.frame, prefix=self._max_delay)
        return _karhunen_loeve(expected, self.n_transmitters, float(self.decay_s))

    @cached_property
    def _interpolator(self) -> tuple[Complex, Real, Complex]:
        """The pilots' rows of U √Λ as an SVD, in which the Wiener filter is a scaling."""
        basis, variances = self.basis
        scaled = basis * np.sqrt(variances)
        left, values, right = np.linalg.svd(scaled[self.pilots], full_matrices=False)
        return left.conj(), np.asarray(values, float), right.conj() @ scaled.T

    def _start(self, Y: Complex, noise_var: float) -> Complex:
        analysis, values, synthesis = self._interpolator
        weights = values / (values**2 + noise_var / 2)
        return _times(_times(self.pilot_estimates(Y), analysis) * weights, synthesis)

    def _combine(self, Y: Complex, H: Complex) -> tuple[Complex, Real]:
        z, energy = _alamouti.combine(Y, H)
        if self.pooled:
            return z.sum(axis=-3, keepdims=True), energy.sum(axis=-3, keepdims=True)
        return z, energy

    def _expect(self, Y: Complex, H: Complex, noise_var: float) -> tuple[Complex, Real]:
        """The mean of every symbol, and the mean energy sent on every pair."""
        z, energy = self._combine(Y, H)
        mean, power = _soft_symbols.moments(z, energy, self.constellation, noise_var)
        is_pilot = self.pilot_symbols != 0
        np.copyto(mean, self.pilot_symbols, where=is_pilot)
        np.copyto(power, 1, where=is_pilot)
        return mean, 2 * power if self.n_transmitters == 1 else power[..., ::2] + power[..., 1::2]

    def _maximise(self, Y: Complex, mean: Complex, sent: Real, noise_var: float) -> Complex:
        """Equations (16) and (19)."""
        basis, variances = self.basis
        target = _times(_alamouti.strip(Y, mean, self.n_transmitters), basis.conj())
        if self.constellation.order <= 4:
            return _times(target / (2 + noise_var / variances), basis.T)
        adjoint, prior = basis.conj().T, np.diag(noise_var / variances)
        energies = np.broadcast_to(sent, (*Y.shape[:-1], self._n_pairs))
        columns = np.moveaxis(target, -3, -1)
        for index in np.ndindex(Y.shape[:-1]):
            matrix = (adjoint * energies[index]) @ basis + prior
            columns[index] = np.linalg.solve(matrix, columns[index])
        return _times(target, basis.T)

    def estimate(self, Y: ArrayLike, *, noise_var: float) -> Complex:
        """The MAP-EM estimate of the channel, with one gain for each pair of carriers.

        The prior takes each link to have unit mean power, so scale `Y` and `noise_var` to that.
        """
        received, noise_var = self._check_received(Y), _checks.positive("noise_var", noise_var)
        H = self._start(received, noise_var)
        for _ in range(self.iterations):
            H = self._maximise(received, *self._expect(received, H, noise_var), noise_var)
        return H

    def log_posterior(self, Y: ArrayLike, H: ArrayLike, *, noise_var: float) -> Real:
        """log p(H | Y) plus a constant, for each OFDM symbol: shape (..., n_symbols).

        It is what EM raises: the sum over the receivers, or their joint value if `pooled`. The
        prior sees only the part of `H` that lies in the span of the `basis`.
        """
        received, channel = self._check_both(Y, H, self._n_pairs)
        noise_var, (basis, variances) = _checks.positive("noise_var", noise_var), self.basis
        z, energy = self._combine(received, channel)
        unknown = _soft_symbols.log_evidence(z, energy, self.constellation, noise_var)
        known = (2 * (self.pilot_symbols.conj() * z).real - energy) / noise_var
        likelihood = np.where(self.pilot_symbols != 0, known, unknown).sum(axis=(-3, -1))
        likelihood -= _alamouti.power(received).sum(axis=(-3, -1)) / noise_var
        penalty = _alamouti.power(_times(channel, basis.conj())) / variances
        return np.asarray(likelihood - penalty.sum(axis=(-4, -3, -1)), float)

    def demodulate(self, Y: ArrayLike, *, noise_var: float) -> Integers:
        """The whole receiver, from carriers to labels."""
        return self.detect(Y, self.estimate(Y, noise_var=noise_var))

    def random_channel(
        self,
        rng: np.random.Generator,
        *,
        n_frames: int | None = None,
        n_receivers: int = 1,
        arrivals: ImpulseResponse | None = None,
        model: str = "ar1",
        rician_factor: float = 0.0,
        idealised: bool = False,
        locked: bool = False,
    ) -> Complex:
        """Independent links of unit mean power, with a gain for every carrier.

        Parameters
        ----------
        n_frames : int, optional
            The length of a leading batch axis. By default there is none.
        arrivals : ImpulseResponse, optional
            The delays and powers of all links. Each arrival becomes a path with a phase of its
            own. By default each link has the four paths of `acoustic.random_paths`.
        model, rician_factor
            As in `acoustic.path_gains`.
        idealised : bool
            Whether to give each odd carrier the gain of the even one below, as the paper assumes.
        locked : bool
            Whether the `arrivals` keep their own phases and stand still, so that rays which arrive
            together add as amplitudes. All links are then the same but for a random phase.
        """
        _checks.flag("locked", locked)
        if locked and arrivals is None:
            raise ValueError("arrivals must be given with locked=True, got None")
        _checks.flag("idealised", idealised)
        size = [_checks.integer("n_receivers", n_receivers, least=1), self.n_transmitters]
        if n_frames is not None:
            size.insert(0, _checks.integer("n_frames", n_frames, least=1))
        if arrivals is None:
            paths = acoustic.random_paths(self.frame, size, rng=rng)
        else:
            paths = acoustic.paths_from_arrivals(self.frame, arrivals, size, rng=rng)
        if locked and arrivals is not None:
            still = ImpulseResponse(arrivals.delays_s - arrivals.delays_s.min(), arrivals.gains)
            gains = still.frequency_response(self.frame.spacing_hz * np.arange(self.frame.n_fft))
            turns = np.exp(2j * np.pi * rng.random((*size, 1, 1))).repeat(self.frame.n_symbols, -2)
            H: Complex = turns * gains / np.sqrt(_alamouti.power(gains).mean())
        else:
            fading = acoustic.path_gains(
                self.frame, paths, rng=rng, model=model, rician_factor=rician_factor
            )
            H = acoustic.frequency_response(self.frame, paths, fading)
        if idealised and self.n_transmitters == 2:
            H[..., 1::2] = H[..., ::2]
        return H

    def trial(
        self,
        rng: np.random.Generator,
        snr_db: float,
        *,
        count: str = "bits",
        **channel: Any,
    ) -> tuple[int, int]:
        """Send a frame over a fresh channel and return (errors, total), for `error_curve`.

        `count` is "bits" or "symbols". Further arguments go to `random_channel`.
        """
        _checks.one_of("count", count, ("bits", "symbols"))
        sent, Y = self.send(self.random_channel(rng, **channel), snr_db=snr_db, rng=rng)
        decided = self.demodulate(Y, noise_var=noise_var_from_esn0(snr_db, real=False))
        if count == "symbols":
            return int(np.count_nonzero(decided != sent)), sent.size
        return bit_errors(sent, decided), sent.size * self.constellation.bits_per_symbol
