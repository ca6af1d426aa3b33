"""The page that ``owclib study`` writes, which needs no built book."""

from owclib import study
from owclib.response import ImpulseResponse

NAME = """</script><b id="ran">"$x$" &amp; <img src=x>"""


def test_a_report_draws_offline_fits_a_phone_and_keeps_names_as_text(visit, tmp_path):
    (tmp_path / "bad.csv").write_text("t (ns),<b id=ran>,</script>\n0,1,1\n1,2,2\n")
    sources = {NAME: ImpulseResponse([0, 5e-9], [3, 1]), "bad": tmp_path / "bad.csv"}
    settings = study.Settings(n_fft=16, light_snrs_db=[20], min_errors=1)
    path = tmp_path / "report.html"
    path.write_text(study.compare(sources, settings).html(), "utf-8")
    page, requests = visit("about:blank", width=360, offline=True), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_function("() => document.querySelectorAll('.scatterlayer').length == 4")
    assert page.locator("figure:has(.scatterlayer .trace path)").count() == 4
    for place in ".legendtext", "td", "section h2":
        assert page.locator(place).first.text_content() == NAME
    assert "'<b id=ran>', '</script>'" in page.locator(".warning").text_content()
    assert page.locator("#ran, img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert requests == [path.as_uri()]
