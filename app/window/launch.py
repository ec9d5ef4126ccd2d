"""From the command line to an open window, and from there to a clean end."""

import argparse
import ctypes
import importlib.util
import os
import sys
from pathlib import Path

from app.display.inputs import Input
from app.live.session import Session
from app.live.status import Kind
from app.preferences import PreferenceFile, Preferences
from hardware.errors import AliquotError
from hardware.files import AudioFile

SWITCH_SECONDS = 0.001  # Python's usual 5 ms between threads is a third of the strobe's frame


def launch(args: argparse.Namespace) -> int:
    """Open the window, and return once it is closed. A flag that cannot be used raises `AliquotError` first."""
    check_display()
    preferences = PreferenceFile()
    wanted = wanted_input(args, preferences.values)
    sys.setswitchinterval(SWITCH_SECONDS)
    with Session() as session:
        wanted.start(session)  # the device opens and the kernels load while Qt does
        try:
            from app.window.application import run
        except ImportError as error:
            raise _missing_library(error) from None
        return run(args, session, preferences, wanted)


def wanted_input(args: argparse.Namespace, preferences: Preferences) -> Input:
    if args.input:
        AudioFile(args.input, args.channel).close()
    elif not (args.demo or args.device):
        return Input(Kind.MICROPHONE, preferences.device, args.channel or preferences.channel)
    return Input.from_flags(args)


def check_display() -> None:
    """Qt aborts without a screen, and blames one library whichever is missing. Say what is really wrong."""
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM") or os.environ.get("WAYLAND_DISPLAY"):
        return
    if not os.environ.get("DISPLAY"):
        raise AliquotError("there is no screen for the window (DISPLAY is not set); `aliquot listen` needs none")
    package = importlib.util.find_spec("PySide6")
    plugin = Path(package.origin).parent / "Qt/plugins/platforms/libqxcb.so" if package and package.origin else None
    if not plugin or not plugin.exists():  # a Qt from the system has what it needs
        return
    try:
        xcb = ctypes.CDLL(str(plugin))  # and with it libxcb
    except OSError as error:
        raise _missing_library(error) from None
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        raise AliquotError(f"the screen {os.environ['DISPLAY']} does not answer; `aliquot listen` needs none")
    # The connection stays open: an X server with no other client would reset if it closed.


def _missing_library(error: Exception) -> AliquotError:
    return AliquotError(f"the window needs a library that is missing: {error}. `aliquot listen` tunes in the terminal")
