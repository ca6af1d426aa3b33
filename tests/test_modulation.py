import numpy as np
import pytest
from scipy import stats

from owclib.modulation import bit_errors, pam, qam, unipolar_ask
from owclib.noise import awgn, noise_var_from_esn0

ALL = [make(2**b) for make in (pam, qam, unipolar_ask) for b in (1, 2, 3, 4, 5, 8, 13, 14)]
SMALL = [c for c in ALL if c.order <= 256]


@pytest.mark.parametrize("c", ALL, ids=repr)
def test_unit_energy_and_round_trip(c):
    labels = np.arange(c.order)
    assert np.mean(np.abs(c.points) ** 2) == pytest.approx(1)
    assert np.array_equal(c.demodulate(c.modulate(labels)), labels)


@pytest.mark.parametrize("c", SMALL, ids=repr)
def test_nearest_neighbours_differ_in_one_bit(c):
    distance = np.abs(c.points[:, None] - c.points)
    first, second = np.nonzero(np.isclose(distance, distance[distance > 0].min()))
    assert np.all(np.bitwise_count(first ^ second) == 1)


@pytest.mark.parametrize("c", ALL, ids=repr)
def test_demodulate_equals_exhaustive_search(c, rng):
    y = (rng.standard_normal((10, 30)) + 1j * rng.standard_normal((10, 30))).T
    before = y.copy()
    assert np.array_equal(c.demodulate(y), np.abs(y[..., None] - c.points).argmin(axis=-1))
    assert np.array_equal(y, before)


@pytest.mark.parametrize("c", SMALL, ids=repr)
def test_error_rates_match_simulation(c, rng):
    n, esn0_db = 100_000, 3.0 * c.bits_per_symbol
    sent = rng.integers(c.order, size=n)
    noise_var = noise_var_from_esn0(esn0_db, real=np.isrealobj(c.points))
    decided = c.demodulate(awgn(c.modulate(sent), noise_var=noise_var, rng=rng))
    low, high = stats.binom.interval(0.99999, n, c.ser_awgn(esn0_db))
    assert low <= np.count_nonzero(sent != decided) <= high
    wrong = np.bitwise_count(sent ^ decided) / c.bits_per_symbol
    assert abs(wrong.mean() - c.ber_awgn(esn0_db)) < 4.5 * stats.sem(wrong)


def test_closed_forms_hold_deep_in_the_tail():
    esn0_db = np.array([-20, 6, 25])
    esn0 = 10 ** (esn0_db / 10)
    for c, factor in (pam(2), 2), (qam(2), 2), (qam(4), 1), (unipolar_ask(2), 1):
        np.testing.assert_allclose(c.ber_awgn(esn0_db), stats.norm.sf(np.sqrt(factor * esn0)))
    q1, q3, q5 = (stats.norm.sf(k * np.sqrt(esn0 / 5)) for k in (1, 3, 5))
    np.testing.assert_allclose(qam(16).ber_awgn(esn0_db), (3 * q1 + 2 * q3 - q5) / 4)
    assert pam(2).ber_awgn(6) == pytest.approx(2.388e-3, rel=1e-3)


def test_8_qam_is_four_by_two_with_energy_six():
    points = qam(8).points * np.sqrt(6)
    assert set(points.round(9)) == {complex(i, q) for i in (-3, -1, 1, 3) for q in (-1, 1)}


def test_scalars_narrow_integers_and_empty_arrays():
    c = qam(16384)
    assert c.demodulate(c.modulate(np.uint16(16383))) == 16383
    assert c.demodulate(c.modulate([])).shape == (0,)
    assert c.demodulate([1e308 + 1e308j]) == c.demodulate([2 + 2j])
    assert bit_errors(np.uint8([255]), np.int64([256])) == 9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qam(12), "order must be a power of two, got 12"),
        (lambda: qam(32768), "order must be an integer from 2 to 16384, got 32768"),
        (lambda: pam(4.0), "order must be an integer"),
        (lambda: qam(4).modulate([0, 4]), "labels must be from 0 to 3, got 4"),
        (lambda: qam(4).modulate([-1]), "labels must be from 0 to 3, got -1"),
        (lambda: qam(4).modulate([0.5]), "labels must hold integers"),
        (lambda: qam(4).demodulate([np.nan]), "y must be finite, got nan"),
        (lambda: qam(4).demodulate("abc"), "y must hold numbers"),
        (lambda: qam(4).ber_awgn(np.nan), "esn0_db must be finite"),
        (lambda: bit_errors([1], [1, 2]), "decided must have the shape of sent"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
