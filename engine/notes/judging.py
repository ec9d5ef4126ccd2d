"""Which keys a strike brought, from the networks' opinions at each look."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.notes.layers import Matrix, load_network, perceive
from engine.notes.looks import IDLE, OPENING, STRUCK, Look
from engine.notes.naming import Candidate, name_notes
from engine.notes.verdicts import ABSENT, SUREST, Witness, make_cases
from engine.values.pitch import cents_between

# These are log odds.
BELIEVED = 0.0  # at which the last look reports a note,
SHOWN_EARLY = 1.4  # and an earlier one shows it: a name that must be taken back is worse than a late one
DOUBLED = 1.4  # a key's octave needs this: to invent one misleads, while to miss one leaves the harmony as it is
OUT_OF_THE_BLUE = 4.5  # a voice or a motor can pass for a moment, so without music a strike's surest key needs this,
LONG_ENOUGH = 0.5  # less what its window has of these seconds
UNSTRUCK = 2.2  # a note whose beginning was not heard must be this likely to sound, in two looks running
GONE = -2.2  # and one that was sounding is over below this
BEYOND_DOUBT = 3.0  # either way: a longer look would hardly change such a verdict
SURE_BLOW, BLOWS = 2.0, 60  # from which a blow is a measure for its key's next, and how many such are kept
RESOLVED = 2.5  # periods in an early look's window: with fewer, the lowest keys' partials run together
SHORTEST_UNSTRUCK = 0.34  # seconds of window that those two looks need between them
MUSIC_FADES = 2.0  # log odds a second, from the surest note of late
MATURE = 0.3  # seconds after a strike from which a look is not early
REMEMBERED = 10  # strikes: more than can come while one waits for its last look
SAME_NOTE_CENTS = 60.0


class Held(NamedTuple):
    """A note that is being followed."""

    first: float  # its first partial now
    start: float  # its strike
    fading: bool


class Ruling(NamedTuple):
    """What one look decides. It replaces the earlier rulings on the same strike."""

    struck: list[Candidate]
    final: bool  # the strike needs no further look
    current: bool  # this look can tell which notes have gone
    odds: list[float]  # for each of the held notes, the log odds that it sounds


class Judge:
    """Remembers what the looks at the last few strikes said."""

    def __init__(self) -> None:
        self._said: dict[float, list[Witness]] = {}  # by the strike's time
        self._blows = ABSENT.opinions
        self._ringing: list[float] = []  # the first partials that were reported, until a look finds them gone
        self._music = 0.0  # the time at which the surest note of late is forgotten

    def rule(self, look: Look, held: Sequence[Held], *, single_note: bool = False) -> Ruling:
        """Decide on a look, given the notes that are being followed, this strike's among them."""
        witnesses = self.hear(look)
        opinions, mature = witnesses[0].opinions.tolist(), look.final or look.age > MATURE
        current = mature and look.now.end - look.own.end < 0.001
        sounding = [first for first, _, _, odds, *_ in opinions if odds > GONE]
        if current:
            self._ringing = [first for first in self._ringing if among(first, sounding)]
        others = [note for note in held if note.start != look.time]
        if current and len(held) > 1:
            others = [note for note in others if note.start > look.time or among(note.first, sounding)]
        amid_music = (self._music - look.time) * MUSIC_FADES > OUT_OF_THE_BLUE / 2
        verdicts = [] if look.cause == IDLE else self._weigh(look, witnesses)
        shown = [note.first for note in held if note.start == look.time]
        resumed = [note.first for note in others if note.start < look.time and look.cause == OPENING]
        if look.final and not self._borne_out(look, verdicts, witnesses, amid_music):
            verdicts = []
        chosen = [
            candidate
            for candidate in verdicts
            if candidate.odds > (BELIEVED if mature or among(candidate.frequency, shown) else SHOWN_EARLY)
            and (mature or candidate.frequency * look.own.duration > RESOLVED)
            and not (among(candidate.frequency, resumed) or _doubtful_octave(candidate, verdicts))
        ]
        sure = bool(chosen) and all(abs(candidate.odds) > BEYOND_DOUBT for candidate in verdicts)
        final = look.final or (sure and look.cause == STRUCK and look.own.duration > MATURE)
        if final and not chosen and all(note.fading for note in others):
            known = self._ringing + [note.first for note in others]
            chosen = [candidate for candidate in _unstruck(witnesses) if not among(candidate.frequency, known)]
        chosen.sort(key=lambda candidate: -candidate.odds)
        chosen = [c for i, c in enumerate(chosen) if not among(c.frequency, [d.frequency for d in chosen[:i]])]
        if final:
            self._ringing = self._ringing[-REMEMBERED:] + [candidate.frequency for candidate in chosen]
        odds = [_sounding(note.first, opinions) if note.start < look.time else math.inf for note in held]
        return Ruling(chosen[:1] if single_note else chosen, final, current, odds)

    def hear(self, look: Look) -> tuple[Witness, ...]:
        """Remember a look's opinions, and return them with the others that bear on its strike."""
        opinions = name_notes(look, load_network("screen"), load_network("naming"))
        looks = self._said.setdefault(look.time, [])
        looks.insert(0, Witness(look.time, max(look.own.duration, 0.001), opinions))
        times = sorted(self._said)
        before = [self._said[time][0] for time in reversed(times) if time < look.time]
        after = [self._said[time][0] for time in times if time > look.time]
        if len(times) > REMEMBERED:
            del self._said[times[0]]
        none = [ABSENT] * 2
        return *(looks + none)[:3], *(before + none)[:2], *(after[:1] + after[1:][-1:] + none)[:2]

    def cases(self, look: Look, witnesses: tuple[Witness, ...]) -> tuple[NDArray, Matrix]:
        """The series that the look's strike may have brought, and what the last network is told of each."""
        music = max(0.0, self._music - look.time) * MUSIC_FADES / 4
        age = math.log(min(look.age, 0.85) / 0.2 + 0.1)
        if look.final or look.age > MATURE:
            opinions = witnesses[0].opinions
            surest = min(max(opinions["struck"].tolist(), default=0.0), SUREST)
            self._music = max(self._music, look.time + surest / MUSIC_FADES)
            if surest > SURE_BLOW:
                self._blows = np.append(self._blows[-BLOWS:], opinions[opinions["struck"] > SURE_BLOW])
        circumstances = music, age, float(look.final), float(look.cause == OPENING), look.probability
        return make_cases(witnesses, self._blows, circumstances)

    def _borne_out(self, look: Look, verdicts: list[Candidate], witnesses: tuple[Witness, ...], music: bool) -> bool:
        """Whether a strike's keys are sure enough for the time that they had, come amid music, or outlast the next.

        The last two say nothing for a lone key that was ringing already: the swell after a beat passes for a blow.
        Nor does the last for what sounded at the strike before, as a hum does through every rattle.
        """
        firsts = [candidate.frequency for candidate in verdicts if candidate.odds > BELIEVED]
        if any(candidate.odds > OUT_OF_THE_BLUE * (1 - look.own.duration / LONG_ENOUGH) for candidate in verdicts):
            return True
        if len(firsts) == 1 and self._ringing and all(among(first, firsts) for first in self._ringing):
            return False
        earlier = witnesses[3].opinions.tolist()
        since = (witnesses[0], *witnesses[-2:]) if look.now.end > look.own.end else ()
        later = [row for witness in since for row in witness.opinions.tolist()]
        return music or any(_sounding(first, earlier) <= UNSTRUCK < _sounding(first, later) for first in firsts)

    def _weigh(self, look: Look, witnesses: tuple[Witness, ...]) -> list[Candidate]:
        series, cases = self.cases(look, witnesses)
        odds = perceive(cases, load_network("verdict"))[:, 0].tolist()
        return [Candidate(row[0], row[1], each) for row, each in zip(series.tolist(), odds, strict=True)]


def among(frequency: float, others: Sequence[float]) -> bool:
    """Whether any of `others` is the same note."""
    return any(abs(cents_between(frequency, other)) < SAME_NOTE_CENTS for other in others)


def _sounding(first: float, opinions: list[tuple[float, ...]]) -> float:
    near = (odds for other, _, _, odds, *_ in opinions if abs(cents_between(first, other)) < SAME_NOTE_CENTS)
    return max(near, default=-math.inf)


def _doubtful_octave(candidate: Candidate, verdicts: list[Candidate]) -> bool:
    if candidate.odds > DOUBLED:
        return False
    surer = [other.frequency for other in verdicts if other.odds > candidate.odds]
    return among(2 * candidate.frequency, surer) or among(candidate.frequency / 2, surer)


def _unstruck(witnesses: tuple[Witness, ...]) -> list[Candidate]:
    """Notes that swelled in with no strike. While others sound, a late report would more likely be a wrong one."""
    this, before, after = witnesses[0], witnesses[3], witnesses[5]
    beside = [other for other in (before, after) if other.duration + this.duration >= SHORTEST_UNSTRUCK]
    firsts = [
        first
        for other in beside
        for first, _, struck, odds, *_ in other.opinions.tolist()
        if odds > UNSTRUCK and (other is before or struck < BELIEVED) and abs(other.time - this.time) < 1.0
    ]
    likely = (Candidate(first, stiffness, odds) for first, stiffness, _, odds, *_ in this.opinions.tolist())
    return [candidate for candidate in likely if candidate.odds > UNSTRUCK and among(candidate.frequency, firsts)]
