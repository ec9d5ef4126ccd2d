"""What recovery costs: samples and time against k and FT, and the fewest samples for the piano example."""

import math
import timeit
from dataclasses import replace

import numpy as np
import scipy.fft

from app.experiments.findings import SUCCESS, Axis, Cell, Curve, Finding, Panel, Table, curves
from app.experiments.signals import PIANO, wideband
from app.experiments.trials import FFT, METHODS, PENCIL, PUBLISHED, TUNED, Batch, Lab, Solver, clock, solver
from engine import Recovery
from engine.sparse.problem import Problem
from engine.sparse.published.parameters import LEAST_STAGES, choose_parameters
from engine.sparse.sampling import Signal, SignalReader
from engine.sparse.tuned.design import draw_bank
from engine.sparse.tuned.fitting import fit_banks

TONE_COUNTS = (1, 2, 5, 10, 20, 50, 100)
TONE_COUNT_BITS = 16
BITS = (12, 15, 18, 21, 24, 27, 30)  # log₂ FT
CROWDS, CROWD_BITS = (10, 30, 100, 300, 1000), 23
MOST_TONES = {PUBLISHED: 10, PENCIL: 10}  # beyond these a trial takes many seconds, or gigabytes
MOST_BITS = {FFT: 21, PENCIL: 15}
TIMING_SHARE = 0.1  # of the usual trials: samples do not vary, and time hardly does

TUNED_SAMPLES = (40, 50, 60, 70, 80, 90, 100, 120, 150, 200, 300)
NYQUIST_SAMPLES = (150, 300, 500, 800, 1200, 2000, 4000, 8400)
PUBLISHED_STAGES = (LEAST_STAGES, 13, 26)
INFORMATION_BOUND = 50  # the paper's k·log₂(F/kν)


def scaling(lab: Lab) -> Finding:
    """Samples and time against k and against FT."""
    by_k = [
        Batch(method, wideband(k, 2.0**TONE_COUNT_BITS), k, share=TIMING_SHARE)
        for method in METHODS
        for k in TONE_COUNTS
        if k <= MOST_TONES.get(method, math.inf)
    ]
    by_size = [
        Batch(method, wideband(5, 2.0**bits), bits, share=TIMING_SHARE)
        for method in METHODS
        for bits in BITS
        if bits <= MOST_BITS.get(method, math.inf)
    ]
    results = lab.run(by_k + by_size)
    rows: list[list[Cell]] = [
        [batch.method, *_size(batch.scenario.problem), *trials.tally, trials.samples, trials.milliseconds]
        for batch, trials in results
    ]
    panels = []
    for part, axis, fixed in (
        (results[: len(by_k)], Axis("tones, k", log=True), f"FT = 2^{TONE_COUNT_BITS}"),
        (results[len(by_k) :], Axis("log₂ FT"), "k = 5"),
    ):
        panels += [
            Panel(f"Samples, {fixed}", axis, Axis("samples", log=True), curves(part, lambda t: t.samples)),
            Panel(f"Time, {fixed}", axis, Axis("milliseconds", log=True), curves(part, lambda t: t.milliseconds)),
        ]
    title = "Samples, and time outside the signal (T = 1 s, η = 1,000 Hz, noise 20 dB below)"
    return Finding(Table(title, ["method", "k", "log2 FT", "trials", "success %", "samples", "ms"], rows), panels)


def _size(problem: Problem) -> tuple[int, int]:
    return problem.k, round(math.log2(problem.cycles))


def tones(lab: Lab) -> Finding:
    """Time against k where FT is large, beside a bare FFT of the Nyquist samples."""
    results = lab.run([Batch(TUNED, wideband(k, 2.0**CROWD_BITS), k, share=TIMING_SHARE) for k in CROWDS])
    fft = fft_milliseconds(2 ** (CROWD_BITS + 1))
    rows: list[list[Cell]] = [
        [batch.method, batch.x, *trials.tally, trials.samples, trials.milliseconds, fft / trials.milliseconds]
        for batch, trials in results
    ]
    lines = [*curves(results, lambda t: t.milliseconds), Curve("scipy.fft alone", CROWDS, [fft] * len(CROWDS))]
    title = f"Time outside the signal (F = 2^{CROWD_BITS}, T = 1 s, η = 1,000 Hz, noise 20 dB below)"
    return Finding(
        Table(title, ["method", "k", "trials", "success %", "samples", "ms", "times faster than scipy.fft"], rows),
        [Panel(f"Time, FT = 2^{CROWD_BITS}", Axis("tones, k", log=True), Axis("milliseconds", log=True), lines)],
    )


def fft_milliseconds(size: int) -> float:
    """`scipy.fft` at its best, with its plan made, and with nothing counted for finding the peaks."""
    values = np.random.default_rng(0).random(2 * size).view(np.complex128)
    return 1000 * min(timeit.repeat(lambda: scipy.fft.fft(values), timer=clock, number=1, repeat=3))


def piano(lab: Lab) -> Finding:
    """The paper's piano example: success against samples, beside its bound of about 50."""
    usual = choose_parameters(PIANO.problem)
    budgets = [usual.samples // usual.stages * stages for stages in (*PUBLISHED_STAGES, usual.stages)]
    results = lab.run(
        [Batch(TUNED, PIANO, n, tuned_with(n)) for n in TUNED_SAMPLES]
        + [Batch(PUBLISHED, PIANO, n, solver(PUBLISHED, budget=n)) for n in budgets]
        + [Batch(method, PIANO, n, _cut_short(method, n)) for method in (FFT, PENCIL) for n in NYQUIST_SAMPLES]
    )
    rows: list[list[Cell]] = [[batch.method, trials.samples, *trials.tally] for batch, trials in results]
    bound = Curve("the paper's bound, about 50", [INFORMATION_BOUND] * 2, [0, 100])
    lines = [*curves(results, lambda trials: trials.success_percent), bound]
    title = "Five real tones in 27.5 to 4,200 Hz, 30 Hz apart or more, T = 1 s, noise 10 dB below"
    return Finding(
        Table(title, ["method", "samples", "trials", "success %"], rows),
        [Panel("The piano example: all five tones within 1 Hz", Axis("samples", log=True), SUCCESS, lines)],
    )


def tuned_with(samples: int) -> Solver:
    """The tuned method on so many samples, even where `recover` would refuse them as too few."""

    def solve(signal: Signal, problem: Problem, seed: int) -> Recovery:
        reader = SignalReader(signal, problem)
        tones = fit_banks(reader, problem, [draw_bank(problem, samples, np.random.default_rng(seed))]).tones
        return Recovery(*tones, problem.real, samples, tuple(reader.samplers))

    return solve


def _cut_short(method: str, samples: int) -> Solver:
    """A rival can save samples only by listening for less time."""
    return lambda signal, problem, seed: solver(method)(
        signal, replace(problem, duration=samples / (2 * problem.max_frequency)), seed
    )
