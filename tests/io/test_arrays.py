"""MATLAB and NumPy files, written by SciPy, h5py and NumPy."""

import struct
import zipfile
import zlib
from functools import partial
from io import BytesIO
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from owclib import io
from owclib.io._matlab import mat_columns

# Name: rows, sum, and in ns the peak's time and the mean and RMS delays.
LIFI = {
    "conference_D1_optical": (65, 2.09788e-06, 5, 6.993, 5.948),
    "conference_D1_effective": (265, 8.37482e-06, 5, 14.461, 9.931),
    "residential_D1_optical": (71, 1.82836e-04, 10, 16.013, 9.642),
    "hospital_D1_optical": (87, 5.03089e-04, 6, 12.591, 11.054),
    "industrial_D7_optical": (119, 5.69469e-07, 28, 43.900, 13.688),
    "emptyroom_D1_optical": (62, 2.40581e-04, 5, 7.835, 7.730),
}
TIMES, GAINS = np.array([1, 20, 200], np.uint8), np.array([0.5, 0.25, 1e-3])


def written(write, *arguments, **options):
    stream = BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def version_7_3(variables, **storage):
    """A file as MATLAB's -v7.3 lays it out: a text header, reversed axes, and typed parts."""

    def put(group, name, value):
        if isinstance(value, dict):
            for key, item in value.items():
                put(group.require_group(name), key, item)
            return
        is_text = isinstance(value, str)
        array = np.atleast_2d(np.array(list(value.encode()), "u2") if is_text else value).T
        if array.dtype.kind == "c":
            array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
        dataset = group.create_dataset(name, data=array, **storage)
        dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    stream = BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + stream.getvalue()[128:]


WRITERS = {
    "v6": partial(written, scipy.io.savemat),
    "v7": partial(written, scipy.io.savemat, do_compression=True, oned_as="column"),
    "v7.3": version_7_3,
    "v7.3 packed": partial(version_7_3, compression="gzip", shuffle=True, fletcher32=True),
    "npz": lambda variables: written(np.savez, **variables),
    "npz packed": lambda variables: written(np.savez_compressed, **variables),
}


@pytest.fixture(params=WRITERS)
def write(request):
    return WRITERS[request.param]


@pytest.mark.parametrize("name", LIFI)
def test_the_802_11bb_responses(name, outside_data):
    h = io.read_cir(outside_data / "lifi" / f"{name}.mat")
    rows, total, *times_ns = LIFI[name]
    assert 1e9 * h.delays_s == pytest.approx(np.arange(1, rows + 1))
    assert h.dc_gain == pytest.approx(total, rel=5e-6)
    found_s = np.array([h.delays_s[h.gains.argmax()], h.mean_delay_s, h.rms_delay_s])
    assert 1e9 * found_s == pytest.approx(times_ns, abs=1e-3)


def test_the_802_11bb_layout_with_its_narrow_integers(write, save):
    h = io.read_cir(save(write({"averun2": GAINS, "averun1": TIMES, "note": "abc", "fs": 3})))
    assert h.delays_s.tolist() == [1e-9, 20e-9, 200e-9]
    assert h.gains.tolist() == GAINS.tolist()


def test_random_responses_come_back(write, rng, save):
    for _ in range(25):
        n = rng.integers(1, 40)
        shape = [(n,), (n, 1), (1, n)][rng.integers(3)]
        times = rng.uniform(0, 100, n).astype(rng.choice(["f8", "f4", "u1", "i4"]))
        gains = rng.normal(size=n) + (1j * rng.normal(size=n) if rng.random() < 0.5 else 0)
        h = io.read_cir(save(write({"h": gains.reshape(shape), "delay_ms": times.reshape(shape)})))
        assert h.gains.tolist() == gains.tolist()
        assert h.gains.dtype == gains.dtype
        assert h.delays_s.tolist() == (times.astype(float) / 1000).tolist()


@pytest.mark.parametrize(
    ("variables", "message", "settings"),
    [
        ({"t": TIMES, "h": GAINS}, "variable 't' gives no unit.*time_unit", {"time_unit": "ns"}),
        ({"t_ns": TIMES, "a": 2 * GAINS, "b": GAINS}, "'a', 'b'.*gain=", {"gain": "b"}),
        ({"x": TIMES, "y": GAINS}, "time=", {"time": "x", "time_unit": "ns"}),
        ({"h": GAINS}, "sample_rate_hz", {"sample_rate_hz": 1e9}),
        ({"data": np.c_[TIMES, GAINS]}, "time_unit", {"time_unit": "ns"}),
        ({"data": np.c_[TIMES, GAINS].T}, "time_unit", {"time_unit": "ns"}),
        ({"t_s": TIMES, "h": np.c_[-GAINS, GAINS]}, "'h:0', 'h:1'", {"gain": 1}),
    ],
)
def test_ambiguous_variables(variables, message, settings, write, save):
    path = save(write(variables))
    with pytest.raises(ValueError, match=rf"room\.dat: .*{message}"):
        io.read_cir(path)
    assert io.read_cir(path, **settings).gains.tolist() == GAINS.tolist()


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"note": "nothing"}, "holds no response"),
        ({"t_s": TIMES}, "holds no response"),
        ({"t_s": TIMES, "h": GAINS[:2]}, "3 times for the 2 gains of variable 'h'"),
        ({"t_s": TIMES, "h": GAINS * [1, np.nan, 1]}, "variable 'h' holds nan at index 1"),
        ({"t_s": TIMES, "h": np.ones((3, 3, 3))}, r"variable 'h' has shape \(3, 3, 3\)"),
        ({"t_s": 1j * GAINS, "h": GAINS}, "variable 't_s' is complex"),
    ],
)
def test_bad_variables(variables, message, write, save):
    with pytest.raises(ValueError, match=rf"room\.dat: .*{message}"):
        io.read_cir(save(write(variables)))


@pytest.mark.parametrize("name", ["v6", "v7", "v7.3"])
def test_a_structure(name, save):
    path = save(WRITERS[name]({"run": {"t_ns": TIMES, "site": "a room", "h": GAINS}}))
    assert io.read_cir(path).gains.tolist() == GAINS.tolist()
    assert io.read_cir(path, gain="run.h").delays_s[1] == 20e-9


def test_files_that_matlab_wrote_agree_with_scipy():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    paths = [p for kind in ("double", "complex") for p in folder.glob(f"test{kind}_[5-7].*.mat")]
    if not paths:
        pytest.skip("this SciPy was installed without its test files")
    for path in paths:  # of both byte orders
        (column,) = mat_columns(path.read_bytes(), 10**6)
        assert column.load().tolist() == scipy.io.loadmat(path)[column.name].ravel().tolist()
    h = io.read_cir(folder / "testhdf5_7.4_GLNX86.mat", sample_rate_hz=1)
    assert h.gains == pytest.approx(np.pi / 4 * np.arange(9))


def test_single_arrays(save):
    table = np.asfortranarray(np.c_[TIMES, GAINS]).astype(">f8")
    records = np.rec.fromarrays([GAINS, TIMES], names="gain,time_ns")
    for array, settings in (table, {"time_unit": "ns"}), (records, {}):
        h = io.read_cir(save(written(np.save, array)), **settings)
        assert (h.delays_s[1], h.gains.tolist()) == (20e-9, GAINS.tolist())


def test_nothing_is_unpickled(save, tmp_path):
    class Folder:
        def __reduce__(self):
            return Path.mkdir, (tmp_path / "unpickled",)

    objects = np.array([Folder()])
    for data in written(np.save, objects), written(np.savez, t_s=TIMES, h=objects):
        with pytest.raises(ValueError, match="never unpickled"):
            io.read_cir(save(data))
    assert io.read_cir(save(written(np.savez, t_s=TIMES, h=GAINS, note=objects))).gains[0] == 0.5
    assert not (tmp_path / "unpickled").exists()


def test_every_cut_is_refused(write, save):
    data = write({"t_s": TIMES, "h": GAINS})
    for length in range(0, len(data) - 8, 1 + len(data) // 150):
        with pytest.raises(ValueError, match=r"room\.dat: "):
            io.read_cir(save(data[:length]))


@pytest.mark.parametrize("name", ["v6", "v7", "npz", "npz packed", "npy"])
def test_damage_gives_a_value_error_or_finite_gains(name, save, damaged):
    variables = {"t_s": TIMES, "h": 1j * GAINS, "run": {"a": 1} if name[0] == "v" else 1}
    data = written(np.save, np.c_[TIMES, GAINS]) if name == "npy" else WRITERS[name](variables)
    refused = 0
    for copy in damaged(data, 400):
        try:
            assert np.isfinite(io.read_cir(save(copy), time_unit="s").gains).all()
        except ValueError as error:
            refused += "room.dat: " in str(error) or pytest.fail(str(error))
    assert refused > 100


def hdf5_with(**options):
    stream = BytesIO()
    with h5py.File(stream, "w") as file:
        chunk = options.pop("chunk", None)
        dataset = file.create_dataset("h", dtype="f8", **options)
        if chunk:
            dataset.id.write_direct_chunk((0,), chunk)
    return stream.getvalue()


def lying_files():
    zeros = zlib.compress(bytes(10**7))
    mat = written(scipy.io.savemat, {"h": GAINS})
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**10,)}
    npy = written(np.lib.format.write_array_header_1_0, header)
    archive = BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("h.npy", npy)

    def packed(declared):
        body = zlib.compress(struct.pack("<II", 14, declared) + bytes(10**7))
        return mat[:128] + struct.pack("<II", 15, len(body)) + body

    return {
        "npy shape": (npy, "raise max_bytes"),
        "npz shape": (archive.getvalue(), "raise max_bytes"),
        "mat shape": (mat.replace(struct.pack("<ii", 1, 3), struct.pack("<ii", 1, 10**9)), "'h'"),
        "mat size": (
            mat.replace(struct.pack("<II", 9, 24), struct.pack("<II", 9, 2**31)),
            "remain",
        ),
        "mat packed": (packed(2**31), "raise max_bytes"),
        "mat packed beyond its size": (packed(64), "another size"),
        "hdf5 shape": (hdf5_with(shape=(10**10,), chunks=True), "raise max_bytes"),
        "hdf5 chunks": (hdf5_with(shape=(10**7,), chunks=(1,)), "raise max_bytes"),
        "hdf5 packed": (hdf5_with(shape=(4,), compression="gzip", chunk=zeros), "another size"),
        "hdf5 elsewhere": (hdf5_with(shape=(4,), external="other.bin"), "another file"),
    }


def test_declared_sizes_are_refused_before_memory_is_allocated(save, peak_bytes):
    for name, (data, message) in lying_files().items():
        assert peak_bytes(partial(io.read_cir, save(data), sample_rate_hz=1), message) < 1e6, name


def test_the_limit_applies_to_unpacked_data_and_can_be_raised(write, save, peak_bytes):
    path = save(write({"h": np.ones(10**6)}))
    read = partial(io.read_cir, path, sample_rate_hz=1)
    assert peak_bytes(lambda: read(max_bytes=10**6), "raise max_bytes") < 1e6
    assert peak_bytes(lambda: read(max_bytes=10**7)) < 10 * 8e6
