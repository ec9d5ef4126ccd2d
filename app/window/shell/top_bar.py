"""The bar above the pages: their tabs, the record button, and the ways to the settings and the help."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QTabBar

import assets
from app.display.figures import clock_text
from app.live.status import Phase
from app.window.context import Context
from app.window.theme import fix_size
from app.window.widgets.basics import Button, Label, claim_keys
from app.window.widgets.layouts import GAP, row


class TopBar(QFrame):
    def __init__(self, context: Context, titles: Iterable[str]) -> None:
        super().__init__()
        self._context = context
        self.setProperty("role", "top")
        self.tabs = QTabBar(expanding=False, usesScrollButtons=False)
        self.tabs.setObjectName("pages")
        self.tabs.setAccessibleName("Pages")
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        claim_keys(self.tabs)
        for number, title in enumerate(titles, 1):
            self.tabs.setTabToolTip(self.tabs.addTab(title), f"Ctrl+{number}")
        tip = "Record the input to a WAV file (Ctrl+R)"
        self.record = fix_size(Button("", context.toggle_recording, "record", tip=tip, latch=True), 126)
        self.record.clicked.connect(self._show_take)
        self.full_screen = Button("Full screen", role="quiet", tip="The meter alone (F11)")
        self.settings = Button("Settings", role="quiet", tip="Ctrl+,")
        self.help = Button("Help", role="quiet", tip="F1")
        logo = fix_size(Label(), 28, 28)
        logo.setPixmap(QIcon(str(assets.FOLDER / "aliquot.svg")).pixmap(84))
        logo.setScaledContents(True)
        buttons = self.record, self.full_screen, self.settings, self.help
        self.setLayout(row(logo, self.tabs, None, *buttons, margins=(GAP, 0, GAP, 0)))
        context.status_changed.connect(self._show_take)
        self._show_take()

    def _show_take(self) -> None:
        status = self._context.session.status
        self.record.setChecked(status.take is not None)
        self.record.setEnabled(status.take is not None or status.phase is Phase.LISTENING)
        self.record.setText(f"■  Stop {clock_text(int(status.take.seconds))}" if status.take else "●  Record")
        self.record.setAccessibleName("Stop recording" if status.take else "Record")
