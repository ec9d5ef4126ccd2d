"""The sliding window: each position starts from the last one's tones, and none is fitted across a strike."""

import math
from collections import deque
from typing import NamedTuple

from engine.live.fitting import FRESH_ROUNDS, NAMING_RANGE, fit_tones
from engine.notes.fit import Fit, empty_fit
from engine.notes.looks import AGES
from engine.notes.strikes import StrikeDetector
from hardware.bank import SamplerBank, Samples

FRAMES_PER_SECOND = 20
READING_RANGE = 1e-4  # a tone 40 dB below the whole sound cannot change its reading
SEARCH_EVERY = 4  # frames, once a note has settled; and sooner if the share of energy left over
WORSENED, COMPLETE = 2.0, 0.005  # has grown by this factor, and is more than this
UNFINISHED = 1.5  # if it is still grown by this factor after the search, the tones get another sweep
SIMPLE = 0.02  # before a note has settled, a fit that leaves less has a second round only when a look is due
SAME_STRIKE = 0.05  # seconds within which keys count as struck together
SETTLED = 0.42  # seconds after which a strike's notes are named, and its tones change little from frame to frame


class Step(NamedTuple):
    """One position of the window. If it has just restarted, `closed` is the last fit before the break."""

    fit: Fit
    samples: Samples
    closed: Fit | None = None
    strike: float | None = None  # the probability that the break was a strike; None for a dropout


class SlidingWindow:
    """Follows a bank hop by hop. It sees nothing of the stream but the bank's samples."""

    def __init__(self, bank: SamplerBank, detector: StrikeDetector) -> None:
        self._bank = bank
        self._detector = detector
        self._rate = bank.layout.sample_rate
        self.hop = self._rate // FRAMES_PER_SECOND
        self.since = 0  # the position of the latest strike or dropout
        self._highest = bank.front_end.max_frequency
        self._left, self._waited = 0.0, 0  # the share of energy that the last search left, and the frames since
        self._fits = deque([empty_fit(0.0)], maxlen=3)

    def advance(self, seconds: float, *, hurry: bool = False) -> Step:
        """Move the end of a window of at most `seconds` to the bank's position, a hop further on."""
        end, last, span = self._bank.position, self._fits[-1], round(seconds * self._rate)
        closed = probability = None
        if self._bank.unbroken_since > self.since:
            closed, self.since = last, self._bank.unbroken_since
        elif end - self.since >= self.hop:
            strike = self._detector.hear(self._bank.ring, end - self.hop, end, last, (end - self.since) / self._rate)
            if strike and (at := end - round(strike.ago * self.hop)) >= self.since + SAME_STRIKE * self._rate:
                closed, probability = self._close(at, span), strike.probability
                self.since = at
        if closed is not None:
            self._fits.clear()
            last = empty_fit(self.since / self._rate)
        samples = self._bank.window(max(self.since, end - span), end)
        age = (end - self.since) / self._rate
        if age >= SETTLED:
            self._fits.append(self._follow(samples, last, hurry))
        elif (
            len(last.table) and self._left < SIMPLE and not any(0 <= age - due < 1 / FRAMES_PER_SECOND for due in AGES)
        ):
            self._fits.append(self._fit(samples, last, 1))
        else:
            self._fits.append(self._fit(samples, last, 2 if len(last.table) else FRESH_ROUNDS))
        return Step(self._fits[-1], samples, closed, probability)

    def refit(self, start: float, end: float, like: Fit) -> Fit:
        """Fit any stretch of the recent past, in seconds, starting from the tones of a part of it."""
        return self._fit(self._bank.window(round(start * self._rate), round(end * self._rate)), like, rounds=4)

    def _close(self, strike: int, span: int) -> Fit:
        """Fit the window that ends just before a strike, starting from a fit that the strike has not touched."""
        end = strike - self.hop // 10
        untouched = [fit for fit in self._fits if fit.end <= strike / self._rate] or [empty_fit(0.0)]
        return self._fit(self._bank.window(max(self.since, end - span), end), untouched[-1], rounds=2)

    def _follow(self, samples: Samples, last: Fit, hurry: bool) -> Fit:
        """Fit a note that has settled. New tones are searched for only now and then, or if the fit has got worse."""
        self._waited += 1
        enough = math.inf if hurry else 0.0 if self._waited >= SEARCH_EVERY else max(WORSENED * self._left, COMPLETE)
        return self._fit(samples, last, 1, READING_RANGE, enough)

    def _fit(self, samples: Samples, last: Fit, rounds: int, depth: float = NAMING_RANGE, enough: float = 0.0) -> Fit:
        """Polish the last tones, and peel new ones down to `depth` of the energy, unless at most `enough` is left."""
        shares = enough, max(UNFINISHED * self._left, COMPLETE)
        table, *figures, left = fit_tones(samples, last.table, last.start, self._highest, rounds, depth, shares)
        if left >= 0:
            self._left, self._waited = left, 0
        return Fit(table, samples.start, samples.duration, *figures)
