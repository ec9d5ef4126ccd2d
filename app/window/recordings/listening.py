"""The piano roll with the controls for listening to it."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QScrollBar, QWidget

from app.display.figures import clock_text
from app.display.recordings.timeline import Timeline
from app.recording.player import Player
from app.recording.study import Study, Voice
from app.window.context import Context
from app.window.recordings.roll import Legend, Roll
from app.window.recordings.roll_painter import GUTTER
from app.window.theme import fix_size
from app.window.triggers import timer
from app.window.widgets.basics import Button, Label, Segments, ShortLabel, named
from app.window.widgets.layouts import column, row

PLAYHEAD_MS = 33
VOICES = (  # the text, the voice, its key, and what it is
    ("Original", Voice.ORIGINAL, "1", "The recording as it is"),
    ("Tones x′", Voice.TONES, "2", "Only the recovered tones"),
    ("Leftover", Voice.LEFTOVER, "3", "What the tones leave out: the original less x′"),
)
HINT = "Click to move, drag to scroll, wheel to zoom"
_SCROLL_UNITS = 100  # a second


class Listening(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._study: Study | None = None
        self.player = Player(context.speaker)
        self.roll = Roll(context.theme)
        self.scroll_bar = named(QScrollBar(Qt.Orientation.Horizontal), "Scroll the piano roll")
        self.play = fix_size(Button("Play", self.toggle, "primary", tip="Play or pause (Space)"), 76)
        self.clock = fix_size(named(Label("0:00.0", "lead"), "Position"), 84)
        self.voice = Segments("Listen to", [(text, voice) for text, voice, _, _ in VOICES], self.listen_to)
        self.details = ShortLabel(HINT, "muted")
        self._timer = timer(self, PLAYHEAD_MS, self._follow)
        self._lay_out()
        self.roll.sought.connect(self.seek)
        self.roll.moved.connect(self._show_timeline)
        self.roll.pointed.connect(lambda details: self.details.setText(details or HINT))
        self.scroll_bar.valueChanged.connect(self._scroll)

    def load(self, study: Study | None) -> None:
        self._study = study
        self.player.load(study)
        self.roll.show_timeline(Timeline())
        self.refresh()
        self._follow()

    def refresh(self) -> None:
        """Catch up with an analysis, which finds the recording's true length and makes its other voices."""
        if study := self._study:
            if study.duration:
                self.roll.show_timeline(self.roll.timeline.lasting(study.duration))
            self.play.setEnabled(bool(study.voices))
            for _, voice, key, meaning in VOICES:
                waiting = ", once the analysis is done" if voice not in study.voices and not study.complete else ""
                self.voice.buttons[voice].setEnabled(voice in study.voices)
                self.voice.buttons[voice].setToolTip(f"{meaning}{waiting} ({key})")
            if study.voices and self.player.voice not in study.voices:
                self.listen_to(study.voices[0])

    def listen_to(self, voice: Voice) -> None:
        if self._study and voice in self._study.voices:
            self.player.voice = voice
            self.voice.set_value(voice)

    def toggle(self) -> None:
        if self.player.playing:
            self.pause()
        else:
            self.player.play()
            self._show_position(follow=True)

    def pause(self) -> None:
        self.player.pause()
        self._show_position(follow=False)

    def release(self) -> None:
        """Pause, and wait until the file is closed: Windows cannot move one that is open."""
        self.pause()
        self._context.speaker.close()

    def seek(self, time: float) -> None:
        self.player.seek(time)
        self._show_position(follow=True)

    def _lay_out(self) -> None:
        zoom = row(
            named(Button("−", lambda: self.roll.zoom(-1), tip="Zoom out (−)"), "Zoom out"),
            named(Button("+", lambda: self.roll.zoom(1), tip="Zoom in (+)"), "Zoom in"),
            named(Button("Fit", self.roll.fit, tip="Show the whole recording (0)"), "Show the whole recording"),
            spacing=4,
        )
        self.details.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        legend = row(Legend(self._context.theme), (self.details, 1), margins=(GUTTER, 0, 0, 0))
        above = column((self.roll, 1), row(self.scroll_bar, margins=(GUTTER, 0, 0, 0)), legend, spacing=1)
        self.setLayout(column((above, 1), row(self.play, self.clock, self.voice, None, zoom), spacing=6))

    def _follow(self) -> None:
        """Turn the page with the playhead, unless the user has scrolled away from it."""
        timeline = self.roll.timeline
        watching = timeline.start <= self.player.position <= timeline.end
        if problem := self.player.poll():
            self._context.warn(problem)
        self._show_position(follow=watching)

    def _show_position(self, *, follow: bool) -> None:
        self.roll.show_position(self.player.position, follow=follow)
        self.clock.setText(clock_text(self.player.position, 1))
        self.play.setText("Pause" if self.player.playing else "Play")
        if not self.player.playing:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()

    def _show_timeline(self) -> None:
        timeline, bar = self.roll.timeline, self.scroll_bar
        with QSignalBlocker(bar):
            bar.setRange(0, max(0, round((timeline.duration - timeline.span) * _SCROLL_UNITS)))
            bar.setPageStep(round(timeline.span * _SCROLL_UNITS))
            bar.setSingleStep(bar.pageStep() // 10)
            bar.setValue(round(timeline.start * _SCROLL_UNITS))

    def _scroll(self, value: int) -> None:
        self.roll.show_timeline(self.roll.timeline.showing(value / _SCROLL_UNITS, self.roll.timeline.span))
