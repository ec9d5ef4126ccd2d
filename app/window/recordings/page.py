"""The Recordings page: a take, or any audio file, to look at, listen to and export."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QFile, Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QHideEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from app.display.recordings.wording import study_text
from app.folders import recordings_folder
from app.recording.desk import Desk
from app.recording.library import SUFFIXES, list_takes
from app.recording.markers import Marker, change_markers, load_markers, markers_path
from app.recording.study import Export
from app.recording.transcript import Transcript
from app.storage import unused_path
from app.window.context import Context
from app.window.page import Page
from app.window.recordings.drift_view import DriftView
from app.window.recordings.listening import VOICES, Listening
from app.window.recordings.lists import MarkerList, TakeList
from app.window.theme import fix_size
from app.window.triggers import bind, timer
from app.window.widgets.basics import Button, Card, Label, Segments, ShortLabel, named, progress_bar
from app.window.widgets.layouts import GAP, Item, column, holding, row, stack
from engine.values.settings import Settings
from hardware.errors import AliquotError

WATCH_MS = 100
SIDE_WIDTH = 216
WELCOME = (
    "Record a take, or open any audio file or tone recording, to see its notes, its chords and how the tuning held."
)


class RecordingsPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.desk = Desk()
        self.takes, self.markers = TakeList(), MarkerList()
        self.listening, self.drift = Listening(context), DriftView(context.theme)
        self.title, self.summary = ShortLabel(role="lead"), ShortLabel(role="muted")
        self.progress = fix_size(progress_bar("Progress"), 90, 8)
        self.cancel = Button("Cancel", self.desk.cancel, tip="Cancel (Esc)")
        self.again = Button("Analyse again", self._analyse_again)
        self.view = Segments("View", [("Piano roll", self.listening), ("Drift", self.drift)], self._switch_view)
        self.export = Button("Export", tip="Export (Ctrl+E)")
        self.mark = Button("Add", self._add_marker, "quiet", tip="Add a marker at the playhead (M)")
        self.unmark = Button("Remove", self.markers.remove, "quiet", tip="Remove the chosen marker (Delete)")
        self.rename = Button("Rename", self.takes.rename, "quiet", tip="Rename the chosen take (F2)")
        self.discard = Button("Delete", self.takes.discard, "quiet", tip="Move the chosen take to the trash (Delete)")
        self.record = Button("Record", context.toggle_recording, "primary", tip="Record a take (Ctrl+R)")
        self.notice = Label(WELCOME, "muted", wrap=True)
        self._views = stack(self.listening, self.drift)
        self._shown: Transcript | None = None
        self._timer = timer(self, WATCH_MS, self._watch)
        self._lay_out()
        self._connect()
        self.setAcceptDrops(True)
        self._follow_take()
        self._show()

    def open(self, path: Path) -> None:
        """Show a file, and analyse it unless that has been done."""
        before, study = self.desk.study, self.desk.open(path, self._settings())
        if study is not before:
            self.listening.load(study)
        self.markers.show_markers([])
        self.listening.roll.show_markers([])
        self._show_markers(lambda: load_markers(path), None)
        self._list_takes()
        self._watch()
        self.setFocus()  # so that the arrow keys go to the roll, not to the list of takes

    def export_to(self, kind: Export, path: Path) -> None:
        self.desk.export(kind, path, self._settings().targets)
        self._watch()

    def step(self, keys: int) -> None:
        self.listening.seek(self.listening.player.position + keys * self.listening.roll.timeline.span)

    def shut_down(self) -> None:
        self._timer.stop()
        self.listening.pause()
        self.desk.close()

    def showEvent(self, event: QShowEvent) -> None:
        self._list_takes()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # on another page, the tuner would be deaf for no reason that can be seen
            self.listening.pause()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The roll's keys work wherever the focus is, unless the widget there has a use for them."""
        if not (self.listening.isVisible() and self.listening.roll.press(Qt.Key(event.key()))):
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.open(next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()))

    def _lay_out(self) -> None:
        opening = Button("Open…", self._ask_for_file, "quiet", tip="Open any audio file (Ctrl+O)")
        takes = _side_card("Takes", [opening], self.takes, row(None, self.rename, self.discard, spacing=0))
        markers = _side_card("Markers", [self.mark, self.unmark], self.markers)
        titles = column(self.title, self.summary, spacing=0)
        header = row((titles, 1), self.progress, self.cancel, self.again, self.view, self.export)
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notice.setContentsMargins(120, 0, 120, 0)
        actions = row(None, self.record, Button("Open a file…", self._ask_for_file), None)
        empty = column(None, self.notice, actions, None, spacing=2 * GAP)
        self._main = stack(holding(empty), holding(column(header, self._views)))
        side = column((takes, 3), (markers, 2), spacing=GAP)
        self.hold(row(side, Card(self._main, margins=(12, 10, 12, 10)), spacing=GAP))

    def _connect(self) -> None:
        menu, roll = QMenu(self.export), self.listening.roll
        self._exports = {kind: menu.addAction(f"{kind.label}…", partial(self._ask_where, kind)) for kind in Export}
        self.export.setMenu(menu)
        self.takes.opened.connect(self.open)
        self.takes.renamed.connect(self._rename)
        self.takes.discarded.connect(self._discard)
        self.takes.currentRowChanged.connect(self._offer_changes)
        self.markers.sought.connect(self.listening.seek)
        self.markers.changed.connect(self._change_marker)
        self.context.status_changed.connect(self._follow_take)
        self.context.tuning.changed.connect(self._show_transcript)
        voices = (partial(self.listening.listen_to, voice) for _, voice, _, _ in VOICES)
        self.offer("Ctrl+O", "Open an audio file or a tone recording", self._ask_for_file)
        self.offer("Space", "Play or pause")
        self.offer("1, 2, 3", "Listen to the original, the tones or the leftover", *voices)
        self.offer("Left, Right, Home, End", "Move through the roll")
        self.offer("Up, Down", "Go to the note before or after, and read its cents")
        self.offer(
            "+, −, 0", "Zoom in, zoom out, or show it all", lambda: roll.zoom(1), lambda: roll.zoom(-1), roll.fit
        )
        self.offer("M", "Add a marker", self.mark.click)
        self.offer("F2, Delete", "In their lists, rename or remove a take or a marker")
        self.offer("D", "Show the drift, or the roll again", self._toggle_view)
        self.offer("Ctrl+E", "Export", self.export.click)
        self.offer("Esc", "Cancel an analysis or an export", self.desk.cancel)
        bind(self, "=", lambda: roll.zoom(1))
        for widget in (self, roll, self.takes, self.markers, self.drift.table):  # on a button, Space presses it
            bind(widget, "Space", self.listening.toggle)[0].setContext(Qt.ShortcutContext.WidgetShortcut)

    def _settings(self) -> Settings:
        """The tuning in force, without what belongs to the live job: its lock, overpull and sound card."""
        state = replace(self.context.tuning.state, overpull=None)
        return state.apply(Settings(window=state.window, budget=state.budget))

    def _analyse_again(self) -> None:
        if self.desk.study:
            self.open(self.desk.study.path)

    def _watch(self) -> None:
        for outcome in self.desk.poll():
            (self.context.warn if outcome.bad else self.context.say)(outcome.text)
        self._show()
        if self.desk.task:
            self._timer.start()
        else:
            self._timer.stop()

    def _show(self) -> None:
        study, task = self.desk.study, self.desk.task
        readable = study is not None and bool(study.voices or task)
        self._main.setCurrentIndex(readable)
        self.notice.say(*(self.desk.problem, "warning") if self.desk.problem else (WELCOME, "lead"))
        self.mark.setEnabled(readable)
        self.unmark.setEnabled(bool(self.markers.markers))
        self.export.setEnabled(any(map(self.desk.can_export, Export)))
        if study is None:
            return
        self.title.setText(study.path.name)
        self.summary.setText(study_text(study, task))
        self.progress.setVisible(task is not None)
        self.progress.setValue(round(100 * (task.progress or 0)) if task else 0)
        self.cancel.setVisible(task is not None)
        self.again.setVisible(task is None and not study.complete)
        for kind, action in self._exports.items():
            action.setEnabled(self.desk.can_export(kind))
        self.listening.refresh()
        if study.transcript is not self._shown:
            self._show_transcript()

    def _show_transcript(self) -> None:
        if study := self.desk.study:
            self._shown, targets = study.transcript, self._settings().targets
            transcript = self._shown.measured_from(targets)
            self.listening.roll.show_transcript(transcript)
            if self.view.value() is self.drift:
                self.drift.show_transcript(transcript, self.desk.others, targets)

    def _toggle_view(self) -> None:
        self._switch_view(self.drift if self.view.value() is self.listening else self.listening)

    def _switch_view(self, view: QWidget) -> None:
        self.view.set_value(view)
        self._views.setCurrentWidget(view)
        self._show_transcript()

    def _list_takes(self) -> None:
        paths, current = list_takes(recordings_folder()), self.desk.study.path if self.desk.study else None
        opened = [study.path for study in (self.desk.study, *self.desk.others) if study and study.path not in paths]
        self.takes.show_takes([*sorted(opened), *paths], current, self.desk.recording)
        self._offer_changes()

    def _offer_changes(self) -> None:
        for button in (self.rename, self.discard):
            button.setEnabled(self.takes.currentRow() >= 0)

    def _rename(self, path: Path, name: str) -> None:
        shown = self.desk.study and self.desk.study.path == path
        with self._changing():
            path = self.desk.rename(path, name)
        if shown:
            self.open(path)

    def _discard(self, path: Path) -> None:
        with self._changing():
            self.desk.release(path)
            markers = markers_path(path)
            if not QFile(str(path)).moveToTrash():
                raise AliquotError(f"{path}: cannot be moved to the trash, so it was left where it is")
            if markers.exists():
                QFile(str(markers)).moveToTrash()
            self.desk.forget(path)
            self.context.say(f"{path.name} is in the trash.")
        if self.desk.study is None:
            self.listening.load(None)
            self._show_markers(list, None)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        self.listening.release()
        with self.context.attempt():
            yield
        self._list_takes()
        self._watch()

    def _follow_take(self) -> None:
        """List a take as it begins, and open it as it ends if the user is here to see it."""
        take, ended = self.context.status.take, self.desk.recording
        self.desk.recording = take.path if take else None
        if self.desk.recording != ended:
            self.record.setText("Stop recording" if take else "Record")
            self._list_takes()
            if ended and not take and self.isVisible() and not self.desk.task and not self.listening.player.playing:
                self.open(ended)

    def _add_marker(self) -> None:
        names = {marker.label for marker in self.markers.markers}
        label = next(name for number in range(1, len(names) + 2) if (name := f"Marker {number}") not in names)
        self._change_marker(None, Marker(self.listening.player.position, label))

    def _change_marker(self, old: Marker | None, new: Marker | None) -> None:
        if (study := self.desk.study) and (changed := new or old):
            self._show_markers(lambda: change_markers(study.path, add=new, remove=old), changed.time)

    def _show_markers(self, fetch: Callable[[], list[Marker]], near: float | None) -> None:
        markers = self.markers.markers
        with self.context.attempt():
            markers = fetch()
        self.markers.show_markers(markers, near)
        self.listening.roll.show_markers(markers)
        self.unmark.setEnabled(bool(markers))

    def _ask_for_file(self) -> None:
        folder = self.desk.study.path.parent if self.desk.study else recordings_folder()
        kinds = f"Recordings ({' '.join(f'*{suffix}' for suffix in SUFFIXES)});;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Open a recording", str(folder), kinds)[0]:
            self.open(Path(name))

    def _ask_where(self, kind: Export) -> None:
        if study := self.desk.study:
            offered = study.path.with_name(study.path.stem + kind.ending)
            kinds = f"{kind.label} (*{offered.suffix})"
            if name := QFileDialog.getSaveFileName(self, "Export", str(offered), kinds)[0]:
                chosen = Path(name)  # the dialog has asked before replacing this name, but not one with a suffix added
                self.export_to(kind, chosen if chosen.suffix else unused_path(chosen.with_suffix(offered.suffix)))


def _side_card(title: str, buttons: list[Button], *items: Item) -> Card:
    header = row(Label(title.upper(), "heading"), None, *buttons, spacing=0, margins=(8, 0, 0, 0))
    return fix_size(named(Card(header, *items, margins=(8, 8, 8, 8)), title), SIDE_WIDTH)
