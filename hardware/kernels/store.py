"""Compiled kernels on disk, one file each, named by its fingerprint.

numba's own cache runs stale code after an edit to a kernel or constant in another file, is tied to the source's path,
and has an index that processes race for. Here a name only ever has one meaning, so any number of processes, checkouts,
versions and processor models can share a folder.
"""

import os
import pickle
import secrets
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import serialize

from hardware.kernels.fingerprint import fingerprint

SHIPPED = Path(__file__).with_name("shipped")  # a wheel's or a bundle's kernels; only ever read
FOLDER = Path(os.environ.get("ALIQUOT_KERNELS") or platformdirs.user_cache_path("aliquot", False) / "kernels")
MOST_BYTES = 200 * 2**20  # some dozens of full sets; past this, those unused for longest go


@cache
def name_of(kernel: Any, args: tuple, part: str) -> str:
    """The name of the file for a part of a kernel, compiled for these types of argument and this processor."""
    triple, *processor = kernel.targetctx.codegen().magic_tuple()
    system = triple.partition("-")[0], sys.platform, sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    tools = numba.__version__, llvmlite.__version__, np.__version__, int(numba.config.OPT), numba.config.BOUNDSCHECK
    digest = fingerprint(kernel, args, type(kernel), processor, system, tools)
    return f"{kernel.__name__.strip('<>')}-{digest}.{part}.kernel"


def size(name: str) -> int:
    """0 if there is no such file."""
    for folder in (SHIPPED, FOLDER):
        with suppress(OSError):
            return (folder / name).stat().st_size
    return 0


def is_writable() -> bool:
    with suppress(OSError):
        FOLDER.mkdir(parents=True, exist_ok=True)
    return os.access(FOLDER, os.W_OK)


def read(name: str) -> Any:
    """None if the file is missing or damaged."""
    for folder in (SHIPPED, FOLDER):
        with suppress(OSError, zlib.error):
            packed = zlib.decompress((folder / name).read_bytes())
            with suppress(OSError):
                os.utime(FOLDER / name)
            return pickle.loads(packed)
    return None


def write(name: str, value: Any) -> None:
    """A folder that cannot be written costs only the time to compile again."""
    draft = FOLDER / f"{secrets.token_hex(8)}.kernel"
    with suppress(OSError):
        FOLDER.mkdir(parents=True, exist_ok=True)
        _make_room()
        draft.write_bytes(zlib.compress(serialize.dumps(value), 1))
        draft.replace(FOLDER / name)


@cache
def _make_room() -> None:
    """Once in a process."""
    files = []
    for path in FOLDER.glob("*.kernel"):
        with suppress(OSError):
            files.append((path.stat().st_mtime, path.stat().st_size, path))
    kept = 0
    for _, size, path in sorted(files, reverse=True):
        if (kept := kept + size) > MOST_BYTES:
            with suppress(OSError):
                path.unlink()
