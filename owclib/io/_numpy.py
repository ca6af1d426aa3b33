"""NumPy's .npy and .npz files. ``numpy.load`` would allocate whatever a header declares."""

import math
import tokenize
import warnings
import zipfile
import zlib
from io import BytesIO

import numpy as np
from numpy.lib import format as npy

from owclib.io._columns import Column, array_columns, unreadable
from owclib.io._files import check_size, quoted


def npy_columns(data: bytes, max_bytes: int, name: str = "") -> list[Column]:
    """The columns of one array. An array of text has none."""
    label = f"variable {quoted(name)}" if name else "the array"
    stream = BytesIO(data)
    try:
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, is_fortran, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, IndexError, RecursionError, tokenize.TokenError):
        raise ValueError(f"the header of {label} is truncated or damaged") from None
    if dtype.hasobject:
        return [unreadable(name, "holds Python objects, which are never unpickled: save numbers")]
    if dtype.kind not in "iufc" and not dtype.names:
        return []
    size = math.prod(shape)
    check_size(f"{label}, of shape {shape},", size * dtype.itemsize, max_bytes)
    if min(shape, default=0) < 0 or size * dtype.itemsize > len(data) - stream.tell():
        raise ValueError(f"{label} is truncated: it has too few bytes for its shape {shape}")
    if size * dtype.itemsize == 0:
        return []
    array = np.frombuffer(data, dtype, size, stream.tell())
    array = array.reshape(shape, order="F" if is_fortran else "C")
    prefix = f"{name}." if name else ""
    fields = {prefix + key: array[key] for key in dtype.names or ()} or {name: array}
    return [
        column
        for key, values in fields.items()
        if values.dtype.kind in "iufc"
        for column in array_columns(key, values.shape, values.view, max_bytes)
    ]


def npz_columns(data: bytes, max_bytes: int) -> list[Column]:
    """The columns of every array in an archive."""
    columns = []
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if m.filename.endswith(".npy")]
            if not members:
                raise ValueError("the archive holds no NumPy array. Unpack it first")
            check_size("the unpacked archive", sum(m.file_size for m in members), max_bytes)
            for member in members:
                name = member.filename.removesuffix(".npy")
                # zipfile unpacks only these two within the size that is asked for.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise ValueError(f"variable {quoted(name)} is not packed as NumPy packs it")
                with archive.open(member) as file:
                    columns += npy_columns(file.read(member.file_size), max_bytes, name)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError) as error:
        raise ValueError(f"the archive is truncated or damaged: {error}") from None
    return columns
