"""The engine's networks in PyTorch, each with its examples, its loss and its report."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from engine.notes.doubling import PER_DOUBLING
from engine.notes.evidence import PER_NOTE, PER_PARTIAL
from engine.notes.histories import TRAITS
from engine.notes.naming import FARTHEST, MAY_BE_STRUCK, MAY_SOUND, PER_TONE, SAID
from engine.notes.series import PARTIALS
from engine.notes.strikes import CUES, LIKELY, REACH
from engine.notes.verdicts import CASE
from hardware.bank import LANES
from training.examples import FEATURE_SCALE, UNKNOWN
from training.exchange import Exchange, LayOut
from training.listening import CUE_SCALE
from training.muon import HALVED
from training.scenes import KINDS

GAIN_JITTER, JITTER = 0.1, 0.1  # 2.5 dB on a tone's levels, and about a seventh of the spread of any other input
FEATURES = PER_NOTE + PARTIALS * (PER_PARTIAL + PER_TONE)
PADDING = 128  # rows: PyTorch compiles a product anew for each shape
LEVELS = 8  # the first traits


def join(paths: list[Path], name: str) -> NDArray:
    return np.concatenate([np.load(path)[name] for path in paths])


class Rows:
    """Examples that are a row of each of some arrays."""

    def __init__(self, paths: list[Path], *names: str) -> None:
        self.arrays = [torch.from_numpy(join(paths, name)) for name in names]

    def __len__(self) -> int:
        return len(self.arrays[0])

    def __getitem__(self, chosen: NDArray) -> list[Tensor]:
        return [array.index_select(0, torch.from_numpy(chosen)) for array in self.arrays]


class Stack(nn.Sequential):
    """What `engine.notes.layers.perceive` runs."""

    def __init__(self, *widths: int) -> None:
        super().__init__(*[layer for pair in pairwise(widths) for layer in (nn.Linear(*pair), nn.ReLU(True))][:-1])


class Strikes(Stack):
    """The network of engine/notes/strikes.py."""

    BATCH = 2048
    NEAR = torch.softmax(-1.5 * (torch.arange(REACH) - torch.arange(REACH + 1)[:, None]).abs().float(), dim=1)

    def __init__(self) -> None:
        super().__init__(CUES, 160, 96, 64, REACH + 1)

    @staticmethod
    def examples(paths: list[Path]) -> Rows:
        return Rows(paths, "cues", "cells")

    def loss(self, batch: list[Tensor]) -> Tensor:
        """Whether there is a strike counts fully; its cell is only asked for to within one or two."""
        scores, cells = functional.log_softmax(self(batch[0] * (1 / CUE_SCALE)), dim=1), batch[1].long()
        struck = 0.7 * scores[:, :REACH].logsumexp(1) + 0.3 * (self.NEAR[cells] * scores[:, :REACH]).sum(1)
        return -torch.where(cells < REACH, struck, scores[:, REACH]).mean()

    def report(self, batch: list[Tensor]) -> str:
        heard, struck = torch.softmax(self(batch[0] * (1 / CUE_SCALE)), 1)[:, REACH] < 1 - LIKELY, batch[1] < REACH
        return f"heard {heard[struck].float().mean():.3f}, false {heard[~struck].float().mean():.4f}"


class Batch(NamedTuple):
    """Looks with their candidates and tones laid end to end."""

    tones: Tensor
    features: Tensor
    matches: NDArray
    keys: NDArray
    bounds: NDArray
    labels: Tensor
    looks: NDArray  # for each: candidates, tones, weight, the kind of scene or −1, and keys struck


class Looks:
    def __init__(self, paths: list[Path]) -> None:
        self.arrays = [join(paths, name) for name in ("features", "matches", "keys", "labels")]
        self.tones, self.looks = join(paths, "tones"), join(paths, "looks")
        self.sizes = self.looks[:, :2].astype(int)
        self.starts = self.sizes.cumsum(axis=0) - self.sizes

    def __len__(self) -> int:
        return len(self.looks)

    def __getitem__(self, chosen: NDArray) -> Batch:
        sizes = self.sizes[chosen]
        bounds = np.vstack([(0, 0), sizes.cumsum(axis=0)])
        shifts = self.starts[chosen] - bounds[:-1]
        rows, tones = (np.arange(bounds[-1, i]) + shifts[:, i].repeat(sizes[:, i]) for i in range(2))
        features, matches, keys, labels = (array.take(rows, axis=0) for array in self.arrays)
        matches = np.where(matches < 0, -1, matches + bounds[:-1, 1].repeat(sizes[:, 0])[:, None])
        inputs = (torch.from_numpy(array) * (1 / FEATURE_SCALE) for array in (self.tones.take(tones, axis=0), features))
        return Batch(*inputs, matches, keys, bounds[:, 0].copy(), torch.from_numpy(labels).float(), self.looks[chosen])


def _varied(batch: Batch) -> tuple[Tensor, Tensor]:
    """The same looks through another microphone, and a little blurred, so that none can be learned by heart."""
    tones, features = batch.tones, batch.features
    tilts = torch.randn(len(batch.looks)).repeat_interleave(torch.from_numpy(batch.looks[:, 1].astype(int)))
    gains = GAIN_JITTER * (torch.randn(len(tones)) + 0.7 * tilts * tones[:, TRAITS.names.index("height")])
    tones = tones + JITTER * torch.randn_like(tones)
    tones[:, :LEVELS] = batch.tones[:, :LEVELS] + gains[:, None] * (batch.tones[:, :LEVELS] > 0)
    features[:, :PER_NOTE] += JITTER * torch.randn(len(features), PER_NOTE)
    return tones, features


class Round(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.say, self.intervals = nn.Linear(width, SAID), nn.Embedding(2 * FARTHEST + 1, LANES)
        self.think = Stack(width + SAID, width, width)
        self.intervals.weight.data.mul_(0.2)

    def forward(self, state: Tensor, matches: NDArray, batch: Batch) -> Tensor:
        heard = Exchange.apply(self.say(state).relu_(), self.intervals.weight, matches, batch.keys, batch.bounds)
        return state + self.think(torch.cat([state, heard], dim=1))


class Naming(nn.Module):
    """The network of engine/notes/naming.py."""

    BATCH, WIDTH, TONE_WIDTH, ROUNDS, INPUTS = 256, 128, 48, 4, FEATURES + PER_DOUBLING
    examples = Looks

    def __init__(self) -> None:
        super().__init__()
        self.tones = Stack(len(TRAITS), self.TONE_WIDTH, PER_TONE)
        self.first = Stack(self.INPUTS, self.WIDTH, self.WIDTH)
        self.rounds = nn.ModuleList(Round(self.WIDTH) for _ in range(self.ROUNDS))
        self.last = nn.Linear(self.WIDTH, 3)

    def forward(self, batch: Batch) -> Tensor:
        tones, features = _varied(batch) if self.training else (batch.tones, batch.features)
        tones, features = (functional.pad(rows, (0, 0, 0, -len(rows) % PADDING)) for rows in (tones, features))
        matches = np.pad(batch.matches, ((0, len(features) - len(batch.matches)), (0, 0)), constant_values=-1)
        with torch.autocast("cpu", enabled=self.training and HALVED):
            state = self.first(LayOut.apply(self.tones(tones), features, matches))
            for each in self.rounds:
                state = each(state, matches, batch)
        return self.last(state[: len(batch.matches)].float())

    def loss(self, batch: Batch) -> Tensor:
        weights = torch.from_numpy(batch.looks[:, 2].repeat(np.diff(batch.bounds))).float()
        weights = (batch.labels != UNKNOWN) * torch.tensor([1.0, 0.25, 0.15]) * weights[:, None]
        losses = functional.binary_cross_entropy_with_logits(self(batch), batch.labels, weights, reduction="sum")
        return losses / len(batch.looks)

    def report(self, batch: Batch) -> str:
        """F1 for each kind of scene at the last look, where a key that is no candidate counts as missed."""
        odds, labels, figures = self(batch).numpy(), batch.labels[:, 0].numpy(), []
        kinds, heard = batch.looks[:, 3].repeat(np.diff(batch.bounds)), (odds[:, 0] > 0) & (labels != UNKNOWN)
        for index, kind in enumerate(KINDS):
            struck, claimed = batch.looks[batch.looks[:, 3] == index, 4].sum(), heard[kinds == index].sum()
            right = (heard & (labels == 1))[kinds == index].sum()
            figures.append(f"{kind} {2 * right / (struck + claimed):.3f}" if struck else f"{kind} {claimed} notes")
        passed = (odds[:, 0] > MAY_BE_STRUCK) | (odds[:, 1] > MAY_SOUND)
        found = f"{(labels == 1).sum() / batch.looks[:, 4].sum():.3f} proposed, {passed[labels == 1].mean():.4f} passed"
        return f"{', '.join(figures)}; {found}, {passed.sum() / len(batch.looks):.1f} a look"


class Screen(Naming):
    BATCH, WIDTH, TONE_WIDTH, ROUNDS, INPUTS = 64, 32, 16, 1, FEATURES


class Verdict(Stack):
    """The network of engine/notes/verdicts.py."""

    BATCH = 1024

    def __init__(self) -> None:
        super().__init__(CASE, 64, 32, 1)

    @staticmethod
    def examples(paths: list[Path]) -> Rows:
        return Rows(paths, "cases", "labels", "weights")

    def loss(self, batch: list[Tensor]) -> Tensor:
        odds = self(batch[0] * (1 / FEATURE_SCALE))[:, 0]
        return functional.binary_cross_entropy_with_logits(odds, batch[1].float(), batch[2])

    def report(self, batch: list[Tensor]) -> str:
        last, struck = batch[2] >= 1, batch[1] == 1
        verdicts, opinions = self(batch[0] * (1 / FEATURE_SCALE))[:, 0] > 0, batch[0][:, 0] > 0
        wrong = [(heard != struck)[last].sum() for heard in (verdicts, opinions)]
        return f"{wrong[0]} wrong for {struck[last].sum()} keys, against {wrong[1]} by the last look alone"
