"""The two lists beside the roll: the takes, and the open recording's markers."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHeaderView, QListWidget, QListWidgetItem, QTreeWidget, QTreeWidgetItem

from app.display.figures import clock_text
from app.recording.markers import Marker

_LABEL = 1  # the column of a marker's name


class TakeList(QListWidget):
    """A click or Enter emits `opened`; the arrow keys only move, for opening starts an analysis."""

    opened = Signal(object)
    renamed = Signal(object, str)
    discarded = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.paths: list[Path] = []
        self.setAccessibleName("Takes")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setEditTriggers(QListWidget.EditTrigger.NoEditTriggers)
        self.itemClicked.connect(lambda item: self.opened.emit(self.paths[self.row(item)]))
        self.itemDoubleClicked.connect(lambda: self.rename())
        self.itemChanged.connect(lambda item: self.renamed.emit(self.paths[self.row(item)], item.text()))

    def show_takes(self, paths: list[Path], current: Path | None, recording: Path | None) -> None:
        """Rows are reused, so that the one whose editing has just ended survives."""
        self.paths = paths
        with QSignalBlocker(self):
            while self.count() > len(paths):
                self.takeItem(self.count() - 1)
            for index, path in enumerate(paths):
                item = self.item(index) or QListWidgetItem(self)
                item.setText("● " * (path == recording) + (path.stem if path.suffix == ".wav" else path.name))
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        self.setCurrentRow(paths.index(current) if current in paths else -1)

    def rename(self) -> None:
        if item := self.currentItem():
            self.editItem(item)

    def discard(self) -> None:
        if self.currentRow() >= 0:
            self.discarded.emit(self.paths[self.currentRow()])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if self.state() == QListWidget.State.EditingState:
            event.accept()  # the editor passes on the Enter that closes it
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentRow() >= 0:
            self.opened.emit(self.paths[self.currentRow()])
        elif key == Qt.Key.Key_F2:
            self.rename()
        elif key == Qt.Key.Key_Delete:
            self.discard()
        else:
            super().keyPressEvent(event)


class MarkerList(QTreeWidget):
    """Choosing a marker goes to it, F2 or a double click renames it, and Delete removes it."""

    sought = Signal(float)
    changed = Signal(object, object)  # the marker as it was, and as it should be, or None

    def __init__(self) -> None:
        super().__init__()
        self.markers: list[Marker] = []
        self.setAccessibleName("Markers")
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.itemClicked.connect(lambda: self._go())
        self.itemDoubleClicked.connect(lambda: self.rename())
        self.itemChanged.connect(self._renamed)

    @property
    def chosen(self) -> Marker | None:
        index = self.currentIndex().row()
        return self.markers[index] if index >= 0 else None

    def show_markers(self, markers: list[Marker], near: float | None = None) -> None:
        """Choose the one nearest to the time `near`. Rows are reused, so one that is being edited survives."""
        self.markers = markers
        nearest = None if near is None else min(markers, key=lambda each: abs(each.time - near), default=None)
        with QSignalBlocker(self):
            while self.topLevelItemCount() > len(markers):
                self.takeTopLevelItem(self.topLevelItemCount() - 1)
            for index, marker in enumerate(markers):
                item = self.topLevelItem(index) or QTreeWidgetItem(self)
                item.setText(0, clock_text(marker.time))
                item.setText(_LABEL, marker.label)
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                if marker is nearest:
                    self.setCurrentItem(item)

    def rename(self) -> None:
        if item := self.currentItem():
            self.editItem(item, _LABEL)

    def remove(self) -> None:
        if self.chosen:
            self.changed.emit(self.chosen, None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_F2:
            self.rename()
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.remove()
        else:
            super().keyPressEvent(event)
            if key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
                self._go()

    def _go(self) -> None:
        if self.chosen:
            self.sought.emit(self.chosen.time)

    def _renamed(self, item: QTreeWidgetItem) -> None:
        marker = self.markers[self.indexOfTopLevelItem(item)]
        self.changed.emit(marker, Marker(marker.time, item.text(_LABEL).strip() or marker.label))
