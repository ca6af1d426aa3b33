import numpy as np
import pytest

from owclib import io

CLEAN = "time (ns),gain\n1,0.5\n2.5,0.25\n1200,1e-3\n"
BODY = CLEAN.partition("\n")[2]
MICRO = "Zeit [µs];Verstärkung\n0,001;0,5\n0,0025;0,25\n1,2;1E-03\n"
BARE = "0.5\n0.25\n1e-3\n"

VARIANTS = {
    "clean": CLEAN,
    "no last break": CLEAN.strip(),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{name: MICRO.encode(name) for name in ("utf-8", "cp1252", "cp850")},
    **{name: MICRO.replace("µ", "μ").encode(name, "replace") for name in ("cp932", "gbk", "big5")},
    "upper": MICRO.upper(),
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in ("\t", ";", " ", "   ", " , ", "|")},
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": '"t/ns","h"\n"1","0,5"\n"2,5","0,25"\n"1200","0,001"\n',
    "thousands": "delay_ns;gain\n1;0,5\n2,5;0,25\n1.200;0,001\n",
    "titles": "Room 3, 2024\n2024\nMeasured at 12:30, by the window,\n,,\n" + CLEAN + ",\n",
    "comments": "# a room\n" + CLEAN.replace("0.25\n", "0.25  # an echo\n% 7,7\n") + "// end",
    "header in a comment": "# a room\n# time in ns, gain\n" + BODY,
    "savetxt": "# delay (ns) gain\n" + BODY.replace(",", " "),
    "a comment after the header": "time (ns),gain\n# time (s),gain\n" + BODY,
    "a rule": "time (ns),gain\n------,----\n" + BODY,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "units row": "Time,Gain\nns,\n" + BODY,
    "scope": "Model,MSO\nRecord Length,3\nSample Interval,1e-9\nx-axis,1\nnanosecond,Volt\n" + BODY,
    "no units": "time (ns),gain\n-,-\n" + BODY,
    "a stray byte": MICRO.encode().replace("ä".encode(), b"\xe4"),
    "numbers in a note": "t_ns\th\tnote\n1\t0.5\tat 1 2 3 4 m\n2.5\t0.25\tb\n1200\t1e-3\tc\n",
    "reversed": "gain,time (ns)\n0.5,1\n0.25,2.5\n1e-3,1200\n",
    "index and note": ",t [ns],h,note\n0,1,0.5,direct\n1,2.5,0.25,\n2,1200,1e-3,wall\n",
    "empty first column": "".join("," + line for line in CLEAN.splitlines(True)),
    "fortran": CLEAN.replace("1e-3", "1.0D−03"),
    "802.11bb": "averun1,averun2\n" + BODY,
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_a_variant_gives_the_clean_result(content, save):
    h = io.read_cir(save(content))
    assert h.gains.tolist() == [0.5, 0.25, 1e-3]
    assert h.gains.dtype == float
    assert 1e9 * h.delays_s == pytest.approx([1, 2.5, 1200], rel=1e-14)


@pytest.mark.parametrize(
    ("content", "message", "settings"),
    [
        (BODY, "column 0 gives no unit of time. Pass time_unit", {"time_unit": "ns"}),
        ("time,gain\n" + BODY, "'time' gives no unit of time", {"time_unit": "NS"}),
        ("A room\n" + BODY, "Pass time_unit", {"time_unit": "ns"}),
        (BARE, "Pass sample_rate_hz", {"sample_rate_hz": 1e9}),
        ("gain\n" + BARE.replace(".", ","), "Pass sample_rate_hz", {"sample_rate_hz": 1e9}),
        ("0.5 0.25 1e-3 0\n", "Pass sample_rate_hz", {"sample_rate_hz": 1e9}),
        ("1 2 3 4\n0.5 0.25 1e-3 0\n", "Pass time_unit", {"time_unit": "ns"}),
        ("n,h\n4,0.5\n6,0.25\n", "counts samples", {"sample_rate_hz": 1e9, "time": "n"}),
        (
            "t_s,CH1,CH2\n1,7,0.5\n2,7,0.25\n",
            "'CH1', 'CH2'. Choose one with gain=",
            {"gain": "ch2"},
        ),
        ("t_s,t_ms,h\n1,7,0.5\n2,7,0.25\n", "time=", {"time": 0, "gain": 2}),
        ("1,2,0.5\n3,4,0.25\n", "time=", {"time": 0, "gain": 2, "time_unit": "s"}),
    ],
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(content, message, settings, save):
    path = save(content)
    with pytest.raises(ValueError, match=rf"room\.dat: .*{message}"):
        io.read_cir(path)
    assert io.read_cir(path, **settings).gains[:2].tolist() == [0.5, 0.25]


def test_a_comma_that_may_mark_thousands(save):
    path = save("t (s)\th\n1,500\t1\n2,500\t2\n")
    with pytest.raises(ValueError, match=r"line 2: '1,500' may be 1500 or 1\.5\. Pass decimal"):
        io.read_cir(path)
    assert [io.read_cir(path, decimal=mark).delays_s[0] for mark in ".,"] == [1500, 1.5]


def test_one_bare_column_with_decimal_commas(save):
    path = save("0,5\n0,25\n")
    with pytest.raises(ValueError, match='pass decimal=","'):
        io.read_cir(path, sample_rate_hz=4)
    h = io.read_cir(path, sample_rate_hz=4, decimal=",")
    assert (h.delays_s.tolist(), h.gains.tolist()) == ([0, 0.25], [0.5, 0.25])


@pytest.mark.parametrize(
    "content",
    [
        "t (s),h\n1,1+2i\n2,-0.5j\n",
        "t (s),h\n1,1 + 2i\n2,0 - 0.5i\n",
        "# t_s h\n (1.0e+00+0.0e+00j) (1.0e+00+2.0e+00j)\n (2+0j) (0-5e-1j)\n",
        "t (s);h\n1;1,0+2,0i\n2;-0,5i\n",
        "t (s),Im(h),Re(h)\n1,2,1\n2,-0.5,0\n",
        "t (s),I,Q\n1,1,2\n2,0,-0.5\n",
        "delay_s,gain_real,gain_imag\n1,1,2\n2,0,-0.5\n",
    ],
)
def test_complex_gains(content, save):
    assert io.read_cir(save(content)).gains.tolist() == [1 + 2j, -0.5j]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("time (ns),gain\n", "holds no response"),
        ("Dear reader,\nthere is nothing here.\n", "holds no response"),
        ("time (ns)\n1\n2\n", "holds no response"),
        ("time (ns),gain\n1,0\n2,0\n", "every gain .* is zero"),
        ("time (ns),gain\n1,\n2,\n", "line 2: a cell is empty"),
        ("time (ns),gain (dB)\n" + BODY, "in decibels"),
        ("frequency (Hz),gain\n" + BODY, "is a frequency"),
        ("time (ns),amplitude,phase\n1,2,3\n4,5,6\n", "gain="),
        ("time (ns),re,im\n1,2,\n4,5,\n", "line 2: a cell is empty"),
        ("t (s);h\n0,5;1\n1.5;2\n", "line 3: '1.5' has another decimal mark"),
        (CLEAN[:-6], "line 4: a cell is empty or missing"),
        (CLEAN[:-2], "line 4: '1e-' is not a finite number"),
        ("t (s),h\n1,1.50e-06\n2,2.50e-06\n3,3.5", "line 4: the file ends in '3.5'"),
        (CLEAN + "Total,0.751\n", "line 5: 'Total'"),
        (CLEAN + "7,8,9\n", "line 5 has 3 cells"),
        (CLEAN.replace("1,0.5", "oops,oops"), "line 2: 'oops'"),
        (BODY.replace("0.5", "oops"), "line 1: 'oops'"),
        (CLEAN.replace("2.5", "#N/A"), "line 3: '#N/A'"),
        (CLEAN.replace("2.5", "2_5"), "line 3: '2_5'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
    ],
)
def test_bad_files(content, message, save):
    with pytest.raises(ValueError, match=rf"room\.dat: .*{message}"):
        io.read_cir(save(content))


def test_an_empty_row_in_a_lone_column_is_not_skipped(save):
    with pytest.raises(ValueError, match="line 3: a cell is empty"):
        io.read_cir(save("gain\n1\n\n2\n"), sample_rate_hz=1)


def random_table(rng):
    """The lines of a file in a random dialect, the separator, and the numbers in them."""
    separator = rng.choice([",", ";", "\t", " "])
    decimal = "." if separator == "," else rng.choice([".", ","])
    unit, scale = [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9), ("ps", 1e-12)][
        rng.integers(5)
    ]
    header = rng.choice(["time ({})", "Time [{}]", "delay_{}", "t/{}"]).format(unit)
    table = rng.uniform(-5, 50, (rng.integers(3, 30), 2)) * [1, 10.0 ** rng.integers(-9, 3)]
    rows = [separator.join(repr(x).replace(".", decimal) for x in row) for row in table.tolist()]
    titles = rng.choice(["Run 7", "# by the door", "", "Länge: 5 m"], rng.integers(4)).tolist()
    return [*titles, header + separator + "gain", *rows], separator, table * [scale, 1]


def test_random_dialects_come_back(rng, save):
    for _ in range(300):
        lines, _, table = random_table(rng)
        text = rng.choice(["\n", "\r\n"]).join([*lines, ""])
        h = io.read_cir(save(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))))
        assert h.gains.tolist() == table[:, 1].tolist()
        assert h.delays_s == pytest.approx(table[:, 0], rel=1e-14, abs=0)


def test_any_spoilt_cell_is_reported_with_its_line(rng, save):
    for _ in range(300):
        lines, separator, table = random_table(rng)
        row = len(lines) - 1 - rng.choice([0, len(table) - 1, rng.integers(len(table))])
        cells = lines[row].split(separator)
        cells[rng.integers(2)] = rng.choice(["", "n/a", "NaN", "inf", "1..2", "#DIV/0!", "-"])
        lines[row] = separator.join(cells)
        with pytest.raises(ValueError, match=rf"room\.dat: line {row + 1}\b"):
            io.read_cir(save("\n".join([*lines, ""])))


def test_memory_is_linear(save, peak_bytes):
    for n in 4000, 16000:
        path = save("t (ns),h\n" + "".join(f"{i},0.125\n" for i in range(n)))
        assert peak_bytes(lambda path=path: io.read_cir(path)) < 20 * path.stat().st_size + 1e6


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"time_unit": "us"}, "is in ns, which contradicts time_unit='us'"),
        ({"sample_rate_hz": 5}, "contradicts sample_rate_hz"),
        ({"time_unit": "m"}, "time_unit must be"),
        ({"time_unit": "ns", "sample_rate_hz": 1e9}, "not both"),
        ({"gain": "h"}, r"gain='h' must name exactly one of: 'time \(ns\)', 'gain'"),
        ({"gain": 0, "time": 0}, "two columns"),
        ({"encoding": "klingon"}, "encoding must name"),
        ({"decimal": ";"}, "decimal must be one of"),
        ({"max_bytes": 10}, "raise max_bytes"),
    ],
)
def test_bad_arguments(settings, message, save):
    with pytest.raises(ValueError, match=message):
        io.read_cir(save(CLEAN), **settings)


@pytest.mark.parametrize("read", [io.read_cir, io.read_arrivals])
def test_a_path_that_is_no_file(read, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nowhere\.csv"):
        read(tmp_path / "nowhere.csv")
    with pytest.raises(ValueError, match="not a file"):
        read(tmp_path)
    with pytest.raises(ValueError, match="path must be"):
        read(np.zeros(3))
