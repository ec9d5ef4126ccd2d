"""The beats of two notes that sound together.

A slow beat comes from two partials that one window cannot part, and the pipeline reports a blend of them. So each
string is first placed by its other partials alone, and then `Coincidence` parts the blend. In an octave, a twelfth or
a double octave all of the upper note's partials are blended, and it is placed by all the blends together.

The better such an interval is tuned, the more it passes for its lower note alone. The upper note then shows only in
time: every second, third or fourth partial beats, while the others are steady.
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

import numpy as np

from engine.ear.coincidence import BLOCK_SECONDS, Coincidence, Estimate
from engine.ear.intervals import Interval, Ratio, Scale, String, interval_between
from engine.ear.law import STRAY, Law, fit_law
from engine.values.frames import Frame, Note
from engine.values.pitch import HIGHEST_KEY
from hardware.front_end import CUTOFF_HZ

READ_SECONDS = 0.25  # between readings of a beat: a figure that changes faster cannot be read
RECENT_READINGS = 4  # a second's. Open unisons make a beat wander by more than any one fit can show
HISTORY_FRAMES = 40  # two seconds, as for a coincidence
SHARED_HZ = 10.0  # a partial this near one of the other note's is pulled by it
HIGHEST_PARTIAL = 12  # above this a real string strays from the stiff-string law
ATTACK_SECONDS = 0.06  # the hammer's noise, which is left out
EDGE_SECONDS = 0.15  # at the end of a window, where its tones fit worst, are left to a later one
TURNED = 1e-3  # of its frequency, 1.7 cents: a string whose pin has moved it this far starts afresh
WANDERED = 5e-3  # and any string that has moved this far, which no real one does by itself
FADED = 2.0  # an estimate whose doubt has grown by this factor has lost its partials
ROUGH_BEAT = 0.25  # beats a second: with more doubt than this a rate is only a guess
SURE_BEAT = 0.05  # beats a second: a reading with no more doubt than this is always worth showing
HIDDEN_SPANS = {5: 28, 4: 24, 3: 19, 2: 12}  # semitones up to a note that lies on every nth partial; the fewest first
WATCHED_PARTIALS = range(1, 11)  # of a lone note
HIDDEN_PARTIALS = range(1, 5)  # of a note hidden in it: higher ones are so faint that an alias would pass for them
STEADY = 1e-3  # the unsteadiness of a single string's partial
CONTRAST = 30.0  # how much more the partials under a hidden note beat than any of the others
EXPECTED_CONTRAST = 8.0  # and under one that the player was asked for, if the others are a single string's


class Beat(NamedTuple):
    """Beats a second at one pair of partials. Wide is positive."""

    ratio: Ratio
    rate: float
    sigma: float  # one standard deviation


@dataclass(frozen=True, slots=True)
class HeardInterval:
    """`beats` has those of the interval's ratios that lie within hearing, and is never empty."""

    interval: Interval
    beats: tuple[Beat, ...]

    @property
    def beat(self) -> Beat:
        """The one that a tuner listens to."""
        return next((beat for beat in self.beats if beat.ratio == self.interval.ratio), self.beats[0])


class BeatListener:
    """Give it every frame, and `read` it a few times a second."""

    def __init__(self) -> None:
        self._notes: tuple[Note, ...] = ()  # the latest pair or lone note, as last heard
        self._first: tuple[Note, ...] = ()  # and as heard when the coincidences were begun
        self._coincidences: dict[int, Coincidence] = {}  # by the lower note's partial
        self._history: deque[tuple[float, tuple[Note, ...]]] = deque(maxlen=HISTORY_FRAMES)  # a weight, and notes
        self._best: tuple[object, float] = (None, math.inf)  # a strike, and the least doubt of its beat so far
        self._recent: deque[HeardInterval] = deque(maxlen=RECENT_READINGS)
        self._until = 0.0
        self._clock_ratio = 1.0

    def hear(self, frame: Frame, *, clock_ratio: float = 1.0) -> None:
        """Follow what was struck last. `clock_ratio` is that of the pipeline's settings."""
        self._notes = _latest_notes(frame)
        if not self._notes:
            return
        if not _same_strikes(self._notes, self._first) or frame.time < self._until - ATTACK_SECONDS:
            self._begin(frame, clock_ratio)
        if frame.time > frame.start:
            self._history.append(((frame.time - frame.start) ** 3, self._notes))  # as a frequency's precision grows
        times, values = frame.samples.points()
        fresh = np.flatnonzero((times > self._until) & (times <= frame.time - EDGE_SECONDS))
        if len(fresh) > 1 and np.ptp(times[fresh]) > BLOCK_SECONDS / 2:
            fresh = fresh[np.argsort(times[fresh])]
            residual = values[fresh] - frame.tones(times[fresh])
            for coincidence in self._coincidences.values():
                coincidence.extend(frame.tones, times[fresh], residual)
            self._until = times[fresh[-1]]

    def read(self, scale: Scale, expected: Interval | None = None) -> HeardInterval | None:
        """The interval that sounds now, if any. `scale` gives a string's B where its own partials do not.

        `expected` is what the player was asked for. Less evidence will do for its upper note.
        """
        pair = self._with_hidden_note(scale, expected) if len(self._notes) == 1 else self._notes
        if expected and [note.midi for note in self._notes] == [expected.lower, expected.upper + 12]:
            hidden = self._with_hidden_note(scale, expected)  # a doubling is easily named an octave too high
            pair = hidden if hidden and hidden[1].midi == expected.upper else pair
        if not pair:
            return None
        lower, upper = pair
        interval = Interval(lower.midi, upper.midi)
        shared = interval.ratios[0]
        below = self._own_law(lower, shared.lower, upper, scale)
        above = self._own_law(upper, shared.upper, lower, scale)
        parted = self._part(interval, below, above)
        if shared.upper == 1:
            found = {ratio.upper: high for ratio, (_, high) in parted.items()}
            above = fit_law(found, String(upper.frequency, scale[upper.midi].inharmonicity))
            parted = self._part(interval, below, above)
        spread = math.hypot(below.stray, above.stray)  # a real partial is a cluster of lines, as wide as it strays
        beats = tuple(
            Beat(ratio, float(high.frequency - low.frequency), math.hypot(low.sigma, high.sigma, spread * low[0]))
            for ratio, (low, high) in parted.items()
        )
        heard = HeardInterval(interval, beats)
        if not beats or not self._is_sure_enough(heard, lower.start):
            return None
        self._recent.append(heard)
        return HeardInterval(interval, tuple(self._with_wander(interval, beat) for beat in beats))

    def _with_wander(self, interval: Interval, beat: Beat) -> Beat:
        """A beat whose doubt also covers how far the latest readings lay from it."""
        recent = (each for heard in self._recent if heard.interval == interval for each in heard.beats)
        wander = fmean((each.rate - beat.rate) ** 2 for each in recent if each.ratio == beat.ratio)
        return beat._replace(sigma=math.sqrt(beat.sigma**2 + wander))

    def _is_sure_enough(self, heard: HeardInterval, start: float) -> bool:
        """As the notes die, their readings get worse. Then the last good one should stand."""
        strike, sigma = (heard.interval, start), heard.beat.sigma
        self._best = (strike, min(sigma, self._best[1]) if strike == self._best[0] else sigma)
        return sigma <= max(SURE_BEAT, FADED * self._best[1])

    def _begin(self, frame: Frame, clock_ratio: float) -> None:
        self._first, self._clock_ratio = self._notes, clock_ratio
        self._history.clear()
        self._recent.clear()
        self._until = max(frame.start, *(note.start + ATTACK_SECONDS for note in self._notes))
        lower, upper = self._notes[0], self._notes[-1]
        centres = {n: _string(lower).partial(n) for n in WATCHED_PARTIALS if upper.midi - lower.midi in (0, 24)}
        for m, n in () if lower is upper else Interval(lower.midi, upper.midi).ratios:
            centres[m] = (_string(lower).partial(m) + _string(upper).partial(n)) / 2
        self._coincidences = {m: Coincidence(hz / clock_ratio) for m, hz in centres.items() if hz < CUTOFF_HZ}

    def _with_hidden_note(self, scale: Scale, expected: Interval | None) -> tuple[Note, ...]:
        lower = self._notes[0]
        unsteady = {number: near.unsteadiness() for number, near in self._coincidences.items()}
        found = []
        for every, span in HIDDEN_SPANS.items():
            under = max(unsteady.get(every * number, 0.0) for number in HIDDEN_PARTIALS)
            others = max((share for number, share in unsteady.items() if number % every), default=0.0)
            interval = Interval(lower.midi, lower.midi + span)
            contrast = EXPECTED_CONTRAST if interval == expected else CONTRAST
            if under > max(contrast * STEADY, CONTRAST * others) and interval.upper <= HIGHEST_KEY:
                found.append((interval, every))
        if not found:
            return ()
        interval, every = next((each for each in found if each[0] == expected), found[0])
        stiffness = scale[interval.upper].inharmonicity
        return lower, Note(interval.upper, _string(lower).partial(every), 0.0, 0.0, stiffness)

    def _own_law(self, note: Note, shared: int, other: Note, scale: Scale) -> Law:
        """A note's string, from its partials but for the multiples of `shared` and any others near the other note's.

        A real partial wanders, so each is its mean over the history, weighted by power as the coincidences are.
        """
        theirs = np.array([_string(other).partial(number) for number in range(1, 4 * HIGHEST_PARTIAL)])
        heard = defaultdict(list)
        for frame_weight, notes in self._history:
            for number, frequency, amplitude, *_ in next((n.partials for n in notes if n.midi == note.midi), ()):
                if number % shared and number <= HIGHEST_PARTIAL and frequency < CUTOFF_HZ and amplitude > 0:
                    heard[number].append((frequency, frame_weight * amplitude**2))
        own = {}
        for number, readings in heard.items():
            frequencies, weights = np.array(readings).T
            mean = np.average(frequencies, weights=weights)
            if np.abs(theirs - mean).min() > SHARED_HZ:
                own[number] = mean, np.average((frequencies - mean) ** 2, weights=weights), weights.sum()
        surest = max((mean**2 * power for mean, _, power in own.values()), default=0.0)
        partials = {
            number: Estimate(mean, math.sqrt(STRAY**2 * surest / power + wander))
            for number, (mean, wander, power) in own.items()
        }
        return fit_law(partials, String(note.frequency, note.inharmonicity or scale[note.midi].inharmonicity))

    def _part(self, interval: Interval, below: Law, above: Law) -> dict[Ratio, tuple[Estimate, Estimate]]:
        clock, parted = self._clock_ratio, {}  # the notes are in true hertz, and the samples on the sound card's clock
        for ratio in interval.ratios:
            if near := self._coincidences.get(ratio.lower):
                low, high = below.partial(ratio.lower), above.partial(ratio.upper)
                low, high = near.part(_scaled(low, 1 / clock), _scaled(high, 1 / clock))
                parted[ratio] = _scaled(low, clock), _scaled(high, clock)
        return parted


def _scaled(estimate: Estimate, factor: float) -> Estimate:
    return Estimate(estimate.frequency * factor, estimate.sigma)


def _latest_notes(frame: Frame) -> tuple[Note, ...]:
    """The newest interval that the latest strike is part of, or else that strike's one note."""
    notes = [note for note in frame.notes if not note.fading]
    latest = max((note.start for note in notes), default=0.0)
    struck = [note for note in notes if note.start > latest - ATTACK_SECONDS]
    pairs = [
        (a, b) for a, b in combinations(notes, 2) if (a in struck or b in struck) and interval_between(a.midi, b.midi)
    ]
    alone = tuple(struck) if len(struck) == 1 else ()
    return max(pairs, key=lambda pair: (min(n.start for n in pair), min(n.amplitude for n in pair)), default=alone)


def _same_strikes(notes: tuple[Note, ...], first: tuple[Note, ...]) -> bool:
    return len(notes) == len(first) and all(
        (note.midi, note.start) == (then.midi, then.start)
        and abs(note.frequency / then.frequency - 1) < (TURNED if note.turning else WANDERED)
        for note, then in zip(notes, first, strict=True)
    )


def _string(note: Note) -> String:
    return String(note.frequency, note.inharmonicity or 0.0)
