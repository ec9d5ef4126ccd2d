"""Watching a session from a terminal, for `listen` and `record`."""

import argparse
import time
from collections.abc import Iterator

from app.cli.terminal import LiveLine, complain, preparing
from app.live.session import Session
from app.live.status import Hint, Kind, News, Phase, Status
from hardware.errors import AliquotError
from hardware.files import AudioFile
from hardware.microphone import Microphone
from hardware.pacing import BLOCK_SECONDS

REPEAT_SECONDS = 30.0  # before the same hint is given again


def wait_for_kernels(session: Session, args: argparse.Namespace) -> None:
    """Try the input meanwhile, so that nobody waits only to be told that there is none."""
    if not args.demo:
        (Microphone(args.device, args.channel) if args.input is None else AudioFile(args.input, args.channel)).close()
    with preparing():
        while not session.status.ready:
            time.sleep(BLOCK_SECONDS)


def describe(status: Status) -> str:
    """The input, like `'USB microphone' at 48000 Hz`."""
    if status.kind is Kind.DEMO:
        return "the demo, a simulated piano"
    return f"{status.name!r} at {status.sample_rate} Hz"


def watch(session: Session, line: LiveLine) -> Iterator[News]:
    """The news from when the input opens until it ends. Hints are printed above `line`, and a failure is raised."""
    hinted_at: dict[Hint, float] = {}
    while True:
        news = session.poll()
        status = news.status
        if status.hint and status.seconds - hinted_at.get(status.hint, -REPEAT_SECONDS) >= REPEAT_SECONDS:
            line.clear()
            complain(status.hint.value)
        if status.hint:
            hinted_at[status.hint] = status.seconds
        if status.sample_rate:
            yield news
        if status.phase is Phase.FAILED:
            raise AliquotError(status.problem)
        if status.phase is Phase.ENDED:
            if status.problem:
                line.clear()
                complain(f"warning: {status.problem}")
            return
        time.sleep(BLOCK_SECONDS)
