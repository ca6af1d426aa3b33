"""The Sphinx extension that makes the book's pages work with no kernel and no network.

Name ``owclib.sphinxext`` among the extensions of a Jupyter Book.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from owclib._extras import require

if TYPE_CHECKING:
    from sphinx.application import Sphinx

__all__ = ["setup"]


def setup(app: Sphinx) -> dict[str, bool]:
    """Called by Sphinx."""
    require("myst_nb", extra="book")
    from owclib.sphinxext import (
        _assets,
        _collected,
        _docstrings,
        _execution,
        _figures,
        _launch,
        _solutions,
    )

    app.connect("config-inited", _execution.configure)
    app.connect("config-inited", _launch.configure, priority=100)
    app.connect("config-inited", _assets.configure)
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", _docstrings.escape_signs, priority=400)
    app.connect("autodoc-process-signature", _docstrings.hide_private_arguments)
    app.connect("builder-inited", _assets.install)
    app.connect("doctree-read", _solutions.fold_code)
    app.connect("doctree-read", _collected.collect)
    app.add_directive("collected", _collected.Collected)
    app.add_post_transform(_collected.Insert)
    app.connect("doctree-resolved", _figures.write_data)
    app.connect("html-page-context", _assets.drop_thebe, priority=900)
    app.connect("html-page-context", _assets.mark_citations)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
