import os
import shutil
import subprocess
import sys
import venv

import pytest

from tools import install_cell


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def clone(root, tmp_path):
    """The working tree as a repository of its own."""
    folder = tmp_path / "clone"
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=root)
    for name in listed.splitlines():
        if (root / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, folder / name)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for step in ("init", "-b", "main"), ("add", "."), ("commit", "--no-gpg-sign", "-m", "test"):
        run("git", *identity, *step, cwd=folder)
    return folder


@pytest.fixture
def python(tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    return tmp_path / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def test_binders_environment_runs_every_notebook(clone, python, run_all):
    runtime = (clone / "binder/runtime.txt").read_text().strip()
    if runtime != f"python-{sys.version_info.major}.{sys.version_info.minor}":
        pytest.skip(f"Binder uses {runtime}")
    run(python, "-m", "pip", "install", "-r", "binder/requirements.txt", cwd=clone)
    run_all(python, sorted(clone.glob("[bc]*/*.ipynb")))


def test_the_first_cell_installs_from_git_and_the_notebooks_run_alone(
    clone, python, run_all, tmp_path
):
    folder = tmp_path / "empty"
    folder.mkdir()
    url = clone.as_uri().replace("file://", "file://localhost")  # an old pip needs a host
    cell = install_cell.source(url, "main")
    elsewhere = subprocess.run([python, "-c", cell], cwd=folder, capture_output=True, text=True)
    assert f'pip install "owclib[notebook] @ git+{url}@main"' in elsewhere.stderr
    on_colab = f"import sys; sys.modules['google.colab'] = sys\n{cell}\nimport owclib"
    run(python, "-c", on_colab, cwd=folder)
    paths = [folder / path.name for path in sorted(clone.glob("[bc]*/*.ipynb"))]
    for path in clone.glob("[bc]*/*.ipynb"):
        shutil.copy(path, folder)
    run_all(python, paths)
    assert sorted(folder.iterdir()) == sorted(paths), "a notebook left a file behind"
