"""A note's partials over its whole life."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.notes.reading import HERTZ, LATEST, MOST_PARTIALS, POWER, VARIANCE, WEIGHT, WIDTH, Partials
from engine.notes.series import CENTS_PER_NEPER
from engine.sparse.vectors import kernel, leaf

Sums = NDArray[np.float64]
SETTLING = 0.8  # seconds over which a string's pitch settles after the blow, and counts more and more
TURNED_CENTS, TOGETHER = 1.0, 0.25  # partials that move so far, and alike to within this share, follow a pin
_WEIGHTS, _MEAN, _SCATTER, _NOISE, _SQUARES, _LOUDEST = range(6)


def no_sums() -> Sums:
    return np.zeros((MOST_PARTIALS, 6))


@leaf
def accumulate(sums: Sums, partials: Partials, age: float, overlap: float) -> tuple[float, float]:
    """Add a window that ends `age` after the strike, and return its latest power and its width.

    It takes `overlap` windows to hold one window's worth of news.
    The weights leave the noise out, so that a note reads the same in a quiet room and a loud one.
    """
    latest = power = width = 0.0
    for n in range(len(partials)):
        weight, hertz = partials[n, WEIGHT] * min(1.0, age / SETTLING) ** 2, partials[n, HERTZ]
        if weight > 0:
            miss = hertz - sums[n, _MEAN]
            sums[n, _WEIGHTS] += weight
            sums[n, _MEAN] += miss * (weight / sums[n, _WEIGHTS])
            sums[n, _SCATTER] += weight * miss * (hertz - sums[n, _MEAN])
            sums[n, _NOISE] += weight * weight * overlap * partials[n, VARIANCE]
            sums[n, _SQUARES] += weight * weight * overlap
            sums[n, _LOUDEST] = max(sums[n, _LOUDEST], partials[n, POWER])
            latest, power = latest + partials[n, LATEST], power + partials[n, POWER]
            width += partials[n, POWER] * partials[n, WIDTH]
    return latest, width / (power + 1e-300)


@kernel
def average(sums: Sums) -> Partials:
    """Each partial's mean, at its loudest. The variance is the noise's share, and the width its wandering's."""
    partials = np.zeros((len(sums), 6))
    for n in range(len(sums)):
        weights = sums[n, _WEIGHTS]
        if weights > 0:
            wander = sums[n, _SCATTER] / weights * (CENTS_PER_NEPER / sums[n, _MEAN]) ** 2
            share = min(1.0, sums[n, _SQUARES] / weights**2)
            partials[n, HERTZ], partials[n, WEIGHT], partials[n, POWER] = sums[n, _MEAN], weights, sums[n, _LOUDEST]
            partials[n, VARIANCE] = sums[n, _NOISE] / sums[n, _SQUARES] * share
            partials[n, WIDTH] = math.sqrt(wander * share)
    return partials


@kernel
def heard_partials(partials: Partials, gains: NDArray[np.float64], clock: float) -> tuple[NDArray, NDArray, float]:
    """Numbers, then frequencies and amplitudes, then their root sum of squares. `gains` has one for each hertz."""
    numbers, values = np.empty(len(partials), np.int64), np.empty((2, len(partials)))
    count, squares = 0, 0.0
    for n in range(len(partials)):
        if partials[n, WEIGHT] > 0:
            hertz = partials[n, HERTZ]
            below = min(int(hertz), len(gains) - 2)
            gain = gains[below] + (hertz - below) * (gains[below + 1] - gains[below])
            numbers[count], values[0, count] = n + 1, hertz * clock
            values[1, count] = math.sqrt(2 * partials[n, POWER]) / gain
            squares += values[1, count] ** 2
            count += 1
    return numbers[:count], values[:, :count], math.sqrt(squares)


def was_turned(track: NDArray[np.float64]) -> bool:
    """Whether a pin was turned, from each partial's hertz (0 if unheard) in each frame.

    A string before and after a turn looks like two strings. But a turn moves all partials alike, and beats do not,
    even where the strings die at different rates and leave the note on another pitch.
    """
    third = max(1, len(track) // 3)
    early, late = track[:third], track[-third:]
    clear = (early > 0).all(axis=0)
    heard = clear & (late > 0).all(axis=0)
    if not heard.any():
        return False
    shifts = CENTS_PER_NEPER * np.log(late[:, heard].sum(axis=0) / early[:, heard].sum(axis=0))
    cents = CENTS_PER_NEPER * np.log(early[:, clear])
    beating = (cents - cents.mean(axis=1, keepdims=True)).std(axis=0).min()
    return bool(abs(shifts.mean()) > max(TURNED_CENTS, shifts.std() / TOGETHER, 2 * beating / TOGETHER))
