"""tools/pdf.py itself refuses code, tables and figures that do not fit a page."""

import html
import re
import unicodedata

import pytest
from pypdf import PdfReader


def letters(text):
    return re.sub(r"\W", "", unicodedata.normalize("NFKC", text))


@pytest.fixture(scope="module")
def book(root):
    return PdfReader(root / "_build/book.pdf")


@pytest.fixture(scope="module")
def raw_texts(book):
    return [page.extract_text() for page in book.pages]


@pytest.fixture(scope="module")
def texts(raw_texts):
    return list(map(letters, raw_texts))


def test_the_contents_give_the_page_of_every_chapter(root, book, texts):
    chapters = [item for item in book.outline if not isinstance(item, list)]
    assert len(chapters) == len(re.findall(r"(?:root|file): ", (root / "_toc.yml").read_text()))
    for chapter in chapters:
        index = book.get_destination_page_number(chapter)
        assert (
            texts[index]
            .lstrip("0123456789")
            .startswith(letters(chapter.title).lstrip("0123456789"))
        )
        assert f"{letters(chapter.title)}{index + 1}" in texts[1] + texts[2]


def test_every_figure_stands_on_one_page_with_its_caption(root, book, texts):
    n_figures = n_pictures = 0
    for path in root.glob("_build/html/[bc]*/*.html"):
        pattern = r'<figure class="owc-figure.*?data-key="(\w+)".*?<figcaption>(.*?)</figcaption>'
        for key, caption in re.findall(pattern, path.read_text("utf-8"), re.S):
            words = letters(html.unescape(re.sub(r"<.*?>", "", caption)))
            found = [i for i, text in enumerate(texts) if words in text]
            assert found, caption
            data = (root / f"_build/html/_static/figures/{key}.js").read_text("utf-8")
            if '"scatter3d"' in data:
                objects = book.pages[found[0]]["/Resources"]["/XObject"].values()
                pictures = [
                    o.get_object() for o in objects if o.get_object().get("/Width", 0) > 999
                ]
                assert any(len(set(picture.get_data())) > 100 for picture in pictures), caption
                n_pictures += 1
            n_figures += 1
    assert n_figures > 100
    assert n_pictures > 1


def test_every_equation_has_the_number_that_its_notebook_gives_it(root, raw_texts):
    printed = set(re.findall(r"\((\d+\.\d+)\)", " ".join(raw_texts)))
    sources = " ".join(path.read_text("utf-8") for path in root.glob("chapters/*.ipynb"))
    tags = set(re.findall(r"\\tag\{(.*?)\}", sources))
    assert len(tags) > 200
    assert tags <= printed


def test_maths_is_typeset_and_no_link_leads_to_a_local_file(book, raw_texts):
    for page, text in zip(book.pages, raw_texts, strict=True):
        assert not re.search(r"\\(frac|mathbf|sum)", text)
        links = (note.get_object().get("/A", {}).get("/URI", "") for note in page.annotations or [])
        assert not any(link.startswith("file:") for link in links)
