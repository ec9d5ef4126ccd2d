"""The evidence for each candidate note: which tone each of its partials matches, and how well."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.notes.fit import SILENCE, Fit
from engine.notes.histories import left_over, length_of, level, power_near, tone_histories
from engine.notes.layers import Matrix, inputs_named
from engine.notes.looks import IDLE, OPENING, Look
from engine.notes.series import PARTIALS, TYPICAL_B, find_series, match, partial_at, tolerance
from hardware.front_end import BAND_EDGE_HZ
from hardware.kernels import kernel, leaf

# How far a partial's tone is from it, and what the noise holds there; if it has no tone, the other windows' levels
PARTIAL = inputs_named("miss sharp left_over before early now")
NOTE = inputs_named(
    "pitch bass treble stiffness salience lead share "  # `lead` is against the best, and `share` is of the sound
    "high_even high_odd high_novelty "  # the partials beyond `PARTIALS`
    "own_length age before_length density opening idle probability strikes "
    "power noise early_power before_power past_power before_noise noise_rise power_rise"
)
PER_PARTIAL, PER_NOTE = PARTIAL.itemsize // 4, NOTE.itemsize // 4


class Evidence(NamedTuple):
    """What the naming networks are shown. All but `tones` have a row for each candidate."""

    series: NDArray  # of SERIES
    keys: NDArray[np.float32]  # fractional MIDI numbers
    notes: Matrix  # NOTE
    partials: Matrix  # PARTIAL, for one partial after another
    matches: NDArray[np.int16]  # the tone that each partial matched, or −1
    tones: Matrix  # TRAITS


@kernel
def gather_evidence(look: Look) -> Evidence:
    """Find a look's candidates, and describe them. Its own window must hold a tone."""
    own, loudest = look.own, SILENCE
    for i in range(len(own.table)):
        loudest = max(loudest, own.table[i].energy / own.size)
    tones, novelty = tone_histories(look, loudest), np.empty(len(own.table), np.float32)
    for i in range(len(tones)):
        novelty[i] = tones[i].novelty
    series = find_series(own, novelty)
    count = len(series)
    keys, notes, partials = np.empty(count, np.float32), np.zeros(count, NOTE), np.zeros(count * PARTIALS, PARTIAL)
    matches = np.empty((count, PARTIALS), np.int16)
    for row in range(count):
        keys[row] = 69 + 12 * math.log2(series[row].first / 440)
        if row:
            notes[row] = notes[0]
        else:
            _describe_look(notes[row], look, loudest)
        _describe_partials(partials[row * PARTIALS :], matches[row], look, series[row], loudest)
        _describe_note(notes[row], own, series[row], keys[row], matches[row], tones)
        notes[row].lead = series[row].salience / series[0].salience
    return Evidence(
        series,
        keys,
        notes.view(np.float32).reshape(count, PER_NOTE),
        partials.view(np.float32).reshape(count, PARTIALS * PER_PARTIAL),
        matches,
        tones.view(np.float32).reshape(len(tones), -1),
    )


@leaf
def _describe_partials(out: NDArray, matches: NDArray, look: Look, series: Any, loudest: float) -> None:
    own = look.own
    for n in range(PARTIALS):
        expected, matches[n] = partial_at(series.first, series.stiffness, n + 1), -1
        if expected > BAND_EDGE_HZ:
            continue
        reach = tolerance(expected, own.duration)
        i = matches[n] = match(own.table, expected, reach)
        out[n].left_over = left_over(own, expected, 0.4 * reach)
        if i < 0:
            out[n].before = level(power_near(look.before, expected, 0.5 * reach, 0.85), loudest)
            out[n].early = level(power_near(look.early, expected, 0.5 * reach, 0.3), loudest)
            out[n].now = level(power_near(look.now, expected, 0.5 * reach, 0.8), loudest)
        else:
            out[n].miss = math.log1p(10 * abs(own.table[i].frequency - expected) / reach)
            out[n].sharp = math.copysign(out[n].miss, own.table[i].frequency - expected)


@leaf
def _describe_note(out: Any, own: Fit, series: Any, pitch: float, matches: NDArray, tones: NDArray) -> None:
    out.pitch, out.bass, out.treble = (pitch - 64) / 20, max(0.0, 40 - pitch) / 10, max(0.0, pitch - 88) / 10
    out.stiffness = math.log(series.stiffness / TYPICAL_B[min(max(int(pitch + 0.5), 0), 127)] + 0.05)
    out.salience = series.salience
    share = out.high_even = out.high_odd = out.high_novelty = 0.0
    for n in range(1, 2 * PARTIALS + 1):
        expected = partial_at(series.first, series.stiffness, n)
        if expected > BAND_EDGE_HZ:
            break
        reach = min(tolerance(expected, own.duration), 0.15 * series.first + 0.1 / own.duration)
        i = match(own.table, expected, reach) if n > PARTIALS else matches[n - 1]
        if i >= 0:
            share += own.table[i].energy / (own.power * own.size)
        if i >= 0 and n > PARTIALS:
            out.high_odd += 0.2 * tones[i].level * (n % 2)
            out.high_even += 0.2 * tones[i].level * (1 - n % 2)
            out.high_novelty += 0.15 * tones[i].novelty
    out.share = min(2.0, 2 * share)


@leaf
def _describe_look(out: Any, look: Look, loudest: float) -> None:
    own, before, early = look.own, look.before, look.early
    out.own_length, out.before_length = length_of(own), length_of(before)
    out.age = math.log(min(look.now.start + look.now.duration - look.time, 0.85) / 0.2 + 0.1)
    out.density = math.log(min(own.size / own.duration, 6000) / 4500)
    out.opening, out.idle, out.probability = look.cause == OPENING, look.cause == IDLE, 2 * look.probability - 1
    out.strikes = math.log1p(look.strikes) - 1
    out.power, out.noise = 2 * level(own.power, loudest) - 4, level(own.noise, loudest)
    out.before_power, out.before_noise = level(before.power, loudest) - 1, level(before.noise, loudest)
    out.early_power, out.past_power = level(early.power, loudest) - 2, level(look.past.power, loudest) - 1
    out.noise_rise = math.asinh(math.log((early.noise + SILENCE) / (before.noise + SILENCE))) / 2
    out.power_rise = math.asinh(math.log((early.power + SILENCE) / (before.power + SILENCE))) / 2
