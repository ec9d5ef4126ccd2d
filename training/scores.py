"""What is played in a training scene: single keys, chords and improvised pieces. No sound is made here."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator

from engine.values.pitch import HIGHEST_HEARD, HIGHEST_KEY, LOWEST_HEARD, LOWEST_KEY

Option = TypeVar("Option")
TRIADS = ((0, 4, 7), (0, 4, 7), (0, 3, 7), (0, 3, 7), (0, 3, 6), (0, 4, 8), (0, 5, 7), (0, 2, 7))
SEVENTHS = ((0, 4, 7, 10), (0, 4, 7, 11), (0, 3, 7, 10), (0, 3, 6, 10), (0, 3, 6, 9), (0, 4, 7, 9), (0, 3, 7, 9))
NINTHS = ((0, 4, 7, 10, 14), (0, 4, 7, 11, 14), (0, 3, 7, 10, 14), (0, 4, 7, 14), (0, 4, 10, 14), (0, 4, 10, 13))
# A jazz voicing takes one step from each of these, where 0 leaves it out
JAZZ_STEPS = ((10, 10, 10, 11, 9), (16, 16, 15, 17, 4, 3), (0, 7, 18, 19, 20, 21), (0, 13, 14, 21, 25, 26, 27))
GUITAR_SHAPES = (
    (0, 7, 12, 16, 19, 24), (0, 7, 12, 15, 19, 24), (0, 7, 12, 16, 19), (0, 7, 12, 15, 19), (0, 4, 7, 12, 16),
    (0, 4, 7, 12, 16, 24), (0, 7, 12, 16), (0, 7, 12, 15), (0, 7, 10, 16, 19), (0, 7, 10, 15, 19, 24), (0, 4, 7),
    (0, 3, 7), (-5, 0, 7, 12, 16, 19), (0, 7, 12),
)  # fmt: skip
REGISTERS = (
    *[(LOWEST_KEY, HIGHEST_KEY)] * 11, *[(LOWEST_KEY, 40)] * 4, (97, HIGHEST_KEY), *[(84, HIGHEST_KEY)] * 3,
    (LOWEST_HEARD, LOWEST_KEY), (LOWEST_HEARD, 26), (104, HIGHEST_HEARD),
)  # fmt: skip
TUNERS_INTERVALS = (12, 12, 12, 12, 7, 7, 5, 5, 4, 4, 3, 9, 16, 19, 19, 24, 24, 28, 1, 2, 6, 8, 10, 11, 31, 36)
SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11), (0, 2, 3, 5, 7, 8, 10))
FIGURES = (
    (0, 2, 1, 2),
    (0, 1, 2, 1),
    (0, 1, 2),
    (0, 1, 2, 3),
    (1,),
    (0, 1, 1, 1),
    (0, 2, 3, 4, 3, 2),
    (0, 3),
    (0, 1, 2, 3, 4, 5, 4, 2),
)
MIN_REPEAT_SECONDS = 0.09  # an action cannot repeat faster


class Stroke(NamedTuple):
    """A key going down at `onset`, and its damper falling at `release`. `force` runs from 0 to 1."""

    key: int
    onset: float
    release: float
    force: float


def pick(rng: Generator, options: Sequence[Option]) -> Option:
    return options[int(rng.integers(len(options)))]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


def first_onset(rng: Generator, seconds: float) -> float:
    """Before the scene, soon after its start, or after a stretch of quiet room."""
    if rng.random() < 0.12:
        return -log_uniform(rng, 0.05, 3)
    return rng.uniform(0.03, 0.45 if rng.random() < 0.75 else max(0.45, seconds - 0.9))


def single_keys(rng: Generator, seconds: float) -> list[Stroke]:
    """One key as a tuner plays it: held, and sometimes struck again or followed by another."""
    lowest, highest = pick(rng, REGISTERS)
    key, onset, strokes = int(rng.integers(lowest, highest + 1)), first_onset(rng, seconds), []
    again = rng.random() < (0.6 if key > 88 else 0.4)  # a top note is soon gone
    while onset < seconds:
        following = max(onset, 0) + log_uniform(rng, 0.25, 1.2 if key > 88 else 2) if again else math.inf
        release = (
            following + rng.uniform(-0.2, 0.05) if rng.random() < 0.8 else max(onset, 0) + log_uniform(rng, 0.07, 2)
        )
        strokes.append(Stroke(key, onset, max(release, onset + 0.06), rng.uniform(0.15, 1)))
        key, onset = key + pick(rng, (0, 0, 0, 0, 0, 1, -1, 12, -12, 7)), following
    return playable(strokes, seconds)


def voicing(rng: Generator) -> list[int]:
    """From two to eight keys."""
    style, root = rng.random(), int(np.clip(rng.normal(56, 12), 26, 90))
    shape = pick(rng, pick(rng, (TRIADS, TRIADS, TRIADS, SEVENTHS, SEVENTHS, NINTHS)))
    if rng.random() < 0.15:  # a bass note, and a hand on its partials
        bass = int(rng.integers(33, 62))
        above = [bass + step for step in range(7, 37) if step % 12 in {each % 12 for each in shape}]
        keys = [bass, *rng.choice(above, rng.integers(2, 6), replace=False).tolist()]
    elif style < 0.06:
        keys = [min(root, 62), *(min(root, 62) + pick(rng, steps) for steps in JAZZ_STEPS)]
    elif style < 0.16:
        keys = [root - 3, root - 3 + pick(rng, TUNERS_INTERVALS)]
    elif style < 0.22:
        keys = (root + rng.integers(-16, 24, rng.integers(2, 8))).tolist()
    elif style < 0.36:  # a plain chord, with each of its notes doubled or not by chance
        keys = [root + step for step in shape[:4]]
        keys += [key + octave for key in keys for octave in (-24, -12, 12) if rng.random() < 0.25]
    elif style < 0.46:  # both hands play the same chord, an octave or two apart
        left = sorted(root + step - 12 * (rng.random() < 0.4) for step in shape[:4])
        keys = left + [key + apart for apart in [pick(rng, (12, 12, 12, 24))] for key in left if rng.random() < 0.8]
    elif style < 0.52:  # open position, nothing doubled
        keys = [root - 7 + step + 12 * int(rng.integers(0, 3)) * (step > 0) for step in shape]
    else:
        inversion = pick(rng, (0, 0, 1, 2, len(shape) - 1))
        keys = sorted(root + step - 12 * (index >= inversion > 0) for index, step in enumerate(shape))
        if 0.64 < style <= 0.74:  # a hand that spans the octave, or more
            keys += [key + 12 for key in keys[: pick(rng, (1, 1, 2))]]
        if style > 0.74:  # a left hand, and perhaps an octave on top
            bass = (root if rng.random() < 0.7 else keys[0]) - pick(rng, (12, 12, 24))
            left = pick(rng, ((0,), (0,), (0, 12), (0, -12), (0, 7), (-12, -5, 0), ()))
            keys += [bass + step for step in left] + [key + 12 for key in keys[: pick(rng, (0, 0, 1, 1, 2))]]
    return sorted({key for key in keys if LOWEST_KEY <= key <= HIGHEST_KEY})[:8]


def guitar_voicing(rng: Generator) -> list[int]:
    root = int(rng.integers(40, 58))
    return [root + step for step in pick(rng, GUITAR_SHAPES)]


def chords(rng: Generator, seconds: float, *, strummed: bool = False) -> list[Stroke]:
    """Chords struck together or rolled, held or short."""
    draw = guitar_voicing if strummed else voicing
    onset, strokes, pedal = first_onset(rng, seconds), [], rng.random() < 0.15
    several, keys = rng.random() < 0.5, draw(rng)
    if rng.random() < 0.25:  # the scene opens on the tail of an earlier chord
        onset, earlier, force = rng.uniform(0.06, 0.15), -rng.uniform(0.4, 2.5), rng.uniform(0.3, 0.9)
        release = math.inf if pedal else onset + rng.uniform(-0.35, 0.1)
        strokes += [Stroke(key, earlier, max(release, earlier + 0.1), force) for key in draw(rng)]
    while onset < seconds:
        following = max(onset, 0) + rng.uniform(0.4, 1.8) if several else math.inf
        release = math.inf if pedal else following + rng.uniform(-0.25, 0.12)
        if rng.random() < 0.1:
            release = max(onset, 0) + rng.uniform(0.05, 0.3)
        force, unevenness, soft_inside = rng.uniform(0.25, 0.95), rng.uniform(0.02, 0.13), rng.random() < 0.3
        roll, spread = log_uniform(rng, 0.008, 0.13) * (strummed or rng.random() < 0.24), rng.uniform(0, 0.03)
        for index, key in enumerate(keys[:: -1 if rng.random() < 0.15 else 1]):
            softer = rng.uniform(0, 0.4) * (soft_inside and 0 < index < len(keys) - 1)
            start = onset + index * roll + spread * rng.random()
            strokes.append(Stroke(key, start, max(release, start + 0.07), force - softer + rng.normal(0, unevenness)))
        onset, keys = following, keys if rng.random() < 0.2 else draw(rng)
    return playable(strokes, seconds)


class _Harmony:
    """A scale, and a chord on one of its degrees for each bar."""

    def __init__(self, rng: Generator, start: float, end: float, bar: float) -> None:
        tonic, steps = int(rng.integers(12)), pick(rng, SCALES)
        self.start, self.bar = start, bar
        self.scale = [key for key in range(128) if (key - tonic) % 12 in steps]
        self.chords = []
        for _ in range(int((end - start) / bar) + 2):
            degree, size = pick(rng, (0, 0, 0, 4, 4, 4, 3, 3, 1, 5, 2, 6)), pick(rng, (3, 3, 3, 4))
            classes = {(tonic + steps[(degree + 2 * third) % 7]) % 12 for third in range(size)}
            if rng.random() < 0.2:  # borrowed from another key
                root = int(rng.integers(12))
                classes = {(root + step) % 12 for step in pick(rng, TRIADS + SEVENTHS)}
            self.chords.append([key for key in range(160) if key % 12 in classes])

    def chord_from(self, time: float, lowest: int) -> list[int]:
        return [key for key in self.chords[int((time - self.start) / self.bar + 1e-6)] if key >= lowest]


def _line(
    rng: Generator, harmony: _Harmony, end: float, pulse: float, centre: int
) -> Iterator[tuple[float, float, list[int]]]:
    """One voice's onsets, lengths and keys: a tune, a run, a trill, a broken chord or repeated chords."""
    texture = pick(
        rng,
        ("tune", "tune", "tune", "run", "figure", "figure", "figure", "chords", "chords", "chords", "oompah", "trill"),
    )
    if centre < 45:
        texture = pick(rng, ("tune", "tune", "figure", "oompah"))
    lengths = pick(rng, ((1, 1, 2, 2, 4), (2, 2, 4, 3, 1), (2,), (4, 4, 8, 2), (3, 1), (4,), (8, 4)))
    even, figure = pick(rng, (1, 1, 2, 2, 4)), pick(rng, FIGURES)
    doubling = pick(rng, ("", "", "", "", "", "octave", "octave", "third", "chord"))
    time, key, direction, count, size = harmony.start, centre, 1, 0, pick(rng, (2, 3, 3, 3, 4))
    scale = harmony.scale if rng.random() < 0.85 else list(range(128))
    while time < end:
        length, chord = even, harmony.chord_from(time, centre - 5)
        if texture == "figure":
            keys = [chord[figure[count % len(figure)]]]
        elif texture == "chords":
            length, keys = max(1 if pulse > 0.2 else 2, even), chord[:size]
        elif texture == "oompah":
            length, bass = max(2, even), harmony.chord_from(time, max(centre - 19, 26))[0]
            keys = (
                harmony.chord_from(time, max(centre - 3, 48))[:size]
                if count % size
                else [bass, bass + 12][: 1 + bool(doubling)]
            )
        elif texture == "trill":
            keys = [chord[1] + count % 2 * (0, 1, 2, 12)[len(figure) % 4]]
        else:
            length = 1 if texture == "run" else pick(rng, lengths)
            if abs(key - centre) > 12:
                direction = 1 if key < centre else -1
            elif rng.random() < (0.1 if texture == "run" else 0.35):
                direction = -direction
            leap = 1 if texture == "run" else pick(rng, (0, 1, 1, 1, 1, 2, 2, 3, 4, 7))
            key = scale[np.searchsorted(scale, key) + direction * leap]
            if length > 1 and rng.random() < 0.6:
                key = harmony.chord_from(time, key - 1)[0]
            keys = [key]
            if doubling and (length > 1 or pulse > 0.12):
                under = harmony.chord_from(time, key - 9)
                keys += {"octave": [key - 12], "third": [scale[np.searchsorted(scale, key) - 2]], "chord": under[:2]}[
                    doubling
                ]
        if rng.random() > 0.06:
            yield time, length * pulse, keys
        time, count = time + length * pulse, count + 1


def performance(rng: Generator, seconds: float) -> list[Stroke]:
    """Two or three voices over shared harmony, with a player's timing, dynamics and pedal."""
    start = -rng.uniform(0.3, 2) if rng.random() < 0.6 else rng.uniform(0.03, 0.4)
    pulse = log_uniform(rng, 0.09, 0.55)
    harmony = _Harmony(rng, start, seconds, pulse * pick(rng, (4, 6, 8, 8, 12)))
    pedal = harmony.bar * pick(rng, (0.5, 1, 1, 1, 2)) if rng.random() < (0.8 if pulse > 0.2 else 0.55) else 0
    force, swell, spread = (
        rng.uniform(0.25, 0.6 if pulse > 0.25 else 0.8),
        rng.normal(0, 0.04),
        log_uniform(rng, 0.003, 0.035),
    )
    registers = pick(rng, ((73, 52), (73, 52), (70, 48), (78, 58), (84, 62), (66, 43), (74, 59, 41), (90, 55), (68,)))
    strokes = []
    for voice, centre in enumerate(registers):
        balance = rng.uniform(0, 0.15) if voice == 0 else rng.uniform(-0.2, 0.03)
        legato = pick(rng, (0.25, 0.4, 0.7, 0.95, 1.0, 1.0, 1.1, 1.3))
        for time, length, keys in _line(rng, harmony, seconds, pulse, centre + int(rng.integers(-5, 6))):
            accent = force + balance + swell * (time - seconds / 2) + rng.normal(0, 0.05)
            for key in keys:
                onset = time + 0.1 * pulse * math.sin(2 * time) + rng.normal(0, spread)
                release = onset + max(0.05, length * legato * rng.uniform(0.85, 1.1))
                if pedal and (release - start) % pedal > 0.08:  # the pedal is changed just after the harmony
                    release += pedal - (release - start) % pedal + 0.02
                strokes.append(Stroke(key, onset, release, accent + rng.normal(0, 0.05) - 0.06 * (key < max(keys))))
    return playable(strokes, seconds)


def melody(rng: Generator, seconds: float, lowest: int, highest: int) -> list[Stroke]:
    """One note after another, or just one, for the instruments that are not pianos."""
    key, onset, strokes, several = (
        int(rng.integers(lowest, highest + 1)),
        max(-1, first_onset(rng, seconds)),
        [],
        rng.random() < 0.3,
    )
    while onset < seconds:
        release = max(onset, 0) + (rng.uniform(0.3, 1.5) if several else rng.uniform(1.2, 6))
        strokes.append(Stroke(key, onset, release, rng.uniform(0.4, 1)))
        onset = release + rng.uniform(0, 0.3) if several else math.inf
        key = int(np.clip(key + rng.integers(-7, 8), lowest, highest))
    return playable(strokes, seconds)


def playable(strokes: list[Stroke], seconds: float) -> list[Stroke]:
    """The strokes that one keyboard can play within the scene, in order. Striking a key ends its earlier note."""
    kept: list[Stroke] = []
    latest: dict[int, int] = {}
    for stroke in sorted(strokes, key=lambda stroke: stroke.onset):
        if not LOWEST_HEARD <= stroke.key <= HIGHEST_HEARD or stroke.onset > seconds - 0.05:
            continue
        if stroke.key in latest:
            earlier = kept[latest[stroke.key]]
            if stroke.onset - earlier.onset < MIN_REPEAT_SECONDS:
                continue
            kept[latest[stroke.key]] = earlier._replace(release=min(earlier.release, stroke.onset))
        latest[stroke.key] = len(kept)
        kept.append(stroke._replace(force=min(1.0, max(0.08, stroke.force))))
    return kept
