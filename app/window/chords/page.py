"""The Chords page: what is being played, how it is written and tuned, and what came before."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QGuiApplication, QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from app.display.chords.wording import as_written, describe, lit_keys
from app.note_names import naming
from app.window.chords.panels import NoteList, Symbol
from app.window.chords.staff import Staff
from app.window.context import Context
from app.window.page import Page
from app.window.theme import fix_size, font, px
from app.window.widgets.basics import Button, Card, Label, ShortLabel, named
from app.window.widgets.keyboard import Keyboard, Mark
from app.window.widgets.layouts import GAP, row
from engine.music.progression import Progression
from engine.values.frames import Update

MOST_CHORDS = 200  # older ones are forgotten


class ChordsPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.progression = Progression()
        self.symbol, self.staff, self.notes = Symbol(context.theme), Staff(context.theme), NoteList(context.theme)
        self.keyboard = Keyboard(context.theme, clickable=False)
        self.history = _history_list()
        self.hint = ShortLabel(role="muted")
        self.copy = Button("Copy", self._copy, "quiet", tip="Copy the progression as text (Ctrl+C)")
        self.clear = Button("Clear", self._clear, "quiet", tip="Clear the progression (Delete)")
        self._symbols: list[str] = []  # as `history` shows them
        self._listed: object = None
        notes = Card((self.notes, 1), title="Notes", beside=(None, Label("CENTS", "heading")))
        beside = ((self.hint, 1), None, self.copy, self.clear)
        self.hold(
            (row((Card(self.symbol), 7), (Card(self.staff), 4), (notes, 5), spacing=GAP), 1),
            Card(self.history, title="Progression", beside=beside, spacing=0, margins=(16, 6, 12, 6)),
            self.keyboard,
        )
        self.history.itemSelectionChanged.connect(self._show)
        context.tuning.changed.connect(self._show)
        context.theme.changed.connect(self._show)
        context.reading_changed.connect(self._show_silence)
        context.restarted.connect(self.progression.restart)
        self.offer("Left, Right", "Look at an earlier or a later chord", lambda: self.step(-1), lambda: self.step(1))
        self.offer("End", "Go back to what is sounding", self.history.clearSelection)
        self.offer("Ctrl+C", "Copy the progression", self.copy.click)
        self.offer("Delete", "Clear the progression", self.clear.click)

    def on_update(self, update: Update) -> None:
        before = self.progression.present
        for frame in update.frames:
            self.progression.follow(frame)
        del self.progression.chords[:-MOST_CHORDS]
        present = self.progression.present
        if present and (before is None or (present.start, present.keys) != (before.start, before.keys)):
            self.history.clearSelection()
        if any(frame.notes for frame in update.frames):
            self._show()

    def showEvent(self, event: QShowEvent) -> None:
        self._show()

    def _show(self) -> None:
        if not self.isVisible():
            return
        self._list_chords()
        chosen = self._chosen()
        harmony, sounding = self.progression.present, frozenset(n.midi for n in self.context.reading.sounding)
        if chosen is not None:
            harmony = self.progression.chords[chosen]
            sounding = frozenset(harmony.keys)
        wording, lit = describe(harmony), lit_keys(harmony, sounding)
        self.symbol.show_wording(wording, dimmed=not lit)
        self.staff.show_notes(as_written(harmony.keys) if harmony else (), dimmed=not lit)
        self.notes.show_rows(wording.rows, sounding, cents_hidden=self.context.tuning.state.meter_hidden)
        self.keyboard.set_sounding(lit)
        self.keyboard.set_marks(dict.fromkeys(sounding - lit, Mark.STRING))  # a ring: it sounds, but is no part of it
        self.copy.setEnabled(bool(self._symbols))
        self.clear.setEnabled(bool(self._symbols))
        if chosen is not None:
            self.hint.setText(f"Showing chord {chosen + 1} of {len(self._symbols)}. Play, or press End, to go on.")
        else:
            self.hint.setText("Click a chord to see it again." if self._symbols else "Chords are listed as you play.")

    def _show_silence(self) -> None:
        """When the input stops, no update comes to lift the keys."""
        if not self.context.reading.sounding:
            self._show()

    def _list_chords(self) -> None:
        symbols = [chord.symbol or "" for chord in self.progression.chords]
        if (listed := (symbols, naming(), px(22))) != self._listed:
            self._symbols, self._listed = symbols, listed
            with QSignalBlocker(self.history):
                self.history.clear()
                face = font(px(22))
                for symbol in symbols:
                    QListWidgetItem(f" {naming().respell(symbol)} ", self.history).setFont(face)
            self.history.scrollToItem(self.history.item(len(symbols) - 1))

    def _chosen(self) -> int | None:
        return next((index.row() for index in self.history.selectedIndexes()), None)

    def step(self, keys: int) -> None:
        """Go to an earlier or a later chord."""
        chosen = self._chosen()
        wanted = max(0, (len(self._symbols) if chosen is None else chosen) + keys)
        if wanted < len(self._symbols):
            self.history.setCurrentRow(wanted)
        else:
            self.history.clearSelection()

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(" | ".join(self._symbols))
        self.context.say("The progression has been copied.")

    def _clear(self) -> None:
        self.progression.clear()
        self._show()


def _history_list() -> QListWidget:
    history = fix_size(named(QListWidget(), "Progression"), height=48)
    history.setFlow(QListWidget.Flow.LeftToRight)
    history.setHorizontalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
    history.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    history.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return history
