"""Measuring a note's partials among the tones of one window."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.notes.fit import first_from
from engine.notes.series import CENTS_PER_NEPER, TOLERANCE_CENTS, match, partial_at, tolerance
from engine.sparse.polishing import Table
from engine.sparse.residual import advance
from engine.sparse.vectors import lanes, phasors, total
from hardware.bank import LANES
from hardware.kernels import kernel, leaf

PARTIAL = np.dtype(
    [
        ("hertz", float),  # 0 if it was not heard
        ("variance", float),  # of that, in cents², from noise alone
        ("weight", float),
        ("power", float),  # its mean square over the window,
        ("latest", float),  # and towards the end
        ("width", float),  # cents: the deviation of its tones
        ("shared", float),  # cents² by which another note's partial may have pulled it
        ("room", float),  # cents to the nearest partial of another note, whether this one was heard or not
        ("value", complex),  # at the end of the window
    ]
)
Partials = NDArray[Any]  # of PARTIAL, one for each number from 1
MOST_PARTIALS = 40
RIVAL_SHARE = 0.15  # the least of their joint power that a rival's high partial is feared to have, over a low one
VIBRATO_CENTS, SIDEBAND = 60.0, 0.03  # how far sidebands lie from a partial, and their least power
FINEST_CENTS = 0.002  # single-precision samples and unfinished polishing allow no better


@kernel
def measure_partials(
    table: Table, duration: float, noise: float, size: int, first: float, stiffness: float, rivals: NDArray[np.float64]
) -> Partials:
    """Find the partials of a note that was last at `first`, among tones fitted to `size` samples with this noise.

    `rivals` are rows of first partial and B for all that sound, this note too.
    """
    partials = np.zeros(MOST_PARTIALS, PARTIAL)
    slack = 2.5 if len(rivals) == 1 else 1.0
    moved = first * _drift(table, duration, first, stiffness, slack)
    for n in range(1, MOST_PARTIALS + 1):
        expected, partial = partial_at(moved, stiffness, n), partials[n - 1]
        i = match(table, expected, min((1 + (slack - 1) / n) * tolerance(expected, duration), 0.3 * first))
        gap, number = _nearest_rival(expected, first, rivals) if i >= 0 or n <= LANES else (math.inf, 0)
        partial.room = CENTS_PER_NEPER * gap / expected
        if i >= 0:
            clear = _nearest_rival(table[i].frequency, first, rivals)[0]
            information = size * _measure(partial, table, duration, i, 0.3 * first, 0.4 * clear, rivals)
            partial.variance = 1.3 * noise * (CENTS_PER_NEPER / (2 * math.pi * partial.hertz)) ** 2 / information
            partial.variance += FINEST_CENTS**2
            if clear < 1.5 / duration + 0.002 * expected:
                # A series that has been drawn to the rival's leaves no room, so its own may lie anywhere in reach.
                share = max(n * n / (n * n + number * number), RIVAL_SHARE)
                partial.shared = share**2 * (TOLERANCE_CENTS**2 + partial.room**2)
    return partials


@leaf
def _drift(table: Table, duration: float, first: float, stiffness: float, slack: float) -> float:
    """The ratio by which the loud, low partials have moved together, as when a pin is turned."""
    weights = moved = 0.0
    for n in range(1, 13):
        expected = partial_at(first, stiffness, n)
        i = match(table, expected, min(slack * tolerance(expected, duration), 0.3 * first))
        if i >= 0:
            weight = table[i].energy * n
            weights, moved = weights + weight, moved + weight * table[i].frequency / expected
    return moved / weights if weights > 0 else 1.0


@leaf
def _measure(out: Any, table: Table, duration: float, main: int, widest: float, clear: float, double: NDArray) -> float:
    """Measure the partial that the tones around `main` make up: a unison's strings, a glide, or vibrato.

    They lie within `widest` hertz, and but for the nearest, within the `clear` hertz that no other note reaches.
    How a beating partial splits into tones is partly chance, but their sum z(t) is not. So its frequency is the
    mean rate at which z turns, weighed by its power and by a taper that leans to the end of the window.
    Returns one sample's information on that rate, for the Cramér–Rao bound. `double` only sets the precision.
    """
    centre = table[main].frequency
    near = min(1.5 / duration + 0.002 * centre, widest)
    far = min(max(near, min(centre * VIBRATO_CENTS / CENTS_PER_NEPER, clear)), widest)
    low, high = first_from(table, centre - far), first_from(table, centre + far)
    # z is read often enough to follow the fastest beat among its tones.
    vectors = min(1 + int((table[high - 1].frequency - table[low].frequency) * duration / 8), 8)
    mass = turning = energy = moment = square = 0.0
    for vector in range(vectors):
        place = (lanes() + (vector * LANES + 0.5)) * (1 / (vectors * LANES))
        re = im = turn_re = turn_im = place * 0
        for i in range(low, high):
            tone = table[i]
            offset, here = tone.frequency - centre, tone.energy
            share = here / (here + SIDEBAND * table[main].energy * min(1.0, max(0.0, abs(offset) / near - 1)))
            size, damping = tone.amplitude * share, tone.decay / (2 * math.pi)
            a, b = phasors(double, offset, tone.decay, place * duration)
            a, b = a * size.real - b * size.imag, a * size.imag + b * size.real
            re, im = re + a, im + b
            turn_re, turn_im = turn_re + a * offset - b * damping, turn_im + b * offset + a * damping
            here *= share * share
            energy, moment, square = energy + here, moment + here * offset, square + here * offset * offset
            if vector == 0:
                out.value += advance(tone.frequency, tone.decay, size, duration)
        scale, taper = 0.5 / (vectors * LANES), place * place * (1 - place) * 2
        power = (re * re + im * im) * scale
        mass += total(power * taper) + 1e-300
        turning += total((re * turn_re + im * turn_im) * taper) * scale
        out.power += total(power)
        out.latest += 5 * total(power * (place * place) * (place * place))
    out.hertz = centre + min(max(turning / mass, -far), far)
    out.weight = math.sqrt(mass) * duration
    out.width = CENTS_PER_NEPER / out.hertz * math.sqrt(max(square / energy - (moment / energy) ** 2, 0.0))
    return min(0.5 * mass * duration**2, out.power * table[main].spread)


@leaf
def _nearest_rival(frequency: float, first: float, rivals: NDArray) -> tuple[float, int]:
    """How many hertz away the nearest partial of another note lies, and its number."""
    nearest = math.inf, 0
    for row in range(len(rivals)):
        other, stiffness = rivals[row, 0], rivals[row, 1]
        ratio = (frequency / other) ** 2 * (1 + stiffness)
        number = max(1, int(math.sqrt(2 * ratio / (1 + math.sqrt(1 + 4 * stiffness * ratio))) + 0.5))
        if abs(other / first - 1) > 0.02 and number <= MOST_PARTIALS:
            gap = abs(partial_at(other, stiffness, number) - frequency)
            nearest = (gap, number) if gap < nearest[0] else nearest
    return nearest
