"""How far a recovery is from the truth, in the paper's measures, and how near it could be."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.experiments.signals import KnownSignal
from engine import Recovery

TOLERANCE_HZ = 1.0  # the paper's ν
MOST_FISHER_SAMPLERS = 200  # of a larger bank, an even selection stands for the rest


@dataclass(frozen=True, slots=True)
class Constants:
    """Each error of Theorems 1 and 2, divided by what the theorem says that it is at most a constant times.

    N² is the mean square of g alone. Leaving out the paper's δ·Σ|v|² can only make a constant larger.
    """

    frequency: float  # the largest |f′ − f|·T|v|/N
    amplitude: float  # the largest |v′ − v|/N
    total: float  # the sum of each tone's mean square error, over N²
    signal: float  # the mean square of x′ − x, over N²


def frequency_errors(found: Recovery, truth: KnownSignal) -> NDArray[np.float64]:
    """For each true tone, the distance in hertz to the nearest that was found, or infinity."""
    return np.abs(truth.tones.frequencies[:, None] - found.frequencies).min(axis=1, initial=np.inf)


def succeeded(found: Recovery, truth: KnownSignal) -> bool:
    """Whether every tone was found within 1 Hz or, for tones closer than 4 Hz, a quarter of their separation."""
    return bool(frequency_errors(found, truth).max() <= min(TOLERANCE_HZ, truth.scenario.problem.separation / 4))


def constants(found: Recovery, truth: KnownSignal) -> Constants:
    """A tone with nothing found within η/2 counts as found with no amplitude, 1/T away."""
    problem, (frequencies, amplitudes) = truth.scenario.problem, truth.tones
    guesses, values = frequencies + 1 / problem.duration, np.zeros_like(amplitudes)
    for i in np.flatnonzero(frequency_errors(found, truth) < problem.separation / 2):
        nearest = np.abs(found.frequencies - frequencies[i]).argmin()
        guesses[i], values[i] = found.frequencies[nearest], found.amplitudes[nearest]

    def error(first: tuple[NDArray, NDArray], second: tuple[NDArray, NDArray]) -> float:
        difference = np.append(first[0], second[0]), np.append(first[1], -second[1])
        return mean_square(*difference, problem.duration, real=problem.real)

    level = np.sqrt(truth.noise_power)
    total = sum(error((guesses[i], values[i]), (frequencies[i], amplitudes[i])) for i in range(problem.k))
    signal = error((found.frequencies, found.amplitudes), truth.smooth_part) + truth.white_power
    return Constants(
        frequency=np.max(np.abs((guesses - frequencies) * amplitudes)) * problem.duration / level,
        amplitude=np.max(np.abs(values - amplitudes)) / level,
        total=total / truth.noise_power,
        signal=signal / truth.noise_power,
    )


def mean_square(frequencies: NDArray, amplitudes: NDArray[np.complex128], duration: float, *, real: bool) -> float:
    """The mean square over [0, T] of Σ v·exp(2πift), or of its real part, in closed form. f may be complex."""
    if real:
        frequencies = np.append(frequencies, -frequencies.conj())
        amplitudes = np.append(amplitudes, amplitudes.conj()) / 2
    gaps = (frequencies[:, None] - frequencies.conj()) * duration
    return max(0.0, float((amplitudes @ (np.exp(1j * np.pi * gaps) * np.sinc(gaps)) @ amplitudes.conj()).real))


def cramer_rao_variances(found: Recovery, truth: KnownSignal) -> NDArray[np.float64]:
    """The least variance of each frequency, for an unbiased estimate from the samples read, under white noise.

    It comes from the full Fisher matrix of all the tones' frequencies and complex values.
    """
    samplers = found.samplers[:: -(-len(found.samplers) // MOST_FISHER_SAMPLERS)]
    problem, (frequencies, amplitudes) = truth.scenario.problem, truth.tones
    fisher = np.zeros((3 * problem.k, 3 * problem.k))
    for sampler in samplers:
        times = sampler.times()[:, None]
        waves = np.exp(2j * np.pi * times * frequencies)
        slopes = np.hstack([2j * np.pi * times * amplitudes * waves, waves, 1j * waves])
        fisher += slopes.real.T @ slopes.real if problem.real else 2 * (slopes.conj().T @ slopes).real
    fisher *= found.samples_read / sum(sampler.length for sampler in samplers)
    return truth.noise_power * np.diag(np.linalg.inv(fisher))[: problem.k]
