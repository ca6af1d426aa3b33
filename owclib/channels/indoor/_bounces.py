"""Diffuse reflections, followed bounce by bounce."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse
from scipy.constants import speed_of_light

from owclib import _checks
from owclib._types import Integers, Real
from owclib.channels.indoor._devices import Led, Photodiode, los_gains
from owclib.channels.indoor._room import Patches, Room, divisions
from owclib.response import ImpulseResponse

Leds = Iterable[Led] | Led
Photodiodes = Iterable[Photodiode] | Photodiode

_TIME_STEP_S = 0.5e-9
_MAX_BYTES = 2e9
_BYTES_PER_PAIR = 56  # at the peak, while the matrix between patches is being built


class _Scene:
    """Checked arguments. `time_step_s` is None when only the sums of the gains are wanted."""

    def __init__(
        self,
        room: Room,
        leds: Leds,
        photodiodes: Photodiodes,
        bounces: int,
        patch_m: float | None,
        time_step_s: float | None,
        max_bytes: float,
    ) -> None:
        _checks.instance("room", room, Room)
        self.leds = _checks.instances("leds", leds, Led)
        self.photodiodes = _checks.instances("photodiodes", photodiodes, Photodiode)
        self.bounces = _checks.integer("bounces", bounces, least=0)
        self.time_step_s = time_step_s or math.inf
        size = np.asarray(room.size_m, float)
        everything: list[Led | Photodiode] = [*self.leds, *self.photodiodes]
        for device in everything:
            position = np.asarray(device.position_m, float)
            if np.any((position < 0) | (position > size)):
                raise ValueError(
                    f"position_m of each {type(device).__name__} must be inside the room, from "
                    f"(0, 0, 0) to {room.size_m!r}, got {device.position_m!r}"
                )
        counts = divisions(room, patch_m)
        self._check_memory(counts, float(np.linalg.norm(size)), max_bytes)
        self.direct = los_gains(self.leds, self.photodiodes)
        self.patches = Patches(room, counts)

    def _check_memory(self, counts: list[int], diagonal_m: float, max_bytes: float) -> None:
        x, y, z = counts
        n_patches, n_leds = 2.0 * (x * y + y * z + z * x), len(self.leds)
        n_steps = 1 + (self.bounces + 1) * diagonal_m / speed_of_light / self.time_step_s
        for_patches = _BYTES_PER_PAIR * n_patches**2 if self.bounces > 1 else 200 * n_patches
        for_light = 8 * n_steps * n_leds * (5 * n_patches + 4 * len(self.photodiodes))
        if self.time_step_s < math.inf:
            for_light += (
                8 * len(self.photodiodes) * (2 * n_patches + n_steps * n_leds * self.bounces)
            )
        if for_patches + for_light > _checks.positive("max_bytes", max_bytes):
            cure = "a larger patch_m"
            if for_light > for_patches:
                cure = f"a larger time_step_s, fewer bounces, fewer devices at once or {cure}"
            raise ValueError(
                f"{n_patches:.0f} patches, {n_steps:.0f} time steps and {n_leds} LEDs need about "
                f"{(for_patches + for_light) / 1e9:.3g} GB, more than max_bytes={max_bytes:g}: "
                f"use {cure}"
            )

    def steps(self, length_m: Real) -> Integers:
        return np.rint(length_m / (speed_of_light * self.time_step_s)).astype(int)

    def _leaving(self) -> Iterator[Real]:
        """For each bounce, the light that leaves the patches: [patch, time step, led]."""
        shares, lengths = np.stack([self.patches.from_led(led) for led in self.leds], axis=-1)
        delay = self.steps(lengths)
        light = np.zeros((len(self.patches), delay.max() + 1, len(self.leds)))
        np.put_along_axis(light, delay[:, None], shares[:, None], axis=1)
        hops = self._hops() if self.bounces > 1 else []
        for bounce in range(self.bounces):
            if bounce:
                n_patches, n_steps, n_leds = light.shape
                flat = light.reshape(n_patches, -1)
                light = np.zeros((n_patches, n_steps + len(hops) - 1, n_leds))
                for lag, hop in enumerate(hops):
                    light[:, lag : lag + n_steps] += (hop @ flat).reshape(n_patches, n_steps, -1)
            light *= self.patches.reflectance[:, None, None]
            yield light

    def _hops(self) -> list["sparse.csr_array[np.float64, tuple[int, int]]"]:
        """The matrix between patches, split by delay, so that each pair is visited once."""
        shares, distance = self.patches.between()
        target, source = np.nonzero(shares)
        delay, n = self.steps(distance[target, source]), len(self.patches)
        del distance
        shape = (int(delay.max() + 1) * n, n)
        stacked = sparse.csr_array((shares[target, source], (delay * n + target, source)), shape)
        return [stacked[start : start + n] for start in range(0, shape[0], n)]

    def reflected(self) -> list[Real]:
        """For each bounce, the gains [photodiode, led, time step]."""
        views = [self.patches.to_photodiode(pd) for pd in self.photodiodes if self.bounces]
        found = []
        for light in self._leaving():
            _, n_steps, n_leds = light.shape
            longest = max(int(self.steps(lengths).max()) for _, lengths in views)
            gains = np.zeros((len(views), n_steps + longest, n_leds))
            for received, (shares, lengths) in zip(gains, views, strict=True):
                delay = self.steps(lengths)
                for lag in np.unique(delay[shares > 0]):
                    same = delay == lag
                    received[lag : lag + n_steps] += np.tensordot(shares[same], light[same], 1)
            found.append(gains.swapaxes(1, 2))
        return found

    def response(self, pd: int, led: int, direct: bool, parts: Iterable[Real]) -> ImpulseResponse:
        """The direct path at its exact delay, if wanted, and the sum of the given bounces."""
        gains = np.zeros(1)
        for part in parts:
            gains = part[pd, led] + np.pad(gains, (0, part.shape[-1] - len(gains)))
        ends = (np.asarray(d.position_m, float) for d in (self.leds[led], self.photodiodes[pd]))
        earliest_s = math.dist(*ends) / speed_of_light
        # Rounding to the time step must not let an echo overtake the straight line.
        delays_s = np.maximum(np.arange(len(gains)) * self.time_step_s, earliest_s)
        delays_s, gains = np.r_[earliest_s, delays_s], np.r_[direct * self.direct[pd, led], gains]
        return ImpulseResponse(delays_s[gains > 0], gains[gains > 0])


def _check_pair(led: object, photodiode: object) -> None:
    for name, device, kind in ("led", led, Led), ("photodiode", photodiode, Photodiode):
        if not isinstance(device, kind):
            raise ValueError(
                f"{name} must be one {kind.__name__}, got {type(device).__name__}; "
                "impulse_responses takes several"
            )


def dc_gains(
    room: Room,
    leds: Leds,
    photodiodes: Photodiodes,
    bounces: int = 3,
    *,
    patch_m: float | None = None,
    max_bytes: float = _MAX_BYTES,
) -> Real:
    """``H[photodiode, led]`` with reflections. It ignores the delays, so many bounces are cheap.

    The arguments are those of `impulse_response`.
    """
    scene = _Scene(room, leds, photodiodes, bounces, patch_m, None, max_bytes)
    if scene.bounces == 0:
        return scene.direct
    reflectance = scene.patches.reflectance[:, None]
    light = reflectance * np.stack([scene.patches.from_led(led)[0] for led in scene.leds], axis=1)
    total = light.copy()
    if scene.bounces > 1:
        hop = reflectance * scene.patches.between()[0]
        for _ in range(scene.bounces - 1):
            light = hop @ light
            total += light
    collected = [scene.patches.to_photodiode(pd)[0] @ total for pd in scene.photodiodes]
    return np.asarray(scene.direct + collected, float)


def impulse_responses(
    room: Room,
    leds: Leds,
    photodiodes: Photodiodes,
    bounces: int = 3,
    *,
    patch_m: float | None = None,
    time_step_s: float = _TIME_STEP_S,
    max_bytes: float = _MAX_BYTES,
) -> list[list[ImpulseResponse]]:
    """`impulse_response` for every pair, as ``[photodiode][led]``, sharing the work."""
    step_s = _checks.positive("time_step_s", time_step_s)
    scene = _Scene(room, leds, photodiodes, bounces, patch_m, step_s, max_bytes)
    parts = scene.reflected()
    n_photodiodes, n_leds = scene.direct.shape
    return [
        [scene.response(pd, led, True, parts) for led in range(n_leds)]
        for pd in range(n_photodiodes)
    ]


def impulse_response(
    room: Room,
    led: Led,
    photodiode: Photodiode,
    bounces: int = 3,
    *,
    patch_m: float | None = None,
    time_step_s: float = _TIME_STEP_S,
    max_bytes: float = _MAX_BYTES,
) -> ImpulseResponse:
    """The direct path and up to `bounces` diffuse reflections. Delays count from the emission.

    Parameters
    ----------
    room : Room
    led : Led
    photodiode : Photodiode
    bounces : int
    patch_m : float, optional
        The longest side of a patch. By default the room has about 1000 patches. The time of each
        bounce grows as the square of their number.
    time_step_s : float
        Each leg of a reflected path is rounded to this. The direct path is exact.
    max_bytes : float
        A request that would need more memory raises ``ValueError`` before any work is done.

    Examples
    --------
    >>> h = impulse_response(Room((5, 5, 3)), Led((2.5, 2.5, 3)), Photodiode((0.5, 1, 0)))
    >>> print(f"{h.dc_gain:.1e}, {h.rms_delay_s * 1e9:.0f} ns")
    2.4e-06, 10 ns
    """
    _check_pair(led, photodiode)
    return impulse_responses(
        room,
        [led],
        [photodiode],
        bounces,
        patch_m=patch_m,
        time_step_s=time_step_s,
        max_bytes=max_bytes,
    )[0][0]


def responses_by_bounce(
    room: Room,
    led: Led,
    photodiode: Photodiode,
    bounces: int = 3,
    *,
    patch_m: float | None = None,
    time_step_s: float = _TIME_STEP_S,
    max_bytes: float = _MAX_BYTES,
) -> list[ImpulseResponse]:
    """The parts of `impulse_response`: item k holds the light that has bounced exactly k times."""
    _check_pair(led, photodiode)
    step_s = _checks.positive("time_step_s", time_step_s)
    scene = _Scene(room, [led], [photodiode], bounces, patch_m, step_s, max_bytes)
    reflections = [scene.response(0, 0, False, [part]) for part in scene.reflected()]
    return [scene.response(0, 0, True, []), *reflections]
