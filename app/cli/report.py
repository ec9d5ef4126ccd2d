"""`aliquot report`: the customer's report as a PDF."""

import argparse
from dataclasses import replace
from pathlib import Path

from app.cli.flags import count_flag
from app.cli.tuning_options import add_naming_options
from hardware.errors import AliquotError

SUMMARY = "write the customer's report, with before and after"
EXAMPLES = """\
aliquot measure found.wav --output hall.piano
aliquot measure tuned.wav --output hall.piano --after
aliquot report hall.piano hall.pdf"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("piano", type=Path, metavar="PIANO", help="a piano file, or an Entropy .ept file")
    parser.add_argument("output", type=Path, metavar="OUT.pdf", help="the PDF to write")
    parser.add_argument("--overwrite", action="store_true", help="replace OUT.pdf if it exists")
    add_naming_options(parser)
    parser.add_argument("--visit", type=count_flag(1, 10_000), metavar="N", help="the Nth visit, not the latest")


def run(args: argparse.Namespace) -> int:
    from app.piano.file import read_piano
    from app.storage import check_output

    piano = read_piano(args.piano)
    if args.visit:
        if args.visit > len(piano.visits):
            raise AliquotError(f"{args.piano}: has no visit {args.visit}; it has {len(piano.visits)}")
        piano = replace(piano, visits=piano.visits[: args.visit])
    check_output(args.output, overwrite=args.overwrite, source=args.piano)
    try:
        from app.window.report.pdf import write_report
    except ImportError as error:
        raise AliquotError(f"the report needs Qt, which could not be loaded: {error}") from None
    write_report(piano, args.output)
    return 0
