"""The customer's report on the latest visit, as a PDF. `summary` decides what it says."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFontDatabase

from app import storage
from app.display.figures import signed
from app.display.piano import summary
from app.note_names import note_text
from app.piano.checkup import checkup_of
from app.piano.model import Piano
from app.piano.record import KeyRow, key_rows
from app.piano.visit import Visit
from app.window.headless import start_qt
from app.window.report import chart
from app.window.report.checkup import fill_checkup
from app.window.report.sheet import CENTRE, FAINT, INK, LEFT, PANEL, RIGHT, Sheet
from hardware.errors import AliquotError

ROW_HEIGHT = 13.0
GUTTER = 18.0
EXPLANATION = (
    "A cent is a hundredth of the step from one key to the next. A piano's strings are stiff, so it sounds in tune only"
    " when its bass lies a little low and its treble a little high. The target line allows for that."
)
BEATS = (
    "Two keys together beat where their partials nearly meet. Octaves and twelfths should be calm, and thirds and"
    " tenths should speed up evenly. These rates are worked out from each key's pitch and partials."
)
COLUMNS = (
    "The target is in hertz, and the pitch in cents from it: − is flat and + is sharp. The unison is the cents between"
    " a key's strings. A dash means not heard, or not tuned."
)


def write_report(piano: Piano, path: Path) -> None:
    """Write the report atomically. No display is needed."""
    start_qt()
    if not QFontDatabase.families():
        raise AliquotError(f"{path}: cannot be written: no font is installed (on Debian, install fonts-dejavu-core)")
    checkup = None if piano.visit and piano.visit.after else checkup_of(piano)
    sheet = Sheet(title := "Piano check-up" if checkup else "Piano tuning report")
    try:
        _head(sheet, title, piano.visit, () if checkup else summary.details(piano))
        if checkup:
            fill_checkup(sheet, piano, checkup)
        else:
            _fill(sheet, piano)
    finally:
        contents = sheet.finish()
    storage.write_atomically(path, contents)


def _fill(sheet: Sheet, piano: Piano) -> None:
    visit, rows = piano.visit, key_rows(piano)
    sheet.heading("Before and after", keep=150)
    sheet.paragraph(summary.verdict(piano))
    _panels(sheet, *summary.panels(piano))
    sheet.heading("Across the keyboard", keep=chart.HEIGHT)
    chart.draw_chart(sheet, rows)
    sheet.paragraph(EXPLANATION, size=8, colour=FAINT)
    for heading, notes in (("Notes on this visit", visit.notes if visit else ""), ("Notes on the piano", piano.notes)):
        if notes.strip():
            sheet.heading(heading)
            sheet.paragraph(notes)
    _keys(sheet, rows)
    if piano.measured:
        sheet.heading("How the intervals beat", keep=3.5 * chart.BEATS_HEIGHT)
        chart.draw_beats(sheet, piano)
        sheet.paragraph(BEATS, size=8, colour=FAINT)
    if len(piano.visits) > 1:
        sheet.heading("Visits")
        for number, cells in enumerate([("Date", "As found", "As left"), *summary.history(piano)]):
            sheet.make_room(ROW_HEIGHT)
            _row(sheet, QRectF(0, sheet.y, (sheet.width - GUTTER) / 2, ROW_HEIGHT), cells, number)
            sheet.y += ROW_HEIGHT


def _head(sheet: Sheet, title: str, visit: Visit | None, details: Sequence[tuple[str, str]]) -> None:
    box = QRectF(0, 0, sheet.width, 28)
    sheet.label(box, title, size=21, bold=True)
    if visit:
        sheet.label(box, f"{visit.date.day} {visit.date:%B %Y}", size=11, colour=FAINT, align=RIGHT)
    sheet.line(QPointF(0, 34), QPointF(sheet.width, 34), colour=INK, width=1)
    sheet.y = 44
    for label, value in details:
        sheet.make_room(14)
        sheet.label(QRectF(0, sheet.y, 85, 11.5), label, colour=FAINT)
        sheet.paragraph(value, left=90)


def _panels(sheet: Sheet, before: Sequence[tuple[str, str]], after: Sequence[tuple[str, str]]) -> None:
    width, height, top = (sheet.width - GUTTER) / 2, 104, sheet.y + 8
    panels = (("Before", chart.BEFORE, before, 0), ("After", chart.AFTER, after, width + GUTTER))
    for title, colour, figures, left in panels:
        sheet.painter.fillRect(QRectF(left, top, width, height), QColor(PANEL))
        box = QRectF(left + 10, top + 8, width - 20, 14)
        sheet.label(box, title, size=11, colour=colour, bold=True)
        box.translate(0, 4)
        for label, value in figures:
            box.translate(0, 14)
            sheet.label(box, label, size=9, colour=FAINT)
            sheet.label(box, value, size=9, align=RIGHT)
    sheet.y = top + height


def _keys(sheet: Sheet, rows: Sequence[KeyRow]) -> None:
    length, width = len(rows) // 2, (sheet.width - GUTTER) / 2
    sheet.heading("Key by key", keep=(length + 5) * ROW_HEIGHT)
    sheet.paragraph(COLUMNS, size=8, colour=FAINT)
    for left, half in ((0, rows[:length]), (width + GUTTER, rows[length:])):
        table = [("Key", "Target", "Before", "After", "Before", "After"), *map(_cells, half)]
        for column, title in ((2, "Pitch"), (4, "Unison")):
            box = QRectF(left + 8 + column * width / 6, sheet.y + 4, width / 3, ROW_HEIGHT)
            sheet.label(box, title, size=8, colour=FAINT, align=CENTRE)
        for number, cells in enumerate(table):
            _row(sheet, QRectF(left, sheet.y + 4 + (number + 1) * ROW_HEIGHT, width, ROW_HEIGHT), cells, number)
    sheet.y += 4 + (length + 2) * ROW_HEIGHT


def _cells(row: KeyRow) -> tuple[str, ...]:
    pitches = map(signed, (row.before_cents, row.after_cents))
    unisons = map(summary.unison_text, (row.unison_before, row.unison_after))
    return note_text(row.midi), f"{row.target_frequency:.2f}", *pitches, *unisons


def _row(sheet: Sheet, box: QRectF, cells: Sequence[str], number: int) -> None:
    """Row 0 is the header."""
    if number % 2:
        sheet.painter.fillRect(box, QColor(PANEL))
    width = (box.width() - 8) / len(cells)
    for column, text in enumerate(cells):
        cell = QRectF(box.left() + 4 + column * width, box.top(), width, box.height())
        sheet.label(cell, text, size=8, bold=number == 0, align=RIGHT if column else LEFT)
