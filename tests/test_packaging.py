import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement

USE = """
import sys
class WithoutExtras:
    def find_spec(name, path, target=None):
        if name in ("plotly", "IPython", "ipywidgets", "joblib", "tqdm", "sphinx", "h5py", "dask"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, WithoutExtras)
import importlib, pkgutil, owclib
for module in pkgutil.walk_packages(owclib.__path__, "owclib.", onerror=lambda name: None):
    if not module.name.startswith(("owclib.display", "owclib.sphinxext")):
        importlib.import_module(module.name)
print(owclib.__file__, owclib.montecarlo.error_rate(lambda rng: (100, 200)).rate)
try:
    import owclib.display
except ImportError as error:
    print(error)
"""


def run(*command, cwd=None, env=None):
    result = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def pip(command, *arguments):
    return run(
        sys.executable, "-m", "pip", command, "--no-deps", "--no-build-isolation", *arguments
    )


@pytest.fixture
def source(root, tmp_path):
    copy = tmp_path / "source"
    shutil.copytree(root / "owclib", copy / "owclib", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(root / name, copy)
    return copy


def check_installed(target):
    output = run(sys.executable, "-c", USE, cwd=target)
    assert f"{target / 'owclib' / '__init__.py'} 0.5" in output
    assert "'notebook' extra" in output


def check_command(target, folder):
    (script,) = target.glob("*/owclib*")
    (folder / "room.csv").write_text("t (ns),h\n0,0.75\n5,0.25\n")
    words = "study", "room.csv", "--n-fft", "16", "--min-errors", "1", "--out", "report.html"
    output = run(script, *words, cwd=folder, env=os.environ | {"PYTHONPATH": str(target)})
    assert "DC gain: 1\n" in output
    assert "Plotly.newPlot(place" in (folder / "report.html").read_text("utf-8")


def test_wheel_holds_every_file_needs_only_numpy_and_scipy_and_has_the_command(source, tmp_path):
    files = (path for path in (source / "owclib").rglob("*") if path.is_file())
    expected = {path.relative_to(source).as_posix() for path in files}
    assert {
        "owclib/py.typed",
        "owclib/sphinxext/static/owclib.js",
        "owclib/display/static/plot.js",
    } <= expected
    pip("wheel", "-w", tmp_path, source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert expected <= set(archive.namelist())
        metadata = archive.read(next(n for n in archive.namelist() if n.endswith("METADATA")))
    assert re.findall(r"Requires-Dist: (\w+)[^;\n]*\n", metadata.decode()) == ["numpy", "scipy"]
    pip("install", "--target", tmp_path / "target", wheel)
    check_installed(tmp_path / "target")
    check_command(tmp_path / "target", tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_installs_from_a_git_url(source, tmp_path):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for step in ("init",), ("add", "."), ("commit", "--no-gpg-sign", "-m", "test"):
        run("git", *identity, *step, cwd=source)
    pip("install", "--target", tmp_path / "target", f"git+{source.as_uri()}")
    check_installed(tmp_path / "target")


def test_pins_are_exact_hold_no_address_and_agree_with_binder(root):
    pins = [line.split(" ;")[0] for line in (root / "requirements.txt").read_text().splitlines()]
    *binder, last = (root / "binder/requirements.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    assert set(binder) <= set(pins)
    assert last == "."
    assert any(pin.startswith("anywidget==") for pin in binder)
    assert not any(pin.startswith("jupyterlab==") for pin in binder), "Binder brings its own"


def extras(root):
    return tomllib.loads((root / "pyproject.toml").read_text())["project"]["optional-dependencies"]


def test_colabs_versions_satisfy_the_notebooks_so_that_pip_replaces_none(root):
    lines = (root / "tests/release/colab.txt").read_text().splitlines()
    colab = dict(line.split("==") for line in lines if not line.startswith("#"))
    needs = tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    for requirement in map(Requirement, [*needs, *extras(root)["notebook"]]):
        assert colab[requirement.name] in requirement.specifier


def test_every_extra_but_the_benchmarks_is_pinned(root):
    pins = dict(re.findall(r"(?m)^([\w.-]+)==([\w.]+)", (root / "requirements.txt").read_text()))
    for name, needs in extras(root).items():
        for requirement in map(Requirement, needs if name != "bench" else ()):
            assert pins[requirement.name] in requirement.specifier
