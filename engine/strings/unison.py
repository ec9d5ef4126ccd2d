"""The strings of one key, followed across its blows while one of them is turned.

The belief about the gap between two strings is a chance for each of `GAPS`, and one for a single string. Each stretch
of sound in which nothing was struck or turned multiplies it by its beats' scores, and hands it on to the next.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.notes.fit import Fit
from engine.notes.series import CENTS_PER_NEPER
from engine.strings.beating import GAPS, score_gaps
from engine.strings.envelopes import Envelopes
from engine.strings.needle import Pointing
from engine.strings.partials import PARTIAL, Partials
from engine.strings.pattern import QUORUM, sight_strings
from engine.strings.reading import fit_string
from hardware.bank import LANES, SamplerBank
from hardware.kernels import kernel, leaf

# A key has one string up to E1 and at most two up to A1. A wound string's two planes of motion can beat in every
# partial just as two strings would, so the sound alone cannot settle this.
MORE_STRINGS_FROM_HZ = (42.4, 56.6)
ATTACK = 0.04  # seconds of hammer noise that are left out
AGREEMENT = 4.0  # nepers of likelihood for lines that all bear a gap out, and against if none does
CHANGED = 0.3  # the chance that the gap is another at the next blow
SEVERAL = (0.25, 0.7)  # the chances of several strings at which they become one, and one becomes several
SHORTEST, RECENT = 0.25, 0.5  # seconds: of any stretch, and of that which shows a turn
LONGEST = ((100.0, 300.0), (5.5, 3.0))  # hertz, and the seconds for which such a key has much to tell
TURNED = 4.0  # the score by which another gap must lead in the recent stretch
LEFT = 0.3  # the share of that lead which a gap keeps by chance once it is gone
WORTH_SPLITTING = 0.5  # the score from which the partials are split into lines,
SPLIT_AT, SPLIT_AGAIN = 0.3, 1.6  # first after so many seconds, and then whenever the stretch has grown by this factor
WIDE = 17.0  # cents: three closer strings beat too unevenly for the recent stretch alone to show a turn
THIRD_STRING = 0.7  # seconds: in a shorter stretch the attack, or the end of a turn, passes for one
SAME_GAP = 0.12  # as a share
STILL_CENTS = 0.5  # and in cents, for lines that an earlier stretch showed
CLEAR_SPAN = 2.5  # cents: the lines of strings so far apart say more than the needle, which their beats disturb
OFF_CENTRE = 25.0  # cents that the pitch may move before the envelopes start afresh
POSSIBLE, LIKELY = 0.5, 3.0  # a gap is so many times as likely as before anything was heard
WIDEST = 48.0  # cents: a string further out is another note, or hum, unless its key is locked


class Strings(NamedTuple):
    """What is known of a key's strings."""

    frequencies: tuple[float, ...] = ()  # each one's first partial, rising; none if they count as one
    resolution: float | None = None  # cents within which they do
    partials: tuple[tuple[int, tuple[float, ...]], ...] = ()  # the number of each that showed them all, and its hertz
    false_beat: float | None = None
    placed: bool = False  # by their own lines, with no turn of a pin since

    @property
    def span(self) -> float:
        """The cents between the outer strings."""
        return CENTS_PER_NEPER * math.log(self.frequencies[-1] / self.frequencies[0]) if self.frequencies else 0.0

    def around(self, reading: float, *, live: bool) -> tuple[float, tuple[float, ...]]:
        """The note's reading and its strings, the less certain of them moved until it lies among them.

        That is the reading only if low partials have placed the strings; for an event's, the first partial itself.
        """
        if not self.frequencies:
            return reading, (reading,)
        nearest = min(max(reading, self.frequencies[0]), self.frequencies[-1])
        lowest = self.partials[0][0] if len(self.partials) > 1 else math.inf
        if self.placed and self.span > CLEAR_SPAN and lowest <= (3 if live else 1):
            return nearest, self.frequencies
        return reading, tuple(reading * (string / nearest) for string in self.frequencies)


class Unison:
    """Listens to the envelopes of a key's partials."""

    def __init__(self, first: float, typical: float) -> None:
        self.strings = Strings()
        self._most = 1 + sum(first > lowest for lowest in MORE_STRINGS_FROM_HZ)
        self._typical, self._longest = typical, float(np.interp(first, *LONGEST))
        self._before, self._belief = np.zeros(len(GAPS) + 1), np.zeros(len(GAPS) + 1)  # the last is for one string
        self._envelopes: Envelopes | None = None
        self._blow = self._since = self._split = 0.0  # when it was struck; when this stretch began, and is next split
        self._turned = -math.inf  # when the needle last saw a turn
        self._scores, self._beat = np.zeros(len(GAPS)), 0.0
        self._agreed = 0.0, 0.0  # a gap, and the lines' word on it
        self._sighted = Strings()  # by the lines
        self._begin(0.0, 1.0)

    def take(self, bank: SamplerBank, fit: Fit) -> None:
        """Keep the sound of a window that is about to restart."""
        if self._envelopes:
            self._envelopes.extend(bank, fit)

    def hear(
        self, bank: SamplerBank, fit: Fit, blow: float, needle: Pointing, own: NDArray, *, turning: bool, locked: bool
    ) -> None:
        """Bring `strings` up to date. `own` marks the partials that no other note nears."""
        pitch, stiffness = needle.frequency, needle.inharmonicity
        envelopes, self._turned = self._envelopes, fit.end if turning else self._turned
        shift = CENTS_PER_NEPER * math.log(pitch / envelopes.centres[0]) if envelopes else 0.0
        if not envelopes or blow != self._blow or abs(shift) > OFF_CENTRE:
            self._begin(max(blow + ATTACK, fit.start), CHANGED)
            self._envelopes = envelopes = Envelopes(pitch, stiffness, self._since)
            self._blow, shift = blow, 0.0
        envelopes.extend(bank, fit)
        centres = envelopes.audible * own
        if turning:
            self._sighted = self._sighted._replace(placed=False)
        if not self._score(envelopes, centres, fit.end, turning, math.inf if locked else WIDEST):
            return
        if self._most == 1:
            self.strings = Strings(resolution=float(GAPS[0]), false_beat=self._beat or None)
            return
        chance, gap, score, resolution = _weigh(self._before, self._scores, *self._agreed, self._belief)
        if fit.end >= self._split and (chance > SEVERAL[0] or score > WORTH_SPLITTING):
            self._split = self._since + SPLIT_AGAIN * (fit.end - self._since)
            self._sight(envelopes, centres, shift, gap, stiffness)
            chance, gap, score, resolution = _weigh(self._before, self._scores, *self._agreed, self._belief)
        several, (frequencies, _, seen, _, placed) = chance > SEVERAL[not self.strings.frequencies], self._sighted
        gaps = [CENTS_PER_NEPER * math.log(high / low) for low, high in combinations(frequencies, 2)]
        slack = SAME_GAP * gap if placed else min(SAME_GAP * gap, STILL_CENTS)
        if (placed and len(gaps) == 3) or (several and any(abs(each - gap) < slack for each in gaps)):
            self.strings = Strings(frequencies, min(resolution, *gaps), seen, None, placed)
        elif several:
            self.strings = Strings(self._pair(gap, pitch), min(resolution, gap))
        else:
            self.strings = Strings((), resolution, (), self._beat or None)

    def _score(self, envelopes: Envelopes, centres: NDArray, time: float, turning: bool, widest: float) -> bool:
        """Score the stretch, or start another if a string has moved. Says whether there is anything new.

        Late in a note little is left but one string's aftersound, so what was heard by then stands until a pin turns.
        """
        age = time - self._since
        if SHORTEST <= age <= self._longest:
            self._scores, self._beat = score_gaps(*envelopes.since(self._since), envelopes.rate, centres, widest)
        count = len(self.strings.frequencies)
        watched = count == 2 or self.strings.span > WIDE or time - self._turned < 2 * RECENT
        if age > 1.5 * RECENT and watched:
            recent, beat = score_gaps(*envelopes.since(time - RECENT), envelopes.rate, centres, widest)
            if _has_turned(self._scores, recent, self.strings.span) or (turning and age > self._longest):
                self._begin(time - SHORTEST, 1 - CHANGED)  # the rest of it may hold the turn itself
                self._scores, self._beat = recent, beat
        return SHORTEST - 1e-9 <= time - self._since <= self._longest

    def _begin(self, time: float, changed: float) -> None:
        """Start a stretch, in which the gap is a new one with the chance `changed`."""
        self._since, self._split, self._agreed = time, time + SPLIT_AT, (0.0, 0.0)
        self._sighted = self._sighted._replace(placed=False)
        _hand_on(self._belief, changed, self._before)

    def _sight(self, envelopes: Envelopes, centres: NDArray, shift: float, gap: float, stiffness: float) -> None:
        values, noise = envelopes.since(self._since)
        most = self._most if len(noise) > THIRD_STRING * envelopes.rate else 2
        count, support, sightings = sight_strings(values, noise, envelopes.rate, centres, shift, gap, most)
        self._agreed = gap, AGREEMENT * (support - QUORUM) / QUORUM
        numbers = np.flatnonzero(sightings["energy"])
        if not len(numbers) or support < 0.5 * QUORUM:
            return
        middle, variance, apart = _place(sightings, envelopes.centres, stiffness, self._typical)
        pitch = float(envelopes.centres[0]) * math.exp(shift / CENTS_PER_NEPER)
        middle *= (pitch / middle) ** (variance / (variance + (0.25 * (apart[2] - apart[0])) ** 2))
        hertz = envelopes.centres[numbers, None] * np.exp(sightings["cents"][numbers, :count] / CENTS_PER_NEPER)
        frequencies = tuple(middle * math.exp(cents / CENTS_PER_NEPER) for cents in apart[:count])
        seen = tuple(zip((numbers + 1).tolist(), map(tuple, hertz.tolist()), strict=True))
        self._sighted = Strings(frequencies, None, seen, None, placed=True)

    def _pair(self, gap: float, pitch: float) -> tuple[float, float]:
        """Two strings this far apart. One pin is turned at a time, so the other string has kept its pitch."""
        ratio, known = math.exp(gap / CENTS_PER_NEPER), self.strings.frequencies
        options = [known[0], known[-1] / ratio] if known else [pitch / math.sqrt(ratio)]
        lower = min(options, key=lambda lower: abs(lower * math.sqrt(ratio) - pitch))
        return lower, lower * ratio


@kernel
def own_partials(partials: Partials, tuned: bool) -> NDArray[np.float64]:
    """1 for each of the envelopes' partials that is clear of other notes: by any string's reach, unless it is tuned."""
    own = np.empty(LANES)
    for n in range(LANES):
        own[n] = partials[n].shared == 0 if tuned else partials[n].room > WIDEST + CLEAR_SPAN
    return own


@leaf
def _hand_on(belief: NDArray, changed: float, before: NDArray) -> None:
    """What is believed before a stretch is heard. Of a gap that has changed nothing is known, nor whether it is one."""
    for i in range(len(GAPS)):
        near = 0.5 * belief[i] + 0.25 * (belief[max(i - 1, 0)] + belief[min(i + 1, len(GAPS) - 1)])
        before[i] = (1 - changed) * near + changed * 0.5 / len(GAPS)
    before[-1] = (1 - changed) * belief[-1] + changed * 0.5
    for i in range(len(belief)):
        belief[i] = before[i]


@leaf
def _has_turned(scores: NDArray, recent: NDArray, span: float) -> bool:
    """Whether the recent stretch clearly beats, but no longer at the gap of the whole or of the outer strings.

    One string before and after a turn, with its neighbour, would pass for three.
    """
    best, loudest, outer = 0, 0.0, -math.inf if span else math.inf
    for i in range(len(GAPS)):
        best, loudest = i if scores[i] > scores[best] else best, max(loudest, recent[i])
        outer = max(outer, recent[i]) if abs(span / GAPS[i] - 1) < 0.5 * SAME_GAP else outer
    return loudest > TURNED and (
        recent[best] < LEFT * (loudest - TURNED) or outer < 0.5 * LEFT * (loudest - 3 * TURNED)
    )


@leaf
def _weigh(
    before: NDArray, scores: NDArray, agreed: float, agreement: float, belief: NDArray
) -> tuple[float, float, float, float]:
    """Fill `belief`. Returns the chance of several strings, their likeliest gap, its score, and the resolution."""
    whole, best = before[-1], 1
    for i in range(len(GAPS)):
        belief[i] = before[i] * math.exp(scores[i] + agreement * (abs(agreed / GAPS[i] - 1) < 2 * SAME_GAP))
        whole += belief[i]
        best = i if belief[i] > belief[best] and 0 < i < len(GAPS) - 1 else best
    belief[-1], several, resolution = before[-1] / whole, 0.0, GAPS[0]
    for i in range(len(GAPS)):
        belief[i] /= whole
        odds = belief[i] * len(GAPS) / belief[-1]
        several += belief[i] * (odds > LIKELY)
        resolution = GAPS[i] if odds > POSSIBLE and GAPS[i] < WIDEST else resolution
    for i in range(len(GAPS) if several > SEVERAL[1] else 0):  # then it is the least gap that the beats speak of at all
        resolution = min(resolution, GAPS[i]) if abs(scores[i]) > 1 else resolution
    below, top, above = math.log(belief[best - 1]), math.log(belief[best]), math.log(belief[best + 1])
    lean = min(max(0.5 * (above - below) / max(2 * top - below - above, 1e-9), -0.5), 0.5)
    return several, GAPS[best] * (GAPS[1] / GAPS[0]) ** lean, scores[best], resolution


@kernel
def _place(sightings: NDArray, centres: NDArray, stiffness: float, typical: float) -> tuple[float, float, tuple]:
    """The first partial halfway between the outer strings, its variance, and each string's cents from it."""
    partials, weights, half, inner = np.zeros(len(sightings), PARTIAL), 0.0, 0.0, 0.0
    for n in range(len(sightings)):
        cents, variance = sightings[n].cents, sightings[n].variance
        if sightings[n].energy:
            middle = 0.5 * (cents[0] + cents[2])
            partials[n].hertz, partials[n].variance = centres[n] * math.exp(middle / CENTS_PER_NEPER), variance
            partials[n].power, weights = sightings[n].energy, weights + 1 / variance
            half, inner = half + (cents[2] - middle) / variance, inner + (cents[1] - middle) / variance
    reading = fit_string(partials, centres[0], stiffness, typical, 0.0)
    return reading.frequency, reading.uncertainty**2, (-half / weights, inner / weights, half / weights)
