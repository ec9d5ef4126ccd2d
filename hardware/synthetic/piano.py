"""A simulated piano that can be played and tuned while it is listened to."""

import threading
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from hardware.pacing import BLOCK_SECONDS, Pacer
from hardware.source import Block
from hardware.synthetic.voice import Voice, equal_tempered, grand_inharmonicity


class SyntheticPiano:
    """An endless `Source`. Every key starts with one string in equal temperament; any thread may play or tune it.

    With `paced`, `read` keeps to real time. `noise` is the RMS of the room's hiss.
    """

    name = "Synthetic piano"

    def __init__(
        self,
        sample_rate: int = 48_000,
        *,
        paced: bool = False,
        inharmonicity: Callable[[int], float] = grand_inharmonicity,
        noise: float = 3e-5,
        seed: int = 0,
    ) -> None:
        self.sample_rate = sample_rate
        self.inharmonicity = inharmonicity
        self.time = 0.0  # seconds of sound made so far
        self._noise = noise
        self._seed = seed
        self._rng = np.random.default_rng(seed)
        self._pacer = Pacer() if paced else None
        self._lock = threading.RLock()
        self._strings: dict[int, tuple[float, ...]] = {}
        self._held: dict[int, Voice] = {}
        self._sounding: list[Voice] = []

    def strings(self, midi: int) -> tuple[float, ...]:
        """Each of the key's strings, in cents sharp of equal temperament at A4 = 440 Hz."""
        return self._strings.get(midi, (0.0,))

    def firsts(self, midi: int) -> tuple[float, ...]:
        """Each of the key's strings' first partial in hertz."""
        return tuple(equal_tempered(midi) * 2 ** (cents / 1200) for cents in self.strings(midi))

    def set_strings(self, midi: int, cents: Sequence[float]) -> None:
        """Give the key these strings. A ringing note follows, unless the number of strings changes."""
        with self._lock:
            if len(cents) != len(self.strings(midi)):
                self.release(midi)
            self._strings[midi] = tuple(cents)
            if voice := self._held.get(midi):
                voice.retune(self.firsts(midi))

    def turn(self, midi: int, cents: float, *, string: int | None = None) -> None:
        """Raise one string (from 0), or all of the key's, by `cents`. A ringing note follows."""
        with self._lock:
            now = self.strings(midi)
            self.set_strings(midi, [at + cents if string in (None, index) else at for index, at in enumerate(now)])

    def strike(self, midi: int, velocity: float = 0.8) -> None:
        """Strike a key and hold it. A key has the same timbre at every blow."""
        with self._lock:
            self.release(midi)
            self._held[midi] = Voice(
                midi,
                self.firsts(midi),
                self.inharmonicity(midi),
                velocity=velocity,
                sample_rate=self.sample_rate,
                rng=np.random.default_rng([self._seed, midi]),
            )
            self._sounding.append(self._held[midi])

    def release(self, midi: int | None = None) -> None:
        """Let one key go, or all of them."""
        with self._lock:
            for key in list(self._held) if midi is None else [midi]:
                if voice := self._held.pop(key, None):
                    voice.damp()

    def render(self, seconds: float) -> NDArray[np.float32]:
        """The next `seconds` of sound, at once."""
        count = round(seconds * self.sample_rate)
        with self._lock:
            sound = self._rng.normal(0, self._noise, count)
            for voice in self._sounding:
                sound += voice.render(count)
            self._sounding = [voice for voice in self._sounding if voice.audible]
            self.time += count / self.sample_rate
        return sound.astype(np.float32)

    def read(self) -> Block:
        if self._pacer:
            self._pacer.wait(BLOCK_SECONDS)
        return Block(self.render(BLOCK_SECONDS))

    def close(self) -> None:
        self.release()
