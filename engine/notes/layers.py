"""What the small networks share: their weights on disk, their inputs as records, and a dense layer."""

from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.sparse.vectors import load, store
from hardware.bank import LANES
from hardware.kernels import kernel

Matrix = NDArray[np.float32]
LAYER = np.dtype([("start", np.int64), ("inputs", np.int64), ("width", np.int64)], align=True)


class Network(NamedTuple):
    """Layers one after another in one array, each with a row for each input and then the bias."""

    weights: NDArray[np.float32]
    layers: NDArray  # of LAYER


def inputs_named(names: str) -> np.dtype:
    """A record of a network's inputs. An array of them can be viewed as a `Matrix`."""
    return np.dtype([(name, np.float32) for name in names.split()], align=True)


def network_of(matrices: Sequence[NDArray]) -> Network:
    """Each layer's outputs are padded with zeros to whole vectors."""
    padded = [np.pad(matrix.astype(np.float32), ((0, 0), (0, -matrix.shape[1] % LANES))) for matrix in matrices]
    starts = np.cumsum([0] + [matrix.size for matrix in padded])
    layers = [(start, len(matrix) - 1, matrix.shape[1]) for start, matrix in zip(starts, padded, strict=False)]
    room = np.empty(starts[-1] + LANES, np.float32)
    weights = room[-room.ctypes.data // room.itemsize % LANES :][: starts[-1]]  # no vector straddles two cache lines
    return Network(np.concatenate(padded, axis=None, out=weights), np.array(layers, LAYER))


@cache
def load_network(name: str) -> Network:
    """A network that `training` made."""
    with (resources.files("engine.notes") / f"{name}.npz").open("rb") as file, np.load(file) as stored:
        return network_of(list(stored.values()))


@kernel
def perceive(inputs: Matrix, network: Network) -> Matrix:
    """Run a network that is only a stack of layers, with rectifiers between them."""
    for index in range(len(network.layers)):
        inputs = dense(inputs, network, index, 0.0 if index < len(network.layers) - 1 else -np.inf)
    return inputs


@kernel
def dense(inputs: Matrix, network: Network, index: int, least: float) -> Matrix:
    """max(inputs · weights + bias, least). BLAS would wake its threads for less than they cost.

    A tile is one vector of one row's outputs. Four are summed at a time, since each sum waits for its last term.
    """
    count, size = inputs.shape
    weights, start, width = network.weights, network.layers[index].start, network.layers[index].width
    if size != network.layers[index].inputs:
        raise ValueError("the network was trained on other inputs")
    outputs = np.empty((count, width), np.float32)
    last = count * (width // LANES) - 1
    for tile in range(0, last + 1, 4):
        (i, a), (j, b) = divmod(tile, count), divmod(min(tile + 1, last), count)
        (m, c), (n, d) = divmod(min(tile + 2, last), count), divmod(min(tile + 3, last), count)
        i, j, m, n, at = i * LANES, j * LANES, m * LANES, n * LANES, start + size * width
        sum_a, sum_b = load(weights, at + i), load(weights, at + j)
        sum_c, sum_d = load(weights, at + m), load(weights, at + n)
        for k in range(size):
            at = start + k * width
            sum_a += load(weights, at + i) * inputs[np.uintp(a), k]
            sum_b += load(weights, at + j) * inputs[np.uintp(b), k]
            sum_c += load(weights, at + m) * inputs[np.uintp(c), k]
            sum_d += load(weights, at + n) * inputs[np.uintp(d), k]
        store(outputs, a * width + i, sum_a)
        store(outputs, b * width + j, sum_b)
        store(outputs, c * width + m, sum_c)
        store(outputs, d * width + n, sum_d)
    for row in range(count):
        for column in range(width):
            outputs[row, column] = max(outputs[row, column], np.float32(least))
    return outputs
