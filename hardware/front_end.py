"""The fixed filter before the samplers: one that could be built from resistors and capacitors."""

import math

import numpy as np
from numpy.typing import NDArray

from hardware.kernels import inlined, kernel
from hardware.layout import BAND_EDGE_HZ

RUMBLE_HZ = 22.0  # second-order high-pass under A0: removes DC and footsteps
TILT_HZ = 500.0  # first-order high-pass: room noise and the hammer's thump lie below, and would fold into every bin
CUTOFF_HZ = 6000.0  # fourth-order low-pass: keeps C8 and the third partial of C7
LOUDEST_SAMPLE = 1e6  # 120 dB over full scale is damage, not sound, and its square would overflow
_BUTTERWORTH_4_Q = (0.5412, 1.3066)
_NOT_DENORMAL = 1e-25  # keeps the filter's state out of the processor's slow range in digital silence


class FrontEnd:
    """A cascade of biquads with its state. It starts at rest on the first sample, so a DC offset makes no click."""

    def __init__(self, sample_rate: int) -> None:
        self.sample_rate = sample_rate
        self.max_frequency = min(BAND_EDGE_HZ, 0.495 * sample_rate)
        k = math.tan(math.pi * min(TILT_HZ / sample_rate, 0.1))
        sections = [[1 / (1 + k), -1 / (1 + k), 0.0, (k - 1) / (k + 1), 0.0]]
        sections.append(_biquad(RUMBLE_HZ / sample_rate, math.sqrt(0.5), high_pass=True))
        if 0.45 * sample_rate > CUTOFF_HZ:
            sections += [_biquad(CUTOFF_HZ / sample_rate, q, high_pass=False) for q in _BUTTERWORTH_4_Q]
        else:
            sections += [[1.0, 0.0, 0.0, 0.0, 0.0]] * len(_BUTTERWORTH_4_Q)
        self._sections = np.array(sections)
        self._state = np.zeros((len(sections), 2))
        self._at_rest = True
        self.damaged = 0  # the length of the latest block up to its last damaged sample

    def filter(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """Filter the next block. A sample that is not a number, or far too loud, counts as 0."""
        if self._at_rest and len(samples):
            self._state[0, 0] = self._sections[0, 1] * samples[0] if abs(samples[0]) < LOUDEST_SAMPLE else 0.0
            self._at_rest = False
        filtered, self.damaged = _cascade(self._sections, self._state, samples)
        return filtered

    def response(self, frequencies: NDArray[np.float64]) -> NDArray[np.complex128]:
        """The complex gain at each frequency in hertz. Divide a tone's amplitude by it to undo the filter."""
        return _response(self._sections, np.asarray(frequencies, np.float64) / self.sample_rate)


def _biquad(corner: float, q: float, *, high_pass: bool) -> list[float]:
    """The bilinear transform of a second-order section, as b0, b1, b2, a1, a2. `corner` is in cycles a sample."""
    k = math.tan(math.pi * corner)
    scale = 1 / (1 + k / q + k * k)
    zeros = [scale, -2 * scale, scale] if high_pass else [k * k * scale, 2 * k * k * scale, k * k * scale]
    return [*zeros, 2 * (k * k - 1) * scale, (1 - k / q + k * k) * scale]


@kernel
def _cascade(
    sections: NDArray[np.float64], state: NDArray[np.float64], samples: NDArray[np.float32]
) -> tuple[NDArray[np.float32], int]:
    """The state is held in locals, which stay in registers: through memory, each sample would wait for the last."""
    out, damaged = np.empty(len(samples), np.float32), 0
    a, b, c, d = _row(sections, 0), _row(sections, 1), _row(sections, 2), _row(sections, 3)
    a0, a1, b0, b1 = state[0, 0], state[0, 1], state[1, 0], state[1, 1]
    c0, c1, d0, d1 = state[2, 0], state[2, 1], state[3, 0], state[3, 1]
    for i in range(len(samples)):
        x = np.float64(samples[i])
        if not abs(x) < LOUDEST_SAMPLE:
            x, damaged = np.float64(0), i + 1
        x, a0, a1 = _section(a, x, a0, a1)
        x, b0, b1 = _section(b, x, b0, b1)
        x, c0, c1 = _section(c, x, c0, c1)
        out[i], d0, d1 = _section(d, x, d0, d1)
    state[0, 0], state[0, 1], state[1, 0], state[1, 1] = a0, a1, b0, b1
    state[2, 0], state[2, 1], state[3, 0], state[3, 1] = c0, c1, d0, d1
    return out, damaged


@inlined
def _row(sections: NDArray[np.float64], s: int) -> tuple[float, ...]:
    return sections[s, 0], sections[s, 1], sections[s, 2], sections[s, 3], sections[s, 4]


@inlined
def _section(k: tuple[float, ...], x: float, first: float, second: float) -> tuple[float, float, float]:
    """One biquad's output and its next state."""
    x += _NOT_DENORMAL
    y = k[0] * x + first
    return y, k[1] * x + second - k[3] * y, k[2] * x - k[4] * y


@kernel
def _response(sections: NDArray[np.float64], cycles: NDArray[np.float64]) -> NDArray[np.complex128]:
    gain = np.empty(len(cycles), np.complex128)
    for i in range(len(cycles)):
        z = complex(math.cos(2 * math.pi * cycles[i]), -math.sin(2 * math.pi * cycles[i]))
        above = below = 1 + 0j
        for s in range(len(sections)):
            above *= sections[s, 0] + z * (sections[s, 1] + z * sections[s, 2])
            below *= 1 + z * (sections[s, 3] + z * sections[s, 4])
        gain[i] = above / below
    return gain
