"""A note's partials as they were at the input, with the front end undone."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.strings.partials import Partials
from engine.values.frames import Partial
from hardware.kernels import kernel, leaf

Gains = NDArray[np.complex128]  # the front end's response at each whole hertz


class LivePartials(Sequence[Partial]):
    """A frame's partials, worked out when they are first read. Only the strobe and a few other views ever do."""

    def __init__(self, partials: Partials, gains: Gains, clock: float, phased: bool) -> None:
        self._given = partials, gains, clock, phased

    @cached_property
    def _rows(self) -> tuple[Partial, ...]:
        return as_heard(*self._given)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __iter__(self) -> Iterator[Partial]:
        return iter(self._rows)

    def __eq__(self, other: object) -> bool:
        return other == self._rows

    def __hash__(self) -> int:
        return hash(self._rows)


def as_heard(partials: Partials, gains: Gains, clock: float, phased: bool) -> tuple[Partial, ...]:
    """Those that were heard. `clock` is the device's true sample rate over its nominal one."""
    rows = enumerate(zip(*_undo(partials, gains).tolist(), strict=True), 1)
    return tuple(Partial(n, hz * clock, size, phase if phased else None) for n, (hz, size, phase) in rows if hz)


@leaf
def amplitude_of(partials: Partials, gains: Gains) -> float:
    """The root sum of squares of their amplitudes."""
    squares = 0.0
    for n in range(len(partials)):
        if partials[n].hertz > 0:
            gain = _gain(gains, partials[n].hertz)
            squares += 2 * partials[n].power / (gain.real**2 + gain.imag**2)
    return math.sqrt(squares)


@kernel
def _undo(partials: Partials, gains: Gains) -> NDArray[np.float64]:
    """Rows of frequencies, amplitudes and phases."""
    rows = np.zeros((3, len(partials)))
    for n in range(len(partials)):
        if partials[n].hertz > 0:
            gain = _gain(gains, partials[n].hertz)
            value, power = partials[n].value * gain.conjugate(), 2 * partials[n].power / (gain.real**2 + gain.imag**2)
            rows[0, n], rows[1, n] = partials[n].hertz, math.sqrt(power)
            rows[2, n] = 0.5 + math.atan2(-value.imag, -value.real) / (2 * math.pi)
    return rows


@leaf
def _gain(gains: Gains, hertz: float) -> complex:
    below = min(int(hertz), len(gains) - 2)
    return gains[below] + (hertz - below) * (gains[below + 1] - gains[below])
