import pytest

from owclib.__main__ import main

QUICK = ["--n-fft", "16", "--light-snrs-db", "20", "--min-errors", "1"]
QUICK += ["--n-frames", "1", "--sound-snrs-db", "20"]


@pytest.fixture
def cases(root):
    return lambda start: str(min((root / "tests/io/cases").glob(f"{start}*")))


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Write a file in a working folder of the test's own."""
    monkeypatch.chdir(tmp_path)

    def write(name="room.csv", text="t (ns),h\n0,0.75\n5,0.25\n"):
        (tmp_path / name).write_text(text, "utf-8")
        return name

    return write


@pytest.fixture
def command(capsys, save):
    """Run a small study, and give its status, its output and its lines of errors."""

    def call(*words):
        status = main(["study", *QUICK, *map(str, words)])
        out, err = capsys.readouterr()
        return status, out, err.splitlines()

    return call
