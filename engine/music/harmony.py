"""Which of the sounding notes make the chord: not a melody above it, nor the last chord ringing on below."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from engine.music.chords import Chord, chord_symbol, name_chord, pitch_classes
from engine.values.frames import Event, Note

TOGETHER = 0.065  # seconds within which keys are one blow
ROLL = 0.16  # blows that follow each other this closely are one rolled or strummed chord
LONGEST_ROLL = 0.6  # seconds from its first blow to its last
STEP = 2  # semitones; a melody moves by steps, and a chord is built of leaps
LINE = 1.5  # seconds between two notes of a melody, at the most
REACH = 4  # semitones; an added note lies at most a third above the chord
JOIN = 1.2  # seconds that it must be held, which is longer than a passing note lasts
SETTLE = 0.6  # seconds in which dampers fall, and a note that was only hidden by another is heard again
GLIMPSE = 0.12  # a note that showed for fewer seconds than this, or than it took to find, was misheard,
FAINT = 0.25  # and so was one that went without ever having this share of the loudest one's amplitude
ATTACK = 0.8  # seconds in which a note can die away by itself as fast as under a damper
LOUD = 0.35  # a later one was let go if it had this share of the loudest one's amplitude
DAMPER_FRAMES = 7  # this many frames before it went
ROLLS_KEPT = 256  # events are reported as they end, which can be half a minute of music later


@dataclass(frozen=True, slots=True)
class Harmony:
    """Notes that are heard as one, rising, each with its latest reading."""

    notes: tuple[Note, ...]
    start: float  # the strike that completed it
    end: float  # when it was last heard

    @property
    def keys(self) -> list[int]:
        return [note.midi for note in self.notes]

    @property
    def names(self) -> tuple[Chord, ...]:
        return name_chord(self.keys)

    @property
    def symbol(self) -> str | None:
        return chord_symbol(self.keys)


@dataclass(slots=True, eq=False)
class _Key:
    """A key that is down, as far as can be told: a chord's note may have died away under the finger."""

    note: Note
    first_heard: float
    last_heard: float
    shares: deque[float] = field(default_factory=lambda: deque(maxlen=DAMPER_FRAMES))  # of the loudest, of late
    peak: float = 0.0  # its greatest share
    whole: bool = False  # struck as part of a whole chord
    spent: bool = False  # a later chord has taken its place
    reached: bool = False  # a melody came to it by step,
    left: bool = False  # or went on from it

    @property
    def midi(self) -> int:
        return self.note.midi

    @property
    def start(self) -> float:
        return self.note.start

    def is_up(self, time: float, *, hidden: bool, triad: bool) -> bool:
        """Whether a key that has fallen silent was misheard or let go, and has not died away or been `hidden`.

        Chance seldom makes a major or minor `triad`, so a glimpse of one of its notes is enough.
        """
        glimpsed = self.last_heard - self.first_heard < max(GLIMPSE, self.first_heard - self.start)
        if (glimpsed and not triad) or self.peak < FAINT:
            return time - self.last_heard > ROLL
        let_go = self.last_heard - self.start > ATTACK and self.shares[0] > LOUD and not hidden
        return let_go and time - self.last_heard > SETTLE


class HarmonyFollower:
    """Give it each frame's notes. Its answer changes when a key goes down or comes up, not as notes die away."""

    def __init__(self) -> None:
        self._keys: dict[int, _Key] = {}
        self._chord: list[_Key] = []
        self._recent: deque[_Key] = deque(maxlen=8)  # the latest keys, whether or not they still sound
        self._rolled: deque[tuple[float, float, str]] = deque(maxlen=ROLLS_KEPT)  # first and last blow, and the symbol

    def symbol(self, time: float, notes: Sequence[Note]) -> str | None:
        """Follow a frame, and name its chord."""
        self._advance(time, notes)
        return _symbol(self._chord) if len(notes) > 1 or len(self._chord) > 2 else None

    def follow(self, time: float, notes: Sequence[Note]) -> Harmony | None:
        """Follow a frame, and give its harmony, which may be a single note."""
        self._advance(time, notes)
        chord = tuple(key.note for key in sorted(self._chord, key=lambda key: key.midi))
        return Harmony(chord, max(note.start for note in chord), time) if chord else None

    def name_events(self, events: Iterable[Event]) -> tuple[Event, ...]:
        """Each with the name of its keys or, if they were part of a rolled chord, of that."""
        return tuple(replace(event, chord=self._symbol_of(event)) for event in events)

    def _symbol_of(self, event: Event) -> str | None:
        rolled = (name for first, last, name in reversed(self._rolled) if first <= event.start <= last)
        return next(rolled, None) or chord_symbol(note.midi for note in event.notes)

    def _advance(self, time: float, notes: Sequence[Note]) -> None:
        fresh = self._hear(time, notes)
        if len(self._keys) > len(notes):
            self._forget(time)
            if not self._chord:  # what rang under a short chord comes back into its own
                fresh = list(self._keys.values())
                for key in fresh:
                    key.spent = False
        if fresh:
            self._take_whole_chord(fresh)
        if len(self._keys) > len(self._chord):
            for roll in _rolls(key for key in self._keys.values() if not key.spent and key not in self._chord):
                self._add(roll, time)

    def _hear(self, time: float, notes: Sequence[Note]) -> list[_Key]:
        """Bring the keys up to date, and return the new ones."""
        fresh, loudest = [], max((note.amplitude for note in notes), default=0.0)
        for note in notes:
            key = old = self._keys.get(note.midi)
            if key is None or note.start > key.start + TOGETHER:
                fresh.append(key := _Key(note, time, time))
                self._keys[note.midi] = key
                self._chord = [key if member is old else member for member in self._chord]
            key.note, key.last_heard = note, time
            key.shares.append(note.amplitude / loudest if loudest else 1.0)
            key.peak = max(key.peak, key.shares[-1])
        for key in fresh:
            for earlier in self._recent:
                if not earlier.whole and _steps(earlier, key) and key.start - earlier.start < LINE:
                    earlier.left = key.reached = True
        self._recent += fresh
        return fresh

    def _forget(self, time: float) -> None:
        """Drop the keys that have fallen silent, except those that died away in a chord that sounds on."""
        sounding = [key for key in self._keys.values() if key.last_heard == time]
        wait = SETTLE if any(key in sounding for key in self._chord) else ROLL
        members = _classes(key for key in self._chord if time - key.last_heard < wait)
        names = name_chord(key.midi for key in self._chord)
        alive = names and (members > 1 or (members and self._under_melody(time)))
        latest = max((key.start for key in self._chord), default=0.0)
        for key in [key for key in self._keys.values() if key.last_heard < time]:
            if alive and key in self._chord:
                steps = (other for other in sounding if _steps(key, other) and other not in self._chord)
                heir = next((other for other in steps if abs(other.start - key.last_heard) < SETTLE), None)
                left_behind = not key.whole and key.start + TOGETHER < latest and key.last_heard < latest + SETTLE
                up = key.is_up(time, hidden=self._under_melody(key.last_heard), triad=names[0].suffix in ("", "m"))
                if not (heir or left_behind or up):
                    continue
                rest = [other for other in self._chord if other is not key]
                # One of the chord's own voices has moved. A melody lies above the rest, or doubles one of them.
                if heir and 0 < _classes(rest) < _classes(self._chord) and heir.midi <= _top(rest) + REACH + 1:
                    self._chord.append(heir)
            self._chord = [other for other in self._chord if other is not key]
            del self._keys[key.midi]

    def _above(self, key: _Key) -> bool:
        return key.midi > _top(self._chord) + REACH

    def _under_melody(self, time: float) -> bool:
        """Whether single notes, which may hide its own, were being struck above a whole chord at this time."""
        others = [key for key in self._recent if not key.whole and key not in self._chord and key.start > time - SETTLE]
        single = len({key.start for key in others}) == len(others) > 0
        return single and _classes(self._chord) > 2 and all(key.midi > _top(self._chord) for key in others)

    def _take_whole_chord(self, fresh: list[_Key]) -> None:
        """Three different notes or more, together or rolled, replace all that rang before but a held bass."""
        for roll in _rolls(key for key in self._keys.values() if not key.spent):
            chord = _without_runs(roll)
            if _classes(chord) < 3 or not any(key in fresh for key in roll):
                continue
            *lower, top = sorted(chord, key=lambda key: key.midi)
            if _classes(lower) < 3 <= _classes(self._chord) and set(lower) < set(self._chord) and self._above(top):
                continue  # a melody note, with a part of the held chord struck again
            lowest = min(key.midi for key in chord)
            again = _classes(self._chord + chord) == _classes(chord)
            bass = [k for k in self._keys.values() if k.midi < lowest and not k.spent and (again or not k.whole)]
            self._chord = bass + chord if _classes(bass) <= 2 and _symbol(bass + chord) else chord
            for key in self._keys.values():
                key.whole = key in chord
                key.spent = key.start <= roll[-1].start and key not in self._chord
            if chord[-1].start - chord[0].start > TOGETHER and (symbol := _symbol(chord)):
                self._rolled.append((chord[0].start - TOGETHER, chord[-1].start + TOGETHER, symbol))

    def _add(self, roll: list[_Key], time: float) -> None:
        """Lesser strikes build a chord up. Once there is one, only a note that is held close to it joins it."""
        if _classes(self._chord) > 2:
            held = (key for key in roll if time - key.start > JOIN and not (key.reached or key.left))
            added = [key for key in held if not self._above(key)]
            if added and _symbol(self._chord + added):
                self._chord += added
            return
        kept = [key for key in self._chord if not key.left or len(self._chord + roll) == 2]
        while kept and _classes(kept + roll) > 1 and not _symbol(kept + roll):
            kept.remove(min(kept, key=lambda key: key.start))
        for key in self._chord:
            key.spent = key not in kept
        self._chord = kept + roll


def _rolls(keys: Iterable[_Key]) -> list[list[_Key]]:
    """The keys in the order of their strikes, grouped where they follow closely."""
    rolls: list[list[_Key]] = []
    for key in sorted(keys, key=lambda key: (key.start, key.midi)):
        if not rolls or key.start - rolls[-1][-1].start > ROLL or key.start - rolls[-1][0].start > LONGEST_ROLL:
            rolls.append([])
        rolls[-1].append(key)
    return rolls


def _without_runs(roll: list[_Key]) -> list[_Key]:
    """Single keys that go by step twice running are a scale or a trill, however fast."""
    steps = (pair for pair in pairwise(roll) if _steps(*pair))
    runs = {key for pair in steps if any(key.reached and key.left for key in pair) for key in pair}
    return [key for key in roll if key not in runs or sum(abs(key.start - k.start) < TOGETHER for k in roll) > 1]


def _steps(earlier: _Key, later: _Key) -> bool:
    return later.start - earlier.start > TOGETHER and 0 < abs(later.midi - earlier.midi) <= STEP


def _classes(keys: Iterable[_Key]) -> int:
    return pitch_classes(key.midi for key in keys)


def _top(keys: list[_Key]) -> int:
    return max(key.midi for key in keys)


def _symbol(keys: list[_Key]) -> str | None:
    return chord_symbol(key.midi for key in keys)
