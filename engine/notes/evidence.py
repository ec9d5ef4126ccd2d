"""The evidence for each candidate note: what each of its partials did before, at and after the strike."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.notes.fit import SILENCE, Fit, first_from
from engine.notes.layers import Matrix
from engine.notes.looks import IDLE, OPENING, Look
from engine.notes.series import PARTIALS, TYPICAL_B, find_series, match, partial_at, tolerance
from engine.sparse.polishing import DECAY, ENERGY, FREQUENCY, IMAG, REAL
from engine.sparse.residual import advance
from engine.sparse.vectors import kernel, leaf

PER_PARTIAL = 10
PER_NOTE = 20
FEATURES = PARTIALS * PER_PARTIAL + PER_NOTE
RANGE_NEPERS = math.log(1e5)  # levels run from 0, which is 50 dB below the loudest tone, to 2


@kernel
def gather_evidence(look: Look) -> tuple[NDArray[np.float64], Matrix, NDArray[np.int16]]:
    """The candidates (first partial, B, salience), their features, and the tone that each partial matched or −1."""
    own, loudest = look.own, SILENCE
    novelty = np.empty(len(own.table))
    for i in range(len(own.table)):
        novelty[i] = _novelty(look, i)
        loudest = max(loudest, own.table[i, ENERGY] / own.size)
    series = find_series(own, np.minimum(novelty, 1.0))
    features = np.zeros((len(series), FEATURES), np.float32)
    matches = np.empty((len(series), PARTIALS), np.int16)
    for row in range(len(series)):
        for n in range(PARTIALS):
            expected = partial_at(series[row, 0], series[row, 1], n + 1)
            i = matches[row, n] = match(own.table, expected, tolerance(expected, own.duration))
            _describe_partial(features[row, n * PER_PARTIAL :], look, expected, i, novelty, loudest)
        _describe_note(features[row, PARTIALS * PER_PARTIAL :], look, series, row, loudest)
    return series, features, matches


@leaf
def _level(power: float, loudest: float) -> float:
    return max(0.0, 2 + 2 * math.log(power / loudest + 1e-30) / RANGE_NEPERS)


@leaf
def _around(fit: Fit, frequency: float, reach: float, time: float) -> tuple[float, float, float, float]:
    """Of the tones near a frequency: their mean power, their power at `time`, and their centre and spread in hertz."""
    table = fit.table
    mean = then = first = second = 0.0
    for i in range(first_from(table, frequency - reach), len(table)):
        distance = table[i, FREQUENCY] - frequency
        if distance > reach:
            break
        share = 1 - (distance / reach) ** 2
        power = share * table[i, ENERGY] / fit.size
        mean, first, second = mean + power, first + power * distance, second + power * distance * distance
        size = table[i, REAL] ** 2 + table[i, IMAG] ** 2
        then += share * size / 2 * math.exp(-2 * table[i, DECAY] * min(time - fit.start, fit.duration))
    if mean <= 0:
        return 0.0, 0.0, 0.0, 0.0
    return mean, then, first / mean, math.sqrt(max(second / mean - (first / mean) ** 2, 0.0))


@leaf
def _value(fit: Fit, frequency: float, reach: float, time: float) -> complex:
    """The sum, with their phases, of the tones near a frequency."""
    table, value = fit.table, 0j
    for i in range(first_from(table, frequency - reach), len(table)):
        distance = (table[i, FREQUENCY] - frequency) / reach
        if distance > 1:
            break
        tone = complex(table[i, REAL], table[i, IMAG]) * (1 - distance**4)
        value += advance(table[i, FREQUENCY], table[i, DECAY], tone, min(time - fit.start, fit.duration + 0.05))
    return value


@leaf
def _novelty(look: Look, i: int) -> float:
    """How much of a tone is not what was already ringing. A key struck again changes its phase, if not its level."""
    own, frequency = look.own, look.own.table[i, FREQUENCY]
    reach = 1.3 / max(min(own.duration, look.before.duration), 0.05)
    after = _value(own, frequency, reach, own.start)
    return abs(after - _value(look.before, frequency, reach, own.start)) / (abs(after) + 1e-30)


@leaf
def _describe_partial(out: NDArray, look: Look, expected: float, i: int, novelty: NDArray, loudest: float) -> None:
    own = look.own
    frequency = own.table[i, FREQUENCY] if i >= 0 else expected
    reach = tolerance(expected, own.duration)
    near = 0.4 * reach + 0.7 / max(own.duration, 0.02)
    early, _, early_centre, _ = _around(look.early, frequency, max(near, 0.8 / max(look.early.duration, 0.02)), 0.0)
    wide = max(near, 0.8 / max(look.before.duration, 0.05))
    before = _around(look.before, frequency, wide, own.start)[1]
    wide = max(0.5 * reach, 0.8 / max(look.now.duration, 0.05))
    now = _around(look.now, frequency, wide, look.now.start + 0.85 * look.now.duration)[1]
    out[0], out[1], out[2] = _level(before, loudest), _level(early, loudest), _level(now, loudest)
    if i < 0:
        return
    out[3] = 0.2 + _level(_around(own, frequency, near, 0.0)[0], loudest)
    out[4] = math.log1p(10 * abs(frequency - expected) / reach)
    out[5] = 0.5 * math.asinh(own.table[i, DECAY] / 2)
    out[6] = min(novelty[i], 2.0)
    out[7] = min(2.0, 2 * _around(own, frequency, 3 * reach, 0.0)[3] / reach)
    out[8] = min(2.0, 3 * abs(early_centre) / reach)
    for mains in (50.0, 60.0):
        off = abs(frequency - mains * math.floor(frequency / mains + 0.5))
        out[9] = max(out[9], 1 / (1 + (off / (0.1 / own.duration + 0.001 * frequency)) ** 2))


@leaf
def _describe_note(out: NDArray, look: Look, series: NDArray, row: int, loudest: float) -> None:
    own, first, stiffness = look.own, series[row, 0], series[row, 1]
    pitch = 69 + 12 * math.log2(first / 440)
    out[0], out[1], out[2] = (pitch - 64) / 20, max(0.0, 40 - pitch) / 10, max(0.0, pitch - 88) / 10
    out[3] = math.log(stiffness / TYPICAL_B[min(max(int(pitch + 0.5), 0), 127)] + 0.05)
    out[4], out[5] = series[row, 2], series[row, 2] / series[0, 2]
    for n in range(1, 2 * PARTIALS + 1):
        expected = partial_at(first, stiffness, n)
        i = match(own.table, expected, min(tolerance(expected, own.duration), 0.15 * first + 0.1 / own.duration))
        if i >= 0:
            out[6] += own.table[i, ENERGY] / (own.power * own.size)
            out[7 + n % 2] += 0.2 * _level(own.table[i, ENERGY] / own.size, loudest) * (n > PARTIALS)
    out[6] = min(2.0, 2 * out[6])
    out[9] = math.log(min(own.duration, 0.45) / 0.2)
    out[10] = math.log(min(look.now.start + look.now.duration - look.time, 0.45) / 0.2 + 0.1)
    out[11] = math.log(min(look.before.duration, 0.45) / 0.2 + 0.1)
    out[12] = math.log(min(own.size / own.duration, 6000) / 4500)
    out[13], out[14] = 2 * _level(own.power, loudest) - 4, _level(own.noise, loudest)
    out[15], out[16] = _level(look.before.power, loudest) - 1, _level(look.early.power, loudest) - 2
    out[17], out[18], out[19] = look.cause == OPENING, look.cause == IDLE, 2 * look.probability - 1
