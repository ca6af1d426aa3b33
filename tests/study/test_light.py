from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from owclib import io, study
from owclib.response import ImpulseResponse

QUICK = study.Settings(n_fft=16, light_snrs_db=[20], min_errors=1)
DIRECT = ImpulseResponse([0], [1])


def decay(tau_s, step_s, start_s=0):
    t = np.arange(start_s, 15 * tau_s, step_s)
    return ImpulseResponse(t, np.exp(-np.abs(t) / tau_s) * (t >= 0))


def test_a_flat_channel_carries_what_the_closed_form_allows():
    # ACO has Es/N0 = (1/2)² SNR / (1 / (4π)) = π SNR: 25 dB. 64-QAM needs 22.5, and 256-QAM 28.4.
    # What is left buys the step to 8 bits on (314 - 180) / (694 - 180) of the 16 subcarriers.
    report = study.run(DIRECT, replace(QUICK, n_fft=64, min_errors=300))
    aco = report.rows[1]
    assert (aco["method"], aco["prefix"], aco["bandwidth_hz"]) == ("ACO", 0, np.inf)
    assert aco["rate_bps"] == pytest.approx((16 * 6 + 4 * 2) / 64 * 200e6, rel=0.02)
    assert aco["ber"].interval[0] < 1.2e-3
    assert aco["ber"].interval[1] > 0.7e-3


def test_one_pole_has_its_spread_and_bandwidth_in_any_form():
    f, tau_s = np.geomspace(1e6, 1e9, 60), 1 / (2 * np.pi * 40e6)
    for source, settings in [
        (decay(tau_s, 1e-10), QUICK),
        (io.FrequencyResponse(f, 1 / (1 + 1j * f / 40e6)), QUICK),
        (DIRECT, replace(QUICK, led_cutoff_hz=40e6)),
    ]:
        row = study.run(source, settings).rows[0]
        assert row["bandwidth_hz"] == pytest.approx(40e6, rel=0.02)
        assert row["rms_delay_s"] == pytest.approx(tau_s, rel=0.03)


def test_the_reported_settings_repeat_a_study_and_another_seed_does_not():
    first = study.run(decay(4e-9, 1e-9), QUICK)
    assert study.run(decay(4e-9, 1e-9), first.settings).rows == first.rows
    assert (
        study.run(decay(4e-9, 1e-9), replace(QUICK, seed=2)).rows[0]["ber"] != first.rows[0]["ber"]
    )


def test_the_rate_is_one_that_the_file_and_the_prefix_support():
    sweep = io.FrequencyResponse([1e6, 1e7, 3e7], [1, 1, 0.99])
    assert study.run(sweep, replace(QUICK, n_fft=64)).settings.link_rate_hz == 60e6
    slow = study.run(ImpulseResponse([0, 1e-6], [1, 1]), QUICK)
    assert slow.settings.link_rate_hz == 4e6
    assert "4 MS/s, so that a prefix can cover" in " ".join(slow.notes)


def test_a_window_recovers_an_inverted_noisy_pulse(rng):
    clean = decay(8e-9, 1e-9, start_s=-2e-6)
    trace = ImpulseResponse(clean.delays_s, 0.02 - clean.gains + rng.normal(0, 1e-3, 2120))
    with pytest.raises(ValueError, match=r"such as window_s=\("):
        study.run(trace)
    row = study.run(trace, replace(QUICK, window_s=(-5e-9, 80e-9))).rows[0]
    assert row["bandwidth_hz"] == pytest.approx(1 / (2 * np.pi * 8e-9), rel=0.03)


def test_a_hopeless_link_and_a_short_prefix_are_said_to_be_so():
    settings = replace(QUICK, light_snrs_db=[-20, 40], link_rate_hz=200e6)
    report = study.run(ImpulseResponse([0, 50e-9], [1, 1]), settings)
    assert (report.rows[0]["rate_bps"], report.rows[0]["ber"]) == (0, None)
    assert "nothing can be sent" in str(report)
    assert report.warnings[0].startswith("at 40 dB even the longest prefix")


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (decay(1e-7, 1e-8), {"link_rate_hz": 2e8}, r"link_rate_hz=1e\+08 or less"),
        (ImpulseResponse([0, 1e-5], [1, 1]), {"link_rate_hz": 2e8}, "longer than a frame"),
        (ImpulseResponse([0, 0.01], [1, 1]), {}, "If it is of sound, set carrier_hz"),
        (ImpulseResponse([0, 1], [1, 1e-9]), {}, "over 100,000 samples"),
        (ImpulseResponse([0], [1j]), {}, "complex"),
        (ImpulseResponse([], []), {}, "a path with some gain"),
        (DIRECT, {"window_s": (1, 2)}, "no light lies in window_s"),
        (io.FrequencyResponse([1, 2, 3], [1, 1, 1]), {"carrier_hz": 2}, "only as light"),
        ([1, 2], {}, "source must be a path"),
    ],
)
def test_a_channel_is_refused_with_its_cause(source, settings, message):
    with pytest.raises(ValueError, match=message):
        study.run(source, study.Settings(**settings))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("seed", -1), ("n_fft", 30), ("target_ber", 0), ("still", "no"), ("n_frames", 0)],
        *[("light_snrs_db", []), ("sound_snrs_db", [np.nan]), ("window_s", (2, 1))],
        *[("receiver", (0, 0)), ("receiver", (0, 0, 0.5)), ("carrier_hz", 0)],
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        study.Settings(**{name: value})


def test_settings_are_frozen_and_calls_check_their_arguments():
    with pytest.raises(FrozenInstanceError):
        QUICK.seed = 2
    with pytest.raises(ValueError, match=r"^settings must"):
        study.run(DIRECT, {"seed": 1})
    for sources in "room.csv", []:
        with pytest.raises(ValueError, match=r"^sources must"):
            study.compare(sources)


def test_the_files_of_the_standard_need_no_settings(outside_data):
    found = study.compare(sorted(outside_data.glob("lifi/*.mat")), QUICK)
    assert not found.failures
    assert all(row["rate_bps"] > 0 and not row["warnings"] for row in found.rows)
