import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests import jupyter
from tools import install_cell

BINDERS_OWN = "notebook==7.4.7"  # with its JupyterLab, in repo2docker 2026.4
# The classic notebook says this of a widget inside an output, and then shows it all the same.
IGNORE_A_FALSE_ALARM = """addEventListener('unhandledrejection', event => {
  if (event.reason.message === 'Host is not attached.') event.preventDefault();
})"""


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def clone(root, tmp_path_factory):
    """The working tree as a repository of its own."""
    folder = tmp_path_factory.mktemp("clone")
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=root)
    for name in listed.splitlines():
        if (root / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, folder / name)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for step in ("init", "-b", "main"), ("add", "."), ("commit", "--no-gpg-sign", "-m", "test"):
        run("git", *identity, *step, cwd=folder)
    return folder


def environment(folder, version):
    """The Python of a new environment. If need be, another installed Python makes it."""
    is_ours = version == f"{sys.version_info.major}.{sys.version_info.minor}"
    maker = sys.executable if is_ours else shutil.which(f"python{version}")
    if not maker or subprocess.run([maker, "-m", "venv", folder], capture_output=True).returncode:
        pytest.skip(f"python{version} is not on the path")
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def test_binder_builds_the_students_repository_and_runs_every_notebook(
    root, clone, tmp_path, run_all
):
    student = shutil.copytree(root / "_build/course/student", tmp_path / "student")
    for name in ("requirements.txt", "runtime.txt"):
        assert (student / "binder" / name).read_text() == (clone / "binder" / name).read_text()
    runtime = (student / "binder/runtime.txt").read_text().strip().removeprefix("python-")
    python = environment(tmp_path / "env", runtime)
    run(python, "-m", "pip", "install", BINDERS_OWN, cwd=student)
    run(python, "-m", "pip", "install", "-r", "binder/requirements.txt", cwd=student)
    run(python, "-m", "pip", "check", cwd=student)
    run_all(python, sorted(clone.glob("[bc]*/*.ipynb")))


@pytest.fixture(scope="module")
def colab(root, clone, tmp_path_factory):
    """Colab's Python and packages after a notebook's first cell, and its packages before."""
    folder = tmp_path_factory.mktemp("colab")
    python = environment(folder / "env", "3.13")
    run(python, "-m", "pip", "install", "-r", root / "tests/release/colab.txt", cwd=folder)
    before = run(python, "-m", "pip", "freeze", cwd=folder).splitlines()
    url = clone.as_uri().replace("file://", "file://localhost")  # an old pip needs a host
    cell = install_cell.source(url, "main")
    elsewhere = subprocess.run([python, "-c", cell], cwd=folder, capture_output=True, text=True)
    assert f'pip install "owclib[notebook] @ git+{url}@main"' in elsewhere.stderr
    on_colab = f"import sys; sys.modules['google.colab'] = sys\n{cell}\nimport owclib"
    run(python, "-c", on_colab, cwd=folder)
    return python, before


def test_the_first_cell_adds_owclib_to_colab_and_changes_nothing_else(colab, tmp_path):
    python, before = colab
    after = run(python, "-m", "pip", "freeze", cwd=tmp_path).splitlines()
    assert "ipywidgets==7.7.1" in before
    assert [line for line in after if not line.startswith("owclib")] == before


def test_the_notebooks_run_alone_with_colabs_versions(colab, clone, run_all, tmp_path, monkeypatch):
    folder = tmp_path / "empty"
    folder.mkdir()
    paths = [Path(shutil.copy(path, folder)) for path in sorted(clone.glob("[bc]*/*.ipynb"))]
    monkeypatch.setenv("OWCLIB_SWEEP", "1")
    run_all(colab[0], paths)
    assert sorted(folder.iterdir()) == sorted(paths), "a notebook left a file behind"


def wait_for_the_classic_widgets(page):
    """Their start-up ends by clearing any widget that was made meanwhile, whoever made it.

    It asks the kernel in a way that ipywidgets 7.7 does not know, and then in the old way. The
    kernel answers in order, so our own question comes back after that.
    """
    page.wait_for_event("console", lambda message: "fallback" in message.text, **jupyter.SLOW)
    page.evaluate("new Promise(done => Jupyter.notebook.kernel.comm_info('jupyter.widget', done))")


def test_sliders_and_the_upload_work_in_a_browser_with_colabs_versions(
    colab, root, tmp_path, visit
):
    """The front end is the classic notebook of that environment, as Colab's is not public."""
    jupyter.write_trial(root, tmp_path / "notebooks")
    with jupyter.serve(tmp_path / "notebooks", [colab[0], "-m", "notebook"]) as address:
        page = visit(address("notebooks/welcome.ipynb"), height=3000, strict=False)
        wait_for_the_classic_widgets(page)
        page.evaluate(IGNORE_A_FALSE_ALARM)
        page.evaluate("Jupyter.notebook.execute_all_cells()")
        jupyter.check_slider(page, ".ui-slider-handle")
        jupyter.check_upload(page)
        page.close()
