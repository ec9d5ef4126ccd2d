"""A last small network weighs a look's opinions against those of the looks around it.

The errors of one strike's looks are partly chance, and so cancel. A key that sounded at the strike before is more
often ringing on than struck. One that the next strike cut short, as in a rolled chord, is heard well only after that.
The swell after a beat is fainter and duller than the key's last blow. And a voice or a motor can pass for a note for
a moment, but not amid certain notes.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.notes.layers import Matrix, inputs_named
from engine.notes.naming import FRESH, OPINION
from hardware.kernels import kernel, leaf

SAME_NOTE = 0.03  # as a ratio of frequencies
UNHEARD, SUREST = -6.0, 9.0  # log odds
WITNESSES = 8  # this look, two earlier ones at its strike, two strikes before it, two after, and the key's last blow
TESTIMONY = inputs_named("struck sounding fresh most_struck most_sounding length gap low high")
CIRCUMSTANCES = 5
CASE = WITNESSES * TESTIMONY.itemsize // 4 + CIRCUMSTANCES + 1
_TOLD = CASE - CIRCUMSTANCES - 1


class Witness(NamedTuple):
    """What one look said."""

    time: float  # of its strike
    duration: float  # of its window
    opinions: NDArray  # of OPINION


ABSENT = Witness(0.0, 0.0, np.zeros(0, OPINION))


@kernel
def make_cases(
    witnesses: tuple[Witness, ...], blows: NDArray, circumstances: tuple[float, ...]
) -> tuple[NDArray, Matrix]:
    """The series that any witness may credit to the first one's strike, and the network's input for each.

    `blows` are the recent opinions that a key was surely struck, the oldest first.
    """
    time, count = witnesses[0].time, 0
    for witness in witnesses:
        count += len(witness.opinions)
    series, count = np.empty(count, OPINION), 0
    for witness in witnesses:
        for opinion in witness.opinions:
            after = 0 < witness.time - time < FRESH and opinion.fresh > 0 > opinion.struck
            credited = after or (witness.time == time and opinion.struck > UNHEARD / 2)
            if credited and _find(series[:count], opinion.first) < 0:
                series[count] = opinion
                count += 1
    told, cases = np.zeros(WITNESSES, TESTIMONY), np.empty((count, CASE), np.float32)
    numbers = told.view(np.float32)
    for row in range(count):
        last = Witness(0.0, 0.0, blows[:0])
        for i in range(len(blows)):
            if blows[i].time < time and abs(blows[i].first / series[row].first - 1) < SAME_NOTE:
                last = Witness(blows[i].time, time - blows[i].time, blows[i : i + 1])
        for i in range(WITNESSES):
            _testify(told[i], witnesses[i] if i < WITNESSES - 1 else last, series[row], time)
        for i in range(CASE - 1):
            cases[row, i] = numbers[i] if i < _TOLD else circumstances[i - _TOLD]
        cases[row, -1] = math.log2(series[row].first / 330) / 2
    return series[:count], cases


@leaf
def _testify(out: Any, witness: Witness, series: Any, time: float) -> None:
    out.low = out.high = 0.0
    struck = sounding = fresh = most_struck = most_sounding = UNHEARD
    for opinion in witness.opinions:
        most_struck, most_sounding = max(most_struck, opinion.struck), max(most_sounding, opinion.sounding)
        if abs(opinion.first / series.first - 1) < SAME_NOTE:
            out.low, out.high = math.asinh((series.low - opinion.low) / 3), math.asinh((series.high - opinion.high) / 3)
            struck, sounding = max(struck, opinion.struck), max(sounding, opinion.sounding)
            fresh = max(fresh, opinion.fresh)
    out.struck, out.sounding, out.fresh = min(struck, SUREST) / 4, min(sounding, SUREST) / 4, min(fresh, SUREST) / 4
    out.most_struck, out.most_sounding = min(most_struck, SUREST) / 6, min(most_sounding, SUREST) / 6
    out.length = math.log1p(min(witness.duration, 3.0) / 0.1) - 1
    out.gap = 1.5 / (1 + abs(witness.time - time) / 0.15) if witness.duration else 0.0


@leaf
def _find(opinions: NDArray, first: float) -> int:
    for i in range(len(opinions)):
        if abs(opinions[i].first / first - 1) < SAME_NOTE:
            return i
    return -1
