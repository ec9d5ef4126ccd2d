"""Puts Aliquot in a Linux desktop's applications menu."""

import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

import assets
from app import storage
from hardware.errors import AliquotError


def install_desktop_entry() -> Path:
    """Write the icon and the entry for this user, and return the entry's path. It starts this very installation."""
    command = shutil.which("aliquot", path=sysconfig.get_path("scripts")) or shutil.which("aliquot")
    if getattr(sys, "frozen", False):  # a bundle is its own command
        command = sys.executable
    if command is None:
        raise AliquotError("the aliquot command is not installed, so a menu entry would have nothing to start")
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    entry, icon = data / "applications" / "aliquot.desktop", data / "icons/hicolor/scalable/apps/aliquot.svg"
    text = (assets.FOLDER / entry.name).read_text("utf-8").replace("Exec=aliquot", f"Exec={exec_value(command)}")
    for path, content in ((icon, (assets.FOLDER / icon.name).read_bytes()), (entry, os.fsencode(text))):
        storage.make_folder(path.parent)
        storage.write_atomically(path, content)
    return entry


def exec_value(command: str) -> str:
    """A path as the Desktop Entry Specification wants it: quoted as an argument, then escaped as a string."""
    quoted = re.sub(r'(["`$\\])', r"\\\1", command)
    return '"' + quoted.replace("\\", "\\\\").replace("%", "%%") + '"'
