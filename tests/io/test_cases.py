"""Small files in the layouts of real instruments and programs, and others of the same kinds."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from owclib import io
from owclib.io import _body

CASES = Path(__file__).parent / "cases"
NS, RATE = {"time_unit": "ns"}, {"sample_rate_hz": 1e9}


def case(number):
    return next(path for path in sorted(CASES.glob(f"{number}*")) if path.suffix != ".env")


@pytest.mark.parametrize(
    ("number", "settings", "times_ns", "total"),
    [
        ("01", {"gain": "CH1"}, range(-2, 4), 1.6),
        ("01", {"gain": 1, **RATE}, range(-2, 4), 1.0),
        ("07", {}, range(-2, 4), 1.6),
        ("07", {"time": 0, **RATE}, range(-2, 4), 1.6),
        ("17", {"gain": "2"}, range(3), 0.8),
        ("17", {"time": "second", "gain": 1}, range(3), 1.1),
        ("12", {"time": 0, "gain": 1, "time_unit": "ms"}, [1000, 2000, 3000], 1.5),
        ("13", {}, [10, 20, 30], 1.5),
        ("19", {"gain": "h", **RATE}, range(3), 1.5),
        ("18", NS, [10, 30], 1),
        ("10", {"time_unit": "s"}, [10, 30], 0.001 + 0.0005j),
    ],
)
def test_a_case_is_read(number, settings, times_ns, total):
    with warnings.catch_warnings(action="error"):
        h = io.read_cir(case(number), **settings)
    assert 1e9 * h.delays_s == pytest.approx(list(times_ns), rel=1e-6, abs=1e-9)
    assert h.dc_gain == pytest.approx(total, rel=1e-6)


@pytest.mark.parametrize(
    ("number", "settings", "message"),
    [
        ("01", {}, r"any of 'CH1 \(Volt\)', 'CH2 \(Volt\)'. Choose one with gain="),
        ("01", {"time_unit": "s"}, "gain="),
        ("01", {"time": 0, "gain": 1, "time_unit": "s"}, "contradicts time=0"),
        ("01", {"gain": 0, **NS}, "contradicts time_unit"),
        ("07", {"sample_rate_hz": 2e9}, "contradicts sample_rate_hz"),
        ("07", {"sample_rate_hz": 1.01e9}, "contradicts sample_rate_hz"),
        ("07", {"sample_rate_hz": 1}, "contradicts sample_rate_hz"),
        ("08", {}, "ends after 4 rows, but its header announces 8"),
        ("06_rounded", {"sample_rate_hz": 2e9}, "contradicts sample_rate_hz"),
        ("12", {}, "choose it with time="),
        ("02", NS, "save -v7"),
        ("03", NS, "save -v7"),
        ("09", RATE, "variable 'h' is a cell"),
        ("09", {"gain": "h", **RATE}, "variable 'h' is a cell"),
        ("09", {}, "variable 'h' is a cell"),
        ("16", RATE, "variable 'h' is sparse"),
        ("19", RATE, "20 times for the 3 gains"),
    ],
)
def test_a_case_is_refused(number, settings, message):
    with pytest.raises(ValueError, match=message):
        io.read_cir(case(number), **settings)


@pytest.mark.parametrize("number", ["04", "05"])
@pytest.mark.parametrize(
    "settings",
    [{}, NS, RATE, {"gain": 1, **RATE}, {"gain": 0, **RATE}, {"time": 1, "gain": 0, **NS}],
)
def test_a_frequency_response_is_sent_to_its_own_reader(number, settings):
    with pytest.raises(ValueError, match="read_frequency_response"):
        io.read_cir(case(number), **settings)


@pytest.mark.parametrize("read", [io.read_cir, io.read_arrivals, io.read_frequency_response])
def test_a_pointer_of_git_lfs_is_named(read):
    with pytest.raises(ValueError, match="Git LFS pointer"):
        read(case("14"))


def test_rounded_times_warn_and_the_advice_restores_them(save):
    reference = io.read_cir(case("06_reference"))
    assert reference.bandwidth_hz() == pytest.approx(40e6, rel=0.01)
    text = case("06_rounded").read_text()
    bare = save(text.partition("\n")[2])
    for path, settings in (case("06_rounded"), {}), (bare, {"time_unit": "s"}):
        with pytest.warns(UserWarning, match="60 rows share 7 times.* pass their sample_rate_hz"):
            io.read_cir(path, **settings)
        assert io.read_cir(path, **RATE).delays_s == pytest.approx(reference.delays_s, abs=1e-15)
    stated = io.read_cir(save("Sample Interval,1e-9\n" + text))
    assert stated.delays_s == pytest.approx(reference.delays_s, abs=1e-15)


@pytest.mark.parametrize(("name", "n_sources"), [("11_irregular.", 1), ("11_irregular_two", 2)])
def test_an_irregular_grid(name, n_sources):
    arrivals = io.read_arrivals(case(name))
    assert arrivals.is_irregular
    for source in range(n_sources):
        near, far = arrivals[source, 0, 0], arrivals[source, -1, 1]
        assert (len(near.gains), len(far.gains)) == (5, 9)
        rise_m = arrivals.source_depths_m[source] - arrivals.receiver_depths_m
        straight_s = np.hypot(arrivals.ranges_m, rise_m) / 1500
        assert [near.delays_s.min(), far.delays_s.min()] == pytest.approx(straight_s, rel=1e-5)
    with pytest.raises(IndexError, match="irregular"):
        arrivals[0, 0, 1]


VOLTS = "0.1,0.2\n0.8,0.5\n0.4,0.3\n0.2,0.1\n"


@pytest.mark.parametrize("header", ["", "a,b\n", "C1 in V,C2 in V\n"])
@pytest.mark.parametrize("settings", [{}, NS, {"gain": 1, **NS}])
def test_volts_are_never_taken_for_times(header, settings, save):
    path = save(header + VOLTS)
    with pytest.raises(ValueError, match=r"rises like one.* gain= and pass sample_rate_hz"):
        io.read_cir(path, **settings)
    assert io.read_cir(path, gain="C1" if "C1" in header else 0, **RATE).dc_gain == pytest.approx(
        1.5
    )


@pytest.mark.parametrize(
    ("header", "row", "start_ns"),
    [
        ("XInc:,2e-9\nXOrg:,-4e-9\nData:,\n", "{g}", -4),
        ("CH1V,t0 =-4e-09, tInc = 2e-09,\n", "{g},,", -4),
        ("Bench 3\nx,ch1,start,increment,\nnumber,volt,-4e-9,2e-9,\n", "{n},{g},", -4),
        ("Sample Interval;2,0e-9\nn;h\n", "{n};{c}", 0),
        ("Sample Interval,2 ns\nTime,Ampl\n", "{t},{g}", 0),
        ("HResolution,2.0e-9\nHOffset,6e-9\n", ",{g}", 6),
    ],
)
def test_a_stated_step_is_used_and_never_overruled(header, row, start_ns, save):
    gains = [0.5, 0.25, 0.125, 0.75]
    cells = (
        {"n": n, "t": 2 * n, "g": g, "c": str(g).replace(".", ",")} for n, g in enumerate(gains)
    )
    path = save(header + "".join(row.format(**cell) + "\n" for cell in cells))
    for settings in {}, {"sample_rate_hz": 5e8}:
        h = io.read_cir(path, **settings)
        assert h.gains.tolist() == gains
        assert 1e9 * h.delays_s == pytest.approx(start_ns + 2 * np.arange(4))
    for settings in RATE, {"time_unit": "us"}:
        with pytest.raises(ValueError, match="contradicts"):
            io.read_cir(path, **settings)


def test_a_table_between_marks_must_be_alone_and_may_have_lost_its_last_one(save):
    text = case("13").read_text()
    assert io.read_cir(save(text.partition("END")[0])).dc_gain == 1.5
    with pytest.raises(ValueError, match="several tables"):
        io.read_cir(save(2 * text))


def test_a_guess_beside_an_unreadable_variable_warns(tmp_path):
    cells = np.array([np.ones(3), np.ones(4)], object)
    savemat(tmp_path / "room.mat", {"rooms": cells, "snr": [0.0, 5, 10]})
    with pytest.warns(UserWarning, match="'snr' is taken for the gains.* 'rooms' cannot be read"):
        io.read_cir(tmp_path / "room.mat", **RATE)


def test_one_matrix_in_octaves_text_and_a_trace_through_minus_one_second_stay_whole(save):
    octave = "# name: M\n# type: matrix\n# rows: 3\n# columns: 2\n -1 0\n 0 0.5\n 1 0.25\n\n"
    assert io.read_cir(save(octave), time_unit="s").delays_s.tolist() == [-1, 0, 1]


FORMS = ["{},{}", "{};{}", "{}\t{}\t", "  {}  {}", '"{}","{}"', ",,,{},{},", "{}, {}"]


@pytest.mark.parametrize("form", FORMS)
def test_the_compiled_parser_gives_the_same_numbers_and_messages_as_the_slow_one(
    form, rng, save, monkeypatch
):
    def outcome(path):
        try:
            h = io.read_cir(path, **NS)
        except ValueError as error:
            return str(error)
        return h.delays_s.tolist(), h.gains.tolist()

    monkeypatch.setattr(_body, "_STRETCH", 150)
    compiled, used = _body.Body._compiled, []
    for trial in range(60):
        text = "".join(form.format(n, f"{rng.normal():.4e}") + "\n" for n in range(60))
        text = text.replace(".", ",") if ";" in form else text
        if trial:
            at = rng.integers(len(text) // 4, len(text))
            junk = rng.choice([*',;\t"\n -e.', "", "\n\n", "1e999", "9.9e37", "# a\n", "1,200"])
            text = text[:at] + junk + text[at + rng.choice([0, 1, 11, 10**4]) :]
        path = save(text)
        monkeypatch.setattr(
            _body.Body, "_compiled", lambda *a: used.append(compiled(*a)) or used[-1]
        )
        fast = outcome(path)
        monkeypatch.setattr(_body.Body, "_compiled", lambda *_: None)
        assert fast == outcome(path), re.sub(r"\d", "0", text)
        assert trial or len(fast[0]) == 60
    assert sum(table is not None for table in used) > len(used) / 2
