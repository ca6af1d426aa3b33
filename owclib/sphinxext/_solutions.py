"""Folds a solution's code cells away together with its text."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging


def fold_code(app: Sphinx, doctree: nodes.document) -> None:
    """Move each code cell that is tagged ``solution`` into the dropdown just before it."""
    for cell in list(doctree.findall(nodes.container)):
        siblings = cell.parent
        if "tag_self-check" in cell["classes"]:  # it has run, and only a notebook can use it
            siblings.remove(cell)
        if "tag_solution" not in cell["classes"]:
            continue
        before = siblings[max(siblings.index(cell) - 1, 0)]
        if isinstance(before, nodes.container) and before.get("design_component") == "dropdown":
            siblings.remove(cell)
            before.append(cell)
        else:
            message = "a cell tagged 'solution' must follow a dropdown"
            logging.getLogger(__name__).warning(message, location=cell)
