"""The Signal page: the recovered tones, x beside x′, and the instants at which x was sampled."""

import math

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent

from app.display.scope import FLOOR_DB, excerpt_of, figures_of, instants_of, share_text, spectrum_of
from app.window.context import Context
from app.window.page import Page
from app.window.theme import fix_size
from app.window.widgets.basics import Button, Card, Label
from app.window.widgets.layouts import GAP, column, row, table
from app.window.widgets.plot import Plot
from engine.values.frames import Frame, Update
from hardware.layout import BAND_EDGE_HZ, SAMPLERS_PER_STAGE, Layout

REDRAW_SECONDS = 0.09  # every other frame: the eye reads no faster
RESTING_SECONDS = 1.0  # while there is only the room's noise to see
_AXIS_PIXELS = 62  # the same for the two plots that share their time axis
_LOWEST_HZ = 24.0
_TICKS_HZ = (30, 50, 100, 200, 500, 1000, 2000, 5000)


class SignalPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._drawn = -math.inf
        self._layout: Layout | None = None
        self._scale = (0.0, 0.0)
        self.freeze = Button("Freeze", tip="Space", latch=True)
        self.offer("Space", "Freeze the picture, or let it run", self.freeze.click)
        plots = column((self._tones_card(), 2), (self._time_card(), 3), spacing=GAP)
        self.hold(row((plots, 1), self._figures_card(), spacing=GAP))

    def on_update(self, update: Update) -> None:
        pause = RESTING_SECONDS if self.context.resting else REDRAW_SECONDS
        if update.frames and self.isVisible() and abs(update.frames[-1].time - self._drawn) >= pause:
            self._draw(update.frames[-1])

    def showEvent(self, event: QShowEvent) -> None:
        self._draw(self.context.frame)

    def _tones_card(self) -> Card:
        plot = Plot(self.context.theme, "Recovered tones", "dB", axis_width=_AXIS_PIXELS)
        plot.setRange(xRange=(math.log10(_LOWEST_HZ), math.log10(BAND_EDGE_HZ)), yRange=(FLOOR_DB, 4), padding=0)
        ticks = [(math.log10(hz), f"{hz} Hz" if hz < 1000 else f"{hz // 1000} kHz") for hz in _TICKS_HZ]
        plot.getAxis("bottom").setTicks([ticks])
        plot.getAxis("left").setTicks([[(db, str(db).replace("-", "−")) for db in (0, -30, -60, -90)]])
        self._other_stems, self._stems = plot.curve("faint"), plot.curve("accent")
        self.others, self.partials = plot.dots("muted", hollow=True), plot.dots("accent", size=7)
        return Card(
            plot, title="Recovered tones", beside=(None, Label("● partial of a note     ○ other tone", "muted"))
        )

    def _time_card(self) -> Card:
        theme, legend = self.context.theme, Label("● x, as sampled     ― x′, from the tones", "muted")
        self._wave = Plot(theme, "The samples x beside the reconstruction x′", axis_width=_AXIS_PIXELS)
        self._raster = Plot(theme, "The instants of each sampler", axis_width=_AXIS_PIXELS)
        self._wave.getAxis("bottom").setStyle(showValues=False)
        self._raster.showGrid(x=True, y=False)
        self._raster.invertY(True)
        self.reconstruction, self.samples = self._wave.curve("accent"), self._wave.dots("text", size=5)
        self.instants = self._raster.dots("text", symbol="s", size=4)
        self.checks = self._raster.dots("good", symbol="d", size=8)
        title = "The sound, and when it was sampled"
        return Card((self._wave, 3), (self._raster, 2), title=title, beside=(None, legend))

    def _figures_card(self) -> Card:
        grid = table(8, 10)
        self.share, self._share_words = Label(role="display"), Label(role="muted", wrap=True)
        self.figures = {name: Label() for name in figures_of(None, self.context.status)}
        for line, (name, figure) in enumerate(self.figures.items()):
            grid.addWidget(Label(name, "muted"), line, 0)
            grid.addWidget(figure, line, 1, Qt.AlignmentFlag.AlignRight)
        words = "The engine hears these samples and nothing else. The residual comes from the check sampler, "
        remark = Label(words + "which is kept out of the fit.", "muted", wrap=True)
        grid.setContentsMargins(0, GAP, 0, 0)
        card = Card(self.share, self._share_words, grid, None, remark, self.freeze, title="The sampler bank")
        return fix_size(card, 246)

    def _draw(self, frame: Frame | None) -> None:
        if self.freeze.isChecked():
            return
        status = self.context.status
        for label, text in zip((self.share, self._share_words), share_text(status), strict=True):
            label.setText(text)
        for name, text in figures_of(frame, status).items():
            self.figures[name].setText(text)
        if frame is not None:
            self._drawn = frame.time
            self._draw_tones(frame)
            span = self._draw_wave(frame)
            if status.layout:
                self._draw_instants(status.layout, frame.time, span)

    def _draw_tones(self, frame: Frame) -> None:
        tones = spectrum_of(frame, self.context.status.front_end, self.context.tuning.state.clock_ratio)
        for stems, dots, chosen in (
            (self._stems, self.partials, tones.of_a_note),
            (self._other_stems, self.others, ~tones.of_a_note),
        ):
            x, y = np.log10(np.maximum(tones.frequencies[chosen], 1.0)), tones.levels[chosen]
            stems.setData(np.repeat(x, 2), np.column_stack([np.full_like(y, FLOOR_DB), y]).ravel(), connect="pairs")
            dots.setData(x, y)

    def _draw_wave(self, frame: Frame) -> float:
        excerpt = excerpt_of(frame)
        reach, marks = excerpt.reach, np.linspace(0, excerpt.span, 6)[1:-1]
        if self._scale != (reach, excerpt.span):
            self._scale = reach, excerpt.span
            self._wave.setYRange(-1.2 * reach, 1.2 * reach, padding=0)
            heights = [(y, np.format_float_positional(y, 6, trim="-").replace("-", "−")) for y in (-reach, 0, reach)]
            self._wave.getAxis("left").setTicks([heights])
            for plot in (self._wave, self._raster):
                plot.setXRange(0, excerpt.span, padding=0.004)
                plot.getAxis("bottom").setTicks([[(mark, f"{mark:g} ms") for mark in marks]])
        self.reconstruction.setData(excerpt.curve_times, excerpt.curve)
        self.samples.setData(excerpt.times, excerpt.values)
        return excerpt.span

    def _draw_instants(self, layout: Layout, end: float, span: float) -> None:
        *fitted, check = instants_of(layout, end, span)
        rows = np.arange(len(fitted))
        check_row = 1.2 * len(fitted)
        if layout != self._layout:
            self._layout = layout
            stages = len(fitted) // SAMPLERS_PER_STAGE
            named = range(0, stages, math.ceil(stages / 4))
            names = [((stage + 0.5) * SAMPLERS_PER_STAGE - 0.5, f"stage {stage + 1}") for stage in named]
            self._raster.getAxis("left").setTicks([[*names, (check_row, "check")]])
            self._raster.setYRange(-0.1 * len(fitted), 1.4 * len(fitted), padding=0)
        self.instants.setData(np.concatenate(fitted), np.repeat(rows, [len(times) for times in fitted]))
        self.checks.setData(check, np.full(len(check), check_row))
