import math

import numpy as np
import pytest

from owclib.response import ImpulseResponse


def test_an_exponential_has_its_closed_forms():
    tau, t = 10e-9, np.arange(0.5, 30_000) * 1e-11
    h = ImpulseResponse(1e-6 + t, np.exp(-t / tau))
    assert h.mean_delay_s - 1e-6 == pytest.approx(tau, rel=1e-5)
    assert h.rms_delay_s == pytest.approx(tau, rel=1e-5)
    assert h.truncation_time_s() - 1e-6 == pytest.approx(-tau * np.log(0.03), abs=1e-11)
    assert h.bandwidth_hz() == pytest.approx(1 / (2 * np.pi * tau), rel=1e-5)


def test_complex_gains_weigh_by_their_power_in_any_order():
    h = ImpulseResponse([5, 0], [1j, -2])
    assert (h.dc_gain, h.mean_delay_s, h.rms_delay_s) == pytest.approx((-2 + 1j, 1, 2))
    assert (h.truncation_time_s(0.8), h.truncation_time_s(1)) == (0, 5)


def test_two_paths():
    h = ImpulseResponse([0, 1e-8], [1, 1])
    np.testing.assert_allclose(
        h.frequency_response([[0, 25e6, 50e6]]), [[2, 1 - 1j, 0]], atol=1e-12
    )
    assert h.bandwidth_hz() == pytest.approx(25e6)
    assert h.bandwidth_hz(max_hz=20e6) == math.inf
    assert ImpulseResponse([0, 1e-8], [1, 0.1]).bandwidth_hz() == math.inf


def test_paths_within_one_sample_add_up():
    taps = ImpulseResponse([0, 10e-6], [1, 0.5]).taps(10e3)
    np.testing.assert_allclose(taps, [1.45, 0.05])
    assert list(ImpulseResponse([3e-8], [2j]).taps(1e8, start_s=0)) == [0, 0, 0, 2j]


def test_narrow_integers_do_not_wrap_and_inputs_are_copied():
    delays = np.uint8([1, 201])
    h = ImpulseResponse(delays, np.uint8([200, 200]))
    delays[0] = 9
    assert (h.dc_gain, h.rms_delay_s) == (400, 100)


def test_an_empty_response():
    h = ImpulseResponse([], [])
    assert (h.dc_gain, h.frequency_response(1e6), list(h.taps(1))) == (0, 0, [0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ImpulseResponse([0, 1], [1]), r"must both have shape \(n_paths,\)"),
        (lambda: ImpulseResponse([np.nan], [1]), "delays_s must be finite"),
        (lambda: ImpulseResponse([], []).rms_delay_s, "gains must carry power"),
        (lambda: ImpulseResponse([0, 1], [2, -1]).rms_delay_s, "gains must not be so negative"),
        (lambda: ImpulseResponse([], []).bandwidth_hz(), "to have a bandwidth"),
        (lambda: ImpulseResponse([1], [1]).truncation_time_s(97), "share must be .* got 97"),
        (lambda: ImpulseResponse([1], [1]).taps(1, start_s=2), "start_s must be at most"),
        (lambda: ImpulseResponse([0, 1], [1, 1]).taps(1e12), "sample_rate_hz must give at most"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
