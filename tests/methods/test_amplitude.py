from functools import partial

import numpy as np
import pytest
from scipy import special, stats

from owclib.methods import amplitude
from owclib.modulation import pam, qam, unipolar_ask

C = unipolar_ask(4)
RICE = {"gain_mean": np.sqrt(0.8), "gain_var": 0.2}
ESTIMATORS = [
    partial(amplitude.top_energy_estimate, count=2),
    amplitude.staircase_estimate,
    amplitude.decision_directed_estimate,
]


def complex_normal(shape, variance, rng):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] * np.sqrt(variance / 2)


def draw(c, shape, noise_var):
    rng = np.random.default_rng(1)
    h = RICE["gain_mean"] + complex_normal(shape[:-1], RICE["gain_var"], rng)
    sent = rng.integers(c.order, size=shape)
    return sent, h, h[..., None] * c.modulate(sent) + complex_normal(shape, noise_var, rng)


@pytest.mark.parametrize("oversampling", [1, 3, 4])
@pytest.mark.parametrize("n_fft", [2, 6, 64])
def test_waveform_is_a_sum_of_cosines(n_fft, oversampling):
    link = amplitude.DctAco(n_fft)
    symbols = np.random.default_rng(1).standard_normal((2, 3, link.n_data))
    times = (np.arange(n_fft * oversampling) + 0.5) / oversampling
    cosines = np.sqrt(2 / n_fft) * np.cos(np.pi * np.outer(np.arange(1, n_fft, 2), times) / n_fft)
    assert np.allclose(link.waveform(symbols, oversampling=oversampling), symbols @ cosines)
    x = link.modulate(symbols)
    assert x.min() == 0
    assert np.allclose(link.demodulate((1 + 2j) * x), (1 + 2j) * symbols)


@pytest.mark.parametrize("order", [2, 4, 16])
def test_thresholds_minimise_their_metrics(order):
    c = unipolar_ask(order)
    _, h, r = draw(c, (3, 20, 16), 0.1)
    ratio, gain = np.abs(r / h[..., None])[..., None], np.abs(h) ** 2
    assert np.array_equal(amplitude.detect(r, c, gain), np.abs(ratio**2 - c.points**2).argmin(-1))
    nearest = amplitude.detect(r, c, gain, midpoints="amplitude")
    assert np.array_equal(nearest, np.abs(ratio - c.points).argmin(-1))


def test_optimal_detectors_match_an_integral_over_the_phase():
    _, h, r = draw(C, (100, 8), 0.2)
    circle = np.abs(h)[:, None, None, None] * np.exp(2j * np.pi * np.arange(200) / 200)
    fit = -(np.abs(r[..., None, None] - circle * C.points[:, None]) ** 2) / 0.2
    prior = -(np.abs(circle - RICE["gain_mean"]) ** 2) / RICE["gain_var"]
    optimal = amplitude.detect_optimal(r, C, np.abs(h) ** 2, noise_var=0.2, **RICE)
    suboptimal = amplitude.detect_suboptimal(r, C, np.abs(h) ** 2, noise_var=0.2)
    assert np.array_equal(optimal, special.logsumexp(fit + prior, axis=-1).argmax(-1))
    assert np.array_equal(suboptimal, special.logsumexp(fit, axis=-1).argmax(-1))
    assert np.any(optimal != suboptimal)


def test_noncoherent_detector_maximises_the_gaussian_density():
    _, _, r = draw(C, (100, 8), 0.05)
    std, mean = np.sqrt((0.2 * C.points**2 + 0.05) / 2), RICE["gain_mean"] * C.points
    density = stats.norm.pdf(r.real[..., None], mean, std) * stats.norm.pdf(
        r.imag[..., None], 0, std
    )
    decided = amplitude.detect_noncoherent(r, C, noise_var=0.05, **RICE)
    assert np.array_equal(decided, density.argmax(-1))


def test_bessel_terms_do_not_overflow():
    sent, h, r = draw(C, (20, 8), 1e-12)
    gain = np.abs(h) ** 2
    assert np.array_equal(amplitude.detect_optimal(r, C, gain, noise_var=1e-12, **RICE), sent)
    assert np.isfinite(amplitude.log_likelihood(r, C, 2 * gain, noise_var=1e-12)).all()


@pytest.mark.parametrize("midpoints", ["energy", "amplitude"])
@pytest.mark.parametrize(("order", "esn0_db"), [(2, 8), (4, -5), (4, 16), (8, 20)])
def test_exact_ber_matches_simulation(order, esn0_db, midpoints):
    c, n, rng = unipolar_ask(order), 100_000, np.random.default_rng(1)
    sent = rng.integers(order, size=n)
    r = 1j * c.modulate(sent) + complex_normal((n,), 10 ** (-esn0_db / 10), rng)
    wrong = np.bitwise_count(sent ^ amplitude.detect(r, c, 1, midpoints=midpoints))
    rates = wrong / c.bits_per_symbol
    exact = amplitude.exact_ber(c, esn0_db, midpoints=midpoints)
    assert abs(rates.mean() - exact) < 4 * stats.sem(rates)


def test_exact_ber_in_the_tails():
    # On-off keying: a Rayleigh tail, and Marcum's function as a series of Bessel functions.
    snr, k = 10**2.5, np.arange(1, 300)
    a, b = 2 * np.sqrt(snr), np.sqrt(2 * snr)
    missed = np.exp(-((a - b) ** 2) / 2) * np.sum((b / a) ** k * special.ive(k, a * b))
    rates = amplitude.exact_ber(unipolar_ask(2), [-300, 25, 300])
    assert rates == pytest.approx([0.5, (np.exp(-snr) + missed) / 2, 0], rel=1e-8, abs=0)
    assert np.all(np.diff(amplitude.exact_ber(C, np.arange(-20, 90, 0.25))) <= 0)


def test_likelihood_is_a_mixture_of_noncentral_chi_squares():
    _, _, r = draw(C, (16,), 0.1)
    grid = np.array([0, 0.3, 1, 2])
    centres = 20 * grid[:, None, None] * C.points**2
    density = 20 * stats.ncx2.pdf(20 * np.abs(r[:, None]) ** 2, 2, centres).mean(axis=-1)
    assert np.allclose(amplitude.log_likelihood(r, C, grid, noise_var=0.1), np.log(density).sum(-1))


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("order", [2, 4, 8])
def test_estimators_are_exact_on_a_clean_balanced_block(order, estimator):
    c, h = unipolar_ask(order), np.array([[0, 1e-100j], [3 + 4j, 1e100]])
    r = h[..., None] * c.modulate(np.random.default_rng(1).permutation(2 * order) % order)
    r.flags.writeable = False
    assert estimator(r, c) == pytest.approx(np.abs(h) ** 2, rel=1e-12, abs=0)
    assert estimator(r[1, 0], c) == pytest.approx(25)
    assert estimator(r[:0], c).shape == (0, 2)


def test_estimators_by_hand():
    r = np.array([3, 0.1, -1, 2j, 3.3]) * np.sqrt(2 / 7)  # in units of the levels' spacing
    assert amplitude.top_energy_estimate(r, C, 2) == pytest.approx((9 + 3.3**2) / 18)
    assert amplitude.staircase_estimate(r, C) == pytest.approx((4 / 1 + 9 / 4 + 3.3**2 / 9) / 3)
    assert amplitude.decision_directed_estimate(r, C) == pytest.approx((23.9 / 23) ** 2)
    assert amplitude.decision_directed_estimate(r, C, rounds=0) == pytest.approx(1.1**2)


def test_decision_directed_estimate_is_as_good_as_known_symbols():
    n, noise_var = 4000, 1e-3
    rng = np.random.default_rng(1)
    symbols = C.modulate(rng.integers(4, size=(n, 64)))
    estimates = amplitude.decision_directed_estimate(
        symbols + complex_normal((n, 64), noise_var, rng), C
    )
    scaled = (estimates - 1) ** 2 * np.sum(symbols**2, axis=1) / (2 * noise_var)
    assert abs(scaled.mean() - 1) < 4 * stats.sem(scaled)


def test_a_dark_block_is_decided_as_zeros():
    r = np.zeros((2, 16), complex)
    assert not amplitude.detect(r, C, amplitude.top_energy_estimate(r, C)).any()
    assert not amplitude.detect_suboptimal(r, C, 0, noise_var=1).any()


R = np.ones((3, 8))


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("n_fft", lambda: amplitude.DctAco(7)),
        ("symbols", lambda: amplitude.DctAco(16).modulate(1j * R)),
        ("symbols", lambda: amplitude.DctAco(8).modulate(R)),
        ("oversampling", lambda: amplitude.DctAco(16).waveform(R, oversampling=0)),
        ("y", lambda: amplitude.DctAco(16).demodulate(R)),
        ("c", lambda: amplitude.detect(R, pam(4), 1)),
        ("c", lambda: amplitude.exact_ber(qam(4), 1)),
        ("c", lambda: amplitude.staircase_estimate(R, 4)),
        ("r", lambda: amplitude.detect(R * np.nan, C, 1)),
        ("r", lambda: amplitude.decision_directed_estimate(R[:, :0], C)),
        ("r", lambda: amplitude.staircase_estimate(R[:, :3], C)),
        ("count", lambda: amplitude.top_energy_estimate(R, C)),
        ("count", lambda: amplitude.top_energy_estimate(R, C, count=0)),
        ("rounds", lambda: amplitude.decision_directed_estimate(R, C, rounds=-1)),
        ("power_gain", lambda: amplitude.detect(R, C, -1)),
        ("power_gain", lambda: amplitude.detect(R, C, np.ones((3, 1)))),
        ("power_gain", lambda: amplitude.log_likelihood(R, C, [1, 2], noise_var=1)),
        ("midpoints", lambda: amplitude.detect(R, C, 1, midpoints="power")),
        ("noise_var", lambda: amplitude.detect_suboptimal(R, C, 1, noise_var=0)),
        (
            "gain_var",
            lambda: amplitude.detect_optimal(R, C, 1, noise_var=1, gain_mean=1, gain_var=0),
        ),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(ValueError, match=f"^{name} must"):
        call()
