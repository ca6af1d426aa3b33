"""Every page of the built book, in Chromium, with no network."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tools.browser import wait_until_drawn

CONTENTS = (Path(__file__).resolve().parents[2] / "_toc.yml").read_text()
PAGES = re.findall(r"(?:root|file): (\S+)", CONTENTS)
MARKS = ".js-line, .point, .textpoint, .hm image, .contourlevel, .gl-container canvas"
# The traces alone: a control that only rewrites the readout does not count.
TRACES = "plot => JSON.stringify(plot.data)"
# Unfolds everything, and drops what MathJax, plotly and Pygments drew, which is slow to check.
OWN_MARKUP = """() => {
  const all = selector => document.querySelectorAll(selector);
  all('.bd-article details').forEach(details => details.open = true);
  all('mjx-container > *, .owc-plot .main-svg').forEach(node => node.replaceChildren());
  all('.bd-article pre').forEach(code => code.textContent = code.textContent);
}"""


def check_access(page):
    """No serious or critical violation in the article. The frame around it is the theme's."""
    page.evaluate(OWN_MARKUP)
    page.evaluate("Promise.all(document.getAnimations().map(animation => animation.finished))")
    options = {"resultTypes": ["violations"], "preload": False}  # it cannot fetch from a disk
    found = Axe().run(page, context=".bd-article", options=options).response["violations"]
    serious = [v for v in found if v["impact"] in ("serious", "critical")]
    assert [(v["id"], v["nodes"][0]["html"][:200]) for v in serious] == []


@pytest.mark.parametrize("name", PAGES)
def test_maths_and_figures_draw_and_every_control_changes_its_figure(name, site, visit):
    page = visit((site / f"{name}.html").as_uri())
    check_maths(page)
    figures = page.locator(".owc-figure").all()
    assert figures or not name.startswith("chapters/")
    for figure in figures:
        wait_until_drawn(figure)
        caption, plot = figure.locator("figcaption").inner_text(), figure.locator(".owc-plot")
        assert len(caption) > 20
        assert plot.locator(MARKS).count() > 0, caption
        assert plot.locator(".no-webgl").count() == 0, caption
        data = site / "_static/figures" / f"{figure.get_attribute('data-key')}.js"
        assert data.stat().st_size < 500_000, caption
        for control in figure.locator(".owc-control :is(input, select)").all():
            start, ends = control.input_value(), []
            for key in ("Home", "End"):
                control.press(key)
                wait_until_drawn(figure)
                ends.append(plot.evaluate(TRACES))
            assert ends[0] != ends[1], f"{control.get_attribute('aria-label')}: {caption}"
            is_menu = control.get_attribute("type") is None
            (control.select_option if is_menu else control.fill)(start)
    check_access(page)
    too_wide = (
        "cells => cells.filter(c => c.scrollWidth > c.clientWidth + 2).map(c => c.textContent)"
    )
    assert page.locator(".cell_input pre").evaluate_all(too_wide) == []


def check_maths(page):
    page.evaluate("window.MathJax?.startup?.promise")
    assert page.locator(".math:not(:has(mjx-container))").all_text_contents() == []
    assert page.locator("mjx-container :is([fill=red], [data-mjx-error])").count() == 0
    # A stray dollar sign or brace in the prose is maths that the parser did not see.
    prose = " ".join(page.locator(".bd-article p:not(.cell p)").all_text_contents())
    assert not re.search(r"\$|\\[a-z]|\{(eq|cite)\}", prose)


@pytest.mark.parametrize("name", PAGES)
def test_fits_a_phone_in_the_dark_theme(name, site, visit):
    url = (site / f"{name}.html").as_uri()
    page = visit(url, width=390, color_scheme="dark", has_touch=True)
    for figure in page.locator(".owc-figure").all():
        wait_until_drawn(figure)
        box = figure.locator(".main-svg").first.bounding_box()
        assert 280 < box["width"] <= 390 - box["x"]
        assert figure.locator(".owc-plot").evaluate("p => p._fullLayout.font.color") != "#222832"
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    check_access(page)


def test_works_under_a_sub_path_and_search_finds_a_chapter(site, visit):
    handler = partial(SimpleHTTPRequestHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            base = f"http://127.0.0.1:{server.server_port}/html"
            page = visit(f"{base}/index.html")
            page.wait_for_url("**/book/welcome.html")
            wait_until_drawn(page.locator(".owc-figure"))
            page.goto(f"{base}/search.html?q=Bussgang")
            expect(page.locator("#search-results")).to_contain_text("OFDM without negative light")
            page.wait_for_load_state("networkidle")
        finally:
            server.shutdown()
