from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from owclib import modulation
from owclib.channels import acoustic
from owclib.methods import focusing
from owclib.response import ImpulseResponse

FRAME = acoustic.SIMULATION_FRAME
DELAYS, DOPPLER = np.array([0.0, 11.37, 30.81, 58.6]), np.array([1e-4, -7.3e-5, 2e-5, -1e-4])
estimate = partial(focusing.estimate_paths, n_fft=512, prefix=59, n_paths=4, max_doppler=1e-4)


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def atoms(delays=DELAYS, doppler=DOPPLER, n_symbols=25, step=2, n_fft=512, prefix=59):
    tracks = delays - doppler * np.arange(n_symbols)[:, None] * (n_fft + prefix)
    return np.exp(-2j * np.pi * np.arange(0, n_fft, step)[:, None] * tracks[:, None] / n_fft)


def response(gains, **options):
    return np.sum(atoms(**options) * gains[..., None, :], axis=-1)


def fading(n_paths=4, seed=1):
    return gaussian(np.random.default_rng(seed), 25, n_paths) * 0.5 ** np.arange(n_paths)


@pytest.mark.parametrize("model", ["static", "rotating", "ar1"])
@pytest.mark.parametrize("step", [1, 2, 6])
def test_noiseless_paths_are_recovered(model, step):
    truth = acoustic.Paths(DELAYS, DOPPLER, [1, 0.4, 0.1, 0.01])
    gains = acoustic.path_gains(FRAME, truth, rng=np.random.default_rng(1), model=model)
    paths = estimate(response(gains, step=step), carrier_step=step)
    assert np.allclose(paths.delays, DELAYS, atol=1e-3)
    assert np.allclose(paths.doppler, DOPPLER, atol=1e-7)
    assert np.allclose(paths.gains, gains, atol=2e-3)
    assert np.allclose(paths.response(1), response(gains, step=1), atol=2e-3)


@pytest.mark.parametrize(
    ("delays", "doppler"),
    [([20, 21.2], [0, 0]), ([20, 22], [-1e-4, 1e-4]), ([20, 20.7], [5e-5, 5e-5])],
    ids=["near", "crossing", "within a sample"],
)
def test_close_paths_are_resolved(delays, doppler):
    H = response(fading(2), delays=np.array(delays), doppler=np.array(doppler))
    paths = estimate(H, n_paths=2)
    assert np.allclose(paths.delays, delays, atol=0.01)
    assert np.allclose(paths.doppler, doppler, atol=1e-6)


def test_other_sizes_and_strong_doppler():
    delays, doppler = np.array([3.3, 40.4]), np.array([-9e-4, 6e-4])
    H = response(fading(2), delays=delays, doppler=doppler, n_fft=302, prefix=48)
    paths = estimate(H, n_fft=302, prefix=48, n_paths=2, max_doppler=1e-3)
    assert np.allclose(paths.delays, delays, atol=1e-3)
    assert np.allclose(paths.doppler, doppler, atol=1e-7)


def test_one_symbol_has_no_doppler():
    paths = estimate(response(fading())[:1])
    assert np.allclose(paths.delays, DELAYS, atol=1e-3)
    assert not paths.doppler.any()


def test_delay_errors_meet_the_cramer_rao_bound():
    rng, noise_var, count = np.random.default_rng(1), 0.5, 400
    gains = np.exp(2j * np.pi * rng.random((count, 25, 1)))
    H = response(gains, delays=np.array([20.3]), doppler=np.array([3e-5]))
    paths = estimate(H + np.sqrt(noise_var) * gaussian(rng, *H.shape), n_paths=1)
    design = np.stack([np.ones(25), -571 * np.arange(25)], axis=1)
    information = 2 / noise_var * 256 * np.var(2 * np.pi * np.arange(256) / 256)
    bounds = np.diag(np.linalg.inv(information * design.T @ design))
    errors = np.mean((paths.delays - 20.3) ** 2), np.mean((paths.doppler - 3e-5) ** 2)
    assert np.allclose(errors / bounds, 1, atol=4 * np.sqrt(2 / count))


def test_on_the_grid_it_is_orthogonal_matching_pursuit():
    H = response(fading(), step=8)[:1]
    grid = np.arange(0, 59.01, 1 / 16)
    dictionary = atoms(grid, 0 * grid, n_symbols=1, step=8)[0]
    chosen, residual = [], H[0]
    for _ in range(4):
        chosen.append(abs(residual @ dictionary.conj()).argmax())
        residual = H[0] - dictionary[:, chosen] @ np.linalg.lstsq(dictionary[:, chosen], H[0])[0]
    paths = estimate(H, carrier_step=8, off_grid=False, oversampling=16)
    assert np.allclose(paths.delays, np.sort(grid[chosen]))
    assert np.allclose(paths.response(8), H - residual, atol=1e-6)


def test_legendre_gains_match_dense_least_squares():
    H = response(fading())
    paths = estimate(H, n_terms=6)
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, 25), 6))[0]
    matrix = atoms(paths.delays, paths.doppler)[..., None] * basis[:, None, None]
    coefficients = np.linalg.lstsq(matrix.reshape(H.size, -1), H.ravel())[0]
    assert np.allclose(paths.gains, basis @ coefficients.reshape(4, 6).T, atol=1e-6)


def test_legendre_basis_has_the_closed_form_and_stays_orthonormal():
    n = np.arange(10)
    second = 1 - 6 * n / 9 + 6 * n * (n - 1) / 72
    assert np.allclose(focusing.legendre_basis(10, 3)[:, 2], second / np.linalg.norm(second))
    basis = focusing.legendre_basis(100, 100)
    assert np.allclose(basis.T @ basis, np.eye(100))


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_scale_and_batches_change_nothing(scale):
    H = np.stack([response(fading(seed=seed)) for seed in (1, 2)])[None] * scale
    H.flags.writeable = False
    paths, alone = estimate(H), estimate(H[0, 1] / scale)
    assert paths.delays.shape == (1, 2, 4)
    assert np.allclose(paths.gains[0, 1] / scale, alone.gains)


@pytest.mark.parametrize("H", [np.ones((25, 256)), response(fading())])
def test_spare_paths_do_no_harm(H):
    paths = estimate(H, n_paths=8)
    assert np.allclose(paths.response(), H, atol=1e-3)
    assert (abs(paths.doppler) <= 1e-4).all()


@pytest.mark.parametrize(
    "change",
    [
        {"H": np.ones((25, 512))},
        {"H": np.ones(256)},
        {"H": np.ones((0, 256))},
        {"H": np.zeros((25, 256))},
        {"H": np.full((25, 256), np.nan)},
        {"n_fft": 512.5},
        {"prefix": -1},
        {"n_paths": 0},
        {"max_doppler": -1e-4},
        {"max_doppler": 2},
        {"oversampling": 0},
        {"n_terms": 26},
        {"carrier_step": 0},
        {"max_delay": -1},
        {"off_grid": "no"},
    ],
)
def test_bad_input_is_named(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))} must"):
        estimate(**{"H": np.ones((25, 256))} | change)


@pytest.mark.parametrize(
    "change", [{"n_paths": 0}, {"n_terms": 26}, {"joint": "yes"}, {"refit_rounds": -1}]
)
def test_bad_settings_are_named(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))} must"):
        focusing.Link(FRAME, **change)


def test_the_refined_receiver_is_within_half_as_much_again_of_the_known_channel():
    link, rng = focusing.Link(FRAME), np.random.default_rng(1)
    known = refined = 0
    for _ in range(25):
        H = link.random_channel(rng, n_frames=4, idealised=True)
        sent, Y = link.send(H, snr_db=20, rng=rng)
        known += np.sum(link.detect(Y, H[..., ::2]) != sent)
        refined += np.sum(link.demodulate(Y, noise_var=0.01) != sent)
    assert known > 80
    assert refined < 1.5 * known


def test_carrier_gains_undo_the_mean_of_a_pair():
    link, H = focusing.Link(FRAME), response(fading(), step=1)
    paths = link.find_paths((H[:, ::2] + H[:, 1::2]) / 2)
    assert np.allclose(link.carrier_gains(paths), H, atol=2e-3)


@pytest.mark.parametrize("n_transmitters", [1, 2])
def test_refits_with_the_right_labels_approach_the_true_channel(n_transmitters):
    link = focusing.Link(FRAME, modulation.qam(16), joint=True, n_transmitters=n_transmitters)
    H = np.stack([response(fading(seed=seed), step=1) for seed in range(n_transmitters)])[None]
    sent, Y = link.send(H, snr_db=200, rng=np.random.default_rng(1))
    paths = link.find_paths(0.8 * H[..., ::n_transmitters])
    for _ in range(3):
        paths = link.refit(Y, sent, paths)
    assert np.mean(abs(link.carrier_gains(paths) - H) ** 2) < 1e-6


def test_joint_detection_removes_the_floor_on_given_arrivals():
    arrivals = ImpulseResponse([2.0, 2.011, 2.026], [1, 0.8j, 0.6])
    link = focusing.Link(acoustic.LAKE_FRAME, pilot_spacing=2, n_paths=3, decay_s=0.02)
    plain, joint = (
        receiver.trial(np.random.default_rng(1), 40, arrivals=arrivals, rician_factor=10)[0]
        for receiver in (link, replace(link, joint=True, refit_rounds=1))
    )
    assert plain > 100
    assert joint == 0
