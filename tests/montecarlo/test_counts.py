import sys

import nbclient
import nbformat
import numpy as np
import pytest
from scipy import special, stats

from owclib.montecarlo import Estimate, _trials, error_curve, error_rate
from tests.montecarlo.trials import coin


def test_stop_rule():
    assert error_rate(lambda rng: (7, 100), min_errors=20).trials == 3
    assert error_rate(lambda rng: (7, 100), min_errors=20, min_trials=5).errors == 35
    assert error_rate(lambda rng: (0, 100), max_trials=13).total == 1300


@pytest.mark.parametrize("limits", [{"min_errors": 500}, {"min_errors": 10**6, "max_trials": 37}])
def test_counts_do_not_depend_on_workers(limits):
    serial = error_rate(coin, seed=5, **limits)
    assert serial == error_rate(lambda rng: coin(rng), seed=5, workers=2, **limits)
    assert serial == error_rate(coin, seed=5, workers=3, **limits)
    assert serial != error_rate(coin, seed=6, **limits)


def test_workers_accept_a_function_from_a_notebook():
    source = (
        "from owclib.montecarlo import error_rate\n"
        "P = 0.01\n"
        "def trial(rng): return rng.binomial(100, P), 100\n"
        "print(error_rate(trial, workers=2) == error_rate(trial))"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    nbclient.execute(notebook)
    assert notebook.cells[0].outputs[-1].text == "True\n"


def faded(rng):
    return rng.binomial(100, special.ndtr(-np.sqrt(20 * rng.exponential()))), 100


@pytest.mark.parametrize(
    ("trial", "truth"),
    [
        (lambda rng: (rng.binomial(1000, 0.01), 1000), 0.01),
        (lambda rng: (100 * (rng.random() < 0.05), 1000), 0.005),
        (lambda rng: (100 * (rng.random() < 0.3), 1000), 0.03),
        (lambda rng: (rng.geometric(1 / 20) * (rng.random() < 0.2), 1000), 0.004),
        (lambda rng: (rng.binomial(n := rng.integers(1, 2000), 0.01), n), 0.01),
        (faded, (1 - np.sqrt(10 / 11)) / 2),
    ],
    ids=["independent", "rare bursts", "few trials", "uneven bursts", "uneven trials", "Rayleigh"],
)
def test_interval_covers(trial, truth):
    n_runs = 500
    intervals = np.array([error_rate(trial, seed=seed).interval for seed in range(n_runs)])
    hits = np.sum((intervals[:, 0] <= truth) & (truth <= intervals[:, 1]))
    assert hits >= stats.binom.ppf(1e-4, n_runs, 0.95)


def test_interval_is_about_binomial_for_independent_errors():
    result = error_rate(coin, min_errors=2000)
    exact = stats.binomtest(result.errors, result.total).proportion_ci()
    assert np.ptp(result.interval) == pytest.approx(exact.high - exact.low, rel=0.1)


def test_with_no_scatter_to_go_by_a_trial_counts_as_one_bit():
    none = error_rate(lambda rng: (0, 1000), max_trials=50)
    assert none.interval == pytest.approx(tuple(stats.binomtest(0, 50).proportion_ci()))
    every = error_rate(lambda rng: (10, 10), min_errors=50)
    assert every.interval == pytest.approx(tuple(stats.binomtest(5, 5).proportion_ci()))
    assert error_rate(lambda rng: (300, 10**6)).interval[1] > 0.9


def test_progress_bar_shows_only_on_long_interactive_runs(capsys, monkeypatch):
    monkeypatch.setattr(_trials, "_is_interactive", lambda: True)
    monkeypatch.setattr(_trials, "_QUIET_S", 1e9)
    error_rate(coin)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(_trials, "_QUIET_S", 0)
    error_rate(coin)
    assert "%|" in capsys.readouterr().err
    monkeypatch.setattr(_trials, "_is_interactive", lambda: False)
    error_rate(coin)
    assert capsys.readouterr().err == ""


def test_no_progress_bar_while_the_book_is_built(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    monkeypatch.setattr(_trials, "_QUIET_S", 0)
    monkeypatch.setenv("OWCLIB_STATIC", "1")
    error_rate(coin)
    assert capsys.readouterr().err == ""


def test_missing_packages_name_their_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "joblib", None)
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ImportError, match="'parallel' extra"):
        error_rate(coin, workers=2)
    with pytest.raises(ImportError, match="'progress' extra"):
        error_rate(coin, progress=True)
    monkeypatch.setattr(_trials, "_is_interactive", lambda: True)
    monkeypatch.setattr(_trials, "_QUIET_S", 0)
    assert error_rate(coin).errors >= 200


def bpsk(rng, ebn0_db):
    return rng.binomial(10**4, special.ndtr(-np.sqrt(2 * 10 ** (ebn0_db / 10)))), 10**4


def test_required_snr_covers_the_closed_form_on_a_coarse_grid():
    truth, n_runs = 10 * np.log10(stats.norm.isf(1e-3) ** 2 / 2), 100
    curves = [error_curve(bpsk, range(0, 30, 4), floor=5e-4, seed=seed) for seed in range(n_runs)]
    assert list(curves[0].snr_db) == [0, 4, 8]
    needed = [curve.required_snr_db() for curve in curves]
    assert sum(e.low <= truth <= e.high for e in needed) >= stats.binom.ppf(1e-4, n_runs, 0.95)
    values = [e.value for e in needed]
    assert abs(np.mean(values) - truth) < 4.5 * stats.sem(values)


def test_estimate_of_a_mean_is_students():
    samples = [1.0, 2.0, 4.0, 9.0]
    estimate = Estimate.of_mean(samples)
    expected = stats.ttest_1samp(samples, 0).confidence_interval()
    assert (estimate.low, estimate.high) == pytest.approx(tuple(expected))
    assert Estimate(5, 2, 5) - Estimate(1, 1, 5) == Estimate(4, -1, 4)
    assert f"{Estimate(0, 0, 74):.0f}" == "0 (0 to 74)"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: error_rate(3), "trial must be a function, got 3"),
        (lambda: error_rate(lambda rng: 3), r"trial must return \(errors, total\), got 3"),
        (lambda: error_rate(lambda rng: (3, 2)), "errors .* from 0 to 2, got 3"),
        (lambda: error_rate(lambda rng: (0, 0)), "total .* >= 1, got 0"),
        (lambda: error_rate(lambda rng: (np.nan, 2)), "errors .* got nan"),
        (lambda: error_rate(coin, seed=None), "seed must be an integer"),
        (lambda: error_rate(coin, workers=0), "workers must be an integer >= 1, got 0"),
        (lambda: error_rate(coin, max_trials=0), "max_trials must be"),
        (lambda: error_curve(bpsk, [2, 1]), "snr_db must be a rising sequence"),
        (lambda: error_curve(bpsk, [0, 1]).required_snr_db(), "target must lie between"),
        (lambda: error_curve(bpsk, [0, 30], max_trials=2).required_snr_db(), "must lie between"),
        (lambda: Estimate(1, 2, 3), "value must lie from low to high"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
