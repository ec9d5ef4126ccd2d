"""Sounds to tune to: a key as it should be, and a beat as it should be. Each is one channel, full scale 1."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from engine.ear.intervals import String

PEAK = 0.5
FADE_SECONDS = 0.02  # at both ends, against clicks
NOTE_SECONDS = 4.0
HIGHEST_PARTIAL_HZ = 6000.0
PARTIALS = 16
SPEAKER_CORNER_HZ = 200.0  # small speakers give nothing below this, and only rattle
PULSE_SECONDS = (4.0, 12.0)  # the shortest and the longest
PULSE_BEATS = 3  # a slow pulse lasts for this many, so that its rate can be felt
PULSE_PITCH_HZ = (300.0, 2000.0)  # a pulse outside this is moved by octaves to where speakers and ears do well


def target_note(string: String, sample_rate: int, *, levels: Sequence[float] = ()) -> NDArray[np.float32]:
    """A steady tone with this string's stretched partials. A string in tune with it beats at none of them.

    `levels` are the amplitudes of partials 1, 2, … as they were measured. Without them, partial n has 1/n.
    """
    times = np.arange(round(NOTE_SECONDS * sample_rate)) / sample_rate
    sound = np.zeros(len(times))
    for number, level in enumerate(levels if any(levels) else 1 / np.arange(1, PARTIALS + 1), 1):
        frequency = string.partial(number)
        if frequency > 0.45 * sample_rate or (number > 1 and frequency > HIGHEST_PARTIAL_HZ):
            break
        audible = min(1.0, (frequency / SPEAKER_CORNER_HZ) ** 2)
        phase = np.pi * number**2 / PARTIALS  # Schroeder's: the partials' peaks do not pile up
        sound += audible * level * np.sin(2 * np.pi * frequency * times + phase)
    return _finished(sound, sample_rate)


def beat_pulse(frequency: float, beat: float, sample_rate: int) -> NDArray[np.float32]:
    """A tone at the coincident partial's `frequency` that swells `beat` times a second, as the interval should."""
    rate = abs(beat)
    low, high = PULSE_PITCH_HZ
    frequency *= 2.0 ** (max(0, np.ceil(np.log2(low / frequency))) - max(0, np.ceil(np.log2(frequency / high))))
    seconds = np.clip(PULSE_BEATS / rate, *PULSE_SECONDS) if rate else PULSE_SECONDS[0]
    times = np.arange(round(seconds * sample_rate)) / sample_rate
    return _finished(np.cos(np.pi * rate * times) ** 2 * np.sin(2 * np.pi * frequency * times), sample_rate)


def _finished(sound: NDArray[np.float64], sample_rate: int) -> NDArray[np.float32]:
    fade = np.sin(np.linspace(0, np.pi / 2, round(FADE_SECONDS * sample_rate))) ** 2
    sound[: len(fade)] *= fade
    sound[-len(fade) :] *= fade[::-1]
    return (sound * (PEAK / max(np.abs(sound).max(), 1e-9))).astype(np.float32)
