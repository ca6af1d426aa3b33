from pathlib import Path

import nbformat
import pytest

from tools import course, install_cell

new = nbformat.v4
SOLUTION = '''def twice(
    x: float,
) -> float:
    # secret
    """Two times x."""
    return 2 * x  # secret

total = twice(21)  # secret'''
SELF_CHECK = """check("twice 2", twice(2), 4, within=0, hint="Add.")
check("the total", total, 42, within=0, hint="Start from 21.")"""


@pytest.fixture
def copies(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book").symlink_to(root / "book")
    cells = [
        new.new_code_cell("from owclib.display import check"),
        new.new_markdown_cell("Double it.\n\n:::{dropdown} Solution\nA secret.\n:::\n\nNext."),
        new.new_code_cell(SOLUTION, metadata={"tags": ["solution"]}),
        new.new_code_cell(SELF_CHECK, metadata={"tags": ["self-check"], "note": "secret"}),
    ]
    nbformat.write(new.new_notebook(cells=cells, metadata={"answer": "secret"}), "a.ipynb")
    course.main([Path("a.ipynb")])
    return [course.COURSE / role / "a.ipynb" for role in ("student", "instructor")]


def run(path):
    cells = nbformat.read(path, 4).cells
    exec("\n".join(cell.source for cell in cells if cell.cell_type == "code"), {})


def test_the_student_gets_a_starter_that_fails_helpfully(copies):
    text = copies[0].read_text()
    assert "secret" not in text
    assert all(part in text for part in ("Double it.", "Next.", "Two times x.", "total = ..."))
    with pytest.raises(AssertionError, match=r"Twice 2: not answered yet.* Hint: Add\."):
        run(copies[0])


def test_the_instructor_gets_a_solution_that_passes(copies, capsys):
    assert "A secret." in copies[1].read_text()
    run(copies[1])
    assert capsys.readouterr().out.endswith("✓ twice 2\n✓ the total\n")


def test_a_self_check_that_would_crash_on_its_starter_is_refused():
    with pytest.raises(ValueError, match="only calls of check"):
        course.answers('check("a", total / 2, 1, within=0, hint="")')


def test_the_first_cell_follows_the_repository(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("OWCLIB_REPOSITORY_URL", "GITHUB_REPOSITORY"):
        monkeypatch.delenv(name, raising=False)
    path, plain = Path("a.ipynb"), install_cell.source("", "main")
    nbformat.write(new.new_notebook(cells=[new.new_code_cell(plain)]), path)
    Path("_config.yml").write_text("repository: {url: 'https://example.org/a/b', branch: v1}")
    install_cell.main([path])
    assert '"git+https://example.org/a/b@v1"' in nbformat.read(path, 4).cells[0].source
    Path("_config.yml").write_text("repository: {url: ''}")
    install_cell.main([path])
    assert nbformat.read(path, 4).cells[0].source == plain
