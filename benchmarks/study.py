"""The time that ``owclib study`` takes for one file, with its start and its page."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks._report import report
from owclib import data


def _seconds(path: Path, page: Path) -> float:
    command = [sys.executable, "-m", "owclib", "study", str(path), "--out", str(page)]
    before = os.times()
    subprocess.run([*command, "--overwrite", "--quiet"], check=True)
    after = os.times()
    # Windows does not count a child's processor time.
    return sum(after[2:4]) - sum(before[2:4]) or after.elapsed - before.elapsed


def main() -> None:
    print("\nThe study")
    with TemporaryDirectory() as folder:
        led = Path(folder, "led.csv")
        rows = (f"{mhz},{abs(1 / (1 + 1j * mhz / 20))}\n" for mhz in range(1, 201))
        led.write_text("f (MHz),gain\n" + "".join(rows))
        for path in led, data.lake_path("lake_clay_16kHz_thorp"):
            report(path.name, _seconds(path, Path(folder, "report.html")), 15, unit=" s")
