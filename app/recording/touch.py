"""How a performance was played, as far as its notes tell: the force of each, the fingers, and the sustain pedal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.recording.note_log import strikes

USUAL_VELOCITY, LOUD_VELOCITY = 64, 118  # of the median note; and of the loudest, at the most
LOUD_PERCENTILE = 99  # one note in a hundred may be a knock or a misreading
DB_PER_DECADE = 40  # General MIDI's law, which instruments follow: half the velocity is 12 dB softer
TREBLE_KEYS, TREBLE_DB = (79, 108), (0, 8)  # the same blow gives less sound as the strings get short
FIRST_UNDAMPED_KEY = 89  # from about F6 up, strings ring whatever the pedal does
HAND_SPAN, FINGERS = 14, 5  # semitones: a ninth
LEAP, GRIP = 16, 9  # semitones that a hand moves to its next key; and between keys that it lets go together
MOST_HELD_STRIKES = 4  # fingers may hold a broken chord of this many notes, but hardly a longer one
TOGETHER = 0.1  # seconds within which keys are one chord, and an end is at a strike
OVERHANG = 0.3  # seconds for which legato and the room keep a note sounding into the next
PASSAGE = 8.0  # seconds either way in which a player keeps to one manner
PEDALLED = 0.4  # of its notes outlast their fingers if it is pedalled; held voices and misread ends make up less
FOOT_SECONDS = 0.05  # the pedal is caught just after the key


class Pedal(NamedTuple):
    down: float
    up: float


def velocities(notes: NDArray[np.void]) -> NDArray[np.int64]:
    """A MIDI velocity for each `NoteLog` row, from its level among the others: the microphone's gain does not count."""
    if not len(notes):
        return np.empty(0, np.int64)
    levels = 20 * np.log10(np.maximum(notes["attack"], 1e-9)) + np.interp(notes["midi"], TREBLE_KEYS, TREBLE_DB)
    usual, loud = 10 ** (np.percentile(levels, (50, LOUD_PERCENTILE)) / DB_PER_DECADE)
    scale = min(USUAL_VELOCITY / usual, LOUD_VELOCITY / loud)
    return np.clip(np.rint(scale * 10 ** (levels / DB_PER_DECADE)), 1, 127).astype(np.int64)


def pedalling(notes: NDArray[np.void]) -> tuple[list[Pedal], NDArray[np.float64]]:
    """The pedal, and when each key came up: at its note's end, or as its hand moved on if the pedal held it from there.

    A pedal that adds nothing to the fingers goes unnoticed.
    """
    left, ends = _moves(notes), notes["end"]
    damped = notes["midi"] < FIRST_UNDAMPED_KEY
    pedals = [pedal for pedal in _pedals(notes[damped], left[damped]) if pedal.up > pedal.down]
    downs, ups = np.array([(-np.inf, -np.inf), *pedals]).T
    up = ups[np.searchsorted(downs, left) - 1]
    return pedals, np.where((left < up) & (ends < up + OVERHANG), np.minimum(left, ends), ends)


def _moves(notes: NDArray[np.void]) -> NDArray[np.float64]:
    """When each key would be left, or infinity: a new key takes the hand from the nearest, and from its chord."""
    keys, starts, ends = (notes[name].tolist() for name in ("midi", "start", "end"))
    left, held = np.full(len(notes), np.inf), list[int]()
    for strike in strikes(notes):
        time = starts[strike.start]
        older = [row for row in held if starts[row] < time - TOGETHER < ends[row]]
        for key in keys[strike] if older else ():
            leap, near = min((abs(keys[row] - key), row) for row in older)
            grip = [row for row in older if starts[row] == starts[near] and abs(keys[row] - keys[near]) <= GRIP]
            left[grip if leap <= LEAP else []] = time
        held = [row for row in held if min(left[row], ends[row]) > time] + list(range(strike.start, strike.stop))
    return left


def _pedals(notes: NDArray[np.void], left: NDArray[np.float64]) -> Iterator[Pedal]:
    """Cut the music where the dampers fall, and keep the stretches in which notes ring that no finger would hold."""
    keys, ends = notes["midi"], notes["end"]
    order = np.lexsort((notes["start"], keys))
    repeated = np.zeros(len(notes), bool)  # such a note ends with its finger, whatever the pedal does
    repeated[order[:-1]] = (np.diff(keys[order]) == 0) & (notes["start"][order[1:]] < left[order[:-1]] + TOGETHER)
    moved, outlasted = np.sort(left[~repeated]), np.sort(left[~repeated & (ends > left + OVERHANG)])
    ringing, down, up, needed = np.empty(0, int), 0.0, -np.inf, False
    for strike in strikes(notes):
        time = float(notes["start"][strike.start])
        ringing = ringing[~np.isin(keys[ringing], keys[strike])]
        stays = ends[ringing] > time + TOGETHER
        free = stays[left[ringing] <= time]
        if 2 * free.sum() < len(free) or (not stays.any() and time > up + TOGETHER):
            yield from [Pedal(down, min(up, time))] * needed
            down, needed = time + FOOT_SECONDS, False
        held = np.r_[ringing[ends[ringing] > time + OVERHANG], strike]
        ringing = np.r_[ringing[stays], strike]
        up = float(np.median(ends[ringing]))
        some, of = (np.ptp(each.searchsorted((time - PASSAGE, time + PASSAGE))) for each in (outlasted, moved))
        needed |= bool(free.any() and some >= max(MOST_HELD_STRIKES, PEDALLED * of)) or not _can_be_held(notes[held])
    yield from [Pedal(down, up)] * needed


def _can_be_held(notes: NDArray[np.void]) -> bool:
    """The keys of one strike were plainly reached, even if a misheard octave says otherwise."""
    keys, blows = np.sort(notes["midi"]).astype(int), len(np.unique(notes["start"]))
    for _hand in range(2):
        keys = keys[min(FINGERS, np.count_nonzero(keys <= keys[:1] + HAND_SPAN)) :]
    return blows == 1 or (blows <= MOST_HELD_STRIKES and not len(keys))
