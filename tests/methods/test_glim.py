import itertools
from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from owclib import data, montecarlo
from owclib.methods import glim, mimo
from owclib.modulation import qam

CHANNELS = data.glim_channels()
ESTIMATORS = [glim.map_estimate, glim.exact_map_estimate, glim.posterior_mean]
SIGNS = np.array([1, -1, 1j, -1j])
PAIRS = [list(pair) for pair in itertools.product((0, 1), (2, 3))]


def draw(H, snr_db, n, rng):
    s = rng.standard_normal((n, 2)) @ [1, 1j] / np.sqrt(2)
    noise_var = glim.Glim(qam(4)).noise_var(H, snr_db)
    y = mimo.split_signs(s) @ H.T + np.sqrt(noise_var) * rng.standard_normal((n, len(H)))
    return s, y, noise_var


def as_printed(y, H, noise_var):
    """Equations (15) to (19) in the paper's own letters."""
    found = []
    for m, n in PAIRS:
        A, B = (H[:, i] @ H[:, i] + 2 * noise_var for i in (m, n))
        C, D, E = -2 * y @ H[:, m], -2 * y @ H[:, n], 2 * H[:, m] @ H[:, n]
        r = max((2 * B * C - E * D) / (E**2 - 4 * A * B), 0)
        i = max((2 * A * D - E * C) / (E**2 - 4 * A * B), 0)
        found.append((A * r**2 + B * i**2 + C * r + D * i + E * r * i, SIGNS[m] * r + SIGNS[n] * i))
    return min(found, key=lambda item: item[0])[1]


def by_nnls(y, H, noise_var):
    std = np.sqrt(noise_var)
    fits = [
        optimize.nnls(np.r_[H[:, pair] / std, np.sqrt(2) * np.eye(2)], np.r_[y / std, 0, 0])
        for pair in PAIRS
    ]
    best = np.argmin([residual for _, residual in fits])
    return SIGNS[PAIRS[best]] @ fits[best][0]


def by_quadrature(y, H, noise_var, reach=5.0):
    nodes, weights = np.polynomial.legendre.leggauss(250)
    axis = reach * np.r_[nodes - 1, nodes + 1] / 2
    s, area = axis + 1j * axis[:, None], np.outer(np.tile(weights, 2), np.tile(weights, 2))
    log_p = -np.sum((y - mimo.split_signs(s) @ H.T) ** 2, axis=-1) / (2 * noise_var) - abs(s) ** 2
    mass = area * np.exp(log_p - log_p.max())
    return np.sum(mass * s) / mass.sum()


@pytest.mark.parametrize("snr_db", [0, 20, 60])
@pytest.mark.parametrize("name", [*CHANNELS, "six photodiodes"])
def test_map_estimators_match_their_slow_forms(name, snr_db, rng):
    H = CHANNELS.get(name, rng.random((6, 4)))
    _, y, noise_var = draw(H, snr_db, 100, rng)
    for fast, slow in (glim.map_estimate, as_printed), (glim.exact_map_estimate, by_nnls):
        expected = [slow(row, H, noise_var) for row in y]
        np.testing.assert_allclose(fast(y, H, noise_var=noise_var), expected, atol=1e-8)


@pytest.mark.parametrize("snr_db", [-10, 10, 25])
@pytest.mark.parametrize("name", ["A-direct", "A-traced", "C-traced", "uneven"])
def test_posterior_mean_matches_quadrature(name, snr_db, rng):
    H = CHANNELS.get(name, rng.random((3, 4)) * [1, 2, 3, 4])
    _, y, noise_var = draw(H, snr_db, 4, rng)
    # The last rows are far from anything that the model sends.
    y = np.r_[y, 0 * y[:1], -np.abs(y[:1]), y[:2] * (-1) ** np.arange(len(H))]
    expected = [by_quadrature(row, H, noise_var) for row in y]
    np.testing.assert_allclose(glim.posterior_mean(y, H, noise_var=noise_var), expected, atol=1e-5)


@pytest.mark.parametrize("snr_db", [20, 45, 70])
def test_posterior_mean_error_is_orthogonal_to_it(snr_db, rng):
    s, y, noise_var = draw(CHANNELS["A-direct"], snr_db, 40_000, rng)
    mean = glim.posterior_mean(y, CHANNELS["A-direct"], noise_var=noise_var)
    product = ((s - mean) * mean.conj()).real
    assert abs(product.mean()) < 4.5 * stats.sem(product)


@pytest.mark.parametrize("estimate", ESTIMATORS)
def test_noise_free_samples_come_back_in_their_shape(estimate, rng):
    H = CHANNELS["A-direct"]
    s = draw(H, 0, 24, rng)[0].reshape(2, 3, 4)
    y = mimo.split_signs(s) @ H.T
    before = y.copy()
    for noise_var in (0, 1e-26):
        np.testing.assert_allclose(estimate(y, H, noise_var=noise_var), s, atol=1e-6)
    assert estimate(y[0, 0, 0], H, noise_var=1e-12).shape == ()
    assert estimate(y[:0], H, noise_var=1e-12).shape == (0, 3, 4)
    assert np.array_equal(y, before)


@pytest.mark.parametrize("estimate", ESTIMATORS)
def test_any_scale_gives_finite_estimates(estimate, rng):
    for H, scale, size, noise_std in itertools.product(
        [1e5 * CHANNELS["A-traced"], np.eye(4)],
        [1e-100, 1, 1e100],
        [0, 1e-20, 1, 1e20],
        [0, 1e-20, 1e-6, 1e-3, 1, 1e20],
    ):
        y = scale * size * rng.standard_normal((20, 4))
        assert np.isfinite(estimate(y, scale * H, noise_var=(scale * noise_std) ** 2)).all()


def test_known_sign_mse_matches_simulation_at_high_snr(rng):
    H = CHANNELS["B-traced"]
    s, y, noise_var = draw(H, 70, 50_000, rng)
    error = np.abs(glim.map_estimate(y, H, noise_var=noise_var) - s) ** 2 / 2
    assert abs(error.mean() - glim.known_sign_mse(H, noise_var=noise_var)) < 4.5 * stats.sem(error)


# From a separate implementation, good to 0.3 dB.
@pytest.mark.parametrize(
    ("name", "reference_db"), list(zip(CHANNELS, (44.5, 39.8, 19.0, 18.8, 11.3), strict=True))
)
def test_required_snr_with_4_qam(name, reference_db):
    trial = partial(glim.Glim(qam(4)).trial, H=CHANNELS[name])
    curve = montecarlo.error_curve(trial, [reference_db - 1, reference_db + 1], min_errors=1500)
    assert curve.required_snr_db().value == pytest.approx(reference_db, abs=0.5)


@pytest.mark.parametrize("estimate", ESTIMATORS)
@pytest.mark.parametrize(
    ("y", "H", "noise_var", "message"),
    [
        (np.ones(3), np.eye(4), 1, r"y must have shape \(..., 4\), got \(3,\)"),
        (np.ones(4, complex), np.eye(4), 1, "y must hold real numbers"),
        ([np.nan] * 4, np.eye(4), 1, "y must be finite"),
        ([1e200] * 4, np.eye(4), 1, "y and the noise must be within"),
        (np.ones(3), np.eye(3), 1, r"H must have shape \(n_photodiodes, 4\)"),
        (np.ones(4), np.zeros((4, 4)), 1, "H must have a gain"),
        (np.ones(4), np.ones((4, 4)), 0, "parallel columns"),
        (np.ones(4), np.eye(4), -1, "noise_var must be a finite number >= 0, got -1"),
    ],
)
def test_bad_input(estimate, y, H, noise_var, message):
    with pytest.raises(ValueError, match=message):
        estimate(y, H, noise_var=noise_var)
