"""One key's strings, followed across its strikes."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.live.blow import Blow
from engine.live.heard import Gains, LivePartials, amplitude_of, as_heard
from engine.music.keys import nearest_key
from engine.notes.fit import Fit
from engine.notes.naming import Candidate
from engine.notes.series import partial_at
from engine.strings.needle import Needle, Pointing
from engine.strings.partials import Partials, measure_partials
from engine.strings.unison import CLEAR_SPAN, Strings, Unison, own_partials
from engine.values.frames import Note
from engine.values.pitch import cents_between, hz_to_midi, typical_inharmonicity
from engine.values.settings import Settings
from hardware.bank import SamplerBank

KNOWN_B = 0.35  # B is reported once its error is this share of it, or of a typical one if it is near 0
TURNING = (0.3, 0.8)  # the chances of a turn at which the pin is said to have stopped, and to have started
NAME_MARGIN = 1.006  # a pitch must be 10 cents past halfway before its name changes
SPAN_SHARE = 0.1  # a reading strays by about this share of its strings' span, beyond what the needle allows for
# The needle starts afresh at a blow:
MOVED_CENTS = 20.0  # after so long a way, since in a pitch raise the next key sounds where this one lay;
LEAPT_CENTS = 35.0  # if the blow is this far from it, which is beyond any error of a look;
CLOSED = 0.6  # and once a unison has closed to this share of its span, at which each partial leant to one string
SPAN_ERROR = 1.0  # cents by which a span, seen in one stretch, may be too narrow
UNNAMED = 0.2  # seconds for which a new strike may be this key's without its being known
FIRST_FRAMES = 2  # from the reading after so many, the way that the pin has come is counted
ESTABLISHED = 8  # frames after which the tracker knows its series better than a look does
STRINGS_FROM, LONGEST_WAIT = 0.29, 0.29  # seconds after a blow, and between two hearings of the strings


class Tracker:
    """A key's needle and unison, and those of its blows that are not over, the last of which is heard."""

    def __init__(self, candidate: Candidate, gains: Gains, settings: Settings) -> None:
        self.first, self.stiffness = candidate.frequency, candidate.inharmonicity  # where to look for its partials
        self.key = key_at(self.first, settings)
        self.blows: list[Blow] = []
        self.heard_until = 0.0
        self.turning = False
        self.tuned = False  # it keeps being struck, or is locked: whatever else sounds goes on in the room
        self._gains, self._typical = gains, typical_inharmonicity(hz_to_midi(self.first))
        self._needle = Needle(self.first, self.stiffness, self._typical)
        self._pointing = Pointing(self.first, math.inf, 0.0, self.stiffness, math.inf, self.first)
        self._unison: Unison | None = None
        self._strings, self._strings_at = Strings(), 0.0
        self._frames, self._learned_span, self._learned_at = 0, 0.0, self.first

    @property
    def blow(self) -> Blow:
        return self.blows[-1]

    @property
    def pitch(self) -> float:
        """The reading in hertz."""
        return self._pointing.frequency

    def strike(self, candidate: Candidate, fit: Fit, time: float, rivals: NDArray, settings: Settings) -> Blow | None:
        """Start the blow at `time`, or take a better look at it. None if `fit`, its own window, holds nothing of it."""
        blow = next((blow for blow in self.blows if blow.start == time), None)
        if not blow and self._frames and self._outdated(candidate.frequency):
            self._needle = Needle(candidate.frequency, candidate.inharmonicity, self._typical)
            self._frames, self._learned_span = 0, 0.0
        if self._frames < ESTABLISHED or not blow:
            self.first = candidate.frequency
            self.stiffness = candidate.inharmonicity if self._frames < ESTABLISHED else self.stiffness
        if not blow:
            blow = Blow(self.key, time, self.first)
            self.hear(blow, fit, rivals, settings)
            if not blow.windows:
                return None
            self.blows = sorted([*(each for each in self.blows if not each.over), blow], key=lambda each: each.start)
        return blow

    def hear(self, blow: Blow, fit: Fit, rivals: NDArray[np.float64], settings: Settings) -> None:
        """Measure a blow in a window. `rivals` are rows of first partial and B for all that sound, this one too."""
        end, duration = fit.end, fit.duration
        partials = measure_partials(fit.table, duration, fit.noise, fit.size, self.first, self.stiffness, rivals)
        blow.hear(partials, fit, self._strings, alone=len(rivals) == 1, tuned=self.tuned)
        if blow.fading or end <= self.heard_until:
            return
        unnamed = duration < UNNAMED and end - blow.start > duration + 0.1 and duration < settings.window - 0.01
        start = math.nan if unnamed else blow.start
        pointing = self._needle.hear(partials, end, duration, start, self._strings.span, settings.partial)
        self._pointing, self.heard_until, self._frames = pointing, end, self._frames + 1
        self.turning = pointing.moving > TURNING[not self.turning]
        blow.first, self.first, self.stiffness = pointing.series, pointing.series, pointing.inharmonicity
        if self._frames <= FIRST_FRAMES:
            self._learned_at = self.pitch
        if self._frames <= ESTABLISHED:
            self.key = key_at(self.pitch, settings)
        elif pointing.moving > TURNING[0] or self._frames % 8 == 0:
            self._rename(blow, settings)
        blow.key = self.key

    def hear_strings(self, bank: SamplerBank, fit: Fit, closed: Fit | None, interval: float, locked: bool) -> None:
        """Tell the strings apart, if so many seconds have passed; and in every frame while one of several moves."""
        blow = self.blow
        if self._unison and closed:
            self._unison.take(bank, closed)
        end, several = fit.end, bool(self._strings.frequencies)
        age = end - blow.start
        if not self.turning:  # the longer it has rung, the less a moment more can tell; up to what a window holds
            interval = max(interval, min(age / (6 if several else 3), LONGEST_WAIT))
        due = end - self._strings_at >= interval or (self.turning and several)
        if due and not blow.fading and age >= STRINGS_FROM and fit.duration >= 0.5 * UNNAMED:
            self._unison = self._unison or Unison(self.pitch, self._typical)
            own = own_partials(blow.windows[-1].partials, self.tuned)
            self._unison.hear(bank, fit, blow.start, self._pointing, own, turning=self.turning, locked=locked)
            self._strings, self._strings_at = self._unison.strings, end
            blow.windows[-1] = blow.windows[-1]._replace(strings=self._strings)
            self._learned_span = max(self._learned_span, self._strings.span * self._strings.placed)
        elif self.turning and self._strings.placed:
            self._strings = self._strings._replace(placed=False)

    def now(self, settings: Settings) -> Note:
        """The note as it reads at present."""
        frequency, doubt, _, stiffness, error, _ = self._pointing
        blow, strings = self.blow, self._strings
        reading = frequency, math.hypot(doubt, SPAN_SHARE * max(strings.span - CLEAR_SPAN, 0.0)), stiffness, error
        return self._note(blow, reading, blow.windows[-1].partials, strings, settings, live=True)

    def overall(self, blow: Blow, settings: Settings) -> Note:
        """The best estimate over one blow's whole life."""
        frequency, doubt, stiffness, error, partials = blow.read(self.stiffness, self._typical)
        if settings.partial and (chosen := partials[settings.partial - 1])["hertz"]:
            frequency = float(chosen["hertz"]) / partial_at(1.0, stiffness, settings.partial)
        values = frequency, doubt, stiffness, error
        return self._note(blow, values, partials, blow.windows[-1].strings, settings, live=False)

    def _outdated(self, struck: float) -> bool:
        """Whether what the needle has learned of the partials would mislead it at a blow of this pitch."""
        moved, leapt = (abs(cents_between(self.pitch, hertz)) for hertz in (self._learned_at, struck))
        span = self._strings.span or self._strings.resolution or math.inf
        return moved > MOVED_CENTS or leapt > LEAPT_CENTS or span + SPAN_ERROR < CLOSED * self._learned_span

    def _rename(self, blow: Blow, settings: Settings) -> None:
        if (key := key_at(self.pitch, settings)) != self.key:
            key = key_at(self.pitch / NAME_MARGIN if key > self.key else self.pitch * NAME_MARGIN, settings)
        if key != self.key:
            self.key = key
            del blow.windows[:-1]  # its event is of the key that it has become

    def _note(
        self, blow: Blow, reading: tuple, partials: Partials, strings: Strings, settings: Settings, *, live: bool
    ) -> Note:
        clock, key = settings.clock_ratio, blow.key if settings.lock is None else settings.lock
        frequency, doubt, stiffness, error = reading
        (frequency, firsts), split = strings.around(frequency, live=live), strings.partials
        return Note(
            key,
            frequency * clock,
            cents_between(frequency * clock, settings.targets[key]),
            doubt,
            stiffness if error < KNOWN_B * max(stiffness, 0.2 * self._typical) else None,
            (LivePartials if live else as_heard)(partials, self._gains, clock, live and not blow.fading),
            firsts if clock == 1 else tuple(string * clock for string in firsts),
            strings.resolution,
            blow.start,
            blow.end,
            amplitude_of(partials, self._gains),
            live and (blow.fading or blow.over),
            split if clock == 1 else tuple((n, tuple(line * clock for line in lines)) for n, lines in split),
            strings.false_beat,
            live and self.turning and not blow.fading,
        )


def key_at(frequency: float, settings: Settings) -> int:
    return nearest_key(frequency * settings.clock_ratio, settings.targets, allow_stretch=settings.allow_stretch)
