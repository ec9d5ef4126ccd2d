from pathlib import Path

import pytest

from app.piano.file import read_piano


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parents[2] / "samples"


@pytest.fixture
def sample_piano(samples):
    return read_piano(samples / "version-1.piano")
