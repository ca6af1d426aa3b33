"""WAV files, as programs for room acoustics save a response."""

import struct
import warnings
from functools import partial
from io import BytesIO

import numpy as np
import scipy

from owclib._types import Signal
from owclib.io._columns import MAX_COLUMNS, Column, check_finite, stated_times
from owclib.io._files import check_size


def wav_columns(data: bytes, max_bytes: int) -> list[Column]:
    """The times, and each channel as a fraction of full scale."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", scipy.io.wavfile.WavFileWarning)
            warnings.filterwarnings("ignore", "Chunk .non-data. not understood")
            rate_hz, samples = scipy.io.wavfile.read(BytesIO(data))
    except (ValueError, struct.error, Warning, ArithmeticError, TypeError, NameError) as error:
        raise ValueError(f"the WAV file is truncated, damaged or compressed: {error}") from None
    start = data.find(b"data", 12)
    if data[:4] == b"RIFF" and int.from_bytes(data[start + 4 : start + 8], "little") > len(data):
        raise ValueError("the WAV file is truncated: it declares more samples than it holds")
    if not samples.size or not rate_hz or samples[0].size > MAX_COLUMNS:
        raise ValueError(f"the WAV file has samples of shape {samples.shape} at {rate_hz} Hz")
    check_size("the sound", 8 * samples.size, max_bytes)
    samples = samples.reshape(len(samples), -1)

    def load(index: int) -> Signal:
        values = check_finite(f"channel {index}", samples[:, index])
        if samples.dtype.kind != "f":
            values = values / 2 ** (8 * samples.itemsize - 1) - (samples.dtype.kind == "u")
        # Sound is an amplitude, which in an ImpulseResponse is a complex gain.
        return values.astype(np.complex128)

    channels = [
        Column(f":{i}", f"channel {i}", len(samples), partial(load, i), "", i)
        for i in range(samples.shape[1])
    ]
    return [stated_times(0.0, 1 / rate_hz, len(samples)), *channels]
