"""Tuning key by key: what is entered of the key in hand as its pins are turned."""

from collections import deque

from app.job.readings import RECENT_FRAMES, StandingPitch, lone_note
from app.job.switching import NoteSwitcher
from app.piano.model import Piano
from app.piano.record import is_done, on_target, present_unison, strings_agree
from engine.ear.exam import tolerance
from engine.ear.sequence import TEMPERAMENT_KEYS
from engine.ear.unisons import HIGHEST_LONE_STRING
from engine.music.keys import Choice
from engine.tuning.keyboard import KEYS
from engine.tuning.measuring import FEW_PARTIALS_FROM, measure_note, settling_time, unison_width
from engine.values.frames import Frame, Note
from engine.values.pitch import cents_between

# A fine tuning starts in the middle, where the pins are easy and the ear is sure. A pitch raise goes from A0 up.
FINE_ORDER = (*range(TEMPERAMENT_KEYS[0], KEYS.stop), *range(TEMPERAMENT_KEYS[0] - 1, KEYS.start - 1, -1))
BLOW_CENTS = 2.0  # a hard and a soft blow on one key differ by less
LEAP_CENTS = 8.0  # a strike this far from the last may be another key's; a pin is mostly turned while it sounds
PATIENCE = 4.0  # settling times after which strings that have not been told apart never will be
ARRIVING = 2.0  # settling times for which a first reading may drift by some cents, as the string's B becomes known
SAME_PITCH_CENTS = 0.02
SAME_UNISON_CENTS = 0.05


class KeyTuner:
    """Follows one pass over the keys, with or without overpull.

    A key is entered as left only once it has been moved, or has been heard to be right.
    """

    def __init__(self) -> None:
        self.listening: int | None = None  # a key that is on its target, but whose strings have not been heard yet
        self._leapt = False  # the latest strike began far from where its key was left
        self._arriving = False  # this is the key's first strike, and its pin has not been turned
        self._standing = StandingPitch()
        self._arrivals: dict[int, float] = {}  # each key's pitch when this pass first heard it
        self._strike: tuple[int, float] | None = None
        self._widths: deque[float] = deque(maxlen=RECENT_FRAMES)
        self._pitch: float | None = None  # at which this strike last stood

    def forget(self, key: int) -> None:
        self._arrivals.pop(key, None)

    def hear(self, piano: Piano, frame: Frame, switcher: NoteSwitcher, choice: Choice | None) -> Piano:
        """`piano` with what this frame says of the key in hand. `choice` is the key that its pitch makes it."""
        note, standing = lone_note(frame, switcher), self._standing.hear(frame, switcher)
        if note is None or choice is None or note.midi not in choice or note.midi not in KEYS:
            return piano
        key, left, age = note.midi, piano.visits[-1].after.get(note.midi), frame.time - note.start
        if self._strike != (key, note.start):
            self._strike, self._pitch, self.listening = (key, note.start), None, None
            self._leapt = left is not None and abs(cents_between(note.frequency, left)) > LEAP_CENTS
            self._arriving = key not in self._arrivals
            self._widths.clear()
        self._arriving &= not note.turning and age <= ARRIVING * settling_time(key)
        self._pitch = standing.frequency if standing else self._pitch
        unison = self._unison(piano, note)
        if self._pitch is None:
            return piano
        settled = self._leapt or (left is not None and on_target(piano, key, left))
        if choice.other and settled and not on_target(piano, key, self._pitch):
            return piano  # it may well be a neighbour, which must not spoil this key's entry
        if standing and not note.turning and age >= settling_time(key):
            piano = _measure(piano, standing)
        patient = HIGHEST_LONE_STRING < key < FEW_PARTIALS_FROM and age < PATIENCE * settling_time(key)
        return self._enter(piano, key, self._pitch, unison, unheard=unison is None and patient)

    def _unison(self, piano: Piano, note: Note) -> float | None:
        """The cents between the key's outer strings, or None. What was known stands until it would have shown."""
        key, finest = note.midi, note.string_resolution_cents
        if key <= HIGHEST_LONE_STRING:
            return None
        if len(note.strings) > 1:
            self._widths.append(unison_width(note) or 0.0)
        elif finest is not None and strings_agree(key, finest):
            self._widths.append(0.0)
        if self._widths:
            return sorted(self._widths)[len(self._widths) // 2]
        known = present_unison(piano.visits[-1], key)
        mended = finest is not None and known is not None and finest < known / 2
        return None if mended and key >= FEW_PARTIALS_FROM else known

    def _enter(self, piano: Piano, key: int, pitch: float, unison: float | None, *, unheard: bool) -> Piano:
        visit = piano.visits[-1]
        if key not in visit.after and (key not in visit.before or key in visit.uncertainty):
            piano = piano.with_before(key, pitch, unison)
        elif self._arriving and key in self._arrivals and visit.before.get(key) == self._arrivals[key] != pitch:
            piano = piano.with_before(key, pitch, visit.unisons_before.get(key))
        arrival = self._arrivals[key] = pitch if self._arriving else self._arrivals.get(key, pitch)
        # A wide unison's pitch lies anywhere among its strings, and closing it is a move too.
        wide = visit.unisons_before.get(key, 0.0)
        moved = abs(cents_between(pitch, arrival)) > max(BLOW_CENTS, tolerance(key), wide, unison or 0.0)
        moved |= key not in visit.after and unison is not None and unison < min(wide / 2, wide - 2 * BLOW_CENTS)
        right = on_target(piano, key, pitch) and strings_agree(key, unison, raising=piano.raising)
        self.listening = key if right and unheard else None
        if moved or right:
            piano = piano.with_key_held(key)
        elif key not in visit.after:
            return piano.with_unison_found(key, unison)
        if self.listening or (key in visit.after and _stands(piano, key, pitch, unison)):
            return piano
        if key not in visit.after and not moved:
            piano = piano if key in visit.unisons_before else piano.with_unison_found(key, unison)
        return piano.with_after(key, pitch, unison)


def _stands(piano: Piano, key: int, pitch: float, unison: float | None) -> bool:
    """Whether the key is already entered as left like this."""
    visit = piano.visits[-1]
    entered = visit.unisons_after.get(key)
    same = entered == unison if entered is None or unison is None else abs(entered - unison) < SAME_UNISON_CENTS
    return same and abs(cents_between(pitch, visit.after[key])) < SAME_PITCH_CENTS


def _measure(piano: Piano, note: Note) -> Piano:
    """Measure a key that has not been, or only in music."""
    if note.midi in piano.keys and not (piano.keys[note.midi].flaw or piano.keys[note.midi].from_music):
        return piano
    measurement = measure_note(note)
    return piano if measurement.flaw else piano.with_measurement(measurement)


def next_to_tune(piano: Piano, after: int | None) -> int | None:
    """The first key beyond `after` that is not done, going round to the start if need be."""
    order = tuple(KEYS) if piano.raising else FINE_ORDER
    start = order.index(after) + 1 if after in order else 0
    return next((key for key in order[start:] + order[:start] if not is_done(piano, key)), None)
