"""`explore` and `show`: choose between a live widget and data for a static page."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

import plotly.graph_objects as go
from IPython.display import display_html, publish_display_data

from owclib._switches import STATIC, SWEEP, is_on
from owclib.display._controls import Control, as_control
from owclib.display._html import paragraph
from owclib.display._states import MIME, Explorer, precompute, readout

# Without the buttons that select points or send the figure to a web service.
PLOT_CONFIG = {"displaylogo": False, "modeBarButtons": [["toImage", "resetViews"]]}


def explore(
    fn: Callable[..., go.Figure], /, *, description: str = "", **controls: Control | Iterable[Any]
) -> None:
    """Show the figure ``fn(**values)`` with one control for each of its parameters.

    Under a kernel the figure is redrawn as the controls move. In the book every combination is
    computed during the build, so the page needs no kernel.

    Parameters
    ----------
    fn : callable
        A pure function that returns a plotly figure. It seeds its own random numbers and fixes
        its axes, so that only the parameters move the picture.
    description : str
        What the figure shows, as plain text: its caption, and its text for screen readers.
        By default, the docstring of `fn`.
    **controls : Slider, Choice or sequence
        One for each parameter of `fn` that the reader may set.
    """
    if not callable(fn):
        raise ValueError(f"fn must be a function that returns a figure, got {fn!r}")
    try:
        inspect.signature(fn).bind(**controls)
    except TypeError as error:
        raise ValueError(f"controls must match the parameters of fn: {error}") from None
    if not description:
        docstring = fn.__doc__ if inspect.isfunction(fn) else None
        description = " ".join((docstring or "").split())
    checked = {name: as_control(name, control) for name, control in controls.items()}
    explorer = Explorer(fn, checked, description)
    if is_on(STATIC):
        _publish(explorer)
        return

    from owclib.display._live import LiveExplorer

    live = LiveExplorer(explorer, PLOT_CONFIG)
    if is_on(SWEEP):
        live.sweep()
    live.display()


def show(fig: go.Figure, description: str) -> None:
    """Show a figure without controls. `description` is as in `explore`."""
    if not isinstance(fig, go.Figure):
        raise ValueError(f"fig must be a plotly Figure, got {type(fig).__name__}")
    if is_on(STATIC):
        _publish(Explorer(lambda: fig, {}, description))
        return
    if readout(fig):
        display_html(paragraph(readout(fig)), raw=True)  # type: ignore[no-untyped-call]
    fig.show(config=PLOT_CONFIG)
    display_html(paragraph(description, faint=True), raw=True)  # type: ignore[no-untyped-call]


def _publish(explorer: Explorer) -> None:
    bundle = {MIME: precompute(explorer), "text/plain": explorer.description}
    publish_display_data(bundle)  # type: ignore[no-untyped-call]
