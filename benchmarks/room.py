"""Time and memory for the 16 three-bounce responses of four lamps and four photodiodes."""

import time
import tracemalloc

from benchmarks._report import report
from owclib.channels import indoor

CORNERS = [(-1, -1), (-1, 1), (1, 1), (1, -1)]


def solve(patch_m: float | None) -> float:
    """Processor seconds for one set of responses."""
    lamps = [indoor.Led((2.5 + x, 2.5 + y, 3)) for x, y in CORNERS]
    photodiodes = [indoor.Photodiode((2.5 + 0.4 * x, 2.5 + 0.4 * y, 0.8)) for x, y in CORNERS]
    start = time.process_time()
    indoor.impulse_responses(indoor.Room((5, 5, 3)), lamps, photodiodes, 3, patch_m=patch_m)
    return time.process_time() - start


def main() -> None:
    print("\nA 4 x 4 set of three-bounce responses in a 5 x 5 x 3 m room")
    report("time", min(solve(None) for _ in range(3)), 2, unit=" s")
    tracemalloc.start()
    solve(None)
    report("peak memory", tracemalloc.get_traced_memory()[1] / 1e9, 1, unit=" GB")
    tracemalloc.stop()
    coarse, fine = (min(solve(patch_m) for _ in range(3)) for patch_m in (0.5, 0.25))
    report("time for four times the patches", fine / coarse, 16)
