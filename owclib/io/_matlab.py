"""The numeric variables of MATLAB's files of versions 5 to 7.

``scipy.io.loadmat`` allocates whatever sizes a file declares, and unpacks without limit. This
reads the small part of the format that a response needs, and checks each size first.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from owclib.io._columns import Column, array_columns, unreadable
from owclib.io._files import check_size, quoted

_HEADER_BYTES = 128
_DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15  # kinds of element
_CELL, _STRUCT, _SPARSE, _NUMERIC = 1, 2, 5, range(6, 16)  # classes of array
_COMPLEX, _LOGICAL = 0x800, 0x200  # flags of an array
_MAX_DEPTH = 16

IS_CELL = "is a cell array. Save the response that you want as a variable of its own"
IS_SPARSE = "is sparse. Save it as a full array"

_Element = tuple[int, memoryview]


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    position = 0
    while position < len(data):
        (kind,) = struct.unpack_from(order + "I", data, position)
        if kind >> 16:  # up to four bytes share eight with their tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        else:
            (size,), start = struct.unpack_from(order + "I", data, position + 4), position + 8
            end = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise struct.error(f"{size:,} bytes are declared where {len(data) - start:,} remain")
        yield kind, data[start : start + size]
        position = end


def _numbers(parts: Iterator[_Element], order: str) -> NDArray[Any]:
    kind, payload = next(parts, (0, memoryview(b"")))
    if kind not in _DTYPES or len(payload) % int(_DTYPES[kind][1]):
        raise struct.error("numbers are missing")
    return np.frombuffer(payload, order + _DTYPES[kind])


def _text(payload: bytes) -> str:
    return payload.partition(b"\0")[0].decode("utf-8", "replace")


def _combine(parts: list[NDArray[Any]], shape: tuple[int, ...]) -> NDArray[Any]:
    values = parts[0]
    if len(parts) == 2:
        values = values.astype(complex)
        values.imag = parts[1]
    return values.reshape(shape, order="F")


def _variable(data: memoryview, order: str, path: list[str], max_bytes: int) -> list[Column]:
    """The columns of one array, or of the fields of one structure. `path` names a field."""
    if not data:
        return []
    parts = _elements(data, order)
    flags = int(_numbers(parts, order).view(order + "u4")[0])
    if flags & 0xFF not in (_CELL, _STRUCT, _SPARSE, *_NUMERIC) or flags & _LOGICAL:
        return []
    sides = _numbers(parts, order)
    if sides.dtype.kind == "f" or not 0 < sides.size <= 32 or sides.min() < 0:
        raise struct.error("a shape is not valid")
    shape = tuple(sides.tolist())
    own_name = _text(_name(parts))
    path = path or [own_name]
    name = ".".join(path)
    if not name:  # MATLAB's own store of objects
        return []
    if flags & 0xFF in (_CELL, _SPARSE):
        return [unreadable(name, IS_CELL if flags & 0xFF == _CELL else IS_SPARSE)]
    if flags & 0xFF == _STRUCT:
        if math.prod(shape) != 1 or len(path) > _MAX_DEPTH:
            return []
        width, names = int(_numbers(parts, order)[0]), _numbers(parts, order).tobytes()
        fields = (_text(names[i : i + width]) for i in range(0, len(names), max(width, 1)))
        return [
            column
            for key, (_, payload) in zip(fields, parts, strict=False)
            for column in _variable(payload, order, [*path, key], max_bytes)
        ]
    values = [_numbers(parts, order) for _ in range(2 if flags & _COMPLEX else 1)]
    columns = array_columns(name, shape, partial(_combine, values, shape), max_bytes)
    if any(part.size != math.prod(shape) for part in values):
        raise ValueError(f"variable {quoted(name)} has {values[-1].size} values for shape {shape}")
    return columns


def _name(parts: Iterator[_Element]) -> bytes:
    return bytes(next(parts, (0, memoryview(b"")))[1][:256])


def mat_columns(data: bytes, max_bytes: int) -> list[Column]:
    """The columns of every numeric variable, also inside structures."""
    order = "<" if data[126:128] == b"IM" else ">"
    columns: list[Column] = []
    n_read, unpacked_bytes = 0, 0
    try:
        if len(data) < _HEADER_BYTES:
            raise struct.error("the header is incomplete")
        for kind, payload in _elements(memoryview(data)[_HEADER_BYTES:], order):
            if kind == _COMPRESSED:
                stream = zlib.decompressobj()
                kind, size = struct.unpack(order + "II", stream.decompress(payload, 8))
                unpacked_bytes += size
                check_size(f"unpacking to variable number {n_read + 1}", unpacked_bytes, max_bytes)
                payload = memoryview(stream.decompress(stream.unconsumed_tail, size + 1))
                if len(payload) != size or not stream.eof:
                    raise struct.error("it unpacks to another size than it declares")
            if kind != _MATRIX:
                raise struct.error("it is not an array")
            columns += _variable(payload, order, [], max_bytes)
            n_read += 1
    except (struct.error, zlib.error, IndexError) as error:
        raise ValueError(f"variable number {n_read + 1} is truncated or damaged: {error}") from None
    return columns
