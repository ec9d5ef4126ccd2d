"""Processor time of the live pipeline beside aubio's `yinfast`, on the same corpus notes in one run.

    python benchmarks/live.py [--corpus DIR] [--every N]

Both are fed blocks of 1,024 samples. `yinfast` is C, reads every sample and finds one pitch; it needs the
`benchmarks` extra. Hiss at −60 dB stands for the time between notes. Exits with 1 if a floor is broken.
"""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path

import aubio
import numpy as np
import soundfile
from numpy.typing import NDArray

from engine.live.pipeline import Pipeline, warm_up

BLOCK = 1024
YIN_WINDOW = 4096
MOST_TIMES = {"notes": 3.6, "quiet": 1.5}  # of yinfast's time


def run_pipeline(blocks: NDArray[np.float32], rate: int) -> None:
    pipeline = Pipeline(rate)
    for block in blocks:
        pipeline.feed(block)
    pipeline.finish()


def run_yinfast(blocks: NDArray[np.float32], rate: int) -> None:
    pitch = aubio.pitch("yinfast", YIN_WINDOW, BLOCK, rate)
    for block in blocks:
        pitch(block)


def seconds_taken(run: Callable[[NDArray[np.float32], int], None], blocks: NDArray[np.float32], rate: int) -> float:
    began = time.process_time()
    run(blocks, rate)
    return time.process_time() - began


def compare(name: str, sounds: list[tuple[NDArray[np.float32], int]]) -> bool:
    ours = theirs = heard = 0.0
    for sound, rate in sounds:
        blocks = sound[: len(sound) // BLOCK * BLOCK].reshape(-1, BLOCK)
        ours += seconds_taken(run_pipeline, blocks, rate)
        theirs += seconds_taken(run_yinfast, blocks, rate)
        heard += blocks.size / rate
    print(f"{name}, {heard:.0f} s: {1000 * ours / heard:.1f} ms a second, yinfast {1000 * theirs / heard:.1f}", end="")
    print(f": {ours / theirs:.2f} ×")
    return ours <= MOST_TIMES[name] * theirs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "corpus")
    parser.add_argument("--every", type=int, default=1, help="take every Nth note")
    args = parser.parse_args()
    paths = sorted(args.corpus.glob("notes/*/*.flac"))[:: args.every]
    if not paths:
        parser.error(f"there are no notes under {args.corpus}")
    warm_up()
    hiss = np.random.default_rng(0).standard_normal(60 * 48_000, np.float32) / 1000
    kept = compare("notes", [soundfile.read(path, dtype="float32") for path in paths])
    return 0 if compare("quiet", [(hiss, 48_000)]) and kept else 1


if __name__ == "__main__":
    sys.exit(main())
