import json
import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.io import loadmat

from owclib.channels import photons
from owclib.channels.photons import (
    WATERS,
    FournierForand,
    HenyeyGreenstein,
    Link,
    PhaseTable,
    Water,
    simulate,
    slab,
)

SIGMAS = 4
HARBOR = Link(WATERS["harbor"], 10)
SHORT = Link(WATERS["harbor"], 2, semi_angle_deg=30, aperture_diameter_m=0.4, fov_deg=50)


def agree(measured, expected, other_error=0.0):
    return abs(measured - expected) <= SIGMAS * np.hypot(measured.standard_error, other_error)


# The first row is the benchmark of the MCML paper. The others are by adding-doubling
# (iadpython 0.5.3, 24 quadrature points), whose reflectance at g = 0.924 is good to 2%.
@pytest.mark.parametrize(
    ("albedo", "thickness", "g", "reflectance", "transmittance"),
    [
        (0.9, 2, 0.75, 0.09739, 0.66096),
        (0.9, 2, 0, 0.361649, 0.356501),
        (0.24503, 3.02, 0.924, 0.00149, 0.09653),
        (0.55025, 3.98, 0.924, 0.00582, 0.14283),
        (0.83288, 10.95, 0.924, 0.02668, 0.08068),
    ],
)
def test_slab_matches_reference_values(albedo, thickness, g, reflectance, transmittance, rng):
    result = slab(albedo, thickness, g, n_photons=200_000, rng=rng)
    assert agree(result[0], reflectance)
    assert agree(result[1], transmittance)
    # Only roulette, on weights below 1e-4, can move the sum.
    assert sum(result) + result.absorptance == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("g", [-0.9, 0, 0.999])
def test_a_white_slab_loses_nothing(g, rng):
    result = slab(1, 5, g, 5000, rng=rng)
    assert sum(result) == pytest.approx(1, abs=1e-12)
    assert result.absorptance == 0


@pytest.mark.parametrize("thickness", [0, 2.3, 50])
def test_slab_without_scattering_is_beers_law(thickness, rng):
    assert slab(0, thickness, 0.5, 100, rng=rng) == (0, pytest.approx(np.exp(-thickness), 1e-12, 0))


def test_roulette_is_fair(rng, monkeypatch):
    monkeypatch.setattr(photons._walk, "_FAINT_IN_SLAB", 0.9)
    reflectance, transmittance = slab(0.83288, 10.95, 0.924, rng=rng)
    assert agree(reflectance, 0.02668)
    assert agree(transmittance, 0.08068)


def test_an_opaque_slab_does_not_claim_a_certain_zero(rng):
    _, transmittance = slab(0.9, 200, 0, 1000, rng=rng)
    assert transmittance == 0 < transmittance.standard_error


def test_slab_results_are_floats_in_a_pair(rng):
    result = slab(0.9, 2, 0.75, n_photons=1000, rng=rng)
    reflectance, transmittance = result
    assert isinstance(reflectance, float)
    assert type(1 - reflectance) is float
    assert json.loads(json.dumps(result)) == [reflectance, transmittance]
    assert np.array(result).dtype == float
    assert str(reflectance) == str(float(reflectance))
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, copy.absorptance) == (result, result.absorptance)
    assert copy[0].standard_error == reflectance.standard_error > 0


def assert_errors_are_honest(results):
    """The scatter between runs is what each run says that it is."""
    n = len(results)
    ratio = np.var(results, ddof=1) / np.mean([r.standard_error**2 for r in results])
    low, high = stats.chi2.interval(1 - 1e-4, n - 1)
    assert low < (n - 1) * ratio < high


def test_slab_errors_are_honest(rng):
    runs = [slab(0.9, 2, 0.75, 300, rng=rng) for _ in range(200)]
    for results in (*zip(*runs, strict=True), [run.absorptance for run in runs]):
        assert_errors_are_honest(results)


def test_link_errors_are_honest():
    link = replace(SHORT, distance_m=1, semi_angle_deg=60, water=Water(2, 2))
    settings = {"max_offset_m": 0.3, "max_excess_s": 1e-8}
    runs = [simulate(link, 4000, seed=seed, **settings) for seed in range(150)]
    for fields in runs, [light.smoothed(2) for light in runs]:
        assert_errors_are_honest([light.dc_gain(0.25) for light in fields])
        assert_errors_are_honest([light.rms_delay_s(0.25) for light in fields])
        assert_errors_are_honest(
            [photons.Measured(f.gains(0.25)[2], f.gain_errors(0.25)[2]) for f in fields]
        )


def henyey_greenstein_density(angle, g):
    return (1 - g**2) / (4 * np.pi * (1 + g**2 - 2 * g * np.cos(angle)) ** 1.5)


def fournier_forand_density(angle, index, slope):
    nu, half = (3 - slope) / 2, np.sin(angle / 2) ** 2
    back = 4 / (3 * (index - 1) ** 2)
    d = back * half
    forward = nu * (1 - d) - (1 - d**nu) + (d * (1 - d**nu) - nu * (1 - d)) / half
    backward = (1 - back**nu) / (16 * np.pi * (back - 1) * back**nu) * (3 * np.cos(angle) ** 2 - 1)
    return forward / (4 * np.pi * (1 - d) ** 2 * d**nu) + backward


@pytest.mark.parametrize(
    ("phase", "density", "parameters"),
    [(HenyeyGreenstein(g), henyey_greenstein_density, (g,)) for g in (-0.5, 0, 0.924)]
    + [(FournierForand(*p), fournier_forand_density, p) for p in [(1.1, 3.5835), (1.175, 4.065)]],
)
def test_cdf_is_the_integral_of_the_density_and_draws_follow_it(phase, density, parameters, rng):
    for angle in 0.01, 0.3, 2.0:
        beyond = integrate.quad(
            lambda a: 2 * np.pi * np.sin(a) * density(a, *parameters), angle, np.pi
        )
        assert 1 - phase.cdf(angle) == pytest.approx(beyond[0], rel=1e-6)
    assert phase.cdf([0, np.pi]) == pytest.approx([0, 1])
    angles = 2 * np.arcsin(np.sqrt(phase._versines(100_000, rng).astype(float) / 2))
    assert stats.kstest(angles, phase.cdf).pvalue > 1e-4


def test_published_figures_of_the_phase_functions():
    assert HenyeyGreenstein(0.924).backscatter_fraction == pytest.approx(0.01699, abs=5e-6)
    assert HenyeyGreenstein(0.924).mean_cosine == pytest.approx(0.924, abs=1e-6)
    assert FournierForand().backscatter_fraction == pytest.approx(0.018313, abs=1e-6)
    assert FournierForand().mean_cosine == pytest.approx(0.930, abs=5e-4)
    # From the Ocean Optics Web Book's page on this phase function.
    assert FournierForand(1.08, 3.483).backscatter_fraction == pytest.approx(0.01, rel=0.01)
    assert FournierForand(1.175, 4.065).backscatter_fraction == pytest.approx(0.1, rel=0.01)


def test_fournier_forand_is_smooth_where_its_formula_is_zero_over_zero():
    angle = 2 * np.arcsin(np.sqrt(3) / 2 * 0.1)
    below, at, above = FournierForand().cdf(angle + np.array([-1e-9, 0, 1e-9]))
    assert below < at < above < below + 1e-8


def test_a_table_gives_the_link_of_the_function_that_it_lists():
    angles, exact = np.geomspace(1e-3, np.pi, 300), HenyeyGreenstein(0.924)
    expected = simulate(SHORT, 100_000, seed=2).dc_gain()
    for table in (
        PhaseTable(angles, exact.cdf(angles)),
        PhaseTable.from_vsf(angles, 7 * henyey_greenstein_density(angles, 0.924)),
    ):
        assert table.cdf(angles) == pytest.approx(exact.cdf(angles), abs=1e-3)
        link = replace(SHORT, water=replace(SHORT.water, phase=table))
        assert agree(simulate(link, 100_000).dc_gain(), expected, expected.standard_error)


def test_a_table_keeps_its_own_copy():
    angles, cumulative = np.array([0, 1, 3.1416]), np.array([0, 0.5, 0.999])
    table = PhaseTable(angles, cumulative)
    assert (angles[-1], cumulative[-1]) == (3.1416, 0.999)
    angles[1] = 2
    assert table.cdf([1, np.pi]) == pytest.approx([0.5 / 0.999, 1])


@pytest.mark.parametrize(
    ("column", "g", "backscatter"), [(1, 0.9177, 0.0205), (2, 0.9420, 0.0147), (3, 0.8700, 0.0447)]
)
def test_petzolds_volume_scattering_functions(column, g, backscatter, outside_data, rng):
    rows = loadmat(outside_data / "water/petzold_ocean.mat")["petzold_ocean"]
    table = PhaseTable.from_vsf(rows[:, 0], rows[:, column])
    assert table.backscatter_fraction == pytest.approx(backscatter, abs=5e-5)
    # The reference puts each interval's light at its two ends, and the table spreads it evenly.
    assert table.mean_cosine == pytest.approx(g, abs=1e-3)
    cosines = 1 - table._versines(10**5, rng).astype(float)
    assert abs(cosines.mean() - table.mean_cosine) < SIGMAS * stats.sem(cosines)


def test_mobleys_cumulative_table(outside_data):
    rows = np.loadtxt(outside_data / "water/spf.inp.mobley", skiprows=1, max_rows=55)
    table = PhaseTable(*rows.T)
    assert table.mean_cosine == pytest.approx(0.9242, abs=2e-4)
    assert table.backscatter_fraction == pytest.approx(0.01809, abs=1e-5)
    assert table.cdf(np.radians([1, 10])) == pytest.approx([0.2312, 0.6656], abs=1e-4)
    # Fournier and Forand's defaults were fitted to these particles, so the links are alike.
    one, other = (
        simulate(replace(SHORT, water=Water(0.366, 1.824, phase)), 100_000).dc_gain()
        for phase in (table, FournierForand())
    )
    assert one == pytest.approx(other, rel=0.1)


def test_a_pencil_beam_without_scattering_is_one_path_with_beers_gain():
    light = simulate(Link(Water(0.3, 0), 7, semi_angle_deg=0), 100)
    response = light.impulse_response()
    assert response.dc_gain == pytest.approx(np.exp(-2.1), rel=1e-12)
    assert response.mean_delay_s == pytest.approx(7 * 1.33 / 299_792_458, rel=1e-12)
    assert light.rms_delay_s() == 0
    assert light.dc_gain(0.09) == pytest.approx(np.exp(-2.1))
    assert light.dc_gain(0.11) == 0


@pytest.mark.parametrize("offset_m", [0, 0.07, 0.8, 1.5])
def test_an_led_without_scattering_is_lamberts_law_times_beers(offset_m):
    link = Link(Water(0.3, 0), 2, semi_angle_deg=30)
    light, order = simulate(link, 200_000), -np.log(2) / np.log(np.cos(np.radians(30)))

    def irradiance(radius, azimuth):
        path = np.sqrt(4 + offset_m**2 + radius**2 + 2 * offset_m * radius * np.cos(azimuth))
        lambert = (order + 1) / (2 * np.pi) * (2 / path) ** (order + 1) / path**2
        return radius * lambert * np.exp(-0.3 * path)

    assert agree(light.dc_gain(offset_m), integrate.dblquad(irradiance, 0, 2 * np.pi, 0, 0.1)[0])
    straight_s = np.hypot(2, offset_m) / link.water.speed_m_per_s
    assert light.impulse_response(offset_m).mean_delay_s == pytest.approx(straight_s, abs=3e-11)


def test_the_field_of_view_is_a_half_angle():
    light = simulate(Link(Water(0, 0), 1, 60, aperture_diameter_m=4, fov_deg=30), 50_000)
    assert agree(light.dc_gain(), np.sin(np.radians(30)) ** 2)


def plain_simulation(link, offset_m, n_photons, rng):
    """No weights, roulette or rings: photons are absorbed whole, and hit one aperture or miss."""
    water, g = link.water, link.water.phase.g

    def turned(directions, cosines):
        sideways = np.cross(directions, rng.standard_normal(directions.shape))
        sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
        return cosines[:, None] * directions + np.sqrt(1 - cosines**2)[:, None] * sideways

    places, paths, hits = np.zeros((n_photons, 3)), np.zeros(n_photons), []
    directions = turned(places + np.eye(3)[2], rng.random(n_photons) ** (1 / (link.order + 1)))
    while paths.size:
        steps = rng.exponential(1 / water.attenuation_per_m, paths.size)
        to_plane = (link.distance_m - places[:, 2]) / directions[:, 2]
        arrives = (to_plane > 0) & (to_plane < steps)
        steps[arrives] = to_plane[arrives]
        places, paths = places + steps[:, None] * directions, paths + steps
        inside = np.hypot(places[:, 0] - offset_m, places[:, 1]) < link.aperture_diameter_m / 2
        seen = directions[:, 2] > np.cos(np.radians(link.fov_deg))
        hits.append(paths[arrives & inside & seen])
        goes_on = ~arrives & (rng.random(paths.size) < water.albedo)
        places, paths, directions = places[goes_on], paths[goes_on], directions[goes_on]
        root = (1 - g**2) / (1 - g + 2 * g * rng.random(paths.size))
        directions = turned(directions, (1 + g**2 - root**2) / (2 * g))
    return np.concatenate(hits) / water.speed_m_per_s


@pytest.mark.parametrize(("offset_m", "g"), [(0, 0.924), (0.9, 0.924), (0.5, 0.3)])
def test_link_agrees_with_a_plain_simulation(offset_m, g, rng, monkeypatch):
    monkeypatch.setattr(photons._walk, "_FAINT_IN_LINK", 0.8)  # so that roulette matters
    water, n = Water(0.366, 1.824, HenyeyGreenstein(g)), 200_000
    link = replace(SHORT, water=water, aperture_diameter_m=1.2)
    delays_s, light = plain_simulation(link, offset_m, n, rng), simulate(link, n)
    response = light.impulse_response(offset_m)
    assert agree(light.dc_gain(offset_m), delays_s.size / n, np.sqrt(delays_s.size) / n)
    assert response.dc_gain == pytest.approx(light.dc_gain(offset_m), rel=1e-12)
    both = SIGMAS * np.sqrt(2)  # the library's run is at least as precise as the plain one
    assert abs(response.mean_delay_s - delays_s.mean()) < both * stats.sem(delays_s)
    squares = (delays_s - delays_s.mean()) ** 2
    assert abs(light.rms_delay_s(offset_m) ** 2 - squares.mean()) < both * stats.sem(squares)


def test_light_later_than_the_window_is_left_out_and_no_other():
    link = replace(SHORT, water=Water(0, 2, HenyeyGreenstein(0)), distance_m=1)
    short, long = (simulate(link, 25_000, max_excess_s=t, max_offset_m=0) for t in (5e-9, 2e-8))
    assert short.delays_s[-1] - link.first_delay_s < 5.1e-9
    assert agree(short.dc_gain(), long.gains()[:50].sum(), long.dc_gain().standard_error)
    assert long.gains()[50:].sum() > 0


@pytest.fixture(scope="module")
def harbor():
    return simulate(HARBOR, 500_000)


def test_smoothing_keeps_the_light_and_cuts_the_error(harbor):
    smooth = harbor.smoothed()
    for offset_m in 0, 0.5, 1.1:
        assert agree(harbor.dc_gain(offset_m), smooth.dc_gain(offset_m))
    assert smooth.dc_gain().standard_error < harbor.dc_gain().standard_error / 5
    assert np.all(np.diff(smooth.gains(np.linspace(0, 1.5, 376)).sum(axis=-1)) < 0)


def test_smoothing_refuses_a_narrow_beam():
    with pytest.raises(ValueError, match="degree must be high enough"):
        simulate(Link(WATERS["coastal"], 10, semi_angle_deg=0), 10_000).smoothed()


def test_offsets_are_batch_axes(harbor):
    offsets_m = np.array([[0, 0.3, 0.6], [0.9, 1.2, 1.5]])
    gains = harbor.gains(offsets_m)
    assert gains.shape == harbor.gain_errors(offsets_m).shape == (2, 3, harbor.delays_s.size)
    assert gains[1, 1] == pytest.approx(harbor.impulse_response(1.2).gains, rel=1e-12, abs=0)
    assert gains.min() == 0
    assert harbor.gains([]).shape == (0, harbor.delays_s.size)


def test_a_run_with_no_arrivals_says_how_little_it_knows():
    light = simulate(replace(HARBOR, distance_m=60, fov_deg=1), 100)
    assert light.dc_gain() == light.smoothed().dc_gain() == 0 < light.dc_gain().standard_error
    with pytest.raises(ValueError, match="n_photons must be enough for some to arrive"):
        light.rms_delay_s()


def test_a_seed_fixes_the_light():
    one, same, other = (simulate(SHORT, 30_000, seed=seed).dc_gain() for seed in (1, 1, 2))
    assert one == same != other


def test_memory_does_not_grow_with_the_photons():
    peaks = []
    for n_photons in 50_000, 500_000:
        tracemalloc.start()
        simulate(SHORT, n_photons)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


RNG = np.random.default_rng(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: slab(1.1, 1, 0, rng=RNG), "albedo must be from 0 to 1, got 1.1"),
        (lambda: slab(0.5, -1, 0, rng=RNG), "optical_thickness must be"),
        (lambda: slab(0.5, np.inf, 0, rng=RNG), "optical_thickness must be"),
        (lambda: slab(0.5, 1, 1, rng=RNG), "g must be above -1 and below 1"),
        (lambda: slab(0.5, 1, 0, 0, rng=RNG), "n_photons must be an integer >= 2"),
        (lambda: slab(0.5, 1, 0, rng=1), "rng must be a generator"),
        (lambda: Water(-1, 1), "absorption_per_m must be"),
        (lambda: Water(1, np.nan), "scattering_per_m must be"),
        (lambda: Water(1, 1, 0.9), "phase must be a HenyeyGreenstein"),
        (lambda: Link("harbor", 10), "water must be a Water"),
        (lambda: replace(HARBOR, distance_m=0), "distance_m must be"),
        (lambda: replace(HARBOR, semi_angle_deg=90), "semi_angle_deg must be"),
        (lambda: replace(HARBOR, fov_deg=180), "fov_deg must be a half-angle"),
        (lambda: FournierForand(1.0), "particle_index must be"),
        (lambda: FournierForand(1.1, 3), "slope must be"),
        (lambda: FournierForand().cdf(90), "angle_rad must be in radians"),
        (lambda: PhaseTable([0, 90, 180], [0, 0.5, 1]), "angles_rad must be in radians"),
        (lambda: PhaseTable([2, 1], [0.5, 1]), "angles_rad must rise, got 2.0 and then 1.0"),
        (lambda: PhaseTable([1, 2, 3], [9, 2, 1]), "cumulative must never fall"),
        (lambda: PhaseTable([1, 2], [50, 100]), "cumulative must run from 0 to 1"),
        (lambda: PhaseTable([1, 2], [1]), "must both have shape"),
        (lambda: PhaseTable.from_vsf([1, 2], [1, -1]), "vsf must be >= 0"),
        (lambda: PhaseTable.from_vsf([1, 2], [0, 0]), "vsf must be above 0 somewhere"),
        (lambda: simulate(WATERS["harbor"]), "link must be a Link"),
        (lambda: simulate(HARBOR, 1e6), "n_photons must be an integer"),
        (lambda: simulate(HARBOR, time_step_s=1e-15), "time_step_s must give at most"),
        (lambda: simulate(HARBOR, 10).gains([0, 2]), "max_offset_m, 1.5, got 2.0"),
        (lambda: simulate(HARBOR, 10).dc_gain(-0.1), "offset_m must be from 0"),
        (lambda: simulate(HARBOR, 10).smoothed(4), "degree must be an integer from 0 to 3"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
