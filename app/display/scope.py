"""What the Signal page draws, worked out from a frame."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.display.figures import decibels_text
from app.live.status import Status
from engine.values.frames import Frame
from hardware.front_end import FrontEnd
from hardware.layout import Layout

FLOOR_DB = -100.0
PERIODS_SHOWN = 3
SPANS = (0.005, 0.01, 0.02, 0.04)  # seconds; a few fixed ones, so that the axis seldom changes
CURVE_POINTS = 900
PARTIAL_HZ = 1.0  # a tone this near a note's partial, plus a thousandth of its frequency, is that partial

Array = NDArray[np.float64]


@dataclass(frozen=True, slots=True, eq=False)
class Spectrum:
    """Each tone's frequency, its level at the input in dB of full scale, and whether a note accounts for it."""

    frequencies: Array
    levels: Array
    of_a_note: NDArray[np.bool_]


@dataclass(frozen=True, slots=True, eq=False)
class Excerpt:
    """The window's last `span` milliseconds: x at the instants when it was sampled, and x′ throughout."""

    span: float
    times: Array
    values: Array
    curve_times: Array
    curve: Array

    @property
    def reach(self) -> float:
        """A round number that holds every value."""
        peak = max(np.abs(self.values).max(initial=1e-5), np.abs(self.curve).max(initial=0))
        decade = 10.0 ** math.floor(math.log10(peak))
        return next(step * decade for step in (1, 2, 5, 10) if step * decade >= peak)


def spectrum_of(frame: Frame, front_end: FrontEnd | None, clock_ratio: float = 1.0) -> Spectrum:
    tones = frame.tones
    middle = (frame.start + frame.time) / 2
    amplitudes = np.abs(tones.amplitudes) * np.exp(-tones.decays * (middle - tones.origin))
    if front_end:
        amplitudes = amplitudes / np.maximum(np.abs(front_end.response(tones.frequencies)), 1e-6)
    partials = np.array([partial.frequency for note in frame.notes for partial in note.partials])
    frequencies = tones.frequencies * clock_ratio
    nearest = np.abs(frequencies[:, None] - partials).min(axis=1, initial=np.inf)
    levels = 20 * np.log10(np.maximum(amplitudes, 10 ** (FLOOR_DB / 20)))
    return Spectrum(frequencies, levels, nearest < PARTIAL_HZ + frequencies / 1000)


def excerpt_of(frame: Frame) -> Excerpt:
    """About three periods of the lowest note."""
    wanted = PERIODS_SHOWN / frame.notes[0].frequency if frame.notes else SPANS[-2]
    span = next((span for span in SPANS if span >= wanted), SPANS[-1])
    begin = frame.time - span
    times, values = frame.samples.points()
    shown = times >= begin
    grid = np.linspace(max(begin, frame.start), frame.time, CURVE_POINTS)
    heard = values[shown].astype(np.float64)
    return Excerpt(1e3 * span, 1e3 * (times[shown] - begin), heard, 1e3 * (grid - begin), frame.tones(grid))


def instants_of(layout: Layout, end: float, span: float) -> list[Array]:
    """When each sampler, the check sampler last, took a sample in the `span` milliseconds before time `end`."""
    rate, last = layout.sample_rate, round(end * layout.sample_rate)
    begin = last - span * rate / 1e3
    first = max(0, math.ceil(begin))
    return [
        1e3 * (np.arange(first + (each.offset - first) % each.period, last, each.period) - begin) / rate
        for each in (*layout.samplers, layout.check)
    ]


def share_text(status: Status) -> tuple[str, str]:
    """The share of the stream that the samplers read, and the same in samples."""
    if status.layout is None:
        return "–", "of the stream is read"
    taken, rate = status.layout.samples_per_second, status.layout.sample_rate
    return f"{taken / rate:.1%}", f"of the stream is read: {taken:,.0f} of {rate:,} samples a second"


def figures_of(frame: Frame | None, status: Status) -> dict[str, str]:
    layout = status.layout
    return {
        "Samplers": f"{len(layout.samplers)} + 1 check" if layout else "–",
        "Fastest": f"{layout.sample_rate / min(s.period for s in layout.samplers):.0f} Hz" if layout else "–",
        "Window T": f"{frame.time - frame.start:.2f} s" if frame else "–",
        "Samples in it": f"{frame.samples.counts.sum():,}" if frame else "–",
        "Tones k": str(len(frame.tones)) if frame else "–",
        "Residual": decibels_text(frame.residual_db if frame else None),
    }
