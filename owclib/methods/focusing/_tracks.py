"""Sums over carriers of delayed paths, and the least-squares fit of their tracks.

A track is a path's delay in each OFDM symbol. Tracks have shape (..., n_symbols, n_paths).
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from owclib._types import Complex, Integers, Real, Signal

_RIDGE = 1e-9  # keeps the fit defined in a symbol where two tracks cross
_MAX_MOVE = 0.5  # samples in one step: a path's peak is only a sample wide


def _powers(base: Complex, count: int) -> Complex:
    """base⁰ to base^(count - 1) on a new last axis, without an exponential for each."""
    table = np.empty((count, *base.shape), complex)
    table[0] = 1
    for power in range(1, count):
        np.multiply(table[power - 1], base, out=table[power])
    return table.transpose(*range(1, table.ndim), 0)


def _mirror(upper: Real, diagonal: float, size: int, parity: int) -> Real:
    """Symmetric matrices, or antisymmetric for a `parity` of -1, from above their diagonals."""
    rows, columns = _above_diagonal(size)
    full = np.full((*upper.shape[:-1], size, size), diagonal)
    full[..., rows, columns], full[..., columns, rows] = upper, parity * upper
    return full


@cache
def _above_diagonal(size: int) -> tuple[Integers, ...]:
    return np.triu_indices(size, 1)


@dataclass(frozen=True)
class Comb:
    """Carriers 0, `step`, 2 `step`, ... of `n_fft`. Phases refer to the middle of the comb.

    From there, the inner product of two paths is real. Carrier i is written as
    ``row * width + column``, so that its phase is a product from two short tables.
    """

    n_fft: int
    step: int

    @property
    def size(self) -> int:
        """The number of carriers."""
        return -(-self.n_fft // self.step)

    @cached_property
    def _shape(self) -> tuple[int, int]:
        rows = max(d for d in range(1, math.isqrt(self.size) + 1) if self.size % d == 0)
        return rows, self.size // rows

    @property
    def _pitch(self) -> float:
        return 2 * math.pi * self.step / self.n_fft

    @cached_property
    def slopes(self) -> Real:
        """Radians per sample of delay, for each carrier."""
        return self._pitch * (np.arange(self.size) - (self.size - 1) / 2)

    def to_first_carrier(self, tracks: Real) -> Complex:
        """The factor that refers a gain to carrier 0."""
        return np.asarray(np.exp(-1j * self.slopes[0] * tracks), complex)

    def _tables(self, angle: Real) -> tuple[Complex, Complex]:
        rows, width = self._shape
        turn = np.exp(1j * angle)
        by_column = _powers(turn, width)
        return _powers(by_column[..., -1] * turn, rows), by_column

    def synthesise(self, tracks: Real, gains: Complex) -> Complex:
        """The response (..., n_symbols, size) of paths whose `gains` refer to carrier 0."""
        by_row, by_column = self._tables(-self._pitch * tracks)
        H = (by_row * gains[..., None]).swapaxes(-1, -2) @ by_column
        return H.reshape(*H.shape[:-2], self.size)

    def focus(self, H: Complex, tracks: Real) -> Complex:
        """Ψ along each track, for `H` of shape (..., n_symbols, size)."""
        by_row, by_column = self._tables(self._pitch * tracks)
        rows = by_column @ H.reshape(*H.shape[:-1], *self._shape).swapaxes(-1, -2)
        psi: Complex = np.einsum("...r,...r->...", rows, by_row) / self.to_first_carrier(tracks)
        return psi

    def overlaps(self, tracks: Real, *, derivatives: bool = False) -> list[Real]:
        """The inner products of every two paths and, if asked, two derivatives by their gap."""
        size, half, n_paths = self.size, self._pitch / 2, tracks.shape[-1]
        first, second = _above_diagonal(n_paths)
        gap = tracks[..., first] - tracks[..., second]
        # Dirichlet's kernel repeats, up to its sign, and is 0 / 0 at the repeats.
        turns = np.round(gap * (half / np.pi))
        x = gap * half - np.pi * turns
        sign = 1 - 2 * (turns.astype(int) * (size - 1) & 1)
        near = np.abs(x) < 1e-3 / size
        inverse, bend = 1 / np.sin(np.where(near, 1, x)), -size * (size**2 - 1) / 3
        value = np.where(near, size + bend * x**2 / 2, np.sin(size * x) * inverse)
        products = _mirror(sign * value, size * (1 + _RIDGE), n_paths, 1)
        if not derivatives:
            return [products]
        cotangent = np.cos(x) * inverse
        slope = np.where(near, bend * x, size * np.cos(size * x) * inverse - value * cotangent)
        curve = np.where(near, bend, (1 - size**2) * value - 2 * cotangent * slope)
        return [
            products,
            _mirror(sign * half * slope, 0.0, n_paths, -1),
            _mirror(sign * half**2 * curve, half**2 * bend, n_paths, 1),
        ]

    def gains(self, H: Complex, tracks: Real) -> Complex:
        """Least-squares gains in each symbol, referred to carrier 0."""
        psi = self.focus(H, tracks)
        parts = np.linalg.solve(self.overlaps(tracks)[0], np.stack([psi.real, psi.imag], axis=-1))
        gains: Complex = parts[..., 0] + 1j * parts[..., 1]
        return gains * self.to_first_carrier(tracks)


def _apply(matrix: Signal, vector: Complex) -> Complex:
    return np.asarray(np.einsum("...ij,...j->...i", matrix, vector))


class TrackFit:
    """Gauss-Newton steps on straight tracks, with the gains of each symbol projected out.

    `H` has shape (n_links, n_symbols, comb.size). The unknowns `lines`, of shape
    (n_links, 2, n_paths), are each path's delay in mid-frame and its drift over half a frame.
    """

    def __init__(self, comb: Comb, H: Complex, max_drift: float) -> None:
        self.comb, self.H, self.max_drift = comb, H, max_drift
        n_symbols = H.shape[-2]
        time = np.linspace(-1, 1, n_symbols) if n_symbols > 1 else np.zeros(1)
        self.design = np.stack([np.ones(n_symbols), time], axis=1)

    @cached_property
    def _H_and_slope(self) -> Complex:
        return np.stack([self.H, 1j * self.comb.slopes * self.H])

    def _linearise(self, lines: Real, links: slice | Integers) -> tuple[Real, Real, Real, Complex]:
        """The energy explained, its half gradient, the Gauss-Newton matrix and the gains."""
        tracks = self.design @ lines
        psi, psi_slope = self.comb.focus(self._H_and_slope[:, links], tracks)
        value, slope, curve = self.comb.overlaps(tracks, derivatives=True)
        inverse = np.linalg.inv(value)
        gains = _apply(inverse, psi)
        explained = np.sum((psi.conj() * gains).real, axis=(1, 2))
        gradient = self.design.T @ (gains.conj() * (psi_slope - _apply(slope, gains))).real
        pairs = (gains.conj()[..., :, None] * gains[..., None, :]).real
        per_symbol = pairs * (slope @ inverse @ slope - curve)
        weights = (self.design[:, :, None] * self.design[:, None, :]).reshape(-1, 4).T
        count, _, n_paths = lines.shape
        matrix = weights @ per_symbol.reshape(count, -1, n_paths**2)
        matrix = matrix.reshape(count, 2, 2, n_paths, n_paths).swapaxes(2, 3)
        matrix = matrix.reshape(count, 2 * n_paths, 2 * n_paths)
        return explained, gradient.reshape(count, -1), matrix, gains

    def polish(self, lines: Real, steps: int, tolerance: float) -> tuple[Real, Complex]:
        """Better lines and their gains. A step that explains less is retried with more damping."""
        if not steps:
            return lines, self.comb.gains(self.H, self.design @ lines)
        state = self._linearise(lines, slice(None))
        explained, gradient, matrix, gains = state
        lines, damping = lines.copy(), np.full(len(lines), 1e-4)
        active = np.ones(len(lines), bool)
        for _ in range(steps):
            moved = self._step(lines, gradient, matrix, damping)
            active &= np.abs(moved - lines).max(axis=(1, 2)) > tolerance
            links = np.flatnonzero(active)
            if not links.size:
                break
            trial = self._linearise(moved[links], slice(None) if active.all() else links)
            better = trial[0] >= explained[links]
            for old, new in zip((lines, *state), (moved[links], *trial), strict=True):
                old[links[better]] = new[better]
            damping[links] = np.where(better, damping[links] / 10, damping[links] * 10 + 0.5)
        return lines, gains * self.comb.to_first_carrier(self.design @ lines)

    def _step(self, lines: Real, gradient: Real, matrix: Real, damping: Real) -> Real:
        n_paths = lines.shape[-1]
        # A drift that presses against its limit is held there.
        drifts, free = lines[:, 1], np.ones(gradient.shape)
        free[:, n_paths:] = (np.abs(drifts) < self.max_drift) | (drifts * gradient[:, n_paths:] < 0)
        diagonal = np.abs(np.diagonal(matrix, axis1=1, axis2=2))
        extra = damping[:, None] * diagonal + 1e-12 * diagonal.max(axis=1, keepdims=True) + 1e-300
        system = matrix * free[:, :, None] * free[:, None, :] + extra[..., None] * np.eye(
            2 * n_paths
        )
        step = np.linalg.solve(system, (gradient * free)[..., None]).reshape(lines.shape)
        moved: Real = lines + step.clip(-_MAX_MOVE, _MAX_MOVE)
        moved[:, 1] = moved[:, 1].clip(-self.max_drift, self.max_drift)
        return moved
