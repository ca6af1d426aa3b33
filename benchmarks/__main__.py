"""Runs the benchmarks of the library."""

from benchmarks import estimation, flipping, room, sinema, speed

for benchmark in (speed, room, sinema, flipping, estimation):
    benchmark.main()
