"""The meter: note, cents, needle, strings and strobe on a card that any page can hold."""

import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent

from app.display.motion import Motion
from app.display.reading import Reading
from app.window.context import Context
from app.window.widgets.basics import Card
from app.window.widgets.dials import Needle, StringsDial, StrobeDial
from app.window.widgets.layouts import fill
from app.window.widgets.readout import Readout

FRAME_MILLISECONDS = 16


class Meter(Card):
    """Follows the context's reading by itself, and shows no cents while `tuning.state.meter_hidden` is set.

    It needs 360 by 190 pixels, and 48 more with a piano's `strings`, and grows to any size. It animates only while
    it is on show and a note moves it.
    """

    def __init__(self, context: Context, *, strings: bool = False) -> None:
        super().__init__()
        self.setAccessibleName("Meter")
        self.setMinimumWidth(360)
        self._context = context
        self._motion = Motion()
        self.shows_strings = strings
        self.readout = Readout(context.theme)
        self.needle = Needle(context.theme, self._motion)
        self.strings = StringsDial(context.theme, self._motion)
        self.strobe = StrobeDial(context.theme, self._motion)
        fill(self.body, (self.readout, 10), (self.needle, 5), (self.strings, 4), (self.strobe, 5))
        self.strings.setVisible(strings)
        self._moved = 0.0
        self._timer = QTimer(self, interval=FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._animate)
        context.reading_changed.connect(self._refresh)
        context.tuning.changed.connect(self._refresh)
        context.tuning.key_changed.connect(self._refresh)

    @property
    def reading(self) -> Reading:
        """What the meter shows: nothing while it is concealed."""
        return Reading() if self._context.tuning.state.meter_hidden else self._context.reading

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        context, state, reading = self._context, self._context.tuning.state, self.reading
        key = context.reading.note.midi if context.reading.note else context.tuning.switcher.lock
        prompt = "Hidden for practice" if state.meter_hidden else context.prompt
        self.readout.show_reading(reading, key, prompt, state.partial)
        self.needle.reading = self.strings.reading = self.strobe.reading = reading
        self.strings.setVisible(self.shows_strings and state.instrument.stretched)
        self.strings.refresh()
        if not self._timer.isActive():
            self._moved = time.monotonic()
            self._timer.start()

    def _animate(self) -> None:
        now = time.monotonic()
        if not self._motion.advance(self.needle.reading, now - self._moved):
            self._timer.stop()
        self._moved = now
        self.needle.refresh()
        self.strobe.refresh()
