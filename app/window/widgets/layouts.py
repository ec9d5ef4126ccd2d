"""Rows, columns and grids, written as their contents."""

from typing import TypeVar

from PySide6.QtWidgets import QBoxLayout, QGridLayout, QHBoxLayout, QLayout, QStackedWidget, QVBoxLayout, QWidget

GAP = 12  # pixels between cards, and around a page

Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | None  # a number is its share of spare room; None is a gap
Margins = tuple[int, int, int, int]  # left, top, right, bottom
Box = TypeVar("Box", bound=QBoxLayout)


def row(*items: Item, spacing: int = 8, margins: Margins = (0, 0, 0, 0)) -> QHBoxLayout:
    return fill(_spaced(QHBoxLayout(), spacing, margins), *items)


def column(*items: Item, spacing: int = 8, margins: Margins = (0, 0, 0, 0)) -> QVBoxLayout:
    return fill(_spaced(QVBoxLayout(), spacing, margins), *items)


def fill(layout: Box, *items: Item) -> Box:
    for item in items:
        item, share = item if isinstance(item, tuple) else (item, 0)
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item, share)
        else:
            layout.addWidget(item, share)
    return layout


def table(across: int, down: int) -> QGridLayout:
    """An empty grid with this spacing."""
    layout = QGridLayout()
    layout.setHorizontalSpacing(across)
    layout.setVerticalSpacing(down)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def stack(*widgets: QWidget) -> QStackedWidget:
    """Widgets of which one is on show at a time."""
    stacked = QStackedWidget()
    for widget in widgets:
        stacked.addWidget(widget)
    return stacked


def _spaced(layout: Box, spacing: int, margins: Margins) -> Box:
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    return layout
