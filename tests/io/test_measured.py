"""What real measurements bring: noise, settings in prose, and the liberties of each format."""

import numpy as np
import pytest
from scipy.io import savemat

from owclib import io

GAINS = [0.5, 0.25, 0.125, 0.06, 0.03]
COLUMN = "".join(f"{g}\n" for g in GAINS)
PAIRS = "".join(f"{2 * n},{g}\n" for n, g in enumerate(GAINS))
NS = {"time_unit": "ns"}
AUDACITY = (
    "sample-data.txt   1 channel (mono)\nSample Rate: 500000000 Hz. Sample values on linear scale."
    "\nLength processed: 5 samples 0.00000 seconds.\n\n\n" + COLUMN
)
OCTAVE = "# name: t\n# type: matrix\n# rows: 5\n# columns: 2\n" + PAIRS.replace(",", " ")
TRACES = {
    "a step without a unit": ("Sample Interval,2\nt,h\n" + PAIRS, NS),
    "a step of something else": ("delta_x,0.05\nh\n" + COLUMN, {"sample_rate_hz": 5e8}),
    "a unit in the next cell": ("Sampling period,2,ns\nh\n" + COLUMN, {}),
    "every tenth sample": ("Sample interval: 0.2 ns\n" + PAIRS, NS),
    "a frequency in a title": ("Response at 20 MHz\n" + COLUMN, {"sample_rate_hz": 5e8}),
    "a clock": ("XInc:\t2E-9\nTime:\t10:11:12\nData:\n" + COLUMN, {}),
    "Audacity": (AUDACITY, {}),
    "a matrix named t": (OCTAVE, NS),
}


@pytest.mark.parametrize(("content", "settings"), TRACES.values(), ids=TRACES)
def test_settings_do_not_mislead(content, settings, save):
    h = io.read_cir(save(content), **settings)
    assert h.gains.tolist() == GAINS
    assert 1e9 * h.delays_s == pytest.approx(range(0, 10, 2))


def test_samples_on_a_scale_of_decibels_are_refused(save):
    with pytest.raises(ValueError, match="in decibels"):
        io.read_cir(save(AUDACITY.replace("linear", "dB")))


@pytest.mark.parametrize(
    "variables",
    [
        {"A": GAINS, "Tstart": -2e-9, "Tinterval": 1e-9, "Length": 5},
        {"Channel_1": {"Data": GAINS, "XOrg": -2e-9, "XInc": 1e-9}},
        {"data": GAINS, "time": np.arange(-2, 3) / 1e9, "sampleInterval": 1e-9},
    ],
)
def test_an_oscilloscope_states_its_axis_in_variables(variables, tmp_path):
    savemat(path := tmp_path / "trace.mat", variables)
    assert 1e9 * io.read_cir(path).delays_s == pytest.approx(range(-2, 3))
    for wrong in NS, {"sample_rate_hz": 1e6}:
        with pytest.raises(ValueError, match="contradicts"):
            io.read_cir(path, **wrong)


def sweep(header, row, end=""):
    return header + "\n" + "".join(f"{f}{row}\n" for f in (1, 2, 3)) + end


HALF = "[Version] 2.0\n# MHz S MA R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n"
CHANNELS = "f (MHz),Channel 1 (dB),Channel 2 (dB),Channel 2 Phase (deg)"
FIELDFOX = "! DATA Freq,S21\n! FREQ UNIT MHz\n! DATA UNIT dB\nBEGIN"
SWEEPS = {
    "lower.ts": (sweep(HALF + "[Matrix Format] Lower", " 1 0 10 90 1 0"), {}, 10j),
    "upper.ts": (sweep(HALF + "[Matrix Format] Upper", " 1 0 10 90 1 0"), {}, 10j),
    "order.s1p": (sweep("# S R 50 DB MHz", " 20 90"), {}, 10j),
    "defaults.s1p": (sweep("# MHz RI", " 0 10"), {}, 10j),
    "fieldfox.csv": (sweep(FIELDFOX, ",20", "END\n"), {}, 10),
    "starred.txt": (sweep("* Freq(MHz) SPL(dB) Phase(degrees)", " 20 90"), {}, 10j),
    "camel.csv": (sweep("f_MHz,magdB,phaseDeg", ",20,90"), {"gain": "magdB"}, 10j),
    "first.csv": (sweep(CHANNELS, ",20,20,90"), {"gain": 1}, 10),
    "second.csv": (sweep(CHANNELS, ",20,20,90"), {"gain": 2}, 10j),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_an_analysers_layout_is_read(name, save):
    content, settings, gain = SWEEPS[name]
    found = io.read_frequency_response(save(content, name), **settings)
    assert found.frequencies_hz == pytest.approx([1e6, 2e6, 3e6])
    assert found.gains == pytest.approx([gain] * 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sweep("Frequency, Formatted Data, Formatted Data", ",-20,0"), "only zeros"),
        (sweep("omega,mag", ",1"), "rad/s"),
    ],
)
def test_no_message_leads_to_a_wrong_sweep(content, message, save):
    with pytest.raises(ValueError, match=message):
        io.read_frequency_response(save(content), frequency_unit="Hz")


def led(f):
    return np.exp(-2j * np.pi * f * 30e-9) / (1 + 1j * f / 20e6)


@pytest.mark.parametrize(
    ("f", "noise_db", "n_averaged"),
    [
        (np.linspace(0, 2e8, 401), 0.1, 1),
        (np.linspace(0, 2e8, 10_001), 0.5, 1),
        (np.linspace(9e3, 3e9, 10_001), 0.1, 1),
        (np.linspace(1e5, 3e8, 10_001), 0.1, 5),
        (np.geomspace(1e4, 1e9, 1601), 0.3, 1),
    ],
)
def test_noise_leaves_the_bandwidth_and_the_spread(f, noise_db, n_averaged, rng):
    noise, floor = rng.normal(size=(2, len(f))) + 1j * rng.normal(size=(2, len(f)))
    noise = np.convolve(noise, np.ones(n_averaged) / n_averaged**0.5, "same")
    gains = led(f) * 10 ** (noise_db * noise / 20) + 1e-3 * floor
    for known in gains, abs(gains):
        h = io.FrequencyResponse(f, known).impulse_response()
        assert len(h.gains) < 2000  # or else the bandwidth takes long to find
        assert h.bandwidth_hz() == pytest.approx(20e6, rel=0.03)
        assert h.rms_delay_s == pytest.approx(8e-9, rel=0.15)


def test_smoothing_keeps_an_echo(rng):
    f = np.linspace(0, 2e8, 1601)
    clean = led(f) * (1 + 0.3 * np.exp(-2j * np.pi * f * 40e-9))
    h = io.FrequencyResponse(f, clean * (1 + 0.01 * rng.normal(size=len(f)))).impulse_response()
    assert h.frequency_response(f) == pytest.approx(clean, abs=0.03)


def test_a_coarse_sweep_keeps_the_spread():
    f = np.linspace(3e5, 1e9, 201)
    h = io.FrequencyResponse(f, led(f)).impulse_response()
    assert h.rms_delay_s == pytest.approx(8e-9, rel=0.1)


def test_a_sweep_that_ends_inside_the_passband_warns():
    f = np.linspace(1e5, 1e7, 101)
    with pytest.warns(UserWarning, match="bandwidth is higher"):
        io.FrequencyResponse(f, led(f)).impulse_response()
