"""The two charts of drift: across the keyboard, and along the recording for one key."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QMouseEvent

from app.display.figures import clock_text, mark_text
from app.display.recordings.timeline import Timeline
from app.note_names import note_text
from app.recording.drift import AUDIBLE_CENTS, KeyDrift
from app.recording.note_log import NOTE
from app.window.recordings.zoomed import Zoomed
from app.window.theme import Theme, tint
from app.window.widgets.canvas import LEFT, RIGHT, Brush
from engine.values.pitch import HIGHEST_KEY, LOWEST_KEY


class _Chart(Zoomed):
    """Cents upward, under a title."""

    def __init__(self, theme: Theme, name: str) -> None:
        super().__init__(theme, name)
        self.setMinimumSize(240, 100)
        self._middle, self._reach = 0.0, 1.0

    @property
    def _area(self) -> QRectF:
        return QRectF(36, 24, self.extent.width() - 42, self.extent.height() - 44)

    def _y(self, cents: float) -> float:
        return self._area.center().y() - max(-1, min(1, (cents - self._middle) / self._reach)) * self._area.height() / 2

    def _draw_frame(self, brush: Brush, title: str, middle: float, reach: float, ticks: dict[float, str]) -> None:
        """`ticks` are labels at shares of the width."""
        colors, area = self.theme.colors, self._area
        self._middle = round(middle)
        self._reach = math.ceil(max(reach + abs(middle - self._middle), 2 * AUDIBLE_CENTS))
        brush.text(QRectF(0, 0, self.extent.width(), 16), title, colors.muted, 12, LEFT)
        for cents in (self._middle - self._reach, self._middle, self._middle + self._reach):
            y = round(self._y(cents)) + 0.5
            brush.line(area.left(), y, area.right(), y, colors.border)
            brush.text(QRectF(0, y - 7, area.left() - 6, 14), mark_text(cents), colors.muted, 11, RIGHT)
        for share, text in ticks.items():
            x = min(area.left() + share * area.width(), self.extent.width() - brush.measure(text, 11) / 2)
            brush.text(QRectF(x - 30, area.bottom() + 3, 60, 16), text, colors.muted, 11)


class KeysChart(_Chart):
    """A bar a key. One that has clearly moved is solid and has a head."""

    key_clicked = Signal(int)

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Drift across the keyboard")
        self._drifts: list[KeyDrift] = []
        self._chosen: KeyDrift | None = None

    def show_drifts(self, drifts: list[KeyDrift], chosen: KeyDrift | None) -> None:
        self._drifts, self._chosen = drifts, chosen
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x = self.unzoomed(event.position()).x()
        if self._drifts:
            self.key_clicked.emit(min((drift.midi for drift in self._drifts), key=lambda key: abs(self._x(key) - x)))

    def paint(self, brush: Brush) -> None:
        colors, area = self.theme.colors, self._area
        ticks = {_share(key): note_text(key) for key in range(24, HIGHEST_KEY + 1, 12)}
        furthest = max((abs(drift.cents) for drift in self._drifts), default=0)
        self._draw_frame(brush, "Drift of each key, in cents", 0, furthest, ticks)
        top, bottom = self._y(AUDIBLE_CENTS), self._y(-AUDIBLE_CENTS)
        brush.box(QRectF(area.left(), top, area.width(), bottom - top), tint(colors.good, 0.1))
        width = max(2.0, 0.6 * area.width() * (_share(1) - _share(0)))
        for drift in self._drifts:
            x, y = self._x(drift.midi), self._y(drift.cents)
            if drift is self._chosen:
                brush.box(QRectF(x - width, area.top(), 2 * width, area.height()), tint(colors.accent, 0.25))
            color = self.theme.for_cents(drift.cents) if drift.moved else colors.faint
            brush.line(x, self._y(0), x, y, color, width)
            if drift.moved:
                tip = y - math.copysign(width + 4, drift.cents)
                brush.shape([(x - width - 2, y), (x + width + 2, y), (x, tip)], color)

    def _x(self, key: int) -> float:
        return self._area.left() + _share(key) * self._area.width()


class StrikesChart(_Chart):
    """A dot a strike, with the key's pitch before and after as two lines."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "The chosen key's strikes over time")
        self._drift: KeyDrift | None = None
        self._notes: NDArray[np.void] = np.empty(0, NOTE)
        self._seconds = 1.0

    def show_strikes(self, drift: KeyDrift | None, notes: NDArray[np.void], seconds: float) -> None:
        self._drift, self._notes, self._seconds = drift, notes, max(seconds, 1.0)
        self.update()

    def paint(self, brush: Brush) -> None:
        if self._drift is None or not len(self._notes):
            return
        colors, area, drift = self.theme.colors, self._area, self._drift
        middle = (drift.before + drift.after) / 2
        reach = max(abs(drift.cents), float(np.percentile(np.abs(self._notes["cents"] - middle), 95)))
        times = Timeline(self._seconds, 0, self._seconds).ticks(max(2, self.extent.width() // 80))
        ticks = {time / self._seconds: clock_text(time) for time in times if time % 1 == 0}
        self._draw_frame(brush, f"{note_text(drift.midi)} at each strike, in cents", middle, reach, ticks)
        for word, cents, color, side in (
            ("before", drift.before, colors.muted, LEFT),
            ("after", drift.after, colors.accent, RIGHT),
        ):
            y = self._y(cents)
            brush.line(area.left(), y, area.right(), y, color, 1.5)
            top = y - 15 if cents == max(drift.before, drift.after) else y + 1
            brush.text(QRectF(area.left(), top, area.width(), 14), word, color, 11, side)
        for time, cents in self._notes[["start", "cents"]].tolist():
            x = area.left() + time / self._seconds * area.width()
            brush.box(QRectF(x - 2.5, self._y(cents) - 2.5, 5, 5), tint(colors.text, 0.75), 2.5)


def _share(key: int) -> float:
    return (key - LOWEST_KEY + 0.5) / (HIGHEST_KEY - LOWEST_KEY + 1)
