"""Each partial's complex envelope since the blow, taken from the bank's samples as they come.

Turning every sample back by a partial's frequency and smoothing leaves a slow signal that holds that partial's strings.
The window's tones are taken off first, so that they do not alias, and the partial's own are put back exactly.
"""

import math

import numpy as np
from numpy.typing import NDArray

from engine.notes.fit import Fit
from engine.notes.series import partial_at
from engine.sparse.peeling import carry
from engine.sparse.polishing import Table
from engine.sparse.residual import advance, energy, residual_of
from engine.sparse.vectors import load, phasors, store, times
from hardware.bank import LANES, SamplerBank, Samples
from hardware.kernels import kernel
from hardware.layout import BAND_EDGE_HZ

SECONDS = 8.0  # that are kept at the most; then the older half goes
RATE_SHARE, RATES = 1 / 3, (40.0, 200.0)  # points a second: a share of the first partial, within limits
REACH = 0.45  # of that rate, either way: tones further from a partial are not its own


class Envelopes:
    """`values` has a row for each point, and a column for each of the first `LANES` partials.

    `noise` is each point's variance, and infinite where nothing was heard.
    """

    def __init__(self, first: float, stiffness: float, start: float) -> None:
        self.centres = np.array([partial_at(first, stiffness, n + 1) for n in range(LANES)])
        self.audible = self.centres * (self.centres < BAND_EDGE_HZ)
        self.rate = min(max(RATE_SHARE * first, RATES[0]), RATES[1])
        self.values = np.zeros((int(SECONDS * self.rate), LANES), complex)
        self.noise = np.full(len(self.values), math.inf)
        self._start, self._count = start, 0

    def extend(self, bank: SamplerBank, fit: Fit) -> None:
        """Add the points that this window holds, and that no earlier one did. Each is smoothed over three steps."""
        while (end := int((fit.end - self._start) * self.rate - 0.5)) > len(self.values):
            half = len(self.values) // 2
            self.values, self.noise = np.roll(self.values, -half, axis=0), np.roll(self.noise, -half)
            self.noise[-half:] = math.inf
            self._start, self._count = self._start + half / self.rate, self._count - half
        begin, step = max(0, self._count, math.ceil((fit.start - self._start) * self.rate + 1.5)), 1 / self.rate
        if end > begin:
            first, rate = self._start + begin * step, bank.layout.sample_rate
            samples = bank.window(round((first - 1.5 * step) * rate), round(fit.end * rate))
            values = self.values[begin:end]
            self.noise[begin:end] = _demodulate(samples, fit.table, fit.start, self.centres, first, step, values)
            self._count = end

    def since(self, time: float) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
        """The values and the noise from a time on."""
        points = slice(max(0, math.ceil((time - self._start) * self.rate)), max(0, self._count))
        return self.values[points], self.noise[points]


@kernel
def _demodulate(
    samples: Samples, table: Table, origin: float, centres: NDArray, first: float, step: float, out: NDArray
) -> float:
    """Fill `out` with points from the time `first` on, smoothed by a quadratic spline, and return their variance."""
    residual = residual_of(samples)
    table = carry(residual, table, samples.start - origin)
    sums = np.zeros((len(out) + 6, 2, LANES))
    rate, hertz = 0.0, load(centres, 0)
    for row in range(len(samples.counts)):
        period, time = samples.periods[row], samples.start + samples.firsts[row]
        re, im = phasors(centres, -time, 0.0, hertz)
        step_re, step_im = phasors(centres, -period, 0.0, hertz)
        place, rate = (time - first) / step + 2.5, rate + 1 / period
        for i in range(samples.counts[row]):
            point, value = int(place), residual.values[row, i]
            x = place - point
            shares = 0.5 * (1 - x) ** 2, 0.5 + x - x * x, 0.5 * x * x
            for k in range(3 if 0 <= place < len(out) + 4 else 0):
                at = (point + k) * 2 * LANES
                store(sums, at, load(sums, at) + re * (value * shares[k]))
                store(sums, at + LANES, load(sums, at + LANES) + im * (value * shares[k]))
            re, im = times(re, im, step_re, step_im)
            place += period / step
    scale, reach = 2 / (rate * step), min(REACH / step, 0.3 * centres[0])
    for n in range(LANES):
        for j in range(len(out)):
            out[j, n] = complex(sums[j + 3, 0, n], sums[j + 3, 1, n]) * scale
        for i in range(len(table)):
            offset, decay = table[i].frequency - centres[n], table[i].decay
            if abs(offset) < reach:
                value = advance(-centres[n], 0.0, table[i].amplitude, samples.start)
                value, turn = advance(offset, decay, value, first - samples.start), advance(offset, decay, 1 + 0j, step)
                for j in range(len(out)):
                    out[j, n] += value
                    value *= turn
    return 1.1 * scale * energy(residual) / max(residual.size, 1) + 1e-30  # the spline's squares sum to 0.55
