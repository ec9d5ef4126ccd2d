"""HashToBins: a sampler with period σ folds every frequency into f modulo 1/σ, and an FFT sorts those into bins."""

from functools import cache

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from engine.sparse.vectors import kernel
from hardware.bank import LANES

OVERSAMPLING = 2.4  # bins for each sample: a tone between two bins then loses 7% at most


def hash_to_bins(values: NDArray[np.floating]) -> NDArray[np.complexfloating]:
    """Hash each row of real samples into B bins, and return bins 0 to B/2: the rest mirror them.

    Departs from the paper in using no flat window. That stops a tone from leaking into other bins, at the price of
    many samples for each bin; here tones are peeled off loudest first, and their leakage goes with them.
    """
    return scipy.fft.rfft(values, _bin_count(values.shape[-1]))


@cache
def unit_hashes(width: int) -> NDArray[np.float32]:
    """The bins of each single sample of a row, as real and imaginary parts in turn, for `hash_short_rows`."""
    return hash_to_bins(np.eye(width, dtype=np.float32)).view(np.float32)


@kernel
def hash_short_rows(values: NDArray[np.float32], units: NDArray[np.float32]) -> NDArray[np.complex64]:
    """`hash_to_bins` as a direct sum, for rows of a few dozen samples: there, calling an FFT costs more than this."""
    sums, bins = np.empty(units.shape[1], np.float32), np.empty((len(values), units.shape[1] // 2), np.complex64)
    for row in range(len(values)):
        sums.fill(0)
        for n in range(values.shape[1]):
            value = values[row, n]
            for k in range(len(sums) if value else 0):
                sums[k] += value * units[n, k]
        for k in range(bins.shape[1]):
            bins[row, k] = complex(sums[2 * k], sums[2 * k + 1])
    return bins


@cache
def _bin_count(width: int) -> int:
    return LANES * scipy.fft.next_fast_len(int(OVERSAMPLING * width / LANES) + 1, real=True)
