"""The report's charts over the keyboard: a line for the targets, rings for before and dots for after.

They read in black and white too.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPen

from app.display.figures import mark_text
from app.note_names import note_text
from app.piano.beats import beats_of
from app.piano.model import Piano
from app.piano.record import KeyRow
from app.window.report.sheet import CENTRE, FAINT, INK, RIGHT, Sheet
from engine.tuning.intervals import INTERVALS

BEFORE = "#c2570c"
AFTER = "#1565a8"
HEIGHT = 250.0
BEATS_HEIGHT = 128.0  # of each of the small charts
BEAT_INTERVALS = ("octave_4_2", "octave_2_1", "twelfth", "double_octave", "third", "tenth")
GRID_STEPS = (5, 10, 20, 50, 100, 200, 500, 1000)  # cents
MOST_GRID_LINES = 9
MARK_RADIUS = 1.9

Series = Mapping[int, float]


class Axes(NamedTuple):
    """An area that has some keys across it, and values from `low` up to `high`."""

    area: QRectF
    keys: range
    low: float
    high: float

    def place(self, key: float, value: float) -> QPointF:
        across, up = (key - self.keys[0] + 1) / (len(self.keys) + 1), (value - self.low) / (self.high - self.low)
        area = self.area
        return QPointF(area.left() + across * area.width(), area.bottom() - min(max(up, 0), 1) * area.height())

    def draw_grid(self, sheet: Sheet, marks: Mapping[float, str]) -> None:
        for value, text in marks.items():
            start = self.place(self.keys[0] - 1, value)
            sheet.line(start, self.place(self.keys.stop, value), width=0.5 if value else 1.2)
            sheet.label(QRectF(start.x() - 38, start.y() - 6, 33, 12), text, size=8, colour=FAINT, align=RIGHT)
        for key in self.keys[-self.keys[0] % 12 :: 12]:
            foot = self.place(key, self.low)
            sheet.line(foot, self.place(key, self.high))
            sheet.label(QRectF(foot.x() - 15, foot.y() + 3, 30, 12), note_text(key), size=8, colour=FAINT, align=CENTRE)


def draw_chart(sheet: Sheet, rows: Sequence[KeyRow]) -> None:
    """Plot cents from equal temperament, with a legend above."""
    before = {row.midi: row.target_cents + row.before_cents for row in rows if row.before_cents is not None}
    after = {row.midi: row.target_cents + row.after_cents for row in rows if row.after_cents is not None}
    _legend(sheet, "Cents from plain equal temperament")
    area = QRectF(30, sheet.y + 22, sheet.width - 30, HEIGHT - 42)
    line = {row.midi: row.target_cents for row in rows}
    _plot(sheet, area, _grid([*line.values(), *before.values(), *after.values()]), [line, before, after], MARK_RADIUS)
    sheet.y += HEIGHT


def draw_beats(sheet: Sheet, piano: Piano) -> None:
    """Plot the beats of the intervals that a tuner checks, two abreast."""
    _legend(sheet, "Beats a second, by the lower key: + is wide and − is narrow")
    for place, name in enumerate(BEAT_INTERVALS):
        left, top = place % 2 * (sheet.width + 12) / 2, sheet.y + 18 + place // 2 * BEATS_HEIGHT
        sheet.label(QRectF(left + 30, top, 200, 12), INTERVALS[name].label, size=8, bold=True)
        area = QRectF(left + 30, top + 16, sheet.width / 2 - 36, BEATS_HEIGHT - 38)
        beats = beats_of(piano, INTERVALS[name])
        _plot(sheet, area, beats.marks, beats.heights, 0.7 * MARK_RADIUS)
    sheet.y += 18 + len(BEAT_INTERVALS) // 2 * BEATS_HEIGHT


def _grid(cents: Sequence[float]) -> dict[float, str]:
    low, high = min(cents) - 1, max(cents) + 1
    step = next((step for step in GRID_STEPS if (high - low) / step < MOST_GRID_LINES), GRID_STEPS[-1])
    marks = range(step * math.floor(low / step), step * math.ceil(high / step) + 1, step)
    return {mark: mark_text(mark) for mark in marks}


def _plot(sheet: Sheet, area: QRectF, grid: Mapping[float, str], series: Sequence[Series], radius: float) -> None:
    line, before, after = series
    axes = Axes(area, range(min(line), max(line) + 1), min(grid), max(grid))
    axes.draw_grid(sheet, grid)
    sheet.painter.setPen(QPen(QColor(INK), 0.9))
    sheet.painter.drawPolyline([axes.place(*point) for point in line.items()])
    for points, tuned in ((before, False), (after, True)):
        for point in points.items():
            _mark(sheet, axes.place(*point), tuned, radius)


def _mark(sheet: Sheet, centre: QPointF, tuned: bool, radius: float = MARK_RADIUS) -> None:
    sheet.painter.setPen(Qt.PenStyle.NoPen if tuned else QPen(QColor(BEFORE), radius / 2))
    sheet.painter.setBrush(QColor(AFTER) if tuned else Qt.BrushStyle.NoBrush)
    sheet.painter.drawEllipse(centre, radius, radius)


def _legend(sheet: Sheet, title: str) -> None:
    middle, left = sheet.y + 6, sheet.width - 170
    sheet.label(QRectF(0, sheet.y, left, 12), title, size=8, colour=FAINT)
    _mark(sheet, QPointF(left + 6, middle), tuned=False)
    _mark(sheet, QPointF(left + 66, middle), tuned=True)
    sheet.line(QPointF(left + 116, middle), QPointF(left + 128, middle), colour=INK, width=0.9)
    for offset, name in ((12, "Before"), (72, "After"), (132, "Target")):
        sheet.label(QRectF(left + offset, sheet.y, 42, 12), name, size=8)
