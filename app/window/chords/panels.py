"""The chord's symbol, and the list of its notes with their cents."""

from dataclasses import replace

from PySide6.QtCore import QRectF

from app.display.chords.wording import Row, Wording
from app.display.figures import cents_text
from app.display.reading import scale_position
from app.window.theme import Theme
from app.window.widgets.canvas import LEFT, RIGHT, Brush, Canvas

# Shares of the root letter's size.
SUFFIX_SIZE, BASS_SIZE, ACCIDENTAL_SIZE = 0.52, 0.62, 0.62
USUAL_WIDTH = 2.9  # as wide as `B♭m7/D♭`, so that the letters keep their size from chord to chord


class Symbol(Canvas):
    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Chord")
        self.wording = Wording()
        self._dimmed = False
        self.setMinimumSize(300, 190)

    def show_wording(self, wording: Wording, *, dimmed: bool) -> None:
        changed = (replace(wording, rows=()), dimmed) != (replace(self.wording, rows=()), self._dimmed)
        self.wording, self._dimmed = wording, dimmed
        if changed:
            self.setAccessibleDescription(wording.spoken)
            self.update()

    def draw(self, brush: Brush) -> None:
        colors, wording = self.theme.colors, self.wording
        size = min(0.5 * self.height(), self.width() / USUAL_WIDTH)
        line = max(15.0, 0.15 * size)
        baseline = (self.height() + 0.75 * size - 5.6 * line) / 2
        self._draw_symbol(brush, size, baseline)
        top = baseline + 1.0 * line if wording.root else self.height() / 2 - 1.8 * line
        for text, color, pixels in (
            (wording.title, colors.muted if self._dimmed else colors.text, 1.3 * line),
            (wording.position, colors.muted, line),
            (wording.alternatives, colors.muted if self._dimmed else colors.accent, line),
        ):
            brush.text(
                QRectF(0, top, self.width(), 1.55 * pixels), text, color, brush.fit(text, pixels, self.width() - 16)
            )
            top += 1.55 * pixels

    def _draw_symbol(self, brush: Brush, size: float, baseline: float) -> None:
        colors, wording = self.theme.colors, self.wording
        root, bass = wording.root.rstrip("♯♭"), wording.bass.rstrip("♯♭")
        runs = [  # the text, its size, and how far it is raised
            (root, 1.0, 0.0),
            (wording.root[len(root) :], ACCIDENTAL_SIZE, 0.3),
            (wording.suffix, SUFFIX_SIZE, 0.0),
            (bass, BASS_SIZE, 0.0),
            (wording.bass[len(bass) :], BASS_SIZE * ACCIDENTAL_SIZE, 0.3 * BASS_SIZE),
        ]
        width = sum(brush.measure(text, share * size) for text, share, _ in runs)
        shrink = min(1.0, 0.96 * self.width() / max(width, 1))
        x, size = (self.width() - shrink * width) / 2, shrink * size
        ink = colors.muted if self._dimmed else colors.text
        for text, share, rise in runs:
            x = brush.write(x, baseline - rise * size, text, ink, share * size)


class NoteList(Canvas):
    """A row a note, the top note first: its name, its place in the chord, and its cents as a bar and a number."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Notes of the chord")
        self.rows: tuple[Row, ...] = ()
        self._sounding: frozenset[int] = frozenset()
        self._cents_hidden = False
        self.setMinimumSize(250, 160)

    def show_rows(self, rows: tuple[Row, ...], sounding: frozenset[int], *, cents_hidden: bool) -> None:
        if (rows, sounding, cents_hidden) != (self.rows, self._sounding, self._cents_hidden):
            self.rows, self._sounding, self._cents_hidden = rows, sounding, cents_hidden
            spoken = (row.name if cents_hidden else f"{row.name} {cents_text(row.cents)} cents" for row in rows)
            self.setAccessibleDescription(", ".join(spoken))
            self.update()

    def draw(self, brush: Brush) -> None:
        height = min(self.height() / max(len(self.rows), 6), self.width() / 6.5)
        pixels = min(0.68 * height, self.width() / 15)
        top = (self.height() - height * len(self.rows)) / 2
        for index, row in enumerate(self.rows):
            self._draw_row(brush, row, QRectF(0, top + index * height, self.width(), height), pixels)

    def _draw_row(self, brush: Brush, row: Row, area: QRectF, pixels: float) -> None:
        colors, sounding = self.theme.colors, row.midi in self._sounding
        brush.text(area, row.name, colors.text if sounding else colors.muted, pixels, LEFT)
        indent = max(3.0 * pixels, *(brush.measure(each.name, pixels) + 0.4 * pixels for each in self.rows))
        brush.text(area.adjusted(indent, 0, 0, 0), row.role, colors.muted, max(10, 0.66 * pixels), LEFT)
        if self._cents_hidden:
            return
        color = self.theme.for_cents(row.cents) if sounding else colors.muted
        brush.text(area, cents_text(row.cents), color, pixels, RIGHT)
        left, right, y = indent + 3.7 * pixels, area.width() - 3.6 * pixels, area.center().y()
        middle = (left + right) / 2
        x = middle + scale_position(row.cents) * (right - middle)
        brush.line(left, y, right, y, colors.border, 2)
        brush.line(middle, y - 0.4 * pixels, middle, y + 0.4 * pixels, colors.faint)
        brush.line(middle, y, x, y, color, 0.3 * pixels)
