"""A box room, its division into patches, and how light couples into, among and out of them."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Integers, Real
from owclib.channels.indoor._devices import Led, Photodiode, vector

_DEFAULT_PATCHES = 1000
_N_RAYS = 16384


def _reflectances(name: str, value: ArrayLike, shapes: tuple[tuple[int, ...], ...]) -> Real:
    array = _checks.real(name, value)
    if array.shape not in shapes or np.any((array < 0) | (array > 1)):
        rule = "one reflectance" if len(shapes) == 1 else "one reflectance or four, each"
        raise ValueError(f"{name} must be {rule} from 0 to 1, got {value!r}")
    return array


@dataclass(frozen=True)
class Room:
    """An empty box with matt surfaces. The origin is in a corner of the floor, and z is up.

    Parameters
    ----------
    size_m : (x, y, z)
    walls : float or four floats
        Reflectance of the walls, or of those at x = 0, the largest x, y = 0 and the largest y.
    ceiling, floor : float
        Reflectances.
    """

    size_m: ArrayLike
    walls: ArrayLike = 0.8
    ceiling: float = 0.8
    floor: float = 0.3

    def __post_init__(self) -> None:
        size = vector("size_m", self.size_m)
        if min(size) <= 0:
            raise ValueError(f"size_m must be three lengths > 0, got {size}")
        walls = _reflectances("walls", self.walls, ((), (4,))).tolist()
        object.__setattr__(self, "size_m", size)
        object.__setattr__(self, "walls", tuple(walls) if isinstance(walls, list) else walls)
        for name in ("ceiling", "floor"):
            object.__setattr__(self, name, float(_reflectances(name, getattr(self, name), ((),))))


def divisions(room: Room, patch_m: float | None) -> list[int]:
    """Into how many parts to cut each axis."""
    x, y, z = size = vector("size_m", room.size_m)
    if patch_m is None:
        patch_m = math.sqrt(2 * (x * y + y * z + z * x) / _DEFAULT_PATCHES)
    side = _checks.number("patch_m", patch_m, least=1e-9)
    return [max(1, math.ceil(length / side - 1e-9)) for length in size]


@cache
def _even_points() -> tuple[Real, Real, Real]:
    """A Fibonacci lattice: a uniform variable, and the cosine and sine of a uniform angle."""
    index = np.arange(_N_RAYS)
    angle = np.pi * (3 - np.sqrt(5)) * index
    return (index + 0.5) / _N_RAYS, np.cos(angle), np.sin(angle)


def _directions(normal: ArrayLike, cosine: Real) -> Real:
    """Unit vectors, shape (3, n_rays), at the given cosines from `normal`, evenly around it."""
    axis = np.asarray(normal, float)
    across = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    across /= np.linalg.norm(across)
    _, cos_around, sin_around = _even_points()
    sine = np.sqrt(1 - cosine**2)
    basis = np.stack([across, np.cross(axis, across), axis], axis=1)
    directions: Real = basis @ np.stack([sine * cos_around, sine * sin_around, cosine])
    return directions


class Patches:
    """The six surfaces, cut into rectangles. Surface 2i is at 0 on axis i, and 2i + 1 opposite."""

    def __init__(self, room: Room, counts: list[int]) -> None:
        self._size, self._counts = np.asarray(room.size_m, float), np.array(counts)
        self._step = self._size / counts
        reflectances = [*np.broadcast_to(np.asarray(room.walls), 4), room.floor, room.ceiling]
        centres, surfaces = [], []
        self._strides = np.zeros((6, 3), int)
        for surface in range(6):
            axis, far = divmod(surface, 2)
            shape = [1 if i == axis else count for i, count in enumerate(counts)]
            grid = (np.indices(shape).reshape(3, -1).T + 0.5) * self._step
            grid[:, axis] = far * self._size[axis]
            centres.append(grid)
            surfaces.append(np.full(len(grid), surface))
            self._strides[surface] = shape[1] * shape[2], shape[2], 1
            self._strides[surface, axis] = 0
        self._centres, self._surface = np.concatenate(centres), np.concatenate(surfaces)
        self._first = np.searchsorted(self._surface, range(6))
        self._area = self._step.prod() / self._step[self._surface // 2]
        self.reflectance: Real = np.array(reflectances, float)[self._surface]

    def __len__(self) -> int:
        return len(self._surface)

    def between(self) -> tuple[Real, Real]:
        """At [j, i]: the share of the light from patch i that lands on j, and their distance."""
        squared = sum(np.subtract.outer(column, column) ** 2 for column in self._centres.T)
        axis = self._surface // 2
        # height[j, i] is how far patch j stands from the plane of patch i.
        height = np.abs(self._centres[:, axis] - self._centres[np.arange(len(self)), axis])
        shares = height * height.T * self._area[:, None]
        shares /= np.maximum(squared, 1e-60) ** 2
        # Centre-to-centre shares are too large near the edges, but all light lands somewhere.
        shares /= shares.sum(axis=0)
        return shares, np.sqrt(squared)

    def from_led(self, led: Led) -> tuple[Real, Real]:
        """The share of an LED's light that lands on each patch, and its mean path length."""
        cosine = _even_points()[0] ** (1 / (led.order + 1))
        return self._cast(led.position_m, _directions(led.normal, cosine))

    def to_photodiode(self, pd: Photodiode) -> tuple[Real, Real]:
        """The share of the light leaving each patch that a photodiode collects, and the length."""
        # Rays go backwards, spread as the photodiode's sensitivity is.
        view = math.sin(math.radians(pd.fov_deg)) ** 2
        cosine = np.sqrt(1 - view * _even_points()[0])
        shares, lengths = self._cast(pd.position_m, _directions(pd.normal, cosine))
        return shares * view * pd.effective_area_m2 / self._area, lengths

    def _cast(self, position_m: ArrayLike, directions: Real) -> tuple[Real, Real]:
        """Rays of equal weight stay accurate for a narrow beam and for a device near a wall."""
        start, outward = np.asarray(position_m, float)[:, None], directions > 0
        gap = np.where(outward, self._size[:, None] - start, start)
        reach = (gap + 1e-12) / np.maximum(np.abs(directions), 1e-30)
        length = reach.min(axis=0)
        axis = np.where(reach[0] == length, 0, np.where(reach[1] == length, 1, 2))
        surface = 2 * axis + np.choose(axis, outward)
        cell = ((start + length * directions) / self._step[:, None]).astype(int)
        cell = cell.clip(0, self._counts[:, None] - 1)
        patch: Integers = self._first[surface] + (cell * self._strides.T[:, surface]).sum(axis=0)
        hits = np.bincount(patch, minlength=len(self))
        return hits / _N_RAYS, np.bincount(patch, length, len(self)) / np.maximum(hits, 1)
