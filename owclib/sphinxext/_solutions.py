"""Folds a solution's code cells away together with its text."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging


def fold_code(app: Sphinx, doctree: nodes.document) -> None:
    """Move each cell tagged ``solution`` or ``self-check`` into the dropdown before it."""
    for cell in list(doctree.findall(nodes.container)):
        if not {"tag_solution", "tag_self-check"} & set(cell["classes"]):
            continue
        siblings = cell.parent
        before = siblings[max(siblings.index(cell) - 1, 0)]
        if isinstance(before, nodes.container) and before.get("design_component") == "dropdown":
            siblings.remove(cell)
            before.append(cell)
        else:
            message = "a cell tagged 'solution' or 'self-check' must follow a dropdown"
            logging.getLogger(__name__).warning(message, location=cell)
