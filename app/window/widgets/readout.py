"""The meter's figures: the note's name, its verdict and its cents."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from app.display.figures import cents_text, uncertainty_text
from app.display.motion import HELD_BRIGHTNESS
from app.display.reading import Reading
from app.display.verdicts import Verdict
from app.note_names import naming
from app.window.theme import Theme, px, tint
from app.window.widgets.canvas import CENTER, LEFT, RIGHT, Brush, Canvas


class Readout(Canvas):
    """As large as the room allows. With no note, the prompt says what to do."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Note and cents", opaque=True)
        self.key: int | None = None  # the key that is named
        self.setMinimumHeight(64)
        self.show_reading(Reading(), None, "")

    def show_reading(self, reading: Reading, key: int | None, prompt: str, partial: int | None = None) -> None:
        """`key` is named while there is no note, and `partial` is the one that the user chose to tune by."""
        note = reading.note
        self.key, self._reading, self._prompt = note.midi if note else key, reading, prompt
        self._figures = ("", "", "")
        if note:
            heard = any(each.number == partial for each in note.partials)
            by = f"partial {partial}{'' if heard else ' not heard'}" if partial else ""
            state = "FROZEN" if reading.frozen else "held" if reading.held else ""
            self._figures = (
                cents_text(note.cents),
                f"{note.frequency:.2f} Hz   target {note.frequency / 2 ** (note.cents / 1200):.2f}",
                "   ".join(filter(None, (state, by, f"{uncertainty_text(note.uncertainty_cents)} cents"))),
            )
        self.setAccessibleDescription(reading.spoken if note else prompt)
        self.update_for(self.key, self._figures, reading.word, reading.verdict, prompt)

    def draw(self, brush: Brush) -> None:
        colors, reading, key = self.theme.colors, self._reading, self.key
        small = max(12.0, min(px(24), 0.1 * self.height(), self.width() / 44))
        size = min(1.1 * (self.height() - 2 * small), self.width() / 5.2)
        baseline = (self.height() - 2 * small + 0.76 * size) / 2
        if reading.note is None:
            if key is not None:
                self._draw_name(brush, key, baseline, size, QColor(colors.faint))
            area = QRectF(0, 0, self.width(), 2 * baseline - 0.7 * size) if key else QRectF(self.rect())
            pixels = brush.fit(self._prompt, 2 * small, (0.6 if key else 0.9) * self.width())
            brush.text(area, self._prompt, colors.muted, pixels, RIGHT if key else CENTER)
            return
        (cents, hertz, spread), opacity = self._figures, HELD_BRIGHTNESS + 0.1 if reading.held else 1.0
        color = tint(self.theme.for_verdict(reading.verdict), opacity)
        self._draw_name(brush, reading.note.midi, baseline, size, tint(colors.text, opacity))
        self._draw_verdict(brush, baseline, size, color)
        pixels = 0.72 * size * min(1.0, 4.5 / len(cents))
        brush.write(self.width() - brush.measure(cents, pixels), baseline, cents, color, pixels)
        caption = QRectF(2, baseline + 0.06 * size, self.width() - 4, 2 * small)
        small = brush.fit(f"{hertz}   {spread}", small, caption.width())
        brush.text(caption, hertz, colors.muted, small, LEFT)
        brush.text(caption, spread, colors.accent if reading.frozen else colors.muted, small, RIGHT)

    def _draw_name(self, brush: Brush, midi: int, baseline: float, size: float, color: QColor) -> None:
        letter, accidental, octave = naming().parts(midi)
        size = brush.fit(letter, size, 0.29 * self.width())
        end = brush.write(0, baseline, letter, color, size)
        brush.write(end, baseline - 0.42 * size, accidental, color, 0.46 * size)
        brush.write(end + 0.02 * size, baseline, octave, color, 0.42 * size)

    def _draw_verdict(self, brush: Brush, baseline: float, size: float, color: QColor) -> None:
        verdict = self._reading.verdict
        pixels, x, y, r = max(12.0, 0.18 * size), self.width() / 2, baseline - 0.5 * size, 0.14 * size
        if self._reading.other_key is not None:
            pixels = brush.fit(self._reading.word, 2 * pixels, 0.24 * self.width())
            color = QColor(self.theme.colors.warning)
        brush.text(QRectF(x, baseline - pixels, 0, 1.2 * pixels), self._reading.word, color, pixels)
        if verdict is Verdict.IN_TUNE:
            brush.line(x - r, y, x - 0.3 * r, y + 0.7 * r, color, 0.35 * r)
            brush.line(x - 0.3 * r, y + 0.7 * r, x + r, y - 0.7 * r, color, 0.35 * r)
        elif verdict:  # on the side where the needle lies
            way = r if verdict is Verdict.SHARP else -r
            brush.shape([(x - 0.75 * way, y - r), (x - 0.75 * way, y + r), (x + way, y)], color)
