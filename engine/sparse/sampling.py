"""Sample access to a continuous signal, through regular samplers alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.sparse.problem import Problem
from hardware.errors import AliquotError

Signal = Callable[[NDArray[np.float64]], ArrayLike]

ROUNDING = 1e-6  # an imaginary part this much smaller than the signal is the rounding of a sum of conjugates


class RegularSampler(NamedTuple):
    """Reads the signal at `first + n·period` seconds, for n from 0 to `length` − 1."""

    first: float
    period: float
    length: int

    def times(self) -> NDArray[np.float64]:
        return self.first + self.period * np.arange(self.length)


class SignalReader:
    """Calls the signal once for each sampler, checks what comes back, and remembers the samplers."""

    def __init__(self, signal: Signal, problem: Problem) -> None:
        if not callable(signal):
            raise AliquotError(
                f"signal must be a function from an array of times to the values there, not {type(signal).__name__}"
            )
        self._signal = signal
        self._problem = problem
        self.samplers: list[RegularSampler] = []

    def read(self, firsts: NDArray[np.float64], period: float, length: int) -> NDArray[np.complex128]:
        """The values, shaped (samplers, length), of samplers that share a period and start at the times `firsts`."""
        times = firsts[:, None] + period * np.arange(length)
        np.clip(times, 0.0, self._problem.duration, out=times)  # rounding may put an end just outside
        values = np.empty(times.shape, np.complex128)
        for row, instants in enumerate(times):
            values[row] = _as_samples(self._signal(instants), length)
        self.samplers += [RegularSampler(first, period, length) for first in firsts.tolist()]
        if not np.isfinite(values).all():
            row, step = np.argwhere(~np.isfinite(values))[0]
            kind = "NaN" if np.isnan(values[row, step]) else "an infinite value"
            raise AliquotError(
                f"signal returned {kind} at t = {firsts[row] + step * period:g} s: "
                f"it must return a finite number for every time from 0 to {self._problem.duration:g} s"
            )
        if self._problem.real and values.imag.any() and abs(values.imag).max() > ROUNDING * abs(values.real).max():
            raise AliquotError("signal returned complex values, but real=True: pass real=False, or return real values")
        return values


def _as_samples(returned: ArrayLike, length: int) -> NDArray:
    try:
        values = np.asarray(returned)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "biufc":
        raise AliquotError(f"signal returned {returned!r:.40}: it must return an array of real or complex numbers")
    if values.shape != (length,):
        raise AliquotError(
            f"signal returned shape {values.shape} for {length} times: "
            f"it must return one value for each time, in shape ({length},)"
        )
    return values
