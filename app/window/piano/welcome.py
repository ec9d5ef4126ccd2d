"""What the Piano page shows while no piano is open."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from app.job import library
from app.window.piano.desk import Desk
from app.window.theme import fix_size
from app.window.widgets.basics import Button, Card, Label, named
from app.window.widgets.layouts import GAP, column, holding, row

CARDS = (960, 400)  # pixels
MARGINS = (24, 20, 24, 20)
STEPS = (
    ("1  Measure", "Play six keys. Aliquot learns this piano's strings, and the rest of them as you tune."),
    ("2  Tune", "Bring each key's strings to its target. The keyboard shows what is done, and every key is saved."),
    ("3  Report", "See how the piano was found and how it was left, and save that as a PDF."),
)


class Welcome(QWidget):
    checkup_wanted = Signal()  # a piano has been started, to be heard in music

    def __init__(self, desk: Desk, open_piano: Callable[[], None], calibrate: Callable[[], None]) -> None:
        super().__init__()
        self._desk = desk
        self._paths: list[Path] = []
        self.make = named(QLineEdit(placeholderText="Make and model (optional)"), "Make and model")
        self.owner = named(QLineEdit(placeholderText="Owner (optional)"), "Owner")
        self.start = Button("Start a new piano", self._start, "primary")
        self.checkup = Button("Check-up", self._check_up, tip="Just play for a minute, and see if it needs tuning")
        self.recent = named(QListWidget(), "Recent pianos")
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._none = Label("Pianos that you have worked on will be listed here.", "muted", wrap=True)
        self._none.setAlignment(Qt.AlignmentFlag.AlignTop)
        steps = (column(Label(title, "lead"), Label(text, "muted", wrap=True), spacing=2) for title, text in STEPS)
        starting = row(self.make, self.owner), row(self.start, self.checkup, None)
        new = Card(Label("Tune a whole piano", "figure"), *steps, None, *starting, spacing=14, margins=MARGINS)
        opening = row(Button("Open or import…", open_piano), None, Button("Calibrate…", calibrate, "quiet"))
        old = Card((self.recent, 1), (self._none, 1), opening, title="Recent pianos", margins=MARGINS)
        self.setLayout(row(fix_size(holding(row((new, 3), (old, 2), spacing=GAP)), *CARDS)))
        for field in (self.make, self.owner):
            field.returnPressed.connect(self._start)
        self.recent.itemClicked.connect(self._open)
        self.recent.itemActivated.connect(self._open)

    def list_recent(self) -> None:
        self._paths = library.recent_pianos(self._desk.context.preferences)
        self.recent.clear()
        self.recent.addItems([path.stem for path in self._paths])
        self.recent.setVisible(bool(self._paths))
        self._none.setVisible(not self._paths)

    def _open(self, item: QListWidgetItem) -> None:
        self._desk.open(self._paths[self.recent.row(item)])

    def _check_up(self) -> None:
        self._start()
        self.checkup_wanted.emit()

    def _start(self) -> None:
        self._desk.start(self.make.text().strip(), self.owner.text().strip())
        if self._desk.job:
            self.make.clear()
            self.owner.clear()
