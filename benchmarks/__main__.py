"""Runs the benchmarks of the library."""

from benchmarks import (
    alamouti,
    estimation,
    flipping,
    photons,
    rare,
    readers,
    room,
    sinema,
    speed,
    workers,
)

for benchmark in (
    speed,
    room,
    sinema,
    flipping,
    alamouti,
    estimation,
    photons,
    rare,
    readers,
    workers,
):
    benchmark.main()
