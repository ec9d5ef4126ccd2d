"""When to look for notes: up to four times after each strike, and now and then in between."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from engine.notes.fit import Fit, empty_fit

AGES = (0.085, 0.185, 0.36, 0.76)  # seconds: soon enough to feel instant, and in the end long enough to part octaves
LONGER = 0.46  # a strike that has had less time to itself than this gains nothing from the fourth look
IDLE_INTERVAL = 0.4  # seconds between looks when nothing is struck
SPREAD = 0.078  # seconds: a strike this soon after another is the rest of its chord, or the hammer after the key
# No tones fit the hammers' noise, and the bank folds it over every partial. So a last or long look leaves out these
ATTACK, SHORTEST_TRIMMED = 0.05, 0.2  # seconds, or an eighth of its window, if that is this long
OF_LATE = 2.0  # seconds
_NOTHING = empty_fit(0.0)
STRUCK, OPENING, IDLE = range(3)  # why a look is taken; an opening is the start of the input, or a dropout's end


class Look(NamedTuple):
    """Five windows around a strike, which is at the start of `own`, or at most `ATTACK` before it."""

    past: Fit  # a third of a second before it
    before: Fit  # up to the strike
    early: Fit  # its first tenth of a second, which holds the top notes
    own: Fit  # from the strike until now, or until the next strike
    now: Fit
    time: float  # of the strike
    cause: int
    probability: float  # that there was a strike at all
    strikes: int  # how many there have been of late
    final: bool

    @property
    def age(self) -> float:
        return self.now.end - self.time


@dataclass(slots=True)
class _Pending:
    time: float
    last: float  # when the last of its keys came, and its own window begins
    cause: int
    probability: float
    past: Fit
    before: Fit
    own: Fit
    early: Fit | None = None
    until: float = math.inf  # when the next strike came
    looks: int = 0

    def follow(self, fit: Fit) -> None:
        """Take the sliding window as the strike's own for as long as it reaches back to the attack."""
        if fit.start - self.last < 0.015:
            self.own = fit


class LookSchedule:
    """Keeps the windows around each recent strike until its last look."""

    def __init__(self, refit: Callable[[float, float, Fit], Fit]) -> None:
        """`refit(start, end, like)` fits a window that is longer than the sliding one."""
        self._refit = refit
        self._pending = [_Pending(0.0, 0.0, OPENING, 1.0, _NOTHING, _NOTHING, _NOTHING)]
        self._recent: deque[Fit] = deque(maxlen=8)
        self._strikes: list[float] = []
        self._last_look = 0.0

    def step(self, fit: Fit, closed: Fit | None, strike: float | None) -> list[Look]:
        """The looks that are due, oldest strike first. `closed` and `strike` tell of a break just before `fit`."""
        past = self._recent[0] if len(self._recent) == self._recent.maxlen else _NOTHING
        self._recent.append(fit)
        self._strikes = [time for time in self._strikes if time > fit.end - OF_LATE]
        if closed is not None:
            self._break(fit, closed, strike, past)
        looks, waiting = [], []
        for pending in self._pending:
            if pending.until == math.inf:
                pending.follow(fit)
            due = fit.end - pending.last >= AGES[pending.looks]
            pending.looks += due
            final = pending.looks >= len(AGES) - (pending.until - pending.last < LONGER)
            if due or final:
                looks.append(self._look(pending, final=final))
            if not final:
                waiting.append(pending)
        self._pending = waiting
        if waiting or looks:
            self._last_look = fit.end
        elif fit.end - self._last_look > IDLE_INTERVAL - 0.01:
            self._last_look = fit.end
            windows = past, self._recent[0], self._recent[-4], fit, fit
            looks.append(Look(*windows, fit.start, IDLE, 0.0, len(self._strikes), True))
        return looks

    def drop(self, time: float) -> None:
        """Look no more at the strike at this time."""
        self._pending = [pending for pending in self._pending if pending.time != time]

    def finish(self) -> list[Look]:
        """The last look at each strike that the end of the input cuts short."""
        pending, self._pending = self._pending, []
        return [self._look(strike, final=True) for strike in pending if self._recent]

    def _break(self, fit: Fit, closed: Fit, strike: float | None, past: Fit) -> None:
        latest = self._pending[-1] if self._pending and self._pending[-1].until == math.inf else None
        if latest and strike and latest.cause == STRUCK and fit.start - self._strikes[-1] < SPREAD:
            if not latest.looks and fit.power - closed.power > closed.power - latest.before.power:
                latest.time = fit.start  # most of the sound comes only now, so the first was the key's knock
            latest.own, latest.early, latest.probability = fit, None, max(strike, latest.probability)
            latest.last = fit.start
            return
        if latest:
            latest.until = closed.end
            latest.follow(closed)
        if strike is None:
            self._pending.append(_Pending(fit.start, fit.start, OPENING, 1.0, _NOTHING, _NOTHING, fit))
        else:
            self._pending.append(_Pending(fit.start, fit.start, STRUCK, strike, past, closed, fit))
            self._strikes.append(fit.start)

    def _look(self, pending: _Pending, *, final: bool) -> Look:
        now = self._recent[-1]
        end = min(now.end, pending.until)
        length, outgrown = end - pending.last, end > pending.own.end + 0.001
        if pending.early and length > SHORTEST_TRIMMED and (final or outgrown):
            pending.own = self._refit(pending.last + min(ATTACK, length / 8), end, pending.own)
        elif outgrown:
            pending.own = self._refit(pending.last, end, pending.own)
        if pending.early is None:
            pending.early = pending.own
        windows = pending.past, pending.before, pending.early, pending.own, now
        return Look(*windows, pending.time, pending.cause, pending.probability, len(self._strikes), final)
