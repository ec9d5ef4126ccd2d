"""Labelled scenes to train the note namer on: `scene(seed, load_library(folder))`."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from engine.values.pitch import HIGHEST_KEY, LOWEST_KEY
from training import noises, orchestra, rooms, scores
from training.instruments import STEADY, Action, Electronic, Instrument, ModelledPiano, Recorded, sympathy
from training.library import Library, load_library
from training.scores import Stroke, log_uniform, pick
from training.synthesis import BLOCK, RATE, Sound, add_at, fade, from_db, rms

__all__ = ["Library", "Scene", "SceneNote", "load_library", "scene"]

# Each kind's share of the scenes, and its shortest and longest duration in seconds
KINDS = {
    "performance": (0.13, 3, 5), "chord": (0.38, 1, 1.8), "single": (0.225, 1, 3.5), "glide": (0.025, 2, 4),
    "disturbed": (0.015, 2, 4), "strum": (0.02, 1.2, 2.2), "other": (0.085, 1.2, 2.4), "sine": (0.01, 1, 2.5),
    "noise": (0.11, 1.5, 3.5),
}  # fmt: skip
RECORDED_PIANO_SHARE = 0.7
MODELLED_OTHER_SHARE = 0.55
PIANO_WEIGHTS = {"salamander": 3, "splendid": 3, "versilian": 3, "fluid": 1}  # the last is looped
SAMPLE_RATES = (RATE,) * 14 + (22_050, 44_100, 48_000)
LEAD_IN = 40 * BLOCK  # made before the scene starts, so that the room is already ringing
FORCE_RANGE_DB = 36.0
FIRST_UNDAMPED_KEY = 90
SILENT_DB = -120.0
DEAD_DB = 70.0  # a note that has fallen this far before the scene starts is not in it


class SceneNote(NamedTuple):
    """A note's label. With a glide or vibrato, `pitch` is where it starts; `Scene.pitches` follows it."""

    pitch: float  # the first partial as a MIDI number
    onset: float  # seconds; negative if the note was already sounding
    release: float  # when the damper falls, the key is struck again, or the note's sound or the scene ends
    level: float  # RMS of its loudest tenth of a second, in decibels of full scale


@dataclass(frozen=True, slots=True, eq=False)
class Scene:
    """`levels` and `pitches` hold a row for each note and a column for each ten milliseconds.

    `levels` is the note's own RMS in decibels of full scale before the room, and `noise_level` that of the background.
    """

    sound: Sound
    sample_rate: int
    kind: str
    notes: tuple[SceneNote, ...]
    levels: NDArray[np.float32]
    pitches: NDArray[np.float32]
    noise_level: float


class _Take:
    """The dry mix of a scene's notes, and their labels."""

    def __init__(self, blocks: int) -> None:
        self.blocks, self.seconds = blocks, blocks * BLOCK / RATE
        self.mix = np.zeros(LEAD_IN + blocks * BLOCK, np.float32)
        self.notes: list[SceneNote] = []
        self.levels: list[NDArray] = []
        self.pitches: list[NDArray] = []

    def add(self, sound: Sound, time: float, decibels: float) -> None:
        """Add a sound that is not a note."""
        add_at(self.mix, sound * from_db(decibels), LEAD_IN + round(time * RATE))

    def play(
        self,
        instrument: Instrument,
        stroke: Stroke,
        level: float,
        damping: float,
        bend: NDArray = STEADY,
        attack: float = 0,
        kept: tuple[float, float] = (0, 0),
    ) -> None:
        """Add a note whose sound decays by `damping` a second after its release, and label it if it is heard.

        A hammer that meets a moving string leaves some of the motion: `kept` is that share, and until when it rings.
        """
        start = round(stroke.onset * RATE)
        count = round((min(self.seconds, max(stroke.release, kept[1]) + 7 / damping) - stroke.onset) * RATE)
        if start + count <= 0:
            return
        sound = instrument.sound(stroke.key, stroke.force, max(count, RATE // 4), bend)
        if attack:
            rise = min(len(sound), int(attack * RATE))
            sound[:rise] *= np.linspace(0, 1, rise, dtype=np.float32) ** 2
        tenths = sound[: len(sound) // (10 * BLOCK) * 10 * BLOCK].reshape(-1, 10 * BLOCK)
        sound *= from_db(level) / math.sqrt(np.einsum("ij,ij->i", tenths, tenths).max() / (10 * BLOCK))
        release = min(stroke.release, self.seconds, stroke.onset + len(sound) / RATE)
        if stroke.release < self.seconds:
            released = max(0, round((stroke.release - stroke.onset) * RATE))
            undamped = sound[released:].copy()
            fade(sound, released, damping)
            if kept[0]:
                left_over = kept[0] * (undamped - sound[released:])
                fade(left_over, round((kept[1] - stroke.release) * RATE), damping / 2)
                add_at(self.mix, left_over, LEAD_IN + start + released)
        add_at(self.mix, sound, LEAD_IN + start)
        alone = np.zeros((self.blocks, BLOCK), np.float32)
        add_at(alone.ravel(), sound, start)
        if np.abs(alone).max() > from_db(level - DEAD_DB):
            pitch = float(instrument.pitches[stroke.key])
            self.notes.append(SceneNote(pitch, start / RATE, float(release), float(level)))
            self.levels.append(10 * np.log10(np.einsum("ij,ij->i", alone, alone) / BLOCK + 1e-20))
            self.pitches.append(pitch + 12 * np.log2(bend).take(np.arange(self.blocks) - start // BLOCK, mode="clip"))


def _pin_turns(rng: Generator, seconds: float) -> NDArray:
    """A few pulls on the lever, as a frequency ratio for each block."""
    times = np.sort(rng.uniform(0.2, seconds + 0.5, 6))
    cents = np.repeat(np.cumsum([0, *rng.normal(0, log_uniform(rng, 4, 80), 3)]), 2)[1:-1]
    steps = np.diff(cents, prepend=0)
    times += np.cumsum(np.abs(steps)) / rng.uniform(100, 300)  # cents a second
    return 2 ** (np.interp(np.arange(1000) * BLOCK / RATE, times, cents) / 1200)


def _vibrato(rng: Generator) -> NDArray:
    times = np.arange(1000) * BLOCK / RATE
    depth = log_uniform(rng, 4, 35) * np.minimum(1, times / rng.uniform(0.05, 0.7))
    return 2 ** (depth * np.sin(2 * np.pi * rng.uniform(4.3, 7) * times + 0.6 * np.sin(2 * times)) / 1200)


def _play_piano(rng: Generator, library: Library, kind: str, take: _Take, gain_db: float = 0) -> None:
    neglected = rng.random() < {"chord": 0.25, "performance": 0.1}.get(kind, 0.45)
    recorded = rng.random() < RECORDED_PIANO_SHARE
    names = [name for name in library["piano"] for _ in range(PIANO_WEIGHTS[name])]
    piano: Instrument
    piano = (
        Recorded(rng, library["piano"][pick(rng, names)], neglected=neglected)
        if recorded
        else ModelledPiano(rng, neglected=neglected)
    )
    action = Action(rng, rng.uniform(-12, 7 if kind == "single" else 2) - 12 * (rng.random() < 0.2 + 0.3 * recorded))
    quiet_db = gain_db - 40 * (rng.random() < 0.12)  # an edited sample has no noises of the mechanism
    action.loudness_db += quiet_db - gain_db
    write = {"performance": scores.performance, "chord": scores.chords}.get(kind, scores.single_keys)
    strokes = write(rng, take.seconds)
    dampers, treble_loss = log_uniform(rng, 9, 35), rng.uniform(0, 0.3)
    touch_db, damper_db, sympathy_db = rng.uniform((-36, -45, -40), (-7, -18, -12)) + quiet_db - gain_db
    pedalled = rng.random() < {"performance": 0.6, "chord": 0.25}.get(kind, 0.08)
    for index, stroke in enumerate(strokes):
        level = FORCE_RANGE_DB * (stroke.force - 1) - treble_loss * max(0, stroke.key - 72) + rng.normal(0, 1.5)
        level += gain_db
        again = next((later for later in strokes[index + 1 :] if later.key == stroke.key), None)
        if stroke.key >= FIRST_UNDAMPED_KEY:
            stroke = stroke._replace(release=again.onset if again else math.inf)
        damping, kept = dampers * 2 ** ((stroke.key - 60) / 40), (0.0, 0.0)
        if again and stroke.release == again.onset:
            damping, kept = 60.0, (rng.uniform(0.1, 0.9), min(again.release, again.onset + 2))
        bend = _pin_turns(rng, take.seconds) if kind == "glide" else STEADY
        take.play(piano, stroke, level, damping, bend, kept=kept)
        if stroke.onset < -1:
            continue
        take.add(action.noise(stroke.key), stroke.onset, level)
        # The mechanism is nearly as loud under a soft note as under a loud one.
        take.add(
            action.knock(),
            stroke.onset - rng.uniform(0.01, 0.14 - 0.11 * stroke.force),  # a soft key goes down slowly
            (level + gain_db) / 2 - 8 + touch_db + rng.normal(0, 3),
        )
        if stroke.release < take.seconds and not kept[0]:
            take.add(action.knock(), stroke.release, gain_db + damper_db - 15 + rng.normal(0, 3))
        held = [other.key for other in strokes[:index] if other.release > stroke.onset + 0.1]
        free = np.array([*held, *range(LOWEST_KEY if pedalled else FIRST_UNDAMPED_KEY, HIGHEST_KEY + 1)])
        ringing = min(stroke.release, stroke.onset + 2.5, take.seconds) - stroke.onset
        halo = sympathy(rng, piano.pitches, stroke.key, free[free != stroke.key], int((ringing + 0.4) * RATE))
        fade(halo, int(ringing * RATE), 15.0)
        take.add(halo, stroke.onset, level + sympathy_db)
    for _ in range(rng.poisson(0.6 * take.seconds * pedalled)):
        take.add(action.knock(), rng.uniform(0, take.seconds), gain_db + damper_db - 5)
    for _ in range(rng.poisson(0.3 * take.seconds)):  # keys pressed too softly to sound
        take.add(action.knock(), rng.uniform(0, take.seconds), gain_db + touch_db - 18 + rng.normal(0, 3))


def _play_other(rng: Generator, library: Library, take: _Take) -> None:
    instrument: Instrument
    if rng.random() < MODELLED_OTHER_SHARE:
        instrument = model = pick(rng, orchestra.MODELS)(rng)
        (lowest, highest), sustained, vibrato_share = model.keys, model.sustained, model.vibrato_share
    else:
        sustained, vibrato_share = rng.random() < 0.5, 0.4
        clips = pick(rng, list(library["sustained" if sustained else "plucked"].values()))
        instrument = Recorded(rng, clips)
        lowest, highest = round(min(clip.pitch for clip in clips)) - 1, round(max(clip.pitch for clip in clips)) + 2
    for stroke in scores.melody(rng, take.seconds, max(LOWEST_KEY, lowest), min(HIGHEST_KEY, highest)):
        bend, attack = _pin_turns(rng, take.seconds) if rng.random() < 0.1 else STEADY, 0.0
        if sustained:
            bend = _vibrato(rng) if rng.random() < vibrato_share else bend
            attack = log_uniform(rng, 0.01, 0.5) * (rng.random() < 0.7)
        take.play(instrument, stroke, 15 * (stroke.force - 1), log_uniform(rng, 10, 40), bend, attack)


def _strum(rng: Generator, library: Library, take: _Take) -> None:
    guitars = [clips for name, clips in library["plucked"].items() if "guitar" in name]
    guitar = Recorded(rng, pick(rng, guitars)) if guitars and rng.random() < 0.5 else orchestra.Guitar(rng)
    for stroke in scores.chords(rng, take.seconds, strummed=True):
        take.play(guitar, stroke, 20 * (stroke.force - 1), log_uniform(rng, 15, 50))


def _play_sine(rng: Generator, take: _Take) -> None:
    instrument = Electronic(rng)
    for stroke in scores.melody(rng, take.seconds, LOWEST_KEY, HIGHEST_KEY):
        bend = _pin_turns(rng, take.seconds) if rng.random() < 0.2 else STEADY
        take.play(instrument, stroke, 0, 100.0, bend, pick(rng, (0, 0.005, 0.05)))


def _background(rng: Generator, library: Library, count: int, *, clean: bool) -> Sound:
    """Room noise, hum and disturbances, relative to a foreground whose RMS is 1."""
    parts = [(noises.room_noise(rng, count), rng.uniform(-90, -45) if clean else rng.uniform(-45, -5))]
    if rng.random() < 0.3:  # the microphone's hiss
        parts.append((rng.standard_normal(count, np.float32), rng.uniform(-60, -35 if clean else -15)))
    if not clean and rng.random() < 0.35:
        parts.append((noises.hum(rng, library, count), rng.uniform(-35, -5)))
    if not clean and rng.random() < 0.25:
        parts.append((pick(rng, noises.MAKERS)(rng, library, count), rng.uniform(-35, -10)))
    return sum((part * (from_db(level) / rms(part)) for part, level in parts), np.zeros(count, np.float32))


def scene(seed: int, library: Library, kind: str | None = None) -> Scene:
    """The scene that this seed always gives, of a kind drawn at random unless one is named."""
    rng = np.random.default_rng(seed)
    kind = kind or str(rng.choice(list(KINDS), p=[share for share, _, _ in KINDS.values()]))
    take = _Take(int(rng.uniform(*KINDS[kind][1:]) * RATE / BLOCK))
    if kind == "noise":
        for _ in range(pick(rng, (1, 1, 1, 2))):
            part = pick(rng, noises.MAKERS)(rng, library, len(take.mix))
            take.mix += part * (from_db(rng.uniform(-15, 0)) / rms(part))
    elif kind == "other":
        _play_other(rng, library, take)
    elif kind == "sine":
        _play_sine(rng, take)
    elif kind == "strum":
        _strum(rng, library, take)
    else:
        _play_piano(rng, library, kind, take)
    if kind == "disturbed":  # someone plays in the next room
        _play_piano(rng, library, "performance", take, rng.uniform(-25, -8))
    direct = kind == "sine" and rng.random() < 0.6
    sound = (take.mix if direct else rooms.through_room(rng, take.mix))[LEAD_IN:]
    clean = rng.random() < 0.35
    background = _background(rng, library, len(sound), clean=clean) * max(rms(sound), 1e-4)
    if clean and take.notes and rng.random() < 0.5:  # an edited sample: digital silence up to the strike
        silence = max(0, round(min(note.onset for note in take.notes) * RATE))
        sound[:silence] = background[:silence] = 0
    sound = sound + background
    clipped = rng.random() < 0.04
    gain = from_db(rng.uniform(0, 10) if clipped else rng.uniform(-42, -1)) / float(np.abs(sound).max())
    gain_db, rate = 20 * math.log10(gain), pick(rng, SAMPLE_RATES)
    sound = np.clip(gain * (sound if rate == RATE else rooms.at_rate(sound, rate)), -1, 1)
    return Scene(
        sound.astype(np.float32, copy=False),
        rate,
        kind,
        tuple(note._replace(level=note.level + gain_db) for note in take.notes),
        np.maximum(SILENT_DB, np.array(take.levels, np.float32).reshape(-1, take.blocks) + gain_db),
        np.array(take.pitches, np.float32).reshape(-1, take.blocks),
        20 * math.log10(rms(background)) + gain_db,
    )
