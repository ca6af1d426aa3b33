"""Excel's and OpenDocument's workbooks. A sheet becomes text, and is read by the rules of text."""

import re
import zipfile
from io import BytesIO
from typing import Any
from xml.parsers import expat

from owclib._extras import require
from owclib.io._columns import Column
from owclib.io._files import check_size, quoted
from owclib.io._text import text_columns

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_BYTES_PER_CELL = 32  # calamine fills the whole rectangle around a sheet's cells


def is_workbook(data: bytes) -> bool:
    """Whether this is an Office document, or an archive with the parts of a workbook."""
    parts = (b"xl/workbook.", b"opendocument.spreadsheet")
    return data.startswith(_OLD_OFFICE) or (
        data.startswith(b"PK\x03\x04") and any(part in data for part in parts)
    )


class _Extent:
    """The last row and column that hold a value, in the XML of either kind of workbook."""

    def __init__(self) -> None:
        self.row = self.column = self.n_rows = self.n_columns = 0

    def see(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("row", "table-row"):
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            self.row, self.column = int(attributes.get("r", self.row + repeats)), 0
        elif tag == "c" and (
            place := re.fullmatch(r"([A-Z]+)(\d+)", attributes.get("r", "").upper())
        ):
            self.row, self.column = int(place[2]), 0
            for letter in place[1]:
                self.column = 26 * self.column + ord(letter) - 64
        elif tag in ("c", "table-cell", "covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
        if tag in ("v", "is", "f", "p") or "office:value-type" in attributes:
            self.n_rows, self.n_columns = (
                max(self.n_rows, self.row),
                max(self.n_columns, self.column),
            )
        elif tag == "table":
            self.row = 0


def _check_archive(data: bytes, max_bytes: int) -> None:
    """A small file can unpack to a huge one, or put one cell a million rows away."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        members = archive.infolist()
        check_size("the unpacked workbook", sum(m.file_size for m in members), max_bytes)
        if "xl/workbook.bin" in archive.namelist():
            raise ValueError("binary workbooks are not read. Save it as .xlsx")
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(f"{quoted(member.filename)} is packed in an odd way")
            with archive.open(member) as file:
                content = file.read(member.file_size)
            if b"sheetData" in content or b"table-row" in content:
                extent, parser = _Extent(), expat.ParserCreate()
                parser.StartElementHandler = extent.see
                parser.Parse(content, True)
                what = f"a sheet of {extent.n_rows:,} rows and {extent.n_columns:,} columns"
                check_size(what, _BYTES_PER_CELL * extent.n_rows * extent.n_columns, max_bytes)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return " ".join(str(value).replace('"', "'").split())


def _sheets(data: bytes, max_bytes: int) -> dict[str, list[list[Any]]]:
    calamine = require("python_calamine", extra="files")
    sheets, n_cells = {}, 0
    try:
        if not data.startswith(_OLD_OFFICE):
            _check_archive(data, max_bytes)
        book = calamine.load_workbook(BytesIO(data))
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            n_cells += (last_row + 1) * (last_column + 1)
            check_size(f"a workbook of {n_cells:,} cells", _BYTES_PER_CELL * n_cells, max_bytes)
            sheets[name] = sheet.to_python(skip_empty_area=False)
    except (ValueError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        cause = "encrypted, truncated or damaged, or is another kind of document"
        raise ValueError(f"the workbook is {cause} ({error}). Save a workbook as CSV") from None
    return sheets


def workbook_columns(
    data: bytes, sheet: str | int | None, decimal: str | None, max_bytes: int
) -> list[Column]:
    """The columns of the named sheet, or of the only one that holds numbers."""
    sheets = _sheets(data, max_bytes)
    if sheet is None:
        names = [
            name
            for name, rows in sheets.items()
            if any(type(value) in (int, float) for row in rows for value in row)
        ] or [name for name, rows in sheets.items() if rows]
        if not names:
            raise ValueError("the file holds no response: every sheet is empty")
    else:
        names = [name for index, name in enumerate(sheets) if sheet in (name, index)]
    if len(names) != 1:
        listed = ", ".join(map(quoted, list(names or sheets)[:8]))
        raise ValueError(f"sheet= must name one of the sheets: {listed}")
    text = "".join("\t".join(map(_cell, row)) + "\n" for row in sheets[names[0]])
    return text_columns(text, decimal, max_bytes, separator="\t")
