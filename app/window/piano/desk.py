"""The open job, kept in step with the rest of the window. The page's panels all work through it."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.display.piano.progress import Progress, progress
from app.job import library
from app.job.job import Job, Stage
from app.job.switching import Switching
from app.job.tuning import next_to_tune
from app.live.status import Kind
from app.piano.file import PianoFile
from app.piano.model import Piano
from app.window.context import Context
from engine.tuning.instruments import PIANO
from engine.values.frames import Frame, Update

FIRST_ANSWER = "First say which key that was."
FIRST_CHOOSE = "First choose whether to begin a new visit, or to go on with the last."


class Desk(QObject):
    """`job` is None until a piano is started or opened."""

    changed = Signal()
    opened = Signal()  # another piano, or none
    leaving = Signal()  # the job is about to be closed: hand in what is still being typed

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context
        self.job: Job | None = None
        self.paused = False  # what sounds now is not the piano
        self.takes_demo = False
        self._problem: str | None = None
        self._obstacle = self.obstacle
        context.rename = self._name_keys
        context.other_key = lambda: self.other_key
        context.status_changed.connect(self._follow_status)
        context.tuning.changed.connect(self._follow_tuning)
        context.tuning.key_changed.connect(self.changed)

    @property
    def ignores_demo(self) -> bool:
        return self.context.status.kind is Kind.DEMO and not self.takes_demo

    @property
    def obstacle(self) -> str:
        """Why keys that are played would not be entered, or nothing."""
        if not self.context.status.ready:
            return self.context.prompt
        if self.ignores_demo:
            return "The demo is playing, so nothing is entered in this piano's file."
        if self.context.tuning.state.instrument != PIANO:
            return "Another instrument is chosen at the foot of the window, so nothing is entered."
        return ""

    @property
    def other_key(self) -> int | None:
        """The key that the one on the meter may really be."""
        question = self.job and self.job.stage is Stage.TUNE and self.job.question(self.context.tuning.switcher)
        return question.other if question else None

    def progress(self, job: Job) -> Progress:
        return progress(job, self.context.tuning.switcher.key)

    def start(self, make: str, owner: str) -> None:
        """Begin a new piano at the user's own A4 and temperament, and go straight to measuring it."""
        values = self.context.preferences.values
        with self.attempt():
            piano = Piano(make, "", owner, "", values.a4, values.chosen_temperament())
            shares = values.overpull_shares or piano.overpull_shares
            self._use(library.create_piano(replace(piano, overpull_shares=(shares[0], shares[1], shares[2]))))
            self.enter(Stage.MEASURE)

    def open(self, path: Path) -> None:
        with self.attempt():
            file = library.open_piano(path)
            if self.job is None or self.job.file.path.resolve() != file.path.resolve():
                self._use(file)
            if file.path != path:
                self.context.say(f"Imported as {file.path}")

    def save_as(self, path: Path) -> None:
        if self.job:
            with self.attempt():
                self.job.move_to(PianoFile.create(path, self.job.piano))
                library.remember(self.context.preferences, path)

    def close(self) -> None:
        """Put the piano away, and go back to plain targets."""
        with self.attempt():
            self.put_away()
            self.context.piano = None
            self.context.preferences.update(piano=None)
            self.context.tuning.drop_piano()
            self.opened.emit()

    def put_away(self) -> None:
        """Save and let go of the job. Work that its own file will not take goes into a new one."""
        self.leaving.emit()
        if self.job:
            self.job.enter(Stage.DETAILS)
            if self.job.problem:
                self.job.move_to(library.create_piano(self.job.piano))
                library.remember(self.context.preferences, self.job.file.path)
                self.context.warn(f"The piano could not be saved in its own file, and is kept as {self.job.file.path}")
        self.job = None

    def enter(self, stage: Stage) -> None:
        if self.job:
            self.job.enter(stage)
            if self.job.stage is not stage:
                self.context.say(FIRST_ANSWER if self.job.at_work else FIRST_CHOOSE)
            self.begin_stage()

    def begin_stage(self) -> None:
        """Take up the key that the job's stage starts with. A lock does not outlive the stage that it was set in."""
        self.context.tuning.switch(Switching.AUTOMATIC)
        self.refresh()
        if self.job and self.job.stage is Stage.TUNE:
            self.take_next(after=None)

    def take_next(self, after: int | None) -> None:
        if self.job and (key := next_to_tune(self.job.piano, after)) is not None:
            self.take(key)

    def take(self, key: int) -> None:
        """Take a key in hand, or have it measured next."""
        if self.job:
            self.job.choose_key(key)
        self.context.tuning.select(key)

    def answer(self, key: int) -> None:
        """The strike in question was this key."""
        if self.job:
            self.job.answer(key, self.context.tuning.switcher)
            if self.job.stage is Stage.TUNE:
                self.context.tuning.select(key)
                self.context.tuning.switcher.vouch()
            self.refresh()

    def undo(self) -> None:
        self.leaving.emit()
        if self.job and self.job.steps:
            self.context.say(f"Undid {self.job.steps[-1].name}.")
            self.job.undo()
            self.refresh()

    def hear(self, update: Update, *, on_show: bool) -> None:
        """Tuning goes on with any page on show. Measuring does not: other pages invite chords and music."""
        job = self.job
        if job is None or self.paused or self.obstacle:
            return
        if (on_show or job.stage is Stage.TUNE) and job.hear(update, self.context.tuning.switcher):
            self.refresh()

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """Do something at the user's word, and show its result or why it was refused."""
        with self.context.attempt():
            yield
        self.refresh()

    def refresh(self) -> None:
        """Put the job's targets in force, and have the panels show it."""
        self.context.piano = self.job.piano if self.job else None
        if self.job:
            self.context.tuning.use_piano(library.piano_name(self.job.piano), self.job.tuning)
            if self.job.problem and self.job.problem != self._problem:
                self.context.warn(f"{self.job.problem}. Your work is kept: choose File, Save as, on the Piano page.")
            self._problem = self.job.problem
        self.changed.emit()

    def _use(self, file: PianoFile) -> None:
        self.put_away()
        self.job, self.takes_demo = Job(file, self.context.preferences.values.technician), False
        library.remember(self.context.preferences, file.path)
        self.context.tuning.update(instrument=PIANO, piano="")
        self.context.tuning.switch(Switching.AUTOMATIC)
        self.refresh()
        self.opened.emit()

    def _name_keys(self, frame: Frame) -> Frame:
        if self.job is None or self.paused or self.obstacle:
            return frame
        tuning, before = self.context.tuning, self.job.namer.latest
        frame = self.job.name_keys(frame, tuning.settings.targets, tuning.switcher)
        if self.job.namer.latest != before:
            self.changed.emit()
        return frame

    def _follow_status(self) -> None:
        if self.obstacle != self._obstacle:
            self._obstacle = self.obstacle
            self.changed.emit()

    def _follow_tuning(self) -> None:
        state, job = self.context.tuning.state, self.job
        if job and state.piano and (state.a4, state.temperament) != (job.tuning.a4, job.tuning.temperament):
            job.choose_pitch(state.a4, state.temperament)
            if not job.at_work:
                self.context.say(f"This is for the next visit. That of {job.visit.date} stays as it is.")
            self.refresh()
        else:
            self.changed.emit()
