"""`aliquot render`: a tone recording as a WAV."""

import argparse
from contextlib import closing
from pathlib import Path

from app.cli.terminal import Progress, complain
from app.storage import check_output

SUMMARY = "turn a tone recording back into sound"
EXAMPLES = """\
aliquot analyze take.wav --tones take.tones
aliquot render take.tones tones-only.wav"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tones", type=Path, metavar="TONES", help="the tone recording")
    parser.add_argument(
        "output", type=Path, metavar="OUT.wav", help="24-bit, aligned with the original and at its rate"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace OUT.wav if it exists")


def run(args: argparse.Namespace) -> int:
    from app.recording.rendering import ToneSource, render

    with closing(ToneSource(args.tones)) as source, closing(Progress()) as progress:
        check_output(args.output, overwrite=args.overwrite, source=args.tones)
        if source.warning:
            complain(source.warning)
        render(source, args.output, lambda share: progress.show(share, args.output.name))
    return 0
