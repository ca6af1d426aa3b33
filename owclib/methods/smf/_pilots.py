"""The linear model that links the taps to the pilots, and all that can be stored about it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Complex, Integers, Real
from owclib.methods.fractional import _pulse

_RANK_TOLERANCE = 1e-13  # of the largest eigenvalue


@dataclass(frozen=True, eq=False, init=False)
class PilotModel:
    """Pilots of value 1 in fractionally sampled OFDM, with a raised cosine of roll-off 1.

    The least-squares estimates are ``matrix @ taps`` plus noise of covariance
    ``noise_var * noise_covariance``. Both they and the taps are stacked by phase.

    From an oversampling of 3 upwards that covariance is singular. Only the two aliases that the
    pulse lets through are then used on each pilot, so `information` has a rank of at most twice
    the number of pilots, and further phases add nothing.

    Parameters
    ----------
    n_fft, oversampling : int
    n_taps : int
        Taps in each phase, at most the number of pilots.
    pilots : sequence of int
        Their subcarriers. The light is real, so with each k they must include n_fft - k.

    Attributes
    ----------
    matrix, noise_covariance, matched_filter, information : ndarray
        The paper's Φ, its normalised noise covariance, and M₁ and M₂ of equation 20. Read-only.

    Examples
    --------
    >>> model = PilotModel(512, 1, 8, range(32, 512, 64))
    >>> np.allclose(model.information, 8 * np.eye(8))
    True
    """

    n_fft: int
    oversampling: int
    n_taps: int
    pilots: Integers
    matrix: Complex = field(repr=False)
    noise_covariance: Complex = field(repr=False)
    matched_filter: Complex = field(repr=False)
    information: Real = field(repr=False)
    # taps @ _whiten has white errors, and _colour maps the result back.
    _whiten: Real = field(repr=False)
    _colour: Real = field(repr=False)
    _ml_filter: Complex = field(repr=False)
    _noise_factor: Complex = field(repr=False)

    def __init__(self, n_fft: int, oversampling: int, n_taps: int, pilots: ArrayLike) -> None:
        indices = _pulse.check_grid(n_fft, oversampling, "pilots", pilots)
        n_fft, oversampling = int(n_fft), int(oversampling)
        mirrors = np.equal.outer(-indices % n_fft, indices)
        if not mirrors.any(axis=1).all():
            lone = indices[~mirrors.any(axis=1)][0]
            raise ValueError(
                f"pilots must include the mirror n_fft - k of each pilot k, got {lone} "
                f"without {n_fft - lone}"
            )
        if _checks.integer("n_taps", n_taps, least=1) > len(indices):
            raise ValueError(
                f"n_taps must be at most the number of pilots, {len(indices)}, got {n_taps}"
            )
        phases = np.eye(oversampling)
        waves = np.exp(-2j * np.pi * np.outer(indices, np.arange(n_taps)) / n_fft)
        matrix = np.kron(phases, waves)
        covariance = _pulse.noise_covariance(n_fft, oversampling, indices)

        blocks = _pulse.alias_projectors(n_fft, oversampling, indices, 1.0)
        keep = np.einsum("kij,kl->ikjl", blocks, np.eye(len(indices))).reshape(covariance.shape)
        precision = np.linalg.pinv(keep @ covariance @ keep, _RANK_TOLERANCE, hermitian=True)
        matched = matrix.conj().T @ precision
        information = (matched @ matrix).real  # mirrors cancel the imaginary part
        powers, axes = np.linalg.eigh(information)
        seen = powers > _RANK_TOLERANCE * powers[-1]
        roots, axes = np.sqrt(powers[seen]), axes[:, seen]
        colour = (axes / roots).T

        # Real noise makes mirrors conjugate. `pairing` gives real white noise that symmetry.
        pairing = np.kron(phases, (1 + 1j) * np.eye(len(indices)) + (1 - 1j) * mirrors) / 2
        variances, modes = np.linalg.eigh((pairing.conj().T @ covariance @ pairing).real)
        root = (modes * np.sqrt(variances.clip(min=0))) @ modes.T
        _checks.store(
            self,
            n_fft=n_fft,
            oversampling=oversampling,
            n_taps=int(n_taps),
            pilots=indices,
            matrix=matrix,
            noise_covariance=covariance,
            matched_filter=matched,
            information=(information + information.T) / 2,
            _whiten=axes * roots,
            _colour=colour,
            _ml_filter=colour.T @ (colour @ matched),
            _noise_factor=pairing @ root,
        )

    def observe(self, taps: ArrayLike, *, noise_var: float, rng: np.random.Generator) -> Complex:
        """Draw least-squares estimates, (..., oversampling * n_pilots), for real `taps`."""
        values = _checks.real("taps", taps)
        _checks.trailing_shape("taps", values, len(self.information))
        std = _checks.number("noise_var", noise_var, least=0) ** 0.5
        _checks.generator(rng)
        white = rng.standard_normal((*values.shape[:-1], len(self.matrix)))
        return np.asarray(values @ self.matrix.T + std * white @ self._noise_factor.T, complex)


def share(part: ArrayLike, whole: ArrayLike) -> Real:
    """part / whole, and zero where there is neither signal nor noise."""
    return np.asarray(np.divide(part, np.where(np.greater(whole, 0), whole, np.inf)))
