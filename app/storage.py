"""Reading and writing the user's files: any text encoding in, whole files or nothing out.

Every failure is an `AliquotError` that names the file and the cause.
"""

import codecs
import contextlib
import itertools
import json
import locale
import os
import re
import shutil
import stat
import sys
import time
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from app.folders import cache_folder
from hardware.errors import AliquotError, cause_of

MEGABYTE = 2**20
TEXT_LIMIT = 4 * MEGABYTE  # bytes; a piano with a hundred visits takes under one megabyte
NESTING_LIMIT = 32  # levels of JSON or XML; real files have six at most
PART_LIMIT = 200_000  # JSON lists and objects, or XML elements. This caps the memory that parsing takes
LOCK_PATIENCE = 5.0  # seconds; a save holds the lock for milliseconds
BUSY_PATIENCE = 1.0  # seconds for which a reader or a virus scanner may keep Windows from replacing a file
NAME_LIMIT = 50  # characters: at four bytes each, still a name that every file system takes
WINDOWS = sys.platform == "win32"

_MARKS = (  # UTF-32 first, because its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NEXT_BRACKET = re.compile(r'(?:[^][{}"]++|"(?:[^"\\]++|\\.)*+"?)*+(?:([\[{])|([]}])|\Z)', re.DOTALL)
_SLIPS = {  # what editing by hand leaves in JSON, and its cure
    r"[“”„]": "write straight quotation marks",
    r":\s*-?\d+,\d": "write numbers with a full stop",
    r",\s*[]}]": "take out the comma before the bracket",
    r"[A-Za-z]:\\\w": "write each backslash twice",
}
_DEVICE = re.compile(r"(?i)(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\..*)?")  # reserved by Windows


def read_text(path: Path, *, limit: int = TEXT_LIMIT) -> str:
    """The text of a file of at most `limit` bytes, with "\\n" for line ends and without a byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is in the system's code page, or else in Latin-1.
    """
    with naming(path):
        if not stat.S_ISREG(path.stat().st_mode):
            raise AliquotError("is a folder, not a file" if path.is_dir() else "is not an ordinary file")
        if path.stat().st_size > limit:
            raise AliquotError(f"is larger than the limit of {limit / MEGABYTE:g} MB")
        text = _decode(path.read_bytes()).lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
        if "\0" in text:
            raise AliquotError("is not a text file")
        if text.startswith("{\\rtf"):
            raise AliquotError("was saved as rich text; save it as plain text")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) / 4:  # mostly ASCII, so every other byte of UTF-16 is zero
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for attempt in (encoding,) if encoding else ("utf-8", locale.getencoding(), "cp1252", "latin-1"):
        with contextlib.suppress(UnicodeDecodeError, LookupError):
            return data.decode(attempt)
    raise AliquotError("is not a text file, or is damaged: its characters cannot be decoded")


def read_json(path: Path, *, kind: str, version: int) -> dict[str, Any]:
    """The object that `write_json` stored. Its "version" is `version` or older; its other fields are unchecked."""
    text = read_text(path)
    with naming(path):
        if not text.strip():
            raise AliquotError("is empty")
        if not text.lstrip().startswith("{"):
            raise AliquotError(f"is not an Aliquot {kind} file")
        document = _parse_json(text)
        for name in [name for name in document if name.lower() in ("format", "version")]:
            document[name.lower()] = document.pop(name)
        if str(document.get("format")).lower() != f"aliquot-{kind}":
            raise AliquotError(f"is not an Aliquot {kind} file")
        found = document.get("version")
        if isinstance(found, bool) or not isinstance(found, int | float) or not found >= 1:
            raise AliquotError("is damaged: its version is missing or is not a number")
        if found > version:
            raise AliquotError(f"is from a newer Aliquot (version {found}; this one reads up to {version})")
    return document


def _check_json_extent(text: str) -> None:
    depth = parts = 0
    for opens, closes in map(re.Match.groups, _NEXT_BRACKET.finditer(text)):
        depth, parts = depth + bool(opens) - bool(closes), parts + bool(opens)
        check_extent(depth, parts)
        if not depth:
            break


def _parse_json(text: str) -> dict[str, Any]:
    _check_json_extent(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 12) : error.pos + 12]
        cure = next((f"; {cure}" for slip, cure in _SLIPS.items() if re.search(slip, near)), "")
        raise AliquotError(
            f"is damaged at line {error.lineno}: {error.msg.removesuffix(' at').lower()}{cure}"
        ) from None
    except AliquotError:
        raise
    except ValueError:
        raise AliquotError("is damaged: it holds a number of thousands of digits") from None


def check_extent(depth: int, parts: int) -> None:
    """Refuse a document as soon as its parser is too deep in it, or has passed too many parts."""
    if depth > NESTING_LIMIT:
        raise AliquotError(f"is nested deeper than the limit of {NESTING_LIMIT} levels")
    if parts > PART_LIMIT:
        raise AliquotError(f"has more than the limit of {PART_LIMIT:,} elements")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise AliquotError(f"is damaged: {name[:40]!r} is given twice")
        fields[name] = value
    return fields


def write_json(path: Path, fields: Mapping[str, Any], *, kind: str, version: int) -> None:
    """Store `fields` atomically as readable JSON, headed by their "format" and "version"."""
    text = lay_out({"format": f"aliquot-{kind}", "version": version, **fields}, "") + "\n"
    data = text.encode("utf-8", "backslashreplace")
    if len(data) > TEXT_LIMIT:
        raise AliquotError(f"{path}: was not saved: it would be larger than the limit of {TEXT_LIMIT / MEGABYTE:g} MB")
    if text.count("[") + text.count("{") > PART_LIMIT:
        with naming(path):
            _check_json_extent(text)
    write_atomically(path, data)


class LaidOut(str):
    """What `lay_out` gave for a part that does not change, to be written again as it is."""


def lay_out(value: Any, indent: str) -> str:
    """JSON with an entry a line, but a list of plain values on one."""
    if isinstance(value, LaidOut):
        return value
    inner = indent + "  "
    if isinstance(value, Mapping) and value:
        lines = (
            f"{inner}{json.dumps(str(name), ensure_ascii=False)}: {lay_out(v, inner)}" for name, v in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and any(isinstance(item, Mapping | LaidOut) for item in value):
        return "[\n" + ",\n".join(inner + lay_out(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def write_atomically(path: Path, data: bytes) -> None:
    """Replace `path` with `data`. Whenever the program dies, the file is either the old one or the new."""
    with replacing(path) as draft:
        draft.write_bytes(data)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft file to fill, which takes the place of `path` only if the block succeeds.

    The folder must exist. A symbolic link is followed, and an existing file's permissions are kept.
    """
    check_name(path)
    target = Path(os.path.realpath(path))
    draft = target.parent / f".aliquot-{os.urandom(6).hex()}.part"
    try:
        if os.path.lexists(target) and not target.is_file():
            raise AliquotError(f"{path}: cannot be written: it is not an ordinary file")
        if target.exists() and not os.access(target, os.W_OK):
            raise AliquotError(f"{path}: cannot be written: it is read-only")
        if not target.parent.is_dir():
            raise AliquotError(f"{path}: cannot be written: its folder does not exist")
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # a new file, or a disk that has no permissions
            shutil.copymode(target, draft)
        _replace(draft, target)
    except OSError as error:
        raise AliquotError(f"{path}: cannot be written: {cause_of(error)}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    """Windows does not replace a file while any program has it open."""
    deadline = time.monotonic() + BUSY_PATIENCE
    while True:
        try:
            return os.replace(draft, target)
        except PermissionError as error:
            if not WINDOWS:
                raise
            if time.monotonic() > deadline:
                raise OSError(error.errno, "it is open in another program; close it there") from error
            time.sleep(0.02)


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep the user's other Aliquots from saving while this one reads, changes and writes `path`. It does not nest.

    One lock serves all files, so that none lies among the user's. The system frees it when its holder dies.
    """
    from filelock import FileLock, Timeout  # slow to import, and most commands save nothing

    with contextlib.ExitStack() as stack:
        try:
            cache_folder().mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(cache_folder() / "saving.lock").acquire(LOCK_PATIENCE, poll_interval=0.005))
        except Timeout:
            raise AliquotError(f"{path}: another program is saving, and has not finished") from None
        except (OSError, NotImplementedError):  # a home that is read-only or has no locks must not stop a save
            pass
        yield


def make_folder(path: Path) -> Path:
    with naming(path):
        path.mkdir(parents=True, exist_ok=True)
    return path


def check_name(path: Path) -> None:
    """Windows takes `CON.wav` for a device, and writes `take:1.wav` unseen inside an empty file called `take`."""
    if WINDOWS and (_DEVICE.fullmatch(path.name) or re.search(r'[<>:"|?*]', path.name)):
        raise AliquotError(f"{path}: cannot be written: Windows allows no file of that name")


def is_taken(path: Path) -> bool:
    """Whether writing to `path` would destroy anything. An empty file, such as `mktemp` leaves, is free."""
    return os.path.lexists(path) and not (os.path.isfile(path) and os.path.getsize(path) == 0)


def check_output(path: Path, *, overwrite: bool, source: Path) -> None:
    """Refuse a command's output file if it is the input, or if it exists and `--overwrite` was not given."""
    check_name(path)
    if os.path.exists(path) and os.path.samefile(path, source):
        raise AliquotError(f"{path}: is the input; name another file to write")
    if os.path.isfile(path) and is_taken(path) and not overwrite:
        raise AliquotError(f"{path}: the file exists already; add --overwrite to replace it")


def unused_path(path: Path) -> Path:
    """`path` if nothing is there, or else the first free one of `name 2.ext`, `name 3.ext` and so on."""
    numbered = (path.with_name(f"{path.stem} {number}{path.suffix}") for number in itertools.count(2))
    return next(choice for choice in itertools.chain([path], numbered) if not os.path.lexists(choice))


def file_stem(text: str, fallback: str) -> str:
    """`text` as a file's name, less its suffix, that every system allows. Letters of any script are kept."""
    letters = unicodedata.normalize("NFC", text)
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" or c in "_,&'()+-" else " " for c in letters)
    stem = " ".join(kept.split())[:NAME_LIMIT].strip(" ,-")
    return f"{stem} file" if _DEVICE.fullmatch(stem) else stem or fallback


def csv_text(text: str) -> str:
    """Text for a CSV cell that a spreadsheet will show, not run as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of any `AliquotError` or `OSError` in the block."""
    try:
        yield
    except AliquotError as error:
        raise AliquotError(f"{path}: {error}") from None
    except OSError as error:
        raise AliquotError(f"{path}: {cause_of(error)}") from error
