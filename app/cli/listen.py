"""`aliquot listen`: the live tuner in a terminal."""

from __future__ import annotations

import argparse
import math
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from app.cli.flags import add_command
from app.cli.input_options import add_input_options, add_seconds_option
from app.cli.terminal import LiveLine, emit, tell
from app.cli.tuning_options import add_tuning_options, settings_from

if TYPE_CHECKING:
    from app.live.status import News

LOG_SECONDS = 0.5  # between lines about the same notes, where a line cannot be redrawn
EXAMPLES = """\
aliquot listen
aliquot listen --device usb --a4 442 --lock A4
aliquot listen --demo --json --seconds 5"""


def add_parser(commands: Any) -> None:
    parser = add_command(commands, "listen", "run the live tuner in the terminal", examples=EXAMPLES)
    parser.add_argument("--json", action="store_true", help="print one JSON frame a line")
    add_seconds_option(parser)
    add_input_options(parser)
    add_tuning_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from app.cli.monitor import describe, open_input, wait_for_kernels, watch
    from app.live.session import Session

    display, until, announced = _Display(json=args.json), args.seconds or math.inf, False
    with suppress(KeyboardInterrupt), Session(settings_from(args)) as session:
        try:
            wait_for_kernels(session, args)
            open_input(session, args)
            for news in watch(session, display.line):
                if not announced:
                    tell(f"Listening to {describe(news.status)}. Ctrl-C stops.")
                    announced = True
                display.show(news, until)
                if news.status.seconds >= until:
                    break
        finally:
            display.line.clear()
        session.close()
        display.show(session.poll(), until)
        display.line.clear()
    return 0


class _Display:
    """On a terminal, one line that moves, with each finished note above it. Elsewhere, a log."""

    def __init__(self, *, json: bool) -> None:
        self.line = LiveLine(sys.stdout)
        self._json = json
        self._keys: list[int] = []
        self._logged_at = 0.0
        self._headed = False

    def show(self, news: News, until: float) -> None:
        from app.cli.as_json import frame_json
        from app.cli.as_text import EVENT_HEADING, event_text, frame_text

        frames = [frame for frame in news.frames if frame.time <= until + 1e-9]
        if self._json:
            emit("".join(frame_json(frame) + "\n" for frame in frames))
        elif self.line.visible:
            for event in news.events:
                self.line.clear()
                emit(("" if self._headed else EVENT_HEADING + "\n") + event_text(event) + "\n")
                self._headed = True
            if frames:
                silent = f"  level {news.status.level_db:.0f} dB"
                self.line.show(frame_text(frames[-1]) + ("" if frames[-1].notes else silent))
        else:
            for frame in frames:
                keys = [note.midi for note in frame.notes]
                if keys != self._keys or (keys and frame.time - self._logged_at >= LOG_SECONDS - 1e-3):
                    emit(frame_text(frame) + "\n")
                    self._keys, self._logged_at = keys, frame.time
