"""The piano file on disk."""

import os
from pathlib import Path

from app import storage
from app.piano.document import VERSION, from_document, to_document
from app.piano.entropy import is_entropy_file, read_entropy
from app.piano.merging import merge
from app.piano.model import Piano
from hardware.errors import AliquotError

SUFFIX = ".piano"
_KIND = "piano"


def read_piano(path: Path) -> Piano:
    """The piano in a piano file or an Entropy `.ept` file, for looking at. `PianoFile` is for changing one."""
    return read_entropy(path) if is_entropy_file(path) else _read(path)


def _read(path: Path) -> Piano:
    document = storage.read_json(path, kind=_KIND, version=VERSION)
    try:
        return from_document(document)
    except AliquotError as error:
        raise AliquotError(f"{path}: is damaged: {error}") from None


def _write(path: Path, piano: Piano) -> None:
    document = to_document(piano)
    try:
        from_document(document)  # never write what would be refused as damaged
    except AliquotError as error:
        raise AliquotError(f"{path}: was not saved: {error}") from None
    storage.write_json(path, document, kind=_KIND, version=VERSION)


class PianoFile:
    """An open piano file, which other windows may have open too. `piano` is what it held when last read or saved."""

    def __init__(self, path: Path, piano: Piano) -> None:
        self.path = path
        self.piano = piano

    @classmethod
    def open(cls, path: Path) -> "PianoFile":
        return cls(path, _read(path))

    @classmethod
    def create(cls, path: Path, piano: Piano) -> "PianoFile":
        """Start a file, and its folder if need be. Nothing that exists is replaced."""
        with storage.naming(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        with storage.locked(path):
            if storage.is_taken(path):
                raise AliquotError(f"{path}: already exists")
            _write(path, piano)
        return cls(path, piano)

    def save(self, piano: Piano) -> Piano:
        """Store `piano`, a changed `self.piano`, and return it with whatever others have saved meanwhile.

        Carry on from the result. If the file has become damaged or newer, it is left alone and this raises; the same
        changes can be saved later, or elsewhere. Saving no change only picks up the others'.
        """
        with storage.locked(self.path):
            stored = _read(self.path) if os.path.lexists(self.path) else None
            merged = piano if stored is None else merge(self.piano, piano, stored)
            if merged != stored:
                _write(self.path, merged)
        self.piano = merged
        return merged
