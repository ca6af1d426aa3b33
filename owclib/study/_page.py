"""Lays a report out, for a notebook or as a page. All text is escaped here, so it stays text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import escape
from importlib import metadata, resources
from itertools import compress
from typing import TYPE_CHECKING

from owclib._extras import require
from owclib.study._figures import display, draw
from owclib.study._findings import BER_HEADER, Plot, Table
from owclib.study._options import command_line
from owclib.study._settings import LIGHT, SOUND, changed

if TYPE_CHECKING:
    from owclib.study._report import Comparison, Report

# The browser itself then refuses any request.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
_POLICY += "img-src data: blob:"
_DASHES = ("solid", "dash", "dot", "dashdot")


def side_by_side(comparison: "Comparison") -> Iterator[tuple[str, Table, list[Plot]]]:
    """For each medium, a table with a line for each channel, and plots with a curve for each."""
    for medium in ("light", "sound"):
        found = [(r.name, r._findings) for r in comparison.reports if r._findings.medium == medium]
        if not found:
            continue
        first = found[0][1]
        cells = [[name, *findings.headline.values()] for name, findings in found]
        plots = [replace(plot, curves=[]) for plot in first.overlays]
        for i, (name, findings) in enumerate(found):
            for plot, own in zip(plots, findings.overlays, strict=True):
                dash = _DASHES[i // 6 % len(_DASHES)]  # the theme has six colours
                plot.curves.append(replace(own.curves[0], name=name, color=i, dash=dash))
        yield medium.capitalize(), Table(["Channel", *first.headline], cells), plots


def _tag(name: str, text: str, attributes: str = "") -> str:
    html = escape(text)
    if name in ("p", "li", "pre"):  # no line ends inside an option
        html = re.sub(r"(?<!\S)--[a-z-]+", r"<code>\g<0></code>", html)
    return f"<{name}{attributes}>{html}</{name}>"


def _table(table: Table) -> str:
    head = "".join(_tag("th", title, ' scope="col"') for title in table.header)
    body = "".join(f"<tr>{''.join(_tag('td', c) for c in row)}</tr>" for row in table.cells)
    return (
        f'<div class="table" tabindex="0"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>{_tag('small', table.caption)}"
    )


def _plots(plots: list[Plot]) -> str:
    """Each figure is data in an attribute, so that no name ever stands inside a script."""
    figures = (
        f'<figure><div data-figure="{escape(draw(plot).to_json())}"></div>'
        f"{_tag('figcaption', plot.caption)}</figure>"
        for plot in plots
    )
    return f'<div class="plots">{"".join(figures)}</div>'


def _alerts(lines: Iterable[str]) -> str:
    return "".join(_tag("p", line, ' class="warning"') for line in lines)


def _warnings(report: "Report") -> list[str]:
    return [f"Warning: {text}." for text in report.warnings]


def _doubts(comparison: "Comparison") -> list[str]:
    failures = [f"{name} was not studied: {why}" for name, why in comparison.failures.items()]
    return failures + [f"{r.name}: {text}" for r in comparison.reports for text in r.warnings]


def _section(report: "Report", level: int) -> str:
    findings, settings, heading = report._findings, report.settings, f"h{level}"
    facts = "".join(f"<div>{_tag('dt', k)}{_tag('dd', v)}</div>" for k, v in findings.facts.items())
    names = ("seed", *(LIGHT if findings.medium == "light" else SOUND), *changed(settings))
    values = {name: getattr(settings, name) for name in names}
    listed = ", ".join(f"{name}={value!r}" for name, value in values.items() if value is not None)
    source = repr(report.name) if report._is_file else "channel"
    parts = [
        _alerts(_warnings(report)),
        f"<dl>{facts}</dl>",
        *(_tag("p", note) for note in report.notes),
        _tag(heading, "Rates and error rates"),
        _table(findings.table),
        _plots(findings.plots),
        _tag(heading, "What the model leaves out"),
        f"<ul>{''.join(_tag('li', limit) for limit in findings.limits)}</ul>",
        _tag(heading, "To repeat it"),
        _tag("pre", command_line(report.name, settings)) if report._is_file else "",
        _tag("p", "In Python, with every setting:"),
        _tag("pre", f"from owclib import study\nstudy.run({source}, study.Settings({listed}))"),
    ]
    return "\n".join(parts)


def _version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return package


def _document(title: str, body: str) -> str:
    static = resources.files("owclib.study") / "static"
    style, script = ((static / f"report.{kind}").read_text("utf-8") for kind in ("css", "js"))
    versions = ", ".join(map(_version, ("owclib", "numpy", "scipy")))
    return f"""<!DOCTYPE html>
<html lang="en-GB"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">{_tag("title", title)}<style>{style}</style></head>
<body><main>{_tag("h1", title)}
{body}
</main><footer>Made with {escape(versions)}.
Chapter 20 of <i>Light and Sound</i> derives the method.</footer>
<script>{require("plotly.offline", extra="study").get_plotlyjs()}</script>
<script>{script}</script></body></html>
"""


def report_page(report: "Report") -> str:
    """One channel's page."""
    return _document(f"{report.name}: a link of {report._findings.medium}", _section(report, 2))


def comparison_page(comparison: "Comparison") -> str:
    """The page of several."""
    display()
    parts = [_alerts(_doubts(comparison))]
    for medium, table, plots in side_by_side(comparison):
        parts += [_tag("h2", medium), _table(table), _plots(plots)]
    for report in comparison.reports:
        parts.append(f"<section>{_tag('h2', report.name)}{_section(report, 3)}</section>")
    kept, lost = len(comparison.reports), len(comparison.failures)
    count = f"{kept} of {kept + lost}" if lost else kept
    return _document(f"A comparison of {count} channel{'s' * (kept + lost > 1)}", "\n".join(parts))


def _say(lines: list[str], style: str = "") -> None:
    """Paragraphs in a notebook. The classes keep MathJax away from a name's dollar signs."""
    if lines:
        text = "".join(_tag("p", line, f' style="margin:.3em 0;{style}"') for line in lines)
        html = f'<div class="owc-blocks tex2jax_ignore mathjax_ignore">{text}</div>'
        bundle = {"text/html": html, "text/plain": "\n".join(lines)}
        require("IPython.display", extra="study").publish_display_data(bundle)


def _show(table: Table, plots: list[Plot], readout: str = "") -> None:
    captions = [plot.caption for plot in plots]
    if len(plots) == 2:
        first, second = (text[0].lower() + text[1:] for text in captions)
        captions = [f"First panel: {first}", f"Second: {second}"]
    display().show(draw(*plots, readout=readout), " ".join(captions))
    # A narrow column would break a number at a hyphen, but not at a minus sign.
    cells = [[name, *(cell.replace("-", "−") for cell in rest)] for name, *rest in table.cells]
    shown = [title != BER_HEADER[-1] for title in table.header]  # the counts do not fit a page
    header, *rows = (list(compress(line, shown)) for line in [table.header, *cells])
    display().table(header, rows, table.caption)


def show_report(report: "Report") -> None:
    """One channel in a notebook."""
    findings = report._findings
    display()
    _say([report.name, *_warnings(report)], "font-weight:bold")
    facts = " ".join(f"{name}: {value}." for name, value in findings.facts.items())
    _show(findings.table, findings.plots, facts)
    limits = f"What the model leaves out: {' '.join(findings.limits)}"
    repeat = f"The seed is {report.settings.seed}. To repeat it, use {report.settings!r}."
    _say([*report.notes, limits, repeat], "font-size:.9em;line-height:1.4")


def show_comparison(comparison: "Comparison") -> None:
    """Several in a notebook."""
    _say(_doubts(comparison), "font-weight:bold")
    for _, table, plots in side_by_side(comparison):
        _show(table, plots)
