"""Time and memory for the photons of a 10 m link through harbor water."""

import time
import tracemalloc

from benchmarks._report import report
from owclib.channels import photons

LINK = photons.Link(
    photons.WATERS["harbor"], 10, semi_angle_deg=15, aperture_diameter_m=0.2, fov_deg=40
)


def peak_bytes(n_photons: int) -> int:
    """The most memory that a run held at once."""
    tracemalloc.start()
    photons.simulate(LINK, n_photons, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print("\nPhotons across 10 m of harbor water, on one core")
    start = time.process_time()
    light = photons.simulate(LINK, 2 * 10**6, progress=False).smoothed()
    # The fit is least certain on the axis.
    gain = light.dc_gain(offset_m=0)
    report("time for 2e6 photons", time.process_time() - start, 5, unit=" s")
    report("standard error of the gain on the axis", 100 * gain.standard_error / gain, 1, unit="%")
    small, large = peak_bytes(10**6), peak_bytes(10**7)
    report(f"peak memory for 1e7 photons over the {small / 1e6:.0f} MB for 1e6", large / small, 1.1)


if __name__ == "__main__":
    main()
