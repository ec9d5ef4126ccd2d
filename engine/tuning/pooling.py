"""Each key's pitch, B and unison, pooled from the notes of music.

A note in music is short, and shares partials with the notes around it. A shared partial is pulled the same way each
time that its chord returns, so that error never averages out: only strikes in other company, or other partials, help.
"""

import math
import statistics
from collections.abc import Iterable, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.tuning.measuring import INHARMONICITY_LIMITS, LEVELS_KEPT, Measurement, unison_width
from engine.values.frames import Note
from engine.values.pitch import cents_between, typical_inharmonicity

# Standard deviations in cents.
BLOW = 0.5  # from one blow to the next
BRIEF = 1.0  # over a note's seconds: a short note hears only part of a unison's beat
SHARED = 12.0  # of a partial that lies under an equally loud one of another note
OWN_PARTIAL = 1.2  # of a string's partials from the stiff-string series
FAINTNESS = 0.12  # over the partial's level
ROUGH = 1.0  # of a key's pooled pitch, for each cent by which this piano's notes scatter about their keys
UNISON_SHARE = 0.15  # and for each cent of its unison
OWN_B = (0.8, 0.2)  # of the logarithm of B from a middling piano's, at A0 and from middle C up

SAG, SAG_SECONDS = 0.9, 1.0  # a blow tightens the string: the shortest notes read so many cents sharp of a long one
NEAR_CENTS, NEAR_HERTZ = 12.0, 3.0  # two partials closer than the sum of these are not kept apart
RINGING = 1.0  # seconds in which an earlier note's amplitude falls by e
LINGERING = 0.15  # seconds for which a note is still in the room after its end
STRONG = 0.2  # a first partial with less of the note's power than this has less and less say in its pitch
TAILS = 3.0  # Student's degrees of freedom: some notes are misheard, and some neighbours were not heard at all
MOST_STRIKES = 40  # of a key, the longest first; more add nothing
KNOWN_B = 0.15  # B is given once its error is this share of it
UNISON_ERROR = 0.7  # cents, of a unison's width from one blow to the next, and a fifth of the width besides
WANDERING = 14.0  # a unison shakes its note's pitch; strings this many deviations apart are other notes' partials
B_DOUBT = (0.04, 0.2)  # shares of B that its fit cannot see: in the clear, and if all its partials are covered
CLEAR = 0.3  # the most of a note's power that others may share, if it is to show its unison

_NUMBERS = np.arange(1, LEVELS_KEPT + 1)


class _Mean(NamedTuple):
    value: float
    variance: float


def pool_notes(notes: Sequence[Note]) -> dict[int, Measurement]:
    """A measurement of each key among `notes`, with its uncertainty. Their times must be on one clock."""
    hertz, amplitudes = np.zeros((2, len(notes), LEVELS_KEPT))
    for row, note in enumerate(notes):
        for number, frequency, amplitude, _ in note.partials:
            if number <= LEVELS_KEPT:
                hertz[row, number - 1], amplitudes[row, number - 1] = frequency, amplitude
    keys, starts, ends = np.array([(note.midi, note.start, note.end) for note in notes]).reshape(-1, 3).T

    def sharing(row: int) -> NDArray:
        """For each partial, from 0 if it sounded alone to 1 if another note's covered it."""
        overlaps = np.minimum(ends + LINGERING, ends[row]) - np.maximum(starts, starts[row])
        others = np.flatnonzero((overlaps > 0) & (keys != keys[row]))
        presence = np.sqrt(overlaps[others] / (ends[row] - starts[row]))
        presence *= np.exp(np.minimum(starts[others] - starts[row], 0) / RINGING)
        own = hertz[row, :, None, None]
        near = np.abs(hertz[others] - own) < NEAR_HERTZ + own * (2 ** (NEAR_CENTS / 1200) - 1)
        rivals = (near * amplitudes[others] * presence[:, None]).sum(axis=(1, 2))
        return np.minimum(1, rivals / (amplitudes[row] + 1e-30))

    usable = amplitudes.any(axis=1) & (ends > starts) & np.isfinite([note.uncertainty_cents for note in notes])
    pooled, roughness = {}, _roughness([note for note, use in zip(notes, usable, strict=True) if use])
    for key in np.unique(keys[usable]):
        rows = np.flatnonzero(usable & (keys == key)).tolist()
        rows = sorted(rows, key=lambda row: starts[row] - ends[row])[:MOST_STRIKES]
        shared = np.array([sharing(row) for row in rows])
        pooled[int(key)] = _pool_key([notes[row] for row in rows], hertz[rows], amplitudes[rows], shared, roughness)
    return pooled


def _roughness(notes: Sequence[Note]) -> float:
    """Cents by which a key's notes differ: little on a piano with clean unisons, in a dry room, with little pedal."""
    by_key = sorted(notes, key=lambda note: (note.midi, note.start))
    steps = [abs(cents_between(a.frequency, b.frequency)) for a, b in pairwise(by_key) if a.midi == b.midi]
    return statistics.median([*steps, BLOW])


def _pool_key(
    notes: Sequence[Note], hertz: NDArray, amplitudes: NDArray, shared: NDArray, roughness: float
) -> Measurement:
    """The pitch is the mean of the notes' own, drawn towards what the series of the key's clear partials implies."""
    key, base = notes[0].midi, float(np.median([note.frequency for note in notes]))
    levels = amplitudes / amplitudes.max(axis=1, keepdims=True)
    powers = levels**2 / (levels**2).sum(axis=1, keepdims=True)
    noise = np.array([BLOW**2 + (BRIEF / (note.end - note.start)) ** 2 for note in notes])
    sags = np.array([SAG * math.exp((note.start - note.end) / SAG_SECONDS) for note in notes])
    cents = 1200 * np.log2(np.where(levels > 0, hertz / (base * _NUMBERS), 1)) - sags[:, None]
    partials = {
        column: _mean(cents[rows, column], noise[rows] + (FAINTNESS / levels[rows, column]) ** 2, shared[rows, column])
        for column in range(LEVELS_KEPT)
        if (rows := levels[:, column] > 0).any()
    }
    implied, stiffness, stiffness_error = _series(key, partials)
    first = 1 / (1 + (STRONG * (1 / (powers[:, 0] + 1e-9) - 1)) ** 2)  # the first partial's say in each note's pitch
    covered = first * shared[:, 0] + (1 - first) * np.prod(shared[:, 1:6], axis=1)
    doubts = np.array([note.uncertainty_cents for note in notes]) ** 2
    own = _mean(1200 * np.log2([note.frequency / base for note in notes]) - sags, noise + doubts, covered)
    apart = implied.variance + float(first.mean()) * OWN_PARTIAL**2
    gain = own.variance / (own.variance + apart)
    pitch = own.value + gain * (implied.value - own.value)
    variance = gain * apart + gain * (1 - gain) * (implied.value - own.value) ** 2

    heard = np.average(levels, axis=0, weights=(1.01 - shared) / noise[:, None])[: max(partials) + 1]
    unison, unison_error = _unison(compress(notes, (powers * shared).sum(axis=1) < CLEAR))
    variance += (ROUGH * roughness) ** 2 + (UNISON_SHARE * (unison or 0)) ** 2  # these are alike in all its strikes
    if stiffness_error:
        unseen = np.interp(shared[:, 1:].mean(where=levels[:, 1:] > 0), (0, 1), B_DOUBT)
        stiffness_error = round(math.hypot(stiffness_error, unseen), 3)
    return Measurement(
        key,
        base * 2 ** (pitch / 1200),
        stiffness,
        tuple((heard / heard.max()).round(3).tolist()),
        uncertainty=round(math.sqrt(variance), 2),
        unison=unison,
        from_music=True,
        inharmonicity_uncertainty=stiffness_error,
        unison_uncertainty=unison_error,
    )


def _unison(notes: Iterable[Note]) -> tuple[float | None, float | None]:
    """The width and its error."""
    told = ((unison_width(note), note.uncertainty_cents) for note in notes)
    widths = [width for width, doubt in told if width is not None and width <= WANDERING * doubt]
    if not widths:
        return None, None
    width = statistics.median_low(widths)
    return width, round(math.hypot(UNISON_ERROR, 0.2 * width, np.std(widths)), 1)


def _mean(cents: NDArray, noise: NDArray, shared: NDArray) -> _Mean:
    """A robust mean. `noise` are variances that average out, and the pull of what is `shared` does not."""
    pulls = SHARED * shared
    variances = noise + len(cents) ** 0.5 * pulls**2
    weights = 1 / variances
    order = np.argsort(cents)
    value = cents[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    for _ in range(5):
        weights = 1 / (variances + (cents - value) ** 2 / TAILS)
        weights /= weights.sum()
        value = weights @ cents
    return _Mean(float(value), float(weights**2 @ np.maximum(noise, (cents - value) ** 2) + (weights @ pulls) ** 2))


def _series(key: int, partials: dict[int, _Mean]) -> tuple[_Mean, float | None, float | None]:
    """The pitch of the stiff string that fits these partials, by column; and if it is well known, B and its error."""
    squares = _NUMBERS[list(partials)] ** 2.0
    cents, variances = np.array(list(partials.values())).T
    usual, spread = math.log(typical_inharmonicity(key)), np.interp(key, (21, 60), OWN_B)
    pitch, log, misses = 0.0, usual, np.zeros(len(cents))
    for step in range(12):
        stiffness = math.exp(log)
        stretch = 600 * np.log2((1 + stiffness * squares) / (1 + stiffness))
        slopes = np.c_[np.ones(len(cents)), 866 * (1 / (1 + stiffness) - 1 / (1 + stiffness * squares))]
        misses = cents - pitch - stretch
        weights = 1 / (variances + OWN_PARTIAL**2 + (0.03 * stretch) ** 2 + (step > 3) * misses**2 / TAILS)
        covariance = np.linalg.inv(slopes.T * weights @ slopes + np.diag([0, spread**-2]))
        change = covariance @ (slopes.T @ (weights * misses) + [0, (usual - log) / spread**2])
        pitch, log = pitch + change[0], log + np.clip(change[1], -1, 1)
    known = covariance[1, 1] < KNOWN_B**2 and INHARMONICITY_LIMITS[0] <= math.exp(log) <= INHARMONICITY_LIMITS[1]
    implied = _Mean(float(pitch), float(covariance[0, 0]))
    return (implied, math.exp(log), round(math.sqrt(covariance[1, 1]), 3)) if known else (implied, None, None)
