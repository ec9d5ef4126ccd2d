"""How far each key's pitch moved, within a recording or since an earlier one."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FEWEST_STRIKES = 2  # on each side of a comparison
MOST_STRIKES = 20  # enough for a steady median; more would reach into the middle, and hide part of a slow drift
SHORTEST_NOTE = 0.15  # seconds; a shorter one is read while its hammer noise lasts
WORST_UNCERTAINTY = 2.0  # cents
STRIKE_SCATTER = 0.7  # cents; force and the beating of a unison move a reading about this much, however sure it is
SURE_SIGMAS = 3.0  # with 88 keys, a laxer test would always accuse one
AUDIBLE_CENTS = 2.0  # a key that has moved this far makes the octave A4–A5 beat once a second
_SIGMAS_PER_MAD = 1.4826
_MEDIAN_OVER_MEAN = 1.25  # the ratio of their standard errors


@dataclass(frozen=True, slots=True)
class KeyDrift:
    """A key's median cents before and after."""

    midi: int
    strikes: int
    before: float
    after: float
    uncertainty: float  # of `cents`: one standard deviation

    @property
    def cents(self) -> float:
        return self.after - self.before

    @property
    def moved(self) -> bool:
        """Whether it moved far enough to hear, and further than its readings scatter."""
        return abs(self.cents) >= max(AUDIBLE_CENTS, SURE_SIGMAS * self.uncertainty)

    @property
    def held(self) -> bool:
        """Whether it is known to have stayed. A key whose readings scatter widely has neither moved nor held."""
        return not self.moved and self.uncertainty <= AUDIBLE_CENTS


def readings(notes: NDArray[np.void]) -> NDArray[np.void]:
    """The `NoteLog` rows that are good enough to judge a tuning by."""
    return notes[(notes["uncertainty_cents"] <= WORST_UNCERTAINTY) & (notes["end"] - notes["start"] >= SHORTEST_NOTE)]


def measure_drift(notes: NDArray[np.void], earlier: NDArray[np.void] | None = None) -> list[KeyDrift]:
    """Each key's last strikes against its first, or all of them against those of an `earlier` take."""
    notes, earlier = readings(notes), None if earlier is None else readings(earlier)
    drifts = []
    for key in np.unique(notes["midi"]).tolist():
        cents = notes["cents"][notes["midi"] == key]
        if earlier is None:
            count = min(len(cents) // 2, max(FEWEST_STRIKES, len(cents) // 3), MOST_STRIKES)
            before, after = cents[:count], cents[len(cents) - count :]
        else:
            before, after = earlier["cents"][earlier["midi"] == key], cents
        if min(len(before), len(after)) >= FEWEST_STRIKES:
            uncertainty = math.hypot(_standard_error(before), _standard_error(after))
            drifts.append(KeyDrift(key, len(cents), float(np.median(before)), float(np.median(after)), uncertainty))
    return drifts


def _standard_error(cents: NDArray[np.floating]) -> float:
    """Of the median. A few readings can agree by chance, so their spread is widened as Student's t would."""
    spread = _SIGMAS_PER_MAD * float(np.median(np.abs(cents - np.median(cents)))) * (1 + 2 / len(cents))
    return _MEDIAN_OVER_MEAN * max(spread, STRIKE_SCATTER) / math.sqrt(len(cents))
