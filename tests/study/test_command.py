import csv
import inspect
import json
import os
import re
import shlex
import sys
from dataclasses import fields
from html import unescape
from pathlib import Path

import openpyxl
import pytest
from IPython import display

from owclib import io, study
from owclib.__main__ import main
from owclib.study import _light, _options


def rows(path="rows.csv"):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_every_argument_of_a_reader_is_a_setting_and_every_setting_an_option():
    readers = io.read_cir, io.read_frequency_response, io.FrequencyResponse.impulse_response
    arguments = {name for reader in readers for name in inspect.signature(reader).parameters}
    settings = {field.name for field in fields(study.Settings)}
    assert arguments - {"path", "self"} <= settings == _options._OPTIONS.keys()


def test_the_command_in_the_page_repeats_the_rows(command, cases, save):
    save("my led.s2p", Path(cases("04")).read_text())
    status, out, err = command("my led.s2p", "--seed", 7, "--out", "a.html", "--csv", "rows.csv")
    assert (status, len(err)) == (0, 2)
    assert "supports up to 400 MS/s. To change it, set --link-rate-hz" in out
    assert float(rows()[0]["bandwidth_hz"]) == pytest.approx(20e6, rel=0.02)
    shown = re.search("<pre>(.*?)</pre>", Path("a.html").read_text("utf-8"))[1]
    words = shlex.split(unescape(re.sub("</?code>", "", shown)))
    assert main([*words[1:], "--csv", "again.csv"]) == 0
    assert rows("again.csv") == rows()
    assert sorted(os.listdir()) == ["a.html", "again.csv", "my led.s2p", "rows.csv"]


@pytest.mark.parametrize(
    ("case", "words", "message"),
    [
        ("01", [], "'CH2 (Volt)'. Choose one with --gain"),
        ("10", [], 'Pass --time-unit, such as "s"'),
        ("12", [], "choose it with --time"),
        ("13", [], "For sound, set --carrier-hz"),
        ("14", [], "Git LFS"),
        ("04", ["--gain", "S31"], "--gain must name a parameter"),
        ("04", ["--max-bytes", "10"], "raise --max-bytes"),
        ("07", ["--sheet", "1"], "leave out --sheet"),
        ("07", ["--time-unit", "ms"], "contradicts --time-unit ms"),
        ("07", ["--window-s", "-2e-6,-1e-6"], "no light lies in --window-s -2e-06,-1e-06"),
        ("07", ["--seed", "-1"], "--seed must be"),
        ("11_irregular.arr", ["--receiver", "0,0,1"], "or --receiver 0,1,1"),
    ],
)
def test_a_fault_is_one_line_that_names_the_option(case, words, message, command, cases):
    status, out, (line,) = command(cases(case), *words, "--csv", "rows.csv")
    assert (status, out, os.listdir()) == (1, "", [])
    assert message in line


def test_a_name_or_a_header_that_looks_like_an_argument_is_left_alone(command, save):
    (line,) = command(save("time_unit.csv", "t (ns),gain=1,n_fft\n0,1,1\n1,2,2\n"))[2]
    assert line.startswith("owclib: time_unit.csv: the gains could be any of 'gain=1', 'n_fft'.")


def test_a_mistyped_option_is_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["study", "a.csv", "--seed", "x"])
    assert len(capsys.readouterr().err.splitlines()) == 1


@pytest.mark.parametrize(("header", "dc_gain"), [("2,1", 3), ("a,b", 30)])
def test_digits_are_a_name_first_and_else_a_number(header, dc_gain, command, save):
    path = save("scope.csv", f"x-axis,{header}\nns,Volt,Volt\n0,2,20\n5,1,10\n")
    assert command(path, "--gain", "2", "--csv", "rows.csv")[0] == 0
    assert float(rows()[0]["dc_gain"]) == dc_gain


def test_a_sheet_is_chosen_by_its_number(command):
    book = openpyxl.Workbook()
    for sheet, gain in (book.active, 1), (book.create_sheet(), 2):
        for row in ["t (ns)", "h"], [0, gain], [5, gain]:
            sheet.append(row)
    book.save("runs.xlsx")
    assert "--sheet must name" in command("runs.xlsx")[2][0]
    assert "DC gain: 4\n" in command("runs.xlsx", "--sheet", "1")[1]


@pytest.mark.parametrize("header", ["f (MHz),S21 (dB)", "f,S21 (dB)", "f,level", ""])
def test_a_table_over_frequency_finds_its_reader(header, command, save):
    path, words = save("led.csv", f"{header}\n1,0\n40,-3.01\n200,-14.15\n"), []
    for option, value in ("--frequency-unit", "MHz"), ("--db-factor", "20"), ("", ""):
        status, out, err = command(path, *words)
        if status == 0:
            break
        assert option in err[0]
        words += [option, value]
    assert float(re.search(r"bandwidth: (\S+) MHz", out)[1]) == pytest.approx(40, rel=0.02)


def test_warnings_reach_the_terminal_the_page_and_the_rows(command, cases):
    words = "--out", "a.html", "--csv", "rows.csv", "--quiet", "--lowest-hz", "5"
    status, out, err = command(cases("06_rounded"), *words)
    assert (status, out) == (0, "")
    for text in " ".join(err), Path("a.html").read_text("utf-8"), rows()[0]["warnings"]:
        assert "too few digits" in text
        assert "--sample-rate-hz" in text
        assert "does not apply" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "old"], "--overwrite"),
        (["--out", "new", "--csv", "old"], "--overwrite"),
        (["--csv", "./room.csv", "--overwrite"], "is a file to be studied"),
        (["--out", "twin", "--overwrite"], "is a file to be studied"),
        (["--out", "new", "--csv", "./new"], "two different files"),
        (["--out", ".", "--overwrite"], "not a folder"),
        (["--out", "missing/new"], "folder is missing"),
    ],
)
def test_a_target_is_refused_before_any_work(words, message, command, save):
    os.link(save(), "twin")
    save("old", "kept")
    before = {path: path.read_text() for path in Path().iterdir()}
    status, _, (line,) = command("room.csv", *words)
    assert status == 1
    assert message in line
    assert {path: path.read_text() for path in Path().iterdir()} == before


def test_a_failed_write_keeps_the_old_files_and_a_good_one_replaces_them(
    command, save, monkeypatch
):
    def fill_the_disk(path, rows):
        path.write_text("half")
        raise OSError("No space left on device")

    words = save(), "--out", save("a.html", "old"), "--csv", "rows.csv", "--overwrite", "--quiet"
    with monkeypatch.context() as patch:
        patch.setattr(io, "write_results", fill_the_disk)
        assert command(*words) == (1, "", ["owclib: No space left on device"])
    assert (sorted(os.listdir()), Path("a.html").read_text()) == (["a.html", "room.csv"], "old")
    assert command(*words)[0] == 0
    assert Path("a.html").read_text("utf-8").startswith("<!DOCTYPE html>")


def test_ctrl_c_is_one_line(command, save, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_light, "_measure", interrupt)
    assert command(save(), "--csv", "rows.csv", "--quiet") == (130, "", ["owclib: interrupted"])
    assert os.listdir() == ["room.csv"]


@pytest.mark.parametrize(
    ("package", "words"), [("plotly", ["--out", "a"]), ("skrf.io.touchstone", [])]
)
def test_a_missing_extra_is_one_line(package, words, command, cases, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    status, _, (line,) = command(cases("04"), *words)
    assert status == 1
    assert 'pip install ".[study]"' in line


def test_a_bad_file_does_not_lose_the_others_and_names_stay_apart(command, save):
    os.mkdir("b")
    files = save("=1+1.csv"), save("bad.csv", "1,2\n3,4\n"), "lost.csv", save(), save("b/room.csv")
    status, _, err = command(*files, "--out", "a.html", "--csv", "rows.csv", "--quiet")
    assert (status, len(err)) == (1, 2)
    assert [row["file"] for row in rows()[::2]] == ["'=1+1.csv", "room.csv", "b/room.csv"]
    page = Path("a.html").read_text("utf-8")
    assert "bad.csv was not studied: column 0 gives no unit" in page
    assert "lost.csv was not studied: No such file" in page


def test_results_show_themselves_on_a_static_page(save, monkeypatch):
    from owclib.display import _explore, _html

    shown = []
    for module in display, _explore, _html:
        monkeypatch.setattr(module, "publish_display_data", shown.append)
    monkeypatch.setenv("OWCLIB_STATIC", "1")
    settings = study.Settings(n_fft=16, light_snrs_db=[20], min_errors=1)
    found = study.compare({"<u>$a$": save(), "<u>b": "lost.csv"}, settings)
    for result in found, found.reports[0]:
        shown.clear()
        result._ipython_display_()
        html = "".join(bundle.get("text/html", "") for bundle in shown)
        assert "<table" in html
        assert "&lt;u&gt;" in html
        assert "<u>" not in html
        assert json.dumps(shown).count('"states"') == 1
