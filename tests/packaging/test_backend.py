import base64
import csv
import hashlib
import os
import subprocess
import sys
from zipfile import ZipFile

import pytest

KERNEL = "from hardware.kernels import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"
CALL = "from doubling import double; print(double(21), bool(double.stats.cache_misses))"


@pytest.fixture
def wheel(tmp_path, folder, monkeypatch):
    """One that holds only the compiler. `doubling` stands in for the engine."""
    (tmp_path / "doubling.py").write_text(KERNEL)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with ZipFile(tmp_path / "a.whl", "w") as archive:
        for path in [folder.parent / "hardware/__init__.py", *folder.parent.glob("hardware/kernels/*.py")]:
            archive.write(path, path.relative_to(folder.parent))
        archive.writestr("a-1.dist-info/RECORD", "a-1.dist-info/RECORD,,\n")
    return tmp_path / "a.whl"


def test_an_installed_wheel_compiles_nothing_except_for_another_processor(backend, wheel, tmp_path):
    backend.WARM_UP = CALL
    backend.add_kernels(wheel)
    with ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    *rows, _ = csv.reader((tmp_path / "site/a-1.dist-info/RECORD").read_text().splitlines())
    assert {tmp_path / "site" / name for name, _, _ in rows} == set(tmp_path.glob("site/**/*.kernel"))
    for name, digest, size in rows:
        data = (tmp_path / "site" / name).read_bytes()
        assert base64.urlsafe_b64decode(digest.removeprefix("sha256=") + "=") == hashlib.sha256(data).digest()
        assert int(size) == len(data)

    def start(**settings):
        environment = os.environ | {"ALIQUOT_KERNELS": str(tmp_path / "cache"), **settings}
        return subprocess.check_output([sys.executable, "-c", CALL], cwd=tmp_path / "site", env=environment).split()

    assert start() == [b"42", b"False"]
    assert start(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == [b"42", b"True"]


def test_a_wheel_is_whole_if_compiling_fails(backend, wheel, capfd):
    before = wheel.read_bytes()
    backend.WARM_UP = "import no_numba_here"
    backend.add_kernels(wheel)
    assert wheel.read_bytes() == before
    assert "the first start will compile them" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("present", "pinned"),
    [
        ([], []),
        (["numpy-2.1.3", "numba-0.62.1", "scipy-1.14.0"], ["numba==0.62.1", "numpy==2.1.3"]),
        (["numpy-1.26.4", "numba-0.62.1"], []),  # pip will replace numpy, and perhaps numba with it
        (["numpy-2.1.3+own"], []),  # it could not be fetched
    ],
)
def test_kernels_are_built_with_the_versions_that_pip_will_keep(backend, tmp_path, present, pinned):
    for package in present:
        (tmp_path / f"{package}.dist-info").mkdir()
        (tmp_path / f"{package}.dist-info/METADATA").write_text("Name: {}\nVersion: {}\n".format(*package.split("-")))
    requirements = backend.engine_requirements(str(tmp_path))
    assert [line for line in requirements if "==" in line] == pinned
    assert "numpy>=2.0" in requirements
