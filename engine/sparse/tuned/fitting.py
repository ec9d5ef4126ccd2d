"""Read a bank, then peel and polish with the live tuner's kernels until the tones are the least-squares fit."""

import math

import numpy as np
from scipy.special import exprel

from engine.sparse.merging import PureTones, prune
from engine.sparse.peeling import carry, no_tones, peel, tones_of
from engine.sparse.polishing import Limits, Table, polish
from engine.sparse.problem import Problem
from engine.sparse.residual import Residual, energy, residual_of
from engine.sparse.sampling import SignalReader
from engine.sparse.tuned.design import Stage, needs_rounds
from engine.sparse.tuned.rounds import locate_in_rounds
from hardware.bank import LANES, Samples

FALSE_ALARM = 0.01  # the chance that white noise alone yields a tone
FLOOR = 1e-14  # of the signal's energy: below this is the kernels' own rounding
LOWEST_REAL = 0.25  # cycles in T; a slower real tone cannot be told from its own image at −f
DECAYS = (-1.0, 5.0)  # nepers in T. A tone's decay is fitted, or else it would be noise to the weaker tones.
SPARE_TONES = 3  # beyond k, so that a wrong pick or a tone in the noise does not take a true tone's place
HUNCH = 6.0  # times the variance: what a tone must explain to be tried when nothing is significant
SETTLED = 1e-3  # polishing ends when a sweep gains less than this share of one sample's noise
MOST_SWEEPS = 500


def fit_bank(reader: SignalReader, problem: Problem, bank: list[Stage], *, delta: float = 0.0) -> PureTones:
    """The k largest steady tones in what the bank reads. Those below δ/k of its energy are not looked for."""
    samples, scale = read_bank(reader, problem, bank)
    residual = residual_of(samples)
    limits = _limits(problem, max(FLOOR, delta / problem.k) * energy(residual))
    table = _grow(residual, no_tones(), limits, problem)
    if len(table) < problem.k and not needs_rounds(problem):
        residual, table = _follow_hunches(samples, residual, table, limits, problem)
    table = _settle(residual, table, limits._replace(separation=problem.separation / 2))
    tones = tones_of(table, 0.0)
    steady = scale * tones.amplitudes * exprel(-tones.decays * problem.duration)  # the envelope's mean over T
    return prune(PureTones(tones.frequencies, steady), problem.k)


def read_bank(reader: SignalReader, problem: Problem, bank: list[Stage]) -> tuple[Samples, float]:
    """The bank's samples as the kernels take them, and the scale that was divided out to keep their squares finite."""
    twists = np.array([1] if problem.real else [1, -1j], np.complex128)
    rows = [len(twists) * len(stage.firsts) for stage in bank]
    values = np.zeros((sum(rows), -(-max(stage.length for stage in bank) // LANES) * LANES))
    for stage, block in zip(bank, np.split(values, np.cumsum(rows[:-1])), strict=True):
        read = reader.read(stage.firsts, stage.period, stage.length)
        block[:: len(twists), : stage.length] = read.real
        if not problem.real:
            block[1::2, : stage.length] = read.imag
    scale = float(np.abs(values).max()) or 1.0
    return Samples(
        values=values / scale,
        counts=np.repeat([stage.length for stage in bank], rows),
        firsts=np.concatenate([stage.firsts for stage in bank]).repeat(len(twists)),
        periods=np.repeat([stage.period for stage in bank], rows),
        twists=np.tile(twists, len(values) // len(twists)),
        start=0.0,
        duration=problem.duration,
    ), scale


def _limits(problem: Problem, floor: float) -> Limits:
    """Noise explains χ²₂ times its variance at each frequency, and the band holds about 2·band·T peaks of that."""
    significant = 2 * math.log(max(2 * problem.band * problem.duration, 10) / FALSE_ALARM)
    lowest = min(LOWEST_REAL / problem.duration, problem.max_frequency) if problem.real else -problem.max_frequency
    return Limits(
        lowest=lowest,
        highest=problem.max_frequency,
        least_decay=DECAYS[0] / problem.duration,
        most_decay=DECAYS[1] / problem.duration,
        separation=0.0,  # until the end: a wrong pick must not keep out a true tone near it
        most_tones=problem.k + SPARE_TONES + problem.k // 4,
        admit=significant,
        keep=significant,
        floor=floor + 1e-300,
    )


def _peel_more(residual: Residual, table: Table, limits: Limits, problem: Problem) -> Table:
    """One round. A coherent vote has so few samples that only the louder half of its peaks can be trusted."""
    if needs_rounds(problem):
        return peel(residual, table, limits, rounds=1, locate=locate_in_rounds)
    room = min(limits.most_tones, len(table) + max(1, (problem.k - len(table)) // 2))
    return peel(residual, table, limits._replace(most_tones=room), rounds=1, sweeps=2)


def _grow(residual: Residual, table: Table, limits: Limits, problem: Problem) -> Table:
    """Peel until a round gains nothing."""
    for _ in range(3 * limits.most_tones):
        before = energy(residual)
        table = _peel_more(residual, table, limits, problem)
        if before - energy(residual) <= before / residual.size:
            break
    return table


def _follow_hunches(
    samples: Samples, residual: Residual, table: Table, limits: Limits, problem: Problem
) -> tuple[Residual, Table]:
    """Tones of like size are each other's noise, so that together they may be significant though none is alone.

    Take the loudest peaks on trust, and keep the list with the shortest description.
    """

    def cost(residual: Residual, table: Table) -> float:
        return residual.size * math.log(energy(residual) + limits.floor) + limits.admit * len(table)

    trusting = limits._replace(admit=HUNCH, keep=HUNCH)
    best, least = table.copy(), cost(residual, table)
    for _ in range(limits.most_tones - len(table) + 1):
        table = _peel_more(residual, table, trusting, problem)
        if cost(residual, table) < least:
            best, least = table.copy(), cost(residual, table)
    residual = residual_of(samples)
    return residual, carry(residual, best, 0.0)


def _settle(residual: Residual, table: Table, limits: Limits) -> Table:
    """Polish until the fit stops moving."""
    for _ in range(MOST_SWEEPS):
        held, before = len(table), energy(residual)
        table = polish(residual, table, limits, 1)
        if len(table) == held and abs(before - energy(residual)) <= SETTLED * (before + limits.floor) / residual.size:
            break
    return table
