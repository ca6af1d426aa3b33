import tracemalloc
from contextlib import nullcontext

import pytest


@pytest.fixture
def save(tmp_path):
    def write(content, name="room.dat"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def peak_bytes():
    """The most memory that Python and NumPy hold during a call, which may have to refuse."""

    def measure(call, refusal=None):
        tracemalloc.start()
        try:
            with pytest.raises(ValueError, match=refusal) if refusal else nullcontext():
                call()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    return measure


@pytest.fixture
def damaged(rng):
    """Copies of a file with a few bytes changed, dropped or cut off."""

    def copies(data, count, alphabet=bytes(range(256))):
        for _ in range(count):
            copy = bytearray(data)
            for position in rng.integers(len(data) - 3, size=rng.integers(1, 4)):
                copy[position] = rng.choice(list(alphabet))
            if rng.random() < 0.3:
                start = rng.integers(len(data))
                del copy[start : start + rng.choice([1, 8, len(data)])]
            yield bytes(copy)

    return copies
