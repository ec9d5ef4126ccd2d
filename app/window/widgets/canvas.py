"""The base of widgets that paint themselves."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from app.window.theme import Theme, font

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
CENTER = Qt.AlignmentFlag.AlignCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Brush(QPainter):
    """A painter with the few strokes that the window is drawn with."""

    def line(self, x1: float, y1: float, x2: float, y2: float, color: QColor | str, width: float = 1.0) -> None:
        self.setPen(QPen(QColor(color), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        self.drawLine(QPointF(x1, y1), QPointF(x2, y2))

    def box(self, area: QRectF, color: QColor | str, radius: float = 0.0) -> None:
        self.setPen(Qt.PenStyle.NoPen)
        self.setBrush(QColor(color))
        self.drawRoundedRect(area, radius, radius)

    def outline(self, area: QRectF, color: QColor | str, radius: float = 0.0, width: float = 1.0) -> None:
        self.setPen(QPen(QColor(color), width))
        self.setBrush(Qt.BrushStyle.NoBrush)
        self.drawRoundedRect(area, radius, radius)

    def shape(self, corners: list[tuple[float, float]], color: QColor | str) -> None:
        self.setPen(Qt.PenStyle.NoPen)
        self.setBrush(QColor(color))
        self.drawPolygon([QPointF(x, y) for x, y in corners])

    def text(
        self, area: QRectF, text: str, color: QColor | str, pixels: float, align: Qt.AlignmentFlag = CENTER
    ) -> None:
        self.setPen(QColor(color))
        self.setFont(font(pixels))
        self.drawText(area, align | Qt.TextFlag.TextDontClip, text)

    def write(self, x: float, baseline: float, text: str, color: QColor | str, pixels: float) -> float:
        """Write from `x` along a baseline, and return where the text ends."""
        self.setPen(QColor(color))
        self.setFont(font(pixels))
        self.drawText(QPointF(x, baseline), text)
        return x + self.fontMetrics().horizontalAdvance(text)

    def measure(self, text: str, pixels: float) -> float:
        self.setFont(font(pixels))
        return self.fontMetrics().horizontalAdvance(text)

    def fit(self, text: str, pixels: float, width: float) -> float:
        """The size of type, at most `pixels`, at which a text fits a width."""
        return pixels * min(1.0, width / max(1.0, self.measure(text, pixels)))


class Canvas(QWidget):
    """Override `draw`. The widget repaints itself when the theme changes.

    One that is `opaque` lies on a card and fills in the card's colour itself, which saves redrawing the card under it.
    """

    def __init__(self, theme: Theme, name: str, *, opaque: bool = False) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent, opaque)
        self.theme = theme
        self._looks: tuple[object, ...] = ()
        self._still: tuple[object, QPixmap] | None = None
        self.setAccessibleName(name)
        theme.changed.connect(self._repaint)

    def draw(self, brush: Brush) -> None:
        raise NotImplementedError

    def update_for(self, *looks: object) -> None:
        """Repaint, unless all that decides the picture is as it was at the last call."""
        if looks != self._looks:
            self._looks = looks
            self.update()

    def still(self, draw: Callable[[Brush], None], *looks: object, zoom: float = 1.0) -> QPixmap:
        """What lies under something that moves. It is drawn again only when its looks, the size or the theme change."""
        ratio = self.devicePixelRatioF()
        key = (looks, self.size(), ratio, self.theme.colors, self.theme.zoom)
        if self._still is None or self._still[0] != key:
            picture = QPixmap(self.size() * ratio)
            picture.setDevicePixelRatio(ratio * zoom)
            picture.fill(QColor(self.theme.colors.surface))
            with (brush := Brush(picture)):
                brush.setRenderHint(QPainter.RenderHint.Antialiasing)
                draw(brush)
            self._still = key, picture
        return self._still[1]

    def paintEvent(self, event: QPaintEvent) -> None:
        with (brush := Brush(self)):
            if self.testAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent):
                brush.fillRect(event.rect(), QColor(self.theme.colors.surface))
            brush.setClipRect(event.rect())
            brush.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(brush)

    def _repaint(self) -> None:
        self.update()
