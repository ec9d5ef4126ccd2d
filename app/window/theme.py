"""The light and the dark look: named colours, and the one stylesheet that is made from them.

Lengths are written for the smallest window. In a larger one, the stylesheet's, the layouts' and those given by `px`
and `fix_size` grow by one factor.
"""

import math
import re
from dataclasses import asdict, dataclass
from functools import lru_cache
from string import Template
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QBoxLayout, QGridLayout, QWidget

import assets
from app.display.verdicts import Verdict, judge_pitch

UNZOOMED_SIZE = (1100, 660)  # pixels; a little over the smallest window, so that a zoomed page is never more cramped
ZOOM_STEP = 1 / 8  # restyling takes a moment, so it is not done for every pixel of a drag
_zoom = 1.0

Widget = TypeVar("Widget", bound=QWidget)


@dataclass(frozen=True, slots=True)
class Colors:
    """Colours as `#rrggbb`. Those meant for text have a contrast of at least 4.5 on `background` and `surface`."""

    background: str
    surface: str  # cards and bars
    raised: str  # controls on a card
    border: str  # hairlines and grids
    faint: str  # minor ticks and disabled text
    muted: str
    text: str
    accent: str  # brass, as a line or as text
    brass: str  # brass, as a fill under `on_brass`
    on_brass: str
    good: str
    flat: str
    sharp: str
    warning: str
    danger: str
    white_key: str
    black_key: str


DARK = Colors(
    background="#101216", surface="#191c22", raised="#252932", border="#2f343e", faint="#626a78", muted="#9ba3b0",
    text="#f1efe9", accent="#e3b562", brass="#e3b562", on_brass="#1b1407", good="#5fd39b", flat="#78b4f5",
    sharp="#f79b6e", warning="#ecc75c", danger="#ff7d7a", white_key="#d5d3cc", black_key="#14161a",
)  # fmt: skip
LIGHT = Colors(
    background="#f2f0eb", surface="#fffefc", raised="#eeebe4", border="#dcd8ce", faint="#a5a299", muted="#62656c",
    text="#1d2026", accent="#8a5d0c", brass="#e6ba6a", on_brass="#1b1407", good="#0e7547", flat="#1d63b8",
    sharp="#b0450f", warning="#835f00", danger="#bd2626", white_key="#ffffff", black_key="#2a2d34",
)  # fmt: skip

_STYLESHEET = Template("""
QWidget { color: $text; font-size: 13px; }
QWidget:disabled { color: $faint; }
QMainWindow, QDialog { background: $background; }
QToolTip { background: $raised; color: $text; border: 1px solid $border; padding: 5px; }

QLabel[role="display"] { font-size: 56px; }
QLabel[role="figure"] { font-size: 26px; }
QLabel[role="title"] { font-size: 19px; }
QLabel[role="lead"] { font-size: 15px; }
QLabel[role="heading"] { font-size: 11px; font-weight: 600; color: $muted; }
QLabel[role="badge"] {
    font-size: 11px; font-weight: 600; background: $brass; color: $on_brass; border-radius: 4px; padding: 2px 5px;
}
QLabel[role="key"] { color: $accent; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="good"] { color: $good; }
QLabel[role="warning"] { color: $warning; }
QLabel[role="danger"] { color: $danger; }

QFrame[role="card"] { background: $surface; border: 1px solid $border; border-radius: 12px; }
QFrame[role="screen"] { background: $surface; }
QFrame[role="top"] { background: $surface; border-bottom: 1px solid $border; }
QFrame[role="bottom"] { background: $surface; border-top: 1px solid $border; }
QFrame[role="note"] { background: $raised; border-bottom: 1px solid $border; }
QFrame[role="alert"] { background: $raised; border-bottom: 2px solid $warning; }
QFrame[role="segments"] { background: $raised; border: 1px solid $border; border-radius: 8px; }

QPushButton, QToolButton, QComboBox, QLineEdit, QAbstractSpinBox, QPlainTextEdit, QTextEdit {
    background: $raised; border: 1px solid $border; border-radius: 7px; padding: 5px 8px;
    selection-background-color: $brass; selection-color: $on_brass;
}
QPushButton { padding: 5px 14px; }
QPushButton:hover, QToolButton:hover, QComboBox:hover, QLineEdit:hover { border-color: $faint; }
QPushButton:pressed, QToolButton:pressed { background: $border; }
QPushButton:checked, QToolButton:checked, QPushButton[role="primary"]:enabled {
    background: $brass; border-color: $brass; color: $on_brass;
}
QPushButton[role="quiet"], QPushButton[role="segment"] { background: transparent; border-color: transparent; }
QPushButton[role="quiet"] { padding: 5px 9px; }
QPushButton[role="quiet"]:hover { background: $raised; }
QPushButton[role="link"] { background: transparent; color: $accent; border-color: transparent; padding: 0 6px; }
QPushButton[role="segment"] { padding: 4px 10px; }
QPushButton[role="quiet"]:enabled, QPushButton[role="segment"]:enabled { color: $muted; }
QPushButton[role="segment"]:checked { background: $surface; border-color: $faint; color: $text; }
QPushButton[role="record"]:checked { background: $danger; border-color: $danger; color: $surface; }
QPushButton:focus, QToolButton:focus, QComboBox:focus, QLineEdit:focus, QAbstractSpinBox:focus,
QPlainTextEdit:focus, QTextEdit:focus, QPushButton[role]:focus {
    border-color: $accent;
}
QPushButton[role]:checked:focus, QPushButton[role="primary"]:enabled:focus { border-color: $text; }
QLineEdit[role="refused"] { border: 1px dashed $danger; }
QPushButton[role="menu"] { padding-right: 26px; }
QPushButton::menu-indicator { image: url("$folder/chevron.svg"); subcontrol-position: right center; right: 8px; }

QComboBox { padding-right: 4px; combobox-popup: 0; }
QComboBox::drop-down { border: none; width: 22px; }
QComboBox::down-arrow { image: url("$folder/chevron.svg"); width: 12px; height: 12px; }
QComboBox QAbstractItemView, QMenu { background: $surface; border: 1px solid $border; border-radius: 0; padding: 4px; }
QMenu::item { padding: 6px 22px; }
QMenu::item:selected { background: $brass; color: $on_brass; }

QCheckBox { spacing: 8px; }
QCheckBox:focus { color: $accent; }
QCheckBox::indicator { width: 14px; height: 14px; background: $raised; border: 1px solid $faint; border-radius: 4px; }
QCheckBox::indicator:checked { background: $brass; border-color: $brass; image: url("$folder/tick.svg"); }
QTabBar { qproperty-drawBase: 0; outline: none; }
QTabBar::tab { color: $muted; padding: 8px 14px; border-bottom: 2px solid transparent; }
QTabBar#pages::tab { font-size: 14px; padding: 13px 13px 12px 13px; }
QTabBar::tab:hover { color: $text; }
QTabBar::tab:selected { color: $text; border-bottom-color: $accent; }
QTabBar::tab:selected:focus { background: $raised; }

QAbstractItemView {
    background: $surface; alternate-background-color: $background; border: 1px solid transparent; outline: none;
    selection-background-color: $brass; selection-color: $on_brass; gridline-color: $border;
}
QAbstractItemView:focus { border-color: $accent; }
QAbstractItemView::item { padding: 4px; }
QAbstractItemView::item:selected { background: $brass; color: $on_brass; }
QHeaderView::section {
    background: $surface; color: $muted; border: none; border-bottom: 1px solid $border; padding: 4px;
}
QScrollArea, QScrollArea > QWidget > QWidget { background: transparent; border: none; }
QScrollBar { background: transparent; }
QScrollBar:vertical { width: 10px; }
QScrollBar:horizontal { height: 10px; }
QScrollBar::handle { background: $faint; border-radius: 3px; margin: 2px; min-width: 24px; min-height: 24px; }
QScrollBar::handle:vertical { min-width: 0; }
QScrollBar::handle:horizontal { min-height: 0; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page, QSplitter::handle { background: transparent; }

QProgressBar { background: $raised; border: none; border-radius: 4px; text-align: center; }
QProgressBar::chunk { background: $brass; border-radius: 4px; }
""")


class Theme(QObject):
    """The look in force. A widget that paints itself reads `colors`, and repaints on `changed`."""

    changed = Signal()

    def __init__(self, *, dark: bool = True) -> None:
        super().__init__()
        self.colors = DARK if dark else LIGHT
        self.zoom = 1.0
        self._apply()

    @property
    def dark(self) -> bool:
        return self.colors is DARK

    def set_dark(self, dark: bool) -> None:
        if dark != self.dark:
            self.colors = DARK if dark else LIGHT
            self._apply()
            self.changed.emit()

    def zoom_for(self, width: int, height: int) -> None:
        """Grow or shrink everything to suit a window of this size."""
        room = min(width / UNZOOMED_SIZE[0], height / UNZOOMED_SIZE[1])
        zoom = max(1.0, ZOOM_STEP * math.floor(room / ZOOM_STEP))
        if zoom != self.zoom:
            self.zoom = zoom
            self._apply()
            for window in QApplication.topLevelWidgets():
                zoom_contents(window)
            self.changed.emit()

    def for_cents(self, cents: float) -> str:
        """The colour of a pitch error. Always show the sign or a word with it."""
        return self.for_verdict(judge_pitch(cents))

    def for_verdict(self, verdict: Verdict | None) -> str:
        colors = self.colors
        return {None: colors.muted, Verdict.FLAT: colors.flat, Verdict.SHARP: colors.sharp}.get(verdict, colors.good)

    def _apply(self) -> None:
        global _zoom
        _zoom = self.zoom
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        sheet = _STYLESHEET.substitute(asdict(self.colors), folder=assets.FOLDER.as_posix())
        sheet = re.sub(r"(?<=[ -])(\d+)px", lambda length: f"{int(_zoom * int(length[1]))}px", sheet)
        if not application.styleSheet():
            application.setStyle("Fusion")
        if sheet != application.styleSheet():
            application.setPalette(_palette(self.colors))
            application.setStyleSheet(sheet)


def px(pixels: float) -> int:
    """A length or a size of type at the present zoom. Ask again whenever the theme has `changed`."""
    return round(pixels * _zoom)


def fix_size(widget: Widget, width: int = 0, height: int = 0) -> Widget:
    """Fix a widget's width, height or both, in pixels that follow the zoom."""
    widget.setProperty("unzoomed", [width, height])
    if width:
        widget.setFixedWidth(px(width))
    if height:
        widget.setFixedHeight(px(height))
    return widget


def zoom_contents(root: QWidget) -> None:
    """Bring the fixed sizes, margins and gaps within a widget to the present zoom."""
    for widget in root.findChildren(QWidget):
        if size := widget.property("unzoomed"):
            fix_size(widget, *size)
    for layout in (*root.findChildren(QBoxLayout), *root.findChildren(QGridLayout)):
        if not layout.property("unzoomed"):
            edges, gaps = layout.contentsMargins(), [layout.spacing()]
            if isinstance(layout, QGridLayout):
                gaps = [layout.horizontalSpacing(), layout.verticalSpacing()]
            layout.setProperty("unzoomed", [edges.left(), edges.top(), edges.right(), edges.bottom(), *gaps])
        lengths = [px(length) for length in layout.property("unzoomed")]
        layout.setContentsMargins(*lengths[:4])
        layout.setSpacing(lengths[4])
        if isinstance(layout, QGridLayout):
            layout.setVerticalSpacing(lengths[5])


def wants_dark(theme: str) -> bool:
    """Whether a preference of light, dark or system means dark. A desktop that does not say gets dark."""
    if theme == "system":
        return QApplication.styleHints().colorScheme() != Qt.ColorScheme.Light
    return theme == "dark"


def tint(color: str, opacity: float) -> QColor:
    """A named colour, partly transparent."""
    tinted = QColor(color)
    tinted.setAlphaF(opacity)
    return tinted


def blend(ground: str, color: str, share: float) -> QColor:
    """`color` at an opacity over `ground`, as a solid colour, which is much quicker to fill with."""
    under, over = QColor(ground), QColor(color)
    channels = (QColor.redF, QColor.greenF, QColor.blueF)
    red, green, blue = (channel(under) + share * (channel(over) - channel(under)) for channel in channels)
    return QColor.fromRgbF(red, green, blue)


def font(pixels: float, *, bold: bool = False) -> QFont:
    """The window's typeface at a size, with digits of equal width, so that a changing number stands still."""
    return QFont(_face(max(1, round(pixels)), bold))


@lru_cache(maxsize=256)
def _face(pixels: int, bold: bool) -> QFont:
    face = QFont(QApplication.font())
    face.setPixelSize(pixels)
    face.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    face.setFeature(QFont.Tag("tnum"), 1)
    return face


def _palette(colors: Colors) -> QPalette:
    """For what the stylesheet does not reach, such as Qt's own dialogs."""
    palette = QPalette(QColor(colors.raised), QColor(colors.background))
    role = QPalette.ColorRole
    for color, roles in (
        (colors.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (colors.surface, (role.Base, role.ToolTipBase)),
        (colors.muted, (role.PlaceholderText,)),
        (colors.brass, (role.Highlight,)),
        (colors.on_brass, (role.HighlightedText,)),
        (colors.accent, (role.Link,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    return palette
