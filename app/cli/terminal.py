"""Results go to standard output; progress and errors to standard error."""

import math
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from hardware.errors import AliquotError

REDRAW_SECONDS = 0.1
LOG_SECONDS = 5.0  # between lines of progress where they cannot be redrawn
BAR_WIDTH = 20


class OutputClosed(Exception):
    """Whatever was reading standard output has gone."""


def emit(text: str) -> None:
    """Write results, flushed."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        raise OutputClosed from None
    except OSError as error:
        raise AliquotError(f"the output cannot be written: {(error.strerror or str(error)).lower()}") from None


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
    """The last line of a terminal, drawn over and over. On anything but a terminal it draws nothing."""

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
        self._line = LiveLine(sys.stderr)
        self._began: float | None = None
        self._due = 0.0

    def show(self, share: float, label: str) -> None:
        now = time.monotonic()
        if self._began is None:
            self._began, self._due = now, now + (5 * REDRAW_SECONDS if self._line.visible else LOG_SECONDS)
        if now < self._due:
            return
        left = f", {clock(math.ceil((now - self._began) * (1 - share) / share), 0)} left" if share > 0.02 else ""
        if self._line.visible:
            self._line.show(f"[{'#' * int(share * BAR_WIDTH):.<{BAR_WIDTH}}] {share:4.0%}{left}  {label}")
        else:
            tell(f"{share:.0%}{left}: {label}")
        self._due = now + (REDRAW_SECONDS if self._line.visible else LOG_SECONDS)

    def close(self) -> None:
        """Take the bar away, until the next `show`."""
        self._line.clear()


def clock(seconds: float, decimals: int = 2) -> str:
    """Like `1:05.25`, or `2:01:05.25` past an hour."""
    minutes, rest = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02}:{tail}" if hours else f"{minutes}:{tail}"
