"""Alamouti's space-frequency code, its combiner and its detectors.

Received carriers `Y` have shape (..., n_receivers, n_symbols, n_fft). A channel `H` has shape
(..., n_receivers, n_transmitters, n_symbols, n), with one value for each pair of carriers or for
each carrier. A single transmitter, the baseline, sends uncoded symbols with the power of two.
"""

import math

import numpy as np

from owclib._types import Complex, Integers, Real, Signal
from owclib.modulation import Constellation


def check_qam(name: str, constellation: object) -> None:
    """Check that `constellation` is a QAM."""
    if not isinstance(constellation, Constellation) or not np.iscomplexobj(constellation.points):
        raise ValueError(f"{name} must come from modulation.qam, got {constellation!r}")


def power(values: Signal) -> Real:
    """The squared magnitudes."""
    return np.asarray(values.real**2 + values.imag**2, float)


def encode(symbols: Complex, n_transmitters: int) -> Complex:
    """Symbols (..., n_symbols, n_fft) to carriers (..., n_transmitters, n_symbols, n_fft)."""
    if n_transmitters == 1:
        return math.sqrt(2) * symbols[..., None, :, :]
    even, odd = symbols[..., ::2], symbols[..., 1::2]
    X = np.empty((*symbols.shape[:-2], 2, *symbols.shape[-2:]), complex)
    X[..., 0, :, ::2], X[..., 0, :, 1::2] = even, -odd.conj()
    X[..., 1, :, ::2], X[..., 1, :, 1::2] = odd, even.conj()
    return X


def strip(Y: Complex, symbols: Complex, n_transmitters: int) -> Complex:
    """Undo the code with known symbols: each link's gain times the energy sent, plus noise."""
    if n_transmitters == 1:
        return (math.sqrt(2) * symbols.conj() * Y)[..., None, :, :]
    even, odd, Y_even, Y_odd = symbols[..., ::2], symbols[..., 1::2], Y[..., ::2], Y[..., 1::2]
    links = even.conj() * Y_even - odd * Y_odd, odd.conj() * Y_even + even * Y_odd
    return np.stack(links, axis=-3)


def combine(Y: Complex, H: Complex) -> tuple[Complex, Real]:
    """Undo the code with a known channel, at each receiver: z = energy · symbol + noise."""
    first = H[..., 0, :, :]
    if H.shape[-3] == 1:
        return math.sqrt(2) * first.conj() * Y, 2 * power(first)
    second, even, odd = H[..., 1, :, :], Y[..., ::2], Y[..., 1::2].conj()
    z = np.stack([first.conj() * even + second * odd, second.conj() * even - first * odd], axis=-1)
    return z.reshape(*z.shape[:-2], -1), (power(first) + power(second)).repeat(2, axis=-1)


def _divide(z: Complex, energy: Real) -> Complex:
    # A carrier without any gain says nothing, so any decision will do.
    return z * (1 / np.where(energy > 0, energy, 1))


def detect(Y: Complex, H: Complex, constellation: Constellation) -> Integers:
    """Add the combiners of all receivers, and take the nearest points."""
    z, energy = combine(Y, H)
    return constellation.demodulate(_divide(z.sum(axis=-3), energy.sum(axis=-3)))


def detect_jointly(Y: Complex, H: Complex, constellation: Constellation) -> Integers:
    """The most likely two symbols of each pair, given the gains of both of its carriers."""
    # With the odd carrier conjugated, a pair is y = a · even symbol + b · odd symbol.
    y = Y[..., ::2], Y[..., 1::2].conj()
    a = H[..., 0, :, ::2], H[..., 1, :, 1::2].conj()
    b = H[..., 1, :, ::2], -H[..., 0, :, 1::2].conj()

    def inner(u: tuple[Complex, Complex], v: tuple[Complex, Complex]) -> Complex:
        return np.asarray((u[0].conj() * v[0] + u[1].conj() * v[1]).sum(axis=-3))

    aa, bb, ba, ay, by = inner(a, a).real, inner(b, b).real, inner(b, a), inner(a, y), inner(b, y)
    best = np.full(aa.shape, np.inf)
    labels = np.zeros((*aa.shape, 2), np.int64)
    # Once the even symbol is fixed, the best odd one is the nearest point.
    for label, even in enumerate(constellation.points):
        z = by - ba * even
        odd_labels = constellation.demodulate(_divide(z, bb))
        odd = constellation.points.take(odd_labels)
        metric = aa * abs(even) ** 2 + bb * power(odd)
        metric -= 2 * (ay * even.conjugate() + z * odd.conj()).real
        better = metric < best
        best = np.minimum(metric, best)
        np.copyto(labels[..., 0], label, where=better)
        np.copyto(labels[..., 1], odd_labels, where=better)
    return labels.reshape(*aa.shape[:-1], -1)
