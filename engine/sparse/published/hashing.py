"""The hash function h(σ, b) and HashToBins."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.sparse.published.parameters import Parameters
from engine.sparse.sampling import SignalReader


@dataclass(frozen=True, slots=True)
class Hash:
    """One stage's hash: the samplers' period `sigma` in seconds, and the shift `b` in hertz."""

    parameters: Parameters
    sigma: float
    b: float

    @classmethod
    def draw(cls, parameters: Parameters, rng: np.random.Generator) -> "Hash":
        """σ from [1/Bη, 2/Bη] and b from [0, ⌈F/η⌉/σB]: the definition's range, without the pseudocode's 2π."""
        problem, bins = parameters.problem, parameters.bins
        sigma = rng.uniform(1, 2) / (bins * problem.separation)
        return cls(
            parameters, sigma, rng.uniform(0, np.ceil(problem.max_frequency / problem.separation) / sigma / bins)
        )

    def bin(self, frequencies: NDArray[np.float64]) -> NDArray[np.int64]:
        """h(f), the bin that each frequency falls in."""
        return np.rint(self._position(frequencies)).astype(np.int64) % self.parameters.bins

    def large_offset(self, frequencies: NDArray[np.float64]) -> NDArray[np.bool_]:
        """E_off(f): whether each frequency falls on the window's edge, outside its flat part."""
        position = self._position(frequencies)
        return np.abs(position - np.rint(position)) >= (1 - self.parameters.alpha) / 2

    def offsets(self) -> tuple[float, float]:
        """The least and the greatest a for which every sample time lies within [0, T]."""
        half = len(self.parameters.window) // 2
        return half, self.parameters.problem.duration / self.sigma - half

    def _position(self, frequencies: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.sigma * (frequencies - self.b) % 1 * self.parameters.bins


def hash_to_bins(reader: SignalReader, hashing: Hash, offsets: NDArray[np.float64]) -> NDArray[np.complex128]:
    """HashToBins for each offset a, shaped (offsets, B). A tone alone in bin j gives ûⱼ ≈ v·exp(2πi·f·σa).

    The permutation is (Px)(i) = x(σ(i + a))·exp(−2πi·σb·i), with i centred on 0. The paper defines it with i − a, but
    its lemmas and OneStage use the sign that i + a gives.
    """
    window, bins = hashing.parameters.window, hashing.parameters.bins
    half = len(window) // 2
    values = reader.read(hashing.sigma * (offsets - half), hashing.sigma, len(window))
    weights = window * np.exp(-2j * np.pi * (hashing.sigma * hashing.b % 1) * np.arange(-half, half + 1))
    lead = -half % bins  # so that tap i is folded onto i mod B
    padded = np.zeros((len(offsets), -(-(lead + len(window)) // bins) * bins), np.complex128)
    np.multiply(values, weights, out=padded[:, lead : lead + len(window)])
    return np.fft.fft(padded.reshape(len(offsets), -1, bins).sum(axis=1))
