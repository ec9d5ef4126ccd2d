"""Locate and merge stages by soft votes: which alias of a bin is the tone, and do the other stages hear it too?

LocateInner lets each pair of samplers cast a hard vote from its phase difference. Here all the samplers of a stage
add up with the phases that a frequency predicts, and then so do the stages, which merges them: a true tone gathers
every sampler's vote, and an alias at most one stage's.
"""

import math

import numpy as np
from numpy.typing import NDArray

from engine.sparse.residual import FIRSTS, TWIST_IM, TWIST_RE, Residual
from engine.sparse.vectors import kernel, lanes, leaf, like, load, phasors, store, times
from hardware.bank import LANES

GRID_STEP = 0.5  # between the frequencies voted on, in units of 1/T


@kernel
def vote(residual: Residual, bins: NDArray, lowest: float, highest: float) -> NDArray[np.floating]:
    """The energy that a steady tone would explain, for each frequency `lowest + i·GRID_STEP/T` up to `highest`."""
    step = GRID_STEP / residual.duration
    count = int((highest - lowest) / step) + 1
    dtype = residual.values.dtype
    merged, whole = np.zeros((2, count), dtype), np.empty((2, 2 * (bins.shape[1] - 1)), dtype)
    for stage in range(len(residual.stages)):
        bin_hz = 1 / (2 * (bins.shape[1] - 1) * residual.stages[stage, 2])
        first = math.floor(lowest / bin_hz / LANES) * LANES
        votes = np.zeros((2, (int(highest / bin_hz - first) // LANES + 2) * LANES), dtype)
        for row in range(int(residual.stages[stage, 0]), int(residual.stages[stage, 1])):
            twist = complex(residual.rows[TWIST_RE, row], residual.rows[TWIST_IM, row])
            lead = residual.duration / 2 - residual.rows[FIRSTS, row]
            _add_votes(votes, whole, bins[row], first, bin_hz, lead, twist)
        _merge(merged, votes, lowest / bin_hz - first, step / bin_hz)
    energies = np.empty(count, dtype)
    for i in range(count):
        energies[i] = (merged[0, i] * merged[0, i] + merged[1, i] * merged[1, i]) * (2 / residual.size)
    return energies


@kernel
def locate(residual: Residual, bins: NDArray, lowest: float, highest: float, least: float) -> NDArray[np.float64]:
    """Rows of frequency and energy for the peaks of the vote that explain at least `least`, loudest first."""
    energies = vote(residual, bins, lowest, highest)
    peaks = np.empty((len(energies) // 2 + 1, 2))
    found, last = 0, len(energies) - 1
    for i in range(len(energies)):
        if energies[i] > least:
            left, here, right = energies[max(i - 1, 0)], energies[i], energies[min(i + 1, last)]
            if here >= right and (here > left or i == 0):
                shift = 0.5 * (left - right) / (left - 2 * here + right - 1e-300) if 0 < i < last else 0.0
                slot = found
                while slot and peaks[slot - 1, 1] < here:
                    peaks[slot, 0], peaks[slot, 1] = peaks[slot - 1, 0], peaks[slot - 1, 1]
                    slot -= 1
                peaks[slot, 0], peaks[slot, 1] = lowest + (i + shift) * GRID_STEP / residual.duration, here
                found += 1
    return peaks[:found]


@leaf
def _add_votes(
    votes: NDArray, whole: NDArray, bins: NDArray, first: int, bin_hz: float, lead: float, twist: complex
) -> None:
    """Add one sampler's bins over all their aliases, turned to the phase of the window's middle, `lead` s later."""
    size, width = 2 * (len(bins) - 1), votes.shape[1]
    for k in range(size // 2):  # `whole` is scratch space for all B bins
        mirror, low, high = np.uintp(size - 1 - k), bins[k], bins[np.uintp(k + 1)]
        whole[0, k], whole[1, k], whole[0, mirror], whole[1, mirror] = low.real, low.imag, high.real, -high.imag
    re, im = phasors(votes, lead, 0.0, (lanes() + first) * bin_hz)
    re, im = times(re, im, like(votes, twist.real), like(votes, -twist.imag))
    step_re, step_im = phasors(votes, lead, 0.0, lanes() * 0 + LANES * bin_hz)
    k = first % size
    for i in range(0, width, LANES):
        vote_re, vote_im = times(load(whole, k), load(whole, size + k), re, im)
        store(votes, i, load(votes, i) + vote_re)
        store(votes, width + i, load(votes, width + i) + vote_im)
        re, im = times(re, im, step_re, step_im)
        k = k + LANES if k + LANES < size else 0


@leaf
def _merge(merged: NDArray, votes: NDArray, first: float, stride: float) -> None:
    """Add the stage's nearest vote to each frequency of the common grid. The place is kept in fixed point."""
    place, step = np.uint64((first + 0.5) * 2**32), np.uint64(stride * 2**32)
    for i in range(merged.shape[1]):
        nearest = place >> np.uint64(32)
        merged[0, i] += votes[0, nearest]
        merged[1, i] += votes[1, nearest]
        place += step
