import cmath
import math

import numpy as np
import pytest

from owclib import io
from owclib.data import lake_path

# Name: frequency, shape, arrivals and empty receivers; then the last receiver's arrivals,
# first delay (s), span (ms), power (dB), mean excess delay (ms) and RMS delay (ms).
LAKES = {
    "lake_mud_16kHz": (16000, (1, 1, 1), 30, 0, 30, 3.436426, 38.241, -63.940, 3.021, 4.036),
    "lake_clay_16kHz_thorp": (
        16000, (1, 1, 1), 50, 0, 50, 3.436426, 110.477, -74.649, 12.765, 16.159,
    ),
    "lake_clay_500Hz_thorp": (
        500, (1, 1, 1), 50, 0, 50, 3.436426, 110.477, -60.858, 13.017, 16.394,
    ),
}  # fmt: skip
OTHERS = {
    "Testrd_00100": (100, (1, 1, 1), 10, 0, 10, 0.321870, 17.489, -55.522, 9.495, 6.750),
    "GeoHat_arrival": (1000, (1, 1, 1), 3, 0, 3, 0.666667, 13.025, -56.093, 7.728, 6.398),
    "calibBarr": (12000, (1, 4, 11), 400, 4, 10, 3.335940, 254.569, -72.262, 87.697, 89.719),
}
SMALL = "'2D'\n100\n1 5\n1 6\n1 700\n2\n2\n0.5 90 0.01 0 1 1 0 0\n0.25 0 0.02 0 -3 3 1 0\n"


def check_values(path, expected):
    arrivals = io.read_arrivals(path)
    counts = [len(arrivals[index].gains) for index in np.ndindex(arrivals.shape)]
    h = arrivals[-1, -1, -1]
    first_s = h.delays_s.min()
    found = (arrivals.frequency_hz, arrivals.shape, sum(counts), counts.count(0), len(h.gains))
    assert found == expected[:5]
    assert first_s == pytest.approx(expected[5], abs=1e-6)
    power_db = 10 * np.log10(np.sum(np.abs(h.gains) ** 2))
    moments = 1e3 * np.ptp(h.delays_s), power_db, 1e3 * (h.mean_delay_s - first_s)
    assert (*moments, 1e3 * h.rms_delay_s) == pytest.approx(expected[6:], abs=1e-3)


@pytest.mark.parametrize("name", LAKES)
def test_the_lakes(name):
    check_values(lake_path(name), LAKES[name])


@pytest.mark.parametrize("name", OTHERS)
def test_other_peoples_files(name, outside_data):
    check_values(outside_data / "bellhop" / f"{name}.arr", OTHERS[name])


def test_ranges_lie_inside_depths(outside_data):
    arrivals = io.read_arrivals(outside_data / "bellhop" / "calibBarr.arr")
    h = arrivals[0, 0, 1]
    assert (arrivals.receiver_depths_m[0], arrivals.ranges_m[1], len(h.gains)) == (20, 500, 10)
    assert (h.delays_s.min(), h.rms_delay_s) == pytest.approx((0.335204, 2.690e-3), abs=1e-6)


def test_the_gains_add_up_to_bellhops_own_pressure():
    h = io.read_arrivals(lake_path("lake_clay_500Hz_thorp"))[0, 0, 0]
    assert h.dc_gain == pytest.approx(1.27356e-3 + 8.307e-5j, abs=1e-8)
    assert h.dc_gain == pytest.approx(1.27372e-3 + 8.432e-5j, rel=2e-3)


def test_absorption_comes_from_the_imaginary_delay():
    h = io.read_arrivals(lake_path("lake_clay_16kHz_thorp"))[0, 0, 0]
    direct = abs(h.gains[h.delays_s.argmin()])
    assert 20 * np.log10(2e-4 / direct) == pytest.approx(13.878, abs=2e-3)


@pytest.mark.parametrize("layout", ["new", "old 7", "old 8"])
def test_random_files_come_back(layout, rng, save):
    for _ in range(40):
        shape = tuple(rng.integers(1, 4, 3).tolist())
        axes = [np.sort(rng.uniform(1, 99, n)).tolist() for n in shape]
        if layout == "new":
            lines = [["'2D'"], [250.0], *([len(axis), *axis] for axis in axes)]
        else:
            lines = [[250.0, *shape], *axes]
        expected = {}
        for index in np.ndindex(shape):
            rows = rng.uniform([0, -2000, 1, -1e-3], [1, 2000, 2, 0], (rng.integers(4), 4)).tolist()
            lines += [[3]] * (index[1:] == (0, 0)) + [[len(rows)]]
            expected[index] = []
            for amplitude, phase_deg, real_s, imaginary_s in rows:
                delay = [real_s] if layout == "old 7" else [real_s, imaginary_s]
                lines.append([amplitude, phase_deg, *delay, -1.5, 2.5, 1, 2])
                gain = cmath.rect(amplitude, math.radians(phase_deg))
                expected[index].append(
                    (real_s, gain * cmath.exp(-500j * math.pi * complex(*delay)))
                )
        gap, end = rng.choice([" ", "\t", "   ", "\n"]), rng.choice(["\n", "\r\n", "\r", "\n\n"])
        text = end.join(gap.join(map(str, line)) for line in lines)
        arrivals = io.read_arrivals(save(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))))
        assert arrivals.shape == shape
        assert arrivals.ranges_m.tolist() == axes[2]
        for index, paths in expected.items():
            h = arrivals[index]
            assert h.gains.dtype == complex
            assert h.delays_s.tolist() == [delay_s for delay_s, _ in paths]
            assert h.gains == pytest.approx([gain for _, gain in paths], abs=1e-11)


def test_fortran_exponents(save):
    h = io.read_arrivals(save(SMALL.replace("0.5 ", "5.0D-01 ").replace("0.25", "0.25-100")))[
        0, 0, 0
    ]
    assert np.abs(h.gains) == pytest.approx([0.5, 0.25e-100], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n\n", "before the frequency"),
        (SMALL[:-6], r"ends at line 9, before the last of the 2 arrivals at \[0, 0, 0\]"),
        (SMALL.replace("0.25", "****"), r"line 9: '\*\*\*\*' is not a finite number"),
        (SMALL.replace("0.25", "NaN"), "line 9: 'NaN'"),
        (SMALL + "7\n", "line 10: '7' follows the last arrival"),
        (SMALL.replace("2\n2\n", "2\n-2\n"), "line 7: '-2' cannot be the number of arrivals"),
        (SMALL.replace("2\n2\n", "2\n1.5\n"), "line 7: '1.5' cannot be the number"),
        (SMALL.replace("0.5 90", "0.5") + "1", "line 9: '0.25' cannot be a number of bounces"),
        (SMALL.replace("2D", "3D"), "three-dimensional"),
        (SMALL.replace("100", "0"), "line 2: '0' cannot be the frequency"),
        (SMALL.replace("0.01 0 ", "0.01 9 "), "arrival 1 has a delay"),
        (b"\4\0\0\0'2D'\4\0\0\0\1\2\3", "binary"),
        ("time,gain\n1,2\n", "line 1: 'time,gain'"),
    ],
)
def test_bad_files(content, message, save):
    with pytest.raises(ValueError, match=rf"room\.dat: .*{message}"):
        io.read_arrivals(save(content))


@pytest.mark.parametrize("lie", [("2\n2\n", "2\n2000000000\n"), ("1 700", "2000000000 700")])
def test_a_declared_count_allocates_nothing(lie, save, peak_bytes):
    path = save(SMALL.replace(*lie))
    assert peak_bytes(lambda: io.read_arrivals(path), "truncated") < 1e5


def test_memory_is_linear_and_the_limit_holds(save, peak_bytes):
    for n in 1000, 8000:
        path = save(f"100 1 1 1 5 6 700 {n} {n}\n" + "0.5 90 0.01 1 1 0 0\n" * n)
        assert peak_bytes(lambda path=path: io.read_arrivals(path)) < 20 * path.stat().st_size
    with pytest.raises(ValueError, match=r"the limit is 1,000\. If that is right, raise max_bytes"):
        io.read_arrivals(path, max_bytes=1000)


def test_damage_gives_a_value_error_or_finite_gains(save, damaged):
    refused = 0
    for data in damaged(lake_path().read_bytes(), 200, b"0123456789.-E \nx"):
        try:
            assert np.isfinite(io.read_arrivals(save(data))[0, 0, 0].gains).all()
        except ValueError as error:
            refused += "room.dat: " in str(error) or pytest.fail(str(error))
    assert refused > 50


def test_indices(save):
    arrivals = io.read_arrivals(save(SMALL))
    with pytest.raises(IndexError, match="range index must be below 1, got 700"):
        arrivals[0, 0, 700]
    for indices in 0, (0, 0), (0, 0, 0.5), (0, 0, slice(None)):
        with pytest.raises(ValueError, match="three integers"):
            arrivals[indices]
