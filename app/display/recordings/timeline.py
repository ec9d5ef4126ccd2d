"""Which stretch of a recording is on show, and which notes lie in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.recording.transcript import ChordSpan
from engine.values.pitch import HIGHEST_KEY, LOWEST_KEY

SHORTEST_SPAN = 0.5  # seconds
FEWEST_KEYS = 25
USUAL_KEYS = range(48, 85)
_TICK_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400)


@dataclass(frozen=True, slots=True)
class Timeline:
    """`span` seconds from `start`, of a recording that lasts `duration`."""

    duration: float = SHORTEST_SPAN
    start: float = 0.0
    span: float = SHORTEST_SPAN

    @property
    def end(self) -> float:
        return self.start + self.span

    def showing(self, start: float, span: float) -> Self:
        """As nearly that stretch as the recording allows."""
        span = max(SHORTEST_SPAN, min(span, self.duration))
        return replace(self, start=max(0.0, min(start, self.duration - span)), span=span)

    def lasting(self, duration: float) -> Self:
        """For a recording that proved longer or shorter. If all of it was on show, all still is."""
        span = duration if self.span >= self.duration else self.span
        return replace(self, duration=duration).showing(self.start, span)

    def zoomed(self, factor: float, around: float) -> Self:
        """Closer by `factor`, with the instant `around` staying where it is."""
        span = self.showing(self.start, self.span / factor).span
        share = (around - self.start) / self.span
        return self.showing(around - (share if 0 <= share <= 1 else 0.5) * span, span)

    def following(self, time: float) -> Self:
        """Turned over like a page, if `time` is not on show."""
        return self if self.start <= time <= self.end else self.showing(time - 0.05 * self.span, self.span)

    def ticks(self, most: int) -> list[float]:
        """Round times to label, about `most` of them at the most."""
        step = next((step for step in _TICK_STEPS if self.span / step <= most), _TICK_STEPS[-1])
        return [round(n * step, 1) for n in range(math.ceil(self.start / step), math.floor(self.end / step) + 1)]

    def within(self, notes: NDArray[np.void]) -> NDArray[np.void]:
        return notes[(notes["start"] <= self.end) & (notes["end"] >= self.start)]

    def longest(self, chords: Sequence[ChordSpan]) -> list[ChordSpan]:
        """The chords on show, those first that fill most of it before the next one is struck."""
        ends = [min(chord.end, following.start) for chord, following in pairwise(chords)] + [c.end for c in chords[-1:]]
        shares = ((min(end, self.end) - max(c.start, self.start), c) for c, end in zip(chords, ends, strict=True))
        return [chord for _, chord in sorted((share for share in shares if share[0] > 0), reverse=True)]


def keys_to_show(notes: NDArray[np.void]) -> range:
    """The keys that are played, with a margin."""
    if not len(notes):
        return USUAL_KEYS
    low, high = int(notes["midi"].min()), int(notes["midi"].max())
    margin = max(1, math.ceil((FEWEST_KEYS - (high - low + 1)) / 2))
    return range(max(min(low, LOWEST_KEY), low - margin), min(max(high, HIGHEST_KEY), high + margin) + 1)
