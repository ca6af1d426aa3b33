"""The library's shape: which way imports point, and that nothing is idle or undocumented."""

import ast
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).resolve().parent.parent
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in sorted(ROOT.glob("owclib/**/*.py"))
}
MAY_IMPORT = {
    "core": set(),
    "data": {"core"},
    "io": {"core"},
    "channels": {"core"},
    "methods": {"core", "channels"},
    "display": {"core", "channels", "methods"},
    "sphinxext": {"core", "display"},
}


def layer(module):
    name = f"{module}.".split(".")[1]
    return name if name in MAY_IMPORT else "core"


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("name", MAY_IMPORT)
def test_imports_point_one_way(name):
    modules = [m for m in SOURCES if layer(m) == name and m != "owclib.__init__"]
    assert modules
    for module in modules:
        own = {layer(found) for found in imports(SOURCES[module]) if found.startswith("owclib")}
        assert own <= MAY_IMPORT[name] | {name}, module


def test_importing_the_maths_leaves_the_slow_parts_of_scipy_until_they_are_used():
    """Every worker of a parallel run pays for them. Write scipy.stats.norm, after import scipy."""
    code = "import sys, owclib.channels, owclib.methods; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    slow = {f"scipy.{name}" for name in ("integrate", "interpolate", "optimize", "signal", "stats")}
    assert "owclib.methods.glim" in loaded
    assert slow.isdisjoint(loaded.split())


def test_every_function_is_used_by_the_library_or_the_book():
    cells = (c for path in ROOT.glob("[bc]*/*.ipynb") for c in nbformat.read(path, 4).cells)
    trees = [*SOURCES.values(), *(ast.parse(c.source) for c in cells if c.cell_type == "code")]
    used = Counter(
        node.id if isinstance(node, ast.Name) else node.attr
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Name | ast.Attribute)
    )
    called_by_sphinx = {"setup", "run", "handle_mime", "MimeRenderer"}
    idle = {
        f"{module}: {node.name}"
        for module, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
        and not (used[node.name] or node.name in called_by_sphinx or node.name.startswith("__"))
    }
    assert idle == set()


def test_the_reference_lists_every_public_module():
    names = {module.removesuffix(".__init__") for module in SOURCES}
    packages = {"owclib", "owclib.channels", "owclib.methods", "owclib.sphinxext"}
    listed = re.findall(r"automodule:: (\S+)", (ROOT / "book/library.md").read_text("utf-8"))
    assert set(listed) == {name for name in names if "._" not in name} - packages
