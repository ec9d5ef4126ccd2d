"""One piano's job: what is entered in its file as keys are played, when that is saved, and how it is undone."""

import datetime
import math
from collections import deque
from dataclasses import replace
from enum import Enum, auto
from typing import Any, NamedTuple

from app.job.measuring import Survey
from app.job.naming import KeyNamer
from app.job.readings import lone_note
from app.job.switching import NoteSwitcher, Switching
from app.job.tuning import KeyTuner, next_to_tune
from app.note_names import note_text
from app.piano import record
from app.piano.file import PianoFile
from app.piano.model import Piano
from app.piano.visit import Visit
from engine.music.keys import Choice
from engine.tuning.measuring import KeyMeasurer, Measurement
from engine.tuning.targets import Tuning
from engine.tuning.temperaments import Temperament
from engine.values.frames import Frame, Update
from hardware.errors import AliquotError

UNDO_STEPS = 300  # every key, measured and tuned twice


class Stage(Enum):
    """Keys are entered in the file only while measuring and tuning."""

    DETAILS = auto()
    MEASURE = auto()
    TUNE = auto()
    REPORT = auto()


WORKING = (Stage.MEASURE, Stage.TUNE)


class Step(NamedTuple):
    """Something that can be undone, and how things stood before it."""

    name: str
    piano: Piano
    survey: Survey


class Job:
    """A measurement or a setting is saved at once, and a tuned pitch when its note ends or another key is taken.

    A job opens at `DETAILS`, and its latest visit does not change until it is resumed. So a file that was left open
    from the last customer takes nothing in from the next.
    If saving fails, `problem` says why; the work is kept in memory, and goes with the next save that succeeds.
    """

    def __init__(self, file: PianoFile, technician: str = "") -> None:
        self.file = file
        self.piano = file.piano
        self.technician = technician  # who signs the visits that begin
        self.stage = Stage.DETAILS
        self.problem: str | None = None
        self.steps: deque[Step] = deque(maxlen=UNDO_STEPS)
        self.chosen: int | None = None  # a key that the user wants to measure next
        self._taken_up = False
        self._next_pitch: dict[str, Any] = {}  # an A4 and a temperament that were chosen while no visit was taken up
        self._unsaved_key: int | None = None
        self._time = -math.inf
        self._since = -math.inf  # notes that began earlier are not entered
        self._before_strike: tuple[float, Piano] | None = None
        self.survey, self.tuner, self.namer = Survey(self.piano), KeyTuner(), KeyNamer()
        self._measurer = KeyMeasurer()

    @property
    def visit(self) -> Visit:
        return self.piano.visit or Visit()

    @property
    def at_work(self) -> bool:
        """Whether the latest visit may be changed: it has been taken up, or has nothing in it to lose."""
        return not self.visit.finished and (self._taken_up or not self.visit.begun)

    @property
    def tuning(self) -> Tuning:
        """The targets in force."""
        return replace(record.targets_in_force(self.piano), **self._next_pitch)

    @property
    def key_to_measure(self) -> int | None:
        return self.chosen or self.survey.key_to_play(self.piano)

    def choose_key(self, key: int) -> None:
        """The user has picked a key, so the last strike is in doubt no more."""
        self.chosen, self.namer.latest = key, None

    def question(self, switcher: NoteSwitcher) -> Choice | None:
        """The key that a strike was taken for and the other that it may have been, if the user should say which."""
        doubt, latest = self.survey.doubt, self.namer.latest
        if self.stage is Stage.MEASURE and doubt:
            return Choice(doubt.key, doubt.other)
        return latest if self.stage is Stage.TUNE and latest and latest.other and latest.key == switcher.key else None

    def answer(self, key: int, switcher: NoteSwitcher) -> None:
        """The strike in question was this key. What it entered under the other is taken back."""
        if self.stage is Stage.MEASURE:
            self._remember(f"the answer {note_text(key)}")
            self.survey, self.piano = self.survey.answer(self.piano, key)
        elif switcher.key is not None:
            if key != switcher.key and self._before_strike:
                self.piano = self._before_strike[1]
                self.tuner.forget(switcher.key)
            self.namer.settle(key)
        self.save()

    def enter(self, stage: Stage) -> None:
        """Go to a stage. Work needs a visit that is taken up, and tuning needs to know which keys were measured."""
        if stage in WORKING and not self.at_work:
            stage = Stage.DETAILS
        elif stage is Stage.TUNE and self.survey.doubt:
            stage = Stage.MEASURE
        if stage in WORKING and not self._taken_up:
            today = {"date": datetime.date.today(), "technician": self.visit.technician or self.technician}
            self.piano, self._taken_up = self.piano.with_visit_changed(**today), True
        elif stage not in WORKING and len(self.piano.visits) > 1 and not (self.visit.begun or self.visit.notes):
            self.piano, self._taken_up = replace(self.piano, visits=self.piano.visits[:-1]), False
        if stage is not self.stage and not self.survey.doubt:
            self._start_afresh()
        self.stage = stage
        self.save()

    def resume(self) -> None:
        """Carry on with the latest visit where it was left, even on a later day. A finished one is opened again."""
        self.keep(self.piano.with_visit_reopened(), "opening the visit")
        self._taken_up, self._next_pitch = True, {}
        if self.stage is not Stage.REPORT:
            self.enter(Stage.TUNE if self.visit.after else Stage.MEASURE)

    def begin_visit(self) -> None:
        """Start afresh on how the piano is found and left. Its B and its settings are kept."""
        self._remember("the new visit")
        piano = self.piano.with_new_visit() if self.visit.begun or self.visit.finished else self.piano
        self.piano, self._next_pitch, self._taken_up = replace(piano, **self._next_pitch), {}, False
        self._start_afresh()
        self.enter(Stage.MEASURE)

    def finish(self) -> None:
        self.keep(self.piano.with_visit_finished(), "finishing the visit")
        self.enter(Stage.REPORT)

    def choose_pitch(self, a4: float, temperament: Temperament) -> None:
        """Tune to these. Unless a visit is taken up they wait for the next, and the file stays as it is."""
        if self.at_work:
            self.change("the change of pitch", a4=a4, temperament=temperament)
        else:
            self._next_pitch = {"a4": a4, "temperament": temperament}

    def change(self, name: str = "the change", /, **fields: Any) -> None:
        """Change plain fields of the piano. A bad value raises `AliquotError`, and changes nothing."""
        piano = replace(self.piano, **fields)
        replanned = piano.raising and piano.pitch_raise != self.piano.pitch_raise
        self.keep(piano.with_overpull(True) if replanned else piano, name)

    def change_visit(self, **fields: Any) -> None:
        if self.visit.finished:
            raise AliquotError("This visit is finished. Open it for editing first.")
        self.keep(self.piano.with_visit_changed(**fields), "the change")

    def set_raising(self, raising: bool) -> None:
        """Begin or end a pitch raise, which is a pass of its own over the keys."""
        self.keep(self.piano.with_keys_released().with_overpull(raising), "the change of overpull")
        self._start_afresh()

    def forget(self, key: int) -> None:
        """Take out a key's latest entry, and have it played again."""
        self.keep(self.piano.without_key(key), f"forgetting {note_text(key)}")
        self.survey, self.chosen = self.survey.without(key), key
        self.tuner.forget(key)
        self._since = self._time

    def undo(self) -> None:
        """Go back a step. What still sounds is not entered again."""
        step = self.steps.pop()
        self._taken_up &= len(step.piano.visits) == len(self.piano.visits)
        self.piano = step.piano
        self._start_afresh()
        if self.stage is Stage.MEASURE and step.survey.takes:
            self.survey = step.survey
        self.enter(self.stage)

    def keep(self, piano: Piano, name: str = "the change") -> None:
        """Make a change that can be undone, and save it."""
        if piano != self.piano:
            self._remember(name)
            self.piano, self._before_strike = piano, None
        self.save()

    def keep_music(self, piano: Piano) -> None:
        """Keep what a check-up has entered. Keys that are then played alone are filed beside it."""
        if piano != self.piano:
            self.keep(piano, "the check-up")
            self.survey = Survey(self.piano)

    def name_keys(self, frame: Frame, targets: tuple[float, ...], switcher: NoteSwitcher) -> Frame:
        """A frame with its notes named from all that is known of this piano. A lock's name is left alone."""
        if frame.time < self._time:  # another stream
            self.namer, self._since = KeyNamer(), -math.inf
        self._time = frame.time
        if not self.at_work or not (self.stage in WORKING or self.visit.begun):
            return frame
        in_hand = switcher.key if self.stage is Stage.TUNE else None
        asked = self.key_to_measure if self.stage is Stage.MEASURE else None
        if in_hand is not None and record.is_done(self.piano, in_hand):
            asked = next_to_tune(self.piano, in_hand)
        self.namer.hear(frame, targets, found=self.visit.before, left=self.visit.after, in_hand=in_hand, asked=asked)
        return self.namer.rename(frame, targets) if switcher.mode is Switching.AUTOMATIC else frame

    def hear(self, update: Update, switcher: NoteSwitcher) -> bool:
        """Take what the pipeline heard, once `name_keys` and `switcher` have. Returns whether there is news."""
        before = self.piano, self.problem, self.survey, self.tuner.listening
        frames = [replace(f, notes=tuple(n for n in f.notes if n.start >= self._since)) for f in update.frames]
        if self.stage is Stage.MEASURE:
            for take in self._measurer.hear(frames):
                self._measure(take, ended=False)
            for take in self._measurer.hear(events=(event for event in update.events if event.start >= self._since)):
                self._measure(take, ended=True)
        elif self.stage is Stage.TUNE:
            for frame in frames:
                self._tune(frame, switcher)
        return before != (self.piano, self.problem, self.survey, self.tuner.listening)

    def save(self) -> None:
        self._unsaved_key = None
        if self.piano == self.file.piano and not self.problem:
            return
        try:
            saved, self.problem = self.file.save(self.piano), None
        except AliquotError as error:
            self.problem = str(error)
            return
        if saved != self.piano:  # going back would lose what another window has entered
            self.piano, self._before_strike = saved, None
            self.survey = Survey(saved)
            self.steps.clear()
        if self.visit.finished and self.stage in WORKING:
            self.stage = Stage.REPORT

    def move_to(self, file: PianoFile) -> None:
        """Carry on in another file, which holds this piano."""
        self.file, self.problem = file, None

    def _start_afresh(self) -> None:
        """Forget all that belongs to a stage, and the notes that began in it."""
        self.survey, self.tuner, self.namer = Survey(self.piano), KeyTuner(), KeyNamer()
        self._measurer, self._since, self.chosen, self._before_strike = KeyMeasurer(), self._time, None, None

    def _remember(self, name: str) -> None:
        """Changes of one name in a row are one step."""
        if not self.steps or self.steps[-1].name != name:
            self.steps.append(Step(name, self.piano, self.survey))

    def _measure(self, take: Measurement, *, ended: bool) -> None:
        survey, piano = self.survey.hear(self.piano, take, self.key_to_measure, ended=ended)
        if survey.last and survey.last is not self.survey.last:
            self._remember(f"measuring {note_text(survey.last.midi)}")
            self.chosen = None if survey.last.midi == self.chosen else self.chosen
        self.survey, self.piano = survey, piano
        self.save()

    def _tune(self, frame: Frame, switcher: NoteSwitcher) -> None:
        key, note = self._unsaved_key, lone_note(frame, switcher)
        ringing = any(other.midi == key and not other.fading for other in frame.notes)
        if key is not None and (switcher.key != key or not ringing):
            self.save()
        if note is None:
            return
        if self._before_strike is None or self._before_strike[0] != note.start:
            self._before_strike = note.start, self.piano
        piano = self.tuner.hear(self.piano, frame, switcher, self.namer.choice_for(note))
        if piano is not self.piano:
            self._remember(f"tuning {note_text(note.midi)}")
            self.piano, self._unsaved_key = piano, note.midi
