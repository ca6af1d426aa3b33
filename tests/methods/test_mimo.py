import itertools
from functools import partial

import numpy as np
import pytest
from scipy import stats

from owclib import data, montecarlo, ofdm
from owclib.methods import glim, mimo
from owclib.modulation import pam, qam

H = data.glim_channels()["B-traced"]
SCHEMES = [
    *(
        scheme
        for receiver in ("zf", "ml")
        for scheme in (
            mimo.VBlastAco(qam(8), receiver=receiver),
            mimo.VBlastAco(pam(2), receiver=receiver),
            mimo.OsmAco(qam(1024), receiver=receiver),
            mimo.OsmDco(qam(16), bias_db=15, receiver=receiver),
        )
    ),
    mimo.Ndc(qam(8)),
    mimo.Ndc(qam(8), estimator=glim.map_estimate),
    glim.Glim(qam(8), feedback_rounds=2),
]


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda value: type(value).__name__)
def test_round_trip_and_mean_light(scheme, rng):
    uneven = rng.random((5, 4))
    sent = rng.integers(2**scheme.bits_per_label, size=(10, 5, scheme.n_labels))
    x = scheme.modulate(sent)
    assert x.shape == (10, 5, 256, 4)
    assert x.min() >= 0
    assert np.array_equal(scheme.demodulate(x @ uneven.T, uneven, noise_var=0), sent)
    assert scheme.demodulate(x[:0] @ uneven.T, uneven, noise_var=0).shape == sent[:0].shape
    # The stated light is the Gaussian limit, which frames of 256 samples meet within 1%.
    light = x.mean(axis=(2, 3)).ravel() / scheme.mean_intensity
    assert abs(light.mean() - 1) < 0.01 + 4.5 * stats.sem(light)


@pytest.mark.parametrize("make", [mimo.VBlastAco, mimo.OsmAco])
def test_ml_equals_exhaustive_search(make, rng):
    c, uneven = qam(8), rng.random((4, 4)) * [1, 2, 3, 4]
    scheme = make(c, 64, receiver="ml")
    if make is mimo.VBlastAco:
        candidates = c.points[np.array(list(itertools.product(range(8), repeat=4)))]
    else:
        candidates = np.kron(np.eye(4), c.points[:, None])
    y = 2 * rng.standard_normal((64, 4))
    Y = ofdm.Aco(64).demodulate(y.T).T
    best = np.linalg.norm(Y[:, None] - candidates @ uneven.T, axis=-1).argmin(axis=1)
    resent = scheme.modulate(scheme.demodulate(y, uneven, noise_var=1))
    np.testing.assert_allclose(ofdm.Aco(64).demodulate(resent.T).T, candidates[best], atol=1e-12)


def test_vblast_zero_forcing_matches_its_closed_form(rng):
    scheme = mimo.VBlastAco(qam(16))
    noise_var = (H[0].sum() / (2 * np.sqrt(np.pi))) ** 2 / 10**2.4
    esn0 = 1 / (4 * noise_var * np.linalg.inv(H.T @ H)[0, 0])
    rates = [np.divide(*scheme.trial(rng, 24, H=H)) for _ in range(100)]
    assert abs(np.mean(rates) - qam(16).ber_awgn(10 * np.log10(esn0))) < 4.5 * stats.sem(rates)


# From a separate implementation, good to 0.2 dB.
@pytest.mark.parametrize(
    ("scheme", "reference_db"),
    [
        (mimo.Ndc(qam(4)), 20.2),
        (mimo.VBlastAco(qam(4), receiver="ml"), 18.2),
        (mimo.OsmAco(qam(64)), 27.6),
        (mimo.OsmAco(qam(1024), receiver="ml"), 28.9),
        (mimo.OsmDco(qam(16), bias_db=7), 33.9),
        (mimo.OsmDco(qam(16), bias_db=7, receiver="ml"), 30.7),
    ],
    ids=lambda value: type(value).__name__,
)
def test_required_snr(scheme, reference_db):
    grid = [reference_db - 1, reference_db + 1]
    curve = montecarlo.error_curve(partial(scheme.trial, H=H), grid, min_errors=1000)
    needed = curve.required_snr_db()
    assert needed.low - 0.2 < reference_db < needed.high + 0.2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mimo.VBlastAco(4), "constellation must be a Constellation"),
        (lambda: mimo.VBlastAco(qam(4), receiver="map"), "receiver must be one of"),
        (lambda: mimo.VBlastAco(qam(256), receiver="ml"), "at most 8 levels"),
        (lambda: mimo.OsmAco(qam(4), 30), "n_fft must be a multiple of 4"),
        (lambda: mimo.OsmDco(qam(4), bias_db=-1), "bias_db must be"),
        (lambda: mimo.Ndc(qam(4), 31), "n_fft must be a multiple of 2"),
        (lambda: mimo.Ndc(qam(4), estimator="zf"), "estimator must be a function"),
        (lambda: glim.Glim(qam(4), feedback_rounds=-1), "feedback_rounds must be"),
        (lambda: mimo.OsmAco(qam(4), 8).modulate([0, 16]), "labels must be from 0 to 15, got 16"),
        (lambda: mimo.Ndc(qam(4)).demodulate(np.ones((9, 4)), H, noise_var=1), "256, 4"),
        (lambda: mimo.zf_estimate(np.ones(4), np.ones((4, 4))), "H must have rank 4 .* got rank 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
