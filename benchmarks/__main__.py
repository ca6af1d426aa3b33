"""Runs the benchmarks of the library."""

from benchmarks import alamouti, flipping, rare, room, sinema, speed

for benchmark in (speed, room, sinema, flipping, rare, alamouti):
    benchmark.main()
