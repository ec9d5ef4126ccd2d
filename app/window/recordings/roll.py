"""The piano roll as a widget: it zooms, scrolls, and says where the user points."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent

from app.display.recordings.timeline import Timeline, keys_to_show
from app.display.recordings.wording import note_details
from app.note_names import naming
from app.recording.markers import Marker
from app.recording.transcript import Transcript
from app.window.recordings.roll_painter import CLOSE_CENTS, FAR_CENTS, GUTTER, Geometry, draw_bar, paint_roll
from app.window.recordings.zoomed import Zoomed
from app.window.theme import Theme, fix_size
from app.window.widgets.canvas import LEFT, Brush

ZOOM_STEP = 1.5
DRAG_PIXELS = 4  # a press that moves less is a click
_WHEEL_NOTCH = 120


class Roll(Zoomed):
    """A click, or an arrow key, emits `sought`. The wheel zooms, and dragging or Shift with the wheel scrolls."""

    sought = Signal(float)
    moved = Signal()  # `timeline`
    pointed = Signal(str)  # the details of the note under the pointer, or of the one that the keys reached

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Piano roll")
        self.timeline = Timeline()
        self.transcript = Transcript()
        self.markers: tuple[Marker, ...] = ()
        self.position = 0.0
        self._keys = keys_to_show(self.transcript.notes)
        self._note: int | None = None
        self._press: tuple[float, float] | None = None  # x, and where the timeline began
        self._dragged = False
        self.setMinimumSize(400, 200)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    @property
    def places(self) -> Geometry:
        return Geometry(self.extent.width(), self.extent.height(), self.timeline, self._keys)

    def show_transcript(self, transcript: Transcript) -> None:
        self._point_at(None)
        self.transcript = transcript
        self._fit_keys(afresh=True)

    def show_markers(self, markers: Sequence[Marker]) -> None:
        self.markers = tuple(markers)
        self.update()

    def show_position(self, time: float, *, follow: bool) -> None:
        self.position = time
        if follow:
            self.show_timeline(self.timeline.following(time))
        self.update()

    def show_timeline(self, timeline: Timeline) -> None:
        if timeline != self.timeline:
            before, self.timeline = self.timeline, timeline
            self._fit_keys(afresh=timeline.span != before.span)
            self.moved.emit()

    def zoom(self, steps: float, around: float | None = None) -> None:
        self.show_timeline(self.timeline.zoomed(ZOOM_STEP**steps, self.position if around is None else around))

    def fit(self) -> None:
        self.show_timeline(self.timeline.showing(0, self.timeline.duration))

    def paint(self, brush: Brush) -> None:
        colors, places = self.theme.colors, self.places
        roll = partial(paint_roll, at=places, transcript=self.transcript, markers=self.markers, colors=colors)
        brush.drawPixmap(0, 0, self.still(roll, roll.keywords, naming(), zoom=self.magnification))
        brush.setClipRect(QRectF(GUTTER - 1, 0, places.width, places.height))
        if self._note is not None:
            note = places.note_rect(self.transcript.notes[self._note])
            brush.outline(note.adjusted(-1, -1, 1, 1), colors.text, 2, 1.5)
        x = min(places.x(self.position), places.width - 1 if self.position <= self.timeline.end else np.inf)
        brush.line(x, 0, x, places.height, colors.text, 1.5)
        brush.shape([(x - 5, 0), (x + 5, 0), (x, 7)], colors.text)
        if self.hasFocus():
            brush.outline(QRectF(GUTTER - 0.5, 0.5, places.width - GUTTER, places.height - 1), colors.faint)

    def wheelEvent(self, event: QWheelEvent) -> None:
        across, down = event.angleDelta().x() / _WHEEL_NOTCH, event.angleDelta().y() / _WHEEL_NOTCH
        if abs(across) > abs(down) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            start, span = self.timeline.start, self.timeline.span
            self.show_timeline(self.timeline.showing(start - 0.1 * span * (across + down), span))
        else:
            self.zoom(down / 2, self.places.time(self.unzoomed(event.position()).x()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._press, self._dragged = (self.unzoomed(event.position()).x(), self.timeline.start), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = self.unzoomed(event.position()).x()
        if self._press is None:
            self._point_at(self._note_near(self.unzoomed(event.position())))
        elif self._dragged or abs(x - self._press[0]) > DRAG_PIXELS:
            self._dragged = True
            shift = self.places.time(x) - self.places.time(self._press[0])
            self.show_timeline(self.timeline.showing(self._press[1] - shift, self.timeline.span))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._press is not None and not self._dragged:
            self.sought.emit(max(self.timeline.start, self.places.time(self.unzoomed(event.position()).x())))
        self._press = None

    def leaveEvent(self, event: object) -> None:
        self._point_at(None)

    def press(self, key: Qt.Key) -> bool:
        """Act on a key, and say whether it means anything here."""
        span = self.timeline.span
        places = {
            Qt.Key.Key_Left: self.position - span / 20,
            Qt.Key.Key_Right: self.position + span / 20,
            Qt.Key.Key_Home: 0.0,
            Qt.Key.Key_End: self.timeline.duration,
        }
        if key in places:
            self._point_at(None)
            self.sought.emit(places[key])
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._step(1 if key == Qt.Key.Key_Down else -1)
        else:
            return False
        return True

    def _fit_keys(self, *, afresh: bool) -> None:
        """Zooming in makes the rows taller too, with room for the cents. Scrolling only adds rows, so it is calm."""
        keys = keys_to_show(self.timeline.within(self.transcript.notes))
        self._keys = keys if afresh else range(min(keys.start, self._keys.start), max(keys.stop, self._keys.stop))
        self.update()

    def _step(self, way: int) -> None:
        starts = self.transcript.notes["start"]
        if len(starts):
            index = int(np.searchsorted(starts, self.position)) - (way < 0) if self._note is None else self._note + way
            index = max(0, min(index, len(starts) - 1))
            self.sought.emit(starts[index])
            self._point_at(index)

    def _note_near(self, point: QPointF) -> int | None:
        places, notes = self.places, self.transcript.notes
        early, late = places.time(point.x() - 3), places.time(point.x() + 3)
        distances = np.abs(places.top(0) + (0.5 - notes["midi"].astype(float)) * places.row - point.y())
        near = np.flatnonzero((notes["start"] <= late) & (notes["end"] >= early) & (distances <= places.row / 2 + 3))
        return int(near[np.argmin(distances[near])]) if len(near) and point.x() >= GUTTER else None

    def _point_at(self, index: int | None) -> None:
        if index != self._note:
            self._note = index
            details = "" if index is None else note_details(self.transcript.notes[index])
            self.setAccessibleDescription(details)
            self.pointed.emit(details)
            self.update()


class Legend(Zoomed):
    """What the notes' colours and heads mean."""

    TEXTS = (f"< −{FAR_CENTS:g}", "flat", f"±{CLOSE_CENTS:g} ¢", "sharp", f"> +{FAR_CENTS:g}")

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Legend")
        fix_size(self, 360, 18)
        self.setAccessibleDescription(
            f"A note more than {CLOSE_CENTS:g} cents sharp has an arrow up, and a flat one an arrow down;"
            f" beyond {FAR_CENTS:g} cents it has two."
        )

    def paint(self, brush: Brush) -> None:
        x = 0.0
        for step, text in enumerate(self.TEXTS, -2):
            draw_bar(brush, QRectF(x, 6, 24, 6), step, self.theme.colors)
            brush.text(QRectF(x + 28, 0, 60, self.extent.height()), text, self.theme.colors.muted, 11, LEFT)
            x += 41 + brush.measure(text, 11)
