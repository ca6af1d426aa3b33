"""Runs the benchmarks of the library."""

from benchmarks import flipping, photons, room, sinema, speed, workers

for benchmark in (speed, room, sinema, flipping, photons, workers):
    benchmark.main()
