"""The icon, the desktop entry and the stylesheet's small pictures."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parent
