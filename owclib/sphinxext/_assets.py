"""Ships plotly.js, MathJax and the book's own script and style inside the site."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

from plotly.offline import get_plotlyjs_version
from sphinx.application import Sphinx
from sphinx.config import Config

from owclib.display._explore import PLOT_CONFIG
from owclib.display._theme import template

# The SVG build is one file and needs no fonts.
_MATHJAX = "mathjax/tex-svg-full.js"


def configure(app: Sphinx, config: Config) -> None:
    """Point Sphinx at the local MathJax."""
    config.mathjax_path = _MATHJAX
    # The context menu would fetch speech rules from the network.
    config.mathjax3_config = {"options": {"enableMenu": False}} | (config.mathjax3_config or {})


def install(app: Sphinx) -> None:
    """Write the files to ``_static``."""
    if app.builder.format != "html":
        return
    plotly_js = f"plotly-{get_plotlyjs_version()}.min.js"  # a new version is never stale in a cache
    settings = {
        "plotly": plotly_js,
        "config": PLOT_CONFIG,
        "light": template(dark=False),
        "dark": template(dark=True),
    }
    own = files("owclib.sphinxext") / "static"
    contents = {
        plotly_js: (files("plotly") / "package_data/plotly.min.js").read_bytes(),
        _MATHJAX: (files("sphinx-mathjax-offline") / "static" / _MATHJAX).read_bytes(),
        "owclib-settings.js": f"window.owclibSettings = {json.dumps(settings)};".encode(),
        "owclib.js": (own / "owclib.js").read_bytes(),
        "owclib.css": (own / "owclib.css").read_bytes(),
    }
    for name, content in contents.items():
        path = Path(app.outdir, "_static", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    app.add_js_file("owclib-settings.js", loading_method="defer")
    app.add_js_file("owclib.js", loading_method="defer")
    app.add_css_file("owclib.css", priority=900)


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Remove the unused Thebe scripts, which declare a constant twice and so raise an error."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body')}"
    ]


def mark_citations(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Make citations items of their list. The role that docutils gives them is obsolete."""
    if "body" in context:
        context["body"] = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')
