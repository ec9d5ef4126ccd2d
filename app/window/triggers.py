"""Keys and timers that call a function. Each lives as long as its owner."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

Action = Callable[[], object]


def bind(owner: QWidget, keys: str, *actions: Action) -> list[QShortcut]:
    """Give each of some keys, listed as in `Left, Right`, its action. They work while `owner` is on show."""
    names = keys.replace("−", "-").split(", ")
    return [QShortcut(QKeySequence(name), owner, action) for name, action in zip(names, actions, strict=False)]


def timer(owner: QObject, milliseconds: int, action: Action, *, once: bool = False) -> QTimer:
    """It is not yet started."""
    made = QTimer(owner, interval=milliseconds, singleShot=once)
    made.timeout.connect(action)
    return made
