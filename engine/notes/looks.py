"""When to look for notes: three times after each strike, and now and then in between."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from engine.notes.fit import Fit, empty_fit

AGES = (0.085, 0.185, 0.36)  # seconds: soon enough to feel instant, then long enough to part the bass's partials
IDLE_INTERVAL = 0.4  # seconds between looks when nothing is struck
STRUCK, OPENING, IDLE = range(3)  # why a look is taken; an opening is the start of the input, or a dropout's end


class Look(NamedTuple):
    """Four windows around a strike, which is at the start of `own`."""

    before: Fit  # up to the strike
    early: Fit  # its first tenth of a second, which holds the top notes
    own: Fit  # from the strike until now, or until the next strike
    now: Fit
    time: float  # of the strike
    cause: int
    probability: float  # that there was a strike at all
    final: bool


@dataclass(slots=True)
class _Pending:
    time: float
    cause: int
    probability: float
    before: Fit
    own: Fit
    early: Fit | None = None
    cut: bool = False
    looks: int = 0


class LookSchedule:
    """Keeps the windows around each recent strike until its last look."""

    def __init__(self) -> None:
        self._pending = [_Pending(0.0, OPENING, 1.0, empty_fit(0.0), empty_fit(0.0))]
        self._recent: deque[Fit] = deque(maxlen=8)
        self._last_look = 0.0

    def step(self, fit: Fit, closed: Fit | None, strike: float | None) -> list[Look]:
        """The looks that are due, oldest strike first. `closed` and `strike` tell of a break just before `fit`."""
        self._recent.append(fit)
        if closed is not None:
            if self._pending and not self._pending[-1].cut:
                self._pending[-1].own, self._pending[-1].cut = closed, True
            if strike is not None:
                self._pending.append(_Pending(fit.start, STRUCK, strike, closed, fit))
            else:
                self._pending.append(_Pending(fit.start, OPENING, 1.0, empty_fit(0.0), fit))
        looks = []
        for pending in self._pending:
            if not pending.cut:
                pending.own = fit
            if fit.end - pending.time >= AGES[pending.looks]:
                pending.looks += 1
                looks.append(self._look(pending, final=pending.looks == len(AGES)))
        self._pending = [pending for pending in self._pending if pending.looks < len(AGES)]
        if self._pending or looks:
            self._last_look = fit.end
        elif fit.end - self._last_look > IDLE_INTERVAL - 0.01:
            self._last_look = fit.end
            looks.append(Look(self._recent[0], self._recent[-4], fit, fit, fit.start, IDLE, 0.0, True))
        return looks

    def finish(self) -> list[Look]:
        """The last look at each strike that the end of the input cuts short."""
        pending, self._pending = self._pending, []
        return [self._look(strike, final=True) for strike in pending if self._recent]

    def _look(self, pending: _Pending, *, final: bool) -> Look:
        if pending.early is None:
            pending.early = pending.own
        windows = pending.before, pending.early, pending.own, self._recent[-1]
        return Look(*windows, pending.time, pending.cause, pending.probability, final)
