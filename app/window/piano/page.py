"""The Piano page: the stages of the job along the top, what to do on the left, and the piano on the right."""

import logging
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from app.job.job import WORKING, Stage
from app.job.library import piano_name
from app.window.context import Context
from app.window.page import Page
from app.window.piano.calibration import CalibrationDialog
from app.window.piano.charts import Charts
from app.window.piano.checkup import CheckupPanel
from app.window.piano.desk import Desk
from app.window.piano.files import FileMenu
from app.window.piano.options import OptionsPanel
from app.window.piano.stages import DetailsPanel, MeasurePanel, Panel, ReportPanel, TunePanel
from app.window.piano.welcome import Welcome
from app.window.theme import fix_size, px
from app.window.triggers import bind
from app.window.widgets.basics import Button, Card, Label, Segments, ShortLabel
from app.window.widgets.keyboard import Keyboard, Mark
from app.window.widgets.layouts import GAP, column, holding, row, stack
from app.window.widgets.meter import Meter
from engine.tuning.keyboard import KEYS
from engine.values.frames import Update
from engine.values.pitch import A4_MIDI
from hardware.errors import AliquotError

PANEL_WIDTH = 410  # pixels
ROOM_FOR_BOTH = 600  # pixels of height. In less, the meter has the room of the plot too
STAGE_LABELS = {Stage.DETAILS: "Details", Stage.MEASURE: "1  Measure", Stage.TUNE: "2  Tune", Stage.REPORT: "3  Report"}


class PianoPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.desk = desk = Desk(context)
        self.files = FileMenu(desk, self)
        self.calibration = CalibrationDialog(desk, self)
        self.welcome = Welcome(desk, self.files.open_piano, self.calibration.open)
        self.title, self.saved = ShortLabel(role="title"), Label(role="muted")
        self.stages = Segments("Stage of the job", [(text, stage) for stage, text in STAGE_LABELS.items()], self._enter)
        self.options_button = Button(
            "Options", desk.refresh, tip="Stretch style, pitch raise and calibration", latch=True
        )
        self.undo = Button("Undo", desk.undo)
        self.details, self.measure, self.tune = DetailsPanel(desk), MeasurePanel(desk), TunePanel(desk)
        self.report, self.options = ReportPanel(desk, self.files), OptionsPanel(desk, self.calibration.open)
        self.checkup = CheckupPanel(desk, self.files)
        self.way = Segments(
            "Way to measure", [("Key by key", self.measure), ("Just play", self.checkup)], self._show_job
        )
        self.meter = Meter(context, strings=True)
        self.charts, self.keyboard = Charts(context.theme), Keyboard(context.theme)
        panels: list[Panel] = [self.details, self.measure, self.tune, self.report]
        self._panels = dict(zip(Stage, panels, strict=True))
        self._views = stack(self.welcome, self._lay_out_job())
        self.hold(self._views)
        self.setAcceptDrops(True)
        self.welcome.checkup_wanted.connect(self.way.buttons[self.checkup].click)
        self.keyboard.key_clicked.connect(desk.take)
        self.offer("Ctrl+N, Ctrl+O, Ctrl+W", "Start, open or close a piano")
        self.offer("Alt+0 to Alt+3", "Details, measure, tune, report")
        self.offer("Left, Right", "The key below or above", lambda: self.step(-1), lambda: self.step(1))
        self.offer("N", "Tuning: the next key that is not done")
        self.offer("[ and ]", "Tuning: nudge the key's target")
        self.offer("R, Ctrl+Z", "Take the chosen key again; undo")
        self.offer("Ctrl+P", "Save the report as PDF")
        bind(self, "Ctrl+Z, Alt+0, Alt+1, Alt+2, Alt+3", desk.undo, *(partial(self._enter, stage) for stage in Stage))
        desk.changed.connect(self._show_job)
        desk.opened.connect(self._show_piano)
        self._show_piano()
        if context.piano_path:
            desk.open(Path(context.piano_path))

    def on_update(self, update: Update) -> None:
        if self.checkup.isVisible():
            self.checkup.hear(update)
        else:
            self.desk.hear(update, on_show=self.isVisible())
        if self.isVisible():
            self.keyboard.set_sounding(note.midi for note in self.context.reading.sounding)

    def step(self, keys: int) -> None:
        job, key = self.desk.job, self.context.tuning.switcher.key
        key = job.key_to_measure if job and job.stage is Stage.MEASURE else key
        self.desk.take(min(max((key or A4_MIDI) + keys, KEYS[0]), KEYS[-1]))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(self.checkup.isVisible() and any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.checkup.read([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def showEvent(self, event: QShowEvent) -> None:
        self._show_job()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_job()

    def shut_down(self) -> None:
        self.calibration.close()
        self.checkup.shut_down()
        try:
            self.desk.put_away()
        except AliquotError as error:
            logging.getLogger(__name__).error("the piano could not be saved: %s", error)

    def _lay_out_job(self) -> QWidget:
        file_button = Button("File")
        file_button.setMenu(self.files)
        header = row((self.title, 1), self.saved, self.stages, self.undo, self.options_button, file_button, spacing=GAP)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setWidget(holding(column(row(self.way, None), *self._panels.values(), self.checkup, self.options)))
        self._card = fix_size(Card(scroll), PANEL_WIDTH)
        views = column((self.meter, 3), (self.charts, 2), self.checkup.view, spacing=GAP)
        self.checkup.view.hide()
        return holding(column(header, (row(self._card, views, spacing=GAP), 1), self.keyboard, spacing=GAP))

    def _enter(self, stage: Stage) -> None:
        self.desk.leaving.emit()
        self.options_button.setChecked(False)
        self.desk.enter(stage)

    def _show_piano(self) -> None:
        self.options_button.setChecked(False)
        if self.isVisible():
            self.setFocus()
        self._views.setCurrentIndex(0 if self.desk.job is None else 1)
        self.way.set_value(self.checkup if self.desk.job and self.desk.job.visit.checkup else self.measure)
        self.welcome.list_recent()
        self._show_job()

    def _show_job(self) -> None:
        job, tuning = self.desk.job, self.context.tuning
        if job is None or not self.isVisible():
            return
        progress, concealed = self.desk.progress(job), tuning.state.meter_hidden
        front = self.options if self.options_button.isChecked() else self._panels[job.stage]
        self.way.setVisible(front is self.measure)
        self.way.setEnabled(not job.survey.doubt)
        front = self.way.value() if front is self.measure else front
        if front.isHidden() and self._card.isAncestorOf(self.focusWidget() or self):
            self.setFocus()  # or it would fall to whichever control comes next
        for panel in (*self._panels.values(), self.checkup, self.options):
            panel.setVisible(panel is front)
        front.show_job(progress)
        self.title.setText(piano_name(job.piano))
        self.saved.say(*("Not saved", "danger") if job.problem else ("Saved as you go", "muted"))
        self.stages.set_value(job.stage)
        self.undo.setEnabled(bool(job.steps))
        self.undo.setToolTip(f"Undo {job.steps[-1].name} (Ctrl+Z)" if job.steps else "")
        self.meter.setVisible(front is self.tune)
        self.checkup.view.setVisible(front is self.checkup)
        self.charts.setVisible(self.height() >= px(ROOM_FOR_BOTH) if front is self.tune else front is not self.checkup)
        if self.charts.isVisible():
            self.charts.show_job(job, concealed=concealed)
        working = job.stage in WORKING
        marks = dict.fromkeys(progress.done, Mark.DONE)
        if working and progress.next_key is not None:
            marks[progress.next_key] = Mark.NEXT
        marks |= dict.fromkeys(progress.wild, Mark.STRING) | dict.fromkeys(progress.flagged, Mark.FLAGGED)
        marks = self.checkup.marks() if front is self.checkup else marks
        self.keyboard.set_marks({} if concealed else marks)
        self.keyboard.set_chosen({Stage.MEASURE: job.chosen, Stage.TUNE: tuning.switcher.key}.get(job.stage))
