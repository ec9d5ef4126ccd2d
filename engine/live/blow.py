"""One note, from its strike until it has died."""

from typing import NamedTuple

import numpy as np

from engine.notes.fit import Fit
from engine.strings.averaging import read_life
from engine.strings.damping import follow_levels, no_levels
from engine.strings.partials import PARTIAL, Partials
from engine.strings.unison import Strings
from engine.values.pitch import cents_between

LEGIBLE_CENTS = 4.0  # a reading that noise moves by more is held instead
FAINT, DEAD = 1e-3, 1e-5  # of the loudest power: 30 dB down, where other notes drown it, and 50
DAMPED = 15.5  # decibels that a damper takes off all partials in 0.3 s, which a free string does not lose
SHORT_STRINGS_HZ = 1600.0  # where a free string has doubled that
ALONE = 1.3  # times that for a lone note: nothing hides the rest of its fall, and it may be the one being tuned
SWAY = 1.5  # decibels less for each of the log odds that it has gone: among other notes, a fall is easily hidden
SUREST, TELLING = 5.0, 0.2  # those odds at the most; and the seconds of window from which they count fully
DAMPER_LAG, RESTART_LAG = 0.24, 0.05  # seconds before a fall shows; and before the restart whose short window shows it
FIRST_UNDAMPED_HZ = 1440.0
GLIDE_CENTS = 3.0  # in three frames
LINGER = 7  # frames that a note lasts while fading, in case it was only in the trough of a beat
SHORTEST = 0.08  # seconds
RESTRUCK = 0.2  # a note that was heard so few seconds before it was stopped lasted until then
MOST_WINDOWS = 200  # beyond this, every other one is dropped


class _Window(NamedTuple):
    time: float  # of its end
    duration: float
    partials: Partials
    strings: Strings


class Blow:
    """Keeps the windows in which a note was heard, and decides when it is over."""

    def __init__(self, key: int, start: float, first: float) -> None:
        self.key = key
        self.start = self.end = self.heard_until = start
        self.first = self.struck_at = first  # its first partial, roughly: now, and at the strike
        self.fading = self.over = False
        self.power = self.loudest = 0.0
        self.windows: list[_Window] = []
        self._levels = no_levels()
        self._damped, self._doubt = False, 0.0
        self._faded = 0  # frames for which it has been fading

    @property
    def faint(self) -> bool:
        return self.power < FAINT * self.loudest

    @property
    def gliding(self) -> bool:
        """Whether its loudest partial is moving as no hum does, which also hides it from the naming network."""
        old, new = self.windows[-4:][0].partials["hertz"], self.windows[-1].partials
        n = new["power"].argmax()
        return not self.fading and bool(old[n]) and abs(cents_between(new["hertz"][n], old[n])) > GLIDE_CENTS

    def weigh(self, odds: float, duration: float) -> None:
        """Take the naming network's log odds that the note sounds on, from a later strike's window of this length."""
        self._doubt = SWAY * min(max(-odds, 0.0), SUREST) * min(1.0, duration / TELLING)

    def hear(self, partials: Partials, fit: Fit, strings: Strings, *, alone: bool, tuned: bool) -> None:
        """Take the note's partials in a window. All that is there of one that is `alone` or `tuned` is its own."""
        if self._damped and fit.start > self.end and fit.duration < fit.end - self.heard_until + 0.1 and not tuned:
            self.over = True  # whatever lies near its partials after a new strike is another note's
            return
        alone |= tuned
        self.heard_until = time = fit.end
        age, noise = time - self.start, fit.noise / fit.size
        power, own, unshared, fall, jitter = follow_levels(self._levels, partials, time, age, noise)
        self.power = power if alone else own
        self.loudest = max(self.loudest, self.power)
        fall /= max(1 + (self.first / SHORT_STRINGS_HZ) ** 2, ALONE * alone)
        fall += 0.0 if alone else self._doubt
        clear = power > FAINT**1.5 * self.loudest if alone else unshared > FAINT * self.loudest
        if fall > DAMPED and self.first < FIRST_UNDAMPED_HZ and not self._damped:
            fell = max(time - DAMPER_LAG, fit.start - RESTART_LAG, self.start + SHORTEST)
            self._damped, self.end = True, min(self.end, fell)
        elif fall < 0.8 * DAMPED and clear:
            self._damped = False  # it was the fast first decay, and this is the aftersound
        weak = self.power <= (DEAD if alone else FAINT) * self.loudest
        weak |= self.fading and not (alone or clear)  # only partials of its own can bring it back
        self.fading = self._damped or weak or (bool(self.windows) and jitter > LEGIBLE_CENTS)
        if self.fading:
            self._faded += 1
            self.over = self._faded > LINGER * (1 if fit.duration > 0.2 else 2)
            return
        if len(self.windows) == MOST_WINDOWS:
            del self.windows[1::2]
        self.end, self._faded = time, 0
        self.windows.append(_Window(time, fit.duration, partials, strings))

    def stop(self, time: float) -> None:
        """End the note, and forget the windows after `time`: what they held of it was another note's."""
        while len(self.windows) > 1 and self.windows[-1].time > time:
            self.windows.pop()
        self.end, self.over = max(time, self.start + SHORTEST) if self.end > time - RESTRUCK else self.end, True

    def read(self, stiffness: float, typical: float) -> tuple[float, float, float, float, Partials]:
        """What `read_life` makes of its windows."""
        times, durations, partials, _ = zip(*self.windows, strict=True)
        windows, ages = np.frombuffer(bytearray().join(partials), PARTIAL), np.array(times) - self.start
        return read_life(windows, ages, np.array(durations), self.first, stiffness, typical)
