from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from owclib.channels import indoor
from owclib.methods import positioning

SQUARE = [indoor.Led((x, y, 3)) for x in (1, 2) for y in (1, 2)]
LEVEL = indoor.Photodiode((1.5, 1.5, 1))
# Nothing is level or alike, so that every term of the gradient counts.
MIXED = [
    indoor.Led((0.5, 0.6, 3), (0.2, 0.1, -1), 45),
    indoor.Led((2.4, 0.4, 2.8), (-0.1, 0.3, -1), 70),
    indoor.Led((2.6, 2.5, 3), (0, 0, -1), 30),
    indoor.Led((0.7, 2.2, 2.6), (0.3, -0.2, -1), 60),
    indoor.Led((1.4, 1.6, 3), (0, 0.1, -1), 50),
]
TILTED = indoor.Photodiode((1.5, 1.5, 1), (0.2, -0.1, 1), 2e-5, 80, concentrator_index=1.5)
COVARIANCE = 1e-17 * (np.diag([1, 2, 3, 4, 5.0]) + 0.7)
WHITE = 1e-16 * np.eye(4)


def gains_at(position, leds=MIXED, photodiode=TILTED):
    return indoor.los_gains(leds, replace(photodiode, position_m=position))[0]


def noisy(position, n, rng):
    return gains_at(position) + rng.standard_normal((n, 5)) @ np.linalg.cholesky(COVARIANCE).T


@pytest.mark.parametrize("known_height", [True, False])
def test_exact_gains_give_the_exact_position_across_the_room(known_height):
    low, high = (1, 1) if known_height else (0.3, 1.3)
    true = np.random.default_rng(1).uniform((0.3, 0.3, low), (2.7, 2.7, high), size=(60, 3))
    gains = np.array([gains_at(position) for position in true]).reshape(3, 20, 5)
    before = gains.copy()
    fix = positioning.locate(gains, MIXED, TILTED, covariance=COVARIANCE, known_height=known_height)
    assert np.allclose(fix.position_m, true.reshape(3, 20, 3), atol=1e-6)
    assert fix.converged.shape == fix.misfit.shape == (3, 20)
    assert fix.converged.all()
    assert np.array_equal(gains, before)


def test_agrees_with_a_general_least_squares_solver():
    whitener = np.linalg.inv(np.linalg.cholesky(COVARIANCE))
    for gains in noisy((0.8, 2, 0.7), 5, np.random.default_rng(2)) * [1.1, 1, 1, 0.9, 1]:
        reference = optimize.least_squares(
            lambda r, gains=gains: whitener @ (gains - gains_at(r)), (1.5, 1.5, 1), ftol=1e-14
        )
        fix = positioning.locate(gains, MIXED, TILTED, covariance=COVARIANCE)
        assert np.allclose(fix.position_m, reference.x, atol=1e-5)
        assert fix.misfit == pytest.approx(2 * reference.cost, rel=1e-6)


@pytest.mark.parametrize("n_unknowns", [2, 3])
def test_bound_agrees_with_finite_differences(n_unknowns):
    true, steps = np.array([0.8, 2, 0.7]), 1e-5 * np.eye(3)[:n_unknowns]
    J = np.transpose([(gains_at(true + step) - gains_at(true - step)) / 2e-5 for step in steps])
    expected = np.sqrt(np.trace(np.linalg.inv(J.T @ np.linalg.solve(COVARIANCE, J))))
    found = positioning.cramer_rao_bound(
        true, MIXED, TILTED, covariance=[COVARIANCE, 4 * COVARIANCE], known_height=n_unknowns == 2
    )
    assert found == pytest.approx([expected, 2 * expected], rel=1e-6)


def test_bound_under_a_square_has_a_closed_form():
    covariance = np.diag((0.01 * gains_at((1.5, 1.5, 1), SQUARE, LEVEL)) ** 2)
    found = positioning.cramer_rao_bound(
        (1.5, 1.5, 1), SQUARE, LEVEL, covariance=covariance, known_height=True
    )
    assert found == pytest.approx(0.01 * 4.5 / (2 * np.sqrt(2)))


@pytest.mark.parametrize("n_unknowns", [2, 3])
def test_error_meets_the_bound_and_the_misfit_is_chi_squared(n_unknowns):
    true, n = (0.8, 2, 1), 5000
    options = {"covariance": COVARIANCE, "known_height": n_unknowns == 2}
    fix = positioning.locate(noisy(true, n, np.random.default_rng(3)), MIXED, TILTED, **options)
    bound = positioning.cramer_rao_bound(true, MIXED, TILTED, **options)
    squared = np.sum((fix.position_m - true) ** 2, axis=1) / bound**2
    assert abs(squared.mean() - 1) < 4.5 * np.sqrt(2 / n)
    assert stats.kstest(fix.misfit, "chi2", args=(5 - n_unknowns,)).pvalue > 1e-4


def test_the_start_chooses_between_a_position_and_its_twin():
    gains, starts = gains_at((1.5, 1.5, 1), SQUARE, LEVEL), np.array([(1, 1, 0), (1.4, 1.5, 2.8)])
    fix = positioning.locate(gains, SQUARE, LEVEL, covariance=WHITE, start_m=starts)
    assert np.allclose(fix.position_m, [(1.5, 1.5, 1), (1.5, 1.5, 2.75)], atol=1e-6)
    assert starts.tolist() == [[1, 1, 0], [1.4, 1.5, 2.8]]


def test_each_start_keeps_its_own_known_height():
    true = np.array([(1.2, 1.9, 0.5), (2.2, 1.1, 1.4)])
    gains = [gains_at(position, SQUARE, LEVEL) for position in true]
    starts = [(1.5, 1.5, 0.5), (1.5, 1.5, 1.4)]
    fix = positioning.locate(
        gains, SQUARE, LEVEL, covariance=WHITE, known_height=True, start_m=starts
    )
    assert np.allclose(fix.position_m, true, atol=1e-6)


def test_too_few_leds_in_view_give_no_bound_and_no_fix():
    narrow = indoor.Photodiode((1.1, 1, 1), fov_deg=10)
    gains = gains_at((1.2, 1, 1), SQUARE, narrow)
    assert np.count_nonzero(gains) == 1
    assert positioning.cramer_rao_bound((1.2, 1, 1), SQUARE, narrow, covariance=WHITE) == np.inf
    assert not positioning.locate(gains, SQUARE, narrow, covariance=WHITE).converged


@pytest.mark.parametrize("known_height", [True, False])
@pytest.mark.parametrize("gain", [0, -1e-6, 1.0])
def test_impossible_gains_give_finite_results(gain, known_height):
    fix = positioning.locate(
        gain * np.array([1, 2, 3, 4]), SQUARE, LEVEL, covariance=WHITE, known_height=known_height
    )
    assert np.isfinite(fix.position_m).all()
    assert np.isfinite(fix.misfit)


def test_an_empty_batch_gives_an_empty_fix():
    fix = positioning.locate(np.empty((0, 4)), SQUARE, LEVEL, covariance=WHITE)
    assert fix.position_m.shape == (0, 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gains": np.ones(3)}, r"gains must have shape \(..., 4\)"),
        ({"gains": [np.nan] * 4}, "gains must be finite"),
        ({"leds": SQUARE[:2]}, "leds must number at least 3.*got 2"),
        ({"leds": [(1, 1, 3)] * 4}, "leds must be one or more Led"),
        ({"photodiode": (1, 1, 1)}, "photodiode must be a Photodiode"),
        ({"known_height": 1.2}, "known_height must be True or False, got 1.2"),
        ({"covariance": 1e-16}, r"covariance must have shape \(..., 4, 4\)"),
        ({"covariance": -np.eye(4)}, "positive definite, got an eigenvalue of -1"),
        ({"covariance": np.tri(4)}, "covariance must be symmetric"),
        ({"start_m": (1, 1)}, "start_m must have shape"),
        ({"start_m": (1, 1, 3)}, r"in sight of an LED, got \[1.0, 1.0, 3.0\]"),
        ({"start_m": np.ones((3, 3)), "gains": np.ones((2, 4))}, "must broadcast together"),
    ],
)
def test_bad_input_is_named(change, message):
    good = {"gains": np.full(4, 1e-6), "leds": SQUARE, "photodiode": LEVEL, "covariance": WHITE}
    with pytest.raises(ValueError, match=message):
        positioning.locate(**good | change)
