"""The practice view: tune with every meter hidden, then see the score."""

from app.display.ear import words
from app.job.practice import Practice
from app.window.ear.gauges import Table
from app.window.ear.listening import Listening
from app.window.ear.views import View
from app.window.widgets.basics import Button, Card
from app.window.widgets.keyboard import Mark
from app.window.widgets.layouts import row
from app.window.widgets.meter import Meter
from engine.ear.exam import Result
from engine.values.frames import Update
from engine.values.pitch import A4_MIDI

INVITATION = (
    "Tune by ear with every meter hidden: a temperament, or the whole piano. You are scored by the tolerances of the "
    "Piano Technicians Guild's exam, from 1 cent in the middle to 6 at the ends."
)
UNDER_WAY = (
    "When a key is as you want it, play it by itself and hold it. It is ticked when it has been heard, right or "
    "wrong, and its last hearing counts. The sequence and the sounds still work."
)


class PracticeView(View):
    def __init__(self, listening: Listening) -> None:
        super().__init__(listening)
        self.practice: Practice | None = None
        self.result: Result | None = None
        self._peeks = 0
        self.scores = Table(self.context.theme, "Score of each section", (0, 0.21, 0.35, 0.51), pixels=14)
        self.meter, self._sheet = Meter(self.context), Card((self.scores, 1), title="Score")
        self.button = Button("", self._start_or_finish, "primary")
        self.hold([None, row(self.button, None)], self.meter, self._sheet)

    def hear(self, update: Update) -> None:
        if self.practice:
            for frame in update.frames:
                self.practice.hear(frame, self.context.tuning.switcher)

    def peek(self) -> None:
        """Show the meters, or hide them again."""
        if self.practice:
            self.practice.peeks += self.listening.concealed
            self.context.tuning.update(meter_hidden=not self.listening.concealed)

    def forget(self) -> None:
        self.result = None
        if self.practice:
            self.practice = None
            self.context.tuning.update(meter_hidden=False)
            self.context.say("The practice has ended, since the piano or its pitch has changed.")

    def refresh(self) -> None:
        self.key = self.context.tuning.switcher.key or A4_MIDI
        headline, advice, action, self.marks = "Practice", INVITATION, "Start, and hide the meter", {}
        if self.practice:
            heard = len(self.practice.pitches)
            headline, advice, action = f"{heard} {'key' if heard == 1 else 'keys'} heard", UNDER_WAY, "Finish and score"
            self.marks = dict.fromkeys(self.practice.pitches, Mark.DONE)
        elif self.result:
            headline, advice = words.result_text(self.result, self._peeks)
            action, marks = "Practise again", [mark for section in self.result.sections for mark in section.marks]
            self.marks = {m.key: Mark.DONE for m in marks} | {m.key: Mark.FLAGGED for m in marks if not m.passed}
            rows = [words.section_row(section) for section in self.result.sections]
            self.scores.show_rows(("Section", "Within", "Score", "Missed, in cents"), rows)
        self.headline.setText(headline)
        self.advice.setText(advice)
        self.button.setText(action)
        scored = self.result is not None and bool(self.result.sections)
        self.meter.setVisible(not scored)
        self._sheet.setVisible(scored)

    def _start_or_finish(self) -> None:
        if self.practice:
            self.result, self._peeks = self.practice.score(self.listening.scale), self.practice.peeks
            self.practice = None
        else:
            self.practice, self.result = Practice(), None
        self.context.tuning.update(meter_hidden=self.practice is not None)
        self.changed.emit()
