"""Argument checks. Every error names the argument, the rule and the value."""

import math
import reprlib
from collections.abc import Collection, Iterable, Sequence
from numbers import Integral
from numbers import Real as RealNumber
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from owclib._types import Complex, Integers, Real, Signal

_T = TypeVar("_T")


def integer(
    name: str, value: object, *, least: int, most: float = math.inf, multiple_of: int = 1
) -> int:
    """Return `value` as an int from `least` to `most`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        rule = f">= {least}" if most == math.inf else f"from {least} to {most}"
        raise ValueError(f"{name} must be an integer {rule}, got {value!r}")
    if int(value) % multiple_of:
        raise ValueError(f"{name} must be a multiple of {multiple_of}, got {value}")
    return int(value)


def power_of_two(name: str, value: object, *, most: int) -> int:
    """Return `value` as one of 2, 4, 8, ... `most`."""
    result = integer(name, value, least=2, most=most)
    if result.bit_count() != 1:
        raise ValueError(f"{name} must be a power of two, got {value}")
    return result


def sizes(name: str, value: int | Sequence[int]) -> tuple[int, ...]:
    """Return one length or several as the shape of an array."""
    lengths = value if isinstance(value, Sequence) else [value]
    return tuple(integer(name, length, least=0) for length in lengths)


def number(
    name: str,
    value: object,
    *,
    least: float = -math.inf,
    above: float = -math.inf,
    most: float = math.inf,
    below: float = math.inf,
) -> float:
    """Return `value` as a finite float. It may equal `least` or `most`, but not the other two."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, RealNumber) and not isinstance(value, bool)
    result = float(cast(float, value)) if is_number else math.nan
    if least <= result <= most and above < result < below:
        return result
    low = f"at least {least:g}" if least > above else f"above {above:g}"
    high = f"at most {most:g}" if most < below else f"below {below:g}"
    if min(most, below) < math.inf:
        rule = (
            f"from {least:g} to {most:g}" if least > above and most < below else f"{low} and {high}"
        )
    elif max(least, above) > -math.inf:
        rule = f"a finite number >= {least:g}" if least > above else f"a finite number > {above:g}"
    else:
        rule = "a finite number"
    raise ValueError(f"{name} must be {rule}, got {value!r}")


def positive(name: str, value: object) -> float:
    """Return `value` as a finite float above zero."""
    return number(name, value, above=0)


def flag(name: str, value: object) -> None:
    """Check that `value` is True or False."""
    if not isinstance(value, bool | np.bool):
        raise ValueError(f"{name} must be True or False, got {value!r}")


def function(name: str, value: object) -> None:
    """Check that `value` can be called."""
    if not callable(value):
        raise ValueError(f"{name} must be a function, got {value!r}")


def instance(name: str, value: object, kind: type, hint: str = "") -> None:
    """Check that `value` is of one of the library's classes. `hint` says where to get one."""
    if not isinstance(value, kind):
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        wanted = f"{article} {kind.__name__} {hint}".rstrip()
        raise ValueError(f"{name} must be {wanted}, got {reprlib.repr(value)}")


def instances(name: str, given: Iterable[_T] | _T, kind: type[_T]) -> list[_T]:
    """Return one object of a class, or several, as a list."""
    found = list(given) if isinstance(given, Iterable) else [given]
    if not found or not all(isinstance(item, kind) for item in found):
        wrong = reprlib.repr(next((item for item in found if not isinstance(item, kind)), found))
        raise ValueError(f"{name} must be one or more {kind.__name__} objects, got {wrong}")
    return found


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


def complex_signal(name: str, value: ArrayLike) -> Complex:
    """Return `value` as a finite complex128 array."""
    return np.asarray(signal(name, value), complex)


def between(name: str, value: ArrayLike, low: float, high: float) -> Real:
    """Return `value` as a float64 array with every entry from `low` to `high`."""
    array = real(name, value)
    if (outside := array[(array < low) | (array > high)]).size:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, got {outside[0]}")
    return array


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
        first, *others = shapes
        raise ValueError(
            f"{first} must broadcast together with {' and '.join(others)}, "
            f"got the batch axes {' and '.join(map(str, shapes.values()))}"
        ) from None


def broadcast_to(name: str, array: Real, shape: tuple[int, ...]) -> Real:
    """Return a read-only view of `array` in the given shape."""
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} must broadcast to {shape}, got shape {array.shape}") from None


def non_negative(name: str, value: ArrayLike, *, above: bool = False) -> Real:
    """Return `value` as a finite float64 array that is at least zero, or strictly `above` it."""
    array = real(name, value)
    if np.any(array <= 0 if above else array < 0):
        raise ValueError(f"{name} must be {'>' if above else '>='} 0, got {array.min()}")
    return array


def store(frozen: object, **fields: object) -> None:
    """Set the checked fields of a frozen dataclass. Pass copies: arrays become read-only."""
    for name, value in fields.items():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        object.__setattr__(frozen, name, value)
