"""Each command installs what it needs, once."""

import shutil

import pytest

import tasks


@pytest.fixture
def calls(root, tmp_path, monkeypatch):
    """The commands that a task would run, in an empty clone."""
    made = []
    for name in ("requirements.txt", "pyproject.toml"):
        shutil.copy(root / name, tmp_path)
    places = {
        "ROOT": "",
        "VENV": "",
        "PYTHON": "pyproject.toml",
        "BUILT": "built",
        "OUTPUTS": "outputs",
    }
    for name, place in places.items():
        monkeypatch.setattr(tasks, name, tmp_path / place)
    monkeypatch.setattr(tasks.subprocess, "call", lambda command, **_: made.append(command))
    return made


def installed(calls):
    return [call[-1] for call in calls if "pip" in call]


def test_the_book_needs_nothing_of_the_tests_or_of_jupyterlab(calls):
    tasks.book()
    tasks.book()
    tasks.lab()
    assert installed(calls) == [".[book,parallel]", ".[files,lab,notebook]"]


def test_new_pins_are_installed(calls, tmp_path):
    tasks.sync()
    (tmp_path / "requirements.txt").write_text("ruff==1")
    tasks.sync()
    assert installed(calls) == [".[edit]", ".[edit]"]


def test_the_quick_tests_run_no_notebook_and_the_full_ones_start_from_nothing(calls, tmp_path):
    kept = tmp_path / "outputs/chapters/01-a.json"
    kept.parent.mkdir(parents=True)
    kept.touch()
    tasks.test(quick=True)
    assert "lab" not in installed(calls)[0]
    assert not any("--nbval-lax" in call or "tools.outputs" in call for call in calls)
    assert kept.exists()
    tasks.test()
    assert any("--nbval-lax" in call for call in calls)
    assert not kept.exists()
