"""The loops that make the training sound: playing a clip, ringing modes, and colouring."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hardware.kernels import compiled

RATE = 16_000  # scenes are made at this rate, which holds the front end's band
TOP_HZ = 7600.0
BLOCK = 160  # ten milliseconds
INAUDIBLE = 2e-4  # of the strongest mode

Sound = NDArray[np.float32]


@compiled(fastmath=True)
def play(clip: NDArray, speed: float, bend: NDArray, count: int) -> Sound:
    """Read up to `count` samples from a clip through a cubic, `speed`·`bend[block]` of its samples at a step."""
    out = np.empty(count, np.float32)
    position = 1.0
    for block in range(0, count, BLOCK):
        step = speed * bend[min(block // BLOCK, len(bend) - 1)]
        if position + step * BLOCK + 3 >= len(clip):
            return out[:block]
        for n in range(block, min(count, block + BLOCK)):
            i = np.uint64(position)
            x = np.float32(position - i)
            a, b = np.float32(clip[i - np.uint64(1)]), np.float32(clip[i])
            c, d = np.float32(clip[i + np.uint64(1)]), np.float32(clip[i + np.uint64(2)])
            cubic = (d - a) * np.float32(1 / 6) + (b - c) * np.float32(0.5)
            square = (a + c) * np.float32(0.5) - b
            out[n] = b + x * (c - b - square - cubic + x * (square + x * cubic))
            position += step
    return out


@compiled(fastmath=True)
def ring(frequencies: NDArray, decays: NDArray, amplitudes: NDArray, count: int, rate: int) -> Sound:
    """Σ Im(v·exp((2πif − d)t)) for complex amplitudes v, leaving out what lies above the band."""
    out = np.zeros((count // BLOCK + 1, BLOCK), np.float32)
    cosines, sines = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    floor = (INAUDIBLE * np.abs(amplitudes).max()) ** 2
    for mode in range(len(frequencies)):
        if frequencies[mode] > TOP_HZ:
            continue
        step, turn, value = (
            np.exp(complex(-decays[mode], 2 * math.pi * frequencies[mode]) / rate),
            1 + 0j,
            amplitudes[mode],
        )
        for n in range(BLOCK):
            cosines[n], sines[n] = turn.real, turn.imag
            turn *= step
        for block in range(len(out)):
            if value.real**2 + value.imag**2 < floor:
                break
            real, imaginary = np.float32(value.real), np.float32(value.imag)
            for n in range(BLOCK):
                out[block, n] += real * sines[n] + imaginary * cosines[n]
            value *= turn
    return out.ravel()[:count]


@compiled(fastmath=True)
def echo(sound: Sound, delays: NDArray, gains: NDArray) -> Sound:
    """Add early reflections, which lift some partials and sink others."""
    out = sound.copy()
    for tap in range(len(delays)):
        later, gain = out[delays[tap] :], np.float32(gains[tap])
        for n in range(len(later)):
            later[n] += gain * sound[n]
    return out


@compiled(fastmath=True)
def shelve(sound: Sound, corner: float, below: float, above: float) -> None:
    """Scale what lies below and above a first-order corner in hertz, in place."""
    share, low = 1 - math.exp(-2 * math.pi * corner / RATE), 0.0
    for n in range(len(sound)):
        low = (1 - share) * low + (share * sound[n] + 1e-20)
        sound[n] = above * sound[n] + (below - above) * low


@compiled(fastmath=True)
def fade(sound: Sound, start: int, decay: float) -> None:
    """Let the sound die away from sample `start` on, in place."""
    gain, step = 1.0, math.exp(-decay / RATE)
    for n in range(max(0, start), len(sound)):
        sound[n] *= gain
        gain = gain * step + 1e-12


def restring(sound: Sound, first: float, stiffness: float, shifts: NDArray, gains: NDArray) -> Sound:
    """Replace each partial of a note with copies of itself. A copy has a row of shifts in hertz, and one of gains."""
    size = 1 << max(16, (len(sound) + RATE // 10).bit_length())
    moved = _moved(fft.rfft(sound, size), first * size / RATE, stiffness, np.rint(shifts * size / RATE), gains)
    return fft.irfft(moved, size)[: len(sound)]


@compiled(fastmath=True)
def _moved(spectrum: NDArray, first: float, stiffness: float, shifts: NDArray, gains: NDArray) -> NDArray:
    """Each partial is looked for a step above the last, and fades into its neighbours. The thump below stays."""
    out, last = np.zeros_like(spectrum), shifts.shape[1] - 1
    low, n = int(first), 0
    for i in range(low):
        out[i] = spectrum[i]
    out[:low] *= np.minimum(1, 2 - 2 * np.arange(low) / low)
    below = low // 2
    while low < len(spectrum):
        expected = low + first * (1 + 1.5 * stiffness * (n + 1) * (n + 2))
        high, loudest = int(expected), 0.0
        for i in range(int(expected - first / 5), min(int(expected + first / 5), len(spectrum))):
            power = spectrum[i].real * spectrum[i].real + spectrum[i].imag * spectrum[i].imag
            if power > loudest:
                high, loudest = i, power
        for copy in range(len(shifts)):
            shift, gain = int(shifts[copy, min(n, last)]), np.complex64(gains[copy, min(n, last)])
            rise, fall = np.float32(1 / (low - below)), np.float32(1 / (high - low))
            for i in range(max(below, -shift), min(high, len(out) - max(shift, 0))):
                share = min(np.float32(i - below) * rise, np.float32(high - i) * fall)
                if n or i > low:
                    share = min(max(np.float32(2) * share - np.float32(0.5), np.float32(0)), np.float32(1))
                out[np.uintp(i + shift)] += spectrum[np.uintp(i)] * gain * share
        below, low, n = low, high, n + 1
    return out


def rms(sound: NDArray) -> float:
    return math.sqrt(float(sound @ sound) / max(1, len(sound))) + 1e-12


def from_db(decibels: float) -> float:
    return 10 ** (float(decibels) / 20)


def add_at(mix: Sound, sound: Sound, start: int) -> None:
    """Add as much of `sound` as falls within `mix`."""
    part = sound[max(0, -start) : max(0, len(mix) - start)]
    mix[max(0, start) : max(0, start) + len(part)] += part
