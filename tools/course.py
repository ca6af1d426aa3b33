"""Writes a student's and an instructor's copy of every notebook to _build/course/.

The student's copy has no solutions. In their place, each self-check gets a starter cell with the
names that it checks.
"""

import ast
import copy
import re
import shutil
import sys
import textwrap
from pathlib import Path
from typing import Any

import jupytext
import nbformat

from tools.sync import write_notebook

COURSE = Path("_build/course")
_PAGES = ("notation.md", "glossary.md", "references.md")  # the chapters link to these
_SOLUTION = re.compile(r"^(:{3,})\{dropdown\} Solution\n.*?^\1[ \t]*$\n*", re.MULTILINE | re.DOTALL)


def _tags(cell: Any) -> list[str]:
    return list(cell.metadata.get("tags", []))


def answers(self_check: str) -> dict[str, str]:
    """The names that a self-check asks for, and what it calls each."""
    found: dict[str, str] = {}
    for statement in ast.parse(self_check).body:
        match statement:
            case ast.Expr(
                ast.Call(
                    ast.Name("check"),
                    [ast.Constant(str(what)), ast.Name(name) | ast.Call(ast.Name(name)), *_],
                )
            ):
                found.setdefault(name, what)
            case _:
                raise ValueError(
                    "a self-check holds only calls of check(), each on a name or on a call of "
                    f"one, got: {ast.unparse(statement)}"
                )
    return found


def starter(solution: str, self_check: str) -> str:
    """Code that defines the names of `self_check`, with three dots in place of each answer."""
    functions = {n.name: n for n in ast.parse(solution).body if isinstance(n, ast.FunctionDef)}
    parts = []
    for name, what in answers(self_check).items():
        if function := functions.get(name):
            signature = "\n".join(
                solution.splitlines()[function.lineno - 1 : function.body[0].lineno - 1]
            )
            docstring = ast.get_docstring(function) or f"Returns {what}."
            body = textwrap.indent(f'"""{docstring}"""\nreturn ...', "    ")
            parts.append(f"{re.sub(r'(?m)^ *#.*$', '', signature).rstrip()}\n{body}")
        else:
            comment = textwrap.fill(f"{what[0].upper()}{what[1:]}:", 86)
            parts.append(f"{textwrap.indent(comment, '# ')}\n{name} = ...")
    return "\n\n".join(parts)


def for_students(notebook: Any) -> Any:
    """A copy of `notebook` with starter cells and no solutions."""
    student, solution = copy.deepcopy(notebook), ""
    cells, student.cells = student.cells, []
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source, solution = _SOLUTION.sub("", cell.source).strip(), ""
        if "solution" in _tags(cell):
            solution += cell.source + "\n"
            continue
        if "self-check" in _tags(cell):
            code, tags = starter(solution, cell.source), {"tags": ["starter"]}
            student.cells.append(nbformat.v4.new_code_cell(code, metadata=tags))  # type: ignore[no-untyped-call]
        if cell.source:
            student.cells.append(cell)
    return student


def main(paths: list[Path], target: Path = COURSE) -> None:
    for path in paths:
        notebook = jupytext.read(path)
        write_notebook(for_students(notebook), target / "student" / path)
        write_notebook(notebook, target / "instructor" / path, folded={"hide-input"})
    for role in ("student", "instructor"):
        (target / role / "book").mkdir(exist_ok=True)
        for name in _PAGES:
            shutil.copy(Path("book", name), target / role / "book")
        print(f"Wrote {target / role}")


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
