"""Results go to standard output; progress and errors to standard error."""

import codecs
import errno
import io
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any, TextIO

from app.note_names import note_text, plain
from hardware.errors import AliquotError, cause_of

REDRAW_SECONDS = 0.1
LOG_SECONDS = 5.0  # between lines of progress where they cannot be redrawn
_IN_ASCII = dict(zip("♯♭−–’“”×¢", '#b--\'""xc', strict=True)) | {"±": "+/-", "…": "..."}


class OutputClosed(Exception):
    """Whatever was reading standard output has gone."""


def prepare_streams() -> None:
    """Let any text be written, though there be no console, or its encoding lack ♯ or a customer's letters."""

    def stand_in(error: Any) -> tuple[str, int]:
        return "".join(_IN_ASCII.get(c) or ascii(c)[1:-1] for c in error.object[error.start : error.end]), error.end

    codecs.register_error("stand-in", stand_in)
    sys.stdout = sys.stdout or open(os.devnull, "w")  # noqa: SIM115
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="stand-in")


def emit(text: str) -> None:
    """Write results, flushed."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
            raise OutputClosed from None
        raise AliquotError(f"the output cannot be written: {cause_of(error)}") from None


def complain(message: str) -> None:
    """Write one line about an error or a warning."""
    tell(f"aliquot: {message}")


def tell(message: str) -> None:
    """Write one line that is not a result."""
    with suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def preparing() -> Iterator[None]:
    """Explain the wait, if the block takes so long that kernels must be compiling."""
    timer = threading.Timer(LOG_SECONDS, tell, ["Preparing the engine. This is slow only the first time."])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


def printable(text: str) -> str:
    """`text` on one line, with the control characters that a file's name may hold spelled out."""
    return "".join(ascii(c)[1:-1] if c < " " or "\x7f" <= c < "\xa0" or "\ud800" <= c <= "\udfff" else c for c in text)


class LiveLine:
    """The last line of a terminal, drawn over and over. On anything but a terminal it draws nothing.

    It is for readings, which have no total and so nothing for tqdm to count.
    """

    def __init__(self, stream: TextIO) -> None:
        self.visible = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._stream = stream
        self._width = 0

    def show(self, text: str) -> None:
        if self.visible:
            text = printable(text)[: shutil.get_terminal_size().columns - 1]
            self._write(f"\r{text:{self._width}}")
            self._width = len(text)

    def clear(self) -> None:
        if self._width:
            self._write(f"\r{'':{self._width}}\r")
            self._width = 0

    def _write(self, text: str) -> None:
        with suppress(OSError):  # the terminal was closed
            self._stream.write(text)
            self._stream.flush()


class Progress:
    """A bar on a terminal, and elsewhere a line now and then. Work that is over quickly shows neither."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._drawn = LiveLine(sys.stderr).visible

    def show(self, share: float, label: str) -> None:
        if self._bar is None:
            self._bar = self._begin()
        self._bar.set_description_str(printable(label), refresh=False)
        self._bar.update(min(share, 1.0) - self._bar.n)

    def close(self) -> None:
        """Take the bar away, until the next `show`."""
        if self._bar is not None:
            self._bar.clear()

    def _begin(self) -> Any:
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # no thread, so that workers can be forked
        tqdm.set_lock(threading.RLock())  # and no lock between processes
        start = partial(tqdm, total=1.0, leave=False, miniters=0, smoothing=0)
        if self._drawn:
            bar = "{bar:20} {percentage:3.0f}%, {remaining} left  {desc}"
            return start(bar_format=bar, delay=5 * REDRAW_SECONDS, mininterval=REDRAW_SECONDS, dynamic_ncols=True)
        log = SimpleNamespace(write=lambda text: tell(text.strip()) if text.strip() else None)  # tqdm would redraw
        line = "{percentage:.0f}%, {remaining} left: {desc}"
        return start(bar_format=line, delay=LOG_SECONDS, mininterval=LOG_SECONDS, file=log)


def key_name(midi: int) -> str:
    """A key's name as `--names` and `--transpose` ask."""
    return plain(note_text(midi))
