from functools import partial

import numpy as np
import pytest
from scipy import linalg, stats

from owclib.channels.turbulence import GeneralizedGamma
from owclib.methods import adaptive, fractional, smf
from owclib.response import ImpulseResponse

WATER = ImpulseResponse(np.arange(30) / 10, 0.2 * 0.85 ** np.arange(30))
ESTIMATORS = {
    "assmf": adaptive.assmf,
    "aosmf": adaptive.aosmf,
    "stacked": partial(adaptive.aosmf, statistics="stacked", depth=3),
    "rls": adaptive.rls,
    "as_bmmse": adaptive.as_bmmse,
    "rwf": partial(adaptive.robust_wiener, tap_power=0.1),
    "tracker": adaptive.subspace_tracker,
    "bank": adaptive.tracker_bank,
}


def link(shape, noise_var, oversampling=2, shift=0):
    """The model, the mean taps, the true taps and their ML estimates."""
    lower, rng = np.arange(32, 256, 64) + shift, np.random.default_rng(1)
    model = smf.PilotModel(512, oversampling, 8, np.r_[lower, 512 - lower])
    sizes = {"oversampling": oversampling, "n_taps": 8}
    mean = fractional.sample_taps(WATER, period_s=1, start_s=-2, **sizes)
    fades = GeneralizedGamma(0.1, 1).sample_series(shape, step_s=1, coherence_time_s=5, rng=rng)
    taps = fades[..., None] * mean
    return model, mean, taps, smf.ml(model, model.observe(taps, noise_var=noise_var, rng=rng))


def mse_db(found, taps):
    return 10 * np.log10(np.mean((found - taps) ** 2))


@pytest.mark.parametrize("oversampling", [1, 2])
def test_noise_estimate_is_unbiased_with_the_predicted_scatter(oversampling):
    empty = 2 * np.random.default_rng(1).standard_normal((4000, 50, oversampling))
    misses = adaptive.noise_estimate(empty)[:, -1] / 4 - 1
    assert abs(misses.mean()) < 4 * stats.sem(misses)
    assert abs(np.mean(misses**2) - 2 / (50 * oversampling)) < 4 * stats.sem(misses**2)


@pytest.mark.parametrize("oversampling", [1, 2, 4])
@pytest.mark.parametrize("kind", [float, complex])
def test_assmf_is_algorithm_2(oversampling, kind):
    model, _, _, ys = link(1100, 0.02, oversampling)  # longer than one block of the recursion
    ys = ys + 0.3j * ys[::-1, ::-1] if kind is complex else ys
    R, expected, J = 0, [], model.information
    for y in ys:
        R = 0.95 * R + 0.05 * np.outer(y, y.conj())
        values, vectors = np.linalg.eigh(R)
        best = values[-1] * np.outer(vectors[:, -1], vectors[:, -1].conj())
        expected.append(best @ J @ y / (0.02 + np.trace(best @ J)))
    assert np.allclose(adaptive.assmf(model, ys, noise_var=0.02), expected, atol=1e-9)


@pytest.mark.parametrize("depth", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("statistics", ["lags", "transposed", "stacked"])
def test_aosmf_is_algorithm_3_whatever_the_covariance(depth, statistics):
    model, _, _, ys = link(40, 0.1, shift=8)
    J, rng, blocks = model.information, np.random.default_rng(2), range(depth)
    x, learnt, expected = np.zeros(16 * depth), 0, []
    for y in ys:
        x = np.r_[y, x[:-16]]
        system = learnt = 0.9 * learnt + 0.1 * np.outer(x, x)
        lags = np.split(learnt[:16], depth, axis=1)
        if statistics != "stacked":
            below = lags if statistics == "lags" else [lag.T for lag in lags]
            rows = [[lags[j - i] if j >= i else below[i - j] for j in blocks] for i in blocks]
            system = np.block(rows)
        u = rng.standard_normal(16)
        C, system = np.outer(u, u), system + np.kron(np.eye(depth), 0.1 * np.linalg.inv(J))
        mean = np.hstack([lags[0] - C, *lags[1:]]) @ np.linalg.solve(system, x)
        expected.append(mean + C @ J @ (y - mean) / (0.1 + np.trace(C @ J)))
    settings = {"forgetting": 0.9, "depth": depth, "statistics": statistics}
    assert np.allclose(adaptive.aosmf(model, ys, noise_var=0.1, **settings), expected, atol=1e-7)


def test_stacked_statistics_cure_the_spikes():
    model, _, taps, ys = link((8, 600), 1e-3)
    printed, stacked, ml = (
        np.sum((found - taps) ** 2, axis=-1).max()
        for found in (
            adaptive.aosmf(model, ys, noise_var=1e-3, forgetting=0.95),
            adaptive.aosmf(model, ys, noise_var=1e-3, forgetting=0.95, statistics="stacked"),
            ys,
        )
    )
    assert stacked < ml < printed / 100


def test_perfect_statistics_give_the_dense_wiener_filter():
    (model, mean, _, ys), lags = link(6, 0.5), np.array([1.1, 1.09, 1.07])
    found = adaptive.aosmf_pss(model, ys, noise_var=0.5, mean=mean, fade_correlation=lags)
    for n in range(6):
        depth = min(n + 1, 3)
        signal = np.kron(linalg.toeplitz(lags[:depth]), np.outer(mean, mean))
        noise = np.kron(np.eye(depth), 0.5 * np.linalg.inv(model.information))
        past = ys[n::-1][:depth].ravel()
        assert np.allclose(found[n], signal[:16] @ np.linalg.solve(signal + noise, past))


def test_baselines_match_their_plain_forms():
    model, _, _, ys = link(30, 0.4, oversampling=1)  # each tap has white noise of 0.05
    assert np.allclose(adaptive.robust_wiener(model, ys, noise_var=0.4, tap_power=0.15), 0.75 * ys)
    found = adaptive.as_bmmse(model, ys, noise_var=0.4, window=np.arange(2, 10))
    for tap in range(8):
        recent = ys[-2 - tap :, tap]
        prior = max(recent.var(ddof=1) - 0.05, 0)
        expected = recent.mean() + prior / (prior + 0.05) * (recent[-1] - recent.mean())
        assert found[-1, tap] == pytest.approx(expected)


def test_rls_learns_to_predict_a_tone():
    model, rng = link(1, 1, oversampling=1)[0], np.random.default_rng(1)
    taps = np.cos(0.7 * np.arange(3000)[:, None] + np.arange(8))
    ys = taps + 0.1 * rng.standard_normal(taps.shape)
    found = adaptive.rls(model, ys, noise_var=0.08, order=8, forgetting=0.999)
    # A tone has two unknowns, so fitting nine samples leaves about 2/9 of the noise.
    assert mse_db(found[500:], taps[500:]) == pytest.approx(10 * np.log10(0.01 * 2 / 9), abs=1)


@pytest.mark.parametrize("oversampling", [1, 2, 4])
@pytest.mark.parametrize("name", ["assmf", "tracker"])
def test_a_long_memory_reaches_ssmf_at_rest(name, oversampling):
    model, mean, taps, ys = link((4, 1500), 0.1, oversampling)
    told = smf.ssmf(model, ys @ model.matrix.T, mean, 0.1, 0.1)
    found = ESTIMATORS[name](model, ys, noise_var=0.1, forgetting=0.995)
    assert 0 < mse_db(found[:, 500:], taps[:, 500:]) - mse_db(told[:, 500:], taps[:, 500:]) < 0.3


def test_whitening_and_the_bank_pay_in_strong_noise():
    for name, shift, noise_var in ("tracker", 24, 0.1), ("bank", 0, 1):
        model, _, taps, ys = link((4, 1000), noise_var, shift=shift)
        plain, better = (ESTIMATORS[n](model, ys, noise_var=noise_var) for n in ("assmf", name))
        assert mse_db(better, taps) < mse_db(plain, taps) - 2


@pytest.mark.parametrize("oversampling", [1, 2, 4])
@pytest.mark.parametrize("name", ESTIMATORS)
def test_is_causal_batched_and_helpful(name, oversampling):
    model, _, taps, ys = link((2, 3, 150), 0.3, oversampling)
    ys.flags.writeable = False
    estimator, variances = partial(ESTIMATORS[name], model), np.full((2, 3, 150), 0.3)
    found = estimator(ys, noise_var=variances)
    assert mse_db(found, taps) < mse_db(ys, taps)
    assert np.allclose(found[1, 2, :50], estimator(ys[1, 2, :50], noise_var=0.3))
    if name != "rwf":  # its prior has a scale of its own
        assert np.allclose(found[0], 1e6 * estimator(1e-6 * ys[0], noise_var=0.3e-12))


@pytest.mark.parametrize("name", ESTIMATORS)
def test_darkness_no_symbols_and_hardly_any_noise(name):
    model, _, taps, _ = link(40, 0)
    estimator = partial(ESTIMATORS[name], model)
    assert estimator(taps[:0], noise_var=1).shape == (0, 16)
    taps[:10] = 0
    assert np.allclose(estimator(taps, noise_var=1e-20), taps, atol=1e-5)


MODEL, YS = link(1, 1)[0], np.ones((5, 16))
PSS = partial(adaptive.aosmf_pss, MODEL, YS, noise_var=1)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: adaptive.assmf(MODEL, YS[0], noise_var=1), "ml_estimates"),
        (lambda: adaptive.assmf(MODEL, YS[:, :8], noise_var=1), "ml_estimates"),
        (lambda: adaptive.assmf(MODEL, YS * np.nan, noise_var=1), "ml_estimates"),
        (lambda: adaptive.assmf(MODEL, YS, noise_var=-1), "noise_var"),
        (lambda: adaptive.assmf(MODEL, YS, noise_var=[1, 1]), "noise_var"),
        (lambda: adaptive.assmf(MODEL, YS, noise_var=1, forgetting=1), "forgetting"),
        (lambda: adaptive.assmf(MODEL, YS, noise_var=1, iterations=0), "iterations"),
        (lambda: adaptive.aosmf(MODEL, YS, noise_var=0), "noise_var"),
        (lambda: adaptive.aosmf(MODEL, YS, noise_var=1, statistics="full"), "statistics"),
        (lambda: adaptive.as_bmmse(MODEL, YS, noise_var=1, window=0), "window"),
        (lambda: adaptive.tracker_bank(MODEL, YS, noise_var=1, forgetting=[]), "forgetting"),
        (lambda: adaptive.noise_estimate([1.0]), "empty"),
        (lambda: PSS(mean=YS, fade_correlation=[1, 2]), "fade_correlation"),
        (lambda: PSS(mean=np.ones((2, 5, 16)), fade_correlation=[1]), "mean"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=f"{name} must"):
        call()
