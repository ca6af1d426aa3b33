"""The one plot theme, in a light and a dark variant."""

from typing import Any

import plotly.io as pio

# Okabe and Ito's palette, which survives the common kinds of colour blindness. Its black and
# yellow are left out, because each vanishes on one of the two backgrounds.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
GREY = "#858C94"
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down")

DEFAULT_HEIGHT_PX = 400


def template(*, dark: bool) -> dict[str, Any]:
    """The theme as a plotly template."""
    paper, ink, grid = ("#121212", "#CED6DD", "#2E353F") if dark else ("#FFF", "#222832", "#E6E8EB")
    scene_axis = {"gridcolor": grid, "zerolinecolor": GREY, "exponentformat": "power"}
    axis = scene_axis | {
        "automargin": True,
        "linecolor": GREY,
        "tickcolor": GREY,
        "ticks": "outside",
        "ticklen": 4,
        "title": {"standoff": 8, "font": {"size": 14}},
        "zeroline": False,
    }
    layout = {
        "colorway": COLORS,
        "colorscale": {"sequential": "Viridis", "sequentialminus": "Viridis", "diverging": "RdBu"},
        "font": {"color": ink, "size": 13, "family": "system-ui, 'Segoe UI', Arial, sans-serif"},
        "paper_bgcolor": paper,
        "plot_bgcolor": paper,
        "height": DEFAULT_HEIGHT_PX,
        "margin": {"l": 10, "r": 14, "t": 34, "b": 10},
        # Below the plot, where it can wrap without hiding a curve.
        "legend": {"orientation": "h", "x": 0, "yref": "container", "y": 0, "yanchor": "bottom"},
        "modebar": {"bgcolor": paper, "color": GREY, "activecolor": ink},
        "title": {"font": {"size": 14}},
        "xaxis": axis,
        "yaxis": axis,
        "scene": dict.fromkeys(("xaxis", "yaxis", "zaxis"), scene_axis),
    }
    scaled = [{"colorscale": "Viridis", "colorbar": {"thickness": 12, "outlinewidth": 0}}]
    return {"layout": layout, "data": dict.fromkeys(("heatmap", "contour", "surface"), scaled)}


pio.templates["owclib"] = template(dark=False)
pio.templates.default = "owclib"
