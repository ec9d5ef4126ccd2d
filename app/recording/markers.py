"""Named instants in a recording, kept in a small file beside it."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from app import storage
from app.folders import settings_folder
from app.numbers import parse_number
from hardware.errors import AliquotError

VERSION = 1
LATEST_TIME = 1e6  # seconds: eleven days
MOST_MARKERS = 10_000
LONGEST_LABEL = 200  # characters


class Marker(NamedTuple):
    time: float
    label: str


def markers_path(recording: Path) -> Path:
    """Beside the recording, so that the two travel together; among the settings if that folder is read-only."""
    beside = recording.with_name(f"{recording.name}.markers.json")
    if os.path.exists(beside) or os.access(recording.parent, os.W_OK):
        return beside
    return settings_folder() / "markers" / f"{hashlib.sha256(bytes(recording.resolve())).hexdigest()[:32]}.json"


def load_markers(recording: Path) -> list[Marker]:
    """The recording's markers in order of time."""
    path = markers_path(recording)
    if not os.path.exists(path):
        return []
    entries = _folded(storage.read_json(path, kind="markers", version=VERSION)).get("markers")
    with storage.naming(path):
        if not isinstance(entries, list):
            raise AliquotError('is damaged: it has no list of "markers"')
        _check_count(len(entries))
        return sorted(_marker(entry, number) for number, entry in enumerate(entries, 1))


def change_markers(recording: Path, *, add: Marker | None = None, remove: Marker | None = None) -> list[Marker]:
    """Change the stored markers and return them. Another window's are kept, and a damaged file is left alone."""
    path = markers_path(recording)
    storage.make_folder(path.parent)
    with storage.locked(path):
        markers = set(load_markers(recording)) - {remove}
        if add:
            markers.add(Marker(round(add.time, 3), _plain(add.label)))
        _check_count(len(markers))
        entries = [marker._asdict() for marker in sorted(markers)]
        storage.write_json(path, {"markers": entries}, kind="markers", version=VERSION)
    return sorted(markers)


def _check_count(markers: int) -> None:
    if markers > MOST_MARKERS:
        raise AliquotError(f"a recording can have at most {MOST_MARKERS:,} markers")


def _marker(entry: Any, number: int) -> Marker:
    """Someone who edits the file may put a time in quotes, or leave a number as a label without them."""
    time, label = map(_folded(entry).get, ("time", "label"))
    if type(time) in (int, float, str) and type(label) in (int, str):
        with suppress(AliquotError):
            return Marker(parse_number(str(time), (0, LATEST_TIME), "s"), _plain(str(label)))
    raise AliquotError(f"is damaged: marker {number} needs a time in seconds and a label")


def _folded(entry: Any) -> dict[str, Any]:
    return {name.strip().lower(): value for name, value in entry.items()} if isinstance(entry, dict) else {}


def _plain(label: str) -> str:
    """One line with no control characters, which UTF-8 can hold."""
    return " ".join(re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", label).split())[:LONGEST_LABEL]
