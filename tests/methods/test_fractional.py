import numpy as np
import pytest
from scipy import signal, stats

from owclib import modulation, ofdm
from owclib.methods import fractional
from owclib.response import ImpulseResponse

FINE = 8  # points per period
WATER = ImpulseResponse(np.arange(24) / FINE, 0.2 * 0.85 ** np.arange(24))


def taps_of(water, oversampling, start=-6, roll_off=1.0):
    sizes = {"oversampling": oversampling, "n_taps": 20, "roll_off": roll_off}
    return fractional.sample_taps(water, period_s=1, start_s=start, **sizes)


def through_a_waveform(symbols, oversampling, noise_var, rng):
    """Filter, clipping, water, white noise, filter, sampler and FFT, with no library model."""
    t = np.arange(-16 * FINE, 16 * FINE + 1) / FINE + 1e-9
    root = 4 * np.cos(2 * np.pi * t) / (np.pi * (1 - 16 * t**2))
    link = ofdm.Dco(128, bias_db=16, prefix=24)
    samples = link.modulate(symbols).ravel()
    light = np.maximum(signal.upfirdn(root, samples, up=FINE), 0)
    current = signal.oaconvolve(light, WATER.gains)
    current += np.sqrt(noise_var * FINE) * rng.standard_normal(len(current))
    y = signal.oaconvolve(current, root / FINE)[(32 - 6) * FINE :: FINE // oversampling]
    frames = y[: oversampling * len(samples)].reshape(-1, link.n_samples, oversampling)
    return np.fft.fft(frames[:, 24:].mT, norm="ortho")[..., 1:64]


@pytest.mark.parametrize("oversampling", [1, 2, 4])
def test_a_real_waveform_agrees_with_the_model(oversampling):
    rng, c, noise_var = np.random.default_rng(1), modulation.qam(16), 0.03
    labels = rng.integers(16, size=(1500, 63))
    symbols, taps = c.modulate(labels), taps_of(WATER, oversampling)
    combiner = fractional.Combiner(128, oversampling)
    clean, Y = (through_a_waveform(symbols, oversampling, v, rng) for v in (0, noise_var))
    assert np.abs(clean - combiner.gains(taps) * symbols[:, None])[1:-1].max() < 2e-3

    noise = (Y - clean)[..., [9, 39]].reshape(1500, -1)
    expected = fractional.noise_covariance(128, oversampling, [10, 40])
    assert np.allclose(noise.T @ noise.conj() / 1500 / noise_var, expected, atol=4 / 1500**0.5)

    errors = np.abs(combiner.combine(Y, taps) - symbols) ** 2
    ratios = errors.mean(axis=0) * combiner.power_gains(taps) / noise_var
    assert np.allclose(ratios, 1, atol=4.5 / 1500**0.5)

    loaded = fractional.Combiner(128, oversampling, loading=0.05)
    estimate = 1.1 * taps + 0.02 * rng.standard_normal(taps.shape)
    wrong = np.bitwise_count(labels ^ c.demodulate(loaded.combine(Y, estimate))).mean(axis=1) / 4
    predicted = loaded.ber(c, taps, estimate, noise_var=noise_var)
    assert abs(wrong.mean() - predicted) < 4 * stats.sem(wrong)


@pytest.mark.parametrize("roll_off", [0.2, 0.5, 1])
def test_pulse_is_the_textbook_one(roll_off):
    t = np.linspace(-5, 5, 1000)
    usual = np.sinc(t) * np.cos(np.pi * roll_off * t) / (1 - (2 * roll_off * t) ** 2)
    assert np.allclose(fractional.raised_cosine(t, roll_off), usual)
    pole = 1 / (2 * roll_off)
    assert np.isclose(fractional.raised_cosine(pole, roll_off), np.pi / 4 * np.sinc(pole))


def test_covariance_is_the_transform_of_the_samples_covariance():
    subcarriers, times = [3, 13, 5], np.add.outer(np.arange(3) / 3, np.arange(16)).ravel()
    dft = np.kron(np.eye(3), np.fft.fft(np.eye(16), norm="ortho")[subcarriers])
    plain = dft @ fractional.raised_cosine(times[:, None] - times, 0.5) @ dft.conj().T
    assert np.allclose(fractional.noise_covariance(16, 3, subcarriers, roll_off=0.5), plain)


@pytest.mark.parametrize("oversampling", [2, 3, 4, 8])
@pytest.mark.parametrize("start", [-6, -6.3])
def test_two_or_more_phases_add_the_aliases_as_powers(oversampling, start):
    f = np.arange(1, 256) / 512 - np.array([[0], [1]])
    expected = np.sum(np.cos(np.pi * f / 2) ** 2 * np.abs(WATER.frequency_response(f)) ** 2, 0)
    found = fractional.Combiner(512, oversampling).power_gains(taps_of(WATER, oversampling, start))
    assert np.allclose(found, expected, rtol=0.01)


@pytest.mark.parametrize("order", [4, 16, 64])
def test_ber_with_the_true_taps_is_that_of_awgn(order):
    c, combiner, taps = modulation.qam(order), fractional.Combiner(64, 2), taps_of(WATER, 2)
    for noise_var in 1, 1e-3:
        expected = c.ber_awgn(10 * np.log10(combiner.power_gains(taps) / noise_var)).mean()
        assert combiner.ber(c, taps, taps, noise_var=noise_var) == pytest.approx(expected, 1e-8, 0)


def test_no_light_gives_coin_tosses_and_no_nan():
    combiner, dark = fractional.Combiner(64, 2), np.zeros((3, 8))
    assert np.allclose(combiner.ber(modulation.qam(16), dark, dark, noise_var=1), [0.5] * 3)
    assert not combiner.power_gains(dark).any()
    assert not combiner.combine(np.ones((2, 31)), dark).any()


TWO, QAM = fractional.Combiner(16, 2), modulation.qam(4)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: fractional.raised_cosine(0, roll_off=0), "roll_off"),
        (lambda: fractional.Combiner(15, 2), "n_fft"),
        (lambda: fractional.Combiner(16, 0), "oversampling"),
        (lambda: fractional.Combiner(16, 2, [3, 3]), "subcarriers"),
        (lambda: fractional.Combiner(16, 2, [16]), "subcarriers"),
        (lambda: fractional.Combiner(16, 2, loading=-1), "loading"),
        (lambda: TWO.gains(np.ones(5)), "taps"),
        (lambda: TWO.combine(np.ones((7, 2)), np.ones(4)), "Y"),
        (lambda: TWO.ber(modulation.qam(8), [1, 1], [1, 1], noise_var=1), "c"),
        (lambda: TWO.ber(QAM, [1, 1], [1, 1], noise_var=0), "noise_var"),
        (lambda: TWO.ber(QAM, np.ones((2, 2)), np.ones((3, 2)), noise_var=1), "estimate"),
        (lambda: taps_of(ImpulseResponse([0], [1j]), 2), "response"),
        (lambda: taps_of([1.0], 2), "response"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=f"{name} must"):
        call()
