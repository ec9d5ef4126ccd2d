"""The piano file on disk."""

import contextlib
import os
from dataclasses import replace
from pathlib import Path

from app import storage
from app.piano.document import VERSION, check_visit_count, from_document, to_document, visit_document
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


class PianoFile:
    """An open piano file, which other windows may have open too. `piano` is what it held when last read or saved."""

    def __init__(self, path: Path, piano: Piano) -> None:
        self.path = path
        self.piano = piano
        self._contents: bytes | None = None  # as this last wrote them, which need not be parsed again
        self._written: dict[int, storage.LaidOut] = {}  # the text of each of `piano.visits`, by its identity

    @classmethod
    def open(cls, path: Path) -> "PianoFile":
        return cls(path, _read(path))

    @classmethod
    def create(cls, path: Path, piano: Piano) -> "PianoFile":
        """Start a file, and its folder if need be. Nothing that exists is replaced."""
        storage.make_folder(path.parent)
        file = cls(path, Piano())
        with storage.locked(path):
            if storage.is_taken(path):
                raise AliquotError(f"{path}: already exists")
            file._write(piano)
        return file

    def save(self, piano: Piano) -> Piano:
        """Store `piano`, a changed `self.piano`, and return it with whatever others have saved meanwhile.

        Carry on from the result. If the file has become damaged or newer, it is left alone and this raises; the same
        changes can be saved later, or elsewhere. Saving no change only picks up the others'.
        """
        with storage.locked(self.path):
            stored = self._stored()
            merged = piano if stored is None else merge(self.piano, piano, stored)
            if merged != stored:
                self._write(merged)
        if merged is not self.piano:
            self.piano, self._written = merged, {}
        return merged

    def _stored(self) -> Piano | None:
        if self._contents is not None and self._contents == self._head(len(self._contents) + 1):
            return self.piano
        self._contents = None
        return _read(self.path) if os.path.lexists(self.path) else None

    def _head(self, size: int) -> bytes | None:
        with contextlib.suppress(OSError):
            if self.path.is_file():
                with self.path.open("rb") as file:
                    return file.read(size)
        return None

    def _write(self, piano: Piano) -> None:
        """Never write what would be refused as damaged. Only the visits that changed are checked and laid out."""
        changed = tuple(visit for visit in piano.visits if id(visit) not in self._written)
        try:
            check_visit_count(len(piano.visits))
            from_document(to_document(replace(piano, visits=changed)))
        except AliquotError as error:
            raise AliquotError(f"{self.path}: was not saved: {error}") from None
        texts = self._written | {id(v): storage.LaidOut(storage.lay_out(visit_document(v), "    ")) for v in changed}
        document = to_document(replace(piano, visits=())) | {"visits": [texts[id(visit)] for visit in piano.visits]}
        storage.write_json(self.path, document, kind=_KIND, version=VERSION)
        self._written = {id(visit): texts[id(visit)] for visit in piano.visits}
        self.piano, self._contents = piano, self._head(storage.TEXT_LIMIT)
