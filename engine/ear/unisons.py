"""A unison as a tuner hears it: each string's own pitch, and the beats between them."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from engine.values.frames import Note
from engine.values.pitch import cents_between, partial_frequency

CLEAN_CENTS = 1.0  # the exam's tolerance for a unison
HIGHEST_LONE_STRING = 28  # E1: up to here even a concert grand has one string to a key


class StringBeat(NamedTuple):
    """The beat between two strings, numbered from 0 as they rise in pitch."""

    lower: int
    upper: int
    rate: float  # beats a second at the first partial
    loudest_rate: float  # and at the loudest partial, which is the beat that the ear follows


@dataclass(frozen=True, slots=True)
class Unison:
    """The strings of one key that could be told apart."""

    midi: int
    cents: tuple[float, ...]  # each string from the key's target, rising
    beats: tuple[StringBeat, ...]
    loudest_partial: int
    resolution_cents: float | None  # strings closer than this still count as one; None before anything is known

    @property
    def spread_cents(self) -> float:
        return self.cents[-1] - self.cents[0]

    @property
    def undecided(self) -> bool:
        """Whether it reads as one string only because it has not been heard for long enough."""
        return len(self.cents) == 1 and (self.resolution_cents is None or self.resolution_cents > CLEAN_CENTS)


def strings_at(note: Note, number: int) -> tuple[float, ...]:
    """Each string's frequency in one partial.

    The bridge couples the strings differently in each partial, so a real beat is not quite a multiple of the first.
    It is taken as heard, and from the stiff string's law only in a partial that did not show every string.
    """
    multiple = partial_frequency(1.0, note.inharmonicity or 0.0, number)
    return dict(note.string_partials).get(number) or tuple(
        multiple * each for each in note.strings or (note.frequency,)
    )


def read_unison(note: Note) -> Unison:
    """The strings and beats of a sounding note."""
    strings = note.strings or (note.frequency,)
    loudest = max(note.partials, key=lambda partial: partial.amplitude).number if note.partials else 1
    first, loud = strings_at(note, 1), strings_at(note, loudest)
    beats = tuple(
        StringBeat(lower, upper, first[upper] - first[lower], loud[upper] - loud[lower])
        for lower, upper in combinations(range(len(strings)), 2)
    )
    cents = tuple(note.cents + cents_between(string, note.frequency) for string in strings)
    return Unison(note.midi, cents, beats, loudest, note.string_resolution_cents)
