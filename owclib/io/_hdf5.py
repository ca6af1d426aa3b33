"""The numeric variables of MATLAB's files of version 7.3, and of other HDF5 files."""

import math
import zlib
from functools import partial
from io import BytesIO
from typing import Any

from numpy.typing import NDArray

from owclib._extras import require
from owclib.io._columns import Column, array_columns, unreadable
from owclib.io._files import check_size, quoted
from owclib.io._matlab import IS_CELL, IS_SPARSE

_DEFLATE, _SHUFFLE, _CHECKSUM = 1, 2, 3  # the filters that MATLAB uses
_BYTES_PER_CHUNK = 4096  # about what HDF5 needs to keep track of one
_NUMERIC_CLASSES = ("double", "single", "int", "uint")
_H5PY_ERRORS = (OSError, KeyError, RuntimeError, TypeError, OverflowError, zlib.error)


def _matlab_class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "double")
    return kind.decode("ascii", "replace") if isinstance(kind, bytes) else str(kind)


def _is_numeric(dataset: Any) -> bool:
    kind = _matlab_class(dataset)
    if not kind.startswith(_NUMERIC_CLASSES) or "MATLAB_empty" in dataset.attrs:
        return False
    dtype = dataset.dtype
    parts = [dtype["real"], dtype["imag"]] if dtype.names == ("real", "imag") else [dtype]
    return dataset.shape is not None and all(part.kind in "iufc" for part in parts)


def _check_storage(dataset: Any, label: str, max_bytes: int) -> None:
    """HDF5 follows pointers to other files, and unpacks a chunk to any size."""
    if dataset.external or dataset.is_virtual:
        raise ValueError(f"{label} is stored in another file, which is not followed")
    if not dataset.chunks:
        return
    chunk_bytes = math.prod(dataset.chunks) * dataset.dtype.itemsize
    n_chunks = math.prod(-(-n // c) for n, c in zip(dataset.shape, dataset.chunks, strict=True))
    needed = n_chunks * max(chunk_bytes, _BYTES_PER_CHUNK)
    check_size(f"{label}, in {n_chunks:,} chunks,", needed, max_bytes)
    settings = dataset.id.get_create_plist()
    filters = [settings.get_filter(i)[0] for i in range(settings.get_nfilters())]
    if filters != [code for code in (_SHUFFLE, _DEFLATE, _CHECKSUM) if code in filters]:
        raise ValueError(f"{label} is not packed as MATLAB packs it: save it with gzip or unpacked")
    if _DEFLATE not in filters:
        return

    def check_chunk(chunk: Any) -> None:
        check_size(f"a chunk of {label}", chunk.size, max_bytes)
        skipped, packed = dataset.id.read_direct_chunk(chunk.chunk_offset)
        if not skipped >> filters.index(_DEFLATE) & 1:
            unpacked = zlib.decompressobj().decompress(packed, chunk_bytes + 1)
            if len(unpacked) != chunk_bytes:
                raise ValueError(f"a chunk of {label} unpacks to another size than it declares")

    dataset.id.chunk_iter(check_chunk)


def _read(dataset: Any, name: str, max_bytes: int) -> NDArray[Any]:
    label = f"variable {quoted(name)}"
    try:
        _check_storage(dataset, label, max_bytes)
        stored: NDArray[Any] = dataset[...]
    except _H5PY_ERRORS as error:
        raise ValueError(f"{label} is truncated or damaged: {error}") from None
    if stored.dtype.names:
        parts, stored = stored, stored["real"].astype(complex)
        stored.imag = parts["imag"]
    return stored.T if _is_reversed(dataset) else stored


def _is_reversed(dataset: Any) -> bool:
    """MATLAB stores its axes in reverse, and other programs do not."""
    return "MATLAB_class" in dataset.attrs


def hdf5_columns(data: bytes, max_bytes: int) -> list[Column]:
    """The columns of every numeric variable, also inside structures."""
    h5py = require("h5py", extra="hdf5")
    columns: list[Column] = []

    def visit(path: str | bytes, item: Any) -> None:
        name = (path if isinstance(path, str) else path.decode(errors="replace")).replace("/", ".")
        # MATLAB keeps the contents of cells and objects under names that start with #.
        if name.startswith("#") or "MATLAB_sparse" in item.parent.attrs:
            return
        if "MATLAB_sparse" in item.attrs or _matlab_class(item) == "cell":
            columns.append(
                unreadable(name, IS_CELL if _matlab_class(item) == "cell" else IS_SPARSE)
            )
        elif isinstance(item, h5py.Dataset) and _is_numeric(item):
            shape = item.shape[::-1] if _is_reversed(item) else item.shape
            columns.extend(
                array_columns(name, shape, partial(_read, item, name, max_bytes), max_bytes)
            )

    try:
        # This follows no link to another file. The file closes with the last of its columns.
        h5py.File(BytesIO(data), "r").visititems(visit)
    except _H5PY_ERRORS as error:
        raise ValueError(f"the file is truncated or damaged: {error}") from None
    return columns
