"""Argument checks. Every error names the argument, the rule and the value."""

import math
from collections.abc import Collection
from numbers import Integral
from numbers import Real as RealNumber
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from owclib._types import Integers, Real, Signal


def integer(name: str, value: object, *, least: int, most: float = math.inf) -> int:
    """Return `value` as an int from `least` to `most`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        rule = f">= {least}" if most == math.inf else f"from {least} to {most}"
        raise ValueError(f"{name} must be an integer {rule}, got {value!r}")
    return int(value)


def number(name: str, value: object, *, least: float = -math.inf, above: bool = False) -> float:
    """Return `value` as a finite float that is at least `least`, or strictly `above` it."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, RealNumber) and not isinstance(value, bool):
        result = float(value)
        if math.isfinite(result) and (result > least if above else result >= least):
            return result
    rule = "" if least == -math.inf else f" {'>' if above else '>='} {least:g}"
    raise ValueError(f"{name} must be a finite number{rule}, got {value!r}")


def positive(name: str, value: object) -> float:
    """Return `value` as a finite float above zero."""
    return number(name, value, least=0, above=True)


def one_of(name: str, value: object, options: Collection[str]) -> None:
    """Check that `value` is one of the named options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {list(options)}, got {value!r}")


def generator(rng: object) -> None:
    """Check that `rng` is a NumPy generator and not, say, a seed."""
    if not isinstance(rng, np.random.Generator):
        raise ValueError(f"rng must be a generator from numpy.random.default_rng, got {rng!r}")


def _array(name: str, value: ArrayLike, kinds: str, rule: str) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array: {error}") from None
    if array.size and array.dtype.kind not in kinds:
        raise ValueError(f"{name} must hold {rule}, got dtype {array.dtype}")
    return array


def signal(name: str, value: ArrayLike) -> Signal:
    """Return `value` as a finite float64 or complex128 array, without a copy if it is one."""
    array = _array(name, value, "biufc", "numbers")
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    # isfinite is several times faster on reals than on complex numbers.
    if not np.isfinite(array.ravel().view(float)).all():
        raise ValueError(f"{name} must be finite, got {array[~np.isfinite(array)].flat[0]}")
    return array


def real(name: str, value: ArrayLike) -> Real:
    """Return `value` as a finite float64 array."""
    return cast(Real, signal(name, _array(name, value, "biuf", "real numbers").real))


def labels(name: str, value: ArrayLike, order: int = 2**63) -> Integers:
    """Return `value` as an array of integers from 0 to `order` - 1."""
    array = _array(name, value, "biu", "integers")
    # One pass: any negative label, or any too large for a power of two, shows in the OR of all.
    if array.size and not 0 <= int(np.bitwise_or.reduce(array, axis=None)) < order:
        low, high = int(array.min()), int(array.max())
        if low < 0 or high >= order:
            raise ValueError(
                f"{name} must be from 0 to {order - 1}, got {low if low < 0 else high}"
            )
    return array.astype(np.int64, copy=False)


def trailing_shape(name: str, array: NDArray[Any], *shape: int) -> None:
    """Check the sizes of the last axes of `array`."""
    if array.shape[-len(shape) :] != shape:
        wanted = ", ".join(map(str, shape))
        raise ValueError(f"{name} must have shape (..., {wanted}), got {array.shape}")


def broadcast(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape to which the batch axes of the named arguments broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        names, found = " and ".join(shapes), " and ".join(map(str, shapes.values()))
        raise ValueError(f"{names} must have batch axes that broadcast, got {found}") from None


def non_negative(name: str, value: ArrayLike, *, above: bool = False) -> Real:
    """Return `value` as a finite float64 array that is at least zero, or strictly `above` it."""
    array = real(name, value)
    if np.any(array <= 0 if above else array < 0):
        raise ValueError(f"{name} must be {'>' if above else '>='} 0, got {array.min()}")
    return array
