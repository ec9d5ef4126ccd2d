"""The still picture of a piano roll: ruler, chords, notes and residual, one above the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor

from app.display.figures import cents_text, clock_text
from app.display.recordings.timeline import Timeline
from app.note_names import naming, note_text
from app.recording.markers import Marker
from app.recording.transcript import Transcript
from app.window.theme import Colors, tint
from app.window.widgets.canvas import LEFT, RIGHT, Brush

GUTTER, RULER, CHORDS = 58, 20, 22  # pixels
CLOSE_CENTS, FAR_CENTS = 2.0, 8.0  # a note within the first counts as in tune; beyond the second it is plainly out
RESIDUAL_FLOOR_DB = -40.0
_BLACK_KEYS = (1, 3, 6, 8, 10)


@dataclass(frozen=True, slots=True)
class Geometry:
    """Where times and keys lie in a widget of this size."""

    width: int
    height: int
    timeline: Timeline
    keys: range

    @property
    def notes(self) -> QRectF:
        residual = min(72, max(36, self.height // 9))
        return QRectF(GUTTER, RULER + CHORDS, self.width - GUTTER, self.height - RULER - CHORDS - residual)

    @property
    def row(self) -> float:
        return self.notes.height() / len(self.keys)

    def x(self, time: float) -> float:
        return GUTTER + (time - self.timeline.start) / self.timeline.span * (self.width - GUTTER)

    def time(self, x: float) -> float:
        return self.timeline.start + (x - GUTTER) / (self.width - GUTTER) * self.timeline.span

    def top(self, key: int) -> float:
        return RULER + CHORDS + (self.keys[-1] - key) * self.row

    def note_rect(self, note: np.void) -> QRectF:
        left = self.x(note["start"])
        return QRectF(left, self.top(int(note["midi"])), max(2, self.x(note["end"]) - left), self.row)


def grade(cents: NDArray[np.floating]) -> NDArray[np.int64]:
    """From −2, plainly flat, through 0, in tune, to 2."""
    return np.digitize(cents, (-FAR_CENTS, -CLOSE_CENTS, CLOSE_CENTS, FAR_CENTS)) - 2


def draw_bar(brush: Brush, area: QRectF, step: int, colors: Colors) -> None:
    """A note of this grade. Its head points up if it is sharp and down if it is flat, twice if plainly so."""
    color = colors.good if step == 0 else colors.sharp if step > 0 else colors.flat
    brush.fillRect(area, tint(color, 0.9 if abs(step) == 2 else 0.5))
    size = min(4.5, max(3.0, 0.6 * area.height()), area.width() / 2)
    if step == 0 or size < 2:
        brush.fillRect(QRectF(area.left(), area.top(), min(2, area.width()), area.height()), QColor(color))
        return
    y, way = area.center().y(), math.copysign(size, step)
    for index in range(min(abs(step), int(area.width() / (1.6 * size)))):
        x = area.left() + (1.2 * index + 1) * size
        brush.shape([(x - size, y + 0.7 * way), (x + size, y + 0.7 * way), (x, y - 1.1 * way)], colors.text)


def paint_roll(brush: Brush, at: Geometry, transcript: Transcript, markers: Sequence[Marker], colors: Colors) -> None:
    _paint_keys(brush, at, colors)
    brush.setClipRect(QRectF(GUTTER, 0, at.width - GUTTER, at.height))
    _paint_ruler(brush, at, colors)
    _paint_chords(brush, at, transcript, colors)
    _paint_notes(brush, at, at.timeline.within(transcript.notes), colors)
    _paint_residual(brush, at, transcript.residuals, colors)
    if transcript.seconds < min(at.timeline.end, at.timeline.duration):
        rest = QRectF(QPointF(max(GUTTER, at.x(transcript.seconds)), RULER), QPointF(at.width, at.height))
        brush.fillRect(rest, tint(colors.background, 0.7))
        if rest.width() > 120:
            brush.text(rest, "Not analysed yet", colors.muted, 13)
    _paint_markers(brush, at, markers, colors)


def _paint_keys(brush: Brush, at: Geometry, colors: Colors) -> None:
    for key in at.keys:
        lane = QRectF(GUTTER, at.top(key), at.width - GUTTER, at.row)
        black = key % 12 in _BLACK_KEYS
        brush.fillRect(QRectF(GUTTER - 16, lane.top(), 14, at.row + 0.5), QColor(colors.white_key))
        if black:
            brush.fillRect(lane, tint(colors.background, 0.6))
            brush.fillRect(QRectF(GUTTER - 16, lane.top(), 10, at.row), QColor(colors.black_key))
        if key % 12 == 0:
            brush.fillRect(QRectF(GUTTER - 16, round(lane.bottom()), at.width, 1), QColor(colors.border))
        if key % 12 == 0 or (at.row >= 12 and not black):
            brush.text(QRectF(0, lane.top(), GUTTER - 20, at.row), note_text(key), colors.muted, 11, RIGHT)
    below = at.notes.bottom()
    brush.outline(QRectF(GUTTER - 16.5, at.notes.top(), 15, at.notes.height()), colors.border)
    brush.text(QRectF(0, RULER, GUTTER - 6, CHORDS), "Chord", colors.muted, 11, RIGHT)
    brush.text(QRectF(0, below, GUTTER - 6, at.height - below), "Residual", colors.muted, 11, RIGHT)
    for y in (RULER, RULER + CHORDS, round(below)):
        brush.fillRect(QRectF(GUTTER, y, at.width, 1), QColor(colors.border))


def _paint_ruler(brush: Brush, at: Geometry, colors: Colors) -> None:
    ticks = at.timeline.ticks(max(2, at.width // 90))
    tenths = any(tick % 1 for tick in ticks)
    for tick in ticks:
        x, text = round(at.x(tick)), clock_text(tick, int(tenths))
        brush.fillRect(QRectF(x, RULER + CHORDS, 1, at.height), tint(colors.border, 0.7))
        brush.fillRect(QRectF(x, RULER - 8, 1, 8), QColor(colors.faint))
        if x + 4 + brush.measure(text, 11) < at.width:
            brush.text(QRectF(x + 4, 0, 80, RULER), text, colors.muted, 11, LEFT)


def _paint_chords(brush: Brush, at: Geometry, transcript: Transcript, colors: Colors) -> None:
    """Where there is no room for every symbol, those that held longest are written."""
    free = np.arange(at.width + 2) <= at.width
    for chord in at.timeline.longest(transcript.chords)[: at.width // 4]:
        text, x = naming().respell(chord.symbol), round(max(GUTTER, at.x(chord.start)))
        if (room := free[x : x + round(brush.measure(text, 12)) + 8]).all():
            room[:] = False
            brush.fillRect(QRectF(x, RULER + 5, 1, CHORDS - 9), QColor(colors.faint))
            brush.text(QRectF(x + 4, RULER, len(room), CHORDS), text, colors.text, 12, LEFT)


def _paint_notes(brush: Brush, at: Geometry, notes: NDArray[np.void], colors: Colors) -> None:
    scale, row = (at.width - GUTTER) / at.timeline.span, at.row
    lefts = GUTTER + (notes["start"] - at.timeline.start) * scale
    widths = np.maximum(2, (notes["end"] - notes["start"]) * scale - 1)
    # Of the notes of one key that begin within the same few pixels, as an hour's do, one stands for all.
    _, chosen = np.unique(np.floor(lefts / (1 if len(notes) < 5000 else 3)) * 128 + notes["midi"], return_index=True)
    columns = (lefts, widths, notes["midi"], notes["cents"], grade(notes["cents"]))
    gap, highest = min(1.0, 0.15 * row), at.keys[-1]
    for left, width, key, cents, step in zip(*(column[chosen].tolist() for column in columns), strict=True):
        area = QRectF(left, RULER + CHORDS + (highest - key) * row + gap / 2, width, row - gap)
        draw_bar(brush, area, step, colors)
        if row >= 10 and width >= 52:
            ink = colors.surface if abs(step) == 2 else colors.text
            brush.text(area.adjusted(18, 0, 0, 0), cents_text(cents), ink, min(11, row - 1), LEFT)


def _paint_residual(brush: Brush, at: Geometry, residuals: NDArray[np.void], colors: Colors) -> None:
    """The mean in each column of pixels: the taller, the more of the sound the tones leave out."""
    top, height = at.notes.bottom() + 3, at.height - at.notes.bottom() - 3
    shown = residuals[(residuals["time"] >= at.timeline.start) & (residuals["time"] <= at.timeline.end)]
    times, decibels = shown["time"], shown["db"]
    step = max(2, math.ceil(at.x(0.05) - at.x(0)))
    columns = ((times - at.timeline.start) / at.timeline.span * (at.width - GUTTER) / step).astype(int)
    counts, sums = np.bincount(columns), np.bincount(columns, decibels)
    color = tint(colors.faint, 0.6)
    for column in np.flatnonzero(counts).tolist():
        tall = height * min(1.0, max(0.03, 1 - sums[column] / counts[column] / RESIDUAL_FLOOR_DB))
        brush.fillRect(QRectF(GUTTER + column * step, at.height - tall, step, tall), color)
    brush.fillRect(QRectF(GUTTER, round(top + height / 2), at.width, 1), QColor(colors.border))
    label = QRectF(at.width - 46, top + height / 2 - 7, 46, 14)
    brush.box(label, tint(colors.surface, 0.85), 3)
    brush.text(label, f"−{-RESIDUAL_FLOOR_DB / 2:g} dB", colors.muted, 10)


def _paint_markers(brush: Brush, at: Geometry, markers: Sequence[Marker], colors: Colors) -> None:
    for marker in markers:
        if at.timeline.start <= marker.time <= at.timeline.end:
            x, width = round(at.x(marker.time)), min(160, brush.measure(marker.label, 11) + 12)
            text = brush.fontMetrics().elidedText(marker.label, Qt.TextElideMode.ElideRight, round(width) - 8)
            flag = QRectF(x if x + width < at.width else x - width + 1, 2, width, RULER - 4)
            brush.fillRect(QRectF(x, 2, 1, at.height), QColor(colors.accent))
            brush.box(flag, colors.brass, 2)
            brush.text(flag, text, colors.on_brass, 11)
