"""Fitting a stiff string to a note's partials."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.notes.series import CENTS_PER_NEPER, partial_at
from engine.strings.partials import FINEST_CENTS, Partials
from hardware.kernels import kernel, leaf

SCATTERS = 0.004 * 3.0 ** np.arange(7, -1, -1)  # cents by which partials may stray from the model, down to an ideal's
HOPELESS = 0.01  # a scatter this much less likely than a wider one ends the search
USUAL_SCATTER = 1.5  # cents: more is unlikely, which matters where there are only two or three partials
SOUNDBOARD_HZ = 150.0  # below this, the soundboard pulls a partial by about a fixed number of hertz, not of cents
STRETCH_CENTS = 25.0  # and beyond this much stretch, it strays by the square
FALL, FALL_ERROR = 0.25, 0.2  # the share by which a heavily wound string's B falls with n, give or take;
HALF_FALLEN, HEAVY_HZ = 18.0, 50.0  # the partial by which it has fallen halfway; and the pitch below which they lie
STRONG = 0.2  # a first partial so low, with less of the note's power than this is more and more implied by the others
REAL_SCATTER = 0.1  # cents: a string that scatters so much is a real one, of which these hold:
FIRST_STRAYS = 0.5  # cents by which its first partial lies off the series,
FIRST_LEEWAY = 2.0  # and may lie, if it is heard there
BENT = 0.08  # the share of the lowest heard partials' stretch by which their curve may still mislead
LOW_SLOPE = 10_000.0  # cents for a unit of B, about the fourth partial's: all below it count as equally low
PLAINLY_OFF = 1.0  # cents from the series at which even a rough first partial shows that its string is a real one
B_ALLOWANCE = 4e-4  # a small upright's bass may have this much more B than is typical
FAINT = 0.02  # a partial with less of the note's power than this is more and more likely a chance tone
TAILS = 4.0  # Student's degrees of freedom: a partial may be another note's, or a phantom
# Cents from the series, for a unit of B, and for a unit of its fall; cents² of noise, and for a unit of scatter
_ROW = np.dtype([(name, float) for name in ("miss", "slope", "bend", "variance", "stray", "trust", "power")])


class Reading(NamedTuple):
    """A stiff string fitted to partials."""

    frequency: float  # of the first partial
    uncertainty: float  # cents: one deviation, the model's misfit included
    inharmonicity: float  # of the lowest partials
    inharmonicity_error: float
    model: float  # the first partial that the series as a whole implies


@kernel
def fit_string(partials: Partials, first: float, stiffness: float, typical: float, leeway: float) -> Reading:
    """Fit f1 and B near the given ones, averaging over how far partials stray from the model, which is not known.

    The first partial is then its own measurement and the model's value, each weighed by its variance. Rough
    partials' scatter cannot tell a real string, so `leeway` is the share of a real one's that a plainly off first has.
    """
    rows, count, power = np.empty(len(partials), _ROW), 0, 0.0
    for n in range(1, len(partials) + 1):
        partial, row = partials[n - 1], rows[count]
        if partial.hertz > 0:
            row.miss = CENTS_PER_NEPER * math.log(partial.hertz / partial_at(first, stiffness, n))
            row.slope = 0.5 * CENTS_PER_NEPER * (n * n / (1 + stiffness * n * n) - 1 / (1 + stiffness))
            row.bend = -row.slope * stiffness * n * n / (n * n + HALF_FALLEN**2) / (1 + (first / HEAVY_HZ) ** 4)
            row.stray = (SOUNDBOARD_HZ / partial.hertz) ** 2 + (1 + (row.slope * stiffness / STRETCH_CENTS) ** 2) ** 2
            row.variance, row.trust, row.power = partial.variance, 1.0, partial.power
            count, power = count + 1, power + partial.power / (1 + partial.shared)
    if not count:
        return Reading(first, math.inf, stiffness, math.inf, first)
    for i in range(count):
        rows[i].stray *= 1 + FAINT * power / rows[i].power
    top, lowest, needed = -math.inf, rows[0], FAINT + STRONG / (1 + (first / SOUNDBOARD_HZ) ** 12)
    weights = owns = own_squares = changes = change_squares = pitches = 0.0
    for i in range(len(SCATTERS)):
        evidence, pitch, change, variance, change_variance, slope = _solve(
            rows[:count], SCATTERS[i], typical - stiffness, 0.5 * typical + B_ALLOWANCE
        )
        evidence -= SCATTERS[i] / USUAL_SCATTER
        own, real = pitch, min(1.0, SCATTERS[i] / REAL_SCATTER) ** 2
        variance += real * ((BENT * slope * stiffness) ** 2 + FIRST_STRAYS**2)
        if partials[0].hertz > 0:
            off = lowest.miss - pitch
            plain = off**4 / (off**4 + PLAINLY_OFF**4)
            stray = SCATTERS[i] ** 2 * lowest.stray + max(leeway * plain, real) * FIRST_LEEWAY**2
            # If it is shared, then the further that it lies from the series, the more of it is the other note's.
            doubt = lowest.variance + partials[0].shared * off**2 / (stray + lowest.variance)
            trust = stray / (stray + doubt) / (1 + (needed * max(power / lowest.power - 1, 0.0)) ** 2)
            own += trust * off
            variance = trust * doubt + (1 - trust) ** 2 * variance
        old, new = math.exp(min(top - evidence, 0.0)), math.exp(min(evidence - top, 0.0))
        top, weights, pitches = max(top, evidence), old * weights + new, old * pitches + new * pitch
        owns, own_squares = old * owns + new * own, old * own_squares + new * (variance + own * own)
        changes = old * changes + new * change
        change_squares = old * change_squares + new * (change_variance + change * change)
        if new < HOPELESS:
            break
    own, change = owns / weights, changes / weights
    return Reading(
        first * math.exp(own / CENTS_PER_NEPER),
        math.sqrt(max(own_squares / weights - own * own, 0.0) + FINEST_CENTS**2),
        min(max(stiffness + change, 0.0), 30 * typical),
        math.sqrt(max(change_squares / weights - change * change, 0.0)),
        first * math.exp(pitches / weights / CENTS_PER_NEPER),
    )


@leaf
def _solve(rows: NDArray, scatter: float, prior: float, prior_error: float) -> tuple[float, ...]:
    """Reweighted least squares: the evidence, the pitch, the change of B, their variances, and a typical low slope."""
    for _ in range(3):
        aa = ab = ac = bc = ay = lowness = 0.0
        bb, by, cc, cy = 1 / prior_error**2, prior / prior_error**2, 1 / FALL_ERROR**2, FALL / FALL_ERROR**2
        for i in range(len(rows)):
            row = rows[i]
            a = row.trust / (row.variance + scatter * scatter * row.stray)
            b, c = a * row.slope, a * row.bend
            aa, ab, ac, bb, bc, cc = aa + a, ab + b, ac + c, bb + b * row.slope, bc + b * row.bend, cc + c * row.bend
            ay, by, cy = ay + a * row.miss, by + b * row.miss, cy + c * row.miss
            lowness += a / (row.slope + LOW_SLOPE)
        slope = aa / lowness - LOW_SLOPE
        aa, ab, bb = aa - ac * ac / cc, ab - ac * bc / cc, bb - bc * bc / cc  # the fall of B is eliminated
        ay, by = ay - ac * cy / cc, by - bc * cy / cc
        determinant = aa * bb - ab * ab
        pitch, change = (bb * ay - ab * by) / determinant, (aa * by - ab * ay) / determinant
        fall, product = (cy - ac * pitch - bc * change) / cc, 1.0
        surprise = ((change - prior) / prior_error) ** 2 + ((fall - FALL) / FALL_ERROR) ** 2
        evidence = -0.5 * (math.log(determinant * cc) + surprise)
        for i in range(len(rows)):
            row = rows[i]
            variance = row.variance + scatter * scatter * row.stray
            excess = 1 + (row.miss - pitch - change * row.slope - fall * row.bend) ** 2 / (TAILS * variance)
            row.trust = 1 / excess
            product *= variance * excess**5  # the power is TAILS + 1
            if not 1e-100 < product < 1e100:
                evidence, product = evidence - 0.5 * math.log(product), 1.0
        evidence -= 0.5 * math.log(product)
    return evidence, pitch, change, bb / determinant, aa / determinant, slope
