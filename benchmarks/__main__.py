"""Runs the benchmarks of the library."""

from benchmarks import flipping, rare, room, sinema, speed

for benchmark in (speed, room, sinema, flipping, rare):
    benchmark.main()
