"""One sounding note, from its strike until it has died."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.live.frames import Note, Partial
from engine.live.settings import Settings
from engine.live.window import FRAMES_PER_SECOND
from engine.music.pitch import cents_between, hz_to_midi, typical_inharmonicity
from engine.notes.averaging import accumulate, average, heard_partials, no_sums
from engine.notes.fit import Fit
from engine.notes.naming import Candidate
from engine.notes.reading import Partials, Reading, fit_string, measure_partials
from engine.notes.strings import Strings

PIN_CENTS = 0.5  # how far a pin may move the pitch in a frame: a reading finer than this is followed at once
UNISON_CENTS = 6.0  # a partial wider than this has vibrato, which the reading averages over
LEGIBLE_CENTS = 4.0  # a reading that jitters by more is held instead
DEAD = 1e-5  # of the loudest power: 50 dB down
DAMPED, DAMPER_FRAMES = 0.02, 6  # a damper takes off 17 dB in 0.3 s, which a free string does not
FIRST_UNDAMPED_HZ = 1440.0
LINGER = 0.35  # seconds that a reading is held, in case the note was only in the trough of a beat
KNOWN_B = 0.3  # B is reported once its error is this share of it, or of a typical one if it is near 0


class Voice:
    """Follows one key's partials from window to window."""

    def __init__(self, key: int, candidate: Candidate, start: float, gains: NDArray[np.float64]) -> None:
        self.key = key
        self.start = self.end = start
        self.first, self.stiffness = candidate.frequency, candidate.inharmonicity  # where to look for its partials
        self.strings: Strings | None = None
        self.fading = False
        self.over = False
        self.power = self.loudest = 0.0
        self._gains = gains
        self._typical = typical_inharmonicity(hz_to_midi(candidate.frequency))
        self._sums = no_sums()
        self._powers: deque[float] = deque(maxlen=DAMPER_FRAMES)
        self._latest: tuple[Reading, Partials] | None = None
        self._shown, self._doubt = candidate.frequency, math.inf  # the reading, and its variance in cents²

    @property
    def measured(self) -> bool:
        return self._latest is not None

    def hear(self, fit: Fit, rivals: NDArray[np.float64]) -> None:
        """Measure the note in a window. `rivals` are rows of first partial and B for all that sound, this one too."""
        partials = measure_partials(fit, self.first, self.stiffness, rivals)
        reading = fit_string(partials, self.first, self.stiffness, self._typical)
        self.power, width = accumulate(self._sums, partials, max(1.0, 0.6 * FRAMES_PER_SECOND * fit.duration))
        self.loudest = max(self.loudest, self.power)
        damped = self.first < FIRST_UNDAMPED_HZ and bool(self._powers) and self.power < DAMPED * self._powers[0]
        self.fading = damped or self.power <= DEAD * self.loudest or (self.measured and reading.jitter > LEGIBLE_CENTS)
        if self.fading:
            self.over = fit.end - self.end > LINGER + (0.0 if fit.duration > 0.2 else LINGER)
            self._doubt += PIN_CENTS**2
            return
        self._powers.append(self.power)
        self._latest, self.end = (reading, partials), fit.end
        # A Kalman filter: it adds no lag to a clear reading, and holds a faint one still.
        noise = reading.jitter**2 * 8 + (0.3 * max(0.0, width - UNISON_CENTS)) ** 2
        gain = 1 / (1 + noise / (self._doubt + PIN_CENTS**2))
        self._shown *= (reading.frequency / self._shown) ** gain
        self._doubt = gain * noise
        self.first *= (reading.model / self.first) ** (1 / (1 + (reading.jitter / 3) ** 2))
        self.stiffness += (reading.inharmonicity - self.stiffness) / (
            1 + (reading.inharmonicity_error / (0.1 * self._typical)) ** 2
        )

    def now(self, settings: Settings) -> Note:
        """The note as it reads at present."""
        assert self._latest is not None
        reading, partials = self._latest
        return self._note(reading, self._shown, partials, settings)

    def overall(self, settings: Settings) -> Note:
        """The best estimate over its whole life."""
        partials = average(self._sums)
        reading = fit_string(partials, self.first, self.stiffness, self._typical)
        reading = fit_string(partials, reading.model, reading.inharmonicity, self._typical)
        return replace(self._note(reading, reading.frequency, partials, settings), fading=False)

    def _note(self, reading: Reading, frequency: float, partials: Partials, settings: Settings) -> Note:
        clock, key = settings.clock_ratio, self.key if settings.lock is None else settings.lock
        numbers, values, amplitude = heard_partials(partials, self._gains, clock)
        known = reading.inharmonicity_error < KNOWN_B * max(reading.inharmonicity, 0.2 * self._typical)
        strings = self.strings.frequencies if self.strings and len(self.strings.frequencies) > 1 else (frequency,)
        return Note(
            key,
            frequency * clock,
            cents_between(frequency * clock, settings.targets[key]),
            reading.uncertainty,
            reading.inharmonicity if known else None,
            tuple(map(Partial, numbers.tolist(), *values.tolist())),
            tuple(string * clock for string in strings),
            self.strings.resolution_cents if self.strings else None,
            self.start,
            self.end,
            amplitude,
            self.fading,
        )
