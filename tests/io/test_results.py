import csv

import numpy as np
import pytest

from owclib import io, montecarlo


def read(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_rates_keep_their_interval_counts_and_parameters(tmp_path):
    result = montecarlo.error_rate(lambda rng: (rng.binomial(100, 0.1), 100), seed=3)
    rows = [{"seed": 3, "snr_db": np.float64(-0.1), "ber": result}, {"seed": 4, "prefix": 8}]
    io.write_results(tmp_path / "a.csv", rows)
    first, second = read(tmp_path / "a.csv")
    assert [float(first[key]) for key in ("ber", "ber_low", "ber_high")] == [
        result.rate,
        *result.interval,
    ]
    assert (first["seed"], first["snr_db"], first["prefix"]) == ("3", "-0.1", "")
    assert (int(first["ber_errors"]), second["ber"]) == (result.errors, "")


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@a", " =a", "\ta"])
def test_text_that_looks_like_a_formula_stays_text(text, tmp_path):
    io.write_results(tmp_path / "a.csv", [{text: text, "note": 'µ, "b"\n;=c'}])
    assert read(tmp_path / "a.csv") == [{"'" + text: "'" + text, "note": 'µ, "b"\n;=c'}]


def test_an_old_file_is_kept_unless_the_new_one_is_wanted_and_whole(tmp_path):
    path = tmp_path / "a.csv"
    io.write_results(path, [{"a": 1}])
    with pytest.raises(FileExistsError, match=r"a\.csv"):
        io.write_results(path, [{"a": 2}])
    for rows in [], [{"a": 2}, 3], [{"a": montecarlo.Estimate(1, 0, 2), "a_low": 0}]:
        with pytest.raises(ValueError, match="rows must"):
            io.write_results(path, rows, overwrite=True)
    assert read(path) == [{"a": "1"}]
    io.write_results(path, [{"a": 2}], overwrite=True)
    assert read(path) == [{"a": "2"}]
