import math

import pytest

from owclib.display import Claim, Improvement, _html, blocks, claims, improvements, run_size, table
from owclib.montecarlo import Estimate


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(_html, "publish_display_data", bundles.append)
    return bundles


@pytest.mark.parametrize(
    ("measured", "options", "verdict"),
    [
        (Estimate(1.5, 1.2, 1.8), {}, "reproduces"),
        (2.0, {}, "reproduces"),
        (1.5, {"condition": "at night"}, "conditional"),
        (Estimate(3, 2.5, 3.5), {"condition": "at night"}, "does not"),
        (0.5, {}, "does not"),
        (Estimate(1.9, 1.7, 2.1), {}, "undecided"),
        (Estimate(0.9, 0.5, math.inf), {}, "undecided"),
        (1.5, {"fitted": True}, "fitted"),
        (None, {}, "not testable"),
    ],
)
def test_verdict(measured, options, verdict, shown):
    claim = Claim("Fig. 1", "says", "test", measured, accept=(1, 2), expect=verdict, **options)
    claims(claim)
    assert shown[0]["text/plain"].endswith(f": {verdict}")


def test_a_flipped_verdict_is_shown_and_then_raises(shown):
    with pytest.raises(AssertionError, match=r"Fig\. 1 .* expected 'reproduces', got 'does not'"):
        claims(Claim("Fig. 1", "says", "test", 3, accept=(1, 2)))
    assert "Does not reproduce" in shown[0]["text/html"]


def test_the_paper_size_switch_may_decide_an_undecided_claim(shown, monkeypatch):
    decided = Claim("Fig. 1", "says", "test", 3, accept=(1, 2), expect="undecided")
    assert run_size(1, 2) == 1
    with pytest.raises(AssertionError):
        claims(decided)
    monkeypatch.setenv("OWCLIB_PAPER_SIZE", "1")
    assert run_size(1, 2) == 2
    claims(decided)


def test_text_stays_text(shown):
    text = "<u>"
    claims(
        Claim(text, text, text, 1, accept=(0, 2), unit=text, condition=text, expect="conditional")
    )
    table([text], [[text]], text)
    blocks([text, text], description=text)
    improvements(Improvement(text, text, 1, unit=text))
    assert [bundle["text/html"].count("&lt;u&gt;") for bundle in shown] == [6, 3, 3, 3]
    assert not any(text in bundle["text/html"] for bundle in shown)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Claim("a", "b", "c", 1.0), "accept must be .* with a finite end"),
        (lambda: Claim("a", "b", "c", math.nan, accept=(0, 1)), "measured must be a finite"),
        (lambda: Claim("a", "b", "c", expect="yes"), "expect must be one of"),
        (lambda: Improvement("a", "b", math.inf), "measured must be a finite"),
        (lambda: improvements(3), "records must be Improvement"),
        (lambda: table(["a"], [[1, 2]]), "rows must have 1 cells"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
