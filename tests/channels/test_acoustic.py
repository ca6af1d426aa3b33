"""The acoustic channel, against published values, BELLHOP and slow direct sums."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from owclib import data, io
from owclib.channels import acoustic
from owclib.response import ImpulseResponse

FRAME = acoustic.SIMULATION_FRAME
MUD, CLAY = acoustic.Bottom(1470, 1.3, 0.2), acoustic.Bottom(1500, 1.5, 0.2)
LAKE = {
    "range_m": 5000,
    "water_depth_m": 53,
    "source_depth_m": 50,
    "receiver_depth_m": 50,
    "speed_m_s": 1455,
    "bottom": MUD,
    "frequency_hz": 16e3,
}
WATER = {"temperature_c": 10, "salinity_ppt": 35, "depth_m": 0}
ONE_PATH, ONES = acoustic.Paths([0], 0, 1), np.ones((FRAME.n_symbols, 1))


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def assert_mean(samples, expected):
    """Within five standard errors, along the first axis."""
    allowed = 5 * samples.std(axis=0) / np.sqrt(len(samples)) + 1e-12
    assert np.all(np.abs(samples.mean(axis=0) - expected) <= allowed)


def test_sound_speed_has_mackenzies_check_value_and_extends_to_a_lake():
    speeds = acoustic.sound_speed_m_s(
        temperature_c=[25, 11.8], salinity_ppt=[35, 0], depth_m=[1000, 50]
    )
    assert speeds[0] == pytest.approx(1550.744, abs=1e-3)
    assert speeds[1] == pytest.approx(1455, abs=1)  # TEOS-10


@pytest.mark.parametrize(
    ("water", "expected"),  # computed with arlpy 1.9.3
    [
        ((10, 35, 0, 8), [0.0601, 0.9626, 2.2327, 15.3919, 33.6303]),
        ((27, 35, 10, 8.1), [0.0526, 0.6736, 1.3693, 10.7103, 35.6114]),
        ((10, 0, 50, 7), [0.00031, 0.03102, 0.07941, 0.77551, 3.10205]),
    ],
)
def test_absorption(water, expected):
    named = dict(zip([*WATER, "ph"], water, strict=True))
    found = acoustic.absorption_db_per_km([0, 1e3, 1e4, 16e3, 5e4, 1e5], **named)
    assert found == pytest.approx([0, *expected], rel=1e-3)


def test_reflection_at_its_special_angles():
    fast = acoustic.Bottom(1800, 2)
    critical = np.degrees(np.arccos(1500 / 1800))
    found = fast.reflection([0, 10, critical, 90], water_speed_m_s=1500)
    assert found[[0, 2, 3]] == pytest.approx([-1, 1, (3600 - 1500) / (3600 + 1500)], abs=1e-6)
    nearly_lossless = replace(fast, loss_db_per_wavelength=1e-9)
    assert found[1] == pytest.approx(nearly_lossless.reflection(10, water_speed_m_s=1500))
    assert abs(found[1]) == pytest.approx(1)
    assert acoustic.Bottom(1500, 3).reflection([0, 40], water_speed_m_s=1500) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("name", "bottom", "frequency_hz", "db_per_km"),  # the absorption is what BELLHOP applied
    [
        ("lake_mud_16kHz", MUD, 16e3, 0),
        ("lake_clay_16kHz_thorp", CLAY, 16e3, 2.7756),
        ("lake_clay_500Hz_thorp", CLAY, 500, 0.02806),
    ],
)
def test_images_match_bellhop(name, bottom, frequency_hz, db_per_km):
    traced = io.read_arrivals(data.lake_path(name))[0, 0, 0]
    changes = {"bottom": bottom, "frequency_hz": frequency_hz, "absorption_db_per_km": db_per_km}
    images = acoustic.image_arrivals(**LAKE | changes)
    order = np.argsort(traced.delays_s)
    assert images.delays_s[: len(order)] == pytest.approx(traced.delays_s[order], abs=2e-6)
    # BELLHOP's delays have single precision, which at 16 kHz is worth 0.04 rad.
    assert images.gains[: len(order)] == pytest.approx(traced.gains[order], rel=0.06)
    ratio = np.linalg.norm(images.gains) / np.linalg.norm(traced.gains)
    assert abs(20 * np.log10(ratio)) < 0.02


def test_a_transparent_bottom_leaves_lloyds_mirror():
    changes = {"bottom": acoustic.Bottom(1455, 1), "range_m": 40, "receiver_depth_m": 20}
    h = acoustic.image_arrivals(**LAKE | changes | {"frequency_hz": 0})
    lengths = np.hypot(40, [30, 70])
    assert h.delays_s == pytest.approx(lengths / 1455)
    assert h.gains == pytest.approx([1, -1] / lengths)


def test_images_are_reciprocal_and_vanish_at_the_surface():
    there, back, surface = (
        acoustic.image_arrivals(**LAKE | {"source_depth_m": source, "receiver_depth_m": receiver})
        for source, receiver in ((7, 31), (31, 7), (7, 0))
    )
    assert there.gains == pytest.approx(back.gains)
    assert abs(surface.dc_gain) < 1e-12


def test_every_ray_below_the_critical_angle_is_found():
    changes = {"water_depth_m": 5, "source_depth_m": 1, "receiver_depth_m": 2}
    h = acoustic.image_arrivals(**LAKE | changes | {"bottom": acoustic.Bottom(1700, 2)})
    assert len(h.gains) == pytest.approx(2 * 5000 * np.tan(np.arccos(1455 / 1700)) / 5, rel=0.01)


def test_random_paths_follow_their_laws(rng):
    paths = acoustic.random_paths(FRAME, (1000, 2), rng=rng)
    assert stats.kstest(paths.delays.ravel(), "uniform", (0, 59)).pvalue > 1e-3
    assert stats.kstest(paths.doppler.ravel(), "uniform", (-1e-4, 2e-4)).pvalue > 1e-3
    assert np.allclose(paths.powers.sum(axis=-1), 1)
    assert np.allclose(np.diff(np.log(paths.powers)), -np.diff(paths.delays) / (3e-3 * 4883))
    assert acoustic.random_paths(FRAME, rng=rng, decay_s=1e-9).powers[0] == 1


@pytest.mark.parametrize("model", ["static", "rotating", "ar1", "sinc"])
def test_gains_have_their_time_correlation(model, rng):
    paths = acoustic.random_paths(FRAME, 10_000, rng=rng, n_paths=1)
    h = acoustic.path_gains(FRAME, paths, rng=rng, model=model)[..., 0]
    x = 2 * 10580 * 1e-4 * 571 / 4883 * (np.arange(25) - 5)
    expected = {"static": 1, "ar1": np.exp(-np.pi * np.abs(x))}.get(model, np.sinc(x))
    assert_mean(h * h[:, 5:6].conj(), expected)
    assert np.allclose(acoustic.time_correlation(FRAME, np.arange(25) - 5, model=model), expected)


@pytest.mark.parametrize("model", ["static", "rotating", "ar1", "sinc"])
@pytest.mark.parametrize("factor", [0, 10])
def test_gains_are_rician_and_independent(model, factor, rng):
    paths = acoustic.Paths(np.zeros((3000, 2)), 1e-4, [0.2, 0.8])
    h = acoustic.path_gains(FRAME, paths, rng=rng, model=model, rician_factor=factor)[:, -1]
    law = stats.rice(np.sqrt(2 * factor), scale=np.sqrt(0.2 / (2 * factor + 2)))
    assert stats.kstest(np.abs(h[:, 0]), law.cdf).pvalue > 1e-3
    assert_mean(h[:, 0] * h[:, 1].conj(), 0)


def test_a_shortening_path_gains_phase(rng):
    h = acoustic.path_gains(FRAME, acoustic.Paths([0], 1e-4, 1), rng=rng, model="rotating")
    assert np.allclose(h[1:] / h[:-1], np.exp(2j * np.pi * 10580 * 1e-4 * 571 / 4883))


@pytest.mark.parametrize("n_fft", [59, 64, 512])
def test_frequency_response_is_the_direct_sum(n_fft, rng):
    frame = replace(FRAME, n_fft=n_fft)
    paths = acoustic.random_paths(frame, (2, 3), rng=rng)
    gains = acoustic.path_gains(frame, paths, rng=rng)
    delays = paths.delays - paths.doppler * 7 * (n_fft + 59)
    waves = np.exp(-2j * np.pi * delays[..., None] * np.arange(n_fft) / n_fft)
    expected = np.sum(gains[:, :, 7, :, None] * waves, axis=-2)
    assert np.allclose(acoustic.frequency_response(frame, paths, gains)[:, :, 7], expected)


def test_frequency_correlation_is_that_of_the_links(rng):
    frame = replace(FRAME, n_fft=64, prefix=8, n_symbols=4, max_doppler=0.01)
    paths = acoustic.random_paths(frame, 20_000, rng=rng, decay_s=1e-3, unit_power=False)
    H = acoustic.frequency_response(frame, paths, acoustic.path_gains(frame, paths, rng=rng))
    lags, symbols = np.arange(64) - 20, np.arange(4)[:, None]
    expected = acoustic.frequency_correlation(frame, lags, symbol=symbols, decay_s=1e-3)
    assert_mean(H * H[..., 20:21].conj(), expected)


def test_propagate_samples_the_compressed_passband_waveform(rng):
    frame = replace(FRAME, n_fft=32, prefix=8, n_symbols=3, max_doppler=5e-3)
    paths = acoustic.random_paths(frame, rng=rng)
    gains = acoustic.path_gains(frame, paths, rng=rng, model="rotating")
    symbols = rng.standard_normal((3, 64)).view(complex)
    expected = []
    for n in range(3):
        # Time runs from the middle of symbol 0, where the paths have their stated delays.
        t = (40 * n + np.arange(32) - 15.5) / 4883
        sent_at = t[:, None] * (1 + paths.doppler) - paths.delays / 4883
        within = sent_at - (40 * n - 15.5) / 4883
        baseband = np.exp(2j * np.pi * within[..., None] * np.arange(32) * 4883 / 32) @ symbols[n]
        carrier = np.exp(2j * np.pi * 10580 * paths.doppler * t[:, None])
        expected.append(np.fft.fft((baseband * carrier) @ gains[0]) / 32)
    assert np.allclose(acoustic.propagate(frame, paths, gains, symbols), expected)


def test_propagate_without_motion_is_the_frequency_response(rng):
    frame = replace(FRAME, max_doppler=0, n_symbols=2)
    paths = acoustic.random_paths(frame, (2, 3), rng=rng)
    gains, symbols = acoustic.path_gains(frame, paths, rng=rng), rng.standard_normal((3, 2, 512))
    expected = acoustic.frequency_response(frame, paths, gains) * symbols
    assert np.allclose(acoustic.propagate(frame, paths, gains, symbols), expected)


def test_clusters_keep_power_and_mean_delay_and_do_not_chain(rng):
    arrivals = ImpulseResponse(rng.uniform(1, 1.05, 500), rng.standard_normal(1000).view(complex))
    clusters = acoustic.significant_paths(arrivals, threshold_db=200)
    assert 25 <= len(clusters.gains) <= 50
    assert np.linalg.norm(clusters.gains) == pytest.approx(np.linalg.norm(arrivals.gains))
    assert clusters.mean_delay_s == pytest.approx(arrivals.mean_delay_s)


def test_threshold_and_count_keep_the_strongest_in_order_of_delay():
    arrivals = ImpulseResponse([4, 3, 2, 1, 0], [0, 0.05, -1, 0.2, 0.5j])
    assert acoustic.significant_paths(arrivals).gains == pytest.approx([0.5j, 0.2, -1])
    assert acoustic.significant_paths(arrivals, max_paths=2).delays_s.tolist() == [0, 2]


def test_links_from_arrivals_share_delays_but_not_doppler(rng):
    arrivals = ImpulseResponse([3.01, 3.0], [1j, 2])
    paths = acoustic.paths_from_arrivals(acoustic.LAKE_FRAME, arrivals, 3, rng=rng, first_delay=2)
    assert np.allclose(paths.delays, [2, 42])
    assert np.allclose(paths.powers, [0.8, 0.2])
    assert len(np.unique(paths.doppler)) == 6
    assert np.abs(paths.doppler).max() <= 5e-5
    with pytest.warns(UserWarning, match="later than the prefix of 59"):
        acoustic.paths_from_arrivals(FRAME, ImpulseResponse([0, 0.02], [1j, 1]), rng=rng)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("temperature_c", lambda _: acoustic.sound_speed_m_s(**WATER | {"temperature_c": 283})),
        ("frequency_hz", lambda _: acoustic.absorption_db_per_km(-1, **WATER)),
        ("ph", lambda _: acoustic.absorption_db_per_km([1, 2, 3], ph=[7, 8], **WATER)),
        ("symbol", lambda _: acoustic.frequency_correlation(FRAME, [1, 2, 3], symbol=[0, 1])),
        ("density_ratio", lambda _: acoustic.Bottom(1500, 0)),
        ("grazing_deg", lambda _: MUD.reflection(91, water_speed_m_s=1500)),
        ("source_depth_m", lambda _: acoustic.image_arrivals(**LAKE | {"source_depth_m": 60})),
        ("bottom", lambda _: acoustic.image_arrivals(**LAKE | {"bottom": "mud"})),
        ("floor_db", lambda _: acoustic.image_arrivals(**LAKE | {"floor_db": 1e4})),
        ("prefix", lambda _: replace(FRAME, prefix=58.6)),
        ("max_doppler", lambda _: replace(FRAME, max_doppler=2)),
        ("powers", lambda _: acoustic.Paths([0], 0, -1)),
        ("broadcast", lambda _: acoustic.Paths([0, 1], [0, 0, 0], 1)),
        ("frame", lambda rng: acoustic.random_paths(512, rng=rng)),
        ("size", lambda rng: acoustic.random_paths(FRAME, -1, rng=rng)),
        ("rng", lambda _: acoustic.random_paths(FRAME, rng=1)),
        ("model", lambda rng: acoustic.path_gains(FRAME, ONE_PATH, rng=rng, model="jakes")),
        ("paths", lambda rng: acoustic.path_gains(FRAME, [0], rng=rng)),
        ("gains", lambda _: acoustic.frequency_response(FRAME, ONE_PATH, [1])),
        ("symbols", lambda _: acoustic.propagate(FRAME, ONE_PATH, ONES, np.ones(512))),
        ("response", lambda _: acoustic.significant_paths(ImpulseResponse([], []))),
    ],
)
def test_bad_input_is_named(name, call, rng):
    with pytest.raises(ValueError, match=name):
        call(rng)
