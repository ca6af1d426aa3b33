from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parent.parent


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(autouse=True)
def _default_switches(monkeypatch):
    for name in ("OWCLIB_PAPER_SIZE", "OWCLIB_STATIC", "OWCLIB_SWEEP"):
        monkeypatch.delenv(name, raising=False)
