"""Which keys are sounding, and the strikes that their notes belong to."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.live.attention import Attention
from engine.live.blow import Blow
from engine.live.tracker import Tracker
from engine.notes.fit import Fit
from engine.notes.judging import GONE, SAME_NOTE_CENTS, Held, Judge, among
from engine.notes.looks import IDLE, OPENING, Look
from engine.notes.naming import Candidate
from engine.sparse.checking import Check, decibels
from engine.values.frames import Event, Note
from engine.values.pitch import cents_between
from engine.values.settings import Settings
from hardware.bank import SamplerBank

SAME_STRIKE = 0.065  # seconds within which keys make one event,
REPEAT = 0.1  # and within which a key cannot be struck twice
LEGATO = 0.25  # a note that seems to end this near a strike was let go with it, by the finger or the pedal
SHORTEST_READING = 0.07  # seconds of window
MOST_NOTES = 16
FEW_NOTES = 4  # with more sounding, too few partials are any one key's own to tell its strings apart
STRINGS_EVERY = (0.29, 0.14)  # seconds: for any key, and for the one that owns the meter
REMEMBERED = 8.0  # seconds of silence after which a key may be another string, or another instrument
NO_RIVALS = np.array([(1e6, 0.0)])  # one series, far above the band


@dataclass(slots=True)
class _Strike:
    time: float
    blows: list[tuple[Tracker, Blow]] = field(default_factory=list)
    settled: bool = False  # its last look has been taken
    checks: list[Check] = field(default_factory=list)


class Sounding:
    """Turns looks into blows of the keys' trackers, and blows that have ended into events."""

    def __init__(self, bank: SamplerBank, gains: NDArray[np.complex128]) -> None:
        self._bank, self._gains = bank, gains
        self._judge, self._attention = Judge(), Attention()
        self._strikes: list[_Strike] = []
        self._trackers: list[Tracker] = []
        self._times: deque[float] = deque(maxlen=64)  # of the latest strikes that brought notes

    def consider(self, look: Look, settings: Settings) -> bool:
        """Start and end notes by what a look shows, and say whether its strike needs no further look."""
        blows = [blow for strike in self._strikes for _, blow in strike.blows if not blow.over]
        if look.cause == IDLE and len(blows) == 1 and not (blows[0].fading or blows[0].faint):
            return True  # there is nothing that such a look could change
        held = [Held(blow.first, blow.start, blow.fading) for blow in blows]
        ruling = self._judge.rule(look, held, single_note=settings.single_note)
        for blow, odds in zip(blows, ruling.odds, strict=True):
            if blow.start < look.time:
                blow.weigh(odds, look.own.duration)
                # A note may only seem to go on, because hum or a newer note has tones where its partials were.
                gone = ruling.current and odds <= GONE
                if gone and (len(blows) > 1 or look.cause == OPENING or (blow.faint and not blow.gliding)):
                    blow.stop(look.time)
        strike = next((strike for strike in self._strikes if strike.time == look.time and not strike.settled), None)
        if strike is None:
            self._strikes.append(strike := _Strike(look.time))
            self._strikes.sort(key=lambda strike: strike.time)
        self._give_blows(strike, ruling.struck, look, settings)
        if strike.blows:
            self._attention.struck(strike.blows, final=ruling.final)
        strike.settled = ruling.final
        if ruling.final:
            self._times.extend([look.time] * bool(strike.blows))
            self._replace_older(strike, settings)
        return ruling.final

    def hear(self, fit: Fit, closed: Fit | None, checked: Check, settings: Settings) -> tuple[list[Note], int | None]:
        """Follow every key into a new window. Returns the notes for its frame, rising, and the key in focus."""
        if not self._trackers:
            return [], None
        end, sounding = fit.end, self._sounding()
        if len(sounding) < len(self._trackers):
            self._trackers = [
                each for each in self._trackers if each in sounding or end - each.heard_until < REMEMBERED
            ]
        if sounding and fit.duration >= SHORTEST_READING:
            next(strike for strike in reversed(self._strikes) if strike.blows).checks.append(checked)
            rivals = _rivals(sounding) if len(sounding) > 1 else NO_RIVALS
            for tracker in sounding:
                if tracker.blow.heard_until < end:
                    tracker.hear(tracker.blow, fit, rivals, settings)
            if len(sounding) > 1:
                _end_captured(sounding, fit)
            sounding = self._sounding()
        focus, locked = self._attention.focus(self._trackers, end, settings), settings.lock is not None
        for tracker in self._trackers:
            tracker.tuned = tracker is focus and (self._attention.tuning or locked)
        for tracker in () if settings.single_note else sounding:
            if tracker is focus or (len(sounding) <= FEW_NOTES and not locked):
                tracker.hear_strings(self._bank, fit, closed, STRINGS_EVERY[tracker is focus], locked)
        notes, key = [], None
        for tracker in _shown(sounding, focus, settings):
            notes.append(tracker.now(settings))
            key = notes[-1].midi if tracker is focus else key
        return notes, key

    def collect(self, settings: Settings, *, everything: bool = False) -> list[Event]:
        """Take out the strikes whose notes have all ended."""
        events, waiting = [], []
        for strike in self._strikes:
            if not everything and not (strike.settled and all(blow.over for _, blow in strike.blows)):
                waiting.append(strike)
            elif strike.blows:
                events.append(_event(strike, self._times, settings))
        self._strikes = waiting
        return events

    def _sounding(self) -> list[Tracker]:
        return [tracker for tracker in self._trackers if not tracker.blow.over]

    def _give_blows(self, strike: _Strike, struck: list[Candidate], look: Look, settings: Settings) -> None:
        """Give each candidate's tracker a blow, and take back those of earlier looks that this one does not confirm."""
        before, strike.blows = strike.blows, []
        others = [each for each in self._sounding() if not among(each.first, [c.frequency for c in struck])]
        rivals = _rivals([each for each in others if each.blow.start != look.time], struck)
        for candidate in struck:
            tracker = self._tracker_for(candidate, settings)
            if any(
                0 < abs(blow.start - look.time) < REPEAT and (blow.start or not look.time) for blow in tracker.blows
            ):
                continue
            blow = tracker.strike(candidate, look.own, look.time, rivals, settings)
            if blow and all(blow.key != other.key for _, other in strike.blows):
                strike.blows.append((tracker, blow))
                self._trackers += [tracker] * (tracker not in self._trackers)
            elif blow and (tracker, blow) not in strike.blows + before:
                before.append((tracker, blow))
        for tracker, blow in before:
            if (tracker, blow) not in strike.blows and blow in tracker.blows:
                tracker.blows.remove(blow)
        self._trackers = [tracker for tracker in self._trackers if tracker.blows]

    def _tracker_for(self, candidate: Candidate, settings: Settings) -> Tracker:
        """The tracker that was last nearest to a candidate, if it is the same note, or else a new one."""
        apart = {each: abs(cents_between(candidate.frequency, each.first)) for each in self._trackers}
        nearest = min(apart, key=apart.__getitem__, default=None)
        return nearest if nearest and apart[nearest] < SAME_NOTE_CENTS else Tracker(candidate, self._gains, settings)

    def _replace_older(self, strike: _Strike, settings: Settings) -> None:
        keys = {blow.key for _, blow in strike.blows}
        blows = [blow for each in self._strikes for _, blow in each.blows if not blow.over]
        own = [blow for tracker, _ in strike.blows for blow in tracker.blows]
        for blow in blows:
            if blow.start < strike.time and (blow.key in keys or blow in own or (settings.single_note and keys)):
                blow.stop(strike.time)
        for blow in sorted((blow for blow in blows if not blow.over), key=lambda blow: -blow.power)[MOST_NOTES:]:
            blow.over = True
        for other in self._strikes:
            if other.settled and other.blows and other.time > 0 and 0 < strike.time - other.time < SAME_STRIKE:
                other.blows, strike.blows = other.blows + strike.blows, []


def _rivals(trackers: list[Tracker], struck: list[Candidate] | None = None) -> NDArray[np.float64]:
    series = [(each.first, each.stiffness) for each in trackers if not each.blow.fading]
    series += [(each.frequency, each.inharmonicity) for each in struck or ()]
    return np.array(series) if series else NO_RIVALS


def _end_captured(sounding: list[Tracker], fit: Fit) -> None:
    """End a dying note that has slid onto a neighbour's partials: the older, or else the one that has moved further."""
    for lower, upper in pairwise(sorted(sounding, key=lambda tracker: tracker.first)):
        if among(lower.first, [upper.first]):
            blows = lower.blow, upper.blow
            max(blows, key=lambda blow: (-blow.start, abs(cents_between(blow.first, blow.struck_at)))).stop(fit.start)


def _shown(sounding: list[Tracker], focus: Tracker | None, settings: Settings) -> list[Tracker]:
    """The keys for a frame, rising. One that is fading is left out while others are clear, unless it is being tuned."""
    if settings.lock is not None:
        return [focus] if focus else []
    if settings.single_note and sounding:
        return [max(sounding, key=lambda tracker: (tracker.blow.start, tracker.blow.loudest))]
    if len(sounding) == 1 and focus is sounding[0]:
        return sounding
    shown = [tracker for tracker in sounding if not tracker.blow.fading] or ([focus] if focus else sounding)
    return sorted({tracker.key: tracker for tracker in shown}.values(), key=lambda tracker: tracker.key)


def _event(strike: _Strike, times: Sequence[float], settings: Settings) -> Event:
    blows = strike.blows
    for _, blow in blows:
        near = [time for time in times if time > blow.start + REPEAT and abs(time - blow.end) < LEGATO]
        blow.end = min(near, key=lambda time: abs(time - blow.end), default=blow.end)
    if settings.lock is not None:
        target = settings.targets[settings.lock]
        blows = [min(blows, key=lambda each: abs(cents_between(each[1].first, target)))]
    notes = sorted((tracker.overall(blow, settings) for tracker, blow in blows), key=lambda note: note.midi)
    checked = Check(*map(sum, zip(*strike.checks or [Check(0.0, 0.0, 0.0, 0.0)], strict=True)))
    residual = decibels(checked.middle_error, checked.middle_sound) or decibels(checked.error, checked.sound)
    return Event(strike.time, max(note.end for note in notes), tuple(notes), None, residual)
