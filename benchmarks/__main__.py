"""Runs the benchmarks of the library."""

from benchmarks import flipping, photons, readers, room, sinema, speed, workers

for benchmark in (speed, room, sinema, flipping, photons, readers, workers):
    benchmark.main()
