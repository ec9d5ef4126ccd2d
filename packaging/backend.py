"""What pip builds Aliquot with: setuptools, and then the live engine's kernels, so that a first start compiles nothing.

They are compiled for the builder's processor and versions, which their names hold. Anywhere else they are passed over,
and a first start compiles its own. `pip install --config-settings kernels=no .` leaves them out.
"""

import base64
import hashlib
import os
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from importlib.metadata import distributions
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403  (the other hooks)

# isort: split
from packaging.requirements import Requirement  # without isolation, it may be the copy that setuptools brings
from packaging.version import Version

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = "hardware/kernels/shipped"
ENGINE_NEEDS = ("numba", "llvmlite", "numpy", "platformdirs")
WARM_UP = "from engine.live.pipeline import warm_up; warm_up()"


def get_requires_for_build_wheel(config_settings: dict | None = None) -> list[str]:
    compilers = engine_requirements(sysconfig.get_path("platlib")) if _wanted(config_settings) else []
    return [*build_meta.get_requires_for_build_wheel(config_settings), *compilers]


def build_wheel(
    wheel_directory: str, config_settings: dict | None = None, metadata_directory: str | None = None
) -> str:
    name = build_meta.build_wheel(wheel_directory, config_settings, metadata_directory)
    if _wanted(config_settings):
        add_kernels(Path(wheel_directory, name))
    return name


def engine_requirements(site: str) -> list[str]:
    """The versions that an install in `site` will have: pip keeps those that are there, if they all serve."""
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    needs = [need for need in map(Requirement, declared) if need.name in ENGINE_NEEDS]
    present = {name: Version(found.version) for name in ENGINE_NEEDS for found in distributions(name=name, path=[site])}
    serving = all(present[need.name] in need.specifier for need in needs if need.name in present)
    published = not any(version.local or version.is_prerelease for version in present.values())
    return [*map(str, needs), *(f"{name}=={version}" for name, version in present.items() if serving and published)]


def add_kernels(wheel: Path) -> None:
    """The wheel is still good if they cannot be compiled."""
    with tempfile.TemporaryDirectory() as folder:
        path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))  # pip isolates through it
        environment = os.environ | {"ALIQUOT_KERNELS": folder, "PYTHONPATH": path}
        if subprocess.call([sys.executable, "-P", "-c", WARM_UP], env=environment):
            print("The kernels could not be compiled now, so the first start will compile them.", file=sys.stderr)
        else:
            _add_files(wheel, {f"{SHIPPED}/{file.name}": file.read_bytes() for file in sorted(Path(folder).iterdir())})


def _add_files(wheel: Path, added: dict[str, bytes]) -> None:
    with ZipFile(wheel) as archive:
        files = [(entry, archive.read(entry)) for entry in archive.infolist()]
    rows = "".join(f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in added.items())
    with ZipFile(wheel, "w", ZIP_DEFLATED) as archive:
        for name, data in added.items():
            archive.writestr(name, data)
        for entry, data in files:
            archive.writestr(entry, rows.encode() + data if entry.filename.endswith(".dist-info/RECORD") else data)


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


def _wanted(config_settings: dict | None) -> bool:
    return (config_settings or {}).get("kernels") != "no"
