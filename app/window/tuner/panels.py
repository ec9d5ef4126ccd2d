"""The small panels beside the meter: the trust in the reading, and all that sounds."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from app.display.figures import cents_text, decibels_text
from app.display.reading import scale_position
from app.display.verdicts import Trust, judge_pitch
from app.note_names import note_text
from app.window.context import Context
from app.window.theme import px, tint
from app.window.widgets.canvas import LEFT, RIGHT, Brush, Canvas

LONGEST_NAME = 68  # Sol♯4
_TRUST_COLORS = {Trust.SOLID: "good", Trust.FAIR: "text", Trust.ROUGH: "warning"}


class Panel(Canvas):
    """Drawn from the context's reading, in a size of type that grows with the window."""

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context.theme, name, opaque=True)
        self.context = context

    @property
    def pixels(self) -> float:
        return max(13.0, min(px(16), self.width() / 17.5))

    def draw_row(self, brush: Brush, area: QRectF, name: str, cents: float, ink: str, *, faded: bool) -> None:
        """A name, the cents and, where there is room, a small needle."""
        colors, opacity = self.theme.colors, 0.6 if faded else 1
        pixels = min(1.2 * self.pixels, 0.8 * area.height(), area.width() / (4.3 + 0.7 * len(note_text(LONGEST_NAME))))
        brush.text(area, name, tint(colors.text, opacity), pixels, LEFT)
        if self.context.tuning.state.meter_hidden:
            return
        color = tint(ink, opacity)
        brush.text(area, cents_text(cents), color, pixels, RIGHT)
        if area.width() < self.width() / 2:
            return
        middle, reach, y = area.left() + 0.5 * area.width(), 0.17 * area.width(), area.center().y()
        brush.line(middle - reach, y, middle + reach, y, colors.border, 2)
        brush.line(middle, y - px(5), middle, y + px(5), colors.faint)
        brush.box(QRectF(middle + reach * scale_position(cents) - px(4), y - px(4), px(8), px(8)), color, px(4))


class TrustPanel(Panel):
    """A word for how far to trust the reading, as many bars, and the residual behind it."""

    def __init__(self, context: Context) -> None:
        super().__init__(context, "Trust in the reading")
        self.setMinimumHeight(64)
        self.setToolTip(
            "<p>The residual is the part of the sound that the recovered tones do not explain, measured on samples "
            "that were kept out of the fit. Lower is better: −20 dB leaves one hundredth.</p>"
        )

    def draw(self, brush: Brush) -> None:
        colors, reading, pixels = self.theme.colors, self.context.reading, self.pixels
        trust, width = reading.trust, self.width()
        color = QColor(getattr(colors, _TRUST_COLORS.get(trust, "muted")))
        baseline = self.height() / 2 - 0.75 * pixels
        brush.write(0, baseline, trust.word, color, 1.9 * pixels)
        for bar in range(3):
            height = (0.6 + 0.4 * bar) * pixels
            area = QRectF(width - (3 - bar) * 0.7 * pixels + 0.2 * pixels, baseline - height, 0.5 * pixels, height)
            brush.box(area, color if bar < trust.rank else colors.border, 2)
        brush.write(0, baseline + 1.5 * pixels, trust.advice, colors.muted, 0.95 * pixels)
        line = QRectF(0, baseline + 2 * pixels, width, 1.5 * pixels)
        brush.text(line, "Residual", colors.muted, 0.95 * pixels, LEFT)
        brush.text(line, decibels_text(reading.residual_db), colors.text, 1.1 * pixels, RIGHT)


class NotesPanel(Panel):
    """Every note that sounds, the highest first, each with its own cents. The meter's note has a bar beside it."""

    def __init__(self, context: Context) -> None:
        super().__init__(context, "Notes that are sounding")
        self.setMinimumHeight(48)

    def draw(self, brush: Brush) -> None:
        reading, colors = self.context.reading, self.theme.colors
        if not reading.sounding:
            brush.text(QRectF(0, 0, self.width(), 2 * self.pixels), "Nothing", colors.muted, self.pixels, LEFT)
            return
        columns = 1 if len(reading.sounding) * 1.4 * self.pixels <= self.height() else 2
        rows = math.ceil(len(reading.sounding) / columns)
        width, height = (self.width() + 8) / columns, min(2.1 * self.pixels, self.height() / rows)
        for index, note in enumerate(reversed(reading.sounding)):
            area = QRectF(index // rows * width + 10, index % rows * height, width - 18, height)
            metered = reading.note is not None and note.midi == reading.note.midi
            ink = self.theme.for_verdict(reading.verdict if metered and reading.live else judge_pitch(note.cents))
            self.draw_row(brush, area, note_text(note.midi), note.cents, ink, faded=note.fading)
            if metered:
                brush.box(QRectF(area.left() - 9, area.top() + 0.2 * height, 3, 0.6 * height), colors.accent, 1.5)
