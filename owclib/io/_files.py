"""Opening a reader's file: its size, its encoding, and its name in every error."""

import codecs
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager

from owclib import _checks

FilePath = str | os.PathLike[str]

MAX_BYTES = 1 << 28

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("utf-8", "cp1252", "cp850", "cp932", "gbk", "big5", "cp949")


def check_path(path: object) -> None:
    """Check that `path` is a path, and not an open file or its contents."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a file's path, got a {type(path).__name__}")


def check_size(what: str, n_bytes: int, max_bytes: int) -> None:
    """Refuse something that needs more than `max_bytes`."""
    if n_bytes > max_bytes:
        raise ValueError(
            f"{what} takes {n_bytes:,} bytes, and the limit is {max_bytes:,}. "
            "If that is right, raise max_bytes"
        )


@contextmanager
def contents(path: FilePath, max_bytes: int) -> Iterator[bytes]:
    """Give the file's bytes, and put its name in front of any ``ValueError``."""
    check_path(path)
    _checks.integer("max_bytes", max_bytes, least=1)
    status = os.stat(path)
    try:
        if not stat.S_ISREG(status.st_mode):
            raise ValueError("this is a folder or a device, not a file")
        if status.st_size == 0:
            raise ValueError("the file is empty")
        check_size("the file", status.st_size, max_bytes)
        with open(path, "rb") as file:
            data = file.read(status.st_size)
        if data.startswith(b"version https://git-lfs."):
            raise ValueError("this is a Git LFS pointer, not the data. Fetch it with git lfs pull")
        yield data
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def _detect_encoding(data: bytes) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    # Digits in UTF-16 leave every other byte zero.
    even, odd = (data[0::2].count(0), data[1::2].count(0)) if b"\0" in data else (0, 0)
    if max(even, odd) > len(data) / 4 > 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Legacy code pages agree on digits. The one other sign that matters is the µ of µs.
        head = data[: 1 << 16]
        fitting = (
            page for page in _CODE_PAGES if re.search("[µμ][sS]", head.decode(page, "ignore"))
        )
        return next(fitting, "cp1252")
    return "utf-8"


def decode(data: bytes, wanted: str, encoding: str | None = None) -> str:
    """The text of a file, with plain line breaks. `wanted` says what a binary file is not."""
    try:
        # A sign that cannot be decoded is harmless in a title, and is an error in a number.
        text = data.decode(encoding or _detect_encoding(data), "replace")
    except (LookupError, TypeError):
        raise ValueError(f"encoding must name a text encoding, got {encoding!r}") from None
    if "\0" in text:
        raise ValueError(f"the file is binary or damaged, and is not {wanted}")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
