import tracemalloc

import numpy as np
import pytest
from scipy.constants import speed_of_light

from owclib import data
from owclib.channels import indoor
from owclib.channels.indoor import Led, Photodiode, Room
from owclib.response import ImpulseResponse

CORNERS = np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]]) / 2
ROOM, LED, PD = Room((5, 5, 3)), Led((2.5, 2.5, 3)), Photodiode((0.5, 1, 0))
LAMPS = [Led((*(2.5 + 2 * corner), 3)) for corner in CORNERS]


def array_of(spacing_m):
    return [Photodiode((*(2.5 + spacing_m * corner), 0.8)) for corner in CORNERS]


@pytest.mark.parametrize(("name", "spacing_m"), [("A-direct", 0.1), ("B-direct", 0.8)])
def test_the_glim_papers_direct_matrices_to_four_digits(name, spacing_m):
    H = indoor.los_gains(LAMPS, array_of(spacing_m))
    np.testing.assert_allclose(H, data.glim_channels()[name], rtol=0, atol=5e-10)


def test_tilt_field_of_view_and_concentrator():
    led = Led((0, 0, 1), semi_angle_deg=45)
    level = 3 / (2 * np.pi) * 1e-4 * 0.5**1.5 / 2
    receivers = [
        Photodiode((1, 0, 0), fov_deg=46),
        Photodiode((1, 0, 0), fov_deg=44),
        Photodiode((1, 0, 0), normal=(-5, 0, 5), fov_deg=30, concentrator_index=1.5),
        Photodiode((1, 0, 0), normal=(0, 0, -1)),
        Photodiode((1, 0, 2), normal=(0, 0, -1)),
    ]
    expected = level * np.array([1, 0, 9 * np.sqrt(2), 0, 0])
    np.testing.assert_allclose(indoor.los_gains([led], receivers)[:, 0], expected)


def office(north):
    return Room((7.5, 5.5, 3.5), walls=(0.56, north, 0.3, 0.12), ceiling=0.69, floor=0.09)


AIMED = np.cos(np.radians(70)) * np.cos(np.radians(10)), 0.05939, -np.sin(np.radians(70))


# Rooms of Barry et al. (1993). The totals are theirs, at second hand. The other figures are from
# a separate Monte Carlo ray tracer with 1.5 million rays.
@pytest.mark.parametrize(
    ("room", "led", "pd", "total_nw", "bounces_nw", "delays_ns", "bandwidth_mhz"),
    [
        (ROOM, LED, PD, 2400, (1231.8, 503.6, 429.5, 257.6), (19.74, 10.03), 14.3),
        (office(0.3), Led((2, 4, 3.3)), Photodiode((6.6, 2.8, 0.8), fov_deg=70),
         307, (239.0, 18.4, 39.8, 9.6), (22.21, 9.20), 19.4),
        (office(0.58), Led((5, 1, 3.3), AIMED), Photodiode((2, 4, 0.8), fov_deg=70),
         283.7, (205.3, 13.7, 51.6, 15.1), (22.59, 11.06), 13.05),
        (office(0.58), Led((3.75, 2.75, 1), (0, 0, 1)), Photodiode((6, 0.8, 0.8), fov_deg=70),
         689.8, (0, 550.0, 92.1, 44.9), (24.85, 6.85), 32.05),
    ],
    ids="ABCD",
)  # fmt: skip
def test_barrys_rooms(room, led, pd, total_nw, bounces_nw, delays_ns, bandwidth_mhz):
    h = indoor.impulse_response(room, led, pd, bounces=3)
    parts = [1e9 * part.dc_gain for part in indoor.responses_by_bounce(room, led, pd)]
    assert 1e9 * h.dc_gain == pytest.approx(total_nw, rel=0.03)
    assert parts == pytest.approx(bounces_nw, rel=0.03)
    assert (1e9 * h.mean_delay_s, 1e9 * h.rms_delay_s) == pytest.approx(delays_ns, rel=0.02)
    assert h.bandwidth_hz() / 1e6 == pytest.approx(bandwidth_mhz, rel=0.04)
    assert indoor.dc_gains(room, led, pd)[0, 0] == pytest.approx(h.dc_gain, rel=1e-9)


def test_the_komine_nakagawa_room():
    offsets = (np.arange(60) - 29.5) / 100
    axis = np.r_[1.25 + offsets, 3.75 + offsets]
    leds = [Led((x, y, 2.5), semi_angle_deg=70) for x in axis for y in axis]
    diagonal = [(x, x, 0.85) for x in np.linspace(0, 2.5, 51)]
    lux = indoor.illuminance_lx(leds, diagonal, flux_lm=0.73 * 2 * np.pi / (leds[0].order + 1))
    receivers = [Photodiode(point, fov_deg=60, concentrator_index=1.5) for point in diagonal]
    dbm = 10 * np.log10(20 * indoor.los_gains(leds, receivers).sum(axis=1))
    assert (lux.min(), lux.max(), lux[-1]) == pytest.approx((313.5, 1211.5, 967.3), abs=0.2)
    assert (dbm.min(), dbm.max(), dbm[-1]) == pytest.approx((-2.834, 3.984, 3.187), abs=0.02)


@pytest.mark.parametrize("semi_angle_deg", [0.05, 5, 80])
def test_a_cube_absorbs_all_that_it_is_given(semi_angle_deg):
    """Summed over the surfaces, the light that arrives after k bounces is reflectance^k."""
    room, led = Room((2, 2, 2), 0.5, 0.5, 0.5), Led((0.01, 0.7, 1.9), (1, 1, -2), semi_angle_deg)
    grid, receivers = (np.arange(8) + 0.5) / 4, []
    for axis in range(3):
        for side, sign in (0, 1), (2, -1):
            points = (np.insert([u, v], axis, side) for u in grid for v in grid)
            receivers += [Photodiode(p, sign * np.eye(3)[axis], 1 / 16, 90) for p in points]
    reflected = indoor.dc_gains(room, led, receivers, 30) - indoor.los_gains(led, receivers)
    assert reflected.sum() == pytest.approx(1, rel=0.02)


def test_one_bounce_off_a_wide_ceiling_has_its_closed_form():
    """For devices side by side, h(t) falls as t^-7 from t0 = 2 height / c."""
    room = Room((20, 20, 2), walls=0, ceiling=0.6, floor=0)
    led, pd = Led((10, 10, 0), (0, 0, 1)), Photodiode((10.001, 10, 0), fov_deg=90)
    h = indoor.impulse_response(room, led, pd, 1, patch_m=0.25, time_step_s=1e-10)
    assert h.dc_gain == pytest.approx(0.6 * 1e-4 / (3 * np.pi * 4), rel=0.01)
    assert h.mean_delay_s == pytest.approx(1.2 * 4 / speed_of_light, rel=0.01)


def test_a_set_equals_its_members_and_starts_with_the_direct_path():
    together = indoor.impulse_responses(ROOM, LAMPS[:2], array_of(0.8)[1:], patch_m=0.5)[2][1]
    alone = indoor.impulse_response(ROOM, LAMPS[1], array_of(0.8)[3], patch_m=0.5)
    np.testing.assert_allclose(together.gains, alone.gains)
    np.testing.assert_allclose(together.delays_s, alone.delays_s)
    assert alone.delays_s[0] == pytest.approx(np.linalg.norm([1.4, 1.4, 2.2]) / speed_of_light)
    assert np.all(np.diff(alone.delays_s) >= 0)
    assert indoor.impulse_response(ROOM, LED, PD, bounces=0).rms_delay_s == 0


@pytest.mark.parametrize("options", [{}, {"patch_m": 1, "time_step_s": 2e-11}])
def test_the_memory_estimate_is_an_upper_bound(options):
    tracemalloc.start()
    indoor.impulse_responses(ROOM, LAMPS, array_of(0.1), **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e9
    with pytest.raises(ValueError, match="more than max_bytes"):
        indoor.impulse_responses(ROOM, LAMPS, array_of(0.1), max_bytes=peak, **options)


def test_the_led_multiplies_the_frequency_response():
    h, frequencies = ImpulseResponse([5e-9, 31e-9], [2, 1]), np.array([0, 1e6, 20e6, 60e6])
    expected = h.frequency_response(frequencies) / (1 + 1j * frequencies / 20e6)
    slowed = indoor.through_led(h, cutoff_hz=20e6)
    np.testing.assert_allclose(slowed.frequency_response(frequencies), expected, rtol=2e-3)


def test_shot_noise_equals_thermal_noise_at_twice_the_thermal_voltage():
    options = {"bandwidth_hz": 1e6, "resistance_ohm": 1e3, "temperature_k": 300}
    dark, lit = indoor.receiver_noise_var([0, 2 * 0.025852 / 1e3], **options)
    assert lit / dark == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Led((1, 2)), "position_m must be three numbers"),
        (lambda: Led((0, 0, 0), (0, 0, 0)), "normal must not be zero"),
        (lambda: Led((0, 0, 0), semi_angle_deg=120), "semi_angle_deg must be .* got 120"),
        (lambda: Photodiode((0, 0, 0), fov_deg=170), "fov_deg must be a half-angle .* got 170"),
        (lambda: Photodiode((0, 0, 0), area_m2=0), "area_m2 must be"),
        (lambda: Room((5, 5, 0)), "size_m must be three lengths > 0"),
        (lambda: Room((5, 5, 3), walls=80), "walls must be .* from 0 to 1, got 80"),
        (lambda: Room((5, 5, 3), walls=(0.5, 0.5)), "walls must be one reflectance or four"),
        (lambda: indoor.los_gains([PD], [LED]), "must be one or more"),
        (lambda: indoor.los_gains([], [PD]), "leds must be one or more"),
        (lambda: indoor.los_gains(LED, Photodiode(LED.position_m)), "must be apart"),
        (lambda: indoor.impulse_response(ROOM, Led((-1, 1, 3)), PD), "must be inside the room"),
        (lambda: indoor.impulse_response(ROOM, LED, PD, -1), "bounces must be"),
        (lambda: indoor.impulse_response(ROOM, LED, PD, patch_m=0.01), "use a larger patch_m"),
        (lambda: indoor.impulse_response(ROOM, LED, PD, time_step_s=1e-15), "larger time_step_s"),
        (lambda: indoor.impulse_response(ROOM, LED, PD, 10**6), "fewer bounces"),
        (lambda: indoor.dc_gains(ROOM, LED, PD, patch_m=1e-6), "use a larger patch_m"),
        (lambda: indoor.receiver_noise_var(-1, bandwidth_hz=1, resistance_ohm=1), "current_a"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
