"""The tones of one window, as naming and reading need them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.sparse.peeling import no_tones
from engine.sparse.polishing import Table
from hardware.kernels import leaf

SILENCE = 1e-16  # a power of −160 dB: below the last bit of 24
NO_VOTES = np.zeros(0, np.float32)


class Fit(NamedTuple):
    """Tones, rising, with their amplitudes at `start`. Times are seconds from the start of the stream."""

    table: Table
    start: float
    duration: float
    size: int  # how many samples they were fitted to
    power: float  # the mean square of those,
    noise: float  # and the variance of what the tones leave
    votes: NDArray[np.float32]  # the vote on that, from 0 Hz; empty where it is not needed

    @property
    def end(self) -> float:
        return self.start + self.duration


def empty_fit(time: float) -> Fit:
    return Fit(no_tones(), time, 0.0, 0, 0.0, 0.0, NO_VOTES)


@leaf
def first_from(table: Table, frequency: float) -> int:
    """The index of the first tone at or above a frequency."""
    low, high = 0, len(table)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if table[middle].frequency < frequency else (low, middle)
    return low
