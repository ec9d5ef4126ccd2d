"""The flat window function G: a sinc times a Gaussian, whose spectrum is a box with soft edges."""

import bisect
import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

EDGE_SHARES = (0.9, 0.7, 0.5, 0.3, 0.1)  # of the allowed error, spent on the Gaussian's edges; the cut takes the rest
REFERENCE_BINS = 16  # the window's shape hardly depends on B, so its length is searched for at this size and scaled
GRID_DENSITY = 16  # points of the spectrum for each tap, where its error is measured


def flat_window(bins: int, leakage: float, alpha: float) -> NDArray[np.float64]:
    """The taps G₋ₕ … Gₕ, with M = 2h + 1 = O(B/α · log(1/leakage)).

    With ν in cycles a tap, Ĝ(ν) is within `leakage` (the paper's √(δ/k)) of 1 for |ν| ≤ (1 − α)/2B, and of 0 for
    |ν| ≥ 1/2B. The paper's sin(i/B)/i lacks its π: the box here is (1 − α/2)/B wide, to put the edge between the two.
    """
    span, edge_share = _shortest(leakage, alpha)
    return _taps(bins, math.ceil(span * bins / 2), edge_share * leakage, alpha)


def window_span(leakage: float, alpha: float) -> float:
    """M/B, the taps that the window needs for each bin."""
    return _shortest(leakage, alpha)[0]


@lru_cache(maxsize=64)
def _shortest(leakage: float, alpha: float) -> tuple[float, float]:
    """The paper leaves the constants in the Gaussian's width and in M open. Find the least M that meets its bounds."""
    ample = math.ceil(2 * REFERENCE_BINS / alpha * (2 - math.log(leakage)))

    def half_length(edge_share: float) -> int:
        def good(half: int) -> bool:
            return _worst_error(_taps(REFERENCE_BINS, half, edge_share * leakage, alpha), alpha) < 0.95 * leakage

        return bisect.bisect_left(range(ample), True, key=good)

    half, edge_share = min((half_length(share), share) for share in EDGE_SHARES)
    return (2 * half + 1) / REFERENCE_BINS, edge_share


def _taps(bins: int, half: int, edge_error: float, alpha: float) -> NDArray[np.float64]:
    blur = alpha / (4 * bins) / -NormalDist().inv_cdf(edge_error)  # the Gaussian's deviation in the spectrum
    box = (1 - alpha / 2) / bins
    steps = np.arange(-half, half + 1)
    return box * np.sinc(box * steps) * np.exp(-0.5 * (2 * np.pi * blur * steps) ** 2)


def _worst_error(taps: NDArray[np.float64], alpha: float) -> float:
    size = 1 << (GRID_DENSITY * max(len(taps), round(REFERENCE_BINS / alpha))).bit_length()
    gains = np.abs(np.fft.rfft(taps, size))
    flat_until = math.ceil((1 - alpha) * size / (2 * REFERENCE_BINS))
    return max(np.abs(gains[: flat_until + 1] - 1).max(), gains[size // (2 * REFERENCE_BINS) :].max())
