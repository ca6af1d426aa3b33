"""Readers of channel files, and a writer of results.

A reader raises ``ValueError`` with the file's name, the place and the cause. It never guesses a
unit, and never unpickles. It refuses a file that is larger than `max_bytes`, or would be once
unpacked, before it allocates the memory.
"""

from owclib.io._arrivals import Arrivals, read_arrivals
from owclib.io._cir import read_cir
from owclib.io._frequency import read_frequency_response
from owclib.io._results import write_results
from owclib.io._spectrum import FrequencyResponse

__all__ = [
    "Arrivals",
    "FrequencyResponse",
    "read_arrivals",
    "read_cir",
    "read_frequency_response",
    "write_results",
]
