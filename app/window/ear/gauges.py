"""What the By ear page paints: an interval's beat against its target, a unison's strings, and small tables."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QRectF

from app.display.ear import words
from app.display.figures import cents_text, mark_text
from app.display.verdicts import Verdict, judge_pitch
from app.note_names import note_text
from app.window.theme import Theme, px, tint
from app.window.widgets.canvas import LEFT, RIGHT, Brush, Canvas
from engine.ear.beats import ROUGH_BEAT, Beat
from engine.ear.intervals import Interval, Scale, width
from engine.ear.unisons import Unison

BEAT_TICKS = (0.5, 1, 2, 4, 8, 16)  # beats a second
BEAT_KNEE = 1.0  # the scale is linear within this, and logarithmic beyond
FASTEST_BEAT = 24.0
CENTS_SPANS = (5, 10, 25, 50, 100, 250)
ROW_PIXELS = 23
TABLE_WIDTH = 640  # pixels; a wider table has larger type


class Gauge(Canvas):
    """A headline, a line of advice and a scale, laid out in `unit`s, which grow with the widget."""

    def __init__(self, theme: Theme, name: str) -> None:
        super().__init__(theme, name)
        self.setMinimumSize(420, 240)
        self.held = False  # the sound has ended
        self.prompt = ""  # in place of a reading

    @property
    def unit(self) -> float:
        return min(self.height() / 20, self.width() / 36)

    def band(self, top: float, height: float) -> QRectF:
        """A strip across the widget, in units from the top of a drawing that is 20 high."""
        return QRectF(0, self.height() / 2 + (top - 10) * self.unit, self.width(), height * self.unit)

    def place(self, share: float) -> float:
        """The x of a point on the scale, which runs from −1 to 1."""
        return self.width() / 2 + max(-1.0, min(1.0, share)) * (self.width() / 2 - 2 * self.unit)

    def draw_scale(self, brush: Brush, ticks: Sequence[tuple[float, str]], ends: tuple[str, str]) -> float:
        """Draw the scale with its (share, label) ticks, and return its y."""
        colors, unit, y = self.theme.colors, self.unit, self.band(15.5, 0).top()
        brush.line(self.place(-1), y, self.place(1), y, colors.faint)
        for share, label in ticks:
            x = self.place(share)
            brush.line(x, y - (0.8 if share == 0 else 0.3) * unit, x, y + 0.3 * unit, colors.faint)
            brush.text(QRectF(x - 40, y + 0.5 * unit, 80, 1.2 * unit), label, colors.muted, max(11, 0.8 * unit))
        line = QRectF(self.place(-1), y + 2 * unit, self.place(1) - self.place(-1), 1.2 * unit)
        brush.text(line, ends[0], colors.muted, max(11, 0.9 * unit), LEFT)
        brush.text(line, ends[1], colors.muted, max(11, 0.9 * unit), RIGHT)
        return y

    def draw_line(self, brush: Brush, area: QRectF, text: str, color: str, units: float) -> None:
        """A line of text, made smaller if it would not fit."""
        brush.text(area, text, color, brush.fit(text, units * self.unit, 0.94 * area.width()))

    def draw_needle(self, brush: Brush, x: float, y: float, color: str) -> None:
        brush.line(x, y - 2 * self.unit, x, y, color, 0.25 * self.unit)
        brush.box(QRectF(x - 0.45 * self.unit, y - 2.6 * self.unit, 0.9 * self.unit, 0.9 * self.unit), color, self.unit)


class BeatGauge(Gauge):
    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Beat of the interval")
        self.interval: Interval | None = None
        self.beat: Beat | None = None
        self._scale: Scale = ()
        self._tuned: int | None = None

    def show_beat(self, interval: Interval, beat: Beat | None, scale: Scale, tuned: int | None = None) -> None:
        self.interval, self.beat, self._scale, self._tuned = interval, beat, scale, tuned
        said = f"{words.heard_text(beat)}. {words.correction(interval, beat, scale, tuned)}" if beat else self.prompt
        self.setAccessibleDescription(f"{words.interval_text(interval)}: {said}")
        self.update_for(interval, beat, scale, said, self.held)

    def draw(self, brush: Brush) -> None:
        interval, beat, colors, unit = self.interval, self.beat, self.theme.colors, self.unit
        if interval is None:
            return
        ratio = beat.ratio if beat else interval.ratio
        target = interval.target_beat(self._scale, ratio)
        title = f"{words.interval_text(interval)}  {interval.name}, {ratio}"
        brush.text(self.band(0.5, 2), title, colors.muted if self.held else colors.text, 1.5 * unit)
        ticks = [(_share(sign * tick), f"{tick:g}") for tick in BEAT_TICKS for sign in (-1, 1)]
        y = self.draw_scale(brush, [(0, "pure"), *ticks], ("Narrow", "Wide"))
        x = self.place(_share(target))
        brush.shape([(x, y), (x - 0.55 * unit, y - 0.95 * unit), (x + 0.55 * unit, y - 0.95 * unit)], colors.accent)
        brush.text(self.band(17.5, 1.2), f"▼ Should be {words.beat_text(target)}", colors.accent, 1.15 * unit)
        if beat is None:
            self.draw_line(brush, self.band(4, 5), self.prompt, colors.muted, 1.7)
            return
        right = abs(words.excess_cents(interval, beat, self._scale)) <= words.RIGHT_CENTS
        color = colors.muted if self.held else colors.good if right else colors.text
        figure, word = words.rate_text(beat.rate), width(beat.rate)
        left = (self.width() - brush.measure(figure, 5.5 * unit) - brush.measure("beats a second", unit) - unit) / 2
        baseline = self.band(8.2, 0).top()
        after = brush.write(left, baseline, figure, color, 5.5 * unit) + unit
        brush.write(after, baseline - 2.8 * unit, "beats a second", colors.muted, unit)
        brush.write(after, baseline, word + ("?" if beat.sigma > ROUGH_BEAT else ""), color, 2.3 * unit)
        self.draw_line(brush, self.band(9.4, 2), words.correction(interval, beat, self._scale, self._tuned), color, 1.3)
        self.draw_needle(brush, self.place(_share(beat.rate)), y, color)


def _share(rate: float) -> float:
    return math.asinh(rate / BEAT_KNEE) / math.asinh(FASTEST_BEAT / BEAT_KNEE)


class StringsGauge(Gauge):
    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Strings of the unison")
        self.unison: Unison | None = None
        self._verdict: Verdict | None = None  # the meter's, which a lone string shares

    def show_unison(self, unison: Unison | None, verdict: Verdict | None) -> None:
        self.unison, self._verdict = unison, verdict
        said = unison and f"{note_text(unison.midi)}: {', '.join(map(cents_text, unison.cents))} cents"
        self.setAccessibleDescription(said or self.prompt)
        self.update_for(said, self.prompt, self.held, verdict, unison and round(unison.resolution_cents or 0, 1))

    def draw(self, brush: Brush) -> None:
        unison, colors, unit = self.unison, self.theme.colors, self.unit
        furthest = max(map(abs, unison.cents)) if unison else 0.0
        span = next((span for span in CENTS_SPANS if furthest < span), CENTS_SPANS[-1])
        ticks = [(fifth / 5, mark_text(span * fifth / 5)) for fifth in range(-5, 6)]
        y = self.draw_scale(brush, ticks, ("Flat", "Sharp"))
        brush.text(self.band(17.5, 1.2), "Cents from the target", colors.muted, max(11, 0.9 * unit))
        if unison is None:
            self.draw_line(brush, self.band(4, 5), self.prompt, colors.muted, 1.7)
            return
        brush.text(self.band(0.5, 4), note_text(unison.midi), colors.muted if self.held else colors.text, 4 * unit)
        if len(unison.cents) == 1 and unison.resolution_cents:  # where other strings may still be hiding
            low, high = (self.place((unison.cents[0] + side * unison.resolution_cents) / span) for side in (-1, 1))
            brush.box(QRectF(low, y - 1.2 * unit, high - low, 1.2 * unit), tint(colors.muted, 0.25), 3)
        for index, (name, cents) in enumerate(zip(words.string_names(unison), unison.cents, strict=True)):
            verdict = judge_pitch(cents) if len(unison.cents) > 1 else self._verdict
            color = self.theme.for_verdict(None if self.held else verdict)
            middle = self.width() / 2 + (index - (len(unison.cents) - 1) / 2) * 11 * unit
            for top, text, ink, size in ((6, name, colors.muted, 1), (8.2, cents_text(cents), color, 3)):
                brush.text(self.band(top, 1.4).translated(middle - self.width() / 2, 0), text, ink, size * unit)
            self.draw_needle(brush, self.place(cents / span), y, color)


class Table(Canvas):
    """A few rows of plain text under headings. `starts` are the columns' left edges, as shares of the width."""

    def __init__(self, theme: Theme, name: str, starts: Sequence[float], *, pixels: int = 13) -> None:
        super().__init__(theme, name)
        self.rows: Sequence[Sequence[str]] = ()
        self._headings: Sequence[str] = ()
        self._starts, self._pixels, self._marked = starts, pixels, -1
        self._row_height = ROW_PIXELS * pixels / 13

    def show_rows(self, headings: Sequence[str], rows: Sequence[Sequence[str]], marked: int = -1) -> None:
        """The row numbered `marked` stands out."""
        if (headings, rows, marked) != (self._headings, self.rows, self._marked):
            self._headings, self.rows, self._marked = headings, rows, marked
            self.setMinimumHeight(round(self._row_height * (len(rows) + 1)) if rows else 0)
            self.setAccessibleDescription("; ".join(", ".join(cells) for cells in (headings, *rows)) if rows else "")
            self.update()

    def draw(self, brush: Brush) -> None:
        room = self.height() / max(1, self.minimumHeight())
        zoom = max(1.0, min(max(self.theme.zoom, self.width() / TABLE_WIDTH), room))
        colors, height, pixels = self.theme.colors, zoom * self._row_height, zoom * self._pixels
        for index, cells in enumerate((self._headings, *self.rows) if self.rows else ()):
            if index and index - 1 == self._marked:
                brush.box(QRectF(0, index * height, self.width(), height), colors.raised, 4)
            for start, end, cell in zip(self._starts, (*self._starts[1:], 1), cells, strict=False):
                size = brush.fit(cell, pixels - (index == 0), (end - start) * self.width() - px(8))
                area = QRectF(6 + start * self.width(), index * height, 1, height)
                brush.text(area, cell, colors.text if index else colors.muted, size, LEFT)
            if index == 0:
                brush.line(0, height - 1, self.width(), height - 1, colors.border)
