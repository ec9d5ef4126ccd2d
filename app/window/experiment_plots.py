"""Panels as a PNG, drawn by pyqtgraph with no window."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from app.experiments.findings import Axis, Panel
from app.experiments.trials import FFT, HARMINV, PENCIL, PUBLISHED, TUNED
from app.window.headless import start_qt

PANEL_SIZE = (470, 320)
LONE_PANEL_SIZE = (760, 360)
LEGEND_ROW = 24
INK = "#222222"
# Okabe and Ito's colours, and a marker each, so that nothing is told by colour alone
STYLES = {TUNED: ("#0072B2", "o"), PUBLISHED: ("#D55E00", "s"), FFT: ("#009E73", "t1"), PENCIL: ("#CC79A7", "d")}
STYLES[HARMINV] = "#E69F00", "t"
VARIANT_STYLE = ("#56B4E9", "p")
BOUND_LINES = (Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw(panels: Sequence[Panel]) -> bytes:
    """The panels two abreast, above one legend."""
    start_qt()
    columns = min(2, len(panels))
    rows = math.ceil(len(panels) / columns)
    page = pg.GraphicsLayoutWidget()
    page.setBackground("w")
    page.setAntialiasing(True)
    page.ci.setSpacing(14)
    lines: dict[str, pg.PlotDataItem] = {}
    for number, panel in enumerate(panels):
        lines |= _draw_panel(page.addPlot(*divmod(number, columns)), panel)
    legend_columns = len(lines) if len(lines) <= 5 else 3
    legend = pg.LegendItem(colCount=legend_columns, labelTextColor=INK, labelTextSize="10pt", horSpacing=10)
    for label, line in lines.items():
        legend.addItem(line, label)
    legend_height = LEGEND_ROW * math.ceil(len(lines) / legend_columns)
    legend.setMaximumHeight(legend_height + 10)
    page.addItem(legend, rows, 0, colspan=columns)
    width, height = PANEL_SIZE if columns > 1 else LONE_PANEL_SIZE
    page.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    page.resize(columns * width, rows * height + legend_height)
    page.show()
    QApplication.processEvents()
    image = page.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    page.close()
    file = QBuffer()
    image.save(file, "PNG")  # type: ignore[call-overload]
    return bytes(file.data().data())


def _draw_panel(plot: pg.PlotItem, panel: Panel) -> dict[str, pg.PlotDataItem]:
    plot.setTitle(panel.title, color=INK, size="11pt")
    plot.showGrid(x=not panel.x.names, y=True, alpha=0.12)
    plot.hideButtons()
    lines, points = {}, [np.empty((2, 0))]
    dashes = iter(BOUND_LINES)
    for number, curve in enumerate(panel.curves):
        xy = np.array([_scaled(curve.xs, panel.x), _scaled(curve.ys, panel.y)])
        xy = xy[:, np.isfinite(xy).all(axis=0)]
        if panel.x.names:
            xy[0] += 0.12 * (number - (len(panel.curves) - 1) / 2)
        if not xy.size:
            continue
        points.append(xy)
        if curve.label.startswith(tuple(STYLES)):
            colour, symbol = STYLES.get(curve.label, VARIANT_STYLE)
            pen = None if panel.x.names else pg.mkPen(colour, width=1.6)
            style = {"pen": pen, "symbol": symbol, "symbolBrush": colour, "symbolPen": None, "symbolSize": 9}
        else:
            style = {"pen": pg.mkPen(INK, width=1.4, style=next(dashes))}
        lines[curve.label] = plot.plot(*xy, antialias=True, **style)
    xs, ys = np.hstack(points)
    plot.setXRange(*_draw_axis(plot.getAxis("bottom"), panel.x, xs), padding=0.04)
    plot.setYRange(*_draw_axis(plot.getAxis("left"), panel.y, ys if panel.y.log else np.append(ys, 0)), padding=0.05)
    plot.getAxis("left").setWidth(62)
    return lines


def _scaled(values: Sequence[float], axis: Axis) -> NDArray[np.float64]:
    with np.errstate(divide="ignore"):
        return np.log10(values) if axis.log else np.array(values, np.float64)


def _draw_axis(item: pg.AxisItem, axis: Axis, values: NDArray[np.float64]) -> tuple[float, float]:
    """Label the axis, and return the range to show."""
    item.setPen(INK)
    item.setTextPen(INK)
    item.enableAutoSIPrefix(False)
    item.setLabel(axis.label, color=INK)
    item.setStyle(maxTickLevel=0 if axis.log else 1)
    if axis.names:
        item.setTicks([list(enumerate(axis.names))])
        return -0.4, len(axis.names) - 0.6
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    if axis.log:
        low = min(low, high - 1)
        steps = (1, 2, 5) if high - low < 2.5 else (1,)
        ticks = [step * 10.0**power for power in range(math.floor(low), math.ceil(high) + 1) for step in steps]
        item.setTicks([[(math.log10(tick), _tick_text(tick)) for tick in ticks]])
    return low, high


def _tick_text(value: float) -> str:
    power = round(math.log10(value))
    if 1e-3 <= value <= 1e4 or not math.isclose(value, 10.0**power):
        return f"{value:,g}"
    return "10" + str(power).translate(SUPERSCRIPTS)
