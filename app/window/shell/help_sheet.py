"""How to read the meter, and the keys."""

import sys
from collections.abc import Iterable, Mapping
from importlib.metadata import version

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QWidget

from app.display.verdicts import IN_TUNE_CENTS
from app.window.theme import px
from app.window.widgets.basics import Button, Card, Label
from app.window.widgets.layouts import GAP, column, row, table

_READING = (
    f"Cents count from the key's target; plus is sharp, and the green zone is {IN_TUNE_CENTS:g} cent to each side. "
    "Each band of the strobe is one partial: it drifts right when sharp and left when flat. The dots under the needle "
    "are the key's strings. To tune a whole piano, begin on the Piano page, which works out its own stretch."
)


class HelpSheet(QDialog):
    """`sections` gives each heading's keys and what they do."""

    def __init__(self, sections: Mapping[str, Iterable[tuple[str, str]]], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Help")
        self.setMinimumWidth(px(900))
        cards = [_card(title, keys) for title, keys in sections.items() if keys]
        foot = row(Label(f"Aliquot {version('aliquot')}", "muted"), None, Button("Done", self.accept, "primary"))
        words = Label("Help", "title"), Label(_READING, wrap=True)
        self.setLayout(column(*words, row(*cards, spacing=GAP), foot, spacing=16, margins=(24, 20, 24, 20)))

    def sizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), self.heightForWidth(self.minimumWidth()))


def _card(title: str, keys: Iterable[tuple[str, str]]) -> Card:
    grid = table(16, 7)
    for line, (key, meaning) in enumerate(keys):
        grid.addWidget(Label(key.replace("Ctrl+", "⌘") if sys.platform == "darwin" else key, "key"), line, 0)
        grid.addWidget(Label(meaning, wrap=True), line, 1)
    grid.setColumnStretch(1, 1)
    return Card(grid, None, title=title)
