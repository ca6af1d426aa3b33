"""Lets docstrings use |h| and z* as plain text, which reads well in ``help`` too."""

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
