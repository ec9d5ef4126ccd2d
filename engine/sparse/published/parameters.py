"""Numbers for the paper's O(·) and ≍: the bins, the window, the search and the count of stages."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from engine.sparse.problem import DELTA_LIMITS, Problem, number_between, require_budget
from engine.sparse.published.flat_window import flat_window, window_span

DELTAS = (1e-3, 1e-2, 1e-1)  # the default δ, and what it is relaxed to where the duration is short
ALPHAS = (0.1, 0.15, 0.2)  # the same for α
DEFAULT_C = 16.0
ALPHA_LIMITS = (0.01, 0.5)
C_LIMITS = (8.0, 1e4)  # below this, one vote covers over a third of the regions

BINS_PER_TONE = 10  # 1/ε: a tone shares its bin about one time in ten
WINDOW_SHARE = 0.75  # of T, the most that one sampler may span; the rest is room for γ and β
DELAY_SHARE = 0.75  # of that room, the longest σβ; the rest keeps γ spread out, as the noise lemma needs
REGIONS_PER_BIT = 8  # t = 8·log₂(2FT)
KEPT_REGIONS = 4  # cₙ + 1: the next round searches this many regions about the winner
MERGE_SHARE = 0.6  # of the stages must agree on a tone: the proof's 6/10, not the pseudocode's 8/10
QUORUM_MARGIN = 0.75  # but at most this share of those that can be expected to see it, which matters for a large α
FAILURE = 0.02  # the chance, at high SNR, that some tone misses its quorum in one of the two runs
LEAST_STAGES = 5  # a budget may cut each run down to this


@dataclass(frozen=True, slots=True, eq=False)
class Parameters:
    """All that is fixed before the first random draw. `delta`, `alpha` and `approximation` are δ, α and C."""

    problem: Problem
    delta: float
    alpha: float
    approximation: float
    bins: int  # B
    window: NDArray[np.float64]  # G
    regions: int  # t
    votes: int  # R_loc
    rounds: int  # D
    stages: int  # in each of the two runs
    quorum: int  # the paper's b·log k

    @property
    def samples(self) -> int:
        """How many samples the whole algorithm reads."""
        return self.stages * _samples_per_stage_pair(self.rounds, self.votes, len(self.window))


def choose_parameters(
    problem: Problem,
    *,
    budget: int | None = None,
    delta: float | None = None,
    alpha: float | None = None,
    approximation: float | None = None,
) -> Parameters:
    """Fill in what was not given. A `budget` below the usual count of samples is met by running fewer stages."""
    approximation = DEFAULT_C if approximation is None else number_between("C", approximation, *C_LIMITS)
    bins = BINS_PER_TONE * problem.exponentials
    delta, alpha = _fit_window(problem, bins, delta, alpha)
    window = flat_window(bins, math.sqrt(delta / problem.exponentials), alpha)

    regions = round(REGIONS_PER_BIT * math.log2(max(2 * problem.cycles, 16)))
    votes = math.ceil(1.5 * math.log(regions * approximation, approximation)) | 1  # odd, so that there is no draw
    longest_delay = DELAY_SHARE * (problem.duration - 2 * len(window) / (bins * problem.separation))
    last_width = regions * vote_width(approximation) / (2 * longest_delay)
    rounds = 1 + max(0, math.ceil(math.log(2 * problem.max_frequency / last_width, regions / KEPT_REGIONS)))

    seen = (1 - alpha) * (1 - 1 / bins) ** (problem.exponentials - 1)  # neither E_off nor E_coll
    share = min(MERGE_SHARE, QUORUM_MARGIN * seen)
    stages = next(n for n in count(LEAST_STAGES) if 2 * problem.k * _fewer(_quorum(share, n), n, seen) <= FAILURE)
    if budget is not None:
        cost = _samples_per_stage_pair(rounds, votes, len(window))
        require_budget(budget, LEAST_STAGES * cost, stages * cost, "published")
        stages = min(stages, budget // cost)
    quorum = _quorum(share, stages)
    return Parameters(problem, delta, alpha, approximation, bins, window, regions, votes, rounds, stages, quorum)


def vote_width(approximation: float, *, last: bool = False) -> float:
    """The paper's s: a region spans up to s/2 turns of phase. It is ≍ 1/√C, and ≍ 1/C in the last round."""
    return 2 / approximation if last else 0.5 / math.sqrt(approximation)


def _fit_window(problem: Problem, bins: int, delta: float | None, alpha: float | None) -> tuple[float, float]:
    """δ and α as given, or the tightest defaults whose window fits in the duration at the largest σ."""
    deltas = DELTAS if delta is None else (number_between("delta", delta, *DELTA_LIMITS),)
    alphas = ALPHAS if alpha is None else (number_between("alpha", alpha, *ALPHA_LIMITS),)
    for choice in [(d, a) for a in alphas for d in deltas]:
        span = window_span(math.sqrt(choice[0] / problem.exponentials), choice[1]) + 2 / bins
        least_product = 2 * span / WINDOW_SHARE
        if problem.duration * problem.separation >= least_product:
            return choice
    otherwise = ', or method="tuned"' if delta is None and alpha is None else ", or a larger delta or alpha"
    problem.require_duration(least_product, "published", otherwise)
    return choice


def _samples_per_stage_pair(rounds: int, votes: int, taps: int) -> int:
    return 2 * (2 * rounds * votes + 1) * taps


def _quorum(share: float, stages: int) -> int:
    return math.ceil(share * stages - 1e-9)


def _fewer(wanted: int, tries: int, chance: float) -> float:
    """The chance of fewer than `wanted` successes."""
    return sum(math.comb(tries, n) * chance**n * (1 - chance) ** (tries - n) for n in range(wanted))
