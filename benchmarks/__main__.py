"""Runs the benchmarks of the library."""

from benchmarks import estimation, flipping, photons, readers, room, sinema, speed, workers

for benchmark in (speed, room, sinema, flipping, readers, photons, estimation, workers):
    benchmark.main()
