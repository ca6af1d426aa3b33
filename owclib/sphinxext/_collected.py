"""Collects the chapters' claims, improvements, errata and tables at a glance for the back matter.

``{collected} claims 05 06`` inserts those of chapters 5 and 6, and without numbers those of all.
The kind ``verdicts`` counts the claims. All come from the one run that builds the chapters.
"""

from collections import Counter
from collections.abc import Iterator
from html import escape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import SphinxDirective

from owclib.display._claims import VERDICTS
from owclib.display._html import table_html

_KINDS = ("claims", "improvements", "errata", "glance", "verdicts")
_BOXES = {"erratum": "errata", "glance": "glance"}  # an admonition's class, and its kind


class _Placeholder(nodes.General, nodes.Element):
    """Stands in a page until every chapter has been read."""


class Collected(SphinxDirective):
    """The directive."""

    required_arguments = 1
    optional_arguments = 99

    def run(self) -> list[nodes.Node]:
        kind, *numbers = self.arguments
        if kind not in _KINDS:
            raise self.error(f"the kind must be one of {_KINDS}, got {kind!r}")
        # Sphinx gives MathJax only to a page that it has seen maths on.
        maths = [nodes.math()] if kind in _BOXES.values() else []
        return [_Placeholder("", *maths, kind=kind, numbers=numbers)]


def _records(env: BuildEnvironment, docname: str) -> list[dict[str, Any]]:
    # Sphinx purges and merges a page's metadata, also in a parallel build.
    return list(env.metadata[docname].get("owclib_records", []))


def collect(app: Sphinx, doctree: nodes.document) -> None:
    """Keep a page's records, each with the anchor of its section."""
    found = []
    for node in doctree.findall(nodes.Element):
        if "owclib_records" in node:
            record = node["owclib_records"]
        elif isinstance(node, nodes.admonition) and (boxes := _BOXES.keys() & node["classes"]):
            record = {"kind": _BOXES[boxes.pop()], "node": _detached(node)}
        else:
            continue
        section = node.parent
        while section.parent and not isinstance(section, nodes.section):
            section = section.parent
        found.append(record | {"anchor": next(iter(section["ids"]), "")})
    if found:
        app.env.metadata[app.env.docname]["owclib_records"] = found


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
        for placeholder in list(self.document.findall(_Placeholder)):
            kind, prefixes = placeholder["kind"], tuple(placeholder["numbers"]) or ("",)
            records = [
                (docname, record)
                for docname in sorted(self.env.found_docs)
                if docname.rpartition("/")[2].startswith(prefixes)
                for record in _records(self.env, docname)
                if record["kind"] == ("claims" if kind == "verdicts" else kind)
            ]
            make = {"verdicts": self._counts, "glance": self._joined}.get(kind, self._listed)
            placeholder.replace_self(list(make(records)))

    def _counts(self, records: list[tuple[str, dict[str, Any]]]) -> Iterator[nodes.Node]:
        counts = Counter(verdict for _, record in records for verdict in record["verdicts"])
        labels = {name: wording for name, (_, _, wording) in VERDICTS.items()}
        labels["conditional"] += " under a condition"
        rows = [[escape(labels[name]), str(counts[name])] for name in labels if counts[name]]
        yield nodes.raw(
            "", table_html(["Verdict", "Claims"], rows, "", "owc-counts"), format="html"
        )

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
            yield nodes.raw("", html, format="html")
