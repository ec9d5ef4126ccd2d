"""`aliquot render`: a tone recording as a WAV."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from hardware.errors import AliquotError

EXAMPLE = """example:
  aliquot analyze take.wav --tones take.tones
  aliquot render take.tones tones-only.wav"""


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "render",
        help="turn a tone recording back into sound",
        description="Write a tone recording as a 24-bit WAV, aligned with the original and at its sample rate.",
        epilog=EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("tones", type=Path, metavar="TONES", help="the tone recording")
    parser.add_argument("output", type=Path, metavar="OUT.wav", help="the WAV to write")
    parser.add_argument("--overwrite", action="store_true", help="replace OUT.wav if it exists")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from app.recording.rendering import ToneSource, render

    with closing(ToneSource(args.tones)) as source:
        if args.output.is_file() and args.output.stat().st_size and not args.overwrite:
            raise AliquotError(f"{args.output}: exists already; add --overwrite to replace it")
        if source.warning:
            print(f"aliquot: {source.warning}", file=sys.stderr)
        render(source, args.output)
    return 0
