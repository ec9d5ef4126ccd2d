"""Labels, buttons, choices and cards in the window's style. Each takes the name that a screen reader says."""

from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QFrame,
    QLabel,
    QMenu,
    QProgressBar,
    QPushButton,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionComboBox,
    QWidget,
)

from app.window.theme import Widget, fix_size, px
from app.window.widgets.layouts import GAP, Item, Margins, column, row

ARROWS = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down)
PRESS = (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter)


def named(widget: Widget, name: str) -> Widget:
    widget.setAccessibleName(name)
    return widget


def set_role(widget: QWidget, role: str) -> None:
    """Give a widget one of the stylesheet's roles."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class _KeyClaim(QObject):
    def __init__(self, widget: QWidget, keys: tuple[Qt.Key, ...]) -> None:
        super().__init__(widget)
        self._keys = keys

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.key() in self._keys:
            event.accept()
        return False


def claim_keys(widget: QWidget, keys: tuple[Qt.Key, ...] = ARROWS + PRESS) -> None:
    """While the widget has the focus, these keys work it, even where the page has shortcuts on them."""
    widget.installEventFilter(_KeyClaim(widget, keys))


class Label(QLabel):
    """Text that is never read as markup, so a user's words can go in it.

    Roles: display, figure, title and lead (sizes, falling); heading; muted, good, warning and danger (colours).
    """

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        self.setProperty("role", role)

    def say(self, text: str, role: str) -> None:
        self.setText(text)
        set_role(self, role)


class ShortLabel(Label):
    """One line that ends in … where there is no room, and never widens the window."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(" ".join(self.text().split()), Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


class Button(QPushButton):
    """A button that calls `action` with no arguments. Roles: primary (one on a page), quiet."""

    def __init__(
        self,
        text: str,
        action: Callable[[], object] | None = None,
        role: str = "",
        *,
        tip: str = "",
        latch: bool = False,
    ) -> None:
        super().__init__(text.replace("&", "&&"))
        self.setCheckable(latch)
        self.setProperty("role", role)
        self.setToolTip(tip)
        self.setAutoDefault(False)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        if action is not None:
            self.clicked.connect(lambda: action())
        claim_keys(self, ARROWS + PRESS if role == "segment" else PRESS)

    def setMenu(self, menu: QMenu) -> None:
        super().setMenu(menu)
        set_role(self, "menu")  # with room for the chevron

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)


class Choice(QComboBox):
    """A drop-down list of (text, value). `chosen` gives the value to `use`, and only when the user picks it."""

    chosen = Signal(object)
    opening = Signal()

    def __init__(self, name: str, options: Iterable[tuple[str, Any]], use: Callable[..., object]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(name)
        self.setMaxVisibleItems(22)
        self.setItemDelegate(QStyledItemDelegate(self))  # the default one ignores the stylesheet
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        claim_keys(self)
        self._values: list[Any] = []
        self.set_options(options)
        self.activated.connect(lambda index: self.chosen.emit(self._values[index]))
        self.chosen.connect(use)

    def set_options(self, options: Iterable[tuple[str, Any]]) -> None:
        listed = list(options)
        self.clear()
        self._values = [value for _, value in listed]
        self.addItems([text for text, _ in listed])
        if self.view().isVisible():
            self._open()  # again, at its new size

    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def showPopup(self) -> None:
        self.opening.emit()
        self._open()

    def _open(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 2 * GAP, px(600)))
        super().showPopup()

    def paintEvent(self, event: QPaintEvent) -> None:
        """As Qt does, but a text that does not fit ends in …"""
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        text = self.fontMetrics().elidedText(self.currentText(), Qt.TextElideMode.ElideRight, self.width() - px(32))
        option.currentText = text  # type: ignore[attr-defined]
        with QPainter(self) as painter:
            self.style().drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option, painter, self)
            self.style().drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option, painter, self)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # a stray scroll must not change the targets in the middle of a job


class Segments(QFrame):
    """A few (text, value) side by side, of which one is on. `chosen` gives it to `use` when the user picks it."""

    chosen = Signal(object)

    def __init__(self, name: str, options: Iterable[tuple[str, Any]], use: Callable[..., object]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setProperty("role", "segments")
        self.buttons = {value: Button(text, role="segment", latch=True) for text, value in options}
        self.setLayout(row(*self.buttons.values(), spacing=0, margins=(1, 1, 1, 1)))
        group = QButtonGroup(self)
        for index, button in enumerate(self.buttons.values()):
            button.setChecked(index == 0)
            group.addButton(button, index)
        group.buttonClicked.connect(lambda _: self.chosen.emit(self.value()))
        self.chosen.connect(use)

    def value(self) -> Any:
        return next(value for value, button in self.buttons.items() if button.isChecked())

    def set_value(self, value: Any) -> None:
        self.buttons[value].setChecked(True)


class Card(QFrame):
    """A panel of items, one above the other in `body`. With a `title`, that heads it, with more items `beside` it."""

    def __init__(
        self,
        *items: Item,
        title: str = "",
        beside: Iterable[Item] = (None,),
        spacing: int = 8,
        margins: Margins = (16, 12, 16, 12),
    ) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(title)
        header = [row(Label(title.upper(), "heading"), *beside)] if title else []
        self.body = column(*header, *items, spacing=spacing, margins=margins)
        self.setLayout(self.body)


def progress_bar(name: str, maximum: int = 100) -> QProgressBar:
    return fix_size(named(QProgressBar(textVisible=False, maximum=maximum), name), height=8)
