"""The sound of one struck key: the decaying partials of its stiff strings, and the hammer's knock."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

MAX_PARTIALS = 40
HIGHEST_PARTIAL_HZ = 12_000.0
NOTE_RMS = 0.08  # of a key just after the hardest blow; eight keys at once stay under full scale
ATTACK_SECONDS = 0.003
KNOCK_SECONDS = 0.08
DAMPER_DECAY = 35.0  # per second, added to every partial's own once the key is let go
INAUDIBLE = 1e-6
_STRIDE = 256  # samples that one row of the table of oscillations covers


def equal_tempered(midi: int) -> float:
    """The key's frequency at A4 = 440 Hz."""
    return 440 * 2 ** ((midi - 69) / 12)


def grand_inharmonicity(midi: int) -> float:
    """The simulated piano's B: a term for the treble bridge and one for the bass."""
    return math.exp(0.0926 * midi - 13.64) + math.exp(-0.089 * midi - 6.5)


class Voice:
    """One blow on one key, whose strings have their first partials at `firsts` hertz."""

    def __init__(
        self,
        midi: int,
        firsts: Sequence[float],
        inharmonicity: float,
        *,
        velocity: float,
        sample_rate: int,
        rng: np.random.Generator,
    ) -> None:
        self._sample_rate = sample_rate
        numbers = np.arange(1, MAX_PARTIALS + 1)
        ratios = numbers * np.sqrt((1 + inharmonicity * numbers**2) / (1 + inharmonicity))
        count = np.count_nonzero(ratios * max(firsts) < min(HIGHEST_PARTIAL_HZ, 0.47 * sample_rate))
        self._ratios = ratios[:count]
        frequencies = self._ratios * firsts[0]
        shape = (len(firsts), count)
        # The soundboard hardly radiates below 110 Hz, and a treble hammer damps the high partials.
        rolloff = 0.8 + max(0, midi - 48) / 30
        levels = rng.uniform(0.45, 1, count) / numbers[:count] ** rolloff / (1 + (110 / frequencies) ** 3)
        levels = levels * rng.uniform(0.75, 1, shape)
        levels *= velocity * NOTE_RMS * math.sqrt(2) / max(float(np.linalg.norm(levels.sum(axis=0))), INAUDIBLE)
        # One hammer starts all of a unison's strings, so they begin nearly in phase.
        self._phasors = levels * np.exp(1j * (rng.uniform(0, 2 * np.pi, count) + rng.normal(0, 0.3, shape)))
        self._decays = (0.3 + frequencies / 900) * rng.uniform(0.8, 1.2, shape)
        self._knock = velocity * _knock(midi, sample_rate, rng)
        self._age = 0
        self.retune(firsts)

    @property
    def audible(self) -> bool:
        return self._age < len(self._knock) or bool(np.abs(self._phasors).sum() > INAUDIBLE)

    def retune(self, firsts: Sequence[float]) -> None:
        """Move the strings to new first partials. Their phases carry on, as when a pin is turned."""
        self._firsts = firsts
        self._poles = (2j * np.pi * np.outer(firsts, self._ratios) - self._decays).ravel() / self._sample_rate
        self._table = np.exp(np.outer(self._poles, np.arange(_STRIDE)))

    def damp(self) -> None:
        """Let the damper fall."""
        self._decays = self._decays + DAMPER_DECAY
        self.retune(self._firsts)

    def render(self, count: int) -> NDArray[np.float64]:
        """The next `count` samples."""
        starts = self._phasors.ravel() * np.exp(np.outer(np.arange(0, count, _STRIDE), self._poles))
        sound = (starts @ self._table).real.ravel()[:count]
        self._phasors = self._phasors * np.exp(self._poles * count).reshape(self._phasors.shape)
        knock = self._knock[self._age : self._age + count]
        ages = self._age + np.arange(len(knock))
        sound[: len(knock)] += knock
        sound[: len(knock)] *= np.minimum(1, ages / (ATTACK_SECONDS * self._sample_rate))
        self._age += count
        return sound


def render_note(
    midi: int,
    seconds: float,
    *,
    sample_rate: int = 48_000,
    first: float | None = None,
    inharmonicity: float | None = None,
    strings: Sequence[float] = (0.0,),
    seed: int = 0,
) -> NDArray[np.float32]:
    """One key, struck at time 0 and held.

    `first` is the first partial in hertz (equal temperament by default), and each of `strings` lies that many cents
    sharp of it: `render_note(69, 2.0, strings=(0.0, 2.0))` is an A4 whose unison beats every two seconds.
    """
    first = equal_tempered(midi) if first is None else first
    voice = Voice(
        midi,
        [first * 2 ** (cents / 1200) for cents in strings],
        grand_inharmonicity(midi) if inharmonicity is None else inharmonicity,
        velocity=1.0,
        sample_rate=sample_rate,
        rng=np.random.default_rng([seed, midi]),
    )
    return voice.render(round(seconds * sample_rate)).astype(np.float32)


def _knock(midi: int, sample_rate: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """A burst of low noise, which stands out more the shorter the strings are."""
    times = np.arange(round(KNOCK_SECONDS * sample_rate)) / sample_rate
    smoothing = np.exp(-2 * np.pi * 400 * times[: max(1, sample_rate // 400)])
    noise = np.convolve(rng.normal(size=len(times)), smoothing / np.linalg.norm(smoothing), "same")
    return NOTE_RMS * np.interp(midi, [21, 108], [0.1, 0.6]) * noise * np.exp(-8 * times / KNOCK_SECONDS)
