import os
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def outside_data():
    """Other people's channel files, which the project may not ship."""
    folder = os.environ.get("OWCLIB_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("OWCLIB_TEST_DATA does not name a folder of outside channel files")
    return Path(folder)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(autouse=True)
def _default_switches(monkeypatch):
    for name in ("OWCLIB_PAPER_SIZE", "OWCLIB_STATIC", "OWCLIB_SWEEP"):
        monkeypatch.delenv(name, raising=False)
