"""Files in the layouts of oscilloscopes, MATLAB, pandas and spreadsheets."""

import csv
import json

import numpy as np
import pytest
from scipy.io import savemat

from owclib import io

GAINS = [0.01, 0.02, 0.5, 0.25, 0.125, 0.06, 0.03, 0.01]
TIMES = [n / 1e9 for n in range(8)]
SECONDS, RATE = {"time_unit": "s"}, {"sample_rate_hz": 1e9}


def rows(form="{t:.4e},{g}"):
    return "".join(form.format(n=n, t=TIMES[n], g=g) + "\n" for n, g in enumerate(GAINS))


def across(values):
    return ",".join(map(str, values)) + "\n"


LEFT = ["Record Length,8,Points", "Sample Interval,1e-9,s", "Horizontal Units,s,", *[",,"] * 5]
TEKTRONIX = "Model,MSO54\nHorizontal Units,s\nRecord Length,8\n,\nLabel,\nTIME,CH1\n"
RIGOL = "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0.0e+00,1.0e-09\n" + rows("{n},{g},1,")
LECROY = (
    "LECROYWR,123,Waveform\nSegments,1,SegmentSize,8\nSegment,TrigTime,TimeSinceSegment1\n"
    "#1,01-Jan-2024 12:00:00,0\nTime,Ampl\n"
)
GOOD = {
    "settings above": (TEKTRONIX + rows(), {}),
    "settings to the left": (
        "".join(f"{a},{b},\n" for a, b in zip(LEFT, rows().split(), strict=True)),
        {},
    ),
    "a row of units": ("x-axis,1\nsecond,Volt\n" + rows("{t:+.6E},{g:+.6E}"), {}),
    "settings with colons": ("Points:,8\nXUnits:,second\nYUnits:,Volt\nData:,\n" + rows(), {}),
    "a number as the last setting": ("XUnits:,second\nMin Bandwidth:,0\n" + rows(), {}),
    "settings beside the names": (RIGOL, {"gain": "CH1", **RATE}),
    "segments": (LECROY + rows(), SECONDS),
    "save -ascii": (rows("   {t:.7e}   {g:.7e}"), SECONDS),
    "three rows": (across(TIMES) + across(GAINS) * 2, {"time": 0, "gain": 1, **SECONDS}),
    "named rows": (across(["gain", *GAINS]) + across(["time (s)", *TIMES]), {}),
    "pandas, no names": (",0,1\n" + rows("{n},{t},{g}"), SECONDS),
    "pandas, no names or index": ("0,1\n" + rows("{t},{g}"), SECONDS),
    "pandas, a series": (",0\n" + rows("{n},{g}"), RATE),
    "pandas, a named series": (",h\n" + rows("{n},{g}"), RATE),
    "a density": ("time (s),h_per_s\n" + rows(), {}),
    "a density of power": ("x,power W/ns\n" + rows(), SECONDS),
}


@pytest.mark.parametrize(("content", "settings"), GOOD.values(), ids=GOOD)
def test_a_layout_gives_the_clean_result(content, settings, save):
    h = io.read_cir(save(content), **settings)
    assert h.gains.tolist() == GAINS
    assert 1e9 * h.delays_s == pytest.approx(range(8))


@pytest.mark.parametrize("later", ["1,0.5\n", "1e-9,0.5\n", "0.5,0.5\n"])
def test_a_first_path_of_0_and_1_is_no_header(later, save):
    assert io.read_cir(save("0,1\n" + later), **SECONDS).gains.tolist() == [1, 0.5]


BAD = {
    "line 14: the file ends after 8 rows.* 1000": TEKTRONIX.replace(",8", ",1000") + rows(),
    "several records": LECROY + rows() * 2,
    "line 3: '9.9E.37' marks a reading out of range": rows().replace("0.5", "9.9E+37"),
    r"'1 \(Volt\)', '2 \(Volt\)'": "x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t},{g},1"),
    "Sequence.* counts samples": "X,CH1,Start\nSequence,Volt,0.0\n" + rows("{n},{g},"),
    "samples.* counts samples": "time (samples),h\n" + rows("{n},{g}"),
    "'powerdB' is in decibels": "t,powerdB\n" + rows(),
    "'gain_dBV' is in decibels": "t,gain_dBV\n" + rows(),
    "'freq_hz' is a frequency": "freq_hz,h\n" + rows(),
    "'Frequency' is a frequency": "Frequency,h\n" + rows(),
    "is a phase": "t,phase (deg)\n" + rows(),
    "more digits": "t,h\n" + rows("{t:.2f},{g}"),
    "Save a workbook as CSV": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600),
    "read_arrivals": " '2D'\n 500.0\n 1 10.0\n",
}


@pytest.mark.parametrize("message", BAD)
def test_what_would_be_misread_is_refused(message, save):
    with pytest.raises(ValueError, match=rf"room\.dat: .*{message}"):
        io.read_cir(save(BAD[message]), **SECONDS)


def test_gains_of_the_wrong_length_are_not_replaced(tmp_path):
    savemat(tmp_path / "room.mat", {"t_s": TIMES, "h": GAINS[1:], "noise": GAINS})
    with pytest.raises(ValueError, match="'h', 'noise'"):
        io.read_cir(tmp_path / "room.mat")


def test_an_array_of_parameters_is_written_in_full(tmp_path):
    taps = np.arange(2000) / 3
    io.write_results(tmp_path / "out.csv", [{"taps": taps, "snr_db": np.array(-3.0)}])
    _, row = csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert (json.loads(row[0]), row[1]) == (taps.tolist(), "-3.0")
