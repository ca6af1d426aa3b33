"""Whatever was released still works: see "Releases" in docs/library.md."""

import json

import pytest

from tools import surface


@pytest.fixture(scope="module")
def released(root):
    return json.loads((root / surface.RELEASED).read_text("utf-8"))


@pytest.fixture(scope="module")
def now(root):
    return surface.surface(root)


def test_no_released_name_argument_command_or_page_has_gone_or_changed(now, released):
    assert surface.breaks(now, released) == []


def test_a_release_would_pin_the_command_and_its_options(now):
    options = ["", " FILE", " --out", " --overwrite", " --time-unit", " --frequency-unit"]
    assert {"owclib is installed", *(f"owclib study{option}" for option in options)} <= now.keys()


def test_the_list_holds_every_kind_of_entry(released):
    assert released["owclib.noise.awgn()"] == ["x", "*", "noise_var", "rng"]
    assert {
        "owclib.methods.focusing.Link.detect()",  # inherited
        "owclib.methods.focusing.Link is a owclib.methods.map_em.Link",
        "owclib.methods.sinema.Receiver.shift",  # only an instance has it
        "owclib.channels.photons.WATERS",
        "owclib[notebook]",
        "tasks.py book --paper-size",
        "book/library.html",
    } <= released.keys()


def original(a, b=1, *, c=2): ...


@pytest.mark.parametrize(
    ("function", "is_safe"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a, b=1, d=0, *, e=0, c=2, **more: 0, True),
        (lambda a, b=1, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, /, b=1, *, c=2: 0, False),
        (lambda x, b=1, *, c=2: 0, False),
        (lambda a, b=2, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_only_a_change_that_no_call_can_notice_passes(function, is_safe):
    now, before = ({"f()": surface.arguments(f)} for f in (function, original))
    assert (surface.breaks(now, before) == []) == is_safe


def test_a_lost_entry_is_named():
    assert surface.breaks({}, {"book/library.html": []}) == ["book/library.html has gone"]
