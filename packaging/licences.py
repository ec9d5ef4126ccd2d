"""The licences of all that a bundle carries. A file that cannot be traced to its package stops the build."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
VENDORED = tomllib.loads((ROOT / "packaging/vendored.toml").read_text("utf-8"))
TEMPLATE_FIELD = re.compile(rb"<<var;name=\w+;original= ?(.*?);match=.*?>>")  # in SPDX's texts
LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice)(?!.*(\.pyc?|\.docx|\.rtf|commercial\.txt)$)", re.IGNORECASE)
LIBRARY = re.compile(r"\.(dll|dylib|so[.\d]*)$|^Qt[A-Z]\w+$")
UNLISTED_LIBRARIES = re.compile(r"(^|/)av[./]\.?(dy)?libs/")  # PyAV's wheel names none of those that it holds
WITHOUT_TEXT = re.compile("pyside6|shiboken6|microsoft", re.IGNORECASE)  # their rows in vendored.toml say the terms
PREFACE = """\
Aliquot's own code is under the MIT licence. This bundle also carries the works below, each under its own licence.

Two of them, x264 and x265, come with FFmpeg under the GNU General Public License, so the bundle as a whole may be
passed on only under version 3 of that licence. Each library is a file of its own, and you may replace it.
"""


class Package(NamedTuple):
    name: str
    note: str  # its version, or its authors and source
    texts: tuple[Path, ...]


def gather(entries: Iterable[tuple[str, str, str]], folder: Path) -> None:
    """Fill `folder` for these entries of PyInstaller's: where each goes, where it comes from, and its kind."""
    sources = {name: Path(source) for name, source, kind in entries if kind != "SYMLINK" and source not in (None, "-")}
    owners = dict(_conda_files()) | dict(_wheel_files())
    packages = {owners.get(_key(source)) or _other_owner(source) for source in sources.values()}
    packages |= set(vendored([Path(name).as_posix() for name in sources]))
    shutil.rmtree(folder, ignore_errors=True)
    index = [PREFACE]
    for package in sorted(packages, key=lambda package: package.name.lower()):
        if not package.texts and not WITHOUT_TEXT.match(package.name):
            raise SystemExit(f"{package.name} comes without the text of its licence")
        for number, text in enumerate(package.texts):
            copy = folder / package.name / text.name
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy = copy.with_name(f"{number}-{text.name}") if copy.exists() else copy
            copy.write_bytes(TEMPLATE_FIELD.sub(rb"\1", text.read_bytes()))
        index.append(f"{package.name}: {package.note}")
    (folder / "README.txt").write_text("\n".join(index) + "\n", "utf-8")


def vendored(files: list[str]) -> Iterator[Package]:
    """The rows of `vendored.toml` that these files call for."""
    libraries = {file: Path(file).name for file in files if LIBRARY.search(Path(file).name)}
    for file, name in libraries.items():
        if UNLISTED_LIBRARIES.search(file) and not any(re.search(row["files"], name) for row in VENDORED.values()):
            raise SystemExit(f"the licence of {file} is not known: add it to packaging/vendored.toml")
    for title, row in VENDORED.items():
        if any(re.search(row["files"], name) for name in libraries.values()):
            texts = tuple(map(_standard_text, row["licences"]))
            yield Package(title, f"copyright {row['by']}; source at {row['source']}", texts)


def _standard_text(name: str) -> Path:
    own = ROOT / f"packaging/terms/{name}.txt"  # those that the `spdx` package is too old to have
    return own if own.exists() else Path(str(metadata.distribution("spdx").locate_file(f"spdx/data/{name}.txt")))


def _wheel_files() -> Iterator[tuple[str, Package]]:
    for wheel in metadata.distributions():
        files = [Path(str(file.locate())) for file in wheel.files or ()]
        texts = [file for file in files if LICENCE_FILE.match(file.name) or "licenses" in file.parts[-3:-1]]
        package = Package(
            wheel.name, wheel.version, tuple(text for text in texts if text.suffix not in (".py", ".pyc"))
        )
        if wheel.name != "aliquot":
            yield from ((_key(file), package) for file in files)


def _conda_files() -> Iterator[tuple[str, Package]]:
    for path in Path(sys.base_prefix).glob("conda-meta/*.json"):
        record = json.loads(path.read_text("utf-8"))
        texts = Path(record["extracted_package_dir"]).glob("info/licenses/**/*")
        package = Package(record["name"], record["version"], tuple(t for t in texts if LICENCE_FILE.match(t.name)))
        yield from ((_key(Path(sys.base_prefix, file)), package) for file in record["files"])


def _other_owner(file: Path) -> Package:
    """Aliquot, Python itself, or one of Debian's packages."""
    if ("site-packages" not in file.parts and file.is_relative_to(ROOT)) or file.parent.name.startswith("aliquot"):
        return Package("Aliquot", metadata.version("aliquot"), (ROOT / "LICENSE",))
    stdlib = Path(sysconfig.get_path("stdlib"))
    home = stdlib if sys.base_prefix == "/usr" else Path(sys.base_prefix)
    if file.name.startswith("libpython") or file.resolve().is_relative_to(home.resolve()):
        texts = [*stdlib.glob("LICENSE*.txt"), *home.glob("LICENSE*.txt")]
        return Package("Python", platform.python_version(), tuple(texts[:1]))
    if shutil.which("dpkg-query"):
        paths = str(file.resolve()), str(file.resolve()).removeprefix("/usr")  # /lib is a link to /usr/lib
        found = subprocess.run(["dpkg-query", "-S", *paths], capture_output=True, text=True).stdout
        if name := found.partition(":")[0]:
            notice = Path("/usr/share/doc", name, "copyright")
            cited = set(re.findall(r"/usr/share/common-licenses/[\w.-]*\w", notice.read_text("utf-8")))
            version = subprocess.check_output(["dpkg-query", "-Wf", "${Version}", found.partition(": ")[0]], text=True)
            return Package(name, f"{version}, the system's package", (notice, *sorted(map(Path, cited))))
    raise SystemExit(f"the licence of {file} is not known: it belongs to no package of pip's, conda's or Debian's")


def _key(file: Path) -> str:
    return os.path.normcase(os.path.abspath(file))
