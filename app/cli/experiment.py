"""`aliquot experiment`: measure the paper's claims, print the tables and write the plots."""

import argparse
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from app.cli.flags import count_flag
from app.cli.terminal import Progress, complain, emit, tell
from hardware.errors import AliquotError, cause_of

EXPERIMENTS = {
    "constants": "the constants in Theorems 1 and 2, under three kinds of noise",
    "scaling": "samples and time against k and FT",
    "tones": "time for up to 1,000 tones, beside an FFT",
    "duration": "success against duration times separation",
    "noise": "frequency error against noise, beside its lower bounds",
    "piano": "the paper's piano example: success against samples",
    "rivals": "a Nyquist-rate FFT, the matrix pencil and harminv, as the noise grows",
}
DEFAULT_TRIALS = 20
MOST_TRIALS = 10_000
SUMMARY = "measure the paper's claims and plot them"
EXAMPLES = """\
aliquot experiment                       all of them, briefly
aliquot experiment piano --trials 500    one of them, thoroughly"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    listed = "".join(f"  {name:11}{summary}\n" for name, summary in EXPERIMENTS.items())
    parser.epilog = f"experiments:\n{listed}\n{parser.epilog}"
    parser.add_argument("names", nargs="*", type=_name, metavar="NAME", help="which to run (default: all)")
    parser.add_argument(
        "--trials",
        type=count_flag(1, MOST_TRIALS),
        default=DEFAULT_TRIALS,
        metavar="N",
        help="trials for each point; the slow methods get a tenth as many (default: %(default)s)",
    )
    parser.add_argument("--seed", type=count_flag(0, 2**32 - 1), default=0, metavar="N", help="(default: %(default)s)")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("aliquot-experiments"),
        metavar="FOLDER",
        help="where NAME.png and NAME.csv go, replacing those of an earlier run (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    from app.experiments import accuracy, cost, limits
    from app.experiments.trials import Lab
    from app.storage import write_atomically

    experiments = {
        "constants": accuracy.constants,
        "scaling": cost.scaling,
        "tones": cost.tones,
        "duration": limits.duration,
        "noise": accuracy.noise,
        "piano": cost.piano,
        "rivals": limits.rivals,
    }
    try:
        args.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else cause_of(error)
        raise AliquotError(f"{args.output}: cannot be used as a folder: {cause}") from None
    draw = _load_plotting()
    names = list(dict.fromkeys(args.names or EXPERIMENTS))
    for number, name in enumerate(names, 1):
        with closing(Progress()) as progress:
            report = partial(_report, progress, f"{name} ({number} of {len(names)})")
            finding = experiments[name](Lab(args.trials, args.seed, report))
        emit(f"{name}: {finding.table.as_text()}\n")
        write_atomically(args.output / f"{name}.csv", finding.table.as_csv().encode())
        if draw:
            write_atomically(args.output / f"{name}.png", draw(finding.panels))
    tell(f"The {'plots and ' if draw else ''}tables are in {args.output}")
    return 0 if draw else 1


def _load_plotting() -> Callable[..., bytes] | None:
    try:
        from app.window.experiment_plots import draw
    except ImportError as error:
        complain(f"there will be tables but no plots, since Qt cannot be loaded: {error}")
        return None
    return draw


def _report(progress: Progress, experiment: str, share: float, method: str) -> None:
    progress.show(share, f"{experiment}, {method}")


def _name(text: str) -> str:
    if text not in EXPERIMENTS:
        raise argparse.ArgumentTypeError(f"there is no experiment {text!r}: choose from {', '.join(EXPERIMENTS)}")
    return text
