"""From many stages' guesses to one list of tones: MergedStages, the intersection and Prune (Algorithm 1)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

CLUSTER_WIDTH = 0.1  # the paper's c: guesses within this share of η are guesses at one tone


class PureTones(NamedTuple):
    """The paper's tones (v, f): frequencies in hertz, and complex values at time 0."""

    frequencies: NDArray[np.float64]
    amplitudes: NDArray[np.complex128]

    def take(self, which: NDArray) -> "PureTones":
        return PureTones(self.frequencies[which], self.amplitudes[which])


def merged_stages(stages: Sequence[PureTones], separation: float, quorum: int) -> PureTones:
    """MergedStages: the median of each cluster of guesses that has `quorum` members within cη, by rising frequency.

    The sorted array stands in for the paper's range tree. A complex median is taken in each coordinate.
    """
    guesses = PureTones(*(np.concatenate(column) for column in zip(*stages, strict=True)))
    frequencies, amplitudes = guesses.take(np.argsort(guesses.frequencies))
    width = CLUSTER_WIDTH * separation
    counts = np.searchsorted(frequencies, frequencies + width, "right") - np.arange(len(frequencies))
    merged_frequencies, merged_amplitudes = [], []
    resume_after = -np.inf
    for start in frequencies[counts >= quorum]:
        if start > resume_after:
            near = slice(*np.searchsorted(frequencies, [start - width, start + 2 * width]))
            merged_frequencies.append(np.median(frequencies[near]))
            merged_amplitudes.append(np.median(amplitudes[near].real) + 1j * np.median(amplitudes[near].imag))
            resume_after = start + 2 * width + separation / 2
    return PureTones(np.array(merged_frequencies, np.float64), np.array(merged_amplitudes, np.complex128))


def intersect(first: PureTones, second: PureTones, separation: float) -> PureTones:
    """S₁ ∩ S₂: the tones of `first` that lie within cη of a tone of `second`."""
    distances = np.abs(first.frequencies[:, None] - second.frequencies)
    return first.take(distances.min(axis=1, initial=np.inf) <= CLUSTER_WIDTH * separation)


def prune(tones: PureTones, k: int) -> PureTones:
    """Prune: the k tones of largest magnitude, by rising frequency. One of no magnitude is no tone."""
    largest = np.argsort(-np.abs(tones.amplitudes))[: min(k, np.count_nonzero(tones.amplitudes))]
    return tones.take(largest[np.argsort(tones.frequencies[largest])])
