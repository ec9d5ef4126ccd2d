"""LocateKSignal's t-ary search, and LocateInner's votes (Algorithm 2)."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.sparse.published.hashing import Hash, hash_to_bins
from engine.sparse.published.parameters import DELAY_SHARE, KEPT_REGIONS, vote_width
from engine.sparse.sampling import SignalReader

NEIGHBOURS = np.array([-1, 0, 1])  # a vote also goes to the regions on either side


def locate_k_signal(reader: SignalReader, hashing: Hash, rng: np.random.Generator) -> NDArray[np.float64]:
    """LocateKSignal: for each bin, the frequency of the tone in it, or NaN where some round found no majority.

    The search starts from [−F, F], as the theorem has it, not the pseudocode's [0, F].
    """
    parameters, highest = hashing.parameters, hashing.parameters.problem.max_frequency
    least, greatest = hashing.offsets()
    longest_beta = DELAY_SHARE * (greatest - least)
    centres, width = np.zeros(parameters.bins), 2 * highest
    s = vote_width(parameters.approximation)
    for _ in range(parameters.rounds - 1):
        beta = min(parameters.regions * s / (2 * hashing.sigma * width), longest_beta)
        regions = math.ceil(2 * hashing.sigma * beta * width / s - 1e-9)  # t, unless the duration cuts β short
        centres = locate_inner(reader, hashing, rng, centres, width, beta=beta, regions=regions, last=False)
        width = KEPT_REGIONS * s / (2 * hashing.sigma * beta)
    last_s = vote_width(parameters.approximation, last=True)
    step = last_s / (2 * hashing.sigma * longest_beta)
    regions = math.ceil(width / step)
    located = locate_inner(reader, hashing, rng, centres, regions * step, beta=longest_beta, regions=regions, last=True)
    return np.clip(located, -highest, highest)


def locate_inner(
    reader: SignalReader,
    hashing: Hash,
    rng: np.random.Generator,
    centres: NDArray[np.float64],
    width: float,
    *,
    beta: float,
    regions: int,
    last: bool,
) -> NDArray[np.float64]:
    """LocateInner: narrow each bin's interval, `width` hertz about its centre, to one of `regions` parts.

    Each vote hashes at γ and at γ + β, with β from [β̂/2, β̂]. The phase between the two gives f modulo 1/σβ, and b
    cancels. γ is spread over all of the duration that β leaves, where the paper has [½, 1]. The result is the winning
    region's centre or, in the `last` round, the median of the frequencies that voted for it.
    """
    least, greatest = hashing.offsets()
    betas = rng.uniform(beta / 2, beta, hashing.parameters.votes)
    gammas = rng.uniform(least, greatest - betas)
    before, after = np.split(hash_to_bins(reader, hashing, np.concatenate([gammas, gammas + betas])), 2)
    turns = (np.angle(after) - np.angle(before)) / (2 * np.pi)

    alive = np.flatnonzero(~np.isnan(centres))
    turns, delays = turns[:, alive], hashing.sigma * betas[:, None]
    lows, step = centres[alive] - width / 2, width / regions
    winners, votes = count_votes((turns - delays * lows) % 1, delays * step, regions)
    found = lows + (winners + 0.5) * step
    elected = votes > len(betas) / 2
    located = np.full(len(centres), np.nan)
    if not last:
        located[alive[elected]] = found[elected]
    elif elected.any():
        misses = ((turns - delays * found + 0.5) % 1 - 0.5)[:, elected] / delays
        nearest = np.abs(misses) <= np.maximum(1.5 * step, np.abs(misses).min(axis=0))
        located[alive[elected]] = found[elected] + np.nanmedian(np.where(nearest, misses, np.nan), axis=0)
    return located


def count_votes(
    turns: NDArray[np.float64], turns_per_region: NDArray[np.float64], regions: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each bin's best region, and the votes that it got.

    `turns` (votes, bins) is the phase observed, counted from that of the interval's lower end. Every fold of it is a
    candidate frequency, which votes for its region and both neighbours. The paper takes any region with a majority;
    here it is the one with the most votes and, among equals, the one that they fall closest to.
    """
    votes, bins = turns.shape
    folds = np.arange(-1, math.ceil(turns_per_region.max() * (regions + 1)))
    places = ((turns[..., None] + folds) / turns_per_region[..., None])[..., None]  # in regions from the lower end
    voted = np.floor(places).astype(np.int64) + NEIGHBOURS
    inside = (voted >= 0) & (voted < regions)
    closeness = 1 - ((voted + 0.5 - places) / 1.5) ** 2
    cells = voted + regions * np.arange(bins)[:, None, None]
    tally = np.bincount(cells[inside], 1 + closeness[inside] / (votes + 1), bins * regions).reshape(bins, regions)
    return tally.argmax(axis=1), tally.max(axis=1).astype(np.int64)
