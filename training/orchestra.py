"""Modelled instruments other than the piano, for what looped samples lack: ranks, bodies, breath and open strings."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from engine.values.pitch import midi_to_hz
from training.instruments import bent_modes, reflections, tuning
from training.scores import log_uniform, pick
from training.synthesis import RATE, TOP_HZ, Sound, add_at, echo, from_db, ring, rms, shelve

REGISTRATIONS = ((1,), (1, 1), (1, 2), (1, 2), (1, 2, 4), (1, 2, 3, 4), (1, 2, 4, 6, 8), (1, 1, 2, 3, 4, 6, 8, 12))
OPEN_STRINGS = (40, 45, 50, 55, 59, 64)


def _harmonics(rng: Generator, first: float, tilt: float, most: int = 40) -> tuple[NDArray, NDArray]:
    """Harmonic numbers, and uneven complex amplitudes that fall as the number to the power −`tilt`."""
    n = np.arange(1.0, max(1, min(most, int(TOP_HZ / first))) + 1)
    return n, n**-tilt * np.exp(rng.normal(0, 0.4, len(n)) + 2j * np.pi * rng.random(len(n)))


def _waver(rng: Generator, sound: Sound, depth: float) -> Sound:
    """The unsteadiness of a bow or of breath."""
    knots = np.exp(rng.normal(0, depth, len(sound) // (RATE // 6) + 2))
    return sound * np.interp(np.arange(len(sound)), np.arange(len(knots)) * (RATE // 6), knots).astype(np.float32)


class PipeOrgan:
    """Ranks at the unison, octaves and fifths above it, none quite in tune with the rest. Small pipes speak first."""

    keys, sustained, vibrato_share = (28, 96), True, 0.05

    def __init__(self, rng: Generator) -> None:
        self.rng, self.pitches, self.ranks = rng, tuning(rng, stretched=False), pick(rng, REGISTRATIONS)

    def sound(self, key: int, force: float, count: int, bend: NDArray) -> Sound:
        rng, frequencies, amplitudes, rises = self.rng, [], [], []
        for index, rank in enumerate(self.ranks):
            first = rank * midi_to_hz(self.pitches[key] + rng.normal(0, 0.02) * (index > 0))
            n, levels = _harmonics(rng, first, rng.uniform(0.8, 3), 14)
            levels[1::2] *= pick(rng, (1, 1, 0.1))  # a stopped pipe lacks even harmonics
            frequencies.append(n * first)
            amplitudes.append(levels * from_db(rng.uniform(-12, 9) * (index > 0)) / rank**0.3)
            rises.append(np.sqrt(n) * first / log_uniform(rng, 4, 40))
        modes, levels, rates = (np.concatenate(parts) for parts in (frequencies, amplitudes, rises))
        sound = bent_modes(np.tile(modes, 2), np.append(0 * rates, rates), np.append(levels, -levels), count, bend)
        return _waver(rng, sound, 0.03)


class Bowed:
    """A sawtooth through a body's many resonances, which turn vibrato into a flutter of each partial's level."""

    keys, sustained, vibrato_share = (36, 100), True, 0.8

    def __init__(self, rng: Generator) -> None:
        self.rng, self.pitches, self.body = rng, tuning(rng, stretched=False), reflections(rng, 14, 0.4, 350)

    def sound(self, key: int, force: float, count: int, bend: NDArray) -> Sound:
        rng, first = self.rng, midi_to_hz(self.pitches[key])
        n, levels = _harmonics(rng, first, rng.uniform(0.7, 1.4))
        levels /= (1 + (rng.uniform(80, 280) / (n * first)) ** 3) * (1 + (n * first / 3500) ** 3)
        sound = bent_modes(n * first, 0 * n, levels, count, bend)
        sound += rng.standard_normal(len(sound), np.float32) * (rms(sound) * from_db(rng.uniform(-42, -22)))
        return echo(_waver(rng, sound, 0.15), *self.body)


class Flute:
    """A few harmonics, the second often the strongest low down, in the noise of the breath."""

    keys, sustained, vibrato_share = (59, 100), True, 0.6

    def __init__(self, rng: Generator) -> None:
        self.rng, self.pitches = rng, tuning(rng, stretched=False)

    def sound(self, key: int, force: float, count: int, bend: NDArray) -> Sound:
        rng, first = self.rng, midi_to_hz(self.pitches[key])
        n, levels = _harmonics(rng, first, rng.uniform(0.5, 1.5) + (key - 59) / 15, 10)
        levels[1:2] *= rng.uniform(0.5, 3)
        sound = bent_modes(n * first, 0 * n, levels, count, bend)
        breath = rng.standard_normal(len(sound), np.float32)
        shelve(breath, 2000.0, 1.0, 0.2)
        breath = echo(breath, np.round(np.arange(1, 6) * RATE / first).astype(int), 0.8 ** np.arange(1, 6))
        return _waver(rng, sound + breath * (rms(sound) / rms(breath) * from_db(rng.uniform(-35, -12))), 0.15)


class Guitar:
    """A plucked string in two planes, the body's knock, and the open strings that answer."""

    keys, sustained, vibrato_share = (28, 86), False, 0.0

    def __init__(self, rng: Generator) -> None:
        self.rng, self.pitches, self.body = rng, tuning(rng, stretched=False), reflections(rng, 8, 0.35, 200)

    def sound(self, key: int, force: float, count: int, bend: NDArray) -> Sound:
        rng, first, stiffness = self.rng, midi_to_hz(self.pitches[key]), log_uniform(self.rng, 5e-6, 2e-4)
        n, levels = _harmonics(rng, first, rng.uniform(0.7, 2))
        levels *= np.abs(np.sin(np.pi * n * rng.uniform(0.08, 0.35))) + 0.05
        partials = first * n * np.sqrt((1 + stiffness * n * n) / (1 + stiffness))
        decays = (0.6 + partials / log_uniform(rng, 150, 900)) * np.exp(rng.normal(0, 0.4, len(n)))
        other_plane = partials + rng.normal(0, 0.3, len(n))
        modes = np.append(partials, other_plane), np.append(decays, decays / 2), np.append(levels, levels / 4)
        sound = bent_modes(*modes, count, bend)
        open_strings = np.outer([midi_to_hz(self.pitches[key]) for key in OPEN_STRINGS], np.arange(1, 7)).ravel()
        answers = (np.abs(levels) / (1 + np.abs(open_strings[:, None] - partials) / 2)).max(axis=1)
        answers = np.append(answers * log_uniform(rng, 0.03, 0.4), np.abs(levels).max() * rng.uniform(0, 0.6, 3))
        frequencies = np.append(open_strings, np.array([100, 200, 400]) * rng.uniform(0.85, 1.15, 3))
        decays = np.append(0.7 + open_strings / 500, rng.uniform(10, 30, 3))
        add_at(sound, ring(frequencies, decays, answers + 0j, count, RATE), 0)
        return echo(sound, *self.body)


MODELS: tuple[type[PipeOrgan | Bowed | Flute | Guitar], ...] = (PipeOrgan, Bowed, Flute, Guitar)
