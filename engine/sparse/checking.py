"""The residual on samples that the fit did not use. On its own samples a fit flatters itself by 1 to 5 dB."""

import math
from typing import NamedTuple

from engine.sparse.polishing import Table, take_off
from engine.sparse.residual import residual_of
from hardware.bank import Ring, unroll
from hardware.kernels import kernel

ATTACK = 0.1  # seconds: a hammer's noise is no sum of tones


class Check(NamedTuple):
    """Energies of x and of x − x′: over a whole window, and over the part of its middle that is past the attack.

    The middles of successive windows, where each fits best, join up into the x′ of a whole note.
    """

    sound: float
    error: float
    middle_sound: float
    middle_error: float


def decibels(error: float, sound: float) -> float | None:
    """The residual, if there was any sound."""
    return 10 * math.log10(max(error / sound, 1e-16)) if sound > 0 else None


@kernel
def check(ring: Ring, start: int, end: int, table: Table, middle: float) -> Check:
    """Check the tones of a window, whose middle is `middle` seconds long, on the check sampler's own samples."""
    samples = unroll(ring, start, end, True)
    residual = residual_of(samples)
    take_off(residual, table)
    sound = error = middle_sound = middle_error = 0.0
    for n in range(samples.counts[0]):
        x, left = float(samples.values[0, n]), float(residual.values[0, n])
        if not math.isnan(x):
            sound, error = sound + x * x, error + left * left
            time = samples.firsts[0] + n * samples.periods[0]
            if time > ATTACK and abs(time - samples.duration / 2) < middle / 2:
                middle_sound, middle_error = middle_sound + x * x, middle_error + left * left
    return Check(sound, error, middle_sound, middle_error)
