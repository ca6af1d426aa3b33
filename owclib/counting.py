"""Count the operations that plain NumPy code performs, to test claims about complexity."""

import operator
from collections import Counter
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks

__all__ = ["multiplications", "real_operations"]

_COUNT: ContextVar[int] = ContextVar("multiplications", default=0)
_PRODUCTS = (np.multiply, np.divide, np.square)
_FREE_UFUNCS = (np.add, np.subtract, np.negative, np.conjugate, np.absolute, np.maximum, np.sqrt)
_FREE_FUNCTIONS = (np.block, np.concatenate, np.hstack, np.column_stack, np.sum, np.trace, np.max)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    return value.view(np.ndarray) if isinstance(value, _Counted) else value


def _counted(value: Any) -> Any:
    return np.asarray(value).view(_Counted)


def _eliminate(matrix: Any, right: Any) -> Any:
    """Gaussian elimination with row exchanges, on counted arrays."""
    size = len(matrix)
    rows = _counted(np.column_stack([matrix, right]))
    for i in range(size):
        best = i + int(np.abs(_plain(rows)[i:, i]).argmax())
        rows[[i, best]] = rows[[best, i]]
        rows[i, i:] = rows[i, i:] / rows[i, i]
        rows[i + 1 :, i:] = rows[i + 1 :, i:] - rows[i + 1 :, i, None] * rows[i, i:]
    for i in reversed(range(size)):
        rows[:i, size:] = rows[:i, size:] - rows[:i, i, None] * rows[i, size:]
    return rows[:, size:].reshape(right.shape)


class _Counted(np.ndarray[Any, Any]):
    """An array that adds to the count whenever it is multiplied, as do all that come from it."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        options = {name: _plain(value) for name, value in options.items()}
        result = np.asarray(getattr(ufunc, method)(*_plain(inputs), **options))
        if result.dtype == bool:
            return result
        if ufunc is np.matmul:
            _COUNT.set(_COUNT.get() + result.size * np.shape(_plain(inputs[0]))[-1])
        elif ufunc in _PRODUCTS and method in ("__call__", "outer"):
            _COUNT.set(_COUNT.get() + result.size)
        elif ufunc not in _FREE_UFUNCS:
            raise ValueError(f"fn must use only countable operations, got {ufunc.__name__}")
        return _counted(result)

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if func is np.linalg.solve:
            return _eliminate(*args)
        if func is np.outer:
            return args[0][:, None] * args[1]
        if func not in _FREE_FUNCTIONS:
            raise ValueError(f"fn must use only countable operations, got {func.__name__}")
        return _counted(func(*_plain(args), **kwargs))


def multiplications(fn: Callable[..., object], /, *arrays: ArrayLike) -> int:
    """Run ``fn(*arrays)`` on copies, and count the multiplications and divisions that it performs.

    Only work that depends on `arrays` is counted: the rest could have been stored. A complex
    product counts as one, and ``np.linalg.solve`` is carried out by Gaussian elimination. `fn` may
    also use operators, sums, ``np.outer`` and functions that join arrays. Any other NumPy function
    raises ``ValueError``. A value passed through ``float`` or ``np.array`` escapes the count.

    Examples
    --------
    >>> multiplications(lambda A, x: A @ A @ x, np.eye(10), np.ones(10))
    1100
    >>> multiplications(lambda A, x: A @ (A @ x), np.eye(10), np.ones(10))
    200
    """
    _checks.function("fn", fn)
    watched = [_counted(_checks.signal("arrays", array).copy()) for array in arrays]
    token = _COUNT.set(0)
    try:
        fn(*watched)
        return _COUNT.get()
    finally:
        _COUNT.reset(token)


def _step(operation: Callable[[Any, Any], Any], kind: str, *, swap: bool = False) -> Any:
    def method(self: "_Real", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented  # NumPy comes back with one entry at a time
        pair = self.value, other.value if isinstance(other, _Real) else other
        result = operation(*(pair[::-1] if swap else pair))
        if np.iscomplexobj(result):
            return result
        self.tally[kind] += 1
        return bool(result) if kind == "comparisons" else _Real(result, self.tally)

    return method


class _Real:
    """One real number that adds to a tally, as do all that come from it."""

    def __init__(self, value: float, tally: Counter[str]) -> None:
        self.value, self.tally = value, tally

    def __float__(self) -> float:
        return float(self.value)

    def __neg__(self) -> "_Real":
        return _Real(-self.value, self.tally)

    def __pos__(self) -> "_Real":
        return self

    def __abs__(self) -> "_Real":
        return _Real(abs(self.value), self.tally)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __pow__(self, power: float) -> Any:
        if power != 2:
            raise ValueError(f"fn must use only countable operations, got the power {power}")
        return self * self

    __add__ = __radd__ = _step(operator.add, "additions")
    __sub__ = _step(operator.sub, "additions")
    __rsub__ = _step(operator.sub, "additions", swap=True)
    __mul__ = __rmul__ = _step(operator.mul, "multiplications")
    __truediv__ = _step(operator.truediv, "multiplications")
    __rtruediv__ = _step(operator.truediv, "multiplications", swap=True)
    __eq__ = _step(operator.eq, "comparisons")
    __ne__ = _step(operator.ne, "comparisons")
    __lt__ = _step(operator.lt, "comparisons")
    __le__ = _step(operator.le, "comparisons")
    __gt__ = _step(operator.gt, "comparisons")
    __ge__ = _step(operator.ge, "comparisons")


def real_operations(fn: Callable[..., object], /, *arrays: ArrayLike) -> Counter[str]:
    """Run ``fn(*arrays)`` on real arrays, and count what it does to each number.

    The result holds "additions", which include subtractions, "multiplications", which include
    divisions and squares, and "comparisons". ``abs`` and a change of sign are free, and functions
    such as ``np.sqrt`` raise ``TypeError``. As in `multiplications`, only work that depends on
    `arrays` is counted, but here one number at a time, so keep them small. Write complex arithmetic
    out in its parts: a value that meets a complex number, or is passed through ``float``, escapes
    the count.

    Examples
    --------
    >>> real_operations(lambda x: np.ones((2, 3)) @ x, [1, 2, 3])
    Counter({'multiplications': 6, 'additions': 4})
    """
    _checks.function("fn", fn)
    tally: Counter[str] = Counter()
    watch = np.frompyfunc(lambda value: _Real(value, tally), 1, 1)
    fn(*(watch(_checks.real("arrays", array)) for array in arrays))
    return tally.copy()
