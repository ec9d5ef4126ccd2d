import importlib.util
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def folder():
    return Path(__file__).resolve().parents[2] / "packaging"


@pytest.fixture(scope="session")
def script(folder):
    """`script("icons")` holds that file's names. The folder is no package, for it would hide PyPI's `packaging`."""
    return lambda name: SimpleNamespace(**runpy.run_path(str(folder / f"{name}.py")))


@pytest.fixture
def backend(folder):
    """The module itself, so that a test can change its constants."""
    spec = importlib.util.spec_from_file_location("backend", folder / "backend.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module
