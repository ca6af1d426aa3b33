import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import linalg, stats

from owclib.methods import sinema

ESTIMATORS = ["mne", "pie", "joint"]
CASES = [
    (5, [0], 2),
    (11, [5, 2], 2),
    (11, [10, 0], 3),
    (17, [16, 3, 0, 9], 2),
    (17, [1, 1, 15, 7], 5),
    (37, [3, 30, 11, 19, 7, 25, 14, 22], 2),
]


def printed_blocks(length, lags, window):
    """Equation (12), as a block-diagonal matrix for each codeword."""
    blocks = []
    for j, lag in enumerate(np.repeat(lags, 2), start=1):
        c = np.cos(2 * np.pi * j * np.arange(length) / length) + 1
        blocks.append(linalg.block_diag(c[lag:], *[c] * (window - 1), *[c[:lag]] * int(lag > 0)))
    return blocks


def as_printed(length, lags, window, led):
    """Algorithms 1 to 4 for one LED, which is moved to the front as the paper says."""
    ones = np.ones(window * length)
    for shift in range(length):
        blocks = printed_blocks(length, (np.array(lags) + shift) % length, window)
        first, second = blocks.pop(2 * led), blocks.pop(2 * led)
        C = np.vstack([first, second, *blocks, ones])
        if np.linalg.matrix_rank(C) == len(C):
            break
    gamma, d = len(first), np.linalg.pinv(C).T
    mne = np.linalg.pinv(np.vstack([ones, *blocks, first - second, second.sum(axis=0)]))[:, -1]
    sums = d[:gamma] + d[gamma : 2 * gamma]
    pie = sum(s / sum(s @ s / (other @ other) for other in sums) for s in sums)
    return shift, {"mne": mne, "pie": pie}, d[gamma // 2] - d[gamma // 2 + gamma]


def expected_symbols(rx, sent, n_windows):
    return np.take_along_axis(sent, rx.first_symbols + np.arange(n_windows)[:, None], axis=0)


def test_transmit_follows_the_equations_chip_by_chip():
    sent, lags = np.random.default_rng(1).integers(6, size=(2, 5, 3)), [0, 12, 5]
    x = sinema.transmit(sent, 13, lags, order=6)
    assert x.shape == (2, 52, 3)
    for batch, n, led in np.ndindex(x.shape):
        b = sent[batch, (n + lags[led]) // 13, led]
        c = 1 + np.cos(2 * np.pi * np.array([2 * led + 1, 2 * led + 2]) * (n + lags[led]) / 13)
        assert x[batch, n, led] == pytest.approx((b * c[0] + (5 - b) * c[1]) / 5)
    assert x.min() >= 0
    assert np.allclose(x[:, :, 0].reshape(-1, 13).mean(axis=1), 1)


def test_worked_example():
    mne, pie = (sinema.Receiver(11, [5, 2], estimator=e).gain_filters[0] for e in ("mne", "pie"))
    assert [mne @ mne, pie @ pie] == pytest.approx([0.2099, 0.2379], abs=5e-5)
    # The weight of each of the three estimates is the filter's answer to that symbol.
    weights = printed_blocks(11, [5, 2], 2)[0] @ mne
    assert weights == pytest.approx([-0.0749, 0.4943, 0.5806], abs=5e-5)


@pytest.mark.parametrize("estimator", ["mne", "pie"])
@pytest.mark.parametrize(("length", "lags", "window"), CASES)
def test_filters_are_the_printed_ones(length, lags, window, estimator):
    rx = sinema.Receiver(length, lags, window, estimator)
    for led in range(len(lags)):
        shift, betas, alpha = as_printed(length, lags, window, led)
        assert rx.shift == shift
        assert np.allclose(rx.gain_filters[led], betas[estimator], atol=1e-7)
        assert np.allclose(rx.data_filters[led], alpha, atol=1e-7)


def test_shift_agrees_with_the_rank_for_every_lag_set_of_three_leds():
    shifts = []
    for lags in itertools.product(range(13), range(13), (0, 6)):
        shifts.append(sinema.Receiver(13, lags).shift)
        assert shifts[-1] == as_printed(13, lags, 2, 0)[0]
    assert min(shifts) == 0
    assert max(shifts) > 2


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(("length", "lags", "window"), CASES)
def test_no_interference_across_sixty_decibels(length, lags, window, estimator):
    sent = np.random.default_rng(2).integers(64, size=(40, len(lags)))
    gains = np.geomspace(1e-3, 1, len(lags))
    y = sinema.transmit(sent, length, lags, order=64) @ gains + 7
    rx = sinema.Receiver(length, lags, window, estimator)
    estimates, symbols = rx.decode(y, order=64)
    assert len(symbols) == 39 - window + (rx.shift == 0)
    assert np.allclose(estimates, gains, rtol=1e-5, atol=0)
    assert np.array_equal(symbols, expected_symbols(rx, sent, len(symbols)))


@pytest.mark.parametrize(("length", "lags", "window"), CASES)
def test_each_estimator_has_no_more_noise_than_the_last(length, lags, window):
    pie, mne, joint = (sinema.Receiver(length, lags, window, e) for e in ("pie", "mne", "joint"))
    for better, worse in (mne, pie), (joint, mne):
        for name in "gain_filters", "data_filters":
            lengths = [np.linalg.norm(getattr(rx, name), axis=1) for rx in (better, worse)]
            assert np.all(lengths[0] <= lengths[1] + 1e-9)


def test_joint_filters_solve_the_least_squares_problem():
    lags, y = [5, 2], np.random.default_rng(3).standard_normal(22)
    blocks = printed_blocks(11, lags, 2)
    pairs = list(zip(blocks[::2], blocks[1::2], strict=True))
    steady = [(first + second).sum(axis=0) / 2 for first, second in pairs]
    A = np.vstack([*steady, *((first - second) / 2 for first, second in pairs), np.ones(22)])
    solution = np.linalg.lstsq(A.T, y)[0]
    rx = sinema.Receiver(11, lags, estimator="joint")
    assert np.allclose(rx.gain_filters @ y, solution[:2])
    assert np.allclose(rx.data_filters @ y, solution[[3, 6]])


@pytest.mark.parametrize("window", [2, 3, 7])
@pytest.mark.parametrize("n_windows", [1, 2, 5, 7001])
def test_decode_equals_the_window_by_window_form(window, n_windows):
    rx = sinema.Receiver(11, [1, 4], window)
    size = rx.shift + 11 * (n_windows + window - 1) + 10
    y = np.random.default_rng(4).standard_normal((2, 2 * size))[:, ::2]
    before = y.copy()
    windows = y[:, rx.shift + 11 * np.arange(n_windows)[:, None] + np.arange(11 * window)]
    gains = windows @ rx.gain_filters.T
    levels = np.rint(3.5 * (windows @ rx.data_filters.T / gains + 1)).clip(0, 7)
    found = rx.decode(y, order=8)
    assert np.allclose(found[0], gains)
    assert np.array_equal(found[1], levels)
    assert np.array_equal(rx.decode(y[1], order=8)[1], levels[1])
    assert np.array_equal(y, before)


def test_darkness_gives_zero_gains_and_valid_symbols():
    gains, symbols = sinema.Receiver(11, [5, 2]).decode(np.zeros(50), order=4)
    assert not gains.any()
    assert np.isin(symbols, range(4)).all()


def test_memory_is_a_fraction_of_the_recording_whatever_the_window():
    rx, y = sinema.Receiver(17, [3, 6, 9, 13], window=20), np.ones(10**6)
    tracemalloc.start()
    rx.decode(y, order=4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < y.nbytes


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(("order", "noise_var"), [(2, 0.15), (8, 0.01), (32, 0.01)])
def test_gain_variance_and_ber_match_simulation(estimator, order, noise_var):
    rng, lags, gains = np.random.default_rng(5), [16, 3, 0, 9], np.array([1, 0.9, 1.1, 1.2])
    rx = sinema.Receiver(17, lags, estimator=estimator)
    sent = rng.integers(order, size=(60_000, 4))
    y = sinema.transmit(sent, 17, lags, order=order) @ gains
    estimates, symbols = rx.decode(y + np.sqrt(noise_var) * rng.standard_normal(len(y)), order)
    sent = expected_symbols(rx, sent, len(symbols))
    # Every second window shares no noise with the last.
    estimates, symbols, sent = estimates[::2], symbols[::2], sent[::2]
    n, predicted = len(sent), rx.ber(gains, order, noise_var=noise_var)
    wrong = np.bitwise_count(sent ^ sent >> 1 ^ symbols ^ symbols >> 1) / np.log2(order)
    assert np.all(np.abs(wrong.mean(axis=0) - predicted) < 4.5 * np.sqrt(predicted / n))
    ratio = np.mean((estimates - gains) ** 2, axis=0) / np.sum(rx.gain_filters**2, axis=1)
    assert np.allclose(ratio / noise_var, 1, atol=4.5 * np.sqrt(2 / n))


def test_ber_of_aligned_leds_has_a_closed_form_far_into_the_tail():
    gains = np.array([[1.0, 0.5], [8.0, 0.0]])
    rates = sinema.Receiver(11, [0, 0]).ber(gains, order=2, noise_var=0.5)
    assert np.allclose(rates, stats.norm.sf(gains / np.sqrt(0.5 * 4 / 11)), rtol=1e-9, atol=0)


@pytest.mark.parametrize("method", ["phase", "search"])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_every_lag_is_found_at_any_scale(method, scale):
    rng = np.random.default_rng(6)
    lag_sets = (np.arange(29)[:, None] * np.arange(1, 8) + 3) % 29
    y = [
        sinema.transmit(rng.integers(4, size=(201, 7)), 29, lags, order=4).sum(axis=1)[:-5]
        for lags in lag_sets
    ]
    y = scale * (y + 0.1 * rng.standard_normal(np.shape(y)) + 3)
    assert np.array_equal(sinema.estimate_lags(y, 29, 7, method=method), lag_sets)


@pytest.mark.parametrize("level", [0, 1])
def test_search_needs_only_one_codeword(level):
    y = sinema.transmit(np.full((2, 4), level), 17, [4, 16, 0, 7], order=2).sum(axis=1)
    assert sinema.estimate_lags(y, 17, 4, method="search").tolist() == [4, 16, 0, 7]


def test_receiver_keeps_its_own_lags_and_guards_its_filters():
    lags = np.array([5, 2])
    rx = sinema.Receiver(11, lags)
    lags[0] = 0
    assert repr(rx) == "Receiver(11, [5, 2], window=2, estimator='mne')"
    with pytest.raises(ValueError, match="read-only"):
        rx.gain_filters[0, 0] = 1


def test_algorithm_1_reports_that_no_shift_works(monkeypatch):
    # No such lags are known, so tighten the limit until no matrix meets it.
    monkeypatch.setattr("owclib.methods.sinema._filters.MAX_CONDITION", 1)
    with pytest.raises(ValueError, match=r"lags must give.*got \[5, 2\]"):
        sinema.Receiver(11, [5, 2])


@pytest.mark.parametrize(("factor", "shifted"), [(1.001, False), (0.999, True)])
def test_the_limit_applies_to_the_exact_condition_number(monkeypatch, factor, shifted):
    words, (symbol, place) = sinema.codewords(11, 1)[0], np.divmod(np.arange(22) + 2, 11)
    rows = [word[place] * (symbol == i) for word in words for i in range(3)]
    condition = np.linalg.cond([*rows, np.ones(22)])
    monkeypatch.setattr("owclib.methods.sinema._filters.MAX_CONDITION", factor * condition)
    assert (sinema.Receiver(11, [2]).shift > 0) == shifted


def test_ber_is_the_same_beside_a_dark_led_which_needs_every_threshold():
    rx = sinema.Receiver(11, [5, 2])
    bright, mixed = (rx.ber([20, other], 32, noise_var=1) for other in (20, 0))
    assert mixed == pytest.approx([bright[0], 0.5], rel=1e-12)


RX = sinema.Receiver(11, [1, 4])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sinema.Receiver(21, [0, 2]), "length must be a prime.*got 21: the next is 23"),
        (lambda: sinema.Receiver(13, [0] * 4), r"prime above.*4 \* 4, got 13: the next is 17"),
        (lambda: sinema.Receiver(11.0, [0]), "length must be an integer"),
        (lambda: sinema.Receiver(11, []), "lags must hold one integer"),
        (lambda: sinema.Receiver(11, [[0, 2]]), "lags must hold one integer"),
        (lambda: sinema.Receiver(11, [0, 11]), "lags must be from 0 to 10, got 11"),
        (lambda: sinema.Receiver(11, [0, -1]), "lags must be from 0 to 10, got -1"),
        (lambda: sinema.Receiver(11, [0.5]), "lags must hold integers"),
        (lambda: sinema.Receiver(11, [0], window=1), "window must be an integer >= 2"),
        (lambda: sinema.Receiver(11, [0], window=10**5), "use a shorter window"),
        (lambda: sinema.Receiver(11, [0], estimator="zf"), "estimator must be one of"),
        (lambda: RX.decode(np.ones(22), 4), r"y must hold at least 23 chips.*\(22,\)"),
        (lambda: RX.decode(1.0, 4), "y must hold at least"),
        (lambda: RX.decode(np.full(40, np.nan), 4), "y must be finite"),
        (lambda: RX.decode(np.ones(40, complex), 4), "y must hold real numbers"),
        (lambda: RX.decode(np.ones(40), 1), "order must be an integer"),
        (lambda: RX.ber([1, 1], 6, noise_var=1), "order must be a power of two"),
        (lambda: RX.ber([1, -1], 4, noise_var=1), "gains must be >= 0, got -1"),
        (lambda: RX.ber([1, 1, 1], 4, noise_var=1), "gains must have shape"),
        (lambda: RX.ber([1, 1], 4, noise_var=0), "noise_var must be"),
        (lambda: sinema.estimate_lags(np.ones(10), 11, 2), "y must hold at least 11 chips"),
        (lambda: sinema.estimate_lags(np.ones(30), 15, 2), "length must be a prime"),
        (lambda: sinema.estimate_lags(np.ones(30), 11, 2, method="ml"), "method must be one of"),
        (lambda: sinema.transmit([[0, 4]] * 2, 11, [0, 0], order=4), "symbols must be from 0 to 3"),
        (lambda: sinema.transmit([[0, 1]], 11, [0, 0], order=4), "at least 2 symbols"),
        (lambda: sinema.transmit([0, 1], 11, [0, 0], order=4), "symbols must have shape"),
        (lambda: sinema.codewords(11, 0), "n_leds must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
