"""Processor time of the live pipeline beside aubio's `yinfast`, on the same corpus notes in one run.

    python benchmarks/live.py [--corpus DIR] [--every N]

Both are fed blocks of 1,024 samples. `yinfast` is C, reads every sample and finds one pitch; it needs the
`benchmarks` extra.
"""

import argparse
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "corpus")
    parser.add_argument("--every", type=int, default=1, help="take every Nth note")
    args = parser.parse_args()
    paths = sorted(args.corpus.glob("notes/*/*.flac"))[:: args.every]
    if not paths:
        parser.error(f"there are no notes under {args.corpus}")
    warm_up()
    ours = theirs = heard = 0.0
    for path in paths:
        sound, rate = soundfile.read(path, dtype="float32")
        blocks = sound[: len(sound) // BLOCK * BLOCK].reshape(-1, BLOCK)
        ours += seconds_taken(run_pipeline, blocks, rate)
        theirs += seconds_taken(run_yinfast, blocks, rate)
        heard += blocks.size / rate
    print(f"{len(paths)} notes, {heard:.0f} s of sound")
    print(f"pipeline {1000 * ours / heard:.1f} ms a second, yinfast {1000 * theirs / heard:.1f}: {ours / theirs:.2f} ×")


if __name__ == "__main__":
    main()
