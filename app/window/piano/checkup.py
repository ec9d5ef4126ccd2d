"""Measuring by just playing: the check-up's advice on the left, and its keys with their error bars on the right."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import zip_longest
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from app.display.piano import checkup as words
from app.display.piano.progress import Progress
from app.folders import recordings_folder
from app.job.job import Job, Stage
from app.job.music import Music
from app.piano.checkup import Checkup, checkup_of
from app.window.piano.charts import Legend
from app.window.piano.desk import Desk
from app.window.piano.files import FileMenu
from app.window.piano.stages import Panel
from app.window.theme import Theme, fix_size
from app.window.triggers import timer
from app.window.widgets.basics import Button, Card, Label, ShortLabel, progress_bar, set_role
from app.window.widgets.keyboard import Mark
from app.window.widgets.layouts import fill, row, table
from app.window.widgets.plot import Plot
from engine.tuning.checkup import Advice, tolerance
from engine.tuning.keyboard import KEYS
from engine.values.frames import Update

MOST_FIGURES = 5
POLL_MILLISECONDS = 700  # each poll may save the file


class CheckupView(Card):
    """The chart, and the chosen key in full below it."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(margins=(8, 8, 16, 8))
        self.setAccessibleName("Check-up")
        self.plot = plot = Plot(theme, "Each key's cents from its target, with its error bar", "Cents")
        self.edges = [plot.curve("faint", dashed=True) for _ in range(2)]
        self.bars = plot.curve("muted")
        self.fine, self.out = plot.dots("good"), plot.dots("danger", symbol="x", size=9)
        self.beating = plot.dots("warning", size=14, hollow=True)
        self.key, legend = ShortLabel(role="muted"), Legend(theme)
        legend.entries = [("In line", "good", "dot"), ("Out", "danger", "cross"), ("Unison beats", "warning", "ring")]
        self.key.setIndent(8)
        fill(self.body, fix_size(legend, height=20), (plot, 1), self.key)

    def show_checkup(self, job: Job, checkup: Checkup | None) -> None:
        cents, findings = (checkup.cents, checkup.findings) if checkup else ({}, None)
        overall, out, beating = (findings.overall.value, findings.out, findings.beating) if findings else (0.0, (), ())
        self.plot.span_keys(*(words.chart_range(checkup) if checkup else (-10, 10)))
        for edge, side in zip(self.edges, (1, -1), strict=True):
            edge.setData(list(KEYS), [overall + side * tolerance(key) for key in KEYS])
        ends = [(key, value + side * error) for key, (value, error) in cents.items() for side in (-1, 1, math.nan)]
        self.bars.setData([key for key, _ in ends], [end for _, end in ends])
        for dots, keys in ((self.fine, list(cents.keys() - out)), (self.out, out), (self.beating, beating)):
            dots.setData(keys, [cents[key].value for key in keys])
        self.key.setText(words.key_text(job.piano, checkup, job.chosen))


class CheckupPanel(Panel):
    """The page gives it the sound, and shows its `view` and `marks`, while it is in front."""

    def __init__(self, desk: Desk, files: FileMenu) -> None:
        super().__init__(desk)
        self.music, self.view = Music(), CheckupView(desk.context.theme)
        self._owner: tuple[Job, int] | None = None  # and the count of its visits
        self._checkup: Checkup | None = None
        self.headline, self.advice = ShortLabel(role="figure"), Label(wrap=True)
        self.figures, grid = [(Label(role="muted"), Label(wrap=True)) for _ in range(MOST_FIGURES)], table(10, 2)
        for line, (label, value) in enumerate(self.figures):
            grid.addWidget(label, line, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(value, line, 1)
        grid.setColumnStretch(1, 1)
        self.bar, self.count = progress_bar("Keys heard", len(KEYS)), Label(role="muted")
        self.answers = [Button("", partial(self._answer, which)) for which in range(2)]
        self.open = Button("Recording…", self._ask_for_recordings, tip="Check a recording, or drop one here")
        self.again = Button("New take", self._take_again, tip="Keep this check-up, and see if the piano has moved")
        self.report = Button("PDF", files.export_report, tip="Save the check-up on one page")
        self.onward = Button("Tune", lambda: desk.enter(Stage.TUNE), tip="Start a tuning from this check-up")
        fill(self.body, self.headline, row(self.bar, self.count, spacing=12), self.advice, row(*self.answers, None))
        fill(self.body, grid, None, row(self.open, self.again, self.report, None, self.onward))
        self._timer = timer(self, POLL_MILLISECONDS, self.poll)

    def hear(self, update: Update) -> None:
        if self._at_work() and not self.desk.obstacle and not self.desk.paused:
            self.music.hear(update)
            self._watch()

    def read(self, paths: Sequence[Path]) -> None:
        with self.desk.attempt():
            if paths and self._at_work():
                self.music.read(paths, self.desk.context.tuning.settings)
                self._watch()

    def poll(self) -> None:
        if self._at_work():
            self.job.keep_music(self.music.poll(self.job.piano))
            while self.music.problems:
                self.desk.context.warn(self.music.problems.pop())
            self.desk.refresh()
        if not self.music.busy:
            self._timer.stop()

    def marks(self) -> dict[int, Mark]:
        if self._checkup is None:
            return {}
        findings, heard = self._checkup.findings, dict.fromkeys(self._checkup.cents, Mark.DONE)
        return heard | dict.fromkeys(findings.beating, Mark.STRING) | dict.fromkeys(findings.out, Mark.FLAGGED)

    def show_job(self, progress: Progress) -> None:
        self._at_work()
        job, music, checkup = self.job, self.music, checkup_of(self.job.piano)
        self._checkup, other = checkup, music.filing.other_offset
        headline, advice = words.summary(checkup, music.filing)
        obstacle = "" if checkup or music.notes or music.reading else self.desk.obstacle
        self.headline.setText(headline)
        self.advice.setText(f"{obstacle} A recording can still be checked." if obstacle else advice)
        set_role(self.advice, "warning" if obstacle or other is not None else "lead")
        for button, offset in zip(self.answers, (music.filing.offset, other or 0.0), strict=True):
            button.setText(words.pitch_text(offset))
            button.setVisible(other is not None)
        figures = words.figures(job.piano, checkup) if checkup else ()
        for labels, texts in zip_longest(self.figures, figures, fillvalue=()):
            for label, text in zip(labels, texts or ("", ""), strict=True):
                label.setText(text)
        heard = len(checkup.cents) if checkup else 0
        share = (music.reading.progress or 0.0) if music.reading else None
        self.bar.setValue(heard if share is None else round(share * len(KEYS)))
        self.count.setText(f"{heard} of {len(KEYS)} heard" if share is None else f"Reading, {share:.0%}")
        self.open.setEnabled(share is None)
        for button in (self.again, self.report):
            button.setEnabled(checkup is not None)
        needs_work = checkup and checkup.findings.advice not in (Advice.PLAY_MORE, Advice.FINE)
        set_role(self.onward, "primary" if needs_work else "")
        self.view.show_checkup(job, checkup)

    def shut_down(self) -> None:
        self._timer.stop()
        self.music.close()

    def _at_work(self) -> bool:
        """Whether music may be entered. It does not outlive its visit, the measuring, or an undoing."""
        job = self.desk.job
        owner = (job, len(job.piano.visits)) if job and job.stage is Stage.MEASURE else None
        if owner != self._owner or (job and self.music.entered and not job.visit.checkup):
            self.music.close()
            self.music, self._owner = Music(), owner
        return owner is not None

    def _watch(self) -> None:
        if self.music.busy and not self._timer.isActive():
            self._timer.start()

    def _answer(self, which: int) -> None:
        filing = self.music.filing
        self.music.settle((filing.offset, filing.other_offset or 0.0)[which])
        self._watch()
        self.desk.refresh()

    def _ask_for_recordings(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self, "Recordings of this piano", str(recordings_folder()))
        self.read(list(map(Path, names)))

    def _take_again(self) -> None:
        self.job.begin_visit()
        self.desk.begin_stage()
