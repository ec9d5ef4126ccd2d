"""The choice of input and channel, and the level."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QFileDialog, QWidget

from app.display.figures import decibels_text
from app.display.inputs import Input, input_options
from app.folders import recordings_folder
from app.live.levels import FAINT_DB
from app.live.status import Kind
from app.window.context import Context
from app.window.theme import Theme, fix_size
from app.window.widgets.basics import Choice
from app.window.widgets.canvas import LEFT, Brush, Canvas
from app.window.widgets.layouts import row

_LAMPS = 15
_HOT_DB = -6.0


class LevelLamps(Canvas):
    """The input's peak level from −60 dB to full scale, with the word CLIP while it clips."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Input level")
        self.setToolTip("Input level")
        fix_size(self, 6 * _LAMPS + 40, 18)
        self.lit, self.clipping = 0, False

    def show_level(self, decibels: float, clipping: bool) -> None:
        lit = max(0, round(_LAMPS * (1 - decibels / FAINT_DB)))
        if (lit, clipping) != (self.lit, self.clipping):
            self.lit, self.clipping = lit, clipping
            self.setAccessibleDescription("Clipping" if clipping else decibels_text(decibels))
            self.update()

    def draw(self, brush: Brush) -> None:
        colors = self.theme.colors
        brush.scale(self.theme.zoom, self.theme.zoom)
        for lamp in range(_LAMPS):
            hot = FAINT_DB * (1 - (lamp + 1) / _LAMPS) > _HOT_DB
            color = colors.danger if self.clipping else colors.warning if hot else colors.good
            height = 14 if lamp < self.lit else 8
            brush.box(QRectF(6 * lamp, 9 - height / 2, 4, height), color if lamp < self.lit else colors.border, 1.5)
        if self.clipping:
            brush.text(QRectF(6 * _LAMPS + 4, 0, 36, 18), "CLIP", colors.danger, 13, LEFT)


class InputControls(QWidget):
    """A microphone and its channel are remembered; the demo and a file are for now."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.device = fix_size(Choice("Input", (), self._choose_input), 178)
        self.channel = fix_size(Choice("Channel", (), self._choose_channel), 96)
        self.level = LevelLamps(context.theme)
        self.channel.hide()
        self.setLayout(row(self.device, self.channel, self.level))
        self._shown: object = None
        self.device.opening.connect(context.session.refresh_devices)
        context.status_changed.connect(self._refresh)
        self._refresh()

    def _choose_input(self, choice: tuple[Kind, str | None]) -> None:
        kind, name = choice
        if kind is Kind.FILE and name is None:
            folder = recordings_folder() if recordings_folder().is_dir() else Path.home()
            name = QFileDialog.getOpenFileName(self, "Listen to a file", str(folder))[0]
        if kind is not Kind.FILE or name:
            self._context.listen(Input(kind, name))
        self._shown = None
        self._refresh()

    def _choose_channel(self, channel: int | None) -> None:
        self._context.listen(replace(self._context.input, channel=channel))

    def _refresh(self) -> None:
        status, wanted = self._context.status, self._context.input
        self.level.show_level(status.level_db, status.clipping)
        shown = (wanted, status.kind, status.devices, status.channels, status.channel)
        if shown == self._shown:
            return
        self._shown = shown
        self.device.set_options(input_options(wanted, status))
        self.device.set_value((Kind.DEMO, None) if status.kind is Kind.DEMO else (wanted.kind, wanted.name))
        automatic = "Auto" if wanted.channel else f"Auto ({status.channel})"
        self.channel.set_options([(automatic, None), *((f"Input {n}", n) for n in range(1, status.channels + 1))])
        self.channel.set_value(wanted.channel)
        self.channel.setVisible(status.channels > 1 or wanted.channel is not None)
