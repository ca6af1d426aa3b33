"""The receiver that chooses its paths, against MAP-EM on the same draws."""

from dataclasses import replace

import numpy as np
import pytest

from owclib import data, io, modulation
from owclib.channels import acoustic
from owclib.methods import focusing
from owclib.response import ImpulseResponse

LINK = focusing.Link(acoustic.SIMULATION_FRAME, n_paths=None)
ON_LAKE = focusing.Link(acoustic.LAKE_FRAME, pilot_spacing=2, n_paths=None)
LAKE = io.read_arrivals(data.lake_path())[0, 0, 0]


def channel(link, rng, n_paths, n_frames, n_receivers=1):
    size = n_frames, n_receivers, link.n_transmitters
    paths = acoustic.random_paths(link.frame, size, rng=rng, n_paths=n_paths)
    gains = acoustic.path_gains(link.frame, paths, rng=rng)
    return acoustic.frequency_response(link.frame, paths, gains)


def errors(link, H, snr_db, rng, *others):
    """Wrong symbols of MAP-EM alone, of `link` and of any other receivers."""
    sent, Y = link.send(H, snr_db=snr_db, rng=rng)
    noise_var = 10 ** (-snr_db / 10)
    decided = [link.detect(Y, link.estimate(Y, noise_var=noise_var))]
    decided += [receiver.demodulate(Y, noise_var=noise_var) for receiver in (link, *others)]
    return [np.count_nonzero(labels != sent) for labels in decided]


def test_on_the_raw_lake_it_beats_map_em_where_five_paths_fail(rng):
    with pytest.warns(UserWarning, match="later than the prefix"):
        H = ON_LAKE.random_channel(rng, n_frames=10, arrivals=LAKE, rician_factor=10)
    first, chosen, told_five = errors(ON_LAKE, H, 20, rng, replace(ON_LAKE, n_paths=5))
    assert first > 200
    assert chosen <= 0.6 * first
    assert told_five > 10 * first


@pytest.mark.parametrize("snr_db", [5, 15, 30])
@pytest.mark.parametrize("n_paths", [1, 12, 40, 300])
def test_it_is_never_much_worse_than_map_em(n_paths, snr_db, rng):
    first, chosen = errors(LINK, channel(LINK, rng, n_paths, 2), snr_db, rng)
    assert chosen <= 1.1 * first


@pytest.mark.parametrize("snr_db", [5, 20])
def test_it_is_as_good_as_being_told_the_number(snr_db, rng):
    H = LINK.random_channel(rng, n_frames=16)
    _, chosen, told = errors(LINK, H, snr_db, rng, replace(LINK, n_paths=4))
    assert told > 50
    assert chosen <= 1.2 * told


@pytest.mark.parametrize(
    "change",
    [
        {"joint": True, "refit_rounds": 1},
        {"n_transmitters": 1, "refit_rounds": 1},
        {"constellation": modulation.qam(16)},
        {"n_terms": 25, "iterations": 0},
    ],
)
def test_other_settings_gain_too(change, rng):
    link = replace(LINK, **change)
    first, chosen = errors(link, channel(link, rng, 6, 2, n_receivers=2), 6, rng)
    assert chosen < 0.9 * first


def test_it_finds_the_number_of_paths_that_are_apart(rng):
    arrivals = ImpulseResponse(np.linspace(0, 0.01, 7), np.ones(7))
    H = LINK.random_channel(rng, arrivals=arrivals, idealised=True)
    choice = LINK.choose_paths(LINK.send(H, snr_db=20, rng=rng)[1], noise_var=0.01)
    assert (choice.n_paths, choice.share, len(choice.scores)) == (7, 0, 10)
    assert np.allclose(choice.paths.delays, 4883 * arrivals.delays_s, atol=0.1)
    # The residual is then the noise, and the score the error of predicting a new carrier.
    assert choice.scores[6] == pytest.approx(0.01 / (1 - 7 / 256), rel=0.1)
    assert choice.first_score > choice.scores[6]


def test_it_keeps_map_ems_estimate_where_paths_explain_too_little(rng):
    arrivals = ImpulseResponse(np.linspace(0, 0.012, 200), np.ones(200))
    _, Y = LINK.send(LINK.random_channel(rng, arrivals=arrivals), snr_db=20, rng=rng)
    choice = LINK.choose_paths(Y, noise_var=0.01)
    assert choice.share == 1
    assert np.array_equal(choice.estimate, LINK.estimate(Y, noise_var=0.01))


def test_each_frame_of_a_batch_gets_its_own_choice(rng):
    H = np.stack([channel(LINK, rng, n_paths, 1) for n_paths in (2, 9)])
    _, Y = LINK.send(H, snr_db=10, rng=rng)
    together = LINK.demodulate(Y, noise_var=0.1)
    assert together.shape == (2, 1, 25, LINK.n_data)
    assert np.array_equal(together[1, 0], LINK.demodulate(Y[1, 0], noise_var=0.1))
    with pytest.raises(ValueError, match=r"^Y must be one frame"):
        LINK.choose_paths(Y, noise_var=0.1)
    with pytest.raises(ValueError, match="use choose_paths"):
        LINK.find_paths(H[..., ::2])


def test_locked_rays_add_as_amplitudes(rng):
    arrivals = ImpulseResponse([1.0, 1.0, 1.0 + 64 / 4883], [1, -0.5, 0.5])
    link = focusing.Link(replace(LINK.frame, prefix=64))
    H = link.random_channel(rng, n_frames=2, arrivals=arrivals, locked=True)
    assert H.shape == (2, 1, 2, 25, 512)
    assert np.allclose(abs(H), np.sqrt(2) * abs(np.cos(np.pi * np.arange(512) / 8)), atol=1e-6)
    with pytest.raises(ValueError, match=r"^arrivals must"):
        link.random_channel(rng, locked=True)
