from pathlib import Path

import nbformat
import pytest

from tools import sync

NOTEBOOK, TEXT = Path("chapters/01-a.ipynb"), Path("_edit/chapters/01-a.md")


def edit_notebook(source):
    cell = nbformat.v4.new_code_cell(source, metadata={"tags": ["solution"]})
    cell.outputs = [nbformat.v4.new_output("stream", text="old")]
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), NOTEBOOK)


@pytest.fixture(autouse=True)
def _synced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NOTEBOOK.parent.mkdir()
    edit_notebook("a=1")
    assert sync.main([]) == 0


def test_a_notebook_is_formatted_stripped_and_then_stable():
    (cell,) = nbformat.read(NOTEBOOK, 4).cells
    assert (cell.source, cell.outputs, cell.metadata.tags) == ("a = 1", [], ["solution"])
    before = NOTEBOOK.read_bytes()
    sync.main([])
    assert NOTEBOOK.read_bytes() == before


def test_changes_flow_both_ways():
    TEXT.write_text(TEXT.read_text().replace("a = 1", "a = 2"))
    sync.main([])
    assert nbformat.read(NOTEBOOK, 4).cells[0].source == "a = 2"
    edit_notebook("a = 3")
    sync.main([])
    assert "a = 3" in TEXT.read_text()


def test_a_conflict_loses_nothing(capsys):
    TEXT.write_text(TEXT.read_text().replace("a = 1", "a = 2"))
    edit_notebook("a = 3")
    before = NOTEBOOK.read_bytes(), TEXT.read_bytes()
    assert sync.main([]) == 1
    assert "both changed" in capsys.readouterr().err
    assert (NOTEBOOK.read_bytes(), TEXT.read_bytes()) == before


def test_a_new_text_becomes_a_notebook():
    TEXT.with_name("02-b.md").write_text(TEXT.read_text())
    sync.main([])
    assert nbformat.read("chapters/02-b.ipynb", 4).cells[0].source == "a = 1"
