"""The last ten seconds of cents, on the needle's scale."""

from itertools import pairwise

from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QColor, QPen

from app.display.figures import mark_text
from app.display.reading import HISTORY_SECONDS, runs, scale_position
from app.display.verdicts import IN_TUNE_CENTS
from app.note_names import note_text
from app.window.context import Context
from app.window.theme import px, tint
from app.window.widgets.canvas import LEFT, RIGHT, Brush, Canvas


class Trace(Canvas):
    """Time runs to the right, and sharp is up. Each run of one key bears its name."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.theme, "Cents over the last ten seconds", opaque=True)
        self._context = context
        self.setMinimumHeight(64)

    def draw(self, brush: Brush) -> None:
        colors, now = self.theme.colors, self._context.reading.time
        left, right, middle = px(30), self.width() - 1, self.height() / 2
        reach, pace = middle - px(7), (right - left) / HISTORY_SECONDS
        green = reach * scale_position(IN_TUNE_CENTS)
        brush.box(QRectF(left, middle - green, right - left, 2 * green), tint(colors.good, 0.14))
        for cents in (0, 2, -2, 10, -10, 50, -50) if self.height() > px(110) else (0, 5, -5, 50, -50):
            y = round(middle - reach * scale_position(cents))
            brush.fillRect(left, y, right - left, 1, QColor(colors.border))
            brush.text(QRectF(0, y, left - 6, 0), mark_text(cents), colors.muted, px(11), RIGHT)
        if self._context.tuning.state.meter_hidden:
            return
        named, free = None, 0.0
        for run in runs(self._context.follower.history):
            points = [(right - pace * (now - time), middle - reach * scale_position(note.cents)) for time, note in run]
            brush.setPen(QPen(QColor(colors.accent), px(1.6)))
            brush.drawLines([QLineF(*a, *b) for a, b in pairwise(points)])
            x, name = points[0][0], note_text(run[0][1].midi)
            if name != named and x >= free and (end := x + brush.measure(name, px(13)) + px(8)) < right:
                above = sum(y - middle for _, y in points[:12]) > 0  # clear of the line
                brush.text(QRectF(x + 2, middle * (0.44 if above else 1.56), 0, 0), name, colors.text, px(13), LEFT)
                named, free = name, end
