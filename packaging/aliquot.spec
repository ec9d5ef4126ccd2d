"""PyInstaller's recipe. `bundle.py` runs it, once the kernels are compiled."""

import os
import plistlib
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.building.datastruct import Tree
from PyInstaller.building.osx import BUNDLE
from PyInstaller.config import CONF
from PyInstaller.utils.hooks import collect_submodules, copy_metadata

HERE, WORK = Path(CONF["specpath"]), Path(CONF["workpath"]).parent
ROOT = HERE.parent
sys.path.insert(0, str(HERE))

import icons  # noqa: E402
import licences  # noqa: E402
from contents import CARRIED_LIBRARIES, STRIPPED_FILES, UNUSED_FILES, UNUSED_MODULES  # noqa: E402

own = [path.relative_to(ROOT) for name in ("app", "assets", "engine", "hardware") for path in (ROOT / name).rglob("*")]
modules = [".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in own if path.suffix == ".py"]
data = [(ROOT / path, path.parent) for path in own if path.suffix not in ("", ".py", ".pyc")]
found = Analysis(
    [HERE / "start.py"],
    pathex=[ROOT],
    datas=[*data, (WORK / "shipped", "hardware/kernels/shipped"), *copy_metadata("aliquot")],
    hiddenimports=[
        *modules,
        "numba._devicearray",
        *collect_submodules("filelock"),
        *collect_submodules("platformdirs"),
    ],
    excludes=UNUSED_MODULES,
)
if sys.platform == "linux":
    found.exclude_system_libraries(CARRIED_LIBRARIES)
files = [entry for entry in found.binaries + found.datas if not UNUSED_FILES.search(Path(entry[0]).as_posix())]
files = [entry for entry in files if not entry[0].endswith("direct_url.json")]  # it names the builder's folders
licences.gather([*files, *found.pure, *found.scripts], WORK / "licences")
files += Tree(WORK / "licences", prefix="licences")


def stripped(name, source, kind):
    if kind in ("BINARY", "EXTENSION") and STRIPPED_FILES.search(name):
        copy = WORK / "stripped" / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(["strip", "--strip-unneeded", "-o", copy, source], check=True)
        return name, str(copy), kind
    return name, source, kind


if sys.platform == "linux":  # where PyInstaller needs binutils anyway
    files = [stripped(*entry) for entry in files]

icon = WORK / {"win32": "aliquot.ico", "darwin": "aliquot.icns"}.get(sys.platform, "aliquot.png")
icon.write_bytes({".ico": icons.ico, ".icns": icons.icns, ".png": lambda: icons.png(256)}[icon.suffix]())
archive = PYZ(found.pure)


def program(name, **options):
    return EXE(archive, found.scripts, name=name, exclude_binaries=True, upx=False, **options)


if sys.platform == "win32":
    from PyInstaller.utils.win32 import versioninfo as info

    number = (*map(int, re.findall(r"\d+", version("aliquot"))[:3]), 0)
    words = {"FileDescription": "Aliquot", "ProductName": "Aliquot", "ProductVersion": version("aliquot")}
    table = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in words.items()])
    english = info.VarFileInfo([info.VarStruct("Translation", [0x0409, 0x04B0])])
    about = info.VSVersionInfo(info.FixedFileInfo(number, number), [info.StringFileInfo([table]), english])
    programs = [  # a Windows program either has a console or has none
        program(name, console=name == "aliquot", icon=str(icon), version=about) for name in ("Aliquot Tuner", "aliquot")
    ]
elif sys.platform == "darwin":
    identity = os.environ.get("ALIQUOT_SIGNING_IDENTITY")
    entitlements = str(HERE / "entitlements.plist")
    programs = [program("aliquot", console=False, codesign_identity=identity, entitlements_file=entitlements)]
else:
    programs = [program("aliquot")]
    files.append((icon.name, str(icon), "DATA"))

folder = COLLECT(*programs, files, name="Aliquot", upx=False)
BUNDLE(  # only on macOS
    folder,
    name="Aliquot.app",
    icon=str(icon),
    version=version("aliquot"),
    bundle_identifier="app.aliquot.Aliquot",
    info_plist=plistlib.loads((HERE / "Info.plist").read_bytes()),
)
