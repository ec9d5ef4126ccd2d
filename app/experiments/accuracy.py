"""How near the tones come to the truth: the theorems' constants, and the error against noise."""

import math
from dataclasses import fields, replace
from functools import partial

import numpy as np

from app.experiments.findings import Axis, Cell, Curve, Finding, Panel, Table, curves
from app.experiments.scoring import Constants
from app.experiments.signals import Noise, wideband
from app.experiments.trials import METHODS, TUNED, Batch, Lab, Trials

MAX_FREQUENCY = 2.0**13  # small enough for the rivals
CONSTANT_TITLES = (
    "Theorem 1: |f′ − f| · T|v| / N",
    "Theorem 1: |v′ − v| / N",
    "Theorem 1: total error / N²",
    "Theorem 2: mean square of x′ − x / N²",
)
SNRS_DB = (0, 10, 20, 30, 40, 60)
LOWER_BOUND = math.sqrt(3) / math.pi  # a tone moved by ν differs by |v|·πνT/√3, which noise of that size can hide


def constants(lab: Lab) -> Finding:
    """The constants in Theorems 1 and 2, under three kinds of noise."""
    scenario = wideband(5, MAX_FREQUENCY)
    results = lab.run(
        [Batch(method, replace(scenario, noise=noise), x) for x, noise in enumerate(Noise) for method in METHODS]
    )
    names = [field.name for field in fields(Constants)]
    rows: list[list[Cell]] = [
        [batch.scenario.noise.value, batch.method, *trials.tally, *(trials.constant(name, 90) for name in names)]
        for batch, trials in results
    ]
    title = "The constants that hold in nine trials of ten (k = 5, F = 2^13, T = 1 s, η = 1,000 Hz, noise 20 dB below)"
    kinds = Axis("noise, 20 dB below", names=[noise.value for noise in Noise])
    panels = [
        Panel(
            heading,
            kinds,
            Axis("90th percentile", log=name != "signal"),
            curves(results, partial(Trials.constant, name=name, percentile=90)),
        )
        for name, heading in zip(names, CONSTANT_TITLES, strict=True)
    ]
    return Finding(Table(title, ["noise", "method", "trials", "success %", *names], rows), panels)


def noise(lab: Lab) -> Finding:
    """Frequency error against noise, beside the Cramér–Rao bound and the paper's lower bound."""
    kinds = {Noise.WHITE: "White noise", Noise.BESIDE: "A noise tone 0.5/T from a true one"}
    scenarios = [replace(wideband(2, MAX_FREQUENCY), noise=kind, snr_db=snr) for kind in kinds for snr in SNRS_DB]
    results = lab.run([Batch(method, scenario, scenario.snr_db) for method in METHODS for scenario in scenarios])
    rows: list[list[Cell]] = []
    panels = []
    for kind, heading in kinds.items():
        part = [(batch, trials) for batch, trials in results if batch.scenario.noise is kind]
        lines = curves(part, Trials.rms_error)
        worst_case, cramer_rao = [], []
        for batch, trials in part:
            bounds = trials.rms_bound() if kind is Noise.WHITE else math.nan, _lower_bound(trials)
            rows.append([kind.value, batch.method, batch.x, *trials.tally, trials.rms_error(), *bounds])
            if batch.method == TUNED:
                cramer_rao.append(bounds[0])
                worst_case.append(bounds[1])
        lines.append(Curve("the paper's worst-case lower bound", SNRS_DB, worst_case))
        lines.append(Curve("Cramér–Rao, for tuned's samples", SNRS_DB, cramer_rao))
        panels.append(Panel(heading, Axis("noise below the signal, dB"), Axis("RMS error, Hz", log=True), lines))
    title = "RMS frequency error in hertz over the successes (k = 2, F = 2^13, T = 1 s, η = 1,000 Hz)"
    columns = ["noise", "method", "dB below", "trials", "success %", "error", "Cramér–Rao", "worst-case bound"]
    return Finding(Table(title, columns, rows), panels)


def _lower_bound(trials: Trials) -> float:
    """The RMS of c·N/T|v|: the error that the worst noise of this size forces on any method."""
    truths = [trial.truth for trial in trials.each]
    squares = [x.noise_power / np.abs(x.tones.amplitudes * x.scenario.problem.duration) ** 2 for x in truths]
    return LOWER_BOUND * math.sqrt(np.mean(squares))
