"""The main window."""

import contextlib
import importlib
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QCloseEvent, QGuiApplication, QIcon, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QDialog, QFrame, QMainWindow, QStackedWidget

import assets
from app.live.status import Phase
from app.window.context import Context
from app.window.page import Page
from app.window.shell.banner import Banner, StatusLine
from app.window.shell.full_screen import FullScreenMeter
from app.window.shell.help_sheet import HelpSheet
from app.window.shell.input_controls import InputControls
from app.window.shell.pitch_controls import PitchControls
from app.window.shell.settings_sheet import SettingsSheet
from app.window.shell.top_bar import TopBar
from app.window.theme import zoom_contents
from app.window.triggers import bind, timer
from app.window.widgets.layouts import GAP, column, holding, row

PAGES = {  # each lives in app.window.NAME.page, and is imported only when it is first needed
    "tuner": ("Tuner", "TunerPage"),
    "piano": ("Piano", "PianoPage"),
    "ear": ("By ear", "EarPage"),
    "chords": ("Chords", "ChordsPage"),
    "recordings": ("Recordings", "RecordingsPage"),
    "signal": ("Signal", "SignalPage"),
}
SMALLEST_WINDOW = (1024, 640)
POLL_MILLISECONDS = 16
RESTING_POLL_MILLISECONDS = 80  # in silence; a strike takes longer than this to be named


class MainWindow(QMainWindow):
    """Polls the session, and shows one page at a time. Closing it closes the session."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context
        self.pages: dict[str, Page] = {}
        self.sheet: QDialog | None = None  # the settings or the help, while open
        self.top_bar = TopBar(context, [title for title, _ in PAGES.values()])
        self.banner, self.status_line = Banner(context), StatusLine(context)
        self.inputs, self.pitch = InputControls(context), PitchControls(context)
        self.full_screen: FullScreenMeter | None = None  # while it is on show
        self._stack = QStackedWidget()
        self._closed = False
        self._lay_out()
        self._shortcuts = self._add_shortcuts()
        self.top_bar.tabs.currentChanged.connect(self._show_tab)
        self.top_bar.settings.clicked.connect(self.open_settings)
        self.top_bar.help.clicked.connect(self.open_help)
        self.top_bar.full_screen.clicked.connect(self.toggle_full_screen)
        context.tuning.changed.connect(self._show_title)
        context.message.connect(self._uncover_warning)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
        self._show_title()
        self.show_page("tuner")
        self._timer = timer(self, POLL_MILLISECONDS, self._poll)
        self._timer.start()

    @property
    def current(self) -> str:
        """The name of the page on show."""
        return list(PAGES)[self.top_bar.tabs.currentIndex()]

    def page(self, name: str) -> Page:
        """A page, built now if it has not been."""
        if name not in self.pages:
            page = self.pages[name] = _page_class(name)(self.context)
            page.setAccessibleName(PAGES[name][0])
            page.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
            self._stack.addWidget(page)
            zoom_contents(page)
        return self.pages[name]

    def show_page(self, name: str) -> None:
        self._leave_full_screen()
        self._stack.setCurrentWidget(page := self.page(name))
        self.top_bar.tabs.setCurrentIndex(list(PAGES).index(name))
        if not self.top_bar.tabs.hasFocus():
            page.setFocus()

    def open_settings(self) -> None:
        self._open(SettingsSheet(self.context, self))

    def open_help(self) -> None:
        page = self.page(self.current)
        self._open(HelpSheet({"Everywhere": self._shortcuts, page.accessibleName(): page.keys}, self))

    def toggle_full_screen(self) -> None:
        """Fill the screen with the meter, or go back to the page."""
        if self.full_screen:
            self._leave_full_screen()
            return
        self.full_screen = FullScreenMeter(self.context, self)
        self.full_screen.clicked.connect(self._leave_full_screen)
        zoom_contents(self.full_screen)
        self.full_screen.show()
        self.page(self.current).setFocus()
        self.setWindowState(self.windowState() | Qt.WindowState.WindowFullScreen)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.context.theme.zoom_for(self.width(), self.height())

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        self._closed = True
        self._timer.stop()
        if self.sheet:
            self.sheet.close()
        size = (self.normalGeometry() if self.isMaximized() or self.isFullScreen() else self).size()
        if size.isValid() and not size.isEmpty():
            self.context.preferences.update(size=(size.width(), size.height()), maximized=self.isMaximized())
        self.hide()
        with contextlib.ExitStack() as afterwards:  # no failure here may keep a page from saving
            afterwards.callback(self.status_line.stop)
            for page in self.pages.values():
                afterwards.callback(page.shut_down)
            self.context.session.close()
            self.context.poll()  # the notes that were still sounding

    def _lay_out(self) -> None:
        self.setWindowIcon(QIcon(str(assets.FOLDER / "aliquot.svg")))
        self.setMinimumSize(*SMALLEST_WINDOW)
        self.resize(QSize(*self.context.preferences.values.size).boundedTo(self.screen().availableSize()))
        bottom = QFrame()
        bottom.setProperty("role", "bottom")
        controls = row(self.inputs, None, self.pitch)
        bottom.setLayout(column(controls, self.status_line, spacing=4, margins=(GAP, 6, GAP, 4)))
        self.setCentralWidget(holding(column(self.top_bar, self.banner, (self._stack, 1), bottom, spacing=0)))

    def _add_shortcuts(self) -> list[tuple[str, str]]:
        """Bind the keys that work on every page, and list them for the help sheet."""
        for number, name in enumerate(PAGES, 1):
            bind(self, f"Ctrl+{number}", partial(self.show_page, name))
        bind(self, "PgDown, PgUp", lambda: self.page(self.current).step(1), lambda: self.page(self.current).step(-1))
        actions = (
            ("F", "Freeze the reading, or thaw it", self.context.toggle_freeze),
            ("F11", "The meter alone, in full screen", self.toggle_full_screen),
            ("Ctrl+R", "Start or stop recording", self.context.toggle_recording),
            ("Ctrl+I", "Choose the input", self.inputs.device.showPopup),
            ("Ctrl+K", "Type the pitch of A4", self.pitch.edit_a4),
            ("Ctrl+T", "Change between light and dark", self._toggle_theme),
            ("Ctrl+,", "Settings", self.open_settings),
            ("F1", "This sheet", self.open_help),
            ("Ctrl+Q", "Quit", self.close),
        )
        for keys, _, action in actions:
            bind(self, keys, action)[0].setAutoRepeat(False)
        return [
            (f"Ctrl+1 to Ctrl+{len(PAGES)}", "Go to a page"),
            ("Tab, Shift+Tab", "Move between the controls"),
            ("Esc", "Dismiss a warning, or go back"),
            ("Page Down, Page Up", "The next key up or down"),
            *((keys, meaning) for keys, meaning, _ in actions),
        ]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:  # not a shortcut, so that a page or a field can use it first
            if not self.full_screen:
                self.banner.dismiss()
            self._leave_full_screen()
            self.page(self.current).setFocus()
        else:
            super().keyPressEvent(event)

    def _poll(self) -> None:
        self.context.poll()
        resting = self.context.resting or self.context.status.phase is not Phase.LISTENING
        interval = RESTING_POLL_MILLISECONDS if resting else POLL_MILLISECONDS
        if interval != self._timer.interval():
            self._timer.setInterval(interval)

    def _show_tab(self) -> None:
        self.show_page(self.current)

    def _show_title(self) -> None:
        piano = self.context.tuning.state.piano
        self.setWindowTitle(f"{piano} – Aliquot" if piano else "Aliquot")

    def _open(self, sheet: QDialog) -> None:
        if self.sheet:
            self.sheet.close()
            self.sheet.deleteLater()
        self.sheet = sheet
        zoom_contents(sheet)
        sheet.show()

    def _toggle_theme(self) -> None:
        self.context.choose_theme("light" if self.context.theme.dark else "dark")

    def _follow_system(self) -> None:
        self.context.choose_theme(self.context.preferences.values.theme)

    def _leave_full_screen(self) -> None:
        if self.full_screen:
            self.full_screen.hide()
            self.full_screen.deleteLater()
            self.full_screen = None
            self.setWindowState(self.windowState() & ~Qt.WindowState.WindowFullScreen)

    def _uncover_warning(self, _: str, warning: bool) -> None:
        if warning:
            self._leave_full_screen()


def _page_class(name: str) -> type[Page]:
    return getattr(importlib.import_module(f"app.window.{name}.page"), PAGES[name][1])
