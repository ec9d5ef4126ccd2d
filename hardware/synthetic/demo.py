"""The demo: a synthetic piano that tunes and plays itself, over and over."""

from collections.abc import Iterator

import numpy as np

from hardware.source import Block
from hardware.synthetic.piano import SyntheticPiano

_TURN_SECONDS = 0.025
_SINGLE_KEYS = {33: -9.0, 45: -3.5, 52: 4.2, 60: 0.3, 76: -6.0, 88: 7.5}  # cents from equal temperament
_CHORDS = ((48, 60, 64, 67), (45, 60, 64, 69), (50, 60, 65, 69), (43, 59, 62, 65), (48, 55, 64, 72))


class DemoPiano(SyntheticPiano):
    """Pulls a flat A4 up to pitch, cleans a unison, plays keys from bass to treble, and ends on a cadence."""

    name = "Demo piano"

    def __init__(self, sample_rate: int = 48_000, *, paced: bool = True) -> None:
        super().__init__(sample_rate, paced=paced)
        self._script = self._perform()
        self._next_cue = 0.0

    def read(self) -> Block:
        while self._next_cue <= self.time + 1e-6:
            self._next_cue += next(self._script)
        return super().read()

    def _perform(self) -> Iterator[float]:
        """Acts on the piano, and yields the seconds to wait before the next act."""
        while True:
            yield 0.1
            yield from self._set_pitch()
            yield from self._clean_unison()
            for midi, cents in _SINGLE_KEYS.items():
                self.set_strings(midi, [cents])
                yield from self._play([midi], 1.8)
            for chord in _CHORDS:
                yield from self._play(list(chord), 1.8)

    def _set_pitch(self) -> Iterator[float]:
        self.set_strings(69, [-14.0])
        for cents in (10.0, 5.5, -1.5):  # a little past the target and back, as a pin is set
            self.strike(69)
            yield 0.9
            yield from self._ease(69, cents, 0)
            yield 0.9
        yield from self._play([69], 2.0)

    def _clean_unison(self) -> Iterator[float]:
        self.set_strings(64, [0.0, 7.0])
        self.strike(64)
        yield 3.5
        yield from self._ease(64, -7.0, 1)
        yield from self._play([64], 2.5)

    def _ease(self, midi: int, cents: float, string: int) -> Iterator[float]:
        steps = np.hanning(40)
        for step in cents * steps / steps.sum():
            self.turn(midi, float(step), string=string)
            yield _TURN_SECONDS

    def _play(self, keys: list[int], seconds: float) -> Iterator[float]:
        for midi in keys:
            self.strike(midi)
        yield seconds
        self.release()
        yield 0.3
