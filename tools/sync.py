"""Keeps each notebook in step with a MyST text copy in _edit/, which git ignores.

Whichever of the two changed since the last run is the source. If both did, neither is touched.
"""

import hashlib
import subprocess
import sys
from collections.abc import Set
from pathlib import Path
from typing import Any

import jupytext
import nbformat

_EDIT = Path("_edit")
_METADATA = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
_FOLDED_TAGS = {"hide-input", "solution"}


class ConflictError(Exception):
    """Both copies hold changes."""


def _normalised(notebook: Any) -> Any:
    """Without outputs or traces of a run, and with cell ids that depend on the content alone."""
    notebook.metadata = _METADATA
    notebook.nbformat_minor = 5
    seen: set[str] = set()
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        cell.metadata = {"tags": tags} if tags else {}
        digest = cell.source
        while (digest := hashlib.sha256(digest.encode()).hexdigest()[:8]) in seen:
            pass
        seen.add(digest)
        cell["id"] = digest
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def _as_text(path: Path) -> str:
    return str(jupytext.writes(_normalised(jupytext.read(path)), fmt="md:myst"))


def write_notebook(notebook: Any, target: Path, folded: Set[str] = _FOLDED_TAGS) -> None:
    """Store a notebook without outputs. Cells with a tag in `folded` start folded in JupyterLab."""
    notebook = _normalised(notebook)
    for cell in notebook.cells:
        if folded & set(cell.metadata.get("tags", [])):
            cell.metadata["jupyter"] = {"source_hidden": True}
    text = nbformat.writes(notebook)  # type: ignore[no-untyped-call]
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(text + "\n", encoding="utf-8", newline="\n")


def sync(notebook: Path) -> None:
    """Update `notebook` or its text copy, whichever is behind."""
    text = _EDIT / notebook.with_suffix(".md")
    last_synced = text.with_suffix(".synced")
    base = last_synced.read_text(encoding="utf-8") if last_synced.exists() else None
    edited = text.read_text(encoding="utf-8") if text.exists() else base
    stored = _as_text(notebook) if notebook.exists() else base
    if edited != base and stored not in (base, edited):
        raise ConflictError(
            f"{notebook} and {text} have both changed. Merge them into the notebook, "
            "delete the text copy, and run this again."
        )
    write_notebook(jupytext.read(text if edited != base else notebook), notebook)
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", notebook], check=False)
    write_notebook(jupytext.read(notebook), notebook)
    text.parent.mkdir(parents=True, exist_ok=True)
    for path in (text, last_synced):
        path.write_text(_as_text(notebook), encoding="utf-8", newline="\n")
    print(f"{notebook} = {text}")


def main(arguments: list[str]) -> int:
    found = set(map(Path, arguments))
    for folder in () if arguments else ("book", "chapters"):
        found |= set(Path(folder).glob("*.ipynb"))
        # A text copy that was never synced is a new notebook, not a deleted one.
        new = (t for t in (_EDIT / folder).glob("*.md") if not t.with_suffix(".synced").exists())
        found |= {Path(folder, text.stem + ".ipynb") for text in new}
    status = 0
    for notebook in sorted(found):
        try:
            sync(notebook)
        except (ConflictError, ValueError) as error:
            print(f"{notebook}: {error}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
