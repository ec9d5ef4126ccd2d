"""Instruments drawn at random: recorded and modelled pianos, other recorded instruments, and electronic tones.

Each has `sound(key, force, count, bend)`: at most `count` samples of an undamped note at any level. `bend` multiplies
its frequency in each block of ten milliseconds.
"""

import math
from functools import cache
from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from engine.values.pitch import midi_to_hz, typical_inharmonicity
from training import library
from training.library import Clip
from training.scores import log_uniform, pick
from training.synthesis import RATE, TOP_HZ, Sound, add_at, echo, fade, from_db, play, restring, ring, rms, shelve

STEADY = np.ones(1)
KEYS = np.arange(128)
MAX_PARTIALS = (24, 40, 60, 60, 80)
BAD_UNISON_CENTS = (2, 48)
RESTRUNG_SHARE = 0.7
LAST_RESTRUNG = 92  # higher keys have too few partials in the band


class Instrument(Protocol):
    pitches: NDArray  # each key's first partial as a MIDI number

    def sound(self, key: int, force: float, count: int, bend: NDArray) -> Sound: ...


def tuning(rng: Generator, *, stretched: bool) -> NDArray:
    """Overall pitch, down to a piano left for decades, Railsback's stretch and each key's own error."""
    overall = pick(rng, (rng.uniform(-150, 0), rng.uniform(-50, 50), *rng.normal(0, 5, 3)))
    stretch = np.where(KEYS > 64, rng.uniform(0, 55), rng.uniform(0, 35)) * ((KEYS - 64) / 44) ** 3
    stretch += rng.uniform(0, 3) * (KEYS - 69) / 12
    errors = rng.normal(0, pick(rng, (0.3, 0.5, 1, 1, 1.5, 2, 3, 5, 12)), 128) * (1 + 2 * ((KEYS - 64) / 44) ** 4)
    return KEYS + (overall + stretch * stretched + errors) / 100


def reflections(rng: Generator, taps: int, strength: float, longest: int) -> tuple[NDArray, NDArray]:
    """Delays in samples and gains for `echo`. Delays beyond a note's period give each partial a gain of its own."""
    return 2 + (longest * rng.random(taps) ** 2).astype(int), rng.normal(0, strength, taps)


class Recorded:
    """Clips resampled to pitch. Each key keeps its own clip, colour and unison for the length of a scene."""

    def __init__(self, rng: Generator, clips: list[Clip], *, neglected: bool = False) -> None:
        self.rng, self.clips, self.piano = rng, clips, clips[0].family == "piano"
        self.pitches = tuning(rng, stretched=self.piano)
        self.neglected = neglected
        self.recorded = np.array([(clip.pitch, clip.force) for clip in clips]).T
        self.borrowing = rng.normal(0, 2) + rng.normal(0, 1, 128)  # a clip from further off is another piano's note
        self.colour = pick(rng, (0.05, 0.25, 0.4, 0.55, 0.7))
        self.dullness = log_uniform(rng, 1.5, 8) * (rng.random() < 0.3)
        self.beating = pick(rng, (0, 0.4, 0.9)) * self.piano
        self.extra_decay = pick(rng, (0, 0, 0.3, 1)) * rng.random()
        self.thin_hz = rng.uniform(75, 225) * (rng.random() < 0.35)
        self.restrung = self.piano and rng.random() < RESTRUNG_SHARE
        self.stiffer = np.exp(np.interp(KEYS, (30, 60), rng.normal((0.3, 0), (0.4, 0.15))) + rng.normal(0, 0.1, 128))
        self.false_beats = rng.uniform(0, 0.45)
        self._voicing, self._strings = cache(self._draw_voicing), cache(self._draw_strings)

    def _draw_strings(self, key: int, string: int) -> tuple[NDArray, NDArray]:
        """Shifts and gains for `restring`: another stiffness, and a faint twin that gives each partial its own beat.

        Without them the network knows the few recorded strings by heart, and takes any other for two keys.
        """
        rng, n = self.rng, np.arange(1, 81)
        stiffness = typical_inharmonicity(key)
        changed = stiffness * max(0.6, self.stiffer[key]) * math.exp(rng.normal(0, 0.02 * bool(string)))
        before, after = (n * np.sqrt((1 + each * n * n) / (1 + each)) for each in (stiffness, changed))
        first = midi_to_hz(self.pitches[key])
        shifts = first * (after - before)
        twins = shifts + rng.normal(0, 0.35 + 4e-4 * first * n)
        phases = np.exp(2j * np.pi * rng.random(len(n)))
        gains = phases, phases * self.false_beats * rng.standard_normal(2 * len(n)).view(np.complex128)
        return np.array([shifts, twins]), np.array(gains)

    def _draw_voicing(self, key: int) -> tuple[NDArray, list[tuple[float, NDArray, NDArray]]]:
        """How unlike the key each clip is, and for each copy of the clip its cents and its reflections."""
        rng = self.rng
        distances = np.abs(self.recorded[0] - key - self.borrowing[key]) + rng.random(len(self.clips))
        strings = [(0.0, *reflections(rng, 5, self.colour, 240))]
        if self.neglected and key > 30 and rng.random() < 0.7:
            for _ in range(pick(rng, (1, 2))):
                cents = log_uniform(rng, *BAD_UNISON_CENTS) * pick(rng, (-1, 1))
                strings.append((cents, *reflections(rng, 5, 0.5, 240)))
        elif rng.random() < self.beating:
            strings.append((rng.normal(0, 1.3), *reflections(rng, 5, 0.7, 240)))
        return distances, strings

    def sound(self, key: int, force: float, count: int, bend: NDArray) -> Sound:
        rng, (distances, strings) = self.rng, self._voicing(key)
        clip = self.clips[np.argmin(distances + 6 * np.abs(self.recorded[1] - force))]
        speed = library.RATE / RATE * 2 ** ((self.pitches[key] - clip.pitch) / 12)
        # No two blows are alike, so each gets slightly different reflections.
        sounds = []
        for index, (cents, delays, gains) in enumerate(strings):
            sound = play(clip.samples, speed * 2 ** (cents / 1200), bend, count)
            if self.restrung and len(bend) == 1 and key < LAST_RESTRUNG:
                first = midi_to_hz(self.pitches[key] + cents / 100)
                sound = restring(sound, first, typical_inharmonicity(round(clip.pitch)), *self._strings(key, index))
            sounds.append(echo(sound, delays, gains + rng.normal(0, 0.08, 5)))
        sound, *others = sounds
        for other in others:
            add_at(sound, other * (rng.uniform(0.3, 0.9) * rms(sound) / rms(other)), 0)
        if len(sound) < count:
            fade(sound, len(sound) - RATE // 5, 25.0)
        if self.piano and self.extra_decay:
            fade(sound, 0, self.extra_decay * 2 ** ((key - 60) / 16))
        if self.piano and self.dullness:  # soft felt
            shelve(sound, min(5000.0, self.dullness * midi_to_hz(max(key, 48))), 1.0, 0.1)
        if self.thin_hz and key < 55:  # a small soundboard cannot radiate the lowest partials
            for _ in range(2):
                shelve(sound, self.thin_hz, 0.05, 1.0)
        return sound


class ModelledPiano:
    """Stiff strings on a soundboard, with every property drawn from a range wider than real pianos cover."""

    def __init__(self, rng: Generator, *, neglected: bool = False) -> None:
        self.rng, self.neglected = rng, neglected
        self.pitches = tuning(rng, stretched=True)
        self.stiffness = np.exp(0.0926 * KEYS - 13.64 + rng.normal(0, 0.25))
        self.stiffness = np.minimum(self.stiffness, self.stiffness[rng.integers(104, 114)])
        # At A0, from a concert grand's to a spinet's. The longest keyboards have long strings below it.
        bass = log_uniform(rng, 5e-5, 6e-4) if rng.random() < 0.7 else log_uniform(rng, 6e-4, 3.6e-3)
        self.stiffness += bass * np.exp(-rng.uniform(0.05, 0.1) * np.maximum(KEYS - 21, 0))
        self.stiffness[:19] = np.minimum(self.stiffness[:19], log_uniform(rng, 1e-4, 6e-4))
        self.partials, self.muted = pick(rng, MAX_PARTIALS), rng.random() < 0.15
        self.strike_point = rng.uniform(0.105, 0.14) * np.interp(KEYS, (60, 108), (1, 0.55))
        self.hammer_hz = log_uniform(rng, 450, 2200) * 2 ** ((KEYS - 60) / rng.uniform(35, 90))
        self.hammer_order, self.tilt = rng.uniform(1.5, 3.5), rng.uniform(0.1, 1.1)
        self.board_hz, self.board_order = log_uniform(rng, 55, 230), rng.uniform(1.5, 4)
        self.board_db, self.unevenness_db = rng.normal(0, rng.uniform(1, 5), 40), rng.uniform(2, 7)
        self.damping = log_uniform(rng, 0.5, 2)
        self.unison_cents = log_uniform(rng, 0.15, 1.5)
        self.phantom_db = rng.uniform(-45, -10)
        self._modes = cache(self._draw_modes)

    def _draw_modes(self, key: int) -> tuple[NDArray, NDArray, NDArray]:
        rng, first = self.rng, midi_to_hz(self.pitches[key])
        stiffness = self.stiffness[key] * math.exp(rng.normal(0, 0.12))
        n = np.arange(1, min(max(self.partials, int(600 / first)), int(TOP_HZ / first)) + 1)
        partials = first * n * np.sqrt((1 + stiffness * n * n) / (1 + stiffness))
        partials[1:] += rng.normal(0, 0.12, len(n) - 1)  # the bridge gives a little
        decibels = np.interp(4 * np.log2(partials / 20), KEYS[:40], self.board_db) + rng.normal(
            0, self.unevenness_db, len(n)
        )
        levels = (np.abs(np.sin(np.pi * n * self.strike_point[key])) + 0.05) * 10 ** (decibels / 20)
        levels /= n ** (self.tilt + max(0, key - 55) / 30) * (1 + (self.board_hz / partials) ** self.board_order)
        prompt = (0.35 + first / 330 + partials / 900 + (partials / 2200) ** 2) * np.exp(rng.normal(0, 0.4, len(n)))
        # The strings move together at first and die fast; what is left moves against itself, and lasts.
        bad = self.neglected and key > 30 and rng.random() < 0.7
        cents = rng.normal(0, log_uniform(rng, *BAD_UNISON_CENTS) / 1.5 if bad else self.unison_cents, (3, 1))
        cents = np.clip(cents, -BAD_UNISON_CENTS[1], BAD_UNISON_CENTS[1])
        cents[0] = 0
        shares = rng.uniform(0.4 if bad else 0.04, 1 if bad else 0.4, (3, len(n)))
        slowing = rng.uniform(*((0.3, 0.7) if bad else (0.12, 0.5)), (3, len(n)))
        shares[0], slowing[0] = 1, 0.6 if bad else 1
        strings = 1 if self.muted and not bad else 2 if key < 45 else 3
        frequencies = (partials * 2 ** (cents / 1200))[:strings].ravel()
        decays, amplitudes = (self.damping * prompt * slowing)[:strings].ravel(), (levels * shares)[:strings].ravel()
        phases = (rng.uniform(0, 2 * np.pi, len(n)) + rng.normal(0, 0.7, (strings, len(n)))).ravel()
        if key < 66:  # phantom partials, at sums of neighbouring ones
            low = rng.integers(2, len(n) // 2, 12)
            high = low + rng.integers(0, 2, 12)
            frequencies = np.append(frequencies, partials[low] + partials[high])
            decays = np.append(decays, self.damping * (prompt[low] + prompt[high]) / 2)
            amplitudes = np.append(amplitudes, np.sqrt(levels[low] * levels[high]) * from_db(self.phantom_db))
            phases = np.append(phases, rng.uniform(0, 2 * np.pi, 12))
        return frequencies, decays, amplitudes * np.exp(1j * phases)

    def sound(self, key: int, force: float, count: int, bend: NDArray) -> Sound:
        frequencies, decays, amplitudes = self._modes(key)
        amplitudes = amplitudes / (1 + (frequencies / (self.hammer_hz[key] * 3 ** (force - 0.4))) ** self.hammer_order)
        amplitudes *= np.exp(0.12 * self.rng.standard_normal(2 * len(amplitudes)).view(np.complex128))
        sound = bent_modes(frequencies, decays, amplitudes, count, bend)
        rise = min(len(sound), int(RATE * np.interp(key, (21, 108), (0.012, 0.002))))
        sound[:rise] *= np.arange(rise, dtype=np.float32) / rise
        return sound


class Electronic:
    """A steady sine, a tuning fork, or a steady wave with exact harmonics."""

    def __init__(self, rng: Generator) -> None:
        self.pitches = tuning(rng, stretched=False)
        self.numbers = np.arange(1.0, pick(rng, (1, 1, 1, 1, 3, 8, 30)) + 1)[:: pick(rng, (1, 1, 1, 2))]
        self.amplitudes = self.numbers ** -rng.uniform(0.7, 2.5) * np.exp(2j * np.pi * rng.random(len(self.numbers)))
        self.decays = np.full(len(self.numbers), pick(rng, (0, 0, rng.uniform(0.1, 2))), float)

    def sound(self, key: int, force: float, count: int, bend: NDArray) -> Sound:
        return bent_modes(self.numbers * midi_to_hz(self.pitches[key]), self.decays, self.amplitudes, count, bend)


class Action:
    """What a piano adds to every note: the key's thump in the case, the hammer's click, and strings left undamped."""

    def __init__(self, rng: Generator, loudness_db: float) -> None:
        self.rng, self.loudness_db = rng, loudness_db
        self.frequencies = np.append(45 * 30 ** rng.random(22), 900 * 6 ** rng.random(8))
        self.decays = np.append(rng.uniform(7, 35, 22) + self.frequencies[:22] / 40, rng.uniform(2, 12, 8))
        self.levels = np.append(
            1 / (1 + self.frequencies[:22] / log_uniform(rng, 150, 1500)), np.full(8, 0.06 * rng.random())
        )
        self.click = rng.standard_normal(RATE // 4, np.float32)
        shelve(self.click, log_uniform(rng, 200, 2000), 1.0, 0.05)
        fade(self.click, 0, log_uniform(rng, 20, 120))
        self.click *= rng.uniform(0.1, 0.8) / rms(self.click[: RATE // 10])

    def noise(self, key: int) -> Sound:
        """Relative to a note whose first tenth of a second has an RMS of 1."""
        amplitudes = self.levels * self.rng.standard_normal(60).view(np.complex128)
        sound = ring(self.frequencies, self.decays, amplitudes, RATE * 3 // 4, RATE)
        sound /= rms(sound[: RATE // 10])
        add_at(sound, self.click, 0)
        return sound * from_db(self.loudness_db + np.interp(key, (21, 65, 108), (-22, -18, 0)) + self.rng.normal(0, 3))

    def knock(self) -> Sound:
        """A finger or solenoid on the key, a damper landing, or the pedal, with an RMS of 1."""
        amplitudes = self.levels[:22] * self.rng.standard_normal(44).view(np.complex128)
        sound = ring(self.frequencies[:22], 1.5 * self.decays[:22], amplitudes, RATE // 4, RATE)
        sound /= rms(sound[: RATE // 10])
        return sound + self.click * self.rng.random()


def sympathy(rng: Generator, pitches: NDArray, key: int, free: NDArray, count: int) -> Sound:
    """The `free` keys' strings answering a note: all a little to the blow, and more where they share a partial."""
    modes = 440 * 2 ** ((pitches[free, None] - 69) / 12) * np.array([1, 2.001, 3.004])
    partials = midi_to_hz(pitches[key]) * np.arange(1, 7)
    nearness = (1 / np.arange(1, 7) / (1 + np.abs(modes.reshape(-1, 1) - partials) / 3)).max(axis=1)
    levels = (nearness + 0.04) * np.exp(rng.normal(0, 0.7, len(nearness)))
    loudest = np.argsort(levels)[-24:]
    frequencies = modes.ravel()[loudest]
    amplitudes = levels[loudest] * np.exp(2j * np.pi * rng.random(len(loudest)))
    return ring(frequencies, 0.6 + frequencies / 700, amplitudes, count, RATE)


def bent_modes(frequencies: NDArray, decays: NDArray, amplitudes: NDArray, count: int, bend: NDArray) -> Sound:
    """Ring the modes, with all their frequencies bent together."""
    if len(bend) == 1:
        return ring(frequencies, decays, amplitudes, count, RATE)
    return play(ring(frequencies, decays, amplitudes, int(4 * count * bend.max()) + RATE, 4 * RATE), 4.0, bend, count)
