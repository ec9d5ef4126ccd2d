"""The naming networks' sparse steps for PyTorch, each with its gradient. Its own would cost as much as the layers."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from engine.notes.naming import CLAIMS, PER_TONE, SAID, interval
from engine.notes.series import PARTIALS
from engine.sparse.vectors import load, store
from hardware.bank import LANES
from hardware.kernels import kernel

SPLIT = PARTIALS * CLAIMS


class LayOut(torch.autograd.Function):
    """Each candidate's own features, and then the tone of each of its partials."""

    @staticmethod
    def forward(context: Any, tones: Tensor, features: Tensor, matches: NDArray) -> Tensor:
        context.kept = matches, len(tones)
        parts = features, torch.from_numpy(_gather(_single(tones), matches))
        return torch.cat([part.to(tones.dtype) for part in parts], dim=1)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple:
        return torch.from_numpy(_scatter(_single(gradients[0][:, -PARTIALS * PER_TONE :]), *context.kept)), None, None


class Exchange(torch.autograd.Function):
    """What each candidate hears of what the others of its look said. `bounds` are the looks' first rows."""

    @staticmethod
    def forward(context: Any, said: Tensor, table: Tensor, matches: NDArray, keys: NDArray, bounds: NDArray) -> Tensor:
        context.kept = _single(said), _single(table), matches, keys, bounds
        heard = _rivals(context.kept[0], matches)
        _tell(heard, context.kept[0], context.kept[1], keys, bounds)
        context.slopes = _squash(heard.reshape(-1)).reshape(heard.shape)
        return torch.from_numpy(heard).to(said.dtype)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple:
        (said, table, matches, keys, bounds), gradient = context.kept, _single(gradients[0]) * context.slopes
        of_said, of_table = _rivals(gradient, matches), np.zeros_like(table)  # the claims' sum is its own transpose
        _tell_back(of_said, of_table, gradient, said, table, keys, bounds)
        return torch.from_numpy(of_said), torch.from_numpy(of_table), None, None, None


def _single(tensor: Tensor) -> NDArray[np.float32]:
    return tensor.detach().float().contiguous().numpy()


@kernel
def _squash(values: NDArray) -> NDArray:
    """x / (1 + |x|), in place. Returns its slopes."""
    slopes = np.empty_like(values)
    for i in range(len(values)):
        factor = np.float32(1) / (np.float32(1) + abs(values[i]))
        values[i], slopes[i] = values[i] * factor, factor * factor
    return slopes


@kernel
def _gather(tones: NDArray, matches: NDArray) -> NDArray:
    out = np.zeros((len(matches), PARTIALS * PER_TONE), np.float32)
    for row in range(len(matches)):
        for n in range(PARTIALS):
            if matches[row, n] >= 0:
                for k in range(PER_TONE):
                    out[row, n * PER_TONE + k] = tones[np.uintp(matches[row, n]), k]
    return out


@kernel
def _scatter(gradient: NDArray, matches: NDArray, tones: int) -> NDArray:
    out = np.zeros((tones, PER_TONE), np.float32)
    for row in range(len(matches)):
        for n in range(PARTIALS):
            if matches[row, n] >= 0:
                for k in range(PER_TONE):
                    out[np.uintp(matches[row, n]), k] += gradient[row, n * PER_TONE + k]
    return out


@kernel
def _rivals(said: NDArray, matches: NDArray) -> NDArray:
    heard, claimed = np.zeros_like(said), np.zeros((matches.max() + 1, CLAIMS), np.float32)
    for summed in range(2):
        for row in range(len(said)):
            for n in range(PARTIALS):
                tone = matches[row, n]
                for k in range(CLAIMS * (tone >= 0)):
                    if summed:
                        heard[row, n * CLAIMS + k] = claimed[tone, k] - said[row, n * CLAIMS + k]
                    else:
                        claimed[tone, k] += said[row, n * CLAIMS + k]
    return heard


@kernel
def _tell(heard: NDArray, said: NDArray, table: NDArray, keys: NDArray, bounds: NDArray) -> None:
    for look in range(len(bounds) - 1):
        for i in range(bounds[look], bounds[look + 1]):
            told = load(heard, i * SAID + SPLIT)
            for j in range(bounds[look], bounds[look + 1]):
                if j != i:
                    told += load(table, interval(keys[i], keys[j]) * LANES) * load(said, j * SAID + SPLIT)
            store(heard, i * SAID + SPLIT, told)


@kernel
def _tell_back(
    of_said: NDArray,
    of_table: NDArray,
    of_heard: NDArray,
    said: NDArray,
    table: NDArray,
    keys: NDArray,
    bounds: NDArray,
) -> None:
    for look in range(len(bounds) - 1):
        for i in range(bounds[look], bounds[look + 1]):
            gradient = load(of_heard, i * SAID + SPLIT)
            for j in range(bounds[look], bounds[look + 1]):
                if j != i:
                    row, at = interval(keys[i], keys[j]) * LANES, j * SAID + SPLIT
                    store(of_said, at, load(of_said, at) + gradient * load(table, row))
                    store(of_table, row, load(of_table, row) + gradient * load(said, at))
