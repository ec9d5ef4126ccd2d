"""`aliquot analyze`: the live pipeline over files."""

import argparse
import os
import tempfile
from contextlib import closing
from pathlib import Path

from app.cli.flags import count_flag
from app.cli.input_options import add_channel_option
from app.cli.terminal import Progress, complain, emit
from app.cli.tuning_options import add_tuning_options, settings_from
from app.storage import check_name, check_output

EXPORTS = ("midi", "csv", "tones")
MAX_JOBS = 61  # the most that Windows can wait for
PRINT_CHARACTERS = 2**16
SUMMARY = "list the notes, cents and chords in audio files"
EXAMPLES = """\
aliquot analyze take.wav
aliquot analyze --json --a4 442 keys/*.flac
aliquot analyze take.wav --midi take.mid --csv take.csv --tones take.tones"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="WAV, FLAC, AIFF, MP3, Ogg or M4A")
    parser.add_argument("--json", action="store_true", help="print one JSON report a line")
    parser.add_argument("--frames", action="store_true", help="also report every position of the sliding window")
    add_channel_option(parser)
    parser.add_argument(
        "--jobs",
        type=count_flag(1, MAX_JOBS),
        metavar="N",
        help="files to analyse at once (default: one for each core)",
    )
    group = parser.add_argument_group("exports, of one FILE")
    group.add_argument("--midi", metavar="OUT", help="write the notes as a MIDI file")
    group.add_argument("--csv", metavar="OUT", help="write the notes as a table")
    group.add_argument("--tones", metavar="OUT", help="write the tone recording, which `aliquot render` plays back")
    group.add_argument("--overwrite", action="store_true", help="replace files that exist")
    add_tuning_options(parser)


def run(args: argparse.Namespace) -> int:
    exports = _exports(args)

    from app.cli.batch import cores, write_reports
    from app.cli.file_report import Request

    request = Request(settings_from(args), args.channel, args.json, args.frames, exports)
    files, progress = args.files, Progress()

    def show(share: float, index: int) -> None:
        progress.show(share, files[index] if len(files) == 1 else f"file {index + 1} of {len(files)}")

    failed = printed = False
    with tempfile.TemporaryDirectory(prefix="aliquot-") as folder:
        jobs = args.jobs or min(cores(), MAX_JOBS)
        with closing(progress), closing(write_reports(files, request, Path(folder), jobs, show)) as outcomes:
            for outcome in outcomes:
                progress.close()
                if outcome.report:
                    _print(outcome.report, "\n" if printed and not args.json else "")
                    printed = True
                for message in outcome.messages:
                    complain(message)
                failed |= outcome.report is None
    return int(failed)


def _exports(args: argparse.Namespace) -> dict[str, str]:
    """The files to export to, once it is sure that writing them destroys nothing."""
    exports = {kind: path for kind in EXPORTS if (path := getattr(args, kind)) is not None}
    taken = {os.path.realpath(args.files[0]): "the input"}
    for kind, path in exports.items():
        if len(args.files) > 1:
            args.refuse(f"argument --{kind}: exports one FILE, but {len(args.files)} were given")
        check_name(Path(path))
        if other := taken.get(os.path.realpath(path)):
            args.refuse(f"argument --{kind}: {path} is also {other}")
        taken[os.path.realpath(path)] = f"the file of --{kind}"
    for path in exports.values() if os.path.exists(args.files[0]) else ():
        check_output(Path(path), overwrite=args.overwrite, source=Path(args.files[0]))
    return exports


def _print(report: Path, before: str) -> None:
    emit(before)
    with report.open(encoding="utf-8") as text:
        while part := text.read(PRINT_CHARACTERS):
            emit(part)
    report.unlink()
