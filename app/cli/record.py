"""`aliquot record`: the microphone to a WAV file, while the analysis goes on."""

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path

from app.cli.input_options import add_input_options, add_seconds_option
from app.cli.terminal import LiveLine, emit, printable, tell
from app.cli.tuning_options import add_tuning_options, settings_from
from app.display.figures import clock_text
from app.storage import check_name, is_taken
from hardware.errors import AliquotError

SUMMARY = "record the microphone to a 24-bit WAV file"
EXAMPLES = """\
aliquot record take.wav
aliquot record take.wav --stereo
aliquot record take.wav --seconds 30 --device usb --channel 2"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUT.wav")
    add_seconds_option(parser)
    parser.add_argument("--stereo", action="store_true", help="keep both channels of a stereo input")
    parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")
    add_input_options(parser)
    add_tuning_options(parser)


def run(args: argparse.Namespace) -> int:
    _check_output(args)
    replace = os.path.isfile(args.output)  # allowed, or empty

    from app.cli.as_text import meter_text
    from app.cli.monitor import describe, watch
    from app.display.inputs import Input
    from app.live.session import Session

    line, announced, reading = LiveLine(sys.stderr), False, ""
    session = Session(settings_from(args))
    try:
        with suppress(KeyboardInterrupt), session:
            session.record_next_input(args.output, overwrite=replace, seconds=args.seconds, stereo=args.stereo)
            Input.from_flags(args).start(session, persist=False)
            for news in watch(session, line):
                status = news.status
                recorded = status.last_take.seconds if status.last_take else 0.0
                if status.take_problem or (args.seconds and recorded >= args.seconds - 1 / status.sample_rate):
                    break
                if status.take and not announced:
                    tell(f"Recording {describe(status)} to {args.output}. Ctrl-C stops.")
                    announced = True
                reading = meter_text(news.frames[-1]) if news.frames else reading
                if status.take:
                    line.show(f"REC {clock_text(status.take.seconds, 1)}  level {status.level_db:4.0f} dB  {reading}")
    finally:
        line.clear()
        if take := session.status.last_take:
            emit(f"Saved {clock_text(take.seconds, 2)} in {printable(args.output)}\n")
    if session.status.take_problem:
        raise AliquotError(session.status.take_problem)
    return 0


def _check_output(args: argparse.Namespace) -> None:
    check_name(Path(args.output))
    suffix = os.path.splitext(args.output)[1]
    if suffix.lower() in (".flac", ".mp3", ".ogg", ".opus", ".m4a", ".aif", ".aiff"):
        args.refuse(f"argument OUT.wav: a recording is a WAV file, so its name cannot end in {suffix}")
    if os.path.isfile(args.output):
        if args.input and os.path.exists(args.input) and os.path.samefile(args.input, args.output):
            args.refuse(f"argument OUT.wav: {args.output} is also the input")
        if is_taken(Path(args.output)) and not args.overwrite:
            raise AliquotError(f"{args.output}: the file exists already; add --overwrite to replace it")
