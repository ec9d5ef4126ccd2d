"""A panel for each stage of the job: what to do now, and the one button that leads on."""

import datetime

from PySide6.QtWidgets import QCheckBox, QWidget

from app.display.piano import summary
from app.display.piano.progress import Progress, measured_text, question_text, raise_advice, still_far_off
from app.job.job import Job, Stage
from app.job.switching import Switching
from app.note_names import note_text
from app.piano.model import NUDGE_LIMIT
from app.window.piano.desk import Desk
from app.window.piano.fields import TextForm
from app.window.piano.files import FileMenu
from app.window.triggers import bind
from app.window.widgets.basics import Button, Label, ShortLabel, progress_bar, set_role
from app.window.widgets.layouts import column, fill, row
from app.window.widgets.number_field import NumberField

NUDGE_STEP = 0.2  # cents


class Panel(QWidget):
    """`show_job` is called whenever the job changes while the panel is the one in front."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.body = column()
        self.setLayout(self.body)

    @property
    def job(self) -> Job:
        assert self.desk.job is not None
        return self.desk.job

    def show_job(self, progress: Progress) -> None:
        raise NotImplementedError


class DetailsPanel(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        labels = {"make": "Make and model", "serial": "Serial number", "owner": "Owner", "notes": "Notes"}
        self.form = TextForm(desk, labels, lambda **fields: self.job.change(**fields))
        self.last_visit = Label(wrap=True)
        self.resume = Button("Continue this visit", self._resume)
        self.begin = Button("Begin a new visit", self._begin)
        fill(self.body, (self.form, 1), self.last_visit, row(self.resume, self.begin, None))

    def show_job(self, progress: Progress) -> None:
        job, visit = self.job, self.job.visit
        self.form.show_values(job.piano)
        state = f"{len(visit.before)} keys measured, {len(visit.after)} tuned{'; finished' * visit.finished}"
        self.last_visit.setText(f"Latest visit, {visit.date}: {state}." if visit.begun else "No visit has begun yet.")
        self.resume.setVisible(visit.begun)
        self.resume.setText("Open it for editing" if visit.finished else "Continue this visit")
        self.begin.setText("Begin a new visit" if visit.begun else "Begin measuring")
        going_on = visit.begun and not visit.finished and (job.at_work or visit.date == datetime.date.today())
        set_role(self.resume, "primary" if going_on else "")
        set_role(self.begin, "" if going_on else "primary")

    def _resume(self) -> None:
        self.job.resume()
        self.desk.begin_stage()

    def _begin(self) -> None:
        self.job.begin_visit()
        self.desk.begin_stage()


class KeysPanel(Panel):
    """What measuring and tuning share: the key to play, the count so far, a question, and taking out a wrong entry."""

    def __init__(self, desk: Desk, done: str) -> None:
        super().__init__(desk)
        self._done = done
        self._answers = (0, 0)
        self.headline, self.advice = ShortLabel(role="figure"), Label(wrap=True)
        self.bar, self.count = progress_bar(f"Keys {done}"), Label(role="muted")
        self.demo = Button("Use the demo piano anyway", self._take_demo)
        self.yes = Button("", lambda: desk.answer(self._answers[0]))
        self.no = Button("", lambda: desk.answer(self._answers[1]))
        self.redo = Button("Redo", self._redo, tip="Forget what was entered for the chosen key, and take it again (R)")
        buttons = row(self.demo, self.yes, self.no, None)
        fill(self.body, self.headline, row(self.bar, self.count, spacing=12), self.advice, buttons)
        bind(self, "R", self.redo.click)

    def show_job(self, progress: Progress) -> None:
        question, key = self.job.question(self.desk.context.tuning.switcher), self._key_to_redo()
        warning = self.desk.obstacle or (question_text(self.job, question) if question else self._warning())
        self.headline.setText(progress.headline)
        self.advice.setText(warning or progress.advice)
        set_role(self.advice, "warning" if warning or progress.advice in progress.flagged.values() else "lead")
        self.demo.setVisible(self.desk.ignores_demo)
        if question and question.other:
            self._answers = question.key, question.other
            self.yes.setText(f"Yes, {note_text(question.key)}")
            self.no.setText(f"No, {note_text(question.other)}")
        for button in (self.yes, self.no):
            button.setVisible(question is not None and not self.desk.obstacle)
        self.bar.setRange(0, progress.total)
        self.bar.setValue(progress.count)
        self.count.setText(f"{progress.count} of {progress.total} {self._done}")
        self.redo.setEnabled(key is not None)
        self.redo.setText("Redo" if key is None else f"Redo {note_text(key)}")

    def _warning(self) -> str:
        return ""

    def _take_demo(self) -> None:
        self.desk.takes_demo = True
        self.desk.refresh()

    def _key_to_redo(self) -> int | None:
        job, last = self.job, self.job.survey.last
        in_hand = self.desk.context.tuning.switcher.key
        keys = (job.chosen, last and last.midi) if job.stage is Stage.MEASURE else (in_hand,)
        return next((key for key in keys if key and (key in job.piano.keys or key in job.piano.present_pitch)), None)

    def _redo(self) -> None:
        if (key := self._key_to_redo()) is not None:
            self.job.forget(key)
            self.desk.take(key)
            self.desk.refresh()


class MeasurePanel(KeysPanel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "measured")
        self.latest = ShortLabel()
        self.remark = Label("The curve is locked, so the targets stay as they are.", "muted", wrap=True)
        self.onward = Button("Go on to tuning", lambda: desk.enter(Stage.TUNE))
        fill(self.body, self.latest, None, self.remark, row(self.onward, self.redo, None))

    def show_job(self, progress: Progress) -> None:
        super().show_job(progress)
        set_role(self.headline, "display" if progress.headline.startswith("Play") else "figure")
        self.latest.setText(measured_text(self.job))
        self.remark.setVisible(bool(self.job.piano.locked_stretch))
        set_role(self.onward, "primary" if progress.ready else "")


class TunePanel(KeysPanel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "done")
        tuning = desk.context.tuning
        self.overpull = QCheckBox("Overpull, for a pitch raise")
        self.overpull.clicked.connect(self._overpull)
        self.stay = QCheckBox("Stay on this key")
        self.stay.setToolTip(Switching.LOCKED.description)
        self.stay.clicked.connect(lambda stay: tuning.switch(Switching.LOCKED if stay else Switching.AUTOMATIC))
        self.nudge = NumberField("Nudge this key's target", 0, (-NUDGE_LIMIT, NUDGE_LIMIT), unit="¢", step=NUDGE_STEP)
        self.nudge.committed.connect(self._nudge)
        self.next = Button("Next key", lambda: desk.take_next(tuning.switcher.key), tip="The next one to tune (N)")
        self.onward = Button("Report", lambda: desk.enter(Stage.REPORT))
        nudging = row(self.stay, None, Label("Nudge the target", "muted"), self.nudge)
        fill(self.body, None, self.overpull, nudging, row(self.next, self.redo, None, self.onward))
        bind(self, "N", self.next.click)
        bind(self, "[", lambda: self._nudge(self.nudge.value() - NUDGE_STEP))
        bind(self, "]", lambda: self._nudge(self.nudge.value() + NUDGE_STEP))

    def show_job(self, progress: Progress) -> None:
        super().show_job(progress)
        piano, switcher = self.job.piano, self.desk.context.tuning.switcher
        self.overpull.setVisible(piano.raising or piano.pitch_raise.needed)
        self.overpull.setChecked(piano.raising)
        self.stay.setChecked(switcher.lock is not None)
        if (nudge := piano.nudges.get(switcher.key or 0, 0.0)) != self.nudge.value():
            self.nudge.set_value(nudge)
        set_role(self.next, "primary" if switcher.key in progress.done and progress.next_key else "")
        set_role(self.onward, "primary" if progress.ready else "")

    def _warning(self) -> str:
        return raise_advice(self.job.piano) if still_far_off(self.job.piano) else ""

    def _overpull(self, raising: bool) -> None:
        self.job.set_raising(raising)
        self.desk.begin_stage()

    def _nudge(self, cents: float) -> None:
        if (key := self.desk.context.tuning.switcher.key) is not None:
            with self.desk.attempt():
                self.job.keep(self.job.piano.with_nudge(key, cents), f"nudging {note_text(key)}")


class ReportPanel(Panel):
    def __init__(self, desk: Desk, files: FileMenu) -> None:
        super().__init__(desk)
        self.verdict = Label(wrap=True)
        self.form = TextForm(desk, {"technician": "Tuned by", "notes": "Remarks"}, self._sign)
        self.pdf = Button("Save as PDF…", files.export_report, "primary")
        self.csv = Button("CSV…", files.export_table)
        self.finish = Button("", self._finish, tip="A finished visit does not change until it is opened for editing")
        self.body.addWidget(self.verdict)
        self.body.addSpacing(4)
        fill(self.body, (self.form, 1), row(self.pdf, self.csv, None, self.finish))

    def show_job(self, progress: Progress) -> None:
        visit = self.job.visit
        self.verdict.setText(summary.verdict(self.job.piano))
        self.form.show_values(visit)
        for field in self.form.fields.values():
            field.setEnabled(not visit.finished)
        self.finish.setText("Open for editing" if visit.finished else "Finish the visit")
        self.finish.setVisible(visit.begun or visit.finished)

    def _sign(self, **fields: str) -> None:
        self.job.change_visit(**fields)
        if "technician" in fields:
            self.job.technician = fields["technician"]
            self.desk.context.preferences.update(technician=fields["technician"])

    def _finish(self) -> None:
        self.desk.leaving.emit()
        with self.desk.attempt():
            self.job.resume() if self.job.visit.finished else self.job.finish()
