"""Results as CSV."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from io import StringIO
from numbers import Real as RealNumber

import numpy as np

from owclib.io._files import FilePath, check_path
from owclib.montecarlo import ErrorRate, Estimate, RareRate

_FORMULA_STARTS = ("=", "+", "-", "@")


def _cell(value: object) -> object:
    if isinstance(value, np.ndarray):  # its own text drops digits, and the middle of a long one
        value = value.tolist()
    if value is None or isinstance(value, RealNumber):
        return value
    text = str(value)
    # A spreadsheet would run such text as a formula. The apostrophe keeps it text.
    is_formula = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return "'" + text if is_formula else text


def _expand(name: str, value: object) -> dict[str, object]:
    if isinstance(value, Estimate):
        return {name: value.value, f"{name}_low": value.low, f"{name}_high": value.high}
    if isinstance(value, ErrorRate | RareRate):
        counts = asdict(value)
        low, high = counts.pop("interval")
        counts.pop("rate", None)
        details = {"low": low, "high": high, **counts}
        return {name: value.rate} | {f"{name}_{key}": item for key, item in details.items()}
    return {name: value}


def write_results(
    path: FilePath, rows: Iterable[Mapping[str, object]], *, overwrite: bool = False
) -> None:
    """Write a table of results to a CSV file, in UTF-8 with the mark that spreadsheets need.

    Parameters
    ----------
    path : str or Path
        The file to write.
    rows : iterable of dict
        One row each, with the seed and the parameters beside the result. An `Estimate` under the
        key ``x`` fills the columns ``x``, ``x_low`` and ``x_high``. An error rate adds its
        counts, such as ``x_errors``. Text that starts like a formula gets an apostrophe first.
    overwrite : bool
        Whether to replace an existing file. By default that raises ``FileExistsError``.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "results.csv")
    ...     write_results(path, [{"seed": 1, "gain_db": Estimate(2.6, 2.4, 2.8)}])
    ...     path.read_text("utf-8-sig").split()
    ['"seed","gain_db","gain_db_low","gain_db_high"', '1,2.6,2.4,2.8']
    """
    check_path(path)
    table = []
    for row in rows:
        if not isinstance(row, Mapping):
            raise ValueError(f"rows must be dictionaries, got {row!r}")
        cells = [item for key, value in row.items() for item in _expand(str(key), value).items()]
        if len(dict(cells)) < len(cells):
            raise ValueError(f"rows must give each column once, got {[key for key, _ in cells]}")
        table.append(dict(cells))
    names = list(dict.fromkeys(name for row in table for name in row))
    if not names:
        raise ValueError("rows must hold at least one result, got none")
    text = StringIO()
    lines: list[Iterable[object]] = [names, *([row.get(name) for name in names] for row in table)]
    # Quoted text stays one cell also where a spreadsheet splits at semicolons.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, line) for line in lines)
    # Encoded first, so that a failure cannot leave half a file in place of an old one.
    data = text.getvalue().encode("utf-8-sig", "backslashreplace")
    with open(path, "wb" if overwrite else "xb") as file:
        file.write(data)
