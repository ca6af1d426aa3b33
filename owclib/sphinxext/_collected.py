"""Collects the chapters' claims, improvements, errata, tables and figures for the back matter.

``{collected} claims 05 06`` inserts those of chapters 5 and 6, and without numbers those of all.
All come from the one run that builds the chapters. docs/authoring.md lists the kinds and options.
"""

import re
from collections.abc import Iterator
from html import escape
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import SphinxDirective

from owclib.display._html import NO_MATH, table_html
from owclib.display._verdicts import counts_html

_KINDS = ("claims", "beyond", "main", "verdicts", "improvements", "errata", "glance", "figure")
# The records from which a kind is made, where they are not its own.
_SOURCES = {"main": ("claims",), "verdicts": ("claims", "beyond")}
_BOXES = {"erratum": "errata", "glance": "glance"}  # an admonition's class, and its kind


class _Placeholder(nodes.General, nodes.Element):
    """Stands in a page until every chapter has been read."""


class Collected(SphinxDirective):
    """The directive."""

    required_arguments = 1
    optional_arguments = 99
    has_content = True
    option_spec: ClassVar = {
        "paper": directives.unchanged_required,
        "folded": directives.unchanged_required,
    }

    def run(self) -> list[nodes.Node]:
        kind, *numbers = self.arguments
        if kind not in _KINDS:
            raise self.error(f"the kind must be one of {_KINDS}, got {kind!r}")
        papers = dict(line.split(": ", 1) for line in self.content if line)
        # Sphinx gives MathJax only to a page that it has seen maths on.
        maths = [nodes.math()] if kind in _BOXES.values() else []
        return [_Placeholder("", *maths, kind=kind, numbers=numbers, papers=papers, **self.options)]


def _records(env: BuildEnvironment, docname: str) -> list[dict[str, Any]]:
    # Sphinx purges and merges a page's metadata, also in a parallel build.
    return list(env.metadata[docname].get("owclib_records", []))


def collect(app: Sphinx, doctree: nodes.document) -> None:
    """Keep a page's records, each with the anchor of its section."""
    found = []
    for node in doctree.findall(nodes.Element):
        if "owclib_records" in node:
            record = node["owclib_records"]
        elif "owclib_data" in node:
            labels = [label for parent in _parents(node) for label in parent["ids"]]
            record = {"kind": "figure", "html": node.astext(), "labels": labels}
        elif isinstance(node, nodes.admonition) and (boxes := _BOXES.keys() & node["classes"]):
            record = {"kind": _BOXES[boxes.pop()], "node": _detached(node)}
        else:
            continue
        section = next((p for p in _parents(node) if isinstance(p, nodes.section)), doctree)
        found.append(record | {"anchor": next(iter(section["ids"]), "")})
    if found:
        app.env.metadata[app.env.docname]["owclib_records"] = found


def _parents(node: nodes.Element) -> Iterator[nodes.Element]:
    while node.parent:
        node = node.parent
        yield node


def _html(html: str) -> nodes.Node:
    return nodes.raw("", html, format="html")


def _detached(node: nodes.Element) -> nodes.Element:
    """A copy that has no anchors of its own, and does not hold on to its page."""
    copy = node.deepcopy()
    for child in copy.findall():
        child.document = None  # type: ignore[assignment]
        if isinstance(child, nodes.Element):
            child["ids"] = []
    return copy


class Insert(SphinxPostTransform):
    """Replaces each placeholder."""

    default_priority = 5  # before references are resolved, because an erratum may hold some

    def run(self, **kwargs: Any) -> None:
        makers = {"main": self._main, "glance": self._joined, "figure": self._figure}
        for placeholder in list(self.document.findall(_Placeholder)):
            kind, records = placeholder["kind"], list(self._chosen(placeholder))
            if kind == "verdicts":
                made = [
                    _html(counts_html([record for _, record in records], placeholder["papers"]))
                ]
            else:
                made = list(makers.get(kind, self._listed)(records))
            if made and (title := placeholder.get("folded")):
                n_rows = sum(len(record.get("rows", [0])) for _, record in records)
                start = f'<details class="owc-folded"><summary>{escape(title)} ({n_rows})</summary>'
                made = [_html(start), *made, _html("</details>")]
            placeholder.replace_self(made)

    def _chosen(self, placeholder: nodes.Element) -> Iterator[tuple[str, dict[str, Any]]]:
        kind, names = placeholder["kind"], tuple(placeholder["numbers"])
        for docname in sorted(self.env.found_docs):
            for record in _records(self.env, docname):
                paper = record.get("paper") or "none"
                if record["kind"] not in _SOURCES.get(kind, (kind,)):
                    continue
                if kind == "figure":
                    is_named = not {*names}.isdisjoint(record["labels"])
                else:
                    is_named = docname.rpartition("/")[2].startswith(names or "")
                if is_named and placeholder.get("paper", paper) == paper:
                    yield docname, record

    def _main(self, records: list[tuple[str, dict[str, Any]]]) -> Iterator[nodes.Node]:
        """The claims that have an answer, each with its verdict."""
        items = [
            f"<li><p>{claim}</p><p>{verdict}</p><p>{escape(answer)} "
            f'<a href="{escape(self._uri(docname, record))}">See the test.</a></p></li>'
            for docname, record in records
            for (claim, _, verdict), answer in zip(record["rows"], record["answers"], strict=True)
            if answer
        ]
        if items:
            yield _html(f'<ul class="owc-main {NO_MATH}">{"".join(items)}</ul>')

    def _figure(self, records: list[tuple[str, dict[str, Any]]]) -> Iterator[nodes.Node]:
        """A chapter's figure, whose number links to its own place."""
        for docname, record in records:
            page = escape(self.app.builder.get_relative_uri(self.env.docname, docname))
            html = re.sub(r' id="figure-[\d-]+"', "", record["html"], count=1)
            yield _html(html.replace('"owc-number" href="', f'"owc-number" href="{page}'))

    def _uri(self, docname: str, record: dict[str, Any]) -> str:
        return f"{self.app.builder.get_relative_uri(self.env.docname, docname)}#{record['anchor']}"

    def _joined(self, records: list[tuple[str, dict[str, Any]]]) -> Iterator[nodes.Node]:
        """One table with the rows of all, each linked to its chapter."""
        tables = [record["node"].next_node(nodes.table).deepcopy() for _, record in records]
        rows = []
        for (docname, record), table in zip(records, tables, strict=True):
            for row in table.next_node(nodes.tbody).children:
                name = row.next_node(nodes.paragraph)
                uri = self._uri(docname, record)
                name[:] = [nodes.reference("", "", *name.children, refuri=uri, internal=True)]
                rows.append(row)
        for table in tables[:1]:
            table.next_node(nodes.tbody)[:] = rows
            table["classes"].append("owc-glance")
            yield table

    def _listed(self, records: list[tuple[str, dict[str, Any]]]) -> Iterator[nodes.Node]:
        previous = None
        for docname, record in records:
            uri = self._uri(docname, record)
            if docname != previous:
                title = f"Chapter {self.env.titles[docname].astext()}"
                link = nodes.reference("", title, refuri=uri, internal=True)
                yield nodes.paragraph("", "", link, classes=["owc-source"])
            previous = docname
            if record["kind"] == "errata":
                box = record["node"].deepcopy()
                link = nodes.reference("", "See it in the chapter.", refuri=uri, internal=True)
                box.append(nodes.paragraph("", "", link))
                yield box
                continue
            evidence = f' <small><a href="{escape(uri)}">evidence</a></small>'
            rows = [[first, second + evidence, *rest] for first, second, *rest in record["rows"]]
            html = table_html(record["header"], rows, "", f"owc-{record['kind']}")
            yield _html(html)
