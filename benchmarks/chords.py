"""Chords and playing, mixed from the corpus's real notes: names, the pedal and velocities.

    python benchmarks/chords.py [--corpus DIR] [--chords N]

Each chord is played alone, and again under a melody. Waltzes and arpeggios are played with and without the pedal,
each note at a level of its own. Last, field.py's `note_lengths` is scored on the lengths of the MIDI export.
The exit status is 1 if a figure is below its floor.
"""

import argparse
import importlib
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

from app.recording.note_log import NoteLog
from app.recording.touch import pedalling, velocities
from engine.live.pipeline import Pipeline
from engine.music.chords import chord_symbol
from engine.values.frames import Update

STRIKE = 0.1  # seconds into each of the corpus's notes
DAMPER = 25.0  # nepers a second
TRIADS = ((0, 4, 7), (0, 3, 7), (0, 3, 8), (0, 5, 9), (0, 3, 6), (0, 5, 7))
SEVENTHS = ((0, 4, 7, 10), (0, 4, 7, 11), (0, 3, 7, 10), (0, 3, 6, 10))
BARS, BAR_SECONDS = 4, 1.8
FLOORS = {"right name": 0.85, "no other name": 0.8, "kept under a melody": 0.85}
FLOORS |= {"pedal found": 0.5, "no pedal invented": 0.93, "velocity, correlation with level": 0.8}
FLOORS |= {"ends right, with pedal": 0.6, "ends right, without": 0.8, "performances' MIDI lengths, F1": 0.62}

Piano = dict[int, Path]


class Stroke(NamedTuple):
    key: int
    start: float
    end: float
    level_db: float = 0.0


@cache
def load(path: Path) -> tuple[NDArray[np.float64], int]:
    sound, rate = soundfile.read(path)
    return sound / sound[: round((STRIKE + 0.15) * rate)].std(), rate


def play(piano: Piano, strokes: list[Stroke]) -> Update:
    """What the pipeline makes of these strokes. Every note is first brought to one level."""
    rate = load(piano[strokes[0].key])[1]
    mix = np.zeros(round((max(stroke.end for stroke in strokes) + 0.6) * rate))
    for key, start, end, level_db in strokes:
        part = mix[round(start * rate) :][: len(sound := load(piano[key])[0])]
        damped = np.maximum(0, np.arange(len(part)) / rate - STRIKE - (end - start))
        part += sound[: len(part)] * 10 ** (level_db / 20) * np.exp(-DAMPER * damped)
    return hear(0.5 * mix / np.abs(mix).max(), rate)


def hear(sound: NDArray[np.float64], rate: int) -> Update:
    pipeline = Pipeline(rate)
    update = pipeline.feed(sound.astype(np.float32))
    return Update(update.frames, update.events + pipeline.finish().events)


def logged(update: Update) -> NDArray[np.void]:
    log = NoteLog()
    log.feed(update)
    return log.notes()


def as_exported(clips: list[tuple[NDArray[np.float64], int]]) -> list[dict]:
    """Reports in which each note ends as its key comes up."""
    logs = (logged(hear(*clip)) for clip in clips)
    keys = (zip(notes["midi"], notes["start"], pedalling(notes)[1], strict=True) for notes in logs)
    return [{"events": [{"notes": [{"midi": k, "start": s, "end": e} for k, s, e in each]}]} for each in keys]


def naming(piano: Piano, keys: list[int], melody: list[int]) -> tuple[float, bool, bool, float]:
    """The wait for the name; whether it is right, and the only one; and for how much of a melody it is kept."""
    chord, symbol = [Stroke(key, 0, 2.6) for key in keys], chord_symbol(keys)
    tune = [Stroke(key, 0.9 + 0.4 * index, 1.3 + 0.4 * index) for index, key in enumerate(melody)]
    frames = play(piano, chord + tune).frames
    alone, under = ([f.chord for f in frames if first < f.time < last] for first, last in ((0.5, 1.0), (1.0, 2.6)))
    wait = next((frame.time - STRIKE for frame in frames if frame.chord == symbol), np.inf)
    return wait, alone[-1] == symbol, set(alone) == {symbol}, under.count(alone[-1]) / len(under)


def piece(rng: np.random.Generator, *, waltz: bool, pedal: bool) -> list[Stroke]:
    """A few bars under a melody. The pedal is changed with each bar."""
    strokes = []
    for bar in range(BARS):
        root, third = int(rng.integers(36, 46)), int(rng.integers(3, 5))
        chord = [root + 12 + third, root + 19, root + 24]
        beats = [[root], chord, chord] if waltz else [[key] for key in (root, root + 7, root + 12, *chord)]
        for index, keys in enumerate(beats):
            start, length = BAR_SECONDS * (bar + index / len(beats)), BAR_SECONDS / len(beats)
            tune = [root + 31 + int(rng.choice([0, 5, 5 + third]))] * (index % 2 == 0)
            end = BAR_SECONDS * (bar + 1) if pedal else start + length
            strokes += [Stroke(key, start, end, rng.uniform(-18, 0)) for key in keys + tune]
    return strokes


def touch(piano: Piano, strokes: list[Stroke]) -> tuple[float, float, float]:
    """For how much of the time the pedal is found, how well velocities follow levels, and the share of right ends."""
    notes, pairs, right = logged(play(piano, strokes)), [], []
    forces = velocities(notes)
    for key, start, end, level_db in strokes:
        end = min([end, *(later.start for later in strokes if later.key == key and later.start > start)])
        for row in np.flatnonzero((notes["midi"] == key) & (abs(start + STRIKE - notes["start"]) < 0.08)):
            pairs.append((level_db, forces[row]))
            right.append(abs(end + STRIKE - notes["end"][row]) <= max(0.1, 0.2 * (end - start)))
    down = sum(up - down for down, up in pedalling(notes)[0]) / (BARS * BAR_SECONDS)
    return down, np.corrcoef(np.transpose(pairs))[0, 1], float(np.mean(right))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "corpus")
    parser.add_argument("--chords", type=int, default=40, help="how many; and a tenth as many pieces, each twice")
    args = parser.parse_args()
    pianos = [{int(p.stem[:3]): p for p in folder.glob("*_mf.flac")} for folder in sorted(args.corpus.glob("notes/*"))]
    pianos = [piano for piano in pianos if len(piano) >= 55]
    if not pianos:
        parser.error(f"no piano with most of its keys under {args.corpus}")
    rng = np.random.default_rng(0)
    names: list[tuple[float, bool, bool, float]] = []
    while len(names) < args.chords:
        piano, shapes = pianos[len(names) % len(pianos)], TRIADS + SEVENTHS
        keys = (rng.integers(48, 66) + np.array(shapes[rng.integers(len(shapes))])).tolist()
        melody = (keys[-1] + rng.integers(7, 12) + np.cumsum(rng.choice([-2, -1, 1, 2, 3], 4))).tolist()
        if {*keys, *melody} <= set(piano):
            names.append(naming(piano, keys, melody))
    pieces: list[tuple[float, float, float]] = []
    while len(pieces) < 2 * max(1, args.chords // 10):
        index = len(pieces)
        piano, strokes = pianos[index // 4 % len(pianos)], piece(rng, waltz=index % 4 < 2, pedal=index % 2 == 0)
        pieces.append(touch(piano, [stroke for stroke in strokes if stroke.key in piano]))
    (waits, *shares), (down, correlations, ends) = np.transpose(names), np.transpose(pieces)
    found = (*np.mean(shares, axis=1), down[::2].mean(), 1 - down[1::2].mean(), correlations.mean())
    sys.path.append(str(args.corpus.parent))
    lengths = importlib.import_module("field").note_lengths(SimpleNamespace(corpus=args.corpus, analyze=as_exported))
    found += (ends[::2].mean(), ends[1::2].mean(), lengths["f1"])
    print(f"{'named after, median':34}{np.median(waits):.2f} s")
    for (name, floor), figure in zip(FLOORS.items(), found, strict=True):
        print(f"{name:34}{figure:.2f}   floor {floor}")
    return int(any(figure < floor for figure, floor in zip(found, FLOORS.values(), strict=True)))


if __name__ == "__main__":
    raise SystemExit(main())
