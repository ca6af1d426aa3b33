import tracemalloc
from functools import partial

import numpy as np
import pytest
from scipy import linalg, stats

from owclib import data, montecarlo
from owclib.methods import eglim, glim, mimo
from owclib.modulation import qam

TAPS = data.eglim_taps()
OPTIONS = [{}, {"equaliser": "mmse"}, {"feedback_rounds": 1}]


def test_propagate_is_convolution(rng):
    x, taps = rng.random((20, 4)), rng.random((3, 4, 5))
    expected = [sum(np.convolve(x[:, t], row[t])[:20] for t in range(4)) for row in taps]
    np.testing.assert_allclose(eglim.propagate(x, taps).T, expected)
    np.testing.assert_allclose(eglim.propagate(x[:2], taps).T, np.array(expected)[:, :2])


@pytest.mark.parametrize("options", OPTIONS, ids=repr)
@pytest.mark.parametrize("n_fft", [15, 16])
def test_a_prefix_of_five_suffices_and_four_does_not(options, n_fft, rng):
    errors = [
        eglim.EGlim(qam(1024), n_fft, prefix, **options).trial(rng, 200, taps=TAPS)[0]
        for prefix in (5, 4)
    ]
    assert errors[0] == 0 < errors[1]


def test_zero_forcing_equals_the_full_matrix(rng):
    link, taps = eglim.EGlim(qam(16), 16, prefix=5), rng.random((4, 4, 6))
    full = np.block([[linalg.circulant(np.pad(h, (0, 10))) for h in row] for row in taps])
    y = rng.standard_normal((21, 4))
    x = np.linalg.solve(full, y[5:].T.ravel()).reshape(4, 16).T
    expected = qam(16).demodulate(np.fft.fft(mimo.zf_estimate(x, np.eye(4)), norm="ortho"))
    assert np.array_equal(link.demodulate(y, taps, noise_var=1), expected)


def test_one_tap_is_glim_with_zero_forcing(rng):
    H, y = data.glim_channels()["B-traced"], 1e-5 * rng.random((2, 3, 256, 4))
    flat = glim.Glim(qam(4), estimator=mimo.zf_estimate).demodulate(y, H, noise_var=0)
    assert np.array_equal(
        eglim.EGlim(qam(4), prefix=0).demodulate(y, H[..., None], noise_var=0), flat
    )


def test_mmse_on_a_perfect_channel_is_subtraction(rng):
    link, taps = eglim.EGlim(qam(16), equaliser="mmse"), np.eye(4)[..., None]
    rates = [np.divide(*link.trial(rng, 8, taps=taps)) for _ in range(50)]
    exact = qam(16).ber_awgn(8 + 10 * np.log10(np.pi))  # Es/N0 = 1 / 4σ², SNR = 1 / 4πσ²
    assert abs(np.mean(rates) - exact) < 4.5 * stats.sem(rates)


# From a separate implementation, good to 0.3 dB.
@pytest.mark.parametrize(
    ("order", "options", "reference_db"),
    [
        (4, {}, 45.6),
        (16, {}, 51.2),
        (4, OPTIONS[1], 43.4),
        (16, OPTIONS[1], 53.7),
        (4, OPTIONS[2], 43.8),
    ],
)
def test_required_snr(order, options, reference_db):
    trial = partial(eglim.EGlim(qam(order), **options).trial, taps=TAPS)
    curve = montecarlo.error_curve(trial, [reference_db - 1, reference_db + 1], min_errors=1000)
    needed = curve.required_snr_db()
    assert needed.low - 0.3 < reference_db < needed.high + 0.3


def test_memory_is_linear_in_the_frame(rng):
    tracemalloc.start()
    eglim.EGlim(qam(4), 8192, equaliser="mmse", feedback_rounds=1).trial(
        rng, 50, taps=TAPS, n_frames=1
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 8192


def receive(taps, n_samples=262, **options):
    return eglim.EGlim(qam(4), **options).demodulate(np.ones((n_samples, 4)), taps, noise_var=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eglim.EGlim(qam(4), 8, prefix=9), "prefix must be an integer from 0 to 8"),
        (lambda: eglim.EGlim(qam(4), equaliser="map"), "equaliser must be one of"),
        (lambda: eglim.propagate(np.ones(4), TAPS), "x must have shape"),
        (lambda: receive(np.eye(4)), "taps must have shape"),
        (lambda: receive(TAPS, 256), r"y must have shape \(..., 262, 4\)"),
        (lambda: receive(np.ones((4, 4, 300))), "taps must be at most 256 long"),
        (lambda: receive(np.ones((4, 4, 1))), "got rank 1 on subcarrier 0"),
        (lambda: receive(np.ones((4, 4, 1)), equaliser="mmse"), "got a null at 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
