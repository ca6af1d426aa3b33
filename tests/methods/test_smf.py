import numpy as np
import pytest
from scipy import stats

from owclib.channels.turbulence import GeneralizedGamma
from owclib.methods import fractional, smf
from owclib.response import ImpulseResponse

EVEN, UNEVEN = np.arange(32, 512, 64), [500, 40, 12, 472, 130, 382, 200, 312, 250, 262]
WATER = ImpulseResponse(np.arange(30) / 10, 0.2 * 0.85 ** np.arange(30))


def mean_taps(oversampling):
    return fractional.sample_taps(
        WATER, period_s=1, oversampling=oversampling, n_taps=8, start_s=-2
    )


def dense(pilots, oversampling):
    """The pilot matrix and the noise covariance, straight from the samples."""
    rows = np.fft.fft(np.eye(512))[pilots]
    times = np.add.outer(np.arange(oversampling) / oversampling, np.arange(512)).ravel()
    dft = np.kron(np.eye(oversampling), rows) / 512**0.5
    covariance = dft @ fractional.raised_cosine(times[:, None] - times) @ dft.conj().T
    return np.kron(np.eye(oversampling), rows[:, :8]), covariance


@pytest.mark.parametrize("pilots", [EVEN, UNEVEN])
@pytest.mark.parametrize("oversampling", [1, 2])
def test_equals_dense_lmmse(pilots, oversampling):
    model, rng = smf.PilotModel(512, oversampling, 8, pilots), np.random.default_rng(1)
    (F, covariance), mean = dense(pilots, oversampling), rng.standard_normal(8 * oversampling)
    for index, noise_var in (0.1, 10), (0.1, 0.01), (2, 1):
        Y = model.observe(1.4 * mean, noise_var=noise_var, rng=rng)
        for estimator, mse, start, spread in [
            (smf.osmf, smf.osmf_mse, mean, index),
            (smf.ssmf, smf.ssmf_mse, 0 * mean, 1 + index),
        ]:
            prior = spread * np.outer(mean, mean)
            K = np.linalg.solve(F @ prior @ F.conj().T + noise_var * covariance, F @ prior).conj().T
            found = estimator(model, Y, mean, index, noise_var)
            assert np.abs(found - start - K @ (Y - F @ start)).max() < 1e-9
            left = np.trace(prior - K @ F @ prior).real
            assert mse(model, mean, index, noise_var) == pytest.approx(left, rel=1e-6)


@pytest.mark.parametrize("oversampling", [1, 2, 4])
@pytest.mark.parametrize(("index", "noise_var"), [(0.1, 3), (2.0399, 0.1)])
def test_theory_matches_simulation_within_a_tenth_of_a_decibel(oversampling, index, noise_var):
    model, mean = smf.PilotModel(512, oversampling, 8, EVEN), mean_taps(oversampling)
    rng = np.random.default_rng(1)
    taps = GeneralizedGamma(index, p=1).sample((80_000, 1), rng=rng) * mean
    Y = model.observe(taps, noise_var=noise_var, rng=rng)
    for estimator, theory in (smf.osmf, smf.osmf_mse), (smf.ssmf, smf.ssmf_mse):
        errors = np.sum((estimator(model, Y, mean, index, noise_var) - taps) ** 2, axis=1)
        ratios = errors / theory(model, mean, index, noise_var)
        assert abs(ratios.mean() - 1) < 4 * stats.sem(ratios) < 10**0.01 - 1


@pytest.mark.parametrize("oversampling", [3, 4, 8])
def test_more_than_two_phases_add_nothing(oversampling):
    two, many = (
        smf.osmf_mse(smf.PilotModel(512, u, 8, EVEN), mean_taps(u), 0.1, [1, 1e-4]) / u
        for u in (2, oversampling)
    )
    assert np.allclose(many, two, rtol=0.005)


@pytest.mark.parametrize("oversampling", [1, 2, 4])
def test_ml_has_the_error_of_the_noise_for_even_pilots(oversampling):
    model, mean = smf.PilotModel(512, oversampling, 8, EVEN), mean_taps(oversampling)
    Y = model.observe(np.tile(mean, (20_000, 1)), noise_var=0.3, rng=np.random.default_rng(1))
    errors = np.sum((smf.ml(model, Y) - mean) ** 2, axis=1) / oversampling
    assert abs(errors.mean() - 0.3) < 4 * stats.sem(errors)
    by_phase = Y.reshape(-1, oversampling, 8)
    assert np.allclose(by_phase, by_phase[..., ::-1].conj())
    noise = Y - model.matrix @ mean
    assert np.allclose(noise.T @ noise.conj() / 6000, model.noise_covariance, atol=4.5 / 141)


def test_limits_batches_and_scales():
    model, mean = smf.PilotModel(512, 2, 8, EVEN), mean_taps(2)
    assert smf.osmf_mse(model, mean, 0, 1) == smf.osmf_mse(model, mean, 0.1, 0) == 0
    assert smf.osmf_mse(model, mean, 0, 0) == smf.ssmf_mse(model, 0 * mean, 0.1, 0) == 0
    assert smf.ssmf_mse(model, mean, 0.1, 1e12) == pytest.approx(1.1 * mean @ mean)
    one = smf.osmf_mse(model, mean, 0.1, 0.5)
    assert isinstance(one, float)
    assert smf.osmf_mse(model, 1e-6j * mean, 0.1, 0.5e-12) / 1e-12 == pytest.approx(one)
    grid = smf.osmf_mse(model, [mean, 2 * mean], [[0.1], [1], [2]], 0.5)
    assert grid.shape == (3, 2)
    assert grid[0, 0] == pytest.approx(one)


MODEL, ONES = smf.PilotModel(512, 2, 8, EVEN), np.ones(16)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: smf.PilotModel(512, 2, 9, EVEN), "n_taps must be at most the number of pilots, 8"),
        (lambda: smf.PilotModel(512, 2, 4, EVEN[:4]), "mirror .* got 32 without 480"),
        (lambda: smf.PilotModel(512, 2, 8, EVEN + 8), "mirror"),
        (lambda: smf.PilotModel(512, 2, 2, [32, 480, 32]), "pilots must"),
        (lambda: smf.PilotModel(512, 2, 1, []), "pilots must"),
        (lambda: smf.PilotModel(512, 2, 2, [32.0, 480.0]), "pilots must"),
        (lambda: smf.PilotModel(512, 1.5, 8, EVEN), "oversampling must"),
        (lambda: smf.osmf_mse(MODEL, ONES[:8], 0.1, 1), "mean must"),
        (lambda: smf.osmf_mse(MODEL, ONES, -0.1, 1), "scintillation_index must"),
        (lambda: smf.ssmf_mse(MODEL, ONES, 0.1, np.nan), "noise_var must"),
        (lambda: smf.ssmf_mse(MODEL, ONES, [1, 2], [1, 2, 3]), "broadcast"),
        (lambda: smf.osmf(MODEL, ONES[:8], ONES, 0.1, 1), "ls_estimates must"),
        (lambda: smf.ml(None, ONES), "model must"),
        (lambda: MODEL.observe(ONES, noise_var=1, rng=1), "rng must"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
