"""The book's recurring figure: one or more panels of lines and points."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from owclib.display._theme import COLORS, DEFAULT_HEIGHT_PX, SYMBOLS
from owclib.montecarlo import ErrorCurve

Range = tuple[float, float]

_COLUMN_GAP = 0.13  # of the width
_ROW_GAP_PX = 100


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Ranges are in data units, also on a logarithmic axis."""

    x_title: str
    y_title: str
    _: KW_ONLY
    title: str = ""
    x_range: Range | None = None
    y_range: Range | None = None
    log_x: bool = False
    log_y: bool = False
    square: bool = False


def _suffix(panel: int) -> str:
    return str(panel + 1) if panel else ""


def _axis(title: str, limits: Range | None, log: bool) -> dict[str, Any]:
    axis: dict[str, Any] = {"title": {"text": title}}
    if limits is not None:
        if log and min(limits) <= 0:
            raise ValueError(f"the range of a logarithmic axis must be positive, got {limits}")
        axis["range"] = [math.log10(limit) if log else limit for limit in limits]
    if log:
        decades = abs(axis["range"][1] - axis["range"][0]) if limits else 1
        axis |= {"type": "log", "dtick": math.ceil(decades / 8)}
    return axis


def figure(
    *panels: Panel, height_px: int = DEFAULT_HEIGHT_PX, stacked: bool = False, readout: str = ""
) -> go.Figure:
    """An empty figure with its panels side by side, or `stacked` from top to bottom.

    On a narrow page, panels are always stacked. `readout` is a line of plain text that `explore`
    and `show` put above the plot: the place for numbers that change with the controls.

    Examples
    --------
    >>> fig = figure(Panel("SNR (dB)", "BER", log_y=True))
    >>> add_line(fig, [0, 10], [1e-1, 1e-5], "theory")
    >>> fig.data[0].name
    'theory'
    """
    if not panels or not all(isinstance(panel, Panel) for panel in panels):
        raise ValueError(f"panels must be one or more Panel objects, got {panels!r}")
    gap = min(_ROW_GAP_PX / height_px if stacked else _COLUMN_GAP, 0.6 / len(panels))
    pitch = (1 + gap) / len(panels)
    layout: dict[str, Any] = {"height": height_px, "annotations": []}
    layout["meta"] = {"readout": readout, "columns": 1 if stacked else len(panels)}
    for i, panel in enumerate(panels):
        x, y = "x" + _suffix(i), "y" + _suffix(i)
        start, end = i * pitch, min((i + 1) * pitch - gap, 1)
        across, up = ([0, 1], [1 - end, 1 - start]) if stacked else ([start, end], [0, 1])
        x_axis = _axis(panel.x_title, panel.x_range, panel.log_x) | {"domain": across, "anchor": y}
        y_axis = _axis(panel.y_title, panel.y_range, panel.log_y) | {"domain": up, "anchor": x}
        if panel.square:
            x_axis["constrain"] = "domain"
            y_axis |= {"scaleanchor": x, "constrain": "domain"}
        layout |= {"xaxis" + _suffix(i): x_axis, "yaxis" + _suffix(i): y_axis}
        if panel.title:
            place = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0.5, "y": 1}
            text = {"text": f"<b>{panel.title}</b>", "yanchor": "bottom", "showarrow": False}
            layout["annotations"].append(place | text)
    return go.Figure(layout=layout)


def _add(fig: go.Figure, x: ArrayLike, y: ArrayLike, name: str, panel: int, **style: Any) -> None:
    if "xaxis" + _suffix(panel) not in fig.layout:
        raise ValueError(f"panel must be the index of one of the figure's panels, got {panel}")
    defaults = {
        "type": "scatter",
        "x": np.asarray(x),
        "y": np.asarray(y),
        "name": name,
        "legendgroup": name,
        "showlegend": bool(name) and all(trace.name != name for trace in fig.data),
        "xaxis": "x" + _suffix(panel),
        "yaxis": "y" + _suffix(panel),
    }
    fig.add_traces([defaults | style])


def _color(color: int | str) -> str:
    return color if isinstance(color, str) else COLORS[color % len(COLORS)]


def add_line(
    fig: go.Figure,
    x: ArrayLike,
    y: ArrayLike,
    name: str = "",
    *,
    color: int | str = 0,
    panel: int = 0,
    dash: str = "solid",
    width: float = 2,
    shape: str = "linear",
    **scatter: Any,
) -> None:
    """Add a line to `fig`. `color` is an index into `COLORS` or a CSS colour.

    Traces of one `name` share a legend entry. Further arguments go to plotly's ``Scatter``.
    """
    line = {"color": _color(color), "dash": dash, "width": width, "shape": shape}
    _add(fig, x, y, name, panel, **{"mode": "lines", "line": line} | scatter)


def add_points(
    fig: go.Figure,
    x: ArrayLike,
    y: ArrayLike,
    name: str = "",
    *,
    color: int | str = 0,
    panel: int = 0,
    size: float = 7,
    intervals: ArrayLike | None = None,
    **scatter: Any,
) -> None:
    """Add markers to `fig`, as `add_line` adds a line. Each of `COLORS` has its own symbol.

    `intervals`, of shape (2, n_points), holds the lower and upper ends of error bars.
    """
    symbol = "circle" if isinstance(color, str) else SYMBOLS[color % len(SYMBOLS)]
    style = {"mode": "markers", "marker": {"color": _color(color), "size": size, "symbol": symbol}}
    if intervals is not None:
        below, above = np.abs(np.asarray(intervals) - np.asarray(y))
        style["error_y"] = {"array": above, "arrayminus": below, "thickness": 1, "width": 3}
    _add(fig, x, y, name, panel, **style | scatter)


def add_rates(
    fig: go.Figure,
    curve: ErrorCurve,
    name: str = "",
    *,
    color: int | str = 0,
    panel: int = 0,
    dash: str | None = None,
) -> None:
    """Add the points of `curve` that have errors: with error bars, or joined by a `dash` style."""
    seen = curve.rates > 0
    x, y = curve.snr_db[seen], curve.rates[seen]
    if dash is None:
        add_points(fig, x, y, name, color=color, panel=panel, intervals=curve.intervals[:, seen])
    else:
        line = {"dash": dash, "width": 1.8}
        add_points(
            fig, x, y, name, color=color, panel=panel, size=6, mode="lines+markers", line=line
        )
