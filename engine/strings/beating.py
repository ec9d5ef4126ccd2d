"""How far apart two strings are, from the beats in the loudness of the partials.

Two strings beat in every partial, at a rate that is the same number of cents in each. One string's two planes, and its
false beats, do not grow with the partial's number. A pin that turns or a pitch that sags moves all partials alike too,
but leaves their loudness alone, which is why the phase is not used here.
"""

import math

import numpy as np
from numpy.typing import NDArray

from engine.notes.series import CENTS_PER_NEPER
from engine.sparse.vectors import fall, like, load, log, phasors, store, times
from hardware.bank import LANES
from hardware.kernels import compiled, kernel, leaf

GAPS = np.geomspace(0.7, 110.0, 10 * LANES)  # cents; the bridge couples closer strings, and they sound as one
AUDIBLE = 1.2  # nepers by which a partial's power must stand above the noise, on average
HIGHER = 2.0  # and the nepers that a higher partial is worth, for each of its number: the strings part there first
MOST_PARTIALS = 8
FEWEST_POINTS = 10
NULL_FLOOR = 0.2  # of the usual power, added before the logarithm: it makes a deep beat nearly a sine
CLEAR = 6.0  # the ratio of power to noise at which a point has half its weight
SHOWS = 1.1  # beats: fewer pass for a change of decay
COHERENT, MOST_PIECES = 6.0, 4  # beats in a piece: real strings keep to one rate no better, from partial to partial
# Mean squares of a partial's level, in nepers²:
DEEP = 0.15  # a unison's beat
SWAY = 0.03  # what one string sways by, at about one beat in the window, and less at faster rates
RIPPLE = 0.004  # and what it has at any rate
OTHER = 0.15  # and this share of what no one beat explains
TAILS = 4.0  # a string may sway far more than usual
ABSENT = 0.3  # the chance that a unison hardly beats in a partial, as when the bridge has drained one string
LONE_WITNESS = 0.5  # the share of the best partial's score that is withheld where others could confirm it
EXCLUDED, SKIRT = 5.0, 1.2  # the score against a gap that is too wide, or within this ratio of a likelier one that is
FALSE_BEAT, FOLLOWED = 4.0, 6  # the score of a beat that the ear would follow, in so many partials
_summing = compiled(_nrt=False, fastmath={"reassoc", "contract"})  # a leaf whose sums may be taken in any order


@kernel
def score_gaps(values: NDArray, noise: NDArray, rate: float, centres: NDArray, widest: float) -> tuple[NDArray, float]:
    """For each of `GAPS` up to `widest`, its log odds against one string; and a loud partial's beat, or 0.

    A partial whose centre is 0 is left out. Each of the others counts as far as it could show that beat.
    """
    scores, witnesses = np.zeros(len(GAPS)), np.zeros((3, len(GAPS)))  # the best score, its sight, and all the sight
    curves, sums = np.empty((7, len(noise)), np.float32), np.empty(3 * LANES, np.float32)
    strengths, false_beat, best = audibility(values, noise, centres, HIGHER), 0.0, FALSE_BEAT
    for _ in range(MOST_PARTIALS if len(noise) >= FEWEST_POINTS else 0):
        n = np.argmax(strengths)
        if strengths[n] == 0:
            break
        strengths[n], points = 0.0, _level(values, n, noise, curves)
        cycles = centres[n] / (CENTS_PER_NEPER * rate)  # a point, for a gap of one cent
        for first in range(0, len(GAPS), LANES):
            if GAPS[first + LANES - 1] * cycles * points < 0.5 * SHOWS or GAPS[first] > min(
                0.48 / cycles, SKIRT * widest
            ):
                continue
            piece = max(COHERENT / (GAPS[first + LANES // 2] * cycles), FEWEST_POINTS)
            count = min(len(noise), int(MOST_PIECES * piece))
            whole = _correlate(curves, count, max(1, int(count / piece + 0.5)), first, cycles, sums)
            _score(sums, first, cycles, min(points, count), whole)
            for lane in range(LANES):
                i, score, sight = np.uintp(first + lane), sums[lane], sums[LANES + lane]
                scores[i] += score
                witnesses[2, i] += sight
                if score > witnesses[0, i]:
                    witnesses[0, i], witnesses[1, i] = score, sight
                if score > best and n < FOLLOWED and GAPS[i] * cycles * min(points, count) > 2:
                    best, false_beat = score, GAPS[i] * cycles * rate
    beyond = -math.inf
    for k in range(len(GAPS) - 1, -1, -1):
        scores[k] -= LONE_WITNESS * witnesses[0, k] * min(1.0, 0.5 * (witnesses[2, k] - witnesses[1, k]))
        if GAPS[k] > widest or (scores[k] < beyond and SKIRT * GAPS[k] > widest):
            beyond, scores[k] = max(beyond, scores[k]), -EXCLUDED
    return scores, false_beat


@kernel
def audibility(values: NDArray, noise: NDArray, centres: NDArray, higher: float) -> NDArray[np.float64]:
    """How much each partial is worth listening to, from a few dozen points; 0 if it is not heard."""
    strengths, count = np.zeros(LANES), 0
    for j in range(0, len(noise), 1 + len(noise) // 24):
        count += noise[j] < math.inf
        for n in range(LANES):
            strengths[n] += log(1 + (values[j, n].real ** 2 + values[j, n].imag ** 2) / noise[j])
    for n in range(LANES):
        strengths[n] *= (centres[n] > 0) / max(count, 1)
        strengths[n] = strengths[n] + higher * math.log(n + 1) if strengths[n] >= AUDIBLE else 0.0
    return strengths


@leaf
def _score(sums: NDArray, first: int, cycles: float, points: float, whole: float) -> None:
    """From a vector of beats' mean squares, the last in `sums`, fill the others with their scores and their sight."""
    for lane in range(LANES):
        rate, depth = GAPS[np.uintp(first) + np.uintp(lane)] * cycles, sums[2 * LANES + lane]
        beats = rate * points
        sight = (rate < 0.48) / (1 + (SHOWS / beats) ** 4)
        sway = RIPPLE + (SWAY + OTHER * max(whole - depth, 0.0)) / (1.5 * min(beats, 2 * COHERENT))
        odds = sway / (sway + DEEP) * ((TAILS + depth / sway) / (TAILS + depth / (sway + DEEP))) ** 5  # TAILS + 1
        score = sight * log(ABSENT + (1 - ABSENT) * odds)
        sums[lane] = score * sight if score < 0 else score  # the decay may have swallowed a slow beat
        sums[LANES + lane] = sight


@_summing
def _level(values: NDArray, n: int, noise: NDArray, curves: NDArray) -> float:
    """Fill `curves` with a partial's weighted level less its decay, the weights, and three curves that span a decay.

    The last two rows are its power and its noise. Returns the number of points over which the weights are spread.
    """
    for j in range(len(noise)):
        curves[1, j] = heard = noise[j] < math.inf
        curves[6, j] = noise[j] if heard else 1.0
        curves[5, j] = values[j, n].real ** 2 + values[j, n].imag ** 2 + curves[6, j]
    for j in range(len(noise)):
        curves[0, j] = curves[1, j] * log(curves[5, j])
    _take_off_decay(curves)
    weights = moment = square = 1e-9
    for j in range(len(noise)):
        usual = curves[5, j] * fall(curves[0, j])
        weight = curves[1, j] * (max(usual - curves[6, j], 0.0) / (usual + CLEAR * curves[6, j]) + 1e-4)
        curves[0, j], curves[1, j] = math.sqrt(weight) * log(curves[5, j] + NULL_FLOOR * usual), math.sqrt(weight)
        weights, moment, square = weights + weight, moment + weight * j, square + weight * j * j
    _take_off_decay(curves)
    return math.sqrt(12 * max(square / weights - (moment / weights) ** 2, 1e-9))


@_summing
def _take_off_decay(curves: NDArray) -> None:
    """Make rows 2 to 4 an orthonormal basis of the weighted parabolas, and take them off row 0."""
    count = curves.shape[1]
    for j in range(count):
        x = j * (2 / count) - 1
        curves[2, j], curves[3, j], curves[4, j] = curves[1, j], curves[1, j] * x, curves[1, j] * x * x
    for row in range(2, 5):
        squares = 1e-12
        for j in range(count):
            squares += curves[row, j] ** 2
        for j in range(count):
            curves[row, j] *= 1 / math.sqrt(squares)
        for other in (0, 3, 4):
            if other == 0 or other > row:
                product = 0.0
                for j in range(count):
                    product += curves[row, j] * curves[other, j]
                for j in range(count):
                    curves[other, j] -= product * curves[row, j]


@leaf
def _correlate(curves: NDArray, count: int, pieces: int, first: int, cycles: float, sums: NDArray) -> float:
    """Fit a vector of beats to each piece of the first `count` points.

    Fills the last vector of `sums` with their mean squares, and returns that of the level.
    """
    step_re, step_im = phasors(curves, cycles, 0.0, load(GAPS, first))
    re, im = like(curves, 1.0), like(curves, 0.0)
    store(sums, 2 * LANES, im)
    weights = squares = 1e-9
    for piece in range(pieces):
        yc = ys = cc = cs = ac = as_ = bc = bs = dc = ds = like(curves, 0.0)
        own = 1e-9
        for j in range(piece * count // pieces, (piece + 1) * count // pieces):
            y, weight, a, b, d = curves[0, j], curves[1, j], curves[2, j], curves[3, j], curves[4, j]
            c, s = re * weight, im * weight
            yc, ys, cc, cs = yc + c * y, ys + s * y, cc + c * c, cs + c * s
            ac, as_, bc, bs, dc, ds = ac + c * a, as_ + s * a, bc + c * b, bs + s * b, dc + c * d, ds + s * d
            own, squares = own + weight * weight, squares + y * y
            re, im = times(re, im, step_re, step_im)
        ridge, weights = 0.01 * own, weights + own  # a beat that the decay could mimic would be implausibly deep
        ss = own - cc - as_ * as_ - bs * bs - ds * ds + ridge
        cc, cs = cc - ac * ac - bc * bc - dc * dc + ridge, cs - ac * as_ - bc * bs - dc * ds
        store(sums, 0, ss * yc * yc - 2 * cs * yc * ys + cc * ys * ys)
        store(sums, LANES, cc * ss - cs * cs)
        for lane in range(LANES):
            sums[2 * LANES + lane] += sums[lane] / (sums[LANES + lane] + 1e-30)
    store(sums, 2 * LANES, load(sums, 2 * LANES) * (1 / weights))
    return squares / weights
