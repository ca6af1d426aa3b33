"""Frequency responses, against filters whose bandwidth and impulse response have a closed form."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from scipy.optimize import brentq

from owclib import io

CASES = Path(__file__).parent / "cases"
F = np.array([5e6, 10e6, 20e6, 40e6])
H = 0.5 / (1 + 1j * F / 20e6)
DB, DEG = 20 * np.log10(abs(H)), np.angle(H, deg=True)


def table(header, *columns, separator=","):
    rows = (separator.join(map(repr, row)) + "\n" for row in np.transpose(columns).tolist())
    return header + "\n" * bool(header) + "".join(rows)


def touchstone(options, f, first, second):
    zero = 0 * f
    return table(options, f, zero, zero, first, second, zero, zero, zero, zero, separator=" ")


RI = touchstone("! an LED\n# MHz S RI R 50", F / 1e6, H.real, H.imag)
VERSION_2 = (
    "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n"
    "[Number of Frequencies] 4\n[Network Data]"
)
WITH_PHASE = {
    "RI": (RI, {}),
    "MA": (touchstone("# GHz S MA R 50", F / 1e9, abs(H), DEG), {}),
    "DB": (touchstone("#  hz  s  db  r 50", F, DB, DEG).replace("\n", "\r\n"), {}),
    "version 2": (touchstone(VERSION_2, F, H.real, H.imag) + "[End]\n", {}),
    "parts": (table("f (kHz),Im,Re", F / 1e3, H.imag, H.real), {}),
    "analyser": (
        table("!a\nBEGIN CH1\nFreq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG)", F, F / F, F / F, DB, DEG)
        + "END\n",
        {},
    ),
    "prefixes": (table("freq[Hz];re:Trc1_S21;im:Trc1_S21;", F, H.real, H.imag, separator=";"), {}),
    "Bode plot": (table("Frequency(Hz),CH3 Amplitude(dB),CH3 Phase(Deg)", F, DB, DEG), {}),
    "units below": (table("Frequency,Gain,Phase\n(MHz),(dB),(°)", F / 1e6, DB, DEG), {}),
    "radians": (table("freq_hz,mag,phase_rad", F, abs(H), np.angle(H)), {}),
    "falling": (table("f/GHz,real,imag", F[::-1] / 1e9, H.real[::-1], H.imag[::-1]), {}),
    "no names": (table("", F, H.real, H.imag), {"frequency_unit": "Hz", "gain": (1, 2)}),
    "no names, polar": (
        table("", F, DB, DEG),
        {"frequency_unit": "Hz", "gain": 1, "phase": 2, "phase_unit": "deg", "db_factor": 20},
    ),
}
WITHOUT_PHASE = {
    "linear": (table("Freq [MHz],mag(S21)", F / 1e6, abs(H)), {}),
    "dB": (table("f_MHz,gain_dB", F / 1e6, DB), {}),
    "optical dB": (table("f (Hz),response (dB)", F, DB / 2), {"db_factor": 10}),
    "a comment": (table("# frequency (Hz) magnitude", F, abs(H), separator=" "), {}),
}


@pytest.mark.parametrize("name", WITH_PHASE | WITHOUT_PHASE)
def test_a_layout_gives_the_same_response(name, save):
    content, settings = (WITH_PHASE | WITHOUT_PHASE)[name]
    found = io.read_frequency_response(save(content), **settings)
    assert found.frequencies_hz == pytest.approx(F)
    assert found.gains == pytest.approx(H if name in WITH_PHASE else abs(H))
    assert np.iscomplexobj(found.gains) == (name in WITH_PHASE)


def test_a_workspace(tmp_path):
    savemat(tmp_path / "led.mat", {"f_MHz": F / 1e6, "H": H, "bias": 3})
    assert io.read_frequency_response(tmp_path / "led.mat").gains == pytest.approx(H)


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (table("f,mag", F, abs(H)), {}, "Pass frequency_unit"),
        (table("f (Hz),mag", F, abs(H)), {"frequency_unit": "MHz"}, "contradicts frequency_unit"),
        (table("f (rad/s),mag", F, abs(H)), {"frequency_unit": "Hz"}, "is in rad/s"),
        (table("f (Hz),mag", F, DB), {}, "pass db_factor=20"),
        (table("f (Hz),mag,phase", F, abs(H), DEG), {}, "Pass phase_unit"),
        (
            table("f (Hz),a,b (deg)", F, abs(H), DEG),
            {"phase_unit": "rad"},
            "contradicts phase_unit",
        ),
        (table("f (Hz),a,b (deg)", F, abs(H), DEG), {"gain": (1, 2)}, "must not name a phase"),
        (table("f (Hz),re,im", F, H.real, H.imag), {"gain": "re"}, "only one part"),
        (table("f (Hz),a,b", F, H.real, H.imag), {}, "'a', 'b'. Choose"),
        (table("f (Hz),mag", F[[0, 2, 1, 3]], abs(H)), {}, "does not rise"),
        (table("f (Hz),mag", F[[0, 1, 1, 3]], abs(H)), {}, "must rise"),
        (table("time (ns),h", F, abs(H)), {"frequency_unit": "Hz"}, "read_cir"),
        (table("time (ns),h", F, abs(H)), {"frequency_unit": "Hz", "frequency": 0}, "read_cir"),
        (RI, {"frequency_unit": "Hz"}, "Pass only gain="),
        (RI, {"gain": "S31"}, "from 'S11' to 'S22'"),
        (RI, {"gain": "S12"}, "only zeros"),
        (RI[:-9], {}, "line 6 is not a full row"),
        (RI.replace("0.4 ", "0,4 "), {}, "line 4 is not a full row"),
        (RI.replace("0.4 ", "nan "), {}, "line 4 is not a full row"),
        (RI.replace("\n20.0", "\n2.0"), {}, "must rise"),
        (RI, {"max_bytes": len(RI)}, "raise max_bytes"),
        (touchstone(VERSION_2.replace("] 4", "] 9"), F, H.real, H.imag), {}, "announces 9"),
        (VERSION_2.replace("Ports] 2", "Ports] 99999"), {}, "99999 ports"),
    ],
)
def test_what_would_be_misread_is_refused(content, settings, message, save):
    with pytest.raises(ValueError, match=rf"room\.dat: .*{message}"):
        io.read_frequency_response(save(content), **settings)


def test_a_pickle_named_as_touchstone_is_not_loaded(save, tmp_path):
    class Folder:
        def __reduce__(self):
            return Path.mkdir, (tmp_path / "unpickled",)

    with pytest.raises(ValueError, match=r"led\.s2p: "):
        io.read_frequency_response(save(pickle.dumps(Folder(), 0), "led.s2p"))
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("name", ["RI", "version 2", "analyser"])
def test_damage_gives_a_value_error_or_a_response(name, save, damaged):
    refused = 0
    for copy in damaged(WITH_PHASE[name][0].encode(), 200, b"0123456789.-e \n!#[x"):
        try:
            assert np.isfinite(io.read_frequency_response(save(copy)).gains).all()
        except ValueError as error:
            refused += "room.dat: " in str(error) or pytest.fail(str(error))
    assert refused > 50


@pytest.mark.parametrize("name", ["04_led.s2p", "05_led_response.csv"])
def test_an_led_has_its_bandwidth_and_its_time_constant(name):
    h = io.read_frequency_response(CASES / name).impulse_response()
    assert h.gains.dtype == float
    assert (h.dc_gain, h.bandwidth_hz()) == pytest.approx((1, 20e6), rel=0.002)
    assert h.rms_delay_s == pytest.approx(1 / (2 * np.pi * 20e6), rel=0.05)
    tail = (h.delays_s > 5e-9) & (h.delays_s < 25e-9)
    decay = np.polyfit(h.delays_s[tail], np.log(h.gains[tail]), 1)[0]
    assert decay == pytest.approx(-2 * np.pi * 20e6, rel=0.02)


FILTERS = {
    "one pole": lambda x: 1 / (1 + 1j * x),
    "phosphor": lambda x: 0.7 / (1 + 2j * x) + 0.3 / (1 + 0.2j * x),
    "resonant": lambda x: 1 / (1 + 1.1j * x - x**2),
    "three poles": lambda x: (1 + 0.5j * x) ** -3,
    "an echo": lambda x: (1 + 0.3 * np.exp(-2j * x)) / (1 + 0.5j * x),
}


@pytest.mark.parametrize("name", FILTERS)
def test_random_sweeps_keep_their_bandwidth_within_two_percent(name, rng):
    shape = FILTERS[name]
    corner = brentq(lambda x: abs(shape(x)) - abs(shape(0)) / 2**0.5, 0, 1.5)
    for _ in range(12):
        scale_hz, space = 10 ** rng.uniform(3, 9), [np.linspace, np.geomspace][rng.integers(2)]
        x = space(10 ** rng.uniform(-3, -1), rng.uniform(2, 20), rng.integers(100, 400)) * corner
        delay = rng.uniform(0, 1) / corner
        gains = rng.choice([-1e-3, 1e-3]) * shape(x) * np.exp(-2j * np.pi * x * delay)
        for known in gains, abs(gains):
            h = io.FrequencyResponse(x * scale_hz, known).impulse_response()
            assert h.bandwidth_hz(1e11) == pytest.approx(corner * scale_hz, rel=0.02)
            assert h.dc_gain == pytest.approx(1e-3 * abs(shape(0)), rel=0.01)
            inside = x[::10] * scale_hz
            found = h.frequency_response(inside)
            wanted = gains[::10] * np.sign(
                (gains[0] / shape(x[0]) * np.exp(2j * np.pi * x[0] * delay)).real
            )
            assert (found if known is gains else abs(found)) == pytest.approx(
                wanted if known is gains else known[::10], abs=2e-5
            )


def test_a_dc_block_warns_and_can_be_left_out():
    f = np.geomspace(1e3, 2e8, 200)
    blocked = io.FrequencyResponse(f, 1 / (1 + 1j * f / 20e6) / (1 + 2e4 / (1j * f)))
    with pytest.warns(UserWarning, match="pass lowest_hz"):
        blocked.impulse_response()
    assert blocked.impulse_response(lowest_hz=1e6).bandwidth_hz() == pytest.approx(20e6, rel=0.02)
