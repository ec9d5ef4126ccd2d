"""The File menu, and the dialogs that ask where to read and write."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from app.folders import pianos_folder
from app.job import library
from app.piano.file import SUFFIX
from app.piano.model import Piano
from app.piano.table import write_csv
from app.window.piano.desk import Desk
from app.window.report.pdf import write_report
from hardware.errors import AliquotError


class FileMenu(QMenu):
    def __init__(self, desk: Desk, page: QWidget) -> None:
        super().__init__(page)
        self.setAccessibleName("File")
        self._desk, self._page = desk, page
        self._add("New piano", desk.close, "Ctrl+N")
        self._add("Open or import…", self.open_piano, "Ctrl+O")
        self._recent = self.addMenu("Recent")
        self.addSeparator()
        self._add("Save as…", self.save_as, "Ctrl+Shift+S")
        self._add("Save the report as PDF…", self.export_report, "Ctrl+P")
        self._add("Export the keys as CSV…", self.export_table)
        self.addSeparator()
        self._add("Close the piano", desk.close, "Ctrl+W")
        self.aboutToShow.connect(self._list_recent)

    def open_piano(self) -> None:
        kinds = f"Pianos, and Entropy files (*{SUFFIX} *.json *.ept);;All files (*)"
        name, _ = QFileDialog.getOpenFileName(self._page, "Open a piano", str(pianos_folder()), kinds)
        if name:
            self._desk.open(Path(name))

    def save_as(self) -> None:
        if path := self._ask("Save the piano as", "Pianos", SUFFIX, replace=False):
            self._desk.save_as(path)

    def export_report(self) -> None:
        """A report of a tuning finishes its visit, so that the file goes on saying what the customer was given."""
        job = self._desk.job
        if self._export("Save the report", "PDF", ".pdf", write_report) and job and job.visit.after:
            with self._desk.attempt():
                job.finish()

    def export_table(self) -> None:
        self._export("Export the keys", "CSV", ".csv", write_csv)

    def _add(self, text: str, action: Callable[[], None], keys: str = "") -> None:
        entry = self.addAction(text, action)
        entry.setShortcut(QKeySequence(keys))
        self._page.addAction(entry)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in library.recent_pianos(self._desk.context.preferences):
            self._recent.addAction(path.stem.replace("&", "&&"), partial(self._desk.open, path))

    def _export(self, title: str, kind: str, suffix: str, write: Callable[[Piano, Path], None]) -> bool:
        self._desk.leaving.emit()
        job, path = self._desk.job, self._ask(title, kind, suffix, replace=True)
        if job and path:
            with self._desk.attempt():
                if path.suffix.lower() == SUFFIX or path.resolve() == job.file.path.resolve():
                    raise AliquotError(f"{path}: is a piano file's name; choose one that ends in {suffix}")
                write(job.piano, path)
                self._desk.context.say(f"Saved as {path}")
                return True
        return False

    def _ask(self, title: str, kind: str, suffix: str, *, replace: bool) -> Path | None:
        job = self._desk.job
        if job is None:
            return None
        name = library.file_stem(job.piano) + (f" {job.visit.date}" if replace else "") + suffix
        return ask_where(self._page, title, job.file.path.with_name(name), kind, replace=replace)


def ask_where(parent: QWidget, title: str, suggestion: Path, kind: str, *, replace: bool) -> Path | None:
    """Where to write, or None. With `replace`, the user has agreed to lose what is there."""
    dialog = QFileDialog(parent, title, str(suggestion), f"{kind} (*{suggestion.suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix[1:])
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not replace)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path
