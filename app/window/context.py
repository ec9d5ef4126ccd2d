"""What the pages share. All of it belongs to the GUI thread."""

import datetime
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from app import storage
from app.display.inputs import Input
from app.display.notices import prompt_for
from app.display.reading import Follower, Reading
from app.folders import recordings_folder
from app.live.session import Session
from app.live.status import Kind, Phase, Status
from app.note_names import Naming, use_naming
from app.piano.model import Piano
from app.preferences import PreferenceFile, clock_key
from app.window.theme import Theme, wants_dark
from app.window.tuning import TuningInForce
from engine.values.frames import Frame, Update
from hardware.errors import AliquotError


class Context(QObject):
    """The live session and its newest results, the tuning in force, and the ways to speak to the user.

    Only the context polls the session, and only `tuning` sets its settings.
    """

    updated = Signal(object)  # every Update, in order
    restarted = Signal()  # another stream has begun, and its times count from 0 again
    reading_changed = Signal()
    status_changed = Signal()
    message = Signal(str, bool)  # the text, and whether it is a warning

    def __init__(self, session: Session, preferences: PreferenceFile, theme: Theme) -> None:
        super().__init__()
        self.session = session
        self.speaker = session.speaker
        self.preferences = preferences
        self.theme = theme
        use_naming(preferences.values.naming)
        self.tuning = TuningInForce(preferences)
        self.follower = Follower()
        self.follower.freeze_after = preferences.values.freeze_after
        self.frame: Frame | None = None  # the newest
        self.status = Status()  # as of the latest poll
        self.piano: Piano | None = None  # the open piano, which the Piano page keeps current
        self.rename: Callable[[Frame], Frame] = lambda frame: frame  # a job knows its piano's keys better
        self.other_key: Callable[[], int | None] = lambda: None  # and which the meter's note may really be
        self.input = Input()  # the one asked for, which `status` may not have
        self.piano_path = preferences.values.piano  # the file that the Piano page opens with: `--piano`, or the last
        self._reported: str | None = None  # the latest problem with the settings file that the user was told of
        self._piano_name = ""  # of the piano that the meter's readings are of
        self._use_settings()
        self.tuning.changed.connect(self._follow_piano)
        self.tuning.settings_changed.connect(self._use_settings)
        self.tuning.key_changed.connect(self._follow_key)

    @property
    def reading(self) -> Reading:
        """What the meter shows."""
        reading = self.follower.reading
        other = self.other_key() if reading.note else None
        return reading if other is None else replace(reading, other_key=other, verdict=None)

    @property
    def resting(self) -> bool:
        """Whether nothing sounds, and the last note has left the trace."""
        return not self.follower.history and not self.follower.reading.sounding

    @property
    def prompt(self) -> str:
        """What the meter says while it has no note."""
        return prompt_for(self.status)

    def poll(self) -> None:
        """Fetch the session's news and pass it on."""
        news, before = self.session.poll(), self.status
        self.status = news.status
        if news.restarted:
            self.frame = None
            self.follower.clear()
            self.restarted.emit()
            self.reading_changed.emit()
        self.deliver(Update(news.frames, news.events))
        if news.status is not before:
            self._follow_status(before)
        self._check_preferences()

    def deliver(self, update: Update) -> None:
        """Give the pipeline's results to the note switcher, then to the meter, and then to every page."""
        rested, note, frames = self.resting, self.reading.note, []
        for frame in map(self.rename, update.frames):
            self.tuning.hear(frame)
            self.follower.follow(frame)
            self.frame = frame
            frames.append(frame)
        if update.frames and not (rested and self.resting and self.reading.note is note):
            self.reading_changed.emit()
        if update.frames or update.events:
            self.updated.emit(Update(tuple(frames), update.events))

    def listen(self, wanted: Input) -> None:
        """Change the input. A microphone is remembered."""
        self.input = wanted
        wanted.start(self.session)
        if wanted.kind is Kind.MICROPHONE:
            self.preferences.update(device=wanted.name, channel=wanted.channel)

    def choose_theme(self, theme: str) -> None:
        """Use and remember light, dark or system."""
        self.preferences.update(theme=theme)
        self.theme.set_dark(wants_dark(theme))

    def choose_naming(self, chosen: Naming) -> None:
        """Use and remember a naming. Pages hear that the tuning and the theme changed, and so write their text anew."""
        self.preferences.update(note_names=chosen.language, transposition=chosen.transposition)
        use_naming(chosen)
        self.tuning.changed.emit()
        self.theme.changed.emit()

    def choose_freeze(self, seconds: float | None) -> None:
        """Use and remember how long after each strike the reading freezes, if it does."""
        self.preferences.update(freeze_after=seconds)
        self.follower.freeze_after = seconds

    def toggle_freeze(self) -> None:
        self.follower.toggle_freeze()
        self.reading_changed.emit()

    def calibrate(self, ratio: float) -> None:
        """Use and remember this device's true sample rate over its nominal one, at the present rate."""
        key = clock_key(self.status.name, self.status.sample_rate)
        self.tuning.update(clock_ratio=ratio)
        self.preferences.update(clock_ratios={**self.preferences.values.clock_ratios, key: ratio})

    def toggle_recording(self) -> None:
        """Begin a take in the recordings folder, named for the time, or finish the one under way."""
        if self.session.stop_recording():
            return
        with self.attempt("Cannot record: "):
            name = f"{datetime.datetime.now():%Y-%m-%d %H.%M.%S}.wav"
            self.session.start_recording(storage.unused_path(storage.make_folder(recordings_folder()) / name))

    @contextmanager
    def attempt(self, preface: str = "") -> Iterator[None]:
        """Do something at the user's word, and say why if it is refused."""
        try:
            yield
        except AliquotError as error:
            self.warn(f"{preface}{error}")

    def say(self, text: str) -> None:
        """Show a line of news for a few seconds."""
        self.message.emit(text, False)

    def warn(self, text: str) -> None:
        """Show a problem, such as an `AliquotError`'s message, until it is dismissed."""
        self.message.emit(text, True)

    def _use_settings(self) -> None:
        self.session.settings = self.tuning.settings
        self.follower.use(self.tuning.settings)

    def _follow_piano(self) -> None:
        if self.tuning.state.piano != self._piano_name:
            self._piano_name = self.tuning.state.piano
            self.follower.clear()

    def _follow_key(self) -> None:
        lock, note = self.tuning.switcher.lock, self.reading.note
        if lock is not None and note is not None and note.midi != lock:
            self.follower.release()

    def _check_preferences(self) -> None:
        if self.preferences.problem != self._reported:
            self._reported = self.preferences.problem
            if self._reported:
                self.warn(f"Settings will not be saved until this is put right. {self._reported}")

    def _follow_status(self, before: Status) -> None:
        status = self.status
        if (status.name, status.sample_rate) != (before.name, before.sample_rate):
            self.tuning.update(clock_ratio=self.preferences.values.clock_ratio(status.name, status.sample_rate))
        if status.take_problem and status.take_problem != before.take_problem:
            self.warn(f"The recording has stopped: {status.take_problem}")
        elif status.last_take and status.last_take != before.last_take:
            self.say(f"The recording is saved as {status.last_take.path}")
        if status.phase is not Phase.LISTENING:
            self.follower.hold()
        if status.phase is not before.phase or prompt_for(status) != prompt_for(before):
            self.reading_changed.emit()
        self.status_changed.emit()
