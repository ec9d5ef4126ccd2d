"""The evidence that tells a key from the partials of a lower one. It is gathered only for what passes the screen.

A key an octave, a twelfth or two octaves above another has a stiffness and a tuning of its own. So its tones stray
from the places that the lower key's other partials foretell, stand above those partials, or come in pairs.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.notes.evidence import PER_NOTE, Evidence
from engine.notes.fit import Fit, first_from
from engine.notes.series import CENTS_PER_NEPER, PARTIALS, match, partial_at, refine, tolerance
from hardware.kernels import kernel, leaf

HOSTS = 3  # the lower keys whose second, third and fourth partial a candidate may be
COMPARED = 8  # partials
# A row holds a second series' score with the same B, with less and with more, and its detuning; each partial's loudest
# neighbour and its distance; and for each host its salience, distance and B, and each partial's distance and excess.
PER_HOST = 3 + 2 * COMPARED
FIRST_HOST = 4 + 2 * COMPARED
PER_DOUBLING = FIRST_HOST + HOSTS * PER_HOST
TWIN_B = np.array([1.0, 0.35, 0.47, 0.62, 0.8, 1.3, 1.7, 2.2, 2.9])  # against its own: an octave doubles B, or so
TWIN_CENTS, TWIN_STEPS = 1.5, 32  # the detunings that are tried
REACH = 0.025  # as a ratio of frequencies


@kernel
def narrowed(evidence: Evidence, rows: NDArray[np.int64], own: Fit) -> Evidence:
    """The evidence for these candidates alone, with what bears on doublings after each one's `NOTE`."""
    notes, series = np.zeros((len(rows), PER_NOTE + PER_DOUBLING), np.float32), evidence.series[rows]
    matches, levels, scores = evidence.matches[rows], evidence.tones[:, 0], np.empty((len(TWIN_B), TWIN_STEPS))
    for i in range(len(rows)):
        for k in range(PER_NOTE):
            notes[i, k] = evidence.notes[rows[i], k]
        out = notes[i, PER_NOTE:]
        _describe_twin(out, own, series[i], matches[i], levels, scores)
        for host in range(HOSTS):
            for j in range(len(rows)):  # the most salient comes first
                if abs(partial_at(series[j].first, series[j].stiffness, host + 2) / series[i].first - 1) < REACH:
                    place = FIRST_HOST + host * PER_HOST
                    _describe_host(out[place:], own, series[i], matches[i], levels, series[j], host + 2)
                    break
    return Evidence(series, evidence.keys[rows], notes, evidence.partials[rows], matches, evidence.tones)


@leaf
def _describe_host(
    out: NDArray, own: Fit, series: Any, matches: NDArray, levels: NDArray, host: Any, step: int
) -> None:
    """Compare a series with every `step`th partial of a lower one, as its other partials foretell them."""
    first, stiffness = refine(own, host.first, host.stiffness, host.stiffness + 1e-5, step)
    out[0] = min(host.salience / series.salience, 3.0)
    out[1] = _distance(series.first, partial_at(first, stiffness, step), own)
    out[2] = math.log((series.stiffness + 2e-5) / (step * step * stiffness + 2e-5))
    for n in range(COMPARED):
        if matches[n] >= 0:
            number, beside = step * (n + 1), 0.0
            for other in (number - 1, number + 1):
                expected = partial_at(first, stiffness, other)
                i = match(own.table, expected, min(tolerance(expected, own.duration), 0.3 * first))
                beside += levels[i] / 2 if i >= 0 else 0.0
            out[3 + 2 * n] = _distance(own.table[matches[n]].frequency, partial_at(first, stiffness, number), own)
            out[4 + 2 * n] = levels[matches[n]] - beside


@leaf
def _describe_twin(out: NDArray, own: Fit, series: Any, matches: NDArray, levels: NDArray, scores: NDArray) -> None:
    """Let the tones beside its partials vote for a second series: a unison's has the same B, and an octave's not."""
    table, stiffness, best = own.table, series.stiffness, 0.0
    for b in range(len(TWIN_B)):
        for step in range(TWIN_STEPS):
            scores[b, step] = 0.0
    for n in range(1, PARTIALS + 1):
        expected = partial_at(series.first, stiffness, n)
        reach, loudest = min(REACH * expected, 0.3 * series.first), 0.0
        width = 1.5 + min(3.0, 0.15 / own.duration / expected * CENTS_PER_NEPER / TWIN_CENTS)
        stretch = 0.5 * stiffness * (n * n - 1) / (1 + stiffness * n * n)
        for i in range(first_from(table, expected - reach), first_from(table, expected + reach)):
            if i == matches[n - 1]:
                continue
            if n <= COMPARED and table[i].energy > loudest:
                loudest, out[2 + 2 * n] = table[i].energy, levels[i]
                out[3 + 2 * n] = _distance(table[i].frequency, expected, own)
            for b in range(len(TWIN_B)):
                off = table[i].frequency / expected - 1 - stretch * (TWIN_B[b] - 1)
                place, kind = off * CENTS_PER_NEPER / TWIN_CENTS + TWIN_STEPS / 2, (b > 0) + (TWIN_B[b] > 1)
                for step in range(max(0, int(place - width + 1)), min(TWIN_STEPS, int(place + width + 1))):
                    scores[b, step] += 0.25 * levels[i] * max(0.0, 1 - ((step - place) / width) ** 2)
                    out[kind] = max(out[kind], scores[b, step])
                    if scores[b, step] > best:
                        best, out[3] = scores[b, step], 4 * step / TWIN_STEPS - 2


@leaf
def _distance(frequency: float, expected: float, own: Fit) -> float:
    """Signed, and fine where it is within what the window and a real string's unevenness allow."""
    return 0.6 * math.asinh((frequency - expected) / (0.1 / own.duration + 0.0004 * expected))
