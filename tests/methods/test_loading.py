import itertools
from functools import partial

import numpy as np
import pytest
from scipy.stats import norm

from owclib import modulation, montecarlo, ofdm
from owclib.methods import loading


def leak_by_matrices(taps, n_fft, prefix, start):
    """Send one unit subcarrier at a time, and see how much of it returns to its own place."""
    transform = np.fft.fft(np.eye(n_fft), norm="ortho")
    frames = np.tile(transform.conj(), 2)[:, n_fft - prefix :]
    window = slice(start + prefix, start + prefix + n_fft)
    received = np.array([np.pad(np.convolve(x, taps), (0, n_fft))[window] for x in frames])
    useful = np.mean(np.abs(np.diag(received @ transform)) ** 2)
    return 1 - useful / np.sum(taps**2)


@pytest.mark.parametrize("limit_db", [-10, -20, -35])
def test_the_prefix_is_the_shortest_over_all_starts(limit_db, rng):
    taps = np.r_[0, 0, 0.1, 0.3, 0.5 ** np.arange(12) * rng.uniform(0.5, 1, 12)]
    timing = loading.choose_prefix(taps, 32, limit_db=limit_db)
    leak = leak_by_matrices(taps, 32, timing.prefix, timing.start)
    assert timing.interference_db == pytest.approx(10 * np.log10(leak), abs=1e-6)
    assert timing.interference_db <= limit_db
    shorter = itertools.product(range(timing.prefix), range(len(taps)))
    assert all(leak_by_matrices(taps, 32, *pair) > 10 ** (limit_db / 10) for pair in shorter)


def test_a_prefix_stops_at_a_quarter_and_says_what_leaks():
    timing = loading.choose_prefix(np.ones(100), 16)
    assert (timing.prefix, timing.interference_db > -3) == (4, True)
    assert loading.choose_prefix([3.0], 16).prefix == 0


def test_loading_is_optimal_and_meets_its_target(rng):
    qams = {bits: modulation.qam(2**bits) for bits in (2, 4, 6)}
    grid_db = np.linspace(0, 30, 30001)
    needed = [
        0,
        *(10 ** (grid_db[np.argmax(c.ber_awgn(grid_db) < 1e-3)] / 10) for c in qams.values()),
    ]
    options = np.array(list(itertools.product(range(4), repeat=5)))
    for snr in 10 ** rng.uniform(0, 3, (40, 5)):
        plan = loading.load_bits(snr, max_bits=6)
        affordable = (np.array(needed)[options] / snr).sum(axis=1) <= 5
        assert plan.bits.sum() == 2 * options[affordable].sum(axis=1).max()
        assert plan.energies.mean() == pytest.approx(1)
        for bits, ratio in zip(plan.bits, plan.energies * snr, strict=True):
            assert bits == 0 or qams[bits].ber_awgn(10 * np.log10(ratio)) <= 1.000001e-3


def test_a_flat_aco_link_has_the_closed_form_ratio_and_error_rate():
    link = loading.Link(ofdm.Aco(256), [7.0], snr_db=3)
    ratio = np.pi * 10**0.3  # the mean light is σ/√(2π), σ² = 1/2, and clipping halves a symbol
    assert link.subcarrier_snr == pytest.approx(np.full(64, ratio))
    plan = loading.load_bits(link.subcarrier_snr, target_ber=1e-2, max_bits=2)
    assert set(plan.bits) == {2}
    result = montecarlo.error_rate(partial(link.trial, loading=plan), min_errors=4000)
    assert result.rate == pytest.approx(norm.sf(ratio**0.5), rel=4 / 4000**0.5)


@pytest.mark.parametrize("waveform", [ofdm.Aco(64, 3), ofdm.Dco(64, 13, 3)])
def test_measured_ratios_match_the_prediction_when_the_prefix_covers_the_taps(waveform, rng):
    link = loading.Link(waveform, [0, 0, 1, 0.6, 0.3, 0.1], snr_db=25, start=2)
    measured = link.measure_snr(rng, loading.load_bits(link.subcarrier_snr), n_frames=4000)
    assert measured == pytest.approx(link.subcarrier_snr, rel=4.5 / 4000**0.5)


def test_a_short_prefix_shows_in_the_measured_ratios_alone(rng):
    link = loading.Link(ofdm.Aco(64), 0.8 ** np.arange(40), snr_db=60)
    measured = link.measure_snr(rng, loading.load_bits(link.subcarrier_snr))
    assert np.all(measured < link.subcarrier_snr / 100)


def test_a_null_carries_nothing(rng):
    link = loading.Link(ofdm.Dco(8, 20, 2), [1, 0, 1], snr_db=60)
    plan = loading.load_bits(link.measure_snr(rng, loading.load_bits(link.subcarrier_snr)))
    assert plan.bits.tolist() == [10, 0, 10]
    assert link.trial(rng, plan) == (0, 1000)


WEAK = loading.Link(ofdm.Aco(8), [1.0], snr_db=-30)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rng: loading.choose_prefix([1, -1], 8), "positive sum"),
        (lambda rng: loading.choose_prefix([1j], 8), "taps must hold real"),
        (lambda rng: loading.load_bits([-3, 10]), "not in dB"),
        (lambda rng: loading.load_bits([10], target_ber=0.4), "target_ber"),
        (lambda rng: loading.load_bits([10], max_bits=3), "even"),
        (lambda rng: loading.Link(ofdm.Flip(8), [1], snr_db=0), "Dco or an Aco"),
        (lambda rng: loading.Link(ofdm.Aco(8), [1], snr_db=0, start=1), "start"),
        (lambda rng: WEAK.trial(rng, loading.load_bits([99])), "for 2 subcarriers"),
        (lambda rng: WEAK.trial(rng, loading.load_bits(WEAK.subcarrier_snr)), "SNR is too low"),
    ],
)
def test_bad_input(call, message, rng):
    with pytest.raises(ValueError, match=message):
        call(rng)
