"""Which candidates are notes. A small network lets them compete for the tones that they share.

Each round, every candidate lays claims on the tones of its partials, and learns what its rivals claim of the same
tones, and what the others say to a key at its interval from them. So an upper note is believed only where a lower
one's partials do not explain it, and the other way round. A far smaller network of the same shape screens the
candidates first, since most have no chance.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.notes.doubling import narrowed
from engine.notes.evidence import Evidence, gather_evidence
from engine.notes.fit import SILENCE, Fit
from engine.notes.histories import power_near
from engine.notes.layers import Matrix, Network, dense
from engine.notes.looks import IDLE, Look
from engine.notes.series import PARTIALS, partial_at, tolerance
from engine.sparse.vectors import load, store
from hardware.bank import LANES
from hardware.kernels import kernel, leaf

PER_TONE = 10  # numbers that a tone's traits are boiled down to
CLAIMS = 3  # numbers that a candidate lays on each of its tones
SAID = PARTIALS * CLAIMS + LANES  # those, and then what it says to the others
FARTHEST = 40  # semitones: wider intervals are all alike
FIRST_ROUND, ROUND = 4, 4  # layers before the rounds, and in each
MAY_BE_STRUCK, MAY_SOUND = -4.8, -3.6  # the log odds that pass the screen
# The log odds that a series began at the look's strike, that it sounds now, and that it began in the last `FRESH`
# seconds before the strike, or since. Then the strike's time, and the log power of its low and high partials there.
_FIELDS = ("first", "stiffness", "struck", "sounding", "fresh", "time", "low", "high")
OPINION = np.dtype([(name, float) for name in _FIELDS], align=True)
FRESH = 0.33
HISS = 0.9  # tones that leave this share of the sound are chance peaks of its noise


class Candidate(NamedTuple):
    """A series that may be a note."""

    frequency: float
    inharmonicity: float
    odds: float  # the log odds that it is


@kernel
def name_notes(look: Look, screen: Network, network: Network) -> NDArray:
    """An `OPINION` on each candidate that has any chance."""
    if not len(look.own.table) or (look.cause == IDLE and look.own.noise > HISS * look.own.power):
        return np.empty(0, OPINION)
    evidence = screened(look, screen)
    odds, opinions = weigh(evidence, network), np.empty(len(evidence.keys), OPINION)
    for i in range(len(opinions)):
        out, series = opinions[i], evidence.series[i]
        out.first, out.stiffness, out.time = series.first, series.stiffness, look.time
        out.struck, out.sounding, out.fresh = odds[i, 0], odds[i, 1], odds[i, 2]
        out.low, out.high = _log_power(look.early, series, 1, 2), _log_power(look.early, series, 3, 10)
    return opinions


@kernel
def screened(look: Look, screen: Network) -> Evidence:
    """The full evidence for the candidates that are worth weighing. The look's own window must hold a tone."""
    evidence = gather_evidence(look)
    odds, rows, count = weigh(evidence, screen), np.empty(len(evidence.keys), np.int64), 0
    for row in range(len(rows)):
        rows[count] = row
        count += odds[row, 0] > MAY_BE_STRUCK or odds[row, 1] > MAY_SOUND
    return narrowed(evidence, rows[:count], look.own)


@kernel
def weigh(evidence: Evidence, network: Network) -> Matrix:
    """The three log odds of an `OPINION`, for each candidate among the others."""
    zero = np.int64(0)  # a literal would compile `dense` once more for each of its values
    tones = dense(dense(evidence.tones, network, zero, 0.0), network, zero + 1, -math.inf)
    features = np.zeros((len(evidence.keys), network.layers[2].inputs), np.float32)
    _lay_out(features, evidence, tones)
    state = dense(dense(features, network, zero + 2, 0.0), network, zero + 3, -math.inf)
    for first in range(FIRST_ROUND, len(network.layers) - 1, ROUND):
        heard = np.zeros((len(state), state.shape[1] + SAID), np.float32)
        claimed = np.zeros((len(tones), CLAIMS), np.float32)
        intervals = network.weights[network.layers[first + 1].start :]
        _exchange(heard, state, dense(state, network, first, 0.0), evidence, claimed, intervals)
        change = dense(dense(heard, network, first + 2, 0.0), network, first + 3, -math.inf)
        for i in range(0, state.size, LANES):
            store(state, i, load(state, i) + load(change, i))
    return dense(state, network, len(network.layers) - 1, -math.inf)


@leaf
def interval(key: float, other: float) -> int:
    """The row of the table of intervals for what `other` says to `key`."""
    return min(max(int(other - key + FARTHEST + 0.5), 0), 2 * FARTHEST)


@leaf
def _log_power(fit: Fit, series: Any, lowest: int, highest: int) -> float:
    power = SILENCE + 10 * fit.noise / max(fit.size, 1)
    for number in range(lowest, highest + 1):
        frequency = partial_at(series.first, series.stiffness, number)
        power += power_near(fit, frequency, tolerance(frequency, fit.duration), 0.5)
    return math.log(power)


@leaf
def _lay_out(features: Matrix, evidence: Evidence, tones: Matrix) -> None:
    per_note, per_partials = evidence.notes.shape[1], evidence.partials.shape[1]
    if per_note + per_partials + PARTIALS * PER_TONE != features.shape[1]:
        raise ValueError("the network was trained on other inputs")
    for i in range(len(evidence.keys)):
        for k in range(per_note):
            features[i, k] = evidence.notes[i, k]
        for k in range(per_partials):
            features[i, per_note + k] = evidence.partials[i, k]
        for n in range(PARTIALS):
            tone = evidence.matches[i, n]
            for k in range(PER_TONE * (tone >= 0)):
                features[i, per_note + per_partials + n * PER_TONE + k] = tones[tone, k]


@leaf
def _exchange(
    heard: Matrix, state: Matrix, said: Matrix, evidence: Evidence, claimed: Matrix, intervals: NDArray
) -> None:
    """Each candidate's state, then its rivals' claims on each of its partials, then what the others say to it."""
    width, matches, split = state.shape[1], evidence.matches, PARTIALS * CLAIMS
    for i in range(len(evidence.keys)):
        for n in range(PARTIALS):
            for k in range(CLAIMS * (matches[i, n] >= 0)):
                claimed[matches[i, n], k] += said[i, n * CLAIMS + k]
    for i in range(len(evidence.keys)):
        for n in range(PARTIALS):
            for k in range(CLAIMS * (matches[i, n] >= 0)):
                heard[i, width + n * CLAIMS + k] = claimed[matches[i, n], k] - said[i, n * CLAIMS + k]
        told = load(heard, i * heard.shape[1] + width + split)
        for j in range(len(evidence.keys)):
            if j != i:
                row = interval(evidence.keys[i], evidence.keys[j])
                told += load(intervals, row * LANES) * load(said, j * SAID + split)
        store(heard, i * heard.shape[1] + width + split, told)
        for k in range(width):
            heard[i, k] = state[i, k]
        for k in range(width, width + SAID):
            heard[i, k] /= np.float32(1) + abs(heard[i, k])
