"""The raised-cosine pulse, and the taps and the noise that a receiver sees through it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, linalg

from owclib import _checks
from owclib._types import Complex, Integers, Real
from owclib.response import ImpulseResponse

MAX_OVERSAMPLING = 64


def check_grid(n_fft: int, oversampling: int, name: str, subcarriers: ArrayLike) -> Integers:
    """Check the sizes of a link, and return a read-only copy of its distinct `subcarriers`."""
    _checks.integer("n_fft", n_fft, least=4, multiple_of=2)
    _checks.integer("oversampling", oversampling, least=1, most=MAX_OVERSAMPLING)
    indices = _checks.labels(name, subcarriers, int(n_fft)).copy()
    if indices.ndim != 1 or not 0 < len(indices) == len(np.unique(indices)):
        raise ValueError(f"{name} must be a list of one or more distinct indices, got {indices}")
    indices.flags.writeable = False
    return indices


def raised_cosine(time: ArrayLike, roll_off: float = 1.0) -> Real:
    """The pulse of the transmit and receive filters together, at `time` in symbol periods.

    It is 1 at time 0 and 0 at every other whole period. Its spectrum ends at (1 + `roll_off`) / 2
    cycles per period.

    Examples
    --------
    >>> raised_cosine([0, 0.5, 1, 1.5]).round(12) + 0
    array([1. , 0.5, 0. , 0. ])
    """
    t = _checks.real("time", time)
    scaled = _checks.number("roll_off", roll_off, above=0, most=1) * t
    # The usual cos(πx) / (1 - 4x²), written so that x = 1/2 is no special case.
    taper = np.pi / 4 * (np.sinc(scaled + 0.5) + np.sinc(scaled - 0.5))
    return np.asarray(np.sinc(t) * taper, float)


def sample_taps(
    response: ImpulseResponse,
    *,
    period_s: float,
    oversampling: int,
    n_taps: int,
    start_s: float,
    roll_off: float = 1.0,
) -> Real:
    """A response as seen through the pulse: taps of shape (oversampling * n_taps,).

    The taps are stacked by phase. Entry ``i * n_taps + l`` is the filtered response at
    ``start_s + (l + i / oversampling) * period_s``. What lies outside that span is cut off.

    Examples
    --------
    >>> path = ImpulseResponse([2e-9], [1.0])
    >>> sample_taps(path, period_s=2e-9, oversampling=2, n_taps=3, start_s=0).round(9) + 0
    array([0. , 1. , 0. , 0.5, 0.5, 0. ])
    """
    _checks.instance("response", response, ImpulseResponse)
    gains = _checks.real("the gains of response", response.gains)
    _checks.integer("oversampling", oversampling, least=1, most=MAX_OVERSAMPLING)
    _checks.integer("n_taps", n_taps, least=1)
    delays = response.delays_s - _checks.number("start_s", start_s)
    delays /= _checks.positive("period_s", period_s)
    times = np.add.outer(np.arange(oversampling) / oversampling, np.arange(n_taps))
    return raised_cosine(times.reshape(-1, 1) - delays, roll_off) @ gains


def noise_covariance(
    n_fft: int, oversampling: int, subcarriers: ArrayLike, *, roll_off: float = 1.0
) -> Complex:
    """The covariance of the noise on some subcarriers, over `noise_var`: the paper's equation 11.

    Rows and columns are stacked by phase: index ``i * len(subcarriers) + j`` is phase i of
    ``subcarriers[j]``. The matrix is exact for a frame of `n_fft` periods, and it may be singular.

    Examples
    --------
    >>> np.linalg.eigvalsh(noise_covariance(600, 2, [200])).round(2)  # 1 ± cos(π / 3)
    array([0.5, 1.5])
    """
    indices = check_grid(n_fft, oversampling, "subcarriers", subcarriers)
    lags = np.arange(n_fft)
    waves = np.exp(2j * np.pi * np.outer(lags, indices) / n_fft)
    blocks = {}
    for step in range(oversampling):
        shift = step / oversampling
        toeplitz = raised_cosine(shift + lags, roll_off), raised_cosine(shift - lags, roll_off)
        blocks[step] = fft.fft(linalg.matmul_toeplitz(toeplitz, waves), axis=0)[indices] / n_fft
        blocks[-step] = blocks[step].conj().T
    phases = range(oversampling)
    return np.block([[blocks[row - column] for column in phases] for row in phases])


def noise_blocks(n_fft: int, oversampling: int, subcarriers: Integers, roll_off: float) -> Complex:
    """The parts of `noise_covariance` that stay on one subcarrier, shape (subcarrier, U, U)."""
    phases, lags = np.arange(oversampling) / oversampling, np.arange(n_fft)
    shifts = np.subtract.outer(phases, phases)[..., None]
    # A frame holds N - |d| pairs of samples at lag d, and lag d - N falls on the same DFT term.
    folded = (n_fft - lags) * raised_cosine(shifts + lags, roll_off)
    folded += lags * raised_cosine(shifts + lags - n_fft, roll_off)
    return np.moveaxis(fft.fft(folded / n_fft)[..., subcarriers], -1, 0)


def alias_projectors(
    n_fft: int, oversampling: int, subcarriers: Integers, roll_off: float
) -> Complex:
    """Projectors on to the aliases that the pulse lets through, shape (subcarrier, U, U).

    Outside them there is neither signal nor noise, except what cutting a frame or a response
    short leaks there. Inverting that leakage would invent information.
    """
    if oversampling == 1:
        return np.ones((len(subcarriers), 1, 1), complex)
    frequencies = subcarriers[:, None] / n_fft - np.arange(2)
    passed = np.abs(frequencies) < (1 + roll_off) / 2
    phases = np.arange(oversampling) / oversampling
    aliases = passed[:, None] * np.exp(2j * np.pi * phases[:, None] * frequencies[:, None])
    return np.asarray(aliases @ aliases.conj().mT / oversampling, complex)
