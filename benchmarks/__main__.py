"""Runs the benchmarks of the library."""

from benchmarks import alamouti, flipping, rare, readers, room, sinema, speed

for benchmark in (speed, room, sinema, flipping, rare, readers, alamouti):
    benchmark.main()
