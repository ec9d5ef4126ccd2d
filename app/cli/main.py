"""The `aliquot` command. Without a subcommand it opens the window.

Each of `COMMANDS` is a module with a `SUMMARY`, `EXAMPLES`, `add_flags` and `run`.
"""

import argparse
import glob
import os
import re
import signal
import sys
import textwrap
import threading
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from app.cli.input_options import add_input_options
from app.cli.terminal import OutputClosed, complain, prepare_streams
from app.cli.tuning_options import add_tuning_options, adopt_naming
from app.storage import WINDOWS
from hardware.errors import AliquotError

COMMANDS = ("devices", "listen", "analyze", "record", "render", "measure", "curve", "report", "experiment")
EXAMPLES = """\
examples:
  aliquot                            open the tuner on the default microphone
  aliquot --demo                     open it on a simulated piano
  aliquot listen --a4 442            tune in the terminal
  aliquot analyze take.wav           list a recording's notes, cents and chords
  aliquot record take.wav            record the microphone until Ctrl-C
  aliquot analyze --help             show one command's flags and examples

exit status: 0 for success, 1 if an input failed, 2 for a wrong call"""


class _Terminated(KeyboardInterrupt):
    """SIGTERM, Ctrl-Break or a closed terminal, which ends a command as Ctrl-C does."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> Any:
        """Say what is wrong without a screenful of usage before it."""
        self.exit(2, f"{self.prog}: error: {message}\nSee '{self.prog} --help'.\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("aliquot", version("aliquot"))
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="aliquot",
        usage="aliquot [--demo | --input FILE] [FLAGS]\n       aliquot COMMAND ...",
        description="A piano tuner built on the sparse Fourier transform. Without a command, it opens its window.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="show the version")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", prog="aliquot")
    for name in COMMANDS:
        module = import_module(f"app.cli.{name}")
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=f"{module.SUMMARY[0].upper()}{module.SUMMARY[1:]}.",
            epilog="examples:\n" + textwrap.indent(module.EXAMPLES, "  "),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        command.set_defaults(run=module.run, refuse=command.error)
        module.add_flags(command)
    add_input_options(parser)
    add_tuning_options(parser)
    parser.set_defaults(run=_open_window)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Without `argv` it takes charge of the process, as the script does."""
    if argv is not None:
        return _run(list(argv))
    _prepare_process()
    status = _run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:  # else Python would try again at exit, and print a traceback
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if any(thread.name == "analysis" for thread in threading.enumerate()):
        os._exit(status)  # it is still compiling, and LLVM may crash if Python shuts down around it
    return status


def _run(argv: list[str]) -> int:
    try:
        parser = build_parser()
        if argv and not argv[0].startswith("-") and "." in os.path.basename(argv[0]):
            parser.error(f"a file needs a command or a flag: aliquot analyze {argv[0]}, or aliquot --input {argv[0]}")
        adopt_naming(argv)
        args = parser.parse_args(argv)
        if args.command and argv[0] != args.command:
            parser.error(f"flags go after the command: aliquot {args.command} {argv[0]} ...")
        if WINDOWS and "files" in args:
            args.files = _matching(args.files)
        return args.run(args)
    except AliquotError as error:
        complain(str(error))
        return 1
    except (OutputClosed, BrokenPipeError):  # the reader has all that it wanted
        return 0
    except KeyboardInterrupt as interrupt:
        complain("cancelled")
        return 128 + (signal.SIGTERM if isinstance(interrupt, _Terminated) else signal.SIGINT)


def _prepare_process() -> None:
    def terminate(*_: object) -> None:
        raise _Terminated

    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, terminate)
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # the matrices are small; idle threads only spin
        os.environ.setdefault(variable, "1")
    prepare_streams()
    if getattr(sys, "frozen", False):  # a bundle's workers are the bundle itself, started again
        import_module("multiprocessing").freeze_support()


def _matching(patterns: list[Any]) -> list[Any]:
    """The files that `*.flac` means, for Windows' shells leave that to the program. Brackets are part of a name."""
    found = {
        pattern: sorted(glob.glob(str(pattern).replace("[", "[[]")))
        for pattern in patterns
        if re.search(r"[*?]", str(pattern))
    }
    return [type(pattern)(name) for pattern in patterns for name in found.get(pattern) or [pattern]]


def _open_window(args: argparse.Namespace) -> int:
    try:
        from app.window.launch import launch
    except ImportError as error:
        raise AliquotError(f"the window cannot open: {error}. `aliquot listen` tunes in the terminal") from None
    return launch(args)
