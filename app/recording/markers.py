"""Named instants in a recording, kept in a small file beside it."""

import hashlib
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from app import storage
from app.folders import settings_folder
from hardware.errors import AliquotError

VERSION = 1
LATEST_TIME = 1e6  # seconds: eleven days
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
    entries = storage.read_json(path, kind="markers", version=VERSION).get("markers")
    if not isinstance(entries, list) or not all(map(_is_marker, entries)):
        raise AliquotError(f"{path}: is damaged: each marker needs a time in seconds and a label")
    return sorted(Marker(float(entry["time"]), _plain(entry["label"])) for entry in entries)


def change_markers(recording: Path, *, add: Marker | None = None, remove: Marker | None = None) -> list[Marker]:
    """Change the stored markers and return them. Another window's are kept, and a damaged file is left alone."""
    path = markers_path(recording)
    with storage.naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with storage.locked(path):
        markers = set(load_markers(recording)) - {remove}
        if add:
            markers.add(Marker(round(add.time, 3), _plain(add.label)))
        entries = [marker._asdict() for marker in sorted(markers)]
        storage.write_json(path, {"markers": entries}, kind="markers", version=VERSION)
    return sorted(markers)


def _is_marker(entry: Any) -> bool:
    return (
        isinstance(entry, dict)
        and type(entry.get("time")) in (int, float)
        and 0 <= entry["time"] <= LATEST_TIME
        and isinstance(entry.get("label"), str)
    )


def _plain(label: str) -> str:
    """One line with no control characters, which UTF-8 can hold."""
    return " ".join(re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", label).split())[:LONGEST_LABEL]
