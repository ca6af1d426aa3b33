"""Runs the benchmarks of the library."""

from benchmarks import room, speed

for benchmark in (speed, room):
    benchmark.main()
