"""`aliquot listen`: the live tuner in a terminal."""

import argparse
import math
from contextlib import suppress

from app.cli.input_options import add_input_options, add_seconds_option
from app.cli.terminal import tell
from app.cli.tuning_options import add_tuning_options, settings_from

SUMMARY = "run the live tuner in the terminal"
EXAMPLES = """\
aliquot listen
aliquot listen --device usb --a4 442 --lock A4
aliquot listen --names german --lock Fis2 --partial 4
aliquot listen --demo --json --seconds 5"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON frame a line")
    add_seconds_option(parser)
    add_input_options(parser)
    add_tuning_options(parser)


def run(args: argparse.Namespace) -> int:
    from app.cli.live_display import LiveDisplay
    from app.cli.monitor import describe, wait_for_kernels, watch
    from app.display.inputs import Input
    from app.live.session import Session

    settings = settings_from(args)
    display, until, announced = LiveDisplay(settings, json=args.json), args.seconds or math.inf, False
    with suppress(KeyboardInterrupt), Session(settings) as session:
        try:
            wait_for_kernels(session, args)
            Input.from_flags(args).start(session, persist=False)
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
