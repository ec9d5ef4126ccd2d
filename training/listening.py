"""Play scenes to the sliding window, and keep the strike network's cues and every look, with the scenes' truth.

    python -m training.listening LIBRARY FOLDER FIRST_SEED SCENES [--kind KIND] [--oracle]

The window restarts where the present strike network says so, so that the networks learn from the mistakes that they
will meet. With --oracle it restarts near the true strikes instead, for the first round, when there is no network.
Each `SHARD` of scenes is saved as it is finished, and one that the folder already holds is skipped.
"""

import argparse
import pickle
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.live.window import SAME_STRIKE, SlidingWindow
from engine.notes.fit import NO_VOTES, SILENCE, Fit
from engine.notes.layers import Matrix, load_network
from engine.notes.looks import Look, LookSchedule
from engine.notes.strikes import CELLS, REACH, Strike, StrikeDetector
from engine.values.settings import DEFAULT_WINDOW
from hardware.bank import SamplerBank
from hardware.layout import DEFAULT_BUDGET, design_layout
from training.scenes import KINDS, Scene, load_library, scene

BUDGETS = {DEFAULT_BUDGET: 0.89, 2400: 0.02, 1200: 0.075, 600: 0.008, 9600: 0.007}
SHARD = 250
CUE_SCALE = 16  # cues are stored as whole 16ths, in a byte,
VOTE_SCALE = 32  # and so is a vote's root, over the noise's
_layout = cache(design_layout)


class Hearing(NamedTuple):
    """A scene without its sound, and the looks taken at it."""

    truth: Scene
    budget: int
    looks: list[Look]


class Teacher(StrikeDetector):
    """Keeps each hop's cues with the cell of the first strike in it that the window has not yet restarted for."""

    def __init__(self, bank: SamplerBank, truth: Scene, rng: np.random.Generator | None) -> None:
        super().__init__(bank.front_end.max_frequency)
        self.since = 0.0
        self.cues: list[Matrix] = []
        self.cells: list[int] = []
        self._bank, self._rng = bank, rng
        self._onsets = sorted(note.onset for note in truth.notes)

    def decide(self, cues: Matrix) -> Strike | None:
        now = self._bank.position / self._bank.layout.sample_rate
        cells = (REACH - (now - onset) / 0.005 for onset in self._onsets if onset > self.since + SAME_STRIKE)
        cell = next((int(cell) for cell in cells if 0 <= cell < REACH), REACH)
        self.cues.append(cues)
        self.cells.append(cell)
        if self._rng is None:
            return super().decide(cues)
        if cell == REACH and self._rng.random() < 0.02:
            return Strike(2 * self._rng.random(), 0.5)
        found = cell < REACH - 2 and self._rng.random() < 0.65
        return Strike((REACH - 1 - cell) / CELLS, 0.9) if found else None


def listen(truth: Scene, rng: np.random.Generator, *, oracle: bool = False) -> tuple[Hearing, Teacher]:
    budget = int(rng.choice(list(BUDGETS), p=list(BUDGETS.values())))
    seconds = DEFAULT_WINDOW if rng.random() < 0.96 else rng.choice([0.1, 0.2, 1.0])
    bank = SamplerBank(_layout(truth.sample_rate, budget), 2.0)
    teacher = Teacher(bank, truth, rng if oracle else None)
    window = SlidingWindow(bank, teacher)
    schedule = LookSchedule(window.refit)
    looks = []
    for start in range(0, len(truth.sound) - window.hop + 1, window.hop):
        bank.feed(truth.sound[start : start + window.hop])
        step = window.advance(seconds)
        if step.strike is not None:
            teacher.since = step.fit.start
        looks += schedule.step(step.fit, step.closed, step.strike)
    looks += schedule.finish()
    return Hearing(replace(truth, sound=truth.sound[:0].copy()), budget, looks), teacher


def as_bytes(values: NDArray, scale: float) -> NDArray[np.int8]:
    return np.rint(values * scale).clip(-127, 127).astype(np.int8)


def _revoted(looks: list[Look], change: Callable[[Fit], NDArray]) -> list[Look]:
    """Change the votes of the windows on both sides of each strike, and drop the others, which nothing reads."""
    voted = {id(fit): fit for look in looks for fit in (look.before, look.own)}
    fits = {id(fit): fit._replace(votes=NO_VOTES) for look in looks for fit in look[:5]}
    fits |= {key: fit._replace(votes=change(fit)) for key, fit in voted.items()}
    return [Look(*(fits[id(fit)] for fit in look[:5]), *look[5:]) for look in looks]


def _shrunk(fit: Fit) -> NDArray[np.int8]:
    return as_bytes(np.sqrt(fit.votes / (fit.noise + SILENCE)) - 3.9, VOTE_SCALE)


def _restored(fit: Fit) -> NDArray[np.float32]:
    return (fit.votes * np.float32(1 / VOTE_SCALE) + np.float32(3.9)) ** 2 * np.float32(fit.noise + SILENCE)


def load_hearings(path: Path) -> Iterator[Hearing]:
    for truth, budget, looks in pickle.loads(path.read_bytes()):
        yield Hearing(truth, budget, _revoted(looks, _restored))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("library", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("scenes", type=int)
    parser.add_argument("--kind", choices=KINDS)
    parser.add_argument("--oracle", action="store_true")
    args = parser.parse_args()
    library = load_library(args.library)
    args.folder.mkdir(exist_ok=True)
    for first in range(args.first_seed, args.first_seed + args.scenes, SHARD):
        path = args.folder / f"{first:07}.cues.npz"
        if path.exists():
            continue
        load_network.cache_clear()  # the strike network may have been trained meanwhile
        hearings, cues, cells = [], [], []
        for seed in range(first, first + SHARD):
            truth = scene(seed, library, args.kind)
            hearing, teacher = listen(truth, np.random.default_rng([seed, 1]), oracle=args.oracle)
            hearings.append((hearing.truth, hearing.budget, _revoted(hearing.looks, _shrunk)))
            cues += teacher.cues
            cells += teacher.cells
        if not args.oracle:
            (args.folder / f"{first:07}.looks").write_bytes(pickle.dumps(hearings))
        np.savez(path, cues=as_bytes(np.concatenate(cues), CUE_SCALE), cells=np.array(cells, np.int8))
        print(f"{path.name}: {len(cells)} hops, {sum(len(looks) for *_, looks in hearings)} looks", flush=True)


if __name__ == "__main__":
    main()
