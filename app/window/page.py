"""The base of the window's pages."""

from PySide6.QtWidgets import QWidget

from app.window.context import Context
from app.window.triggers import Action, bind
from app.window.widgets.layouts import GAP, Item, column
from engine.values.frames import Update


class Page(QWidget):
    """A page is built when it is first needed, and lives until the window closes."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context
        self.keys: list[tuple[str, str]] = []  # its own, and what they do, for the help sheet
        context.updated.connect(self.on_update)

    def hold(self, *items: Item) -> None:
        """Lay the page's contents out, from the top down."""
        self.setLayout(column(*items, spacing=GAP, margins=(GAP, GAP, GAP, GAP)))

    def offer(self, keys: str, meaning: str, *actions: Action) -> None:
        """List some keys in the help sheet, and bind them, unless a part of the page has."""
        self.keys.append((keys, meaning))
        bind(self, keys, *actions)

    def on_update(self, update: Update) -> None:
        """Take the new frames and events. This is called while the page is hidden too: draw only if `isVisible()`."""

    def step(self, keys: int) -> None:
        """Page Down or Page Up, as a pedal sends them: go to the next key up (1) or down (−1)."""
        self.context.tuning.step(keys)

    def shut_down(self) -> None:
        """The window is closing: save, stop timers, and join threads."""
