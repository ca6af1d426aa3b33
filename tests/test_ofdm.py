import numpy as np
import pytest
from scipy import integrate, signal, stats

from owclib import modulation, montecarlo, noise, ofdm

QAM16 = modulation.qam(16)


def symbols_for(link, rng, *batch):
    return QAM16.modulate(rng.integers(16, size=(*batch, link.n_data)))


def test_dco_equals_a_sum_of_cosines(rng):
    link = ofdm.Dco(8, bias_db=20, prefix=3)
    symbols = symbols_for(link, rng)
    waves = np.exp(2j * np.pi * np.outer(np.arange(-3, 8), [1, 2, 3]) / 8)
    expected = 2 * (waves @ symbols).real / np.sqrt(8) + np.sqrt(99 * 6 / 8)
    np.testing.assert_allclose(link.modulate(symbols), expected)


def test_aco_clipping_halves_the_odd_subcarriers():
    x = ofdm.Aco(8).modulate([1 + 1j, 0])
    np.testing.assert_allclose(np.fft.fft(x, norm="ortho")[[1, 3]], [0.5 + 0.5j, 0], atol=1e-12)


@pytest.mark.parametrize(
    "link", [ofdm.Dco(32, 20, prefix=4), ofdm.Aco(32, prefix=4), ofdm.Flip(32, prefix=4)], ids=repr
)
def test_a_stream_survives_taps_up_to_the_prefix_and_no_longer(link, rng):
    symbols = symbols_for(link, rng, 2, 5)
    x = link.modulate(symbols)
    assert x.shape == (2, 5, link.n_samples)
    assert x.min() >= 0
    for n_taps, exact in (5, True), (6, False):
        taps = 0.7 ** np.arange(n_taps)
        y = signal.lfilter(taps, 1, x.ravel()).reshape(x.shape)
        before = y.copy()
        assert np.allclose(link.demodulate(y, taps=taps), symbols) == exact
        assert np.array_equal(y, before)


@pytest.mark.parametrize("link", [ofdm.Dco(1024, 3), ofdm.Aco(1024), ofdm.Flip(1024)], ids=repr)
def test_power_figures_match_the_waveform(link, rng):
    x = link.modulate(symbols_for(link, rng, 200))
    for measured, stated in (x.mean(1), link.mean_intensity), ((x**2).mean(1), link.mean_square):
        assert abs(measured.mean() - stated) < 4.5 * stats.sem(measured)


@pytest.mark.parametrize("bias_db", [0, 3, 7, 13])
def test_clipping_noise_matches_quadrature(bias_db):
    link = ofdm.Dco(64, bias_db)

    def squared_remainder(z):
        s = link.signal_std * z
        return (max(s + link.bias, 0) - link.mean_intensity - link.gain * s) ** 2 * stats.norm.pdf(
            z
        )

    corner = -link.bias / link.signal_std
    expected = integrate.quad(squared_remainder, -12, 12, points=[corner], epsabs=1e-15)[0]
    assert link.clipping_noise_var == pytest.approx(expected, rel=1e-6)


# Electrical Eb/N0 for BER 1e-3 at N = 1024, from a separate implementation, good to 0.2 dB.
@pytest.mark.parametrize(
    ("link", "order", "reference_db"),
    [
        (ofdm.Aco(1024), 4, 9.80),
        (ofdm.Aco(1024), 256, 22.39),
        (ofdm.Flip(1024), 16, 13.53),
        (ofdm.Dco(1024, 7), 4, 14.2),
        (ofdm.Dco(1024, 7), 16, 19.0),
        (ofdm.Dco(1024, 13), 64, 27.8),
        (ofdm.Dco(1024, 13), 256, 32.4),
    ],
)
def test_required_ebn0(link, order, reference_db):
    c = modulation.qam(order)
    rate = link.n_data * c.bits_per_symbol / link.n_samples

    def trial(rng, ebn0_db):
        sent = rng.integers(order, size=(16, link.n_data))
        noise_var = noise.noise_var_from_ebn0(ebn0_db, power=link.mean_square, bits_per_sample=rate)
        y = noise.awgn(link.modulate(c.modulate(sent)), noise_var=noise_var, rng=rng)
        decided = c.demodulate(link.demodulate(y))
        return modulation.bit_errors(sent, decided), sent.size * c.bits_per_symbol

    grid = [reference_db - 0.5, reference_db + 0.5]
    needed = montecarlo.error_curve(trial, grid, min_errors=3000).required_snr_db()
    assert needed.low - 0.2 < reference_db < needed.high + 0.2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ofdm.Aco(10), "n_fft must be a multiple of 4, got 10"),
        (lambda: ofdm.Dco(9, 7), "n_fft must be a multiple of 2, got 9"),
        (lambda: ofdm.Dco(8, -1), "bias_db must be a finite number >= 0, got -1"),
        (lambda: ofdm.Flip(8, prefix=9), "prefix must be an integer from 0 to 8, got 9"),
        (lambda: ofdm.Aco(8).modulate([1, 2, 3]), r"symbols must have shape \(..., 2\), got"),
        (lambda: ofdm.Aco(8).demodulate(np.ones(8, complex)), "y must hold real numbers"),
        (lambda: ofdm.Aco(8).demodulate(np.ones(8), taps=[]), "taps must have shape"),
        (lambda: ofdm.Dco(8, 7).demodulate(np.ones(8), taps=[1, 0, 1]), "null at 2"),
        (lambda: ofdm.Aco(4).demodulate(np.ones(4), taps=[0]), "null at 1"),
        (lambda: ofdm.Aco(8).demodulate(np.ones((3, 8)), taps=np.ones((2, 1))), "batch axes"),
        (lambda: ofdm.papr_db([[1, 2], [0, 0]]), "frame of zeros"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
