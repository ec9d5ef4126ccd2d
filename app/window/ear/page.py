"""The By ear page: a view for each kind of listening, over one keyboard and one set of sounds."""

from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent

from app.job.switching import Switching
from app.window.context import Context
from app.window.ear.listening import Listening
from app.window.ear.practice import PracticeView
from app.window.ear.sounds import SoundBar
from app.window.ear.views import IntervalView, SequenceView, UnisonView, View
from app.window.page import Page
from app.window.widgets.basics import Button, Segments, ShortLabel
from app.window.widgets.keyboard import Keyboard
from app.window.widgets.layouts import GAP, row, stack
from engine.values.frames import Update


class EarPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.listening = listening = Listening(context)
        self.unisons, self.intervals = UnisonView(listening), IntervalView(listening)
        self.sequence, self.practice = SequenceView(listening), PracticeView(listening)
        views = {"Unisons": self.unisons, "Intervals": self.intervals}
        views |= {"Sequence": self.sequence, "Practice": self.practice}
        self.choice = Segments("View", views.items(), self._refresh)
        self.sounds, self.keyboard = SoundBar(listening), Keyboard(context.theme)
        self.remark = ShortLabel(role="muted")
        self.unlock = Button("Unlock", lambda: context.tuning.switch(Switching.AUTOMATIC), tip="Switch automatically")
        self.peek = Button("", self.practice.peek, tip="M")
        self.unlock.hide()
        self.peek.hide()
        self._views = stack(*views.values())
        header = row(self.choice, (self.remark, 1), self.unlock, self.peek, self.sounds, spacing=GAP)
        self.hold(header, (self._views, 1), self.keyboard)
        for view in views.values():
            view.refresh()
            view.changed.connect(self._refresh)
        clicks = (button.click for button in self.choice.buttons.values())
        note, beat, peek = (partial(_press, button) for button in (self.sounds.note, self.sounds.beat, self.peek))
        self.offer("U, I, S, P", "Unisons, intervals, the sequence, practice", *clicks)
        self.offer("T, B", "Hear the target note, or the target beat", note, beat)
        self.offer("Left, Right", "The sequence's step before, or its next")
        self.offer("M", "In practice, show or hide the meter", peek)
        self.keyboard.key_clicked.connect(lambda key: self.view.take(key))
        self._subject = self._tuned()
        context.restarted.connect(listening.forget)
        context.tuning.changed.connect(self._follow_tuning)
        for signal in (context.tuning.changed, context.tuning.key_changed, context.reading_changed):
            signal.connect(self._refresh)

    @property
    def view(self) -> View:
        return self.choice.value()

    def on_update(self, update: Update) -> None:
        self.practice.hear(update)
        if self.isVisible() and self.view.hears_intervals and not self.context.resting:
            self.listening.hear(update, self.view.interval)
            self._refresh()

    def step(self, keys: int) -> None:
        self.view.step(keys)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.sounds.stop()

    def shut_down(self) -> None:
        self.sounds.stop()

    def _tuned(self) -> object:
        """What is being tuned, and to what. All that the views have heard belongs to this."""
        state = self.context.tuning.state
        return state.piano, state.instrument, state.a4, state.temperament

    def _follow_tuning(self) -> None:
        if self._subject != self._tuned():
            self._subject = self._tuned()
            for each in (self.listening, *self.choice.buttons):
                each.forget()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        view, tuning = self.view, self.context.tuning
        self._views.setCurrentWidget(view)
        view.refresh()
        self.sounds.offer(view.key, view.interval)
        self.keyboard.set_marks(view.marks)
        self.keyboard.set_chosen(view.key)
        self.keyboard.set_sounding(note.midi for note in self.context.reading.sounding)
        locked = view.hears_intervals and tuning.switcher.lock is not None
        remark = "A typical piano's stretch" if tuning.state.typical else tuning.state.piano
        self.remark.say(*("Locked to one key", "warning") if locked else (remark, "muted"))
        self.unlock.setVisible(locked)
        self.peek.setVisible(self.practice.practice is not None)
        self.peek.setText("Show the meter" if self.listening.concealed else "Hide the meter")


def _press(button: Button) -> None:
    if button.isVisible():
        button.click()
