"""Prints the built site to one PDF with Chromium.

Each page is drawn and frozen, and all are joined into one document, so that links between chapters
stay links. It is printed twice, because the contents need the page numbers.
"""

import logging
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from io import BytesIO
from pathlib import Path

import yaml
from playwright.sync_api import Browser, Page, sync_playwright
from pypdf import PdfReader, PdfWriter

from tools.browser import HOW_TO_GET_IT, launch, wait_until_drawn

_STYLE = Path(__file__).with_name("print.css")

_ISOLATE = """() => {
  const article = document.querySelector('.bd-article');
  const content = Object.assign(document.createElement('div'), {className: 'bd-content'});
  content.append(article);
  document.body.replaceChildren(content);
  article.querySelectorAll('details').forEach(details => details.open = true);
}"""
_FREEZE = """async name => {
  const article = document.querySelector('.bd-article');
  for (const plot of article.querySelectorAll('.owc-plot:has(canvas)')) {
    const {width, height} = plot._fullLayout;
    const src = await Plotly.toImage(plot, {format: 'png', width, height, scale: 2});
    plot.replaceChildren(Object.assign(new Image(width, height), {src}));
  }
  for (const controls of article.querySelectorAll('.owc-controls')) {
    const settings = [...controls.children].map(control => control.firstChild.textContent + ': '
      + control.querySelector('option:checked, .owc-value').textContent);
    controls.textContent = 'Explorer, shown at ' + settings.join('; ');
  }
  const anchor = (page, id) => [page.split('/').pop().replace('.html', ''), id].join('--');
  for (const node of article.querySelectorAll('[id]:not(svg *)')) node.id = anchor(name, node.id);
  for (const link of article.querySelectorAll('a[href]')) {
    const url = new URL(link.href);
    if (url.protocol === 'file:') link.href = '#' + anchor(url.pathname, url.hash.slice(1));
  }
  article.id = anchor(name, '');
  const title = heading => heading.textContent.replace(/#$/, '');
  const sections = [...article.querySelectorAll('section > h2')];
  const styles = [...document.querySelectorAll('head style')].map(style => style.sheet.cssRules);
  return {
    html: article.outerHTML,
    css: styles.flatMap(rules => [...rules].map(rule => rule.cssText)),
    title: title(article.querySelector('h1')),
    anchor: article.id,
    sections: sections.map(heading => [title(heading), heading.parentNode.id]),
  };
}"""
_ASSEMBLE = """async ([html, css]) => {
  document.head.append(Object.assign(document.createElement('style'), {textContent: css}));
  document.body.innerHTML = `<div class="bd-content">${html}</div>`;
  await Promise.all([...document.images].map(image => image.decode()));
  await document.fonts.ready;
}"""
_NUMBER = """numbers => document.querySelectorAll('.owc-contents a').forEach(
  link => link.lastChild.textContent = numbers[link.hash.slice(1)])"""
# What would be lost at the edge of the paper, or is taller than a page and so would be split.
_MISFITS = """() => [...document.querySelectorAll('pre, table, div.math, .owc-figure')]
  .filter(node => node.getBoundingClientRect().right > 682 || node.offsetWidth && (
    node.scrollWidth > node.clientWidth + 2
    || node.matches('.owc-figure') && node.offsetHeight > 975))
  .map(node => node.closest('article').id + node.textContent.slice(0, 60))"""


@dataclass
class _Frozen:
    """A page of the site, with its figures and its maths as plain SVG."""

    html: str
    css: list[str]
    title: str
    anchor: str
    sections: list[list[str]]


def _open(browser: Browser, path: Path) -> Page:
    page = browser.new_page(viewport={"width": 1000, "height": 1400}, color_scheme="light")
    page.set_default_timeout(180_000)  # a busy machine is slow, not broken
    page.emulate_media(media="print")
    page.goto(path.resolve().as_uri())
    page.evaluate("window.MathJax?.startup?.promise")
    page.add_style_tag(path=_STYLE)
    page.evaluate(_ISOLATE)
    return page


def _freeze(browser: Browser, path: Path) -> _Frozen:
    with _open(browser, path) as page:
        for figure in page.locator(".owc-figure").all():
            wait_until_drawn(figure)
        page.wait_for_function(
            "[...document.querySelectorAll('.owc-plot')].every(plot => plot.layout.width === "
            "plot.clientWidth && plot.parentNode.dataset.state === 'ready')"
        )
        return _Frozen(**page.evaluate(_FREEZE, path.name))


def _front_matter(title: str, author: str, parts: dict[str, list[_Frozen]]) -> Iterator[str]:
    yield (
        f'<article class="bd-article owc-cover"><h1>{escape(title)}</h1><p>{escape(author)}</p>'
        "<p>In this copy each explorer stands at its default. On the book's pages they move.</p>"
        '</article><article class="bd-article owc-contents"><h1>Contents</h1>'
    )
    for caption, pages in parts.items():
        yield f"<h2>{escape(caption)}</h2>"
        for page in pages:
            yield f'<a href="#{page.anchor}">{escape(page.title)}<i></i><span>0</span></a>'
    # Chromium records where an anchor lies only if something links to it.
    sections = (pair for pages in parts.values() for page in pages for pair in page.sections)
    yield "</article><div>" + "".join(f'<a href="#{a}"></a>' for _, a in sections) + "</div>"


def _print(page: Page) -> tuple[PdfReader, dict[str, int]]:
    """The document, and the page index of each anchor."""
    reader = PdfReader(BytesIO(page.pdf(prefer_css_page_size=True, print_background=True)))
    places = reader.named_destinations.items()
    return reader, {n.lstrip("/"): reader.get_destination_page_number(d) or 0 for n, d in places}


def main(root: Path = Path()) -> None:
    config, toc = (
        yaml.safe_load((root / n).read_text("utf-8")) for n in ("_config.yml", "_toc.yml")
    )
    names = {"": [toc["root"]]}
    for part in toc.get("parts", []):
        entries = (e for c in part["chapters"] for e in (c, *c.get("sections", [])))
        names[part["caption"]] = [entry["file"] for entry in entries]
    site, target = root / "_build/html", root / "_build/book.pdf"
    with sync_playwright() as playwright:
        browser = launch(playwright) or sys.exit(HOW_TO_GET_IT)
        parts = {c: [_freeze(browser, site / f"{n}.html") for n in ns] for c, ns in names.items()}
        pages = [page for part in parts.values() for page in part]
        html = [*_front_matter(config["title"], config["author"], parts), *(p.html for p in pages)]
        css = dict.fromkeys(rule for page in pages for rule in page.css)
        whole = _open(browser, site / f"{toc['root']}.html")
        whole.evaluate(_ASSEMBLE, ["".join(html), "\n".join(css)])
        if misfits := whole.evaluate(_MISFITS):
            sys.exit("These do not fit the page:\n" + "\n".join(map(repr, misfits)))
        whole.evaluate(_NUMBER, {anchor: index + 1 for anchor, index in _print(whole)[1].items()})
        reader, places = _print(whole)
    # The clone has a few more objects than Chromium's file, which is harmless.
    logging.getLogger("pypdf._writer").addFilter(lambda record: "trailer size" not in record.msg)
    writer = PdfWriter(clone_from=reader)
    writer.add_metadata({"/Title": config["title"], "/Author": config["author"]})
    for page in pages:
        chapter = writer.add_outline_item(
            title=page.title, page_number=places[page.anchor], is_open=False
        )
        for title, anchor in page.sections:
            writer.add_outline_item(title=title, page_number=places[anchor], parent=chapter)
    writer.write(target)
    print(f"Wrote {target}, {len(reader.pages)} pages")


if __name__ == "__main__":
    main()
