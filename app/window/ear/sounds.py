"""The buttons that play a target through the speakers. The session does not listen meanwhile."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtWidgets import QCheckBox, QWidget

from app.display.ear.words import interval_text
from app.note_names import note_text
from app.window.ear.listening import Listening
from app.window.triggers import timer
from app.window.widgets.basics import Button
from app.window.widgets.layouts import row
from engine.ear.intervals import Interval
from engine.ear.sounds import beat_pulse, target_note
from engine.values.pitch import A4_MIDI

SAMPLE_RATE = 48_000
WATCH_MILLISECONDS = 100


class SoundBar(QWidget):
    """Each button plays its sound once, and stops it if it is pressed again."""

    def __init__(self, listening: Listening) -> None:
        super().__init__()
        self._listening, self._context = listening, listening.context
        self._key, self._interval = A4_MIDI, Interval(A4_MIDI - 12, A4_MIDI)
        self.note = Button(
            "", self._play_note, tip="The key as it should sound, with this piano's partials (T)", latch=True
        )
        self.beat = Button("", self._play_beat, tip="A pulse at the rate that the interval should beat (B)", latch=True)
        self.headphones = QCheckBox("Headphones")
        self.headphones.setToolTip("The microphone cannot hear the sound, so keep listening while it plays")
        self.headphones.toggled.connect(self._wear_headphones)
        self.note.setMinimumWidth(104)
        self.beat.setMinimumWidth(176)
        self.setLayout(row(self.beat, self.note, self.headphones))
        self._timer = timer(self, WATCH_MILLISECONDS, self._watch)

    def offer(self, key: int, interval: Interval | None) -> None:
        self._key, self._interval = key, interval or self._interval
        self.note.setText(f"Hear {note_text(key)}")
        self.beat.setText(f"Hear {interval_text(self._interval)} beat")
        self.beat.setVisible(interval is not None)

    def stop(self) -> None:
        if self._timer.isActive():
            self._context.speaker.stop()
        self._timer.stop()
        self.note.setChecked(False)
        self.beat.setChecked(False)

    def _play_note(self) -> None:
        piano = self._context.piano
        levels = piano.keys[self._key].levels if piano and self._key in piano.measured else ()
        self._play(self.note, target_note(self._listening.scale[self._key], SAMPLE_RATE, levels=levels))

    def _play_beat(self) -> None:
        interval, scale = self._interval, self._listening.scale
        partial = scale[interval.lower].partial(interval.ratio.lower)
        self._play(self.beat, beat_pulse(partial, interval.target_beat(scale), SAMPLE_RATE))

    def _play(self, button: Button, sound: NDArray[np.float32]) -> None:
        wanted = button.isChecked()
        self.stop()
        if wanted:
            button.setChecked(True)
            self._context.speaker.play(sound, SAMPLE_RATE)
            self._timer.start()

    def _wear_headphones(self, worn: bool) -> None:
        self._context.session.headphones = worn

    def _watch(self) -> None:
        speaker = self._context.speaker
        if not speaker.playing:
            if speaker.problem:
                self._context.warn(speaker.problem)
            self.stop()
