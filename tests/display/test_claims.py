import math

import pytest

from owclib.display import Claim, Improvement, _html, blocks, claims, improvements, run_size, table
from owclib.montecarlo import Estimate

STRADDLES = Estimate(1.9, 1.7, 2.1)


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
        ({"a": 1.5, "b": 3}, {"guess": "the layout"}, "depends"),
        ({"a": 1.5, "b": 3, "c": STRADDLES}, {"guess": "the layout"}, "depends"),
        ({"a": 1.5, "b": 1.6}, {"guess": "the layout"}, "reproduces"),
        ({"a": 0, "b": 3}, {"guess": "the layout"}, "does not"),
        ({"a": STRADDLES, "b": 3}, {"guess": "the layout"}, "undecided"),
        ({"a": 1.5, "b": 3}, {}, "does not"),
        ({"a": 1.5, "b": STRADDLES}, {}, "undecided"),
        (1.5, {"beyond": "It holds at night too."}, "beyond"),
        (1.5, {"control": ("switched off", 0)}, "reproduces"),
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


@pytest.mark.parametrize("value", [1.5, STRADDLES])
def test_a_control_that_does_not_fail_raises(value, shown):
    with pytest.raises(AssertionError, match="the control must lie outside"):
        claims(Claim("Fig. 1", "says", "test", 1.5, accept=(1, 2), control=("off", value)))


def test_a_finding_beyond_the_paper_stands_apart_and_is_never_a_cross(shown):
    tick = Claim("Fig. 1", "says", "test", 1.5, accept=(1, 2))
    untrue = Claim("Fig. 1", "says", "test", 3, accept=(1, 2), beyond="Found.", expect="beyond")
    with pytest.raises(AssertionError, match=r"the finding needs \(1, 2\), got 3"):
        claims(untrue, tick, paper="key")
    records = [bundle[_html.RECORDS] for bundle in shown]
    assert [(r["kind"], r["verdicts"], r["paper"]) for r in records] == [
        ("claims", ["reproduces"], "key"),
        ("beyond", ["beyond"], "key"),
    ]


def test_a_limit_that_was_changed_says_so(shown):
    claims(Claim("Fig. 1", "says", "test", 1.5, accept=(1, 2), adjusted=True))
    assert "needs 1 to 2, a limit that we changed after measuring" in shown[0]["text/html"]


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
    cases = {text: 1, "b": 3}
    claims(
        Claim("a", "b", "c", cases, accept=(0, 2), guess=text, control=(text, 5), expect="depends"),
        Claim("a", "b", "c", 1, accept=(0, 2), beyond=text, expect="beyond"),
    )
    assert [bundle["text/html"].count("&lt;u&gt;") for bundle in shown] == [6, 3, 3, 3, 3, 1]
    assert not any(text in bundle["text/html"] for bundle in shown)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Claim("a", "b", "c", 1.0), "accept must be .* with a finite end"),
        (lambda: Claim("a", "b", "c", math.nan, accept=(0, 1)), "measured must be a finite"),
        (lambda: Claim("a", "b", "c", expect="yes"), "expect must be one of"),
        (lambda: Claim("a", "b", "c", 1, accept=(0, 1), guess="d"), "a dict of two or more"),
        (lambda: Claim("a", "b", "c", beyond="d"), "measured must be given"),
        (lambda: Improvement("a", "b", math.inf), "measured must be a finite"),
        (lambda: improvements(3), "records must be Improvement"),
        (lambda: table(["a"], [[1, 2]]), "rows must have 1 cells"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
