"""Hours of sound through the live session, faster than real time: do memory and the cost of a frame stay flat?

    python benchmarks/endurance.py [--hours 2] [--record]

A synthetic piano plays the same minute over and over: single notes, pins being turned, unisons, chords, a pedalled
run and a pause. So every stretch does the same work, and any growth is the program's. The exit status is 1 if
memory or cost grew beyond the limits below.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.live.session import Session
from app.live.status import Phase
from hardware.source import Block
from hardware.synthetic import DemoPiano, SyntheticPiano

RATE = 48_000
LOOP_SECONDS = 60
BLOCK = 1200
ROWS = 12
MAX_GROWTH_MB = 10.0
MAX_COST_RATIO = 1.25  # processor time itself varies by a tenth with the machine's other work


class Row(NamedTuple):
    minutes: float
    frames: int
    events: int
    milliseconds: float  # of processor time a frame, on all threads
    megabytes: float


class Loop:
    """A `Source` that repeats `sound`."""

    name = "Loop"
    sample_rate = RATE

    def __init__(self, sound: NDArray[np.float32], times: int) -> None:
        self._blocks = (block for _ in range(times) for block in sound.reshape(-1, BLOCK))

    def read(self) -> Block | None:
        samples = next(self._blocks, None)
        return None if samples is None else Block(samples)

    def close(self) -> None:
        self._blocks.close()


def one_minute() -> NDArray[np.float32]:
    demo, parts = DemoPiano(RATE, paced=False), []
    while demo.time < 40:
        parts.append(demo.read().samples)
    piano = SyntheticPiano(RATE)
    for midi in np.random.default_rng(0).integers(36, 96, 48):
        piano.strike(int(midi), 0.5)
        parts.append(piano.render(0.25))
    piano.release()
    parts.append(piano.render(10))
    return np.concatenate(parts)[: LOOP_SECONDS * RATE]


def resident_megabytes() -> float:
    """What is in memory now or, where the system does not tell, the most so far."""
    if sys.platform == "linux":
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def endure(session: Session, minutes: int) -> list[Row]:
    step = max(1, minutes // ROWS) * LOOP_SECONDS
    session.use_source(Loop(one_minute(), minutes))
    while not session.status.ready:
        time.sleep(0.1)
    print(f"{'minutes':>8} {'frames':>8} {'events':>8} {'ms a frame':>11} {'MB':>8}")
    rows: list[Row] = []
    frames, events, began = 0, 0, time.process_time()
    while True:
        news = session.poll()
        frames, events = frames + len(news.frames), events + len(news.events)
        if news.frames and news.frames[-1].time >= step * (len(rows) + 1):
            cost = 1000 * (time.process_time() - began) / frames
            rows.append(Row(step * (len(rows) + 1) / 60, frames, events, cost, resident_megabytes()))
            print("{:8.0f} {:8} {:8} {:11.3f} {:8.1f}".format(*rows[-1]), flush=True)
            frames, events, began = 0, 0, time.process_time()
        if news.status.phase is Phase.FAILED:
            sys.exit(news.status.problem)
        if news.status.phase is Phase.ENDED:
            return rows
        time.sleep(0.02)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=float, default=2.0, help="of sound, four minutes at least")
    parser.add_argument("--record", action="store_true", help="record it too: 520 MB an hour, in a temporary folder")
    args = parser.parse_args()
    minutes, began = max(4, round(60 * args.hours)), time.monotonic()
    with tempfile.TemporaryDirectory() as folder, Session() as session:
        if args.record:
            session.record_next_input(Path(folder) / "take.wav")
        rows = endure(session, minutes)[1:]  # the first stretch fills the caches and the ring buffers
    third = max(1, len(rows) // 3)
    ratio = np.median([row.milliseconds for row in rows[-third:]]) / np.median(
        [row.milliseconds for row in rows[:third]]
    )
    growth, threads = rows[-1].megabytes - rows[0].megabytes, threading.active_count() - 1
    print(f"{minutes} minutes at {60 * minutes / (time.monotonic() - began):.0f} times real time")
    print(f"memory grew by {growth:.1f} MB; a late frame costs {ratio:.2f} times an early one; {threads} threads left")
    if args.record:
        take = session.status.last_take
        print(session.status.take_problem or f"the take holds {take.seconds if take else 0:.0f} s")
    return int(growth > MAX_GROWTH_MB or ratio > MAX_COST_RATIO or threads > 0)


if __name__ == "__main__":
    sys.exit(main())
