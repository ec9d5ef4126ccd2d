"""Candidate notes: for each key, the stiff-string series, over detuning and B, that gathers the most tones."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.notes.fit import Fit, first_from
from engine.sparse.polishing import Table
from engine.sparse.vectors import larger, like, load, store
from engine.values.pitch import HIGHEST_HEARD, HIGHEST_KEY, LOWEST_HEARD, LOWEST_KEY, typical_inharmonicity
from hardware.bank import LANES
from hardware.front_end import BAND_EDGE_HZ
from hardware.kernels import kernel, leaf

PARTIALS = 16
MOST_CANDIDATES = 48
LOWEST_PITCH, HIGHEST_PITCH = LOWEST_HEARD - 1, HIGHEST_HEARD + 1  # for pianos far off pitch
CENTS_PER_NEPER = 1200 / math.log(2)
TYPICAL_B = np.array([typical_inharmonicity(min(max(pitch, LOWEST_KEY), HIGHEST_KEY)) for pitch in range(128)])
SPINET_B = 0.0038 * np.exp(-0.05 * (np.arange(128) - LOWEST_KEY).clip(0))  # the stiffest wound strings
B_STEPS = 24  # from a quarter of the typical B to eight times it, or a spinet's; and then 0, for bows and pipes
TOLERANCE_CENTS = 14.0  # a real partial lies this near its series, or a third of the window's resolution
SAME_NOTE = 0.4  # semitones
SERIES = np.dtype([("first", float), ("stiffness", float), ("salience", float)], align=True)
_MAP_LENGTH = (124 - LOWEST_PITCH) * LANES  # the map of tones has LANES steps to a semitone, and passes the band's edge

_PITCHES = np.arange(LOWEST_PITCH, HIGHEST_PITCH + 1)
_TRIED = np.linspace(np.sqrt(TYPICAL_B / 4), np.sqrt(np.maximum(8 * TYPICAL_B, SPINET_B)), B_STEPS).T[_PITCHES] ** 2
_STIFFNESS = np.pad(_TRIED, ((0, 0), (0, 1)))
_NUMBERS = np.arange(1, PARTIALS + 1)
_STRETCH = np.sqrt((1 + _STIFFNESS[..., None] * _NUMBERS**2) / (1 + _STIFFNESS[..., None]))
_OFFSETS = np.rint(12 * LANES * np.log2(_NUMBERS * _STRETCH)).astype(np.int16)
_OCTAVES_OFF = np.log2(_TRIED / TYPICAL_B[_PITCHES, None])
_PLAUSIBILITY = np.pad(np.maximum(1 - 0.025 * _OCTAVES_OFF**2, 0.8), ((0, 0), (0, 1)), constant_values=0.92)
_WEIGHTS = (_NUMBERS ** -np.interp(_PITCHES, [30, 60, 96], [0.1, 0.6, 1.2])[:, None]).astype(np.float32)


@kernel
def find_series(fit: Fit, novelty: NDArray[np.float32]) -> NDArray:
    """`SERIES`, most salient first. New tones count more than old."""
    best = _search(_tone_map(fit, novelty))
    found = np.empty(MOST_CANDIDATES, SERIES)
    count = 0
    while count < MOST_CANDIDATES:
        key, top = 0, best[0].salience
        for other in range(len(best)):
            if best[other].salience > top:
                key, top = other, best[other].salience
        if top <= (0.1 * found[0].salience if count else 0.0):
            break
        found[count] = best[key]
        best[key].salience = 0.0
        first, stiffness = refine(fit, best[key].first, best[key].stiffness, TYPICAL_B[key + LOWEST_PITCH], 0)
        found[count].first, found[count].stiffness = first, stiffness
        fresh = True
        for other in range(count):
            fresh = fresh and abs(first / found[other].first - 1) > SAME_NOTE * 100 / CENTS_PER_NEPER
        count += fresh
    return found[:count]


@leaf
def partial_at(first: float, stiffness: float, number: int) -> float:
    """Where a stiff string has a partial."""
    return number * first * math.sqrt((1 + stiffness * number * number) / (1 + stiffness))


@leaf
def tolerance(frequency: float, duration: float) -> float:
    """How many hertz from its series a partial may be found."""
    return math.sqrt((frequency * TOLERANCE_CENTS / CENTS_PER_NEPER) ** 2 + (0.3 / max(duration, 0.02)) ** 2)


@leaf
def match(table: Table, frequency: float, reach: float) -> int:
    """The tone within `reach` hertz that is loudest, allowing for its distance; −1 if there is none."""
    best, score = -1, 0.0
    for i in range(first_from(table, frequency - reach), len(table)):
        distance = (table[i].frequency - frequency) / reach
        if distance > 1:
            break
        here = table[i].energy * (1 - distance * distance) ** 4
        if here > score:
            best, score = i, here
    return best


@kernel
def _tone_map(fit: Fit, novelty: NDArray[np.float32]) -> NDArray[np.float32]:
    """Compressed loudness over pitch, less its local mean, so that a series earns nothing by chance."""
    table, loudest = fit.table, 0.0
    for i in range(len(table)):
        loudest = max(loudest, table[i].energy)
    levels = np.zeros(_MAP_LENGTH, np.float32)
    for i in range(len(table)):
        frequency = table[i].frequency
        place = LANES * (69.5 - LOWEST_PITCH + 12 * math.log2(frequency / 440)) - 0.5
        reach = min(LANES / 100 * CENTS_PER_NEPER * tolerance(frequency, fit.duration) / frequency, LANES)
        level = (table[i].energy / loudest) ** 0.15 * (0.5 + 0.35 * min(novelty[i], 1.5))
        for j in range(max(0, math.ceil(place - reach)), min(_MAP_LENGTH, int(place + reach) + 1)):
            levels[j] = max(levels[j], level * (1 - ((j - place) / reach) ** 2))
    contrast = np.zeros(2 * _MAP_LENGTH, np.float32)
    half, running = 2 * LANES, 0.0
    for j in range(-half, _MAP_LENGTH):
        running += (levels[j + half] if j + half < _MAP_LENGTH else 0) - (levels[j - half] if j >= half else 0)
        if j >= 0:
            contrast[j] = levels[j] - 0.7 * running / (2 * half)
    return contrast


@kernel
def _search(tones: NDArray[np.float32]) -> NDArray:
    """For each key, the best of its `SERIES`. A vector holds all the detunings of one key."""
    best = np.zeros(len(_OFFSETS), SERIES)
    scores = np.empty((B_STEPS + 2, LANES), np.float32)  # for each B, and last the highest
    for key in range(len(_OFFSETS)):
        heard, norm = 0, 0.0
        while heard < PARTIALS and key * LANES + _OFFSETS[key, -1, heard] < _MAP_LENGTH - 7 * LANES:
            norm += _WEIGHTS[key, heard] ** 2
            heard += 1
        highest = like(tones, 0)
        for b in range(_OFFSETS.shape[1]):
            score = like(tones, 0)
            for n in range(heard):
                score += load(tones, key * LANES + _OFFSETS[key, b, n]) * _WEIGHTS[key, n]
            store(scores, b * LANES, score * _PLAUSIBILITY[key, b])
            highest = larger(highest, load(scores, b * LANES))
        store(scores, scores.size - LANES, highest)
        top, top_lane, top_b = np.float32(0), 0, 0
        for lane in range(LANES):
            if scores[-1, lane] > top:
                top, top_lane = scores[-1, lane], lane
        while top > max(scores[top_b, top_lane], 0):
            top_b += 1
        pitch = key + LOWEST_PITCH - 0.5 + (top_lane + 0.5) / LANES
        best[key].first, best[key].stiffness = 440 * 2 ** ((pitch - 69) / 12), _STIFFNESS[key, top_b]
        best[key].salience = top / math.sqrt(norm)
    return best


@leaf
def refine(fit: Fit, first: float, stiffness: float, typical: float, without: int) -> tuple[float, float]:
    """Least squares on the tones of all partials but the multiples of `without`, held back where they say little."""
    for _ in range(2):
        aa, ab, bb, ay, by = 1 / 30.0**2, 0.0, 1 / (0.3 * stiffness + 0.05 * typical) ** 2, 0.0, 0.0
        for n in range(1, PARTIALS + 1):
            expected = partial_at(first, stiffness, n)
            if expected > BAND_EDGE_HZ:
                break
            reach = tolerance(expected, fit.duration)
            i = match(fit.table, expected, reach)
            if i >= 0 and (not without or n % without):
                miss = fit.table[i].frequency - expected
                share = math.sqrt(fit.table[i].energy / (fit.power * fit.size))
                weight = (5 * expected / (CENTS_PER_NEPER * reach)) ** 2 * share / (share + 0.1)
                weight /= 1 + (3 * miss / reach) ** 2
                slope = 0.5 * CENTS_PER_NEPER * (n * n / (1 + stiffness * n * n) - 1 / (1 + stiffness))
                cents = CENTS_PER_NEPER * miss / expected
                aa, ab, bb = aa + weight, ab + weight * slope, bb + weight * slope * slope
                ay, by = ay + weight * cents, by + weight * slope * cents
        change = max((aa * by - ab * ay) / (aa * bb - ab * ab), -stiffness)
        first *= math.exp((ay - ab * change) / aa / CENTS_PER_NEPER)
        stiffness += change
    return first, stiffness
