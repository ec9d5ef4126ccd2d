"""The live pipeline: sound in, frames and events out. Microphone, file and demo all go through it."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.live.frames import Event, Frame, Update
from engine.live.settings import WINDOW_LIMITS, Settings
from engine.live.voices import Voices
from engine.live.window import SlidingWindow, Step
from engine.music.chords import chord_symbol
from engine.notes.fit import SILENCE, Fit
from engine.notes.looks import LookSchedule
from engine.notes.strikes import StrikeDetector
from engine.notes.strings import resolve_strings
from engine.sparse.checking import check
from engine.sparse.peeling import tones_of
from hardware.bank import SamplerBank
from hardware.front_end import FrontEnd
from hardware.layout import Layout, design_layout

STRING_AGES = (1.0, 1.8, 2.8, 4.0, 6.0)  # seconds after a lone note's strike at which its strings are told apart
ATTACK = 0.05  # seconds of hammer noise that are left out of that
HISTORY = max(WINDOW_LIMITS[1], STRING_AGES[-1]) + 0.5


class Pipeline:
    """Feeds a sampler bank, and runs the engine on it at every hop. The sizes of the blocks make no difference.

    >>> pipeline = Pipeline(48_000)
    >>> pipeline.feed(np.zeros(4800, np.float32)).frames[-1].time
    0.1
    """

    def __init__(self, sample_rate: int, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self._bank = SamplerBank(design_layout(sample_rate, self.settings.budget), HISTORY)
        self._window = SlidingWindow(self._bank, StrikeDetector(self.front_end.max_frequency))
        self._looks = LookSchedule()
        self._voices = Voices(np.abs(self.front_end.response(np.arange(self.front_end.max_frequency + 2))))
        self._resolved = 0.0  # when strings were last told apart

    @property
    def layout(self) -> Layout:
        return self._bank.layout

    @property
    def front_end(self) -> FrontEnd:
        return self._bank.front_end

    @property
    def samples_read(self) -> int:
        """The distinct input samples that have reached the engine."""
        return self._bank.samples_read

    def feed(self, samples: NDArray[np.float32], *, dropout: bool = False, hurry: bool = False) -> Update:
        """Take the next block. `dropout`: sound was lost before it. `hurry`: catch up, and make only the last frame."""
        samples = np.require(samples, np.float32, ["C", "W"])
        frames: list[Frame] = []
        events: list[Event] = []
        hop = self._window.hop
        while len(samples) or dropout:
            wanted = hop - self._bank.position % hop
            self._bank.feed(samples[:wanted], dropout=dropout)
            if len(samples) < wanted:
                break
            samples, dropout = samples[wanted:], False
            step = self._window.advance(self.settings.window, hurry=hurry)
            for look in self._looks.step(step.fit, step.closed, step.strike):
                self._voices.consider(look, self.settings)
            if not hurry or len(samples) < hop:
                frames.append(self._frame(step))
            events += self._voices.collect(self.settings)
        return Update(tuple(frames), tuple(events))

    def finish(self) -> Update:
        """End the input, and report the notes that were still sounding."""
        for look in self._looks.finish():
            self._voices.consider(look, self.settings)
        return Update(events=tuple(self._voices.collect(self.settings, everything=True)))

    def _frame(self, step: Step) -> Frame:
        fit, rate, end = step.fit, self.layout.sample_rate, self._bank.position
        sound, error = check(self._bank.check(round(fit.start * rate), end), fit.table)
        self._voices.hear(fit, sound, error)
        self._resolve_strings(fit)
        notes = tuple(voice.now(self.settings) for voice in self._voices.shown(self.settings))
        chord = chord_symbol(tuple(note.midi for note in notes))
        residual = 10 * math.log10(max(error / sound, SILENCE)) if sound > 0 and fit.power > SILENCE else None
        return Frame(end / rate, fit.start, notes, chord, residual, tones_of(fit.table, fit.start), step.samples)

    def _resolve_strings(self, fit: Fit) -> None:
        """Tell a lone note's strings apart, from all that has been heard since it was struck."""
        voices = [voice for voice in self._voices.sounding if not voice.fading]
        if len(voices) != 1:
            return
        voice, rate = voices[0], self.layout.sample_rate
        if any(self._resolved < voice.start + age <= fit.end for age in STRING_AGES):
            self._resolved = fit.end
            samples = self._bank.window(round((voice.start + ATTACK) * rate), self._bank.position)
            if samples.start < voice.start + 2 * ATTACK:  # not cut short by a dropout
                voice.strings = resolve_strings(samples, voice.first, voice.stiffness, tones_of(fit.table, fit.start))


def warm_up() -> None:
    """Compile the kernels, or load them from their cache, by listening to a note."""
    rate = 16_000
    times = np.arange(-0.2, 1.2, 1 / rate)
    note = sum(np.sin(2 * np.pi * 220 * n * times) * np.exp(-n * np.abs(times)) / n for n in range(1, 7))
    pipeline = Pipeline(rate)
    pipeline.feed((0.1 * note * (times > 0)).astype(np.float32))
    pipeline.finish()
