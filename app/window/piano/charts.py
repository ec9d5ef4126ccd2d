"""The piano across its keyboard: the curve with each key's pitch, and B."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from PySide6.QtCore import QRectF

from app.job.job import Job
from app.piano.beats import beats_of
from app.window.theme import Theme, px
from app.window.widgets.basics import Card, Choice, Segments
from app.window.widgets.canvas import Brush, Canvas
from app.window.widgets.layouts import fill, row, stack
from app.window.widgets.plot import Plot
from engine.tuning.intervals import INTERVALS
from engine.tuning.keyboard import KEYS
from engine.values.pitch import cents_between, midi_to_hz

LEGEND_PIXELS = 12
B_TICKS = (3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1)


Entry = tuple[str, str, str]  # of a legend: a name, a colour's name, and line, dashes, ring, dot or cross
Series = tuple[str, str, str, Any, dict[int, float]]  # an entry, its item in the plot, and its value at each key


class Legend(Canvas):
    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Legend")
        self.entries: list[Entry] = []

    def draw(self, brush: Brush) -> None:
        colors, y, size, unit = self.theme.colors, self.height() / 2, px(LEGEND_PIXELS), px(3)
        x = self.width() - sum(brush.measure(name, size) + 9 * unit for name, _, _ in self.entries) + 3 * unit
        for name, color_name, shape in self.entries:
            color, mark = getattr(colors, color_name), QRectF(x + unit, y - unit, 2 * unit, 2 * unit)
            if shape == "dot":
                brush.box(mark, color, unit)
            elif shape == "ring":
                brush.outline(mark, color, unit)
            else:
                strokes = {"line": [(0, 0, 4, 0)], "dashes": [(0, 0, 1, 0), (3, 0, 4, 0)]}
                for x1, y1, x2, y2 in strokes.get(shape, [(1, -1, 3, 1), (1, 1, 3, -1)]):
                    brush.line(x + x1 * unit, y + y1 * unit, x + x2 * unit, y + y2 * unit, color, 2)
            x = brush.write(x + 5.5 * unit, y + px(4), name, colors.muted, size) + 3.5 * unit


class Charts(Card):
    def __init__(self, theme: Theme) -> None:
        super().__init__(spacing=4, margins=(8, 8, 16, 6))
        self.setAccessibleName("Plots")
        self.pitch = Plot(theme, "Targets and pitch of the keys, in cents from equal temperament", "Cents")
        self.beats = Plot(theme, "Beats of the interval above each key; positive is wide", "Beats a second")
        self.predicted = self.beats.curve("accent", width=2)
        self.beats_found = self.beats.dots("flat", hollow=True)
        self.beats_now = self.beats.dots("good")
        self.stiffness = Plot(theme, "Inharmonicity of the keys", "B")
        self.stiffness.getAxis("left").setTicks([[(math.log10(b), f"{b:.5f}".rstrip("0")) for b in B_TICKS]])
        self.target = self.pitch.curve("accent", width=2)
        self.overpull = self.pitch.curve("sharp", dashed=True)
        self.found = self.pitch.dots("flat", hollow=True)
        self.now = self.pitch.dots("good")
        self.fitted = self.stiffness.curve("accent", width=2)
        self.measured = self.stiffness.dots("good")
        self.flagged = self.stiffness.dots("danger", symbol="x", size=9)
        self.choice = Segments("Plot", [("Pitch", 0), ("Beats", 1), ("B", 2)], self._draw)
        self.interval = Choice("Interval", [(interval.label, interval) for interval in INTERVALS.values()], self._draw)
        self.interval.set_value(INTERVALS["octave_4_2"])
        self._legend, self._plots = Legend(theme), stack(self.pitch, self.beats, self.stiffness)
        self._shown: tuple[Job, bool] | None = None
        fill(self.body, row(self.choice, self.interval, None, (self._legend, 100)), (self._plots, 1))

    def show_job(self, job: Job, *, concealed: bool) -> None:
        """With `concealed`, for practice, the keys' pitches are left out."""
        self._shown = job, concealed
        self._draw()

    def _draw(self) -> None:
        """Only the plot that is on show."""
        if self._shown is None:
            return
        index = self.choice.value()
        self._plots.setCurrentIndex(index)
        self.interval.setVisible(self._plots.currentWidget() is self.beats)
        self._legend.entries = (self._show_pitch, self._show_beats, self._show_stiffness)[index](*self._shown)
        self._legend.update()

    def _show_beats(self, job: Job, concealed: bool) -> list[Entry]:
        beats = beats_of(job.piano, self.interval.value())
        beats = beats._replace(found={}, left={}) if concealed else beats
        predicted, found, left = beats.heights
        series = [
            ("Target", "accent", "line", self.predicted, predicted),
            ("As found", "flat", "ring", self.beats_found, found),
            ("Now", "good", "dot", self.beats_now, left),
        ]
        self.beats.getAxis("left").setTicks([list(beats.marks.items())])
        return _fill(self.beats, series, limits=(min(beats.marks), max(beats.marks)))

    def _show_pitch(self, job: Job, concealed: bool) -> list[Entry]:
        tuning = job.piano.plan_of(job.visit).tuning
        overpull = zip(KEYS, job.visit.overpull or (), strict=False)

        def cents(pitches: Mapping[int, float]) -> dict[int, float]:
            return {key: cents_between(pitches[key], midi_to_hz(key, tuning.a4)) for key in pitches if not concealed}

        series = [
            ("Target", "accent", "line", self.target, {key: tuning.target_cents(key) for key in KEYS}),
            ("Overpull", "sharp", "dashes", self.overpull, {k: tuning.target_cents(k) + by for k, by in overpull}),
            ("As found", "flat", "ring", self.found, cents(job.visit.before)),
            ("Now", "good", "dot", self.now, cents(job.visit.after)),
        ]
        return _fill(self.pitch, series, grain=10)

    def _show_stiffness(self, job: Job, _concealed: bool) -> list[Entry]:
        piano = job.piano

        def logs(keys: Iterable[int]) -> dict[int, float]:
            return {key: math.log10(value) for key in keys if (value := piano.keys[key].inharmonicity)}

        series = [
            ("Fitted", "accent", "line", self.fitted, {key: math.log10(piano.fit.of(key)) for key in KEYS}),
            ("Measured", "good", "dot", self.measured, logs(piano.measured - piano.fit.outliers)),
            ("Left out", "danger", "cross", self.flagged, logs({*piano.flaws, *piano.fit.outliers})),
        ]
        return _fill(self.stiffness, series, grain=0.25)


def _fill(
    plot: Plot, series: list[Series], *, grain: float = 1, limits: tuple[float, float] | None = None
) -> list[Entry]:
    """Draw each series, within `limits` or a range that moves only by whole grains. Returns the legend."""
    for *_, item, points in series:
        item.setData(list(points), list(points.values()))
    values = [value / grain for *_, points in series for value in points.values()]
    plot.span_keys(*limits or (grain * math.floor(min(values)), grain * math.ceil(max(values))))
    return [(name, color, shape) for name, color, shape, _, points in series if points]
