"""Reading and writing the user's files: any text encoding in, whole files or nothing out.

Every failure is an `AliquotError` that names the file and the cause.
"""

import codecs
import contextlib
import itertools
import json
import os
import re
import secrets
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hardware.errors import AliquotError

MEGABYTE = 2**20
TEXT_LIMIT = 4 * MEGABYTE  # bytes; a piano with a hundred visits takes under one megabyte
NESTING_LIMIT = 32  # levels of JSON or XML; real files have six at most
LOCK_PATIENCE = 5.0  # seconds; a save holds the lock for milliseconds

_MARKS = (  # UTF-32 first, because its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_JSON_STRUCTURE = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)


def read_text(path: Path, *, limit: int = TEXT_LIMIT) -> str:
    """The text of a file of at most `limit` bytes, with "\\n" for line ends and without a byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is taken for Latin-1, as Windows extends it.
    """
    with naming(path):
        if not stat.S_ISREG(path.stat().st_mode):
            raise AliquotError("is a folder, not a file" if path.is_dir() else "is not an ordinary file")
        with path.open("rb") as file:
            data = file.read(limit + 1)
        if len(data) > limit:
            raise AliquotError(f"is larger than the limit of {limit / MEGABYTE:g} MB")
        text = _decode(data).lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
        if "\0" in text:
            raise AliquotError("is not a text file")
    return re.sub(r"\r\r?\n|\r", "\n", text)


def _decode(data: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) / 4:  # mostly ASCII, so every other byte of UTF-16 is zero
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for attempt in (encoding,) if encoding else ("utf-8", "cp1252", "latin-1"):
        with contextlib.suppress(UnicodeDecodeError):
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
        if document.get("format") != f"aliquot-{kind}":
            raise AliquotError(f"is not an Aliquot {kind} file")
        found = document.get("version")
        if isinstance(found, bool) or not isinstance(found, int | float) or not found >= 1:
            raise AliquotError("is damaged: its version is missing or is not a number")
        if found > version:
            raise AliquotError(f"is from a newer Aliquot (version {found}; this one reads up to {version})")
    return document


def _parse_json(text: str) -> dict[str, Any]:
    depth = 0
    for token in _JSON_STRUCTURE.finditer(text):
        depth += {"[": 1, "{": 1, "]": -1, "}": -1}.get(token[0], 0)
        if depth > NESTING_LIMIT:
            raise AliquotError(f"is nested deeper than the limit of {NESTING_LIMIT} levels")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise AliquotError(f"is damaged at line {error.lineno}: {error.msg.removesuffix(' at').lower()}") from None
    except AliquotError:
        raise
    except ValueError:
        raise AliquotError("is damaged: it holds a number of thousands of digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise AliquotError(f"is damaged: {name[:40]!r} is given twice")
        fields[name] = value
    return fields


def write_json(path: Path, fields: Mapping[str, Any], *, kind: str, version: int) -> None:
    """Store `fields` atomically as readable JSON, headed by their "format" and "version"."""
    text = _lay_out({"format": f"aliquot-{kind}", "version": version, **fields}, "") + "\n"
    data = text.encode("utf-8", "backslashreplace")
    if len(data) > TEXT_LIMIT:
        raise AliquotError(f"{path}: was not saved: it would be larger than the limit of {TEXT_LIMIT / MEGABYTE:g} MB")
    write_atomically(path, data)


def _lay_out(value: Any, indent: str) -> str:
    """An entry a line, but a list of plain values on one."""
    inner = indent + "  "
    if isinstance(value, Mapping) and value:
        lines = (
            f"{inner}{json.dumps(str(name), ensure_ascii=False)}: {_lay_out(v, inner)}" for name, v in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
        return "[\n" + ",\n".join(inner + _lay_out(item, inner) for item in value) + f"\n{indent}]"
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
    target = Path(os.path.realpath(path))
    draft = target.parent / f".aliquot-{secrets.token_hex(6)}.part"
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
        draft.replace(target)
    except OSError as error:
        raise AliquotError(f"{path}: cannot be written: {_cause(error)}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other Aliquots from changing `path` while this one reads, changes and writes it.

    The system frees the lock when its holder dies, so none goes stale, and no lock file lies beside `path`.
    """
    with contextlib.ExitStack() as stack:
        deadline = time.monotonic() + LOCK_PATIENCE
        while not _try_lock(path, stack):
            if time.monotonic() > deadline:
                raise AliquotError(f"{path}: another program is saving it, and has not finished")
            time.sleep(0.005)
        yield


def _try_lock(path: Path, stack: contextlib.ExitStack) -> bool:
    with contextlib.ExitStack() as attempt:
        if sys.platform == "win32":
            import msvcrt

            file = attempt.enter_context((Path(tempfile.gettempdir()) / "aliquot.lock").open("ab"))
            try:
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            except PermissionError:
                return False
            attempt.callback(msvcrt.locking, file.fileno(), msvcrt.LK_UNLCK, 1)
        else:
            import fcntl

            try:  # the folder is locked, because each save replaces the file
                folder = os.open(Path(os.path.realpath(path)).parent, os.O_RDONLY)
                attempt.callback(os.close, folder)
                fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            except OSError:  # a network disk without locks can still be saved to; a missing folder fails at the write
                return True
        stack.push(attempt.pop_all())
        return True


def is_taken(path: Path) -> bool:
    """Whether writing to `path` would destroy anything. An empty file, such as `mktemp` leaves, is free."""
    return os.path.lexists(path) and not (os.path.isfile(path) and os.path.getsize(path) == 0)


def check_output(path: Path, *, overwrite: bool, source: Path) -> None:
    """Refuse a command's output file if it is the input, or if it exists and `--overwrite` was not given."""
    if os.path.exists(path) and os.path.samefile(path, source):
        raise AliquotError(f"{path}: is the input; name another file to write")
    if os.path.isfile(path) and is_taken(path) and not overwrite:
        raise AliquotError(f"{path}: the file exists already; add --overwrite to replace it")


def unused_path(path: Path) -> Path:
    """`path` if nothing is there, or else the first free one of `name 2.ext`, `name 3.ext` and so on."""
    numbered = (path.with_name(f"{path.stem} {number}{path.suffix}") for number in itertools.count(2))
    return next(choice for choice in itertools.chain([path], numbered) if not os.path.lexists(choice))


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
        raise AliquotError(f"{path}: {_cause(error)}") from error


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
