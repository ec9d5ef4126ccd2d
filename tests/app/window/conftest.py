import gc
import time

import pytest
import shiboken6
from PySide6.QtCore import QCoreApplication, QEvent, QTimer

from app.live.session import Session
from app.live.status import Kind, Phase, Status
from app.preferences import PreferenceFile
from app.window.context import Context
from app.window.shell.window import SMALLEST_WINDOW, MainWindow
from app.window.theme import Theme
from tests.rig.window import SMALLEST_PAGE


@pytest.fixture
def garbage_waits():
    """Qt deadlocks if an earlier test's plots are collected while it is connecting a signal, and so holds a lock."""
    gc.disable()
    yield
    gc.collect()
    gc.enable()


@pytest.fixture(autouse=True)
def running_timers(garbage_waits, qapp, monkeypatch, private_settings, no_thread_is_left):
    """Fails a test that leaves a timer running. Call it for those that run now."""
    started, start = [], QTimer.start

    def noting_start(timer, *interval):
        started.append(timer)
        start(timer, *interval)

    def running():
        return [timer for timer in started if shiboken6.isValid(timer) and timer.isActive()]

    monkeypatch.setattr(QTimer, "start", noting_start)
    yield running
    assert not [timer.parent() for timer in running()], "these left a timer running"


@pytest.fixture
def context(running_timers):
    """A context whose session has no input yet.

    Give it frames with `context.deliver(Update(...))`, or sound with `context.session.use_source` and `context.poll`.
    """
    with Session() as session:
        context = Context(session, PreferenceFile(), Theme())
        context.status = Status(Phase.LISTENING, Kind.OTHER, ready=True)
        yield context
        while not session.status.ready:  # kernels that are being compiled would outlive the test
            time.sleep(0.01)


@pytest.fixture
def show_page(context, running_timers):
    """`show_page(PageClass)` shows a page at its smallest size, and later shuts it down as the window would."""
    pages = []

    def show(page_class):
        pages.append(page := page_class(context))
        page.resize(*SMALLEST_PAGE)
        page.show()
        page.activateWindow()
        QCoreApplication.processEvents()
        return page

    yield show
    for page in pages:
        page.shut_down()
        page.close()
    leaked = [repr(timer.parent()) for timer in running_timers()]
    for page in pages:
        page.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not leaked, "these left a timer running after shut_down"


@pytest.fixture
def window(context):
    """The whole window at its smallest size, polling the context's session."""
    window = MainWindow(context)
    window.resize(*SMALLEST_WINDOW)
    window.show()
    window.activateWindow()
    QCoreApplication.processEvents()
    yield window
    while not context.session.status.ready:
        time.sleep(0.01)
    window.close()
    leaked = [repr(timer.parent()) for timer in window.findChildren(QTimer) if timer.isActive()]
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not leaked, "these left a timer running after the window closed"
