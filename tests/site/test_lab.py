"""An explorer under a real kernel, in JupyterLab."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

SETTINGS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--LabApp.expose_app_in_browser=True",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
IDLE = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"


@pytest.fixture
def lab_url(browser, root, tmp_path):
    """The welcome notebook, alone in an empty folder, with a plain figure added."""
    folder, runtime = tmp_path / "notebooks", tmp_path / "runtime"
    folder.mkdir()
    path = shutil.copy(root / "book/welcome.ipynb", folder)
    notebook = nbformat.read(path, 4)
    source = "from owclib.display import show\nshow(four_lamps('far apart', 20), 'A still figure')"
    notebook.cells.insert(4, nbformat.v4.new_code_cell(source))
    nbformat.write(notebook, path)

    token = secrets.token_hex()
    env = os.environ | {"JUPYTER_RUNTIME_DIR": str(runtime), "JUPYTER_TOKEN": token}
    env["JUPYTER_CONFIG_DIR"] = str(tmp_path / "config")
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *SETTINGS], cwd=folder, env=env
    ) as lab:
        try:
            deadline = time.monotonic() + 120
            while not list(runtime.glob("jpserver-*-open.html")):
                assert lab.poll() is None, "JupyterLab stopped"
                assert time.monotonic() < deadline, "JupyterLab did not start"
                time.sleep(0.2)
            port = json.loads(next(runtime.glob("jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/welcome.ipynb?token={token}"
        finally:
            lab.terminate()


def test_a_slider_redraws_its_figure(lab_url, visit):
    page = visit(lab_url, height=2400, strict=False)
    page.wait_for_function(IDLE, timeout=120_000)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    explorer = page.locator(".widget-vbox")
    line = explorer.locator(".js-line").first
    expect(line).to_be_attached(timeout=120_000)
    expect(page.locator(".js-plotly-plot")).to_have_count(2, timeout=60_000)
    before = line.get_attribute("d")

    explorer.locator(".noUi-handle").press("Home")
    expect(explorer.locator(".widget-readout")).to_have_text("5 dB", timeout=60_000)
    expect(line).not_to_have_attribute("d", before, timeout=60_000)
    expect(explorer).not_to_contain_text("Wrong bits: 0 ", timeout=60_000)
    page.close()
