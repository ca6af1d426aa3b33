"""Tells a file's format from its contents, and gives its columns."""

import re
from dataclasses import dataclass

from owclib import _checks
from owclib.io._columns import Column
from owclib.io._files import decode
from owclib.io._hdf5 import hdf5_columns
from owclib.io._matlab import mat_columns
from owclib.io._numpy import npy_columns, npz_columns
from owclib.io._preamble import with_axis_of_variables
from owclib.io._text import text_columns
from owclib.io._wav import wav_columns
from owclib.io._workbook import is_workbook, workbook_columns

_HDF5 = b"\x89HDF\r\n\x1a\n"
_OPTION = rb"(?:[kmg]?hz|[syzgh]|ri|ma|db|r[ \t]+[\d.e+-]+)"
# Comments, and then a version or an option line such as "# MHz S RI R 50".
_TOUCHSTONE = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:\s|![^\r\n]*+)*+"
    rb"(?:\[version\]|#(?=[^\r\n]*\b(?:ri|ma|db)\b)(?:[ \t]*" + _OPTION + rb"){3,4}[ \t]*[!\r\n])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Options:
    """The arguments that both readers of tables take."""

    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    max_bytes: int

    def __post_init__(self) -> None:
        if self.decimal is not None:
            _checks.one_of("decimal", self.decimal, (".", ","))


def is_touchstone(data: bytes, name: str) -> bool:
    """Whether this is a network analyser's file. Its option line may be bare, so names count."""
    return bool(_TOUCHSTONE.match(data[: 1 << 20]) or re.search(r"(?i)\.s\d+p$", name))


def is_arrivals(data: bytes) -> bool:
    """Whether this is a file of BELLHOP's arrivals in the new layout. The old one has no mark."""
    return data[:100].split()[:1] == [b"'2D'"]


def read_columns(data: bytes, options: Options) -> list[Column]:
    """The columns of a file in any format that holds a table or named arrays."""
    max_bytes = options.max_bytes
    if is_workbook(data):
        return workbook_columns(data, options.sheet, options.decimal, max_bytes)
    if options.sheet is not None:
        raise ValueError("the file is no workbook, so leave out sheet")
    if data.startswith(b"\x93NUMPY"):
        return npy_columns(data, max_bytes)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return npz_columns(data, max_bytes)
    if _HDF5 in (data[:8], data[512:520]) or data.startswith(b"MATLAB 7.3 MAT-file"):
        return with_axis_of_variables(hdf5_columns(data, max_bytes))
    if data[124:128] in (b"\0\1IM", b"\1\0MI") or data.startswith(b"MATLAB 5.0 MAT-file"):
        return with_axis_of_variables(mat_columns(data, max_bytes))
    if data[:4] in (b"RIFF", b"RIFX", b"RF64") and data[8:12] == b"WAVE":
        return wav_columns(data, max_bytes)
    if is_arrivals(data):
        raise ValueError("the file holds BELLHOP's arrivals. Read it with read_arrivals")
    wanted = "text, a workbook, a WAV file, a NumPy file or a MATLAB file of version 5 or later"
    text = decode(data, wanted, options.encoding)
    # One plain matrix is a table like any other, but several would run into one another.
    if text.startswith(("# Created by Octave", "# name: ")):
        if text.count("# name: ") != 1 or "\n# type: matrix\n# rows: " not in text:
            raise ValueError(
                "the file is in Octave's own text format. Write it again with save -v7"
            )
        if "\n# columns: 1\n" not in text:  # or else "name: t" would head two columns
            text = re.sub(r"(?m)^#.*", "", text)
    return text_columns(text, options.decimal, max_bytes)
