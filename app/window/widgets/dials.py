"""The meter's dials: the needle, the strings on the needle's scale, and the strobe."""

import math

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPen

from app.display.figures import cents_text, mark_text
from app.display.motion import HELD_BRIGHTNESS, Motion, Stripes
from app.display.reading import Reading, scale_position
from app.display.strobe import BANDS
from app.display.verdicts import IN_TUNE_CENTS, Agreement
from app.window.theme import Theme, blend, px, tint
from app.window.widgets.canvas import LEFT, RIGHT, Brush, Canvas

_LABELLED_CENTS = (1, 2, 5, 10, 20, 50)
_MINOR_CENTS = (0.2, 0.4, 0.6, 0.8, 1.5, 3, 4, 6, 7, 8, 9, 15, 30, 40)
_STRIPES = 9  # across a band
_BEAT_SECONDS = 3.0  # that the picture of a beat spans
_BEAT_POINTS = 90
_AGREEMENT_COLORS = {Agreement.CLEAN: "good", Agreement.FALSE_BEAT: "warning", Agreement.APART: "text"}


class Dial(Canvas):
    """Drawn from `reading`. `refresh` repaints it only if it would look different."""

    def __init__(self, theme: Theme, name: str, motion: Motion, least_height: int) -> None:
        super().__init__(theme, name, opaque=True)
        self.reading, self.motion = Reading(), motion
        self.setMinimumHeight(least_height)

    @property
    def margin(self) -> float:
        """At each end of the scale, for its last label."""
        return max(20.0, self.width() / 32)

    def place(self, position: float) -> float:
        return self.width() / 2 + position * (self.width() / 2 - self.margin)


class Needle(Dial):
    """A scale of ±50 cents that is finest near zero, with the needle and a band of one standard deviation."""

    def __init__(self, theme: Theme, motion: Motion) -> None:
        super().__init__(theme, "Needle", motion, 48)

    def refresh(self) -> None:
        edges = [round(2 * x) for x in self._edges()]
        self.update_for(edges, self.reading.verdict, round(self.motion.brightness, 2))

    def draw(self, brush: Brush) -> None:
        brush.drawPixmap(0, 0, self.still(self._draw_scale))
        if edges := self._edges():
            (low, x, high), (top, bottom), bright = edges, self._track(), self.motion.brightness
            color, half = self.theme.for_verdict(self.reading.verdict), max(2.5, self.width() / 220)
            brush.box(QRectF(low, top, high - low, bottom - top), tint(color, 0.22 * bright))
            brush.box(QRectF(x - half, 0, 2 * half, bottom + top), tint(color, bright), half)

    def _edges(self) -> list[float]:
        """Where the band begins, where the needle is, and where the band ends."""
        if (note := self.reading.note) is None:
            return []
        shift = self.motion.needle - scale_position(note.cents)
        return [self.place(scale_position(note.cents + side * note.uncertainty_cents) + shift) for side in (-1, 0, 1)]

    def _label_pixels(self) -> float:
        return max(11.0, min(self.width() / 50, self.height() / 5))

    def _track(self) -> tuple[float, float]:
        return px(5), self.height() - 1.4 * self._label_pixels() - px(5)

    def _draw_scale(self, brush: Brush) -> None:
        colors, (top, bottom), pixels = self.theme.colors, self._track(), self._label_pixels()
        middle, height = (top + bottom) / 2, bottom - top
        brush.box(QRectF(0, top, self.width(), height), colors.background, 8)
        edge = self.place(scale_position(-IN_TUNE_CENTS))
        brush.box(QRectF(edge, top, self.width() - 2 * edge, height), tint(colors.good, 0.2))
        ticks = [(0.0, 0.5, colors.text)] + [
            (side * cents, reach, color)
            for marks, reach, color in ((_MINOR_CENTS, 0.11, colors.faint), (_LABELLED_CENTS, 0.24, colors.muted))
            for cents in marks
            for side in (-1, 1)
        ]
        for cents, reach, color in ticks:
            x, width = self.place(scale_position(cents)), max(1.5, self.width() / 600)
            brush.line(x, middle - reach * height + 1, x, middle + reach * height - 1, color, width)
            if cents == 0 or abs(cents) in _LABELLED_CENTS:
                area = QRectF(x, self.height() - 1.3 * pixels, 0, 1.3 * pixels)
                brush.text(area, mark_text(cents), colors.muted, pixels)


class StringsDial(Dial):
    """A dot for each string, under the needle's scale, then the words and a picture of three seconds of the beat."""

    def __init__(self, theme: Theme, motion: Motion) -> None:
        super().__init__(theme, "Strings of the unison", motion, 40)

    def refresh(self) -> None:
        strings = self.reading.strings
        cents = ", ".join(map(cents_text, strings.unison.cents)) if strings else ""
        said = f"{strings.headline}: {cents}. {strings.detail}".strip() if strings else ""
        self.setAccessibleDescription(said)
        self.update_for(said, self.reading.held)

    def draw(self, brush: Brush) -> None:
        colors, strings, width = self.theme.colors, self.reading.strings, self.width()
        pixels = min(0.36 * self.height(), width / 38)
        y, radius = self.height() / 2 - 0.8 * pixels, 0.46 * pixels
        line = QRectF(2, self.height() / 2, width - 4, 1.35 * pixels)
        brush.line(self.place(-1), y, self.place(1), y, colors.border, 0.15 * pixels)
        brush.line(width / 2, y - radius, width / 2, y + radius, colors.faint, 0.1 * pixels)
        if strings is None:
            brush.text(line, "Strings", colors.faint, pixels, LEFT)
            return
        opacity, cents = HELD_BRIGHTNESS + 0.1 if self.reading.held else 1.0, strings.unison.cents
        for each in cents:
            dot = QRectF(self.place(scale_position(each)) - radius, y - radius, 2 * radius, 2 * radius)
            color = self.theme.for_cents(each) if len(cents) > 1 else self.theme.for_verdict(self.reading.verdict)
            brush.box(dot, tint(color, opacity), radius)
            brush.outline(dot, colors.surface, radius, 0.08 * pixels)
        ink = tint(getattr(colors, _AGREEMENT_COLORS.get(strings.agreement, "muted")), opacity)
        brush.text(line, strings.headline, ink, pixels, LEFT)
        brush.text(line, strings.detail, tint(colors.text if strings.beat else colors.muted, opacity), pixels, RIGHT)
        if strings.beat:
            _draw_beat(brush, QRectF(0.43 * width, line.top(), 0.24 * width, line.height()), strings.beat, ink)


def _draw_beat(brush: Brush, area: QRectF, rate: float, color: QColor) -> None:
    """The swelling of two strings' sound, which stretches out as they meet."""
    swells = min(rate * _BEAT_SECONDS, _BEAT_POINTS / 6)
    shares = [
        (at / _BEAT_POINTS, abs(math.cos(math.pi * swells * at / _BEAT_POINTS))) for at in range(_BEAT_POINTS + 1)
    ]
    brush.setPen(QPen(color, 1))
    for side in (-0.4, 0.4):
        points = [(area.left() + x * area.width(), area.center().y() + side * y * area.height()) for x, y in shares]
        brush.drawPolyline([QPointF(*point) for point in points])


class StrobeDial(Dial):
    """A numbered band for each partial. It drifts right when that is sharp, left when flat, and stands in tune."""

    def __init__(self, theme: Theme, motion: Motion) -> None:
        super().__init__(theme, "Strobe", motion, 36)

    def refresh(self) -> None:
        period = self.width() / _STRIPES
        bands = [(n, round(band.position * period), round(band.contrast, 1)) for n, band in self.motion.bands.items()]
        self.update_for(bands, self.reading.verdict, round(self.motion.brightness, 2))

    def draw(self, brush: Brush) -> None:
        colors, motion, margin = self.theme.colors, self.motion, round(self.margin)
        color = self.theme.for_verdict(self.reading.verdict) if motion.bands else colors.faint
        bands = motion.bands or {-index: Stripes(0.0, 1.0) for index in range(BANDS)}
        opacity = 0.12 + 0.75 * motion.brightness * bool(motion.bands)
        pitch, gap, width = (self.height() + px(2)) // len(bands), px(2), self.width() - 2 * margin
        period = width / _STRIPES
        for index, (number, band) in enumerate(bands.items()):
            top = index * pitch
            dark, lit = (blend(colors.surface, color, opacity * (0.4 + band.contrast * by)) for by in (-0.35, 0.6))
            brush.fillRect(margin, top, width, pitch - gap, dark)
            for stripe in range(-1, _STRIPES):
                left = (stripe + band.position % 1) * period
                left, right = max(0, round(left)), min(width, round(left + period / 2))
                if right > left:
                    brush.fillRect(margin + left, top, right - left, pitch - gap, lit)
            if number > 0:
                pixels = max(9.0, min(0.8 * pitch, 0.6 * margin))
                brush.text(QRectF(0, top, 0.8 * margin, pitch - gap), str(number), colors.muted, pixels)
