"""Runs the benchmarks of the library."""

from benchmarks import flipping, photons, rare, readers, room, sinema, speed, workers

for benchmark in (speed, room, sinema, flipping, photons, rare, readers, workers):
    benchmark.main()
