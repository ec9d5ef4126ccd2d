"""Which key is in hand, and how it changes: automatically, a step at a time, or not at all."""

from collections.abc import Sequence
from enum import StrEnum

from engine.values.frames import Frame, Note
from engine.values.pitch import A4_MIDI, HIGHEST_KEY, LOWEST_KEY, cents_between

SEMITONE = 100.0  # cents
TOGETHER_SECONDS = 0.06  # keys struck within this time are one strike
AGREEMENT_CENTS = 15.0  # two frames this close in a row are a pitch, and no longer the hammer's noise
NEIGHBOUR_CENTS = 35.0  # how far a neighbour may lie from where the keys so far suggest
SAME_STRING_CENTS = 25.0  # how far a pin may have been turned between two strikes, unheard, and leave no doubt
FIRST_READING_CENTS = 250.0  # no piano that can be raised is further from pitch than this


class Switching(StrEnum):
    """How the key in hand changes."""

    AUTOMATIC = "automatic"
    STEPWISE = "stepwise"
    LOCKED = "locked"

    @property
    def label(self) -> str:
        return self.value.capitalize()

    @property
    def description(self) -> str:
        return {
            Switching.AUTOMATIC: "Follows whichever key is played.",
            Switching.STEPWISE: "Moves only to the next key up or down. For a piano far from pitch.",
            Switching.LOCKED: "Stays on one key, however far off it is.",
        }[self]


def leading_note(frame: Frame, last: Note | None = None) -> Note | None:
    """The note that the player is attending to: the key being tuned, or else the loudest of the latest strike.

    Within a chord the lead stays with the one that had it `last`.
    """
    latest = max((note.start for note in frame.notes), default=0.0)
    struck = [note for note in frame.notes if note.start >= latest - TOGETHER_SECONDS]
    key = last.midi if frame.focus is None and last and latest <= last.start + TOGETHER_SECONDS else frame.focus
    loudest = max(struck, key=lambda note: note.amplitude, default=None)
    return next((note for note in frame.notes if note.midi == key), loudest)


class NoteSwitcher:
    """Holds the key in hand. Give it every frame, and give the pipeline its `lock`.

    Stepwise switching goes by how the pitch moves from one strike to the next, never by the nearest semitone, so it
    keeps count on a piano that is a semitone flat. There the next key up can sound just where the key in hand has
    been pulled to. The key then stays until `step` is called: a false step would show a string that is in tune
    as a semitone flat, and invite the player to break it.
    """

    def __init__(self) -> None:
        self.mode = Switching.AUTOMATIC
        self.key: int | None = None
        self._arrival: Note | None = None  # the key in hand as it was first heard
        self._latest: dict[int, Note] = {}  # each key as it was last heard
        self._flatness = 0.0  # cents from its target of the last key that was new
        self.pulling = False  # pins are being turned, so this is no mere survey. Set once one is heard to
        self._previous: Note | None = None  # in the frame before
        self._time = 0.0
        self._accepted: float | None = None  # the start of the strike that is known to be the key in hand
        self._stale: float | None = None  # the start of the strike that was ringing when a key was chosen

    @property
    def lock(self) -> int | None:
        """The value for `Settings.lock`."""
        return None if self.mode is Switching.AUTOMATIC else self.key

    def choose(self, mode: Switching) -> None:
        """Change the mode, keeping the key in hand. With none yet, it is A4."""
        self.mode = mode
        self._latest.clear()
        self.pulling = False
        self._arrival = self._accepted = None
        if mode is not Switching.AUTOMATIC and self.key is None:
            self.key = A4_MIDI

    def select(self, key: int) -> None:
        """Take a key in hand. In automatic mode it lasts until another is played."""
        self.key = min(max(key, LOWEST_KEY), HIGHEST_KEY)
        self._arrival = self._accepted = None
        self._stale = self._previous.start if self._previous else None

    def vouch(self) -> None:
        """The note that was ringing when the key was chosen is that key."""
        self._stale = None

    def step(self, keys: int) -> None:
        """Move up by a number of keys, or down if it is negative."""
        self.select(A4_MIDI if self.key is None else self.key + keys)

    def hear(self, frame: Frame, targets: Sequence[float]) -> bool:
        """Follow one frame, given each MIDI number's target in hertz. Returns whether the key in hand changed."""
        if frame.time < self._time:  # another stream, whose strikes may have the old ones' times
            self._previous = self._accepted = self._stale = None
        note, previous, before = leading_note(frame, self._previous), self._previous, self.key
        self._previous, self._time = note, frame.time
        if note is None or note.fading or note.start == self._stale:
            return False
        if self.mode is Switching.AUTOMATIC:
            self.key = note.midi
        elif self.mode is Switching.STEPWISE and self.key is not None:
            if note.start == self._accepted:
                self._latest[self.key] = note
                self.pulling |= self._arrival is not None and _apart(note, self._arrival) > AGREEMENT_CENTS
            elif previous and previous.start == note.start and _apart(note, previous) < AGREEMENT_CENTS:
                self._place(note, self.key, targets)
        return self.key != before

    def is_in_hand(self, note: Note) -> bool:
        """Whether a note is surely the key in hand, and not another that the lock has given its name."""
        if note.midi != self.key or note.start == self._stale:
            return False
        if self.mode is Switching.STEPWISE:
            return note.start == self._accepted
        return self.mode is Switching.AUTOMATIC or abs(note.cents) < FIRST_READING_CENTS

    def _place(self, note: Note, key: int, targets: Sequence[float]) -> None:
        """Decide whether a new strike is the key in hand, a neighbour, or some other key that is only being tried."""
        found = self._key_struck(note, key, targets)
        if found is None:
            return
        if found not in self._latest:
            self._flatness = cents_between(note.frequency, targets[found])
        if found != key or self._arrival is None:
            self._arrival = note
        self.key, self._accepted, self._latest[found] = found, note.start, note

    def _key_struck(self, note: Note, key: int, targets: Sequence[float]) -> int | None:
        if self._arrival is None:
            off = abs(cents_between(note.frequency, targets[key]))
            if not self._latest:
                return key if off < FIRST_READING_CENTS else None
            return key if min(off, self._miss(note, key, targets)) < SEMITONE - NEIGHBOUR_CENTS else None
        latest = self._latest[key]
        neighbours = [other for other in (key - 1, key + 1) if LOWEST_KEY <= other <= HIGHEST_KEY]
        miss, neighbour = min((self._miss(note, other, targets), other) for other in neighbours)
        # A unison's other strings still lie where the first was found, so all between there and here is this key's.
        # Once pins are being turned, so is the rest of the way to the target: that may happen after a note has died.
        span = [self._arrival.frequency, latest.frequency, *([targets[key]] if self.pulling else [])]
        outside = max(cents_between(min(span), note.frequency), cents_between(note.frequency, max(span)), 0.0)
        if miss > NEIGHBOUR_CENTS:
            return key if outside < SEMITONE - NEIGHBOUR_CENTS else None
        return neighbour if outside > max(SAME_STRING_CENTS, miss) else key

    def _miss(self, note: Note, key: int, targets: Sequence[float]) -> float:
        """Cents between a note and where a key is thought to be."""
        if key in self._latest:
            return _apart(note, self._latest[key])
        return abs(cents_between(note.frequency, targets[key]) - self._flatness)


def _apart(note: Note, other: Note) -> float:
    return abs(cents_between(note.frequency, other.frequency))
