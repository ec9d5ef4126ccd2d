"""The 88 keys: which sound, which are marked, and which one is chosen."""

from collections.abc import Iterable, Mapping
from enum import Enum

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QSizePolicy

from app.note_names import note_text
from app.window.theme import DARK, LIGHT, Theme, px, tint
from app.window.widgets.basics import PRESS, claim_keys
from app.window.widgets.canvas import Brush, Canvas
from engine.tuning.keyboard import KEYS
from engine.values.pitch import A4_MIDI, HIGHEST_KEY, LOWEST_KEY

_BLACK_SHIFTS = {1: -0.09, 3: 0.09, 6: -0.12, 8: 0.0, 10: 0.12}  # in white keys: black keys lean away from their group
_WHITE = [midi for midi in KEYS if midi % 12 not in _BLACK_SHIFTS]
_BLACK = [midi for midi in KEYS if midi % 12 in _BLACK_SHIFTS]
_RAIL = 9  # pixels above the keys, for the pointer to the chosen key
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Down: -12, Qt.Key.Key_Up: 12}


class Mark(Enum):
    """What can be said of a key. Each has a shape of its own, as well as a colour."""

    DONE = "done"  # a tick
    NEXT = "play next"  # a triangle
    FLAGGED = "needs another look"  # a cross
    STRING = "one of the strings"  # a ring


class Keyboard(Canvas):
    """A piano keyboard. Unless `clickable` is off, a click, or the arrow keys and Enter, emit `key_clicked`."""

    key_clicked = Signal(int)

    def __init__(self, theme: Theme, *, clickable: bool = True) -> None:
        super().__init__(theme, "Keyboard")
        self.sounding: frozenset[int] = frozenset()
        self.marks: dict[int, Mark] = {}
        self.chosen: int | None = None
        self._focused = A4_MIDI
        self._clickable = clickable
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumSize(416, 48)
        if clickable:
            self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            claim_keys(self)
            self.setCursor(Qt.CursorShape.PointingHandCursor)

    def sizeHint(self) -> QSize:
        return QSize(900, px(68))

    def set_sounding(self, keys: Iterable[int]) -> None:
        """Show these keys as down."""
        before, self.sounding = self.sounding, frozenset(keys)
        for midi in (before ^ self.sounding).intersection(KEYS):
            self.update(self.key_rect(midi).toAlignedRect().adjusted(-1, -1, 1, 1))

    def set_marks(self, marks: Mapping[int, Mark]) -> None:
        if marks != self.marks:
            self.marks = dict(marks)
            self.update()

    def set_chosen(self, midi: int | None) -> None:
        """Point at the key in hand."""
        if midi != self.chosen:
            self.chosen = midi
            self._focused = midi if midi in KEYS and midi is not None else self._focused
            self.update()

    def key_rect(self, midi: int) -> QRectF:
        width, height = (self.width() - 1) / len(_WHITE), self.height() - px(_RAIL) - 1
        if midi % 12 not in _BLACK_SHIFTS:
            return QRectF(0.5 + _WHITE.index(midi) * width, px(_RAIL), width, height)
        middle = 0.5 + (_WHITE.index(midi + 1) + _BLACK_SHIFTS[midi % 12]) * width
        return QRectF(middle - 0.32 * width, px(_RAIL), 0.64 * width, 0.6 * height)

    def key_at(self, point: QPointF) -> int | None:
        return next((midi for midi in _BLACK + _WHITE if self.key_rect(midi).contains(point)), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        midi = self.key_at(event.position())
        if self._clickable and midi is not None and event.button() == Qt.MouseButton.LeftButton:
            self._focused = midi
            self.key_clicked.emit(midi)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _STEPS:
            self._focused = max(LOWEST_KEY, min(HIGHEST_KEY, self._focused + _STEPS[key]))
            mark = self.marks.get(self._focused)
            self.setAccessibleDescription(note_text(self._focused) + (f", {mark.value}" if mark else ""))
            self.update()
        elif key in PRESS:
            self.key_clicked.emit(self._focused)
        else:
            super().keyPressEvent(event)

    def draw(self, brush: Brush) -> None:
        colors = self.theme.colors
        brush.box(QRectF(0, px(_RAIL) - 1, self.width(), self.height() - px(_RAIL) + 1), colors.faint, 3)
        stale = brush.clipBoundingRect().adjusted(-2, 0, 2, 0)
        for midi in _WHITE + _BLACK:
            if self.key_rect(midi).intersects(stale):
                self._draw_key(brush, midi)
        if self.chosen is not None and self.chosen in KEYS:
            x = self.key_rect(self.chosen).center().x()
            brush.shape([(x - px(6), 0), (x + px(6), 0), (x, px(_RAIL) - 1)], colors.accent)

    def _draw_key(self, brush: Brush, midi: int) -> None:
        colors, black, down = self.theme.colors, midi % 12 in _BLACK_SHIFTS, midi in self.sounding
        area = self.key_rect(midi).adjusted(0.5, 0, -0.5, 0)
        brush.box(area, colors.brass if down else colors.black_key if black else colors.white_key, 2)
        ink = DARK if black and not down else LIGHT
        size = min(0.3 * area.width(), px(4)) + 0.6
        x, y = area.center().x(), area.bottom() - size - 4
        if down:  # a bar where the key would sink, so that the colour is not all that tells
            brush.outline(area, colors.on_brass, 2)
            brush.box(QRectF(area.left(), area.top(), area.width(), 5), colors.on_brass)
        mark = self.marks.get(midi)
        if mark is Mark.DONE:
            brush.line(x - size, y, x - 0.3 * size, y + 0.8 * size, ink.good, 2)
            brush.line(x - 0.3 * size, y + 0.8 * size, x + size, y - size, ink.good, 2)
        elif mark is Mark.NEXT:
            brush.shape([(x - 1.2 * size, y + size), (x + 1.2 * size, y + size), (x, y - 1.4 * size)], ink.flat)
        elif mark is Mark.FLAGGED:
            brush.line(x - size, y - size, x + size, y + size, ink.danger, 2)
            brush.line(x - size, y + size, x + size, y - size, ink.danger, 2)
        elif mark is Mark.STRING:
            brush.outline(QRectF(x - size, y - size, 2 * size, 2 * size), ink.accent, size, 2)
        elif midi % 12 == 0 and area.width() >= 12:
            label = QRectF(area.left(), area.bottom() - px(15), area.width(), px(14))
            pixels = min(px(12), 1.3 * area.width() / max(2.3, len(note_text(midi))))
            brush.text(label, note_text(midi), tint(ink.text, 0.7), pixels)
        if self.hasFocus() and midi == self._focused:
            brush.outline(area.adjusted(1, 1, -1, -1), ink.flat, 2, 2)
