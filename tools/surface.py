"""Lists what outside programs and links may rely on: names, commands, extras and pages.

At a release, ``python -m tools.surface`` writes the list to tests/released.json.
"""

import ast
import importlib
import inspect
import json
import re
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# An entry and its words: the arguments of a function, or nothing.
Surface = dict[str, list[str]]

RELEASED = Path("tests/released.json")
_OPERATORS = ("__call__", "__format__", "__getitem__", "__len__", "__sub__")


def arguments(function: Any) -> list[str]:
    """The words of a signature without its types, such as ``["x", "*", "seed=1"]``."""
    words, previous = [], None
    for p in inspect.signature(function).parameters.values():
        if previous is p.POSITIONAL_ONLY and p.kind is not p.POSITIONAL_ONLY:
            words.append("/")
        if p.kind is p.KEYWORD_ONLY and previous not in (p.KEYWORD_ONLY, p.VAR_POSITIONAL):
            words.append("*")
        default = getattr(p.default, "__name__", None) or re.sub(" at 0x\\w+", "", repr(p.default))
        bare = str(p.replace(annotation=p.empty, default=p.empty))
        words.append(bare if p.default is p.empty else f"{bare}={default}")
        previous = p.kind
    return words


def _members(cls: type) -> set[str]:
    """Its own and inherited names, with those that only an instance has."""
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("owclib"):
            names |= {*vars(base), *inspect.get_annotations(base)}
            for node in ast.walk(ast.parse(inspect.getsource(base))):
                if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self":
                    names |= {node.attr} if isinstance(node.ctx, ast.Store) else set()
    return {name for name in names if not name.startswith("_") or name in _OPERATORS}


def _public(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    yield path, value
    for name in value.__all__ if inspect.ismodule(value) else ():
        yield from _public(f"{path}.{name}", getattr(value, name))


def _library(root: Path) -> Iterator[tuple[str, list[str]]]:
    found: dict[str, Any] = {}
    for folder in [root / "owclib", *root.glob("owclib/*/")]:
        if (folder / "__init__.py").exists():
            name = ".".join(folder.relative_to(root).parts)
            found |= _public(name, importlib.import_module(name))
    for path, value in found.items():
        if not callable(value):
            yield path, []
            continue
        is_made_by_python = inspect.isclass(value) and issubclass(value, tuple)
        words = [] if is_made_by_python else arguments(value)
        # A class with private fields is made only by the library.
        yield f"{path}()", [] if any(word.startswith("_") for word in words) else words
        if inspect.isclass(value):
            bases = {name: base for name, base in found.items() if inspect.isclass(base)}
            bases |= {b.__name__: b for b in value.__mro__[1:-1] if b.__module__ == "builtins"}
            for name, base in bases.items():
                if base is not value and issubclass(value, base):
                    yield f"{path} is a {name}", []
            fields = getattr(value, "__dataclass_fields__", ())
            for name in _members(value):
                member = None if name in fields else getattr(value, name, None)
                if inspect.isfunction(member) or inspect.ismethod(member):
                    yield f"{path}.{name}()", arguments(member)
                else:
                    yield f"{path}.{name}", []


def _usage(root: Path, *command: str) -> str:
    call = [sys.executable, *command, "--help"]
    return subprocess.run(call, cwd=root, capture_output=True, text=True, check=True).stdout


def _commands(root: Path) -> Iterator[str]:
    for program, call in ("tasks.py", ["tasks.py"]), ("owclib", ["-m", "owclib"]):
        for command in re.findall(r"(?m)^    (\w+)  ", _usage(root, *call)):
            yield f"{program} {command}"
            usage = _usage(root, *call, command)
            options = re.findall(r"(?m)^  (--[\w-]+|\w[\w-]*(?=  ))", usage)
            yield from (f"{program} {command} {option}" for option in options)


def surface(root: Path) -> Surface:
    """All of it, for the clone at `root`, whose library must be the one that Python imports."""
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    pages = re.findall(r"(?:root|file): (\S+)", (root / "_toc.yml").read_text("utf-8"))
    others = [
        *_commands(root),
        *(f"{script} is installed" for script in project["scripts"]),
        *(f"owclib[{extra}]" for extra in project["optional-dependencies"]),
        *(f"{page}.html" for page in pages),
    ]
    return dict(sorted([*_library(root), *((entry, []) for entry in others)]))


def _by_position(words: list[str]) -> list[str]:
    stars = [i for i, word in enumerate(words) if word.startswith("*")]
    return words[: min(stars, default=len(words))]


def accepts(new: list[str], old: list[str]) -> bool:
    """Whether every call that suits the `old` arguments means the same with the `new` ones."""
    positions = _by_position(old)
    # A new argument needs a default, and must not take a place that a released call could fill.
    is_full = any(re.match(r"\*\w", word) for word in old)
    return (
        _by_position(new)[: None if is_full else len(positions)] == positions
        and {*old} - {"*"} <= {*new}
        and all("=" in word or word.startswith("*") for word in {*new} - {*old})
    )


def breaks(now: Surface, released: Surface) -> list[str]:
    """What has gone or changed since the release."""
    return [
        f"{entry} took {old} and takes {now[entry]}" if entry in now else f"{entry} has gone"
        for entry, old in released.items()
        if entry not in now or not accepts(now[entry], old)
    ]


def main() -> None:
    now = surface(Path())
    if RELEASED.exists() and (found := breaks(now, json.loads(RELEASED.read_text("utf-8")))):
        sys.exit("\n".join(found))
    lines = ",\n".join(f"{json.dumps(entry)}: {json.dumps(words)}" for entry, words in now.items())
    RELEASED.write_text(f"{{\n{lines}\n}}\n", "utf-8", newline="\n")


if __name__ == "__main__":
    main()
