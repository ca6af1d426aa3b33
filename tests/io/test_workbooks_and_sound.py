"""Workbooks, written by openpyxl or by hand, and WAV files, written by SciPy and by wave."""

import struct
import wave
import zipfile
from functools import partial
from io import BytesIO

import numpy as np
import openpyxl
import pytest
from scipy.io import wavfile

from owclib import io

ROWS = [["time (ns)", "gain"], [1, 0.5], [2.5, 0.25], [1200, 1e-3]]


def xlsx(far_cell=None, **sheets):
    book, stream = openpyxl.Workbook(), BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if far_cell:
            sheet[far_cell] = 1
    book.save(stream)
    return stream.getvalue()


def ods(rows, repeats=1):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        value_text = f' office:value="{value}"' * (kind == "float")
        return (
            f'<table:table-cell office:value-type="{kind}"{value_text}>'
            f"<text:p>{value}</text:p></table:table-cell>"
        )

    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:spreadsheet><table:table table:name="a">{body}</table:table>'
            "</office:spreadsheet>",
        )
    return stream.getvalue()


def wav(samples, rate=8000):
    stream = BytesIO()
    wavfile.write(stream, rate, samples)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        xlsx(a=ROWS),
        xlsx(notes=[["by the window"]], a=[["Room 3"], [], *([None, *row] for row in ROWS)]),
        xlsx(a=[[str(value).replace(".", ",") for value in row] for row in ROWS]),
        ods(ROWS),
    ],
    ids=["plain", "titles and margins", "numbers as text", "OpenDocument"],
)
def test_a_workbook_gives_the_clean_result(content, save):
    h = io.read_cir(save(content))
    assert h.gains.tolist() == [0.5, 0.25, 1e-3]
    assert 1e9 * h.delays_s == pytest.approx([1, 2.5, 1200])


def test_random_sheets_come_back(rng, save):
    for _ in range(10):
        table = rng.uniform(0, 50, (rng.integers(3, 30), 2)) * [1, 10.0 ** rng.integers(-9, 3)]
        h = io.read_cir(save(xlsx(a=[["delay_s", "h"], *table.tolist()])))
        assert np.c_[h.delays_s, h.gains] == pytest.approx(table, rel=1e-14, abs=0)


def test_a_sheet_is_chosen_and_a_fault_has_its_row(save):
    sweep = [["f (MHz)", "S21 (dB)"], [1, 0], [2, -20], [3, -40]]
    path = save(xlsx(room=[[], *ROWS[:2], [2, "n/a"], *ROWS[2:]], led=sweep))
    with pytest.raises(ValueError, match="sheet= must name one of the sheets: 'room', 'led'"):
        io.read_cir(path)
    with pytest.raises(ValueError, match="line 4: 'n/a'"):
        io.read_cir(path, sheet="room")
    assert io.read_frequency_response(path, sheet="led").gains == pytest.approx([1, 0.1, 0.01])


@pytest.mark.parametrize(
    ("dtype", "zero", "full"), [("u1", 128, 128), ("i2", 0, 2**15), ("i4", 0, 2**31), ("f4", 0, 1)]
)
def test_sound_is_an_amplitude_in_parts_of_full_scale(dtype, zero, full, save):
    path = save(wav((zero + full * np.array([0.5, 0, -0.5, 0])).astype(dtype)))
    h = io.read_cir(path)
    assert (h.gains.tolist(), h.delays_s[1]) == ([0.5, 0, -0.5, 0], 1 / 8000)
    assert h.rms_delay_s == pytest.approx(1 / 8000)
    with pytest.raises(ValueError, match="contradicts sample_rate_hz"):
        io.read_cir(path, sample_rate_hz=44100)


def test_two_channels_of_24_bits(save):
    stream = BytesIO()
    with wave.open(stream, "wb") as file:
        file.setparams((2, 3, 48000, 0, "NONE", ""))
        file.writeframes(
            b"".join(n.to_bytes(3, "little", signed=True) for n in (1, 2**22, 1, -(2**21)))
        )
    path = save(stream.getvalue())
    with pytest.raises(ValueError, match=r"any of 0, 1\. Choose one with gain="):
        io.read_cir(path)
    assert io.read_cir(path, gain=1).gains.tolist() == [0.5, -0.25]


def test_a_measured_room(outside_data):
    h = io.read_cir(outside_data / "measured/room.wav")
    rate_hz, samples = wavfile.read(outside_data / "measured/room.wav")
    variance = np.cov(np.arange(len(samples)) / rate_hz, aweights=(1.0 * samples) ** 2, ddof=0)
    assert h.rms_delay_s == pytest.approx(variance**0.5)


FILES = {"xlsx": xlsx(a=ROWS), "ods": ods(ROWS), "wav": wav(np.arange(40, dtype="i2"))}


@pytest.mark.parametrize("name", FILES)
def test_every_cut_is_refused(name, save):
    for length in range(16, len(FILES[name]), 1 + len(FILES[name]) // 100):
        with pytest.raises(ValueError, match=r"room\.dat: "):
            io.read_cir(save(FILES[name][:length]))


@pytest.mark.parametrize("name", FILES)
def test_damage_gives_a_value_error_or_finite_gains(name, save, damaged):
    refused = 0
    for copy in damaged(FILES[name], 300):
        try:
            assert np.isfinite(io.read_cir(save(copy)).gains).all()
        except ValueError as error:
            refused += "room.dat: " in str(error) or pytest.fail(str(error))
    assert refused > 75


def test_sizes_are_refused_before_memory_is_allocated(save, peak_bytes):
    sound = FILES["wav"]
    for data, limit, message in [
        (xlsx("XFD1048576", a=ROWS), 2**28, "1,048,576 rows and 16,384 columns"),
        (ods(ROWS, repeats=10**8), 2**28, "raise max_bytes"),
        (xlsx(a=[["x" * 30000]]), 10**4, "the unpacked workbook"),
        (sound[:40] + struct.pack("<I", 2**31) + sound[44:], 2**28, "truncated"),
        (sound, 200, "raise max_bytes"),
    ]:
        assert peak_bytes(partial(io.read_cir, save(data), max_bytes=limit), message) < 2e6
