"""An explorer as ipywidgets, for a running kernel."""

from typing import Any

import plotly.graph_objects as go
from IPython.display import display
from plotly.io.json import to_json_plotly

from owclib._extras import require
from owclib.display._controls import Control, Slider
from owclib.display._html import paragraph
from owclib.display._states import Explorer, readout

widgets = require("ipywidgets", extra="notebook")
require("anywidget", extra="notebook")


def _widget(control: Control) -> Any:
    kind = widgets.SelectionSlider if isinstance(control, Slider) else widgets.Dropdown
    return kind(
        options=control.texts,
        index=control.default_index,
        description=control.label,
        style={"description_width": "12em"},
        layout={"width": "36em", "max_width": "98%"},
    )


def _layout(fig: go.Figure) -> dict[str, Any]:
    layout: dict[str, Any] = fig.layout.to_plotly_json()
    layout.pop("template", None)
    return layout


class LiveExplorer:
    """The controls, the readout, the plot and the caption of one explorer."""

    def __init__(self, explorer: Explorer, config: dict[str, Any]) -> None:
        self._explorer = explorer
        self._shown = explorer.draw(explorer.defaults)
        self.controls = [_widget(control) for control in explorer.controls.values()]
        self.readout = widgets.HTML(paragraph(readout(self._shown)))
        self.plot = go.FigureWidget(self._shown)
        self.plot._config = self.plot._config | config
        self.plot.layout.uirevision = "keep the reader's view"
        self._failure: Exception | None = None
        for control in self.controls:
            control.observe(self._on_change, "index")

    def display(self) -> None:
        caption = widgets.HTML(paragraph(self._explorer.description, faint=True))
        box = widgets.VBox([*self.controls, self.readout, self.plot, caption])
        display(box)  # type: ignore[no-untyped-call]

    def sweep(self) -> None:
        """Move each control to both ends and back, and raise what a redraw raised."""
        for control in self.controls:
            for index in (0, len(control.options) - 1, control.index):
                control.index = index
                if self._failure:
                    raise self._failure

    def _on_change(self, _: object) -> None:
        # An exception in a callback goes to a log that nobody reads, so show it in place.
        try:
            self._redraw()
            self._failure = None
        except Exception as error:
            self._failure = error
            self.readout.value = paragraph(f"Could not draw this: {type(error).__name__}: {error}")

    def _redraw(self) -> None:
        new = self._explorer.draw([control.index for control in self.controls])
        same_kinds = [trace.type for trace in self.plot.data] == [trace.type for trace in new.data]
        if not same_kinds:
            self.plot.data = []
            self.plot.add_traces(new.data)
        with self.plot.batch_update():
            if same_kinds:
                for target, before, after in zip(
                    self.plot.data, self._shown.data, new.data, strict=True
                ):
                    _apply(target, before.to_plotly_json(), after.to_plotly_json())
            _apply(self.plot.layout, _layout(self._shown), _layout(new))
        self.readout.value = paragraph(readout(new))
        self._shown = new


def _apply(target: Any, before: dict[str, Any], after: dict[str, Any]) -> None:
    """Set on `target` what changed, and unset what is gone."""
    for key in before.keys() | after.keys():
        if to_json_plotly(before.get(key)) != to_json_plotly(after.get(key)):
            target[key] = after.get(key)
