"""The needle: a key's pitch and B, followed from frame to frame and across its blows.

The pooled partials say how far the pitch has moved, and the pin's filters where it stands. Their offsets, averaged over
all that has been heard, are the stiff string whose first partial the reading is.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.notes.series import CENTS_PER_NEPER, partial_at
from engine.strings.partials import MOST_PARTIALS, PARTIAL, Partials
from engine.strings.pin import Pin, estimate, new_pin, observe, strike, wait
from engine.strings.pooling import DELAY, HABIT, Habits, learn_offsets, learn_shapes, pool
from engine.strings.reading import fit_string
from hardware.kernels import kernel, leaf

FRAME = 0.05  # seconds
CORRELATED = 5.0  # frames that share an error, by which each one's variance is multiplied
COMMON_CENTS = 0.1  # by which all partials wander together
UNISON_CENTS = 6.0  # a partial wider than this has vibrato, which a window only partly averages out
VIBRATO_LEFT = 0.5  # of that excess,
LASTING = 30.0  # averaged over so many frames, since a turn widens the partials for a moment too
STEADY = (0.93, 0.98)  # the share of its power that a string has left late in a window, and that a held tone has
SLACK_HZ = 1000.0  # a higher string swings too little to stretch itself
SURER = 0.4  # the filters' variance is too large by its inverse on real strings, since they must be ready for a turn
BETWEEN_BLOWS = 0.5  # cents by which one blow differs from the next
LEANING = 0.3  # cents² by which a partial's mean may still change, which keeps the reading from hanging on the first
AS_ONE = 0.7  # cents: in a wider unison, a first partial off its series may only be leaning to one of the strings
ANCHOR_MEMORY = 0.995  # a fit
FULL_WINDOW = 0.4  # seconds; a fit to a shorter one soon stops counting
AT_REST = 0.15  # while the chance of a turn is below this, shapes are learned
LONGEST_WAIT = 20  # frames, after which the modes have forgotten all that they will
REFIT_EVERY = 4  # frames, once the string has been heard for
SETTLED = 12  # so many
_STATE = np.dtype(
    [
        *((name, float) for name in ("time", "start", "loudest", "vibrato", "typical")),
        ("span", float),  # the widest that its unison has been
        ("anchor", float),  # the first partial's cents from the pooled pitch: averaged,
        ("anchor_weight", float),
        ("anchor_doubt", float),
        ("model", float),  # and as the series implies it
        ("stiffness", float),
        ("stiffness_error", float),
        *((name, int) for name in ("frames", "blows", "still")),  # how many have been heard; and frames since a turn
        ("ages", int, DELAY),
        ("levels", float, DELAY),
    ]
)


class Pointing(NamedTuple):
    """What the needle shows, and where to look for the partials next."""

    frequency: float
    uncertainty: float  # cents
    moving: float  # the chance that the pin is being turned
    inharmonicity: float
    inharmonicity_error: float
    series: float  # the first partial of this frame's series, not smoothed


class Needle:
    """All that is remembered of one key's pitch."""

    def __init__(self, first: float, stiffness: float, typical: float) -> None:
        self._state, self._pin, self._habits = np.zeros(1, _STATE), new_pin(), np.zeros(MOST_PARTIALS, HABIT)
        _begin(self._state, self._habits, first, stiffness, typical)

    def hear(
        self, partials: Partials, end: float, duration: float, start: float, span: float, partial: int | None
    ) -> Pointing:
        """Take in a window, with the strings `span` cents apart. The blow's `start` is NaN if it is in doubt."""
        window = end, duration, start, span
        return Pointing(*_follow(self._state, self._pin, self._habits, partials, window, partial or 0))


@leaf
def _begin(states: NDArray, habits: Habits, first: float, stiffness: float, typical: float) -> None:
    states[0].stiffness, states[0].typical, states[0].start = stiffness, typical, -math.inf
    for n in range(len(habits)):
        habits[n].hertz = partial_at(first, stiffness, n + 1)


@kernel
def _follow(states: NDArray, pin: Pin, habits: Habits, partials: Partials, window: tuple, only: int) -> tuple:
    state, first, (end, duration, start, span) = states[0], habits[0].hertz, window
    for _ in range(min(int((end - state.time) / FRAME + 0.5), LONGEST_WAIT)):
        wait(pin)
    again = start > state.start
    if again or duration < end - state.time + 2 * FRAME:
        for n in range(len(habits)):
            habits[n].peak = 0.0
    power = latest = width = 0.0
    for n in range(len(partials)):
        power, width = power + partials[n].power, width + partials[n].power * partials[n].width
        latest += partials[n].latest
    dying = min(max((STEADY[1] - latest / power) / (STEADY[1] - STEADY[0]), 0.0), 1.0)
    dying /= 1 + (first / SLACK_HZ) ** 4
    strike(pin, max(0.0, 1 - state.loudest / power), dying, again, max(state.blows + again, 1))
    state.time, state.loudest, state.span = end, max(state.loudest, power), max(state.span, span)
    vibrato = state.vibrato
    state.vibrato += (max(width / power - UNISON_CENTS, 0.0) - vibrato) / min(1 + state.frames / 3, LASTING)
    for i in range(len(pin) * (state.frames < SETTLED)):  # a short window could not show a vibrato, and was misled
        pin[i].pitch_variance += max(state.vibrato**2 - vibrato**2, 0.0)
    if again:
        state.start, state.blows = start, state.blows + 1
    age, level = -1 if math.isnan(start) else int((end - start) / FRAME), power / state.loudest
    only = only if only and habits[only - 1].information > 0 else 0
    cents, variance = pool(habits, partials, age, duration, span, only)
    if variance < math.inf:
        common = COMMON_CENTS**2 + (VIBRATO_LEFT * state.vibrato) ** 2
        observe(pin, cents, CORRELATED * min(variance, 1.0 if state.frames == 0 else math.inf) + common, level)
    pitch, doubt, sag, moving = estimate(pin)
    if variance < math.inf:
        slot = state.frames % DELAY
        state.still = state.still + 1 if moving < AT_REST else 0
        if state.still > DELAY + 2:
            learn_shapes(habits, pitch + sag * state.levels[slot], state.ages[slot], slot)
        learn_offsets(habits, partials, cents, variance, pitch + sag * level, age, slot)
        state.ages[slot], state.levels[slot] = age, level
        if state.frames < SETTLED or state.frames % REFIT_EVERY == 0:
            _fit_offsets(state, habits, duration)
        state.frames += 1
    anchor = state.anchor
    if only:
        implied = habits[only - 1].hertz / partial_at(first, state.stiffness, only)
        anchor = habits[only - 1].mean + CENTS_PER_NEPER * math.log(implied)
    latest = pitch + (cents - pitch) / (1 + variance / 9)  # a wild frame must not lead the search astray
    return (
        first * math.exp((pitch + anchor) / CENTS_PER_NEPER),
        math.sqrt(SURER * doubt + state.anchor_doubt**2 + BETWEEN_BLOWS**2 / max(state.blows, 1)),
        moving,
        state.stiffness,
        state.stiffness_error,
        first * math.exp((latest + state.model) / CENTS_PER_NEPER),
    )


@kernel
def _fit_offsets(state: Any, habits: Habits, duration: float) -> None:
    """Fit the stiff string. Its first partial is averaged once more, so that the reading does not step."""
    partials, first = np.zeros(len(habits), PARTIAL), habits[0].hertz
    for n in range(len(habits)):
        if habits[n].information > 0:
            partials[n].hertz = habits[n].hertz * math.exp(habits[n].mean / CENTS_PER_NEPER)
            partials[n].variance, partials[n].power = habits[n].blur / habits[n].mass + LEANING, habits[n].loudest
    # The first partial may set the reading by itself, so its wander counts too, until more blows average that out.
    partials[0].variance += 2 * habits[0].squares / (habits[0].misses + 1) / max(state.blows, 1) ** 2
    model = first * math.exp(state.model / CENTS_PER_NEPER)
    reading = fit_string(partials, model, state.stiffness, state.typical, 1 / (1 + (state.span / AS_ONE) ** 2))
    weight = (
        (1 if state.frames < SETTLED else REFIT_EVERY)
        * min(duration, FULL_WINDOW) ** 6
        / (reading.uncertainty**2 + COMMON_CENTS**2)
    )
    state.anchor_weight = ANCHOR_MEMORY * state.anchor_weight + weight
    cents = CENTS_PER_NEPER * math.log(reading.frequency / first)
    state.anchor += (cents - state.anchor) * weight / state.anchor_weight
    state.anchor_doubt = math.sqrt(max(reading.uncertainty**2 - LEANING, 0.0) + (0.5 * (cents - state.anchor)) ** 2)
    state.model = CENTS_PER_NEPER * math.log(reading.model / first)
    state.stiffness, state.stiffness_error = reading.inharmonicity, reading.inharmonicity_error
