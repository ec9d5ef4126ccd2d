"""The bank of regular samplers and its ring buffer: all that the engine ever hears."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.front_end import FrontEnd
from hardware.kernels import kernel
from hardware.layout import Layout

LANES = 16  # rows are padded to a multiple of this, so that kernels run over whole vectors


class Samples(NamedTuple):
    """What regular samplers took between two instants. A named tuple, so that kernels can take it whole.

    Row r holds `counts[r]` values, taken at `firsts[r] + n·periods[r]` seconds after `start`, and then zeros.
    Rows of one stage are adjacent and share their period σ. A row reads Re(`twists[r]`·x): 1 for a real signal,
    while a complex one takes two rows for each sampler, with 1 and −i.
    """

    values: NDArray[np.floating]
    counts: NDArray[np.int64]
    firsts: NDArray[np.float64]
    periods: NDArray[np.float64]
    twists: NDArray[np.complex128]
    start: float
    duration: float

    def points(self) -> tuple[NDArray[np.float64], NDArray[np.floating]]:
        """Every sample's time in the stream and its value, row after row."""
        steps = np.arange(self.values.shape[1])
        taken = steps < self.counts[:, None]
        return (self.start + self.firsts[:, None] + steps * self.periods[:, None])[taken], self.values[taken]


class Ring(NamedTuple):
    """The bank's memory, from which a kernel can `unroll` a window with no Python between."""

    values: NDArray[np.float32]  # a row for each sampler; the last is the check sampler
    samplers: NDArray[np.int64]  # their periods and offsets
    rate: int


class SamplerBank:
    """Passes a stream through the front end, and keeps the last `seconds` of each sampler's samples.

    Positions count input samples from the start of the stream.
    """

    def __init__(self, layout: Layout, seconds: float) -> None:
        self.layout = layout
        self.front_end = FrontEnd(layout.sample_rate)
        self.position = 0
        self.samples_read = 0  # distinct input samples taken, the check sampler's included
        self.unbroken_since = 0  # the position after the latest dropout
        self._span = int(seconds * layout.sample_rate)
        samplers = np.array([(sampler.period, sampler.offset) for sampler in (*layout.samplers, layout.check)])
        values = np.zeros((len(samplers), self._span // samplers[:, 0].min() + 2), np.float32)
        self.ring = Ring(values, samplers, layout.sample_rate)

    def feed(self, samples: NDArray[np.float32], *, dropout: bool = False) -> None:
        """Take the next block. A sample that is not a number counts as a dropout."""
        filtered = self.front_end.filter(samples)
        if dropout or self.front_end.damaged:
            self.unbroken_since = self.position + self.front_end.damaged
        self.samples_read += _take(filtered, self.position, self.ring.samplers, self.ring.values)
        self.position += len(samples)

    def window(self, start: int, end: int) -> Samples:
        """The fitted samplers' samples at positions from `start` up to `end`, cut short at a dropout."""
        return unroll(self.ring, min(end, max(start, self.unbroken_since, self.position - self._span)), end, False)


@kernel
def _take(block: NDArray, position: int, samplers: NDArray, ring: NDArray) -> int:
    """Copy each sampler's samples into its ring, and count the distinct ones. The last sampler is the check."""
    taken = np.zeros(len(block), np.bool_)
    distinct = 0
    for row in range(len(samplers)):
        period, offset = samplers[row, 0], samplers[row, 1]
        n = -((offset - position) // period)
        slot = n % ring.shape[1]
        for i in range(offset + n * period - position, len(block), period):
            ring[row, slot] = np.nan if taken[i] and row == len(samplers) - 1 else block[i]
            slot = slot + 1 if slot + 1 < ring.shape[1] else 0
            distinct += not taken[i]
            taken[i] = True
    return distinct


@kernel
def unroll(ring: Ring, start: int, end: int, checking: bool) -> Samples:
    """The fitted samplers' window, or the check sampler's: that is NaN where another took the same instant."""
    first, rows = (len(ring.samplers) - 1, 1) if checking else (0, len(ring.samplers) - 1)
    counts, slots, longest, length = np.empty(rows, np.int64), np.empty(rows, np.int64), 0, ring.values.shape[1]
    firsts, periods, twists = np.empty(rows), np.empty(rows), np.empty(rows, np.complex128)
    for row in range(rows):
        period, offset = ring.samplers[first + row, 0], ring.samplers[first + row, 1]
        n = -((offset - start) // period)
        counts[row], firsts[row] = -n - (offset - end) // period, (offset + n * period - start) / ring.rate
        periods[row], twists[row], slots[row], longest = period / ring.rate, 1, n % length, max(longest, counts[row])
    values = np.zeros((rows, (longest // LANES + 1) * LANES), np.float32)
    for row in range(rows):
        source, slot, unwrapped = np.uintp(first + row), slots[row], min(counts[row], length - slots[row])
        for i in range(unwrapped):
            values[row, i] = ring.values[source, np.uintp(slot + i)]
        for i in range(counts[row] - unwrapped):
            values[row, np.uintp(unwrapped + i)] = ring.values[source, i]
    return Samples(values, counts, firsts, periods, twists, start / ring.rate, (end - start) / ring.rate)
