"""OneStage, NoisyKSparseCFFT and the main algorithm."""

import numpy as np

from engine.sparse.merging import PureTones, intersect, merged_stages, prune
from engine.sparse.published.hashing import Hash, hash_to_bins
from engine.sparse.published.locating import locate_k_signal
from engine.sparse.published.parameters import Parameters
from engine.sparse.sampling import SignalReader


def continuous_fourier_sparse_recovery(
    reader: SignalReader, parameters: Parameters, rng: np.random.Generator
) -> PureTones:
    """The main algorithm: two runs, each merged, then intersected and pruned.

    Of a real tone's two halves, the one at the positive frequency is kept and doubled.
    """
    problem = parameters.problem
    first, second = (
        merged_stages(noisy_k_sparse_cfft(reader, parameters, rng), problem.separation, parameters.quorum)
        for _ in range(2)
    )
    tones = intersect(first, second, problem.separation)
    if problem.real:
        tones = PureTones(tones.frequencies, 2 * tones.amplitudes).take(tones.frequencies > 0)
    return prune(tones, problem.k)


def noisy_k_sparse_cfft(reader: SignalReader, parameters: Parameters, rng: np.random.Generator) -> list[PureTones]:
    """NoisyKSparseCFFT: O(log k) stages, each with a hash of its own."""
    return [one_stage(reader, Hash.draw(parameters, rng), rng) for _ in range(parameters.stages)]


def one_stage(reader: SignalReader, hashing: Hash, rng: np.random.Generator) -> PureTones:
    """OneStage: locate each bin's tone, then read its value from one more hash.

    The offset a is spread over the whole duration, where the paper has [0, 1]. A frequency counts only in the bin that
    it hashes to: with little noise its leakage is located in the empty bins too, and would swell the merge.
    """
    located = locate_k_signal(reader, hashing, rng)
    bins = np.flatnonzero(~np.isnan(located))
    bins = bins[(hashing.bin(located[bins]) == bins) & ~hashing.large_offset(located[bins])]
    a = rng.uniform(*hashing.offsets())
    values = hash_to_bins(reader, hashing, np.array([a]))[0, bins]
    return PureTones(located[bins], values * np.exp(-2j * np.pi * hashing.sigma * a * located[bins]))
