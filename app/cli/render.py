"""`aliquot render`: a tone recording as a WAV."""

import argparse
from contextlib import closing
from pathlib import Path
from typing import Any

from app.cli.flags import add_command
from app.cli.terminal import Progress, complain
from app.storage import check_output

EXAMPLES = """\
aliquot analyze take.wav --tones take.tones
aliquot render take.tones tones-only.wav"""


def add_parser(commands: Any) -> None:
    parser = add_command(commands, "render", "turn a tone recording back into sound", examples=EXAMPLES)
    parser.add_argument("tones", type=Path, metavar="TONES", help="the tone recording")
    parser.add_argument(
        "output", type=Path, metavar="OUT.wav", help="24-bit, aligned with the original and at its rate"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace OUT.wav if it exists")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from app.recording.rendering import ToneSource, render

    with closing(ToneSource(args.tones)) as source, closing(Progress()) as progress:
        check_output(args.output, overwrite=args.overwrite, source=args.tones)
        if source.warning:
            complain(source.warning)
        render(source, args.output, lambda share: progress.show(share, args.output.name))
    return 0
