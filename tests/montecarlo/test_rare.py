"""Importance sampling and conditional estimation, against exact error rates."""

from functools import partial

import numpy as np
import pytest
from scipy import special, stats

from owclib import modulation, montecarlo, noise, ofdm
from owclib.channels import turbulence

QAM, AIR = modulation.qam(16), turbulence.GammaGamma(8, 6)
STILL_DB, FADED_DB = 22.5, 33.3  # where the BER is about 1e-9


def tail(rng, margin=6.0, shift=6.0, size=1000):
    z = rng.normal(shift, size=size)
    return z > margin, shift**2 / 2 - shift * z


def qam_in_wider_noise(rng, width=4, size=10_000):
    sent, z = rng.integers(16, size=size), width * rng.standard_normal(2 * size).view(complex)
    y = QAM.modulate(sent) + np.sqrt(10 ** (-STILL_DB / 10) / 2) * z
    log_weights = 2 * np.log(width) - np.abs(z) ** 2 / 2 * (1 - width**-2.0)
    return np.bitwise_count(sent ^ QAM.demodulate(y)) / 4, log_weights


def deep_fades(rng, size, dimming):
    usual = AIR.sample(size, rng=rng)
    return dimming * usual, np.log(dimming * AIR.pdf(dimming * usual) / AIR.pdf(usual))


def faded_formula(rng):
    fades, log_weights = deep_fades(rng, 500, 0.03)
    return QAM.ber_awgn(FADED_DB + 10 * np.log10(fades)), log_weights


def faded_frames(rng, size=2000):
    (fades, log_weights), link = deep_fades(rng, size, 0.047), ofdm.Aco(64)
    sent, h = rng.integers(16, size=(size, link.n_data)), np.sqrt(fades)[:, None]
    x = link.modulate(QAM.modulate(sent))
    y = noise.awgn(h * x, noise_var=10 ** (-FADED_DB / 10) / 4, rng=rng)
    wrong = np.bitwise_count(sent ^ QAM.demodulate(link.demodulate(y / h)))
    return wrong.mean(axis=1) / 4, log_weights


def faded_ber(snr_db):
    fades, weights = AIR.quadrature()
    return QAM.ber_awgn(snr_db + 10 * np.log10(fades)) @ weights


def assert_covers(results, exact):
    """As often as 95% intervals should, and without being needlessly wide."""
    hits = sum(result.interval[0] <= exact <= result.interval[1] for result in results)
    assert hits >= stats.binom.ppf(1e-3, len(results), 0.95)
    errors = np.array([result.rate - exact for result in results])
    margins = np.array([np.ptp(result.interval) / 2 for result in results])
    assert margins.mean() < 3 * np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize(
    ("trial", "exact", "n_seeds"),
    [
        (tail, stats.norm.sf(6), 1000),
        (qam_in_wider_noise, QAM.ber_awgn(STILL_DB), 200),
        (faded_formula, faded_ber(FADED_DB), 200),
    ],
)
def test_importance_intervals_cover_a_rate_near_1e_9(trial, exact, n_seeds):
    assert 5e-10 < exact < 2e-9
    results = [montecarlo.importance_rate(trial, seed, precision=0.1) for seed in range(n_seeds)]
    assert_covers(results, exact)
    for result in results:
        assert 0.9 * result.rate <= result.interval[0] < result.interval[1] <= 1.1 * result.rate


def test_intervals_cover_for_whole_aco_frames():
    results = [montecarlo.importance_rate(faded_frames, s, precision=0.3) for s in range(40)]
    assert_covers(results, faded_ber(FADED_DB))


def test_conditional_intervals_cover_a_rate_near_1e_9():
    def jittered(rng):
        return special.ndtr(-rng.normal(6.1, 0.2, 500))

    results = [montecarlo.conditional_rate(jittered, seed, precision=0.1) for seed in range(1000)]
    assert_covers(results, stats.norm.sf(6.1 / np.hypot(1, 0.2)))


def test_conditional_intervals_cover_in_fading_while_harmful_fades_are_common():
    def trial(rng):
        return QAM.ber_awgn(20 + 10 * np.log10(AIR.sample(5000, rng=rng)))

    results = [montecarlo.conditional_rate(trial, seed, precision=0.1) for seed in range(100)]
    assert_covers(results, faded_ber(20))


def test_running_sums_match_the_plain_formulas():
    terms = []

    def trial(rng):
        rates, log_weights = tail(rng, size=50)
        terms.extend(rates * np.exp(log_weights))
        return rates, log_weights

    result = montecarlo.importance_rate(trial, max_trials=1000)
    terms = np.array(terms)
    assert result.draws == len(terms)
    assert result.converged
    assert result.rate == pytest.approx(terms.mean(), rel=1e-12, abs=0)
    assert result.effective_draws == pytest.approx(terms.sum() ** 2 / (terms @ terms))
    assert np.ptp(result.interval) == pytest.approx(2 * 1.96 * stats.sem(terms), rel=0.03, abs=0)


def test_a_rate_whose_square_underflows():
    result = montecarlo.importance_rate(
        partial(tail, margin=30, shift=30, size=10_000), precision=0.03
    )
    assert result.rate == pytest.approx(stats.norm.sf(30), rel=0.06, abs=0)


def test_a_seed_repeats():
    first, again, other = (montecarlo.importance_rate(tail, seed) for seed in (3, 3, 4))
    assert first == again != other


def test_equal_terms_need_a_hundred_draws():
    result = montecarlo.conditional_rate(lambda rng: [1e-9])
    assert result.draws == 100
    assert result.rate == pytest.approx(1e-9, rel=1e-12, abs=0)


def test_impossible_draws_count_as_zero():
    result = montecarlo.importance_rate(lambda rng: ([1, 1] * 5000, [0, -np.inf] * 5000))
    assert result.rate == 0.5


def test_no_errors_warns_and_bounds_nothing():
    with pytest.warns(RuntimeWarning, match="did not converge"):
        result = montecarlo.importance_rate(partial(tail, shift=0), max_trials=3)
    assert (result.rate, result.interval, result.converged) == (0, (0, 1), False)


@pytest.mark.parametrize("seed", range(10))
def test_a_few_dominant_weights_warn(seed):
    with pytest.warns(RuntimeWarning, match="proposal"):
        result = montecarlo.importance_rate(partial(tail, shift=12), seed)
    assert result.effective_draws < 10
    assert not result.converged


def test_conditioning_on_rare_fades_warns():
    def trial(rng):
        return QAM.ber_awgn(FADED_DB + 10 * np.log10(AIR.sample(1000, rng=rng)))

    with pytest.warns(RuntimeWarning, match="importance_rate"):
        assert not montecarlo.conditional_rate(trial).converged


def test_a_proposal_that_misses_one_tail_converges_to_half_as_documented():
    def one_sided(rng):
        z = rng.normal(6, size=10_000)
        return np.abs(z) > 6, 18 - 6 * z

    result = montecarlo.importance_rate(one_sided)
    assert result.rate / (2 * stats.norm.sf(6)) == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (np.zeros(2), r"return \(rates, log_weights\)"),
        ((3, 1000), r"rates must have shape \(n_draws,\)"),
        (([], []), "rates must have shape"),
        (([2], [0]), "from 0 to 1, got 2"),
        (([np.nan], [0]), "rates must be finite"),
        (([1], [0, 0]), "shape of its rates"),
        (([1], [np.nan]), "log_weights must be finite"),
        (([1], [np.inf]), "log_weights must be finite"),
        (([1], ["a"]), "log_weights must hold real numbers"),
        (([1], [1e6]), "must be logarithms"),
    ],
)
def test_a_bad_trial_is_named(returned, message):
    with pytest.raises(ValueError, match=message):
        montecarlo.importance_rate(lambda rng: returned)


@pytest.mark.parametrize("estimator", [montecarlo.importance_rate, montecarlo.conditional_rate])
@pytest.mark.parametrize(
    "bad", [{"trial": 1}, {"seed": -1}, {"precision": 0}, {"precision": 10}, {"max_trials": 0}]
)
def test_a_bad_argument_is_named(estimator, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        estimator(**{"trial": tail} | bad)
