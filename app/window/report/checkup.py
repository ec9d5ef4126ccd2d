"""A check-up on one page: the advice, the keys with their error bars, and a table of them."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor

from app.display.figures import mark_text
from app.display.piano import checkup as words
from app.display.piano.summary import describe_tuning
from app.piano.checkup import Checkup
from app.piano.model import Piano
from app.window.report.chart import BEFORE, Axes
from app.window.report.sheet import FAINT, INK, LEFT, PANEL, RIGHT, Sheet
from engine.tuning.checkup import tolerance
from engine.tuning.keyboard import KEYS

ABREAST = 3  # tables
ROW_HEIGHT = 9.5
TALLEST_CHART = 250.0
COLUMN_EDGES = (0.0, 0.14, 0.46, 0.76, 1.0)  # shares of a table's width
BAND = "#e3eee7"
LEGEND = (
    "Cents from each key's target. The band is in line with the rest; orange keys are out of it, and ringed ones beat."
)


def fill_checkup(sheet: Sheet, piano: Piano, checkup: Checkup) -> None:
    """Below the title. Whatever a user has typed is kept to a line, and the chart takes the room that is left."""
    facts = " · ".join(filter(None, (" ".join(fact.split()) for fact in (piano.make, piano.serial, piano.owner))))
    for line in filter(None, (facts, f"Judged against {describe_tuning(piano)}")):
        sheet.label(QRectF(0, sheet.y, sheet.width, 12), line, colour=FAINT)
        sheet.y += 14
    sheet.label(QRectF(0, sheet.y + 6, sheet.width, 22), words.HEADLINES[checkup.findings.advice], size=16, bold=True)
    sheet.y += 32
    sheet.paragraph(words.advice_text(checkup))
    sheet.y += 6
    for label, value in words.figures(piano, checkup):
        sheet.label(QRectF(0, sheet.y, 105, 11.5), label, colour=FAINT)
        sheet.paragraph(value, left=110)
    length = math.ceil(len(checkup.cents) / ABREAST)
    room = sheet.height - sheet.y - (length + 1) * ROW_HEIGHT - 88
    sheet.label(QRectF(0, sheet.y + 10, sheet.width, 12), LEGEND, size=7.5, colour=FAINT)
    _chart(sheet, QRectF(26, sheet.y + 28, sheet.width - 26, min(room, TALLEST_CHART)), checkup)
    rows, width = [words.key_cells(piano, checkup, key) for key in checkup.cents], (sheet.width + 12) / ABREAST - 12
    for table, start in enumerate(range(0, len(rows), length)):
        for number, cells in enumerate([words.COLUMNS, *rows[start : start + length]]):
            box = QRectF(table * (width + 12), sheet.y + number * ROW_HEIGHT, width, ROW_HEIGHT)
            sheet.painter.fillRect(box, QColor(PANEL if number % 2 else "white"))
            for text, left, right in zip(cells, COLUMN_EDGES, COLUMN_EDGES[1:], strict=False):
                cell = QRectF(box.left() + left * width, box.top(), (right - left) * width, ROW_HEIGHT)
                sheet.label(cell, text, size=6.5, bold=not number, align=RIGHT if left else LEFT)
    sheet.y += (length + 1) * ROW_HEIGHT + 5
    sheet.paragraph(words.EXPLANATION, size=7, colour=FAINT)


def _chart(sheet: Sheet, area: QRectF, checkup: Checkup) -> None:
    findings, (low, high) = checkup.findings, words.chart_range(checkup)

    axes = Axes(area, KEYS, low, high)
    place = axes.place
    sheet.painter.setPen(Qt.PenStyle.NoPen)
    sheet.painter.setBrush(QColor(BAND))
    edges = [[place(key, findings.overall.value + side * tolerance(key)) for key in KEYS[::side]] for side in (1, -1)]
    sheet.painter.drawPolygon(edges[0] + edges[1])
    step = words.CHART_GRAIN * math.ceil((high - low) / words.CHART_GRAIN / 8)
    axes.draw_grid(sheet, {cents: mark_text(cents) for cents in range(math.ceil(low / step) * step, high + 1, step)})
    for key, (value, error) in checkup.cents.items():
        colour = BEFORE if key in findings.out else INK
        sheet.line(place(key, value - error), place(key, value + error), colour=colour, width=0.7)
        for radius, fill in ((1.5, QColor(colour)), *[(3.6, Qt.BrushStyle.NoBrush)] * (key in findings.beating)):
            sheet.painter.setBrush(fill)
            sheet.painter.drawEllipse(place(key, value), radius, radius)
    sheet.y = area.bottom() + 22
