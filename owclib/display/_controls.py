"""The controls of an explorer."""

from collections.abc import Iterable
from typing import Any

import numpy as np

_FIRST: Any = object()
_PLURALS = ("bits", "chips", "frames", "pairs", "periods", "samples", "subcarriers", "symbols")


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        number = f"{value:g}" if isinstance(value, float) else str(value)
        if 1e-6 <= abs(value) < 1e-4:  # to match the 0.0001 beside it
            number = np.format_float_positional(float(number))
        return "−" + number[1:] if number.startswith("-") else number
    return str(value)


def with_unit(number: str, unit: str) -> str:
    """A number and its unit, spaced as in print."""
    if number == "1" and unit in _PLURALS:
        unit = unit.removesuffix("s")
    return number + unit if unit in ("", "%", "°") else f"{number} {unit}"


class Control:
    """A label and the values that a parameter may take."""

    def __init__(
        self, label: str, values: Iterable[Any], *, default: Any = _FIRST, unit: str = ""
    ) -> None:
        if not isinstance(label, str) or not label.strip():
            raise ValueError(f"label must be some text, got {label!r}")
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ValueError(f"values of {label!r} must be a sequence, got {values!r}")
        self.label = label
        self.values = tuple(map(_plain, values))
        self.texts = tuple(with_unit(_text(value), unit) for value in self.values)
        if not self.values or len(set(self.texts)) < len(self.texts):
            raise ValueError(
                f"values of {label!r} must be one or more that print differently, got {self.texts}"
            )
        # Matching by text lets 0.3 find the 0.30000000000000004 that arange makes.
        shown = [_text(value) for value in self.values]
        wanted = shown[0] if default is _FIRST else _text(_plain(default))
        if wanted not in shown:
            raise ValueError(f"default of {label!r} must be one of {shown}, got {default!r}")
        self.default_index = shown.index(wanted)


class Slider(Control):
    """A slider over `values`. It starts at `default`, or else at the first value.

    Examples
    --------
    >>> Slider("Bias", [0, 3.5, 7], default=7, unit="dB").texts
    ('0 dB', '3.5 dB', '7 dB')
    >>> Slider("Prefix", range(3), unit="samples").texts
    ('0 samples', '1 sample', '2 samples')
    >>> Slider("Doppler scale", [3e-5, 1e-4]).texts
    ('0.00003', '0.0001')
    """


class Choice(Control):
    """A menu of `values`. The arguments are those of `Slider`."""


def as_control(name: str, control: Control | Iterable[Any]) -> Control:
    """Let a bare sequence stand for a control that is labelled with the parameter's name."""
    if isinstance(control, Control):
        return control
    slider = Slider(name, control)
    if all(isinstance(value, int | float) for value in slider.values):
        return slider
    return Choice(name, slider.values)
