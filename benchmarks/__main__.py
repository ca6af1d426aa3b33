"""Runs the benchmarks of the library."""

from benchmarks import alamouti, flipping, readers, room, sinema, speed

for benchmark in (speed, room, sinema, flipping, readers, alamouti):
    benchmark.main()
