import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from owclib import modulation, montecarlo
from owclib.channels import acoustic
from owclib.methods import focusing, map_em

FRAME = acoustic.SIMULATION_FRAME
SMALL = replace(FRAME, n_fft=64, prefix=7, n_symbols=3)
QPSK = modulation.qam(4)


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def received(link, snr_db, seed=1, **channel):
    rng = np.random.default_rng(seed)
    H = link.random_channel(rng, **channel)
    return H, *link.send(H, snr_db=snr_db, rng=rng)


def misfits(y, even_gains, odd_gains, points):
    """|y - expected|² of one pair for every two symbols, summed over the receivers."""
    a, b = points[:, None, None], points[None, :, None]
    even = y[:, 0] - a * even_gains[:, 0] - b * even_gains[:, 1]
    odd = y[:, 1] + b.conj() * odd_gains[:, 0] - a.conj() * odd_gains[:, 1]
    return np.sum(abs(even) ** 2 + abs(odd) ** 2, axis=-1)


@pytest.mark.parametrize("order", [4, 8, 16, 64])
@pytest.mark.parametrize("noise_var", [0.01, 0.3, 5])
def test_moments_match_enumeration_of_the_raw_pair(order, noise_var):
    rng, c = np.random.default_rng(order), modulation.qam(order)
    for y, H in gaussian(rng, 5, 2, 1, 2):
        weights = special.softmax(-misfits(y, H, H, c.points) / noise_var)
        marginals = np.array([weights.sum(axis=1), weights.sum(axis=0)])
        (y0, y1), (h1, h2) = y[0], H[0]
        z = [y0 * h1.conj() + y1.conj() * h2, y0 * h2.conj() - y1.conj() * h1]
        mean, power = map_em.symbol_moments(z, np.sum(abs(H) ** 2), c, noise_var=noise_var)
        assert np.allclose(mean, marginals @ c.points, atol=1e-10)
        assert np.allclose(power, marginals @ abs(c.points) ** 2, atol=1e-10)


@pytest.mark.parametrize("order", [4, 16])
def test_moments_at_the_extremes(order):
    c = modulation.qam(order)
    for noise_var in 1e-12, 1e-320:
        mean, power = map_em.symbol_moments(3 * c.points, 3, c, noise_var=noise_var)
        assert np.allclose(mean, c.points)
        assert np.allclose(power, abs(c.points) ** 2)
    mean, power = map_em.symbol_moments(0, 0, c, noise_var=0.1)
    assert mean.shape == power.shape == ()
    assert np.allclose([mean, power], [0, 1])


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"z": [np.nan]}, "z"),
        ({"energy": -1}, "energy"),
        ({"energy": [1, 2, 3]}, "energy"),
        ({"energy": 1j}, "energy"),
        ({"c": modulation.pam(4)}, "c"),
        ({"noise_var": 0}, "noise_var"),
    ],
)
def test_moments_reject_bad_input(change, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        map_em.symbol_moments(**{"z": [1, 1j], "energy": 1, "c": QPSK, "noise_var": 1} | change)


@pytest.mark.parametrize("n_transmitters", [1, 2])
def test_the_total_power_is_two(n_transmitters):
    link = map_em.Link(SMALL, n_transmitters=n_transmitters)
    X = link.modulate(np.random.default_rng(1).integers(4, size=(3, link.n_data)))
    assert link.n_data == 48
    assert np.allclose(np.sum(abs(X) ** 2, axis=0), 2)


@pytest.mark.parametrize(("n_transmitters", "n_receivers"), [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_known_channel_has_the_ber_of_maximal_ratio_combining(n_transmitters, n_receivers):
    link, rng = map_em.Link(FRAME, n_transmitters=n_transmitters), np.random.default_rng(1)
    H = gaussian(rng, 20, n_receivers, n_transmitters, 25, 512 // n_transmitters)
    sent, Y = link.send(H.repeat(n_transmitters, axis=-1), snr_db=3, rng=rng)
    wrong = np.bitwise_count(sent ^ link.detect(Y, H)).mean(axis=-1) / 2
    branches, snr = n_transmitters * n_receivers, 10**0.3 / n_transmitters
    theory = special.betainc(branches, branches, (1 - np.sqrt(snr / (1 + snr))) / 2)
    assert abs(wrong.mean() - theory) < 4 * wrong.std() / np.sqrt(wrong.size)


@pytest.mark.parametrize("order", [4, 16])
def test_joint_detection_matches_a_full_search(order):
    link, rng = map_em.Link(SMALL, modulation.qam(order)), np.random.default_rng(1)
    H = gaussian(rng, 2, 2, 3, 64)
    _, Y = link.send(H, snr_db=3, rng=rng)
    expected = [
        divmod(
            misfits(
                Y[:, n, k : k + 2], H[:, :, n, k], H[:, :, n, k + 1], link.constellation.points
            ).argmin(),
            order,
        )
        for n, k in itertools.product(range(3), range(0, 64, 2))
        if k % 8
    ]
    assert np.array_equal(link.detect_jointly(Y, H).ravel(), np.ravel(expected))


def test_a_dead_channel_still_gives_labels():
    link = map_em.Link(SMALL)
    Y = np.zeros((1, 3, 64))
    assert link.demodulate(Y, noise_var=1).shape == (3, 48)
    assert link.detect_jointly(Y, np.zeros((1, 2, 3, 64))).shape == (3, 48)


@pytest.mark.parametrize("edge_pilot", [False, True])
def test_the_start_is_the_wiener_filter(edge_pilot):
    link = map_em.Link(SMALL, iterations=0, edge_pilot=edge_pilot)
    H, _, Y = received(link, 200, idealised=True)
    at_pilots = H[..., 2 * link.pilots]
    assert np.allclose(link.pilot_estimates(Y), at_pilots)
    k = np.arange(0, 64, 2)
    lags, symbols = k[:, None] - k, np.arange(3)[:, None, None]
    R = acoustic.frequency_correlation(SMALL, lags, symbol=symbols).mean(axis=0)[:, link.pilots]
    wiener = R @ np.linalg.inv(R[link.pilots] + 0.05 * np.eye(len(link.pilots)))
    assert np.allclose(link.estimate(Y, noise_var=0.1), at_pilots @ wiener.T, atol=1e-5)


@pytest.mark.parametrize(
    ("order", "pooled", "n_transmitters"), list(itertools.product([4, 16], [False, True], [1, 2]))
)
def test_the_posterior_rises_to_a_peak(order, pooled, n_transmitters):
    link = map_em.Link(SMALL, modulation.qam(order), pooled=pooled, n_transmitters=n_transmitters)
    _, _, Y = received(link, 10, n_receivers=2)
    estimates = [replace(link, iterations=i).estimate(Y, noise_var=0.1) for i in (*range(5), 300)]
    heights = np.array([link.log_posterior(Y, H, noise_var=0.1) for H in estimates])
    assert (np.diff(heights, axis=0) > -1e-9).all()
    assert (heights[1] > heights[0] + 1).all()
    basis, variances = link.basis
    nudge = gaussian(np.random.default_rng(2), 2, n_transmitters, 3, len(variances))
    nudge = 1e-3 * (nudge * np.sqrt(variances)) @ basis.T
    for sign in 1, -1:
        moved = link.log_posterior(Y, estimates[-1] + sign * nudge, noise_var=0.1)
        assert (moved < heights[-1]).all()


def test_log_posterior_matches_enumeration():
    link = map_em.Link(SMALL, modulation.qam(16), pooled=True)
    _, _, Y = received(link, 10, n_receivers=2)
    H, (basis, variances) = link.estimate(Y, noise_var=0.1), link.basis
    total = -np.sum(abs(H[:, :, 0] @ basis.conj()) ** 2 / variances)
    for i in range(32):
        y, gains = Y[:, 0, 2 * i : 2 * i + 2], H[:, :, 0, i]
        if i % 4:
            errors = misfits(y, gains, gains, link.constellation.points)
            total += special.logsumexp(-errors / 0.1) - np.log(256)
        else:
            total -= misfits(y, gains, gains, link.pilot_symbols[2 * i : 2 * i + 2])[0, 1] / 0.1
    assert np.isclose(link.log_posterior(Y, H, noise_var=0.1)[0], total)


def test_em_comes_near_the_error_with_all_symbols_known():
    link = map_em.Link(FRAME, edge_pilot=True)
    H, _, Y = received(link, 15, n_frames=4, idealised=True)
    noise_var, variances = 10**-1.5, link.basis[1]
    bound = np.sum(1 / (2 / noise_var + 1 / variances)) / 256
    mse = np.mean(abs(link.estimate(Y, noise_var=noise_var) - H[..., ::2]) ** 2)
    assert 0.9 < mse / bound < 1.3


def test_batches_are_independent_and_inputs_are_kept():
    link = map_em.Link(SMALL, modulation.qam(16))
    _, _, Y = received(link, 20, n_frames=3, n_receivers=2)
    Y.flags.writeable = False
    assert np.allclose(link.estimate(Y, noise_var=0.01)[1], link.estimate(Y[1], noise_var=0.01))


def test_trial_counts_bits_or_symbols():
    link = map_em.Link(SMALL, modulation.qam(16))
    bits, symbols = (
        montecarlo.error_rate(lambda rng, count=count: link.trial(rng, 5, count=count), 1, 999, 3)
        for count in ("bits", "symbols")
    )
    assert bits.total == 4 * symbols.total == 4 * 3 * 3 * 48
    assert 0 < symbols.errors < bits.errors < 4 * symbols.errors


@pytest.mark.parametrize("kind", [map_em.Link, focusing.Link])
def test_sparse_pilots_warn_with_the_bound(kind):
    with pytest.warns(UserWarning, match=r"bound is 4\.34 pairs") as caught:
        kind(FRAME, pilot_spacing=5)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match=r"bound is 2\.13 pairs"):
        kind(acoustic.LAKE_FRAME)
    with warnings.catch_warnings(action="error"):
        kind(FRAME)
        kind(acoustic.LAKE_FRAME, max_delay=64)


@pytest.mark.parametrize(
    "change",
    [
        {"frame": 512},
        {"frame": replace(SMALL, n_fft=63)},
        {"constellation": modulation.pam(2)},
        {"pilot_spacing": 1},
        {"edge_pilot": "yes"},
        {"max_delay": 8},
        {"n_transmitters": 3},
        {"decay_s": 0},
        {"iterations": -1},
        {"pooled": 1},
    ],
)
def test_bad_settings_are_named(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))}"):
        map_em.Link(**{"frame": SMALL} | change)


def test_bad_arrays_are_named():
    link, rng, Y = map_em.Link(SMALL), np.random.default_rng(1), np.ones((1, 3, 64))
    for name, call in [
        ("Y", lambda: link.estimate(Y[0], noise_var=1)),
        ("noise_var", lambda: link.estimate(Y, noise_var=0)),
        ("H", lambda: link.detect(Y, np.ones((1, 2, 3, 64)))),
        ("H", lambda: link.send(np.ones((1, 2, 3, 32)), snr_db=1, rng=rng)),
        ("labels", lambda: link.modulate(np.zeros((3, 64), int))),
        ("count", lambda: link.trial(rng, 1, count="frames")),
        ("snr_db", lambda: link.trial(rng, np.nan)),
        ("rng", lambda: link.trial(1, 1)),
        ("n_receivers", lambda: link.trial(rng, 1, n_receivers=0)),
    ]:
        with pytest.raises(ValueError, match=f"^{name} must"):
            call()
