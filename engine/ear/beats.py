"""The beats of two notes that sound together.

A slow beat comes from two partials that one window cannot part, and the pipeline reports a blend of them. So each
string is first placed by its other partials alone, and then `Coincidence` parts the blend. In an octave, a twelfth or
a double octave all of the upper note's partials are blended, and it is placed by all the blends together.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.ear.coincidence import Coincidence, Estimate
from engine.ear.intervals import Interval, Ratio, Scale, String, interval_between
from engine.live.frames import Frame, Note
from hardware.front_end import CUTOFF_HZ

SHARED_HZ = 10.0  # a partial this near one of the other note's is pulled by it
HIGHEST_PARTIAL = 12  # above this a real string strays from the stiff-string law
STRAY = 3e-5  # of its frequency: the least that a partial is taken to stray from the law, 0.05 cent
BLEND_HZ = 2.0  # how far a blend may lie from either of its partials
STIFFNESS_DOUBT = 0.3  # of B, where too few partials give it
ATTACK_SECONDS = 0.06  # the hammer's noise, which is left out
TURNED = 1e-3  # of its frequency, 1.7 cents: a string that has moved this far starts afresh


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


class _Law(NamedTuple):
    """A string's (fₙ/n)² as a line in n², with the covariance of its two coefficients."""

    line: np.ndarray
    covariance: np.ndarray

    def partial(self, number: int) -> Estimate:
        terms = np.array([1.0, number**2])
        root = math.sqrt(max(terms @ self.line, 1.0))
        sigma = number * math.sqrt(max(terms @ self.covariance @ terms, 0.0)) / (2 * root)
        return Estimate(number * root, math.hypot(sigma, STRAY * number * root))


class BeatListener:
    """Give it every frame, which is cheap, and `read` it a few times a second."""

    def __init__(self) -> None:
        self._pair: tuple[Note, Note] | None = None  # as last heard
        self._first: tuple[Note, Note] | None = None  # as heard when the coincidences were begun
        self._coincidences: dict[Ratio, Coincidence] = {}
        self._until = 0.0
        self._clock_ratio = 1.0

    def hear(self, frame: Frame, *, clock_ratio: float = 1.0) -> None:
        """Follow the interval that was struck last. `clock_ratio` is that of the pipeline's settings."""
        pair = self._pair = _latest_pair(frame)
        if pair is None:
            return
        if self._first is None or not _same_strikes(pair, self._first) or frame.time < self._until:
            self._begin(pair, frame, clock_ratio)
        times, values = frame.samples.points()
        fresh = np.flatnonzero(times > self._until)
        if len(fresh) > 1:
            fresh = fresh[np.argsort(times[fresh])]
            residual = values[fresh] - frame.tones(times[fresh])
            for coincidence in self._coincidences.values():
                coincidence.extend(frame.tones, times[fresh], residual)
            self._until = times[fresh[-1]]

    def read(self, scale: Scale) -> HeardInterval | None:
        """The interval that sounds now, if any. `scale` gives a string's B where its own partials do not."""
        if self._pair is None or not self._coincidences:
            return None
        lower, upper = self._pair
        below, above = _own_law(lower, upper, scale), _own_law(upper, lower, scale)
        parted = self._part(below, above)
        if all(ratio.upper == order for order, ratio in enumerate(parted, 1)):
            found = {ratio.upper: pair[1] for ratio, pair in parted.items()}
            parted = self._part(below, _fit_law(found, String(upper.frequency, scale[upper.midi].inharmonicity)))
        beats = (
            Beat(ratio, float(high.frequency - low.frequency), math.hypot(low.sigma, high.sigma))
            for ratio, (low, high) in parted.items()
        )
        return HeardInterval(Interval(lower.midi, upper.midi), tuple(beats))

    def _begin(self, pair: tuple[Note, Note], frame: Frame, clock_ratio: float) -> None:
        lower, upper = self._first = pair
        self._until = max(frame.start, lower.start, upper.start) + ATTACK_SECONDS
        self._clock_ratio = clock_ratio
        self._coincidences = {}
        for ratio in Interval(lower.midi, upper.midi).ratios:
            centre = (_string(lower).partial(ratio.lower) + _string(upper).partial(ratio.upper)) / 2
            if centre < CUTOFF_HZ:
                self._coincidences[ratio] = Coincidence(centre / clock_ratio)

    def _part(self, below: _Law, above: _Law) -> dict[Ratio, tuple[Estimate, Estimate]]:
        clock = self._clock_ratio  # the notes are in true hertz, and the samples on the sound card's clock

        def scaled(pair: tuple[Estimate, Estimate], factor: float) -> tuple[Estimate, Estimate]:
            low, high = (Estimate(each.frequency * factor, each.sigma) for each in pair)
            return low, high

        return {
            ratio: scaled(
                near.part(*scaled((below.partial(ratio.lower), above.partial(ratio.upper)), 1 / clock)), clock
            )
            for ratio, near in self._coincidences.items()
        }


def _latest_pair(frame: Frame) -> tuple[Note, Note] | None:
    notes = [note for note in frame.notes if not note.fading]
    latest = max((note.start for note in notes), default=0.0)
    pairs = [pair for pair in combinations(notes, 2) if max(pair[0].start, pair[1].start) > latest - ATTACK_SECONDS]
    pairs = [pair for pair in pairs if interval_between(pair[0].midi, pair[1].midi)]
    return max(pairs, key=lambda pair: (min(n.start for n in pair), min(n.amplitude for n in pair)), default=None)


def _same_strikes(pair: tuple[Note, Note], first: tuple[Note, Note]) -> bool:
    return all(
        (note.midi, note.start) == (then.midi, then.start) and abs(note.frequency / then.frequency - 1) < TURNED
        for note, then in zip(pair, first, strict=True)
    )


def _string(note: Note) -> String:
    return String(note.frequency, note.inharmonicity or 0.0)


def _own_law(note: Note, other: Note, scale: Scale) -> _Law:
    """A note's string, from the partials that it does not share with the other."""
    theirs = np.array([_string(other).partial(number) for number in range(1, 4 * HIGHEST_PARTIAL)])
    own = [p for p in note.partials if p.number <= HIGHEST_PARTIAL and np.abs(theirs - p.frequency).min() > SHARED_HZ]
    surest = max((partial.amplitude * partial.frequency for partial in own), default=0.0)
    doubt = max(STRAY, note.uncertainty_cents * math.log(2) / 1200)
    partials = {p.number: Estimate(p.frequency, doubt * surest / p.amplitude) for p in own if p.amplitude > 0}
    return _fit_law(partials, String(note.frequency, note.inharmonicity or scale[note.midi].inharmonicity))


def _fit_law(partials: dict[int, Estimate], guess: String) -> _Law:
    """Weighted least squares, held loosely to a guess. Partials that scatter more than they claim to count less."""
    square = guess.first**2 / (1 + guess.inharmonicity)
    line = np.array([square, square * guess.inharmonicity])
    loose = np.array([2 * guess.first * BLEND_HZ, STIFFNESS_DOUBT * line[1] + 1e-6 * square])
    numbers = np.array(list(partials), dtype=float)
    frequencies, sigmas = np.array(list(partials.values()), dtype=float).reshape(-1, 2).T
    weights = numbers**2 / (2 * frequencies * sigmas)
    terms = np.stack([np.ones_like(numbers), numbers**2], axis=1)
    rows, misses = terms * weights[:, None] * loose, ((frequencies / numbers) ** 2 - terms @ line) * weights
    covariance = np.linalg.inv(rows.T @ rows + np.eye(2))
    shift = covariance @ rows.T @ misses
    scatter = max(1.0, np.sum((misses - rows @ shift) ** 2) / max(1, len(numbers) - 2))
    return _Law(line + loose * shift, scatter * covariance * np.outer(loose, loose))
