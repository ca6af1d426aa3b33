"""Runs the benchmarks of the library."""

from benchmarks import alamouti, flipping, room, sinema, speed

for benchmark in (speed, room, sinema, flipping, alamouti):
    benchmark.main()
