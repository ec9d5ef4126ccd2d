"""The level meter, and the hint that the sound deserves. Its clock is the sound itself."""

import math

import numpy as np

from app.live.status import SILENCE_DB, Hint
from hardware.source import Block

CLIP_LEVEL = 0.99  # under the top step of 8-bit sound
FAINT_DB = -60.0  # a piano in the same room peaks far above this
FALL_DB_PER_SECOND = 30.0
ZERO_SECONDS = 1.5  # a live microphone always hisses, so this long without a change means that it is shut off
FAINT_SECONDS = 6.0
HOLD_SECONDS = 3.0  # long enough to read a hint
LAMP_SECONDS = 1.0
LOUD_MEMORY_SECONDS = 120.0  # a pause between notes is not a faint input


class LevelMeter:
    def __init__(self, sample_rate: int) -> None:
        self.level_db = SILENCE_DB
        self.dropouts = 0
        self._sample_rate = sample_rate
        self._now = 0.0
        self._changed_at = 0.0
        self._faint_from = FAINT_SECONDS
        self._clipped_at = self._dropped_at = -math.inf

    def feed(self, block: Block, *, lost: bool = False) -> None:
        """Take the next block. `lost` says that the device dropped sound before it."""
        samples = block.samples[np.isfinite(block.samples)]
        seconds = len(block.samples) / self._sample_rate
        self._now += seconds
        if lost:
            self.dropouts += 1
            self._dropped_at = self._now
        low, high = (float(samples.min()), float(samples.max())) if len(samples) else (0.0, 0.0)
        peak_db = 20 * math.log10((high - low) / 2) if high > low else SILENCE_DB  # about the middle: DC is no level
        self.level_db = max(peak_db, self.level_db - FALL_DB_PER_SECOND * seconds, SILENCE_DB)
        if high > low:
            self._changed_at = self._now
        if peak_db > FAINT_DB:
            self._faint_from = self._now + LOUD_MEMORY_SECONDS
        if max(high, -low) >= CLIP_LEVEL:
            self._clipped_at = self._now

    @property
    def clipping(self) -> bool:
        return self._now - self._clipped_at < LAMP_SECONDS

    @property
    def hint(self) -> Hint | None:
        """The most pressing of the faults that hold."""
        faults = {
            Hint.NO_SIGNAL: self._now - self._changed_at >= ZERO_SECONDS,
            Hint.CLIPPING: self._now - self._clipped_at < HOLD_SECONDS,
            Hint.DROPOUTS: self._now - self._dropped_at < HOLD_SECONDS,
            Hint.TOO_QUIET: self._now >= self._faint_from,
        }
        return next((hint for hint, holds in faults.items() if holds), None)
