"""Tables and block diagrams. All text is escaped, so it stays text."""

from collections.abc import Iterable, Sequence
from html import escape

from IPython.display import publish_display_data

from owclib._switches import STATIC, is_on
from owclib.display._controls import with_unit
from owclib.display._theme import COLORS, GREY

# Keeps MathJax away from dollar signs and backslashes in the text.
NO_MATH = "tex2jax_ignore mathjax_ignore"
RECORDS = "application/vnd.owclib.records+json"


def publish(html: str, text: str) -> None:
    """Show HTML in a notebook, and `text` where there is none."""
    publish_display_data({"text/html": html, "text/plain": text})  # type: ignore[no-untyped-call]


def _paragraph(html: str, faint: bool) -> str:
    style = "line-height:1.4;margin:.3em 0" + (";font-size:.9em;opacity:.85" if faint else "")
    return f'<p class="{NO_MATH}" style="{style}">{html}</p>' if html else ""


def paragraph(text: str, *, faint: bool = False) -> str:
    """A line of plain text as HTML."""
    return _paragraph(escape(text), faint)


def figure_label(number: str) -> str:
    """How a figure's caption begins, as HTML. On the book's pages it links to the figure."""
    if not number:
        return ""
    label = f"Figure {escape(number)}."
    if is_on(STATIC):
        label = f'<a class="owc-number" href="#{figure_id(number)}">{label}</a>'
    return f"<b>{label}</b> "


def figure_id(number: str) -> str:
    """The anchor of a figure on its page."""
    return f"figure-{escape(number).replace('.', '-')}"


def figure_caption(description: str, number: str) -> str:
    """A figure's caption as HTML."""
    return _paragraph(figure_label(number) + escape(description), faint=True)


def table_html(
    header: Sequence[str], rows: Iterable[Sequence[str]], caption: str, kind: str = ""
) -> str:
    """A table from a plain-text `header` and `caption`, and cells that are already HTML."""
    left = 'style="text-align:left"'
    head = "".join(f'<th scope="col" {left}>{escape(title)}</th>' for title in header)
    body = "".join(
        "<tr>" + "".join(f"<td {left}>{cell}</td>" for cell in row) + "</tr>" for row in rows
    )
    return (
        f'<div class="owc-table {kind} {NO_MATH}"><div style="overflow-x:auto" tabindex="0">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        f"{paragraph(caption, faint=True)}</div>"
    )


def measurement_html(value: object, spec: str, unit: str) -> str:
    """A measured value in bold, on one line."""
    text = with_unit(format(value, spec), unit).replace("-", "−")
    return f'<b style="white-space:nowrap">{escape(text)}</b>'


def publish_records(
    kind: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    caption: str,
    text: str,
    **details: object,
) -> None:
    """Show a table of HTML cells, and attach its rows and `details` for the book's results page."""
    html = table_html(header, rows, caption, f"owc-{kind}")
    records = {"kind": kind, "html": html, "header": header, "rows": rows, **details}
    bundle = {"text/html": html, "text/plain": text, RECORDS: records}
    publish_display_data(bundle)  # type: ignore[no-untyped-call]


def table(header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "") -> None:
    """Show a table. Cells are converted with ``str``, so format numbers first."""
    titles = [str(title) for title in header]
    cells = [[str(cell) for cell in row] for row in rows]
    for row in cells:
        if len(row) != len(titles):
            raise ValueError(f"rows must have {len(titles)} cells like the header, got {row}")
    html = table_html(titles, ([escape(cell) for cell in row] for row in cells), caption)
    publish(html, "\n".join(" | ".join(row) for row in [titles, *cells]))


def blocks(*chains: Sequence[str], description: str, number: str = "") -> None:
    """Show a block diagram with one row for each chain.

    A chain alternates between signals and the blocks that transform them, starting with a signal:
    ``["bits", "QAM", "symbols"]``. Rows wrap on a narrow page. The rest is as in `explore`.
    """
    box = f"border:1.5px solid {COLORS[0]};border-radius:6px;padding:.35em .6em"
    arrow = f'<span aria-hidden="true" style="color:{GREY};margin:0 .35em">→</span>'
    row_style = "display:flex;flex-wrap:wrap;align-items:center;row-gap:.5em;margin:.8em 0"
    rows = []
    for chain in chains:
        steps = (
            f'<span style="display:flex;align-items:center">{arrow if i else ""}'
            f'<span style="{box if i % 2 else "font-style:italic"}">{escape(step)}</span></span>'
            for i, step in enumerate(chain)
        )
        rows.append(f'<div style="{row_style}">{"".join(steps)}</div>')
    rows.append(figure_caption(description, number))
    place = f' id="{figure_id(number)}"' if number else ""
    html = f'<div class="owc-blocks {NO_MATH}"{place}>{"".join(rows)}</div>'
    publish(html, "\n".join(" → ".join(chain) for chain in chains))
