"""The results of a study, as rows, as text, in a notebook and as a page."""

from dataclasses import dataclass, field
from typing import Any

from owclib.study import _page
from owclib.study._findings import Findings, Table
from owclib.study._settings import Settings


@dataclass(frozen=True, eq=False)
class Report:
    """What `run` found. It shows itself as the last value of a notebook's cell, and prints as text.

    Attributes
    ----------
    name : str
    settings : Settings
        Those that were used, with what the study chose, such as the link's rate, filled in.
    rows : list of dict
        One for each method and SNR, ready for `io.write_results`. Each has ``file``, ``method``,
        ``snr_db``, ``rate_bps``, ``prefix``, ``rms_delay_s``, further numbers of its medium, and
        the settings. Its ``ber`` is a `montecarlo.ErrorRate`, or None if nothing can be sent.
    notes : tuple of str
        What the study chose, and why.
    warnings : tuple of str
        Reasons to doubt the result, those of the file's reader among them.
    """

    name: str
    settings: Settings
    rows: list[dict[str, Any]] = field(repr=False)
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _findings: Findings = field(repr=False)
    _is_file: bool = field(repr=False)

    def html(self) -> str:
        """A whole page of about 5 MB, which needs no other file and no network."""
        return _page.report_page(self)

    def show(self) -> None:
        """Show it in a notebook, from anywhere in a cell."""
        _page.show_report(self)

    _ipython_display_ = show

    def __str__(self) -> str:
        facts = [f"{name}: {value}" for name, value in self._findings.facts.items()]
        lines = [*facts, *self.notes, "", *_aligned(self._findings.table)]
        return "\n".join([self.name, *(f"  {line}".rstrip() for line in lines)])


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found. It shows itself and prints as a `Report` does.

    Attributes
    ----------
    reports : tuple of Report
        Those of the channels that could be studied, in their order.
    failures : dict
        The name of each other channel, and the cause.
    """

    reports: tuple[Report, ...]
    failures: dict[str, str]

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The rows of all of the reports."""
        return [row for report in self.reports for row in report.rows]

    def html(self) -> str:
        """A whole page: the channels side by side, and then each one's report."""
        return _page.comparison_page(self)

    def show(self) -> None:
        """Show the channels side by side in a notebook."""
        _page.show_comparison(self)

    _ipython_display_ = show

    def __str__(self) -> str:
        parts = ["\n".join(_aligned(table)) for _, table, _ in _page.side_by_side(self)]
        return "\n\n".join([*parts, *(f"{name}: {why}" for name, why in self.failures.items())])


def _aligned(table: Table) -> list[str]:
    lines = [table.header, *table.cells]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
