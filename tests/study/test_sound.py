from dataclasses import replace

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.stats import norm

from owclib import study
from owclib.channels import acoustic
from owclib.response import ImpulseResponse
from owclib.study import _load, _sound, _water

QUICK = study.Settings(carrier_hz=16e3, sound_snrs_db=[20], n_frames=1)
FRAME = replace(acoustic.LAKE_FRAME, n_symbols=2)


def test_one_still_path_gives_the_error_rate_of_alamouti_in_noise():
    settings = replace(QUICK, still=True, sound_snrs_db=[3], n_frames=2)
    em, chosen, known = study.run(ImpulseResponse([1], [1]), settings).rows
    # Two transmitters give QPSK twice the SNR of one.
    assert known["ber"].rate == pytest.approx(norm.sf(np.sqrt(2 * 10**0.3)), rel=0.1)
    assert known["ber"].rate <= chosen["ber"].rate <= em["ber"].rate
    assert (known["band_hz"], known["prefix"], known["late_share"]) == (4000, 3, 0)


def test_moving_paths_arrive_as_they_do_one_by_one(rng):
    X, gains = (rng.standard_normal((2, 2, n)).view(complex) for n in (1024, 6))
    paths = acoustic.Paths([0, 9.3, 70.5], 2e-4 * rng.uniform(-1, 1, (2, 3)), 1)
    by_path = acoustic.propagate(FRAME, paths, gains, X).sum(axis=0)
    error = _water.received(FRAME, paths, gains, X) - by_path
    assert np.linalg.norm(error) < 1e-3 * np.linalg.norm(by_path)


def test_late_paths_arrive_as_in_a_delayed_stream(rng):
    X, delays = rng.standard_normal((2, 2, 1024)).view(complex), [3, 200, 200, 411]
    stream = np.fft.ifft(X.sum(axis=0))[:, np.arange(-FRAME.prefix, 512)].ravel()
    window = sum(np.roll(stream, d) for d in delays).reshape(2, -1)[:, FRAME.prefix :]
    Y = _water.received(FRAME, acoustic.Paths([delays] * 2, 0, 1), np.ones((2, 2, 4)), X)
    assert np.allclose(Y, np.fft.fft(window))


def test_a_recording_keeps_its_gain_in_the_band_and_loses_the_rest(tmp_path, rng):
    samples = rng.standard_normal(600) * np.exp(-np.arange(600) / 100)
    wavfile.write(path := tmp_path / "room.wav", 48_000, samples)
    with pytest.raises(ValueError, match=r"room\.wav: a WAV file .* carrier_hz=4800"):
        study.run(path)
    with pytest.raises(ValueError, match="carrier_hz=19200 or less"):
        study.run(path, replace(QUICK, carrier_hz=20e3))
    channel = _load.load(path, QUICK)
    h, f = _sound._arrivals(channel, 16e3), np.linspace(0, 4000, 50)
    wanted = np.exp(-2j * np.pi * np.outer(16e3 + f, np.arange(600) / 48e3)) @ samples
    assert np.linalg.norm(h.frequency_response(f) - wanted) < 0.01 * np.linalg.norm(wanted)
    assert len(h.gains) < 100
    assert channel.settings.still


@pytest.mark.parametrize(
    ("h", "message"),
    [
        (ImpulseResponse([0, 3], [1j, 1]), "Set max_doppler="),
        (
            ImpulseResponse(np.arange(6000) / 1e4, np.full(6000, 1j)),
            r"at most 5,000 .* window_s=\(",
        ),
    ],
)
def test_what_cannot_be_simulated_is_refused(h, message):
    with pytest.raises(ValueError, match=message):
        study.run(h, QUICK)


def test_a_receiver_that_sound_reaches_is_chosen_in_the_old_layout_under_any_name(save):
    path = save("old.txt", " 8000. 1 1 2\n10\n20\n100 500\n1\n0\n1\n1e-3 0 0.33 0 0 0 0\n")
    report = study.run(path, replace(QUICK, carrier_hz=None))
    assert report.settings.receiver == (0, 0, 1)
    assert report.rows[0]["carrier_hz"] == 8000
    assert "20 m deep and 500 m away. Sound reaches 1 of the file's 2" in report.notes[0]
    with pytest.raises(ValueError, match=r"nothing arrives at .* receiver=\(0, 0, 1\)"):
        study.run(path, replace(QUICK, receiver=(0, 0, 0)))


class Started(Exception):
    """Raised at the first step, when the file is read and its link is fitted."""


def stop(step):
    raise Started


def test_an_irregular_grid_needs_no_settings(cases):
    with pytest.raises(Started):
        study.run(cases("11_irregular_two"), progress=stop)


def test_other_peoples_arrivals_need_no_settings(outside_data):
    for path in outside_data.glob("bellhop/*.arr"):
        with pytest.raises(Started):
            study.run(path, progress=stop)
