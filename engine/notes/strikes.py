"""Hearing strikes in the bank's samples: where the tones so far stop predicting the sound.

A soft note under the pedal adds little energy, while a damper or a beat also spoils the prediction. So a small
network weighs how the prediction's error rises in time against what is new in its spectrum.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.notes.fit import SILENCE, Fit
from engine.notes.layers import Matrix, Network, load_network, perceive
from engine.sparse.hashing import hash_rows
from engine.sparse.locating import GRID_STEP, vote
from engine.sparse.peeling import carry
from engine.sparse.polishing import Table
from engine.sparse.residual import residual_of
from engine.sparse.vectors import log
from hardware.bank import Ring, Samples, unroll
from hardware.kernels import compiled, kernel, leaf

CELLS = 10  # a hop is timed in this many parts, of 5 ms each
HOPS = 4  # the network sees this many hops,
REACH = 2 * CELLS  # and places a strike in the last two
LENGTH = HOPS * CELLS
BAND_EDGES_HZ = (0.0, 180.0, 300.0, 450.0, 650.0, 900.0, 1300.0, 2000.0, 3200.0, math.inf)
BANDS = len(BAND_EDGES_HZ) - 1
PER_BAND = 6
SPECTRAL_CUES = PER_BAND * BANDS + 1
CUES = 2 * LENGTH + 2 * SPECTRAL_CUES + 3
LIKELY = 0.25  # low, since a false strike only restarts the window, while a missed one loses its notes
LEAP = 10.0  # a hop this many times as loud as those before restarts the window, though it sound like a knock
LEAP_AGE = 0.125  # seconds: any sooner, it is the last strike's leap that is still in reach
RESTING_AGE = 1.0  # seconds without a strike, after which the network is asked only when the power changes
RESTING_BAND = 1.4  # half a hop of steady noise seldom strays by this factor
_TINY = 1e-30


class Strike(NamedTuple):
    """A strike, `ago` hops before the end of the latest."""

    ago: float
    probability: float


class StrikeDetector:
    """Hears one hop after another."""

    def __init__(self, max_frequency: float) -> None:
        self._max_frequency = max_frequency
        self._cells = np.zeros((2, LENGTH + 1))  # the sound's and the error's, and last, their power at rest
        self._spectral = np.zeros((2, SPECTRAL_CUES), np.float32)
        self._spectra = np.zeros((0, 0), np.float32)

    def hear(self, ring: Ring, start: int, end: int, last: Fit, age: float) -> Strike | None:
        """Compare the hop between these positions with the tones of the window before it, `age` after a strike."""
        highest = self._max_frequency
        if not self._spectra.size:
            self._spectra = np.zeros((5, int(highest * ((end - start) / ring.rate) / GRID_STEP) + 2), np.float32)
        memory = self._cells, self._spectral, self._spectra
        cues, leap = _listen(ring, start, end, last.table, last.start, *memory, highest, age)
        if not len(cues):
            return None
        strike = self.decide(cues)
        probability = strike.probability if strike else LIKELY
        if leap >= 0 and probability < 0.5 and age > LEAP_AGE:
            return Strike((REACH - 1 - leap) / CELLS, probability)
        return strike

    def decide(self, cues: Matrix) -> Strike | None:
        """The network's verdict on one row of cues."""
        cell, probability = _weigh(cues, load_network("strikes"))
        return Strike((REACH - 1 - cell) / CELLS, probability) if cell >= 0 else None


@kernel
def _listen(
    ring: Ring,
    start: int,
    end: int,
    table: Table,
    origin: float,
    cells: NDArray,
    spectral: NDArray,
    spectra: NDArray,
    highest: float,
    age: float,
) -> tuple[Matrix, int]:
    """Add a hop, and the error of the tones of a window at `origin`, to what is remembered.

    Returns a row of cues, or none while the sound is at rest: the spectra that are remembered then serve as well.
    With them comes the cell of any leap.
    """
    hop = unroll(ring, start, end, False)
    error = residual_of(hop)
    carry(error, table, hop.start - origin)
    overlap = _time_cells(cells, hop, error.values)
    if age > RESTING_AGE and _at_rest(cells[0]) and _at_rest(cells[1]):
        return np.empty((0, CUES), np.float32), -1
    surprise = vote(error, hash_rows(error.values), 0.0, highest)
    heard = vote(error, hash_rows(hop.values), 0.0, highest) if len(table) else surprise
    _compare_spectra(spectral, spectra, heard, surprise, GRID_STEP / hop.duration, overlap)
    cells[0, -1], cells[1, -1] = _mean(cells[0], LENGTH - CELLS, CELLS), _mean(cells[1], LENGTH - CELLS, CELLS)
    return _cues(cells, spectral, age, len(table), error.size), _leap(cells[0])


@leaf
def _leap(cells: NDArray) -> int:
    """The cell at which the sound leapt, or −1. A low string's crowded partials are like noise to the network."""
    before = max(_mean(cells, 0, CELLS), _mean(cells, CELLS, CELLS))
    for cell in range(REACH * (_mean(cells, LENGTH - CELLS, CELLS) > LEAP * before + SILENCE)):
        if cells[LENGTH - REACH + cell] > LEAP / 2 * before + SILENCE:
            return cell
    return -1


@leaf
def _at_rest(cells: NDArray) -> bool:
    """Whether each half of the last two hops has about the power that was there when the spectra were last taken."""
    steady = True
    for first in range(LENGTH - REACH, LENGTH, CELLS // 2):
        steady &= cells[-1] / RESTING_BAND**2 <= _mean(cells, first, CELLS // 2) <= cells[-1] * RESTING_BAND
    return steady


@leaf
def _mean(cells: NDArray, first: int, count: int) -> float:
    total = 0.0
    for i in range(first, first + count):
        total += cells[i]
    return total / count


@kernel
def _time_cells(cells: NDArray, hop: Samples, error: NDArray) -> float:
    """Append the power of the sound and of the error in each cell. Returns how much of the prediction is missing."""
    sums = np.zeros((3, CELLS))
    overlap = predicted = 0.0
    for row in range(len(hop.counts)):
        for n in range(hop.counts[row]):
            cell = min(int((hop.firsts[row] + n * hop.periods[row]) * (CELLS / hop.duration)), CELLS - 1)
            x, e = np.float64(hop.values[row, n]), np.float64(error[row, n])
            sums[0, cell] += x * x
            sums[1, cell] += e * e
            sums[2, cell] += 1
            overlap += e * (x - e)
            predicted += (x - e) ** 2
    kept = LENGTH - CELLS
    for kind in range(2):
        for i in range(kept):
            cells[kind, i] = cells[kind, i + CELLS]
        for i in range(CELLS):
            cells[kind, kept + i] = sums[kind, i] / sums[2, i] if sums[2, i] else cells[kind, kept + i - 1]
    return max(-1.0, min(1.0, -overlap / (predicted + _TINY)))


@compiled(fastmath=True)  # so that its maxima are vectorised
def _compare_spectra(
    cues: NDArray, past: NDArray, heard: NDArray, surprise: NDArray, step: float, overlap: float
) -> None:
    """In each band, how far a frequency stands out of the error, and above the same frequency in the last hops."""
    peaks = np.zeros((BANDS, PER_BAND), np.float32)
    loudness = floor = _TINY
    margin, nothing = np.float32(1.5), np.float32(0)
    for band in range(BANDS):
        error = new = both = grown = lasting = risen = nothing
        first, last = BAND_EDGES_HZ[band] / step, min(BAND_EDGES_HZ[band + 1] / step, len(heard))
        for i in range(np.uintp(math.ceil(first)), np.uintp(math.ceil(last))):
            x, e, one, two, three = heard[i], surprise[i], past[0, i], past[1, i], past[4, i]
            growth, novelty = x - margin * max(one, two), e - margin * max(past[2, i], past[3, i])
            error, new, both, grown = (
                max(error, e),
                max(new, novelty),
                max(both, min(growth, novelty)),
                max(grown, growth),
            )
            lasting = max(lasting, min(x, one) - margin * max(two, three))
            risen = max(risen, min(e, x - max(one, two, three)))
            past[0, i], past[1, i], past[4, i], past[2, i], past[3, i] = x, one, two, e, past[2, i]
            loudness, floor = loudness + x, floor + e
        for kind, peak in enumerate((error, new, both, grown, lasting, risen)):
            peaks[band, kind] = peak
    loudness, floor = loudness / len(heard), floor / len(heard)
    for i in range(SPECTRAL_CUES):
        cues[1, i] = cues[0, i]
    for band in range(BANDS):
        for kind in range(PER_BAND):
            cues[0, PER_BAND * band + kind] = log(1 + peaks[band, kind] / (loudness if kind == 3 else floor)) - 1.5
    cues[0, -1] = 3 * overlap


@kernel
def _cues(cells: NDArray, spectral: NDArray, age: float, tones: int, samples: int) -> Matrix:
    """The network's input. Powers are relative, so the level of the sound does not matter."""
    cues = np.empty((1, CUES), np.float32)
    sound, error = _mean(cells[0], 0, LENGTH) + _TINY, _mean(cells[1], 0, LENGTH) + _TINY
    for i in range(LENGTH):
        cues[0, i] = log(cells[0, i] / sound + 1e-3)
        cues[0, LENGTH + i] = log(cells[1, i] / error + 1e-3)
    for i in range(2 * SPECTRAL_CUES):
        cues[0, 2 * LENGTH + i] = spectral[i // SPECTRAL_CUES, i % SPECTRAL_CUES]
    cues[0, -3] = math.log(min(age, 0.6) + 0.02) + 1.5
    cues[0, -2] = 0.5 * math.log(error / sound + 1e-4) + (1.0 if tones else 2.0)
    cues[0, -1] = math.log(min(samples, 500) / 200)
    return cues


@kernel
def _weigh(cues: Matrix, network: Network) -> tuple[int, float]:
    """The likeliest cell or −1, and the probability of a strike in any. The last output stands for none."""
    scores = perceive(cues, network)[0]
    best, odds = 0, 0.0
    for cell in range(REACH):
        odds += math.exp(min(scores[cell] - scores[REACH], 30.0))
        best = cell if scores[cell] > scores[best] else best
    return best if odds / (1 + odds) > LIKELY else -1, odds / (1 + odds)
