"""Where the window speaks: a banner for what lasts, and a line at the foot for what passes."""

import textwrap

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAccessibleAnnouncementEvent
from PySide6.QtWidgets import QFrame, QWidget

from app.display.notices import Notice, hint_for, notice_for, summary_of
from app.window.context import Context
from app.window.triggers import timer
from app.window.widgets.basics import Button, Label, ShortLabel, set_role
from app.window.widgets.layouts import GAP, row

NEWS_MILLISECONDS = 6000
LONGEST_NOTICE = 400  # characters: the banner must not crowd out the page


class Banner(QFrame):
    """The demo's label, a lost device, or a warning until it is dismissed. Hidden when there is nothing to say."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._warnings: list[str] = []
        self.notice: Notice | None = None
        self.setAccessibleName("Notice")
        self._label, self._text = Label(role="badge"), Label(wrap=True)
        self.dismiss_button = Button("Dismiss", self.dismiss, "link", tip="Esc")
        layout = row(self._label, (self._text, 1), self.dismiss_button, spacing=GAP, margins=(GAP, 5, GAP, 5))
        layout.setAlignment(self._label, Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(layout)
        self.hide()
        context.status_changed.connect(self._refresh)
        context.message.connect(self._hear)

    def dismiss(self) -> None:
        """Take away the warning on show, and so show the one before it."""
        del self._warnings[-1:]
        self._refresh()

    def _hear(self, text: str, warning: bool) -> None:
        if warning:
            self._warnings = [*(other for other in self._warnings if other != text), text]
            self._refresh()

    def _refresh(self) -> None:
        notice = notice_for(self._context.status)
        if self._warnings:
            notice = Notice("Warning", self._warnings[-1], alert=True)
        if notice == self.notice:
            return
        self.notice = notice
        self.setVisible(notice is not None)
        if notice:
            self._label.setText(notice.label.upper())
            self._text.setText(textwrap.shorten(notice.text, LONGEST_NOTICE, placeholder=" …"))
            self.dismiss_button.setVisible(bool(self._warnings))
            self.setAccessibleDescription(f"{notice.label}: {notice.text}")
            _announce(self, self.accessibleDescription())
            set_role(self, "alert" if notice.alert else "note")


class StatusLine(ShortLabel):
    """News for a few seconds, else a hint about the sound, else what is being heard. It never moves the page."""

    def __init__(self, context: Context) -> None:
        super().__init__(role="muted")
        self._context = context
        self._news = ""
        self.setIndent(2)
        self._timer = timer(self, NEWS_MILLISECONDS, self.stop, once=True)
        context.status_changed.connect(self._refresh)
        context.message.connect(self._hear)
        self._refresh()

    def stop(self) -> None:
        """Take the news away."""
        self._timer.stop()
        self._news = ""
        self._refresh()

    def _hear(self, text: str, warning: bool) -> None:
        if not warning:
            self._news = text
            self._timer.start()
            _announce(self, text)
            self._refresh()

    def _refresh(self) -> None:
        status = self._context.status
        if self._news:
            self.say(self._news, "")
        elif hint := hint_for(status):
            self.say(f"▲ {hint}", "warning")
        else:
            self.say(summary_of(status), "muted")


def _announce(widget: QWidget, text: str) -> None:
    """Have a screen reader say this, wherever the focus is."""
    QAccessible.updateAccessibility(QAccessibleAnnouncementEvent(widget, text))
