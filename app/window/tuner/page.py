"""The Tuner page: the meter, with all that explains it kept small and to one side."""

from functools import partial

from PySide6.QtGui import QShowEvent

from app.display.figures import cents_text, decibels_text
from app.display.targets import next_key, targets_text
from app.job.switching import Switching
from app.note_names import note_text
from app.window.context import Context
from app.window.page import Page
from app.window.tuner.panels import NotesPanel, TrustPanel
from app.window.tuner.strings import OpenStrings
from app.window.tuner.trace import Trace
from app.window.widgets.basics import Button, Card, Choice, Segments, ShortLabel, named
from app.window.widgets.keyboard import Keyboard, Mark
from app.window.widgets.layouts import GAP, column, row
from app.window.widgets.meter import Meter
from engine.values.settings import HIGHEST_TUNING_PARTIAL

GLANCE_SECONDS = 0.2  # between drawings of the side panels, whose figures cannot be read any faster
MOST_STRINGS_IN_A_ROW = 6  # an instrument with more is shown on the keyboard


class TunerPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.meter = Meter(context, strings=True)
        self.trace = Trace(context)
        self.trust, self.notes = TrustPanel(context), NotesPanel(context)
        partials = [("All partials", None), *((f"Partial {n}", n) for n in range(1, HIGHEST_TUNING_PARTIAL + 1))]
        self.partial = Choice("The partial to tune by", partials, lambda number: context.tuning.choose(partial=number))
        self.freeze = Button("Freeze", context.toggle_freeze, tip="Keep the reading on the meter (F)", latch=True)
        self.switching = Segments("Note switching", [(mode.label, mode) for mode in Switching], context.tuning.switch)
        self.targets = ShortLabel(role="muted")
        self.keyboard = Keyboard(context.theme)
        self.open_strings = OpenStrings(context)
        self._lay_out()
        self.keyboard.key_clicked.connect(self._take)
        self.open_strings.key_clicked.connect(self._take)
        for mode, button in self.switching.buttons.items():
            button.setToolTip(f"{mode.description} ({mode.label[0]})")
        switches = (partial(context.tuning.switch, mode) for mode in Switching)
        self.offer("A, S, L", "Switch notes automatically, stepwise, or not at all (locked)", *switches)
        self.offer("Left, Right", "Take the next key down or up", lambda: self.step(-1), lambda: self.step(1))
        self.offer("Down, Up", "Take the key an octave down or up", lambda: self.step(-12), lambda: self.step(12))
        said = self.meter.readout.accessibleDescription
        self.offer("Space", "Say the reading, for a screen reader", lambda: context.say(said()))
        context.reading_changed.connect(self._show_reading)
        context.tuning.changed.connect(self._show_tuning)
        context.tuning.key_changed.connect(self._show_tuning)
        self._show_tuning()

    def showEvent(self, event: QShowEvent) -> None:
        self._show_reading()

    def step(self, keys: int) -> None:
        tuning = self.context.tuning
        self._take(next_key(tuning.state.instrument, tuning.switcher.key, keys))

    def _lay_out(self) -> None:
        lower = named(Button("‹", lambda: self.step(-1), "quiet", tip="Next key down"), "Next key down")
        higher = named(Button("›", lambda: self.step(1), "quiet", tip="Next key up"), "Next key up")
        header = row((self.targets, 1), self.partial, self.freeze, row(lower, self.switching, higher, spacing=2))
        sounding = Card((self.notes, 1), title="Sounding")
        side = column((sounding, 4), (Card(self.trace), 4), (Card(self.trust), 3), spacing=GAP)
        self.hold(header, (row((self.meter, 3), (side, 1), spacing=GAP), 1), self.keyboard, self.open_strings)

    def _take(self, key: int) -> None:
        """Choosing a key by hand locks it, for automatic switching would drop it at the next sound."""
        tuning = self.context.tuning
        tuning.select(key)
        if tuning.switcher.mode is Switching.AUTOMATIC:
            tuning.switch(Switching.LOCKED)

    def _show_tuning(self) -> None:
        state, switcher = self.context.tuning.state, self.context.tuning.switcher
        strings = state.instrument.strings
        in_a_row = 0 < len(strings) <= MOST_STRINGS_IN_A_ROW
        self.switching.set_value(switcher.mode)
        self.partial.set_value(state.partial)
        self.targets.setText(targets_text(state, switcher.key))
        self.keyboard.setVisible(not in_a_row)
        self.keyboard.set_marks(dict.fromkeys(strings, Mark.STRING))
        self.keyboard.set_chosen(switcher.lock)
        self.open_strings.setVisible(in_a_row)
        self._show_reading()

    def _show_reading(self) -> None:
        if not self.isVisible():
            return
        reading, hidden = self.context.reading, self.context.tuning.state.meter_hidden
        self.keyboard.set_sounding(note.midi for note in reading.sounding)
        spoken = (note_text(n.midi) + ("" if hidden else f" {cents_text(n.cents)}") for n in reading.sounding)
        self.notes.setAccessibleDescription(", ".join(spoken))
        self.trust.setAccessibleDescription(f"{reading.trust.word}, residual {decibels_text(reading.residual_db)}")
        self.freeze.setChecked(self.context.follower.frozen_by_hand)
        glance = reading.time // GLANCE_SECONDS
        self.trust.update_for(reading.trust, reading.live and glance)
        self.notes.update_for(self.keyboard.sounding, reading.verdict, hidden, bool(reading.sounding) and glance)
        self.trace.update_for(self.context.resting, hidden, glance)
        self.open_strings.update()
