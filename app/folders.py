"""Where the user's settings, pianos and recordings are kept. `ALIQUOT_HOME` moves all of them."""

import os
import sys
from pathlib import Path


def settings_folder() -> Path:
    """The system's place for a program's settings. It may not exist yet."""
    if home := os.environ.get("ALIQUOT_HOME"):
        return Path(home)
    places = {
        "win32": Path(os.environ.get("APPDATA") or Path.home()) / "Aliquot",
        "darwin": Path.home() / "Library" / "Application Support" / "Aliquot",
    }
    return places.get(sys.platform, Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "aliquot")


def pianos_folder() -> Path:
    """Where a new piano file goes. It may not exist yet."""
    return _documents() / "Pianos"


def recordings_folder() -> Path:
    """Where a new take goes. It may not exist yet."""
    return _documents() / "Recordings"


def _documents() -> Path:
    return Path(os.environ.get("ALIQUOT_HOME") or Path.home() / "Aliquot")
