"""The sliding window: each position starts from the last one's tones, and none is fitted across a strike."""

from collections import deque
from typing import NamedTuple

from engine.notes.fit import NO_VOTES, SILENCE, Fit, empty_fit
from engine.notes.strikes import StrikeDetector
from engine.sparse.hashing import hash_to_bins
from engine.sparse.locating import vote
from engine.sparse.peeling import carry, no_tones, peel
from engine.sparse.polishing import Limits, noise_variance, polish, total_energy
from engine.sparse.residual import energy, residual_of
from hardware.bank import SamplerBank, Samples

FRAMES_PER_SECOND = 20
LOWEST_HZ = 20.0
MOST_DECAY = 60.0  # per second: what dies faster is a knock
MOST_SWELL = 2.0  # nepers over the window: enough for a bow's attack, and safe to carry into the next
MOST_TONES = 160
ADMIT = 20.0  # noise alone reaches about 2·ln(FT) = 16 somewhere in the band
KEEP = 12.0  # at a frequency that is already known, it passes this once in 400 times
NAMING_RANGE = 2e-5  # a tone 47 dB below the whole sound cannot change its name,
READING_RANGE = 1e-4  # nor one 40 dB below its reading
CANCELLING = 1.8  # tones with this many times the sound's energy are fitting each other, so the fit starts afresh
COMPLETE, FEW_TONES = 0.01, 10  # a fit that leaves less, or holds fewer, is searched for more only in every other frame
FRESH_ROUNDS = 5
SHORTEST_FIT = 0.02  # seconds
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
        self._fits = deque([empty_fit(0.0)], maxlen=3)

    def advance(self, seconds: float, *, hurry: bool = False) -> Step:
        """Move the end of a window of at most `seconds` to the bank's position, a hop further on."""
        end, last, span = self._bank.position, self._fits[-1], round(seconds * self._rate)
        closed = probability = None
        if self._bank.unbroken_since > self.since:
            closed, self.since = last, self._bank.unbroken_since
        elif end - self.since >= self.hop:
            hop, age = self._bank.window(end - self.hop, end), (end - self.since) / self._rate
            strike = self._detector.hear(hop, last.table, last.start, age)
            if strike and (at := end - round(strike.ago * self.hop)) >= self.since + SAME_STRIKE * self._rate:
                closed, probability = self._close(at, span), strike.probability
                self.since = at
        if closed is not None:
            self._fits.clear()
            last = empty_fit(self.since / self._rate)
        samples = self._bank.window(max(self.since, end - span), end)
        if end - self.since < SETTLED * self._rate:
            rounds = 2 if len(last.table) else FRESH_ROUNDS
        else:
            complete = last.noise < COMPLETE * last.power or len(last.table) < FEW_TONES
            rounds = 0 if hurry or (complete and end // self.hop % 2) else 1
        self._fits.append(self._fit(samples, last, rounds))
        return Step(self._fits[-1], samples, closed, probability)

    def refit(self, start: float, end: float, like: Fit) -> Fit:
        """Fit any stretch of the recent past, in seconds, starting from the tones of a part of it."""
        return self._fit(self._bank.window(round(start * self._rate), round(end * self._rate)), like, rounds=4)

    def _close(self, strike: int, span: int) -> Fit:
        """Fit the window that ends just before a strike, starting from a fit that the strike has not touched."""
        end = strike - self.hop // 10
        untouched = [fit for fit in self._fits if fit.end <= strike / self._rate] or [empty_fit(0.0)]
        return self._fit(self._bank.window(max(self.since, end - span), end), untouched[-1], rounds=2)

    def _fit(self, samples: Samples, last: Fit, rounds: int) -> Fit:
        residual = residual_of(samples)
        total = energy(residual)
        if samples.duration < SHORTEST_FIT or total <= SILENCE * residual.size:
            power = total / max(residual.size, 1)
            return Fit(no_tones(), samples.start, samples.duration, residual.size, power, power, NO_VOTES)
        limits = Limits(
            LOWEST_HZ,
            self._bank.front_end.max_frequency,
            -MOST_SWELL / max(samples.duration, 0.2),
            min(MOST_DECAY, 24 / samples.duration),
            0.0,
            min(MOST_TONES, residual.size // 7),
            ADMIT,
            KEEP,
            (NAMING_RANGE if rounds > 1 else READING_RANGE) * total,
        )
        table = carry(residual, last.table, samples.start - last.start)
        table = polish(residual, table, limits, 2 if rounds > 1 else 1)
        if total_energy(table) > CANCELLING * total:
            return self._fit(samples, empty_fit(samples.start), FRESH_ROUNDS)
        table = peel(residual, table, limits, rounds=rounds)
        noise = noise_variance(residual, len(table))
        votes = vote(residual, hash_to_bins(residual.values), 0.0, limits.highest) if rounds > 1 else NO_VOTES
        return Fit(table, samples.start, samples.duration, residual.size, total / residual.size, noise, votes)
