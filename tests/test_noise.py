import numpy as np
import pytest
from scipy import stats

from owclib import noise


@pytest.mark.parametrize("dtype", [int, np.float32, float, np.complex64, complex])
def test_awgn_has_the_total_variance_and_leaves_its_input(dtype, rng):
    x = np.ones((200, 500), dtype).T
    w = noise.awgn(x, noise_var=3, rng=rng) - x
    assert np.all(x == 1)
    parts = [w.real, w.imag] if np.iscomplexobj(x) else [w]
    for part in parts:
        assert stats.kstest(part.ravel(), stats.norm(0, np.sqrt(3 / len(parts))).cdf).pvalue > 1e-4


def test_conversions_agree_with_the_moments_of_a_signal():
    x, noise_var = np.array([0.0, 1, 2, 3]), 0.1
    electrical, optical, unbiased = 10 * np.log10(np.array([3.5, 2.25, 1.25]) / noise_var)
    power = {"mean": x.mean(), "mean_square": np.mean(x**2)}
    spread = {"mean": x.mean(), "variance": x.var()}
    assert noise.electrical_to_optical_db(electrical, **power) == pytest.approx(optical)
    assert noise.optical_to_electrical_db(optical, **power) == pytest.approx(electrical)
    assert noise.without_bias_db(electrical, **spread) == pytest.approx(unbiased)
    assert noise.with_bias_db(unbiased, **spread) == pytest.approx(electrical)
    assert noise.ebn0_to_esn0_db(1, bits_per_symbol=10) == pytest.approx(11)
    assert noise.esn0_to_ebn0_db(11, bits_per_symbol=10) == pytest.approx(1)
    assert noise.noise_var_from_ebn0(10, power=4, bits_per_sample=2) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rng: noise.awgn([1], noise_var=-1, rng=rng), "noise_var must be .* >= 0, got -1"),
        (lambda rng: noise.awgn([1], noise_var=np.nan, rng=rng), "noise_var must be a finite"),
        (lambda rng: noise.awgn([np.inf], noise_var=1, rng=rng), "x must be finite, got inf"),
        (lambda rng: noise.awgn([[1], [1, 2]], noise_var=1, rng=rng), "x must be a rectangular"),
        (lambda rng: noise.awgn([1], noise_var=1, rng=1), "rng must be a generator"),
        (lambda rng: noise.linear_to_db([1, 0]), "ratio must be > 0, got 0"),
        (lambda rng: noise.db_to_linear(1e4), "within ±3000, got 10000"),
        (lambda rng: noise.electrical_to_optical_db(0, mean=2, mean_square=1), "mean_square"),
        (lambda rng: noise.sample_to_subcarrier_db(0, n_used=65, n_fft=64), "n_used .* got 65"),
    ],
)
def test_bad_input(call, message, rng):
    with pytest.raises(ValueError, match=message):
        call(rng)
