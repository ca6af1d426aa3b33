"""Runs the benchmarks of the library."""

from benchmarks import flipping, readers, room, sinema, speed

for benchmark in (speed, room, sinema, flipping, readers):
    benchmark.main()
