"""Fits plain docstrings, which read well in ``help``, to the reference page."""

import re
from typing import Any

_CODE_OR_SIGN = re.compile(r"(`+).*?\1|[|*]")


def escape_signs(app: Any, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """Escape the bars and stars of a docstring, except in code."""
    in_example = False
    for i, line in enumerate(lines):
        in_example = bool(line.strip()) and (in_example or line.lstrip().startswith(">>>"))
        if not in_example and not line.startswith("*"):
            lines[i] = _CODE_OR_SIGN.sub(lambda m: m[0] if m[1] else "\\" + m[0], line)
    # Napoleon would take the words before a colon for the type. This gives it an empty one.
    if what in ("property", "attribute", "data") and lines and ":" in lines[0]:
        lines[0] = ": " + lines[0]


def hide_private_arguments(
    app: Any, what: str, name: str, obj: Any, options: Any, signature: str | None, returns: Any
) -> tuple[str, None] | None:
    """Show no arguments for a class that only the library makes."""
    return ("", None) if what == "class" and re.search(r"[( ]_", signature or "") else None
