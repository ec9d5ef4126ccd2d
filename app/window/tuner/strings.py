"""The open strings of a guitar, a violin or their like, in place of the keyboard."""

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSizePolicy

from app.display.targets import string_advice
from app.note_names import note_text
from app.window.context import Context
from app.window.theme import px, tint
from app.window.widgets.canvas import LEFT, RIGHT, Brush, Canvas
from app.window.widgets.layouts import GAP


class OpenStrings(Canvas):
    """A tile for each string. That of the string being played says how far off it is; a click locks to it."""

    key_clicked = Signal(int)

    def __init__(self, context: Context) -> None:
        super().__init__(context.theme, "Open strings")
        self._context = context
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def sizeHint(self) -> QSize:
        return QSize(900, px(68))

    def tile(self, index: int) -> QRectF:
        pitch = (self.width() + GAP) / len(self._context.tuning.state.instrument.strings)
        return QRectF(index * pitch + 1, 1, pitch - GAP - 2, self.height() - 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for index, midi in enumerate(self._context.tuning.state.instrument.strings):
            if self.tile(index).contains(event.position()):
                self.key_clicked.emit(midi)

    def draw(self, brush: Brush) -> None:
        colors, tuning, reading = self.theme.colors, self._context.tuning, self._context.reading
        instrument = tuning.state.instrument
        played, verdict, advice = string_advice(tuning.state, reading)
        for index, midi in enumerate(instrument.strings):
            area = self.tile(index)
            inner = area.adjusted(px(16), 0, -px(14), -px(10))
            brush.box(area, colors.surface, 12)
            brush.outline(area, colors.accent if midi == played else colors.border, 12, 1 + (midi == played))
            brush.text(inner, note_text(midi), colors.text, px(22), LEFT)
            gauge = max(1.0, 1 + (69 - midi) / 11)  # lower strings are thicker
            color = colors.accent if midi == played else colors.faint
            y = inner.bottom() - px(4)
            brush.line(inner.left() + 2, y, inner.right(), y, color, px(gauge))
            if midi == played and not tuning.state.meter_hidden:
                ink = tint(self.theme.for_verdict(verdict), 0.6 if reading.held else 1)
                brush.text(inner, advice, ink, px(15), RIGHT)
            elif midi == tuning.switcher.lock:
                brush.text(inner, "locked", colors.muted, px(13), RIGHT)
