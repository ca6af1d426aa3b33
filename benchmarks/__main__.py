"""Runs the benchmarks of the library."""

from benchmarks import alamouti, flipping, photons, rare, readers, room, sinema, speed, workers

for benchmark in (speed, room, sinema, flipping, alamouti, photons, rare, readers, workers):
    benchmark.main()
