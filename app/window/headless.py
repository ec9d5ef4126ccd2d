"""Qt for drawing into a file, with no window."""

import sys
from functools import cache

from PySide6.QtWidgets import QApplication


@cache  # which also keeps it alive
def start_qt() -> object:
    """Linux may have no display. Elsewhere there always is one, and the offscreen platform finds no fonts."""
    platform = ["-platform", "offscreen"] if sys.platform == "linux" else []
    return QApplication.instance() or QApplication(["aliquot", *platform])
