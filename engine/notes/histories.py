"""What each tone did before, at and after a strike. This is what tells a key struck again from one that rings on."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.notes.fit import SILENCE, Fit, first_from
from engine.notes.layers import inputs_named
from engine.notes.looks import Look
from engine.notes.series import tolerance
from engine.sparse.locating import GRID_STEP
from engine.sparse.vectors import Vector, like, load, phasors, store
from hardware.bank import LANES
from hardware.kernels import kernel, leaf

# Levels are on the scale of `level`, and changes on that of `_change`.
TRAITS = inputs_named(
    "level attack early now before past "  # levels: in its own window, at the strike, and in each of the other windows
    "above below "  # the levels of its neighbours
    "trend rise fall late_fall "  # changes: before the strike, over it, and twice after it
    "novelty "  # how much of its attack the tones before did not predict
    "shift drift spread mains "  # how far it is from the tones before, from its early self, and from being one tone
    "clear seen faint "  # how far above the noise it is, would have been before, and what the noise held of it there
    "height decay own_length before_length"
)
NEIGHBOURHOOD = 0.017  # 30 cents
RANGE_NEPERS = math.log(1e5)  # levels run from 0, which is 50 dB below the loudest tone, to 2
# Seconds from the strike at which the envelopes are read, in groups of four: long before, just before, and so on.
_BEFORE = np.array([-0.25, -0.21, -0.17, -0.13, -0.07, -0.055, -0.04, -0.025] + [0.012, 0.025, 0.04, 0.055] * 2)
_AFTER = np.array([0.1, 0.125, 0.15, 0.175, 0.24, 0.27, 0.3, 0.33, 0.012, 0.025, 0.04, 0.055, 0.04, 0.055, 0.07, 0.085])


@leaf
def level(power: float, loudest: float) -> float:
    """A power on the networks' scale."""
    return max(0.0, 2 + 2 * math.log(power / loudest + 1e-30) / RANGE_NEPERS)


@kernel
def tone_histories(look: Look, loudest: float) -> NDArray:
    """The `TRAITS` of each tone of the strike's own window."""
    own, before = look.own, look.before
    times, envelopes = np.empty((2, LANES)), np.empty((3, LANES))
    for lane in range(LANES):
        late = max(1.0, own.duration / 0.4) if lane < 8 else 1.0
        times[1, lane] = min(late * _AFTER[lane], own.duration * (0.6 + _AFTER[lane]))
        times[0, lane] = max(_BEFORE[lane], before.duration * (_BEFORE[lane] - 0.65)) if lane < 8 else times[1, lane]
        times[0, lane] = min(times[0, lane] + own.start - before.start, before.duration + 0.1)
    floor = 1e-5 * loudest + 4 * own.noise / own.size  # what the fit could not have seen
    histories = np.zeros(len(own.table), TRAITS)
    for i in range(len(own.table)):
        frequency, out = own.table[i].frequency, histories[i]
        reach = 1.2 / max(min(own.duration, before.duration or 0.4), 0.07) + 0.003 * frequency
        old_re, old_im = _envelope(before, frequency, reach, times[0], own.start - before.start)
        new_re, new_im = _envelope(own, frequency, reach, times[1], 0.0)
        store(envelopes, 0, old_re * old_re + old_im * old_im)
        store(envelopes, LANES, new_re * new_re + new_im * new_im)
        store(envelopes, 2 * LANES, (new_re - old_re) * (new_re - old_re) + (new_im - old_im) * (new_im - old_im))
        long_before, just_before = _power(envelopes, 0, 0) + floor, _power(envelopes, 0, 4) + floor
        attack, after = _power(envelopes, 1, 8) + floor, _power(envelopes, 1, 12) + floor
        middle, late = _power(envelopes, 1, 0) + floor, _power(envelopes, 1, 4) + floor
        out.before, out.attack = level(just_before - floor, loudest), level(attack, loudest)
        out.novelty = min(2.5, 1.5 * math.sqrt(_power(envelopes, 2, 8) / attack))
        out.rise, out.trend = _change(after, just_before), _change(just_before, long_before)
        out.fall, out.late_fall = _change(middle, attack), _change(late, middle)
        _describe_tone(out, look, own.table[i], loudest)
    return histories


@leaf
def power_near(fit: Fit, frequency: float, reach: float, place: float) -> float:
    """The power of the tones near a frequency, at a share `place` of the way through their window."""
    table, power = fit.table, 0.0
    reach = max(reach, 0.8 / max(fit.duration, 0.05))
    for i in range(first_from(table, frequency - reach), len(table)):
        distance = (table[i].frequency - frequency) / reach
        if distance > 1:
            break
        size = (1 - distance * distance) * (table[i].amplitude.real ** 2 + table[i].amplitude.imag ** 2) / 2
        power += size * math.exp(-2 * table[i].decay * place * fit.duration)
    return power


@leaf
def left_over(fit: Fit, frequency: float, reach: float) -> float:
    """How far the loudest vote near a frequency stands above the noise: a partial too faint to be a tone alone."""
    scale, loudest = fit.duration / GRID_STEP, 0.0
    first, last = int((frequency - reach) * scale + 0.5), int((frequency + reach) * scale + 0.5)
    for i in range(max(first, 0), min(last + 1, len(fit.votes))):
        loudest = max(loudest, fit.votes[i])
    return min(3.0, math.sqrt(loudest / (fit.noise + SILENCE)) / 2 - 0.8) if len(fit.votes) else 0.0


@leaf
def length_of(fit: Fit) -> float:
    """A window's duration on the networks' scale."""
    return math.log(min(fit.duration, 0.85) / 0.2 + 0.1)


@leaf
def _describe_tone(out: Any, look: Look, tone: Any, loudest: float) -> None:
    own, before, frequency = look.own, look.before, tone.frequency
    reach = tolerance(frequency, own.duration)
    near = 0.4 * reach + 0.7 / own.duration
    out.level = 0.2 + level(_cluster(own, frequency, near)[0], loudest)
    out.now = level(power_near(look.now, frequency, 0.5 * reach, 0.8), loudest)
    out.spread = min(2.0, 2 * _cluster(own, frequency, 3 * reach)[2] / reach)
    out.drift = min(2.0, 3 * abs(_cluster(look.early, frequency, 2 * reach + near)[1]) / reach)
    out.past = level(power_near(look.past, frequency, 0.5 * reach, 0.5), loudest)
    out.early = level(_cluster(look.early, frequency, 0.4 * reach + 0.7 / max(look.early.duration, 0.02))[0], loudest)
    out.shift = math.log1p(20 * abs(_cluster(before, frequency, reach + near)[1]) / reach)
    out.clear = math.log(tone.energy / (own.noise + SILENCE) + 1) / 2 - 2.5
    out.seen = min(3.0, math.log(tone.energy / own.size * before.size / (before.noise + SILENCE) + 1) / 2 - 2)
    out.faint = left_over(before, frequency, 0.2 * reach)
    out.height, out.decay = math.log(frequency / 700), math.asinh(tone.decay / 3)
    out.own_length, out.before_length = length_of(own), length_of(before)
    # Two keys an octave apart put two tones at every other partial; a bad unison puts two at all of them.
    nearest, farthest = 1.2 / own.duration + 0.001 * frequency, 2.5 / own.duration + frequency * NEIGHBOURHOOD
    for i in range(first_from(own.table, frequency - farthest), first_from(own.table, frequency + farthest)):
        offset = own.table[i].frequency - frequency
        if offset > nearest:
            out.above = max(out.above, level(own.table[i].energy / own.size, loudest))
        elif offset < -nearest:
            out.below = max(out.below, level(own.table[i].energy / own.size, loudest))
    for mains in (50.0, 60.0):
        off = abs(frequency - mains * math.floor(frequency / mains + 0.5))
        out.mains = max(out.mains, 1 / (1 + (off / (0.1 / own.duration + 0.001 * frequency)) ** 2))


@leaf
def _envelope(fit: Fit, frequency: float, reach: float, times: NDArray, strike: float) -> tuple[Vector, Vector]:
    """The sum of the tones near a frequency, slowed by that frequency from the strike on."""
    table = fit.table
    re = im = like(times, 0)
    for i in range(first_from(table, frequency - reach), len(table)):
        offset = table[i].frequency - frequency
        if offset > reach:
            break
        turn = 2 * math.pi * (frequency * strike % 1)
        size = table[i].amplitude * (1 - (offset / reach) ** 4)
        size *= complex(math.cos(turn), math.sin(turn))
        a, b = phasors(times, offset, table[i].decay, load(times, 0))
        re, im = re + a * size.real - b * size.imag, im + a * size.imag + b * size.real
    return re, im


@leaf
def _cluster(fit: Fit, frequency: float, reach: float) -> tuple[float, float, float]:
    """Of the tones near a frequency: their mean power, and their centre and spread in hertz from it."""
    table = fit.table
    mean = first = second = 0.0
    for i in range(first_from(table, frequency - reach), len(table)):
        distance = table[i].frequency - frequency
        if distance > reach:
            break
        power = (1 - (distance / reach) ** 2) * table[i].energy / fit.size
        mean, first, second = mean + power, first + power * distance, second + power * distance * distance
    if mean <= 0:
        return 0.0, 0.0, 0.0
    return mean, first / mean, math.sqrt(max(second / mean - (first / mean) ** 2, 0.0))


@leaf
def _power(envelopes: NDArray, row: int, lane: int) -> float:
    return (envelopes[row, lane] + envelopes[row, lane + 1] + envelopes[row, lane + 2] + envelopes[row, lane + 3]) / 8


@leaf
def _change(power: float, earlier: float) -> float:
    """Fine for a few decibels, and coarse beyond."""
    return math.asinh(math.log(power / earlier))
