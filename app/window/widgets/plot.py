"""A pyqtgraph plot in the window's colours. Importing pyqtgraph is slow, so the Tuner page does without this."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from app.note_names import note_text
from app.window.theme import Theme, font, px
from engine.tuning.keyboard import KEYS


class _Axis(pg.AxisItem):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [text.replace("-", "−") for text in super().tickStrings(values, scale, spacing)]


class Plot(pg.PlotWidget):
    """A still plot: no menu, no dragging, and no automatic range, which is slow. Set its ranges yourself.

    Items made by `curve` and `dots` take the name of a colour in `Colors`, and follow the theme.
    Fill them with `setData(x, y)`.
    """

    def __init__(self, theme: Theme, name: str, y_label: str = "", *, axis_width: int = 0) -> None:
        super().__init__(
            background=None, enableMenu=False, axisItems={side: _Axis(side) for side in ("bottom", "left")}
        )
        self.theme = theme
        self._labels = {"bottom": "", "left": y_label}
        self._axis_width = axis_width
        self._curves: list[tuple[Any, str, float, bool]] = []
        self._dots: list[tuple[Any, str, float, bool]] = []
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumSize(120, 70)
        self.setMouseEnabled(x=False, y=False)
        self.hideButtons()
        self.disableAutoRange()
        for side in self._labels:
            self.getAxis(side).setStyle(tickLength=0, maxTickLevel=0, tickTextOffset=5)
            self.getAxis(side).enableAutoSIPrefix(False)
        self.showGrid(x=True, y=True, alpha=0.7)
        self._restyle()
        theme.changed.connect(self._restyle)

    def curve(self, color: str, *, width: float = 1, dashed: bool = False) -> Any:
        """A line. One that is redrawn with every frame should be 1 pixel wide: wider pens are 30 times slower."""
        item = pg.PlotCurveItem(antialias=True, connect="finite")
        self._curves.append((item, color, width, dashed))
        return self._add(item)

    def dots(self, color: str, *, symbol: str = "o", size: float = 6, hollow: bool = False) -> Any:
        """Points, with one of pyqtgraph's symbols: o, s, t, d, + or x."""
        item = pg.ScatterPlotItem(symbol=symbol)
        self._dots.append((item, color, size, hollow))
        return self._add(item)

    def span_keys(self, low: float, high: float) -> None:
        """Show the keyboard across, with its Cs named as they are now, and this range upward."""
        self.setXRange(KEYS[0] - 1, KEYS[-1] + 2, padding=0)
        self.setYRange(low, high, padding=0.04)
        self.getAxis("bottom").setTicks([[(key, note_text(key)) for key in KEYS[3::12]]])

    def _add(self, item: Any) -> Any:
        self.addItem(item)
        self._restyle()
        return item

    def _restyle(self) -> None:
        colors = self.theme.colors
        self.setBackground(colors.surface)
        if self._axis_width:
            self.getAxis("left").setWidth(px(self._axis_width))
        for side, label in self._labels.items():
            axis = self.getAxis(side)
            axis.setStyle(tickFont=font(px(11)))
            axis.setPen(colors.border)
            axis.setTextPen(colors.muted)
            if label:
                axis.setLabel(label, **{"color": colors.muted, "font-size": f"{px(11)}px"})
        for item, color, width, dashed in self._curves:
            style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
            item.setPen(pg.mkPen(getattr(colors, color), width=width, style=style))
        for item, color, size, hollow in self._dots:
            item.setSize(px(size))
            item.setPen(pg.mkPen(getattr(colors, color) if hollow else None))
            item.setBrush(pg.mkBrush(None if hollow else getattr(colors, color)))
