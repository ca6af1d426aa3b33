"""Runs the benchmarks of the library."""

from benchmarks import flipping, room, sinema, speed

for benchmark in (speed, room, sinema, flipping):
    benchmark.main()
