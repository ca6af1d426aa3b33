"""An explorer and an upload under a real kernel, in JupyterLab."""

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
ADDED = """
from owclib import io
from owclib.display import show, upload

def report(path):
    print(path.name, "has a gain of", io.read_cir(path).dc_gain)
    show(four_lamps("far apart", 20), "A figure for the file")

show(four_lamps("far apart", 20), "A still figure")
upload(report)
"""
IDLE = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"


@pytest.fixture
def lab_url(browser, root, tmp_path):
    """The welcome notebook, alone in an empty folder, with a plain figure and an upload added."""
    folder, runtime = tmp_path / "notebooks", tmp_path / "runtime"
    folder.mkdir()
    path = shutil.copy(root / "book/welcome.ipynb", folder)
    notebook = nbformat.read(path, 4)
    notebook.cells.insert(4, nbformat.v4.new_code_cell(ADDED))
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


def run_all(lab_url, visit):
    page = visit(lab_url, height=3000, strict=False)
    page.wait_for_function(IDLE, timeout=120_000)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    return page


def test_a_slider_redraws_its_figure(lab_url, visit):
    page = run_all(lab_url, visit)
    explorer = page.locator(".widget-vbox").first
    line = explorer.locator(".js-line").first
    expect(line).to_be_attached(timeout=120_000)
    expect(page.locator(".js-plotly-plot")).to_have_count(2, timeout=60_000)
    before = line.get_attribute("d")

    explorer.locator(".noUi-handle").press("Home")
    expect(explorer.locator(".widget-readout")).to_have_text("5 dB", timeout=60_000)
    expect(line).not_to_have_attribute("d", before, timeout=60_000)
    expect(explorer).not_to_contain_text("Wrong bits: 0 ", timeout=60_000)
    page.close()


def test_an_upload_is_handed_over_and_a_bad_file_gives_a_message(lab_url, visit):
    page = run_all(lab_url, visit)
    for name, content, shown in [
        ("good.csv", b"t (ns),h\n1,0.5\n2,0.25\n", "good.csv has a gain of 0.75"),
        ("<u>bad.csv", b"1,0.5\n2,0.25\n", "<u>bad.csv: column 0 gives no unit of time"),
    ]:
        with page.expect_file_chooser(timeout=120_000) as chooser:
            page.locator(".widget-upload").click(timeout=120_000)
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})
        expect(page.locator(".widget-output")).to_contain_text(shown, timeout=60_000)
        expect(page.locator(".widget-output .js-plotly-plot")).to_have_count(
            int(name == "good.csv")
        )
    page.close()
