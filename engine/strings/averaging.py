"""A note over its whole life."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.notes.series import CENTS_PER_NEPER
from engine.strings.partials import MOST_PARTIALS, PARTIAL, Partials
from engine.strings.reading import fit_string
from hardware.kernels import kernel

SETTLING = 0.8  # seconds over which a string's pitch settles after the blow, and counts more and more
LISTENED = 1.3  # and after which it counts less and less, so that a key reads the same however long it is held
OVERLAP = 12.0  # windows, for each second of their length, that hold one window's worth of news


@kernel
def read_life(
    windows: Partials, ages: NDArray, durations: NDArray, first: float, stiffness: float, typical: float
) -> tuple[float, float, float, float, Partials]:
    """The first partial, its error in cents, B and its error; and each partial's mean, with its loudest power.

    The windows' partials follow each other in one array, and the windows end `ages` after the strike. Their weights
    leave the noise out, so that a note reads the same in a quiet room and a loud one.
    """
    partials, powers, wander = np.zeros(MOST_PARTIALS, PARTIAL), 1e-300, 0.0
    for n in range(MOST_PARTIALS):
        mean = partials[n]
        scatter = noise = squares = heard = 0.0
        for i in range(len(ages)):
            partial = windows[i * MOST_PARTIALS + n]
            weight = partial.weight * min(1.0, ages[i] / SETTLING) ** 2 / (1 + (ages[i] / LISTENED) ** 4)
            if weight > 0:
                heard += weight  # a window that seems clear among shared ones has mostly just missed the rival
                mean.shared += (partial.shared - mean.shared) * (weight / heard)
                weight /= 1 + partial.shared
                miss, square = partial.hertz - mean.hertz, weight**2 * max(1.0, OVERLAP * durations[i])
                mean.weight += weight
                mean.hertz += miss * (weight / mean.weight)
                mean.power = max(mean.power, partial.power)
                scatter += weight * miss * (partial.hertz - mean.hertz)
                noise, squares = noise + square * partial.variance, squares + square
        if mean.weight > 0:
            share = min(1.0, squares / mean.weight**2)
            scatter = max(scatter, 0.0) / mean.weight * (CENTS_PER_NEPER / mean.hertz) ** 2
            mean.variance = noise / squares * share + mean.shared
            powers, wander = powers + mean.power, wander + mean.power * math.sqrt(scatter * share)
    reading = fit_string(partials, first, stiffness, typical, 0.0)
    frequency, doubt, stiffness, error, _ = fit_string(partials, reading.model, reading.inharmonicity, typical, 0.0)
    return frequency, math.hypot(doubt, wander / powers), stiffness, error, partials
