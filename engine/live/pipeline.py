"""The live pipeline: sound in, frames and events out. Microphone, file and demo all go through it."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.live.sounding import Sounding
from engine.live.window import FRAMES_PER_SECOND, SlidingWindow, Step
from engine.music.harmony import HarmonyFollower
from engine.notes.fit import SILENCE, Fit
from engine.notes.looks import LookSchedule
from engine.notes.strikes import StrikeDetector
from engine.sparse.checking import Check, check, decibels
from engine.sparse.peeling import tones_of
from engine.values.frames import Event, Frame, Update
from engine.values.settings import WINDOW_LIMITS, Settings
from hardware.bank import SamplerBank
from hardware.front_end import FrontEnd
from hardware.kernels.ahead import compile_ahead
from hardware.layout import Layout, design_layout

KERNELS = Path(__file__).with_name("kernels.jsonl")  # written by `python -m benchmarks.first_start --list`
HISTORY = WINDOW_LIMITS[1] + 0.5  # seconds
_NO_NEWS = Update()


class Pipeline:
    """Feeds a sampler bank, and runs the engine on it at every hop. The sizes of the blocks make no difference.

    >>> pipeline = Pipeline(48_000)
    >>> pipeline.feed(np.zeros(4800, np.float32)).frames[-1].time
    0.1
    """

    def __init__(self, sample_rate: int, settings: Settings | None = None) -> None:
        compile_ahead(KERNELS)
        self.settings = settings or Settings()
        self._bank = SamplerBank(design_layout(sample_rate, self.settings.budget), HISTORY)
        self._window = SlidingWindow(self._bank, StrikeDetector(self.front_end.max_frequency))
        self._looks = LookSchedule(self._window.refit)
        self._sounding = Sounding(self._bank, _gains(sample_rate))
        self._pending, self._filled = np.zeros(self._window.hop, np.float32), 0  # the bank is fed a hop at a time
        self._harmony = HarmonyFollower()
        self._closed: Frame | None = None  # for the next frame that is made

    @property
    def layout(self) -> Layout:
        return self._bank.layout

    @property
    def front_end(self) -> FrontEnd:
        return self._bank.front_end

    @property
    def samples_read(self) -> int:
        """The distinct input samples that have reached the engine."""
        self._take_pending()
        return self._bank.samples_read

    def feed(self, samples: NDArray[np.float32], *, dropout: bool = False, hurry: bool = False) -> Update:
        """Take the next block. `dropout`: sound was lost before it. `hurry`: catch up, and make only the last frame."""
        if dropout:
            self._take_pending()
            self._bank.feed(self._pending[:0], dropout=True)
        frames: list[Frame] = []
        events: list[Event] = []
        hop = self._window.hop
        while (wanted := hop - self._filled) <= len(samples):
            self._pending[self._filled :], samples, self._filled = samples[:wanted], samples[wanted:], hop
            self._take_pending()
            self._filled = 0
            step = self._window.advance(self.settings.window, hurry=hurry)
            if step.closed is not None and step.closed.size:
                self._closed = self._closing_frame(step.closed)
            for look in self._looks.step(step.fit, step.closed, step.strike):
                if self._sounding.consider(look, self.settings):
                    self._looks.drop(look.time)
            if not hurry or len(samples) < hop:
                frames.append(self._frame(step))
            events += self._sounding.collect(self.settings)
        self._pending[self._filled : self._filled + len(samples)] = samples
        self._filled += len(samples)
        return Update(tuple(frames), self._harmony.name_events(events) if events else ()) if frames else _NO_NEWS

    def finish(self) -> Update:
        """End the input, and report the notes that were still sounding."""
        for look in self._looks.finish():
            self._sounding.consider(look, self.settings)
        return Update(events=self._harmony.name_events(self._sounding.collect(self.settings, everything=True)))

    def _take_pending(self) -> None:
        self._bank.feed(self._pending[self._bank.position % self._window.hop : self._filled])

    def _frame(self, step: Step) -> Frame:
        fit, rate, end = step.fit, self.layout.sample_rate, self._bank.position
        if len(fit.table):
            checked = check(self._bank.ring, round(fit.start * rate), end, fit.table, 2 / FRAMES_PER_SECOND)
        else:
            checked = Check(fit.power, fit.power, 0.0, 0.0)
        notes, focus = self._sounding.hear(fit, step.closed, checked, self.settings)
        chord = self._harmony.symbol(end / rate, notes)
        residual = decibels(checked.error, checked.sound) if fit.power > SILENCE else None
        closed, self._closed = self._closed, None
        tones = tones_of(fit.table, fit.start)
        return Frame(end / rate, fit.start, tuple(notes), chord, residual, tones, step.samples, closed, focus)

    def _closing_frame(self, fit: Fit) -> Frame:
        rate = self.layout.sample_rate
        samples = self._bank.window(round(fit.start * rate), round(fit.end * rate))
        return Frame(fit.end, fit.start, (), None, None, tones_of(fit.table, fit.start), samples)


@cache
def _gains(sample_rate: int) -> NDArray[np.complex128]:
    """The front end's response at each whole hertz."""
    front_end = FrontEnd(sample_rate)
    return front_end.response(np.arange(front_end.max_frequency + 2))


def warm_up() -> None:
    """Compile the kernels, or load them from their cache, by listening to a unison."""
    rate = 16_000
    times = np.arange(-0.2, 1.3, 1 / rate)
    numbers = np.arange(1, 7)[:, None]
    partials = np.sin(2 * np.pi * 220 * numbers * times) + 0.7 * np.sin(2 * np.pi * 221 * numbers * times)
    note = (partials * np.exp(-numbers * np.abs(times)) / numbers).sum(axis=0)
    pipeline = Pipeline(rate)
    pipeline.feed((0.1 * note * (times > 0)).astype(np.float32))
    pipeline.finish()
