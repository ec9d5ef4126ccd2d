from dataclasses import replace

import numpy as np
import pytest

from app.experiments.scoring import constants, cramer_rao_variances, succeeded
from app.experiments.signals import PIANO, KnownSignal, Noise, Scenario
from engine import Recovery
from engine.sparse.problem import Problem
from engine.sparse.sampling import RegularSampler


def guess(truth, shift=0.0, gain=1.0, samplers=()):
    frequencies, amplitudes = truth.tones
    read = sum(sampler.length for sampler in samplers)
    return Recovery(frequencies + shift, amplitudes * gain, truth.scenario.problem.real, read, samplers)


@pytest.mark.parametrize("noise", Noise)
@pytest.mark.parametrize("real", [False, True])
def test_constants_agree_with_sums_over_a_fine_grid(noise, real):
    truth = KnownSignal(Scenario(Problem(3, 50.0, 2.0, 5.0, real), 20, noise), 0)
    found, times = guess(truth, 0.02, 0.9), np.linspace(0, 2, 40_000)
    largest, level = np.abs(truth.tones.amplitudes).max(), np.sqrt(truth.noise_power)
    errors = np.exp(2j * np.pi * np.outer(times, truth.tones.frequencies)) * truth.tones.amplitudes
    errors *= (0.9 * np.exp(2j * np.pi * 0.02 * times) - 1)[:, None]
    measured = constants(found, truth)
    assert measured.frequency == pytest.approx(0.02 * 2 * largest / level)
    assert measured.amplitude == pytest.approx(0.1 * largest / level)
    total = np.mean(np.abs(errors.real if real else errors) ** 2, axis=0).sum()
    assert measured.total == pytest.approx(total / level**2, rel=1e-3)
    assert measured.signal == pytest.approx(np.mean(np.abs(found(times) - truth(times)) ** 2) / level**2, rel=0.02)


def test_a_missed_tone_fails_the_trial_and_costs_all_its_energy():
    truth = KnownSignal(PIANO, 0)
    assert succeeded(guess(truth, 0.99), truth)
    assert not succeeded(guess(truth, np.array([0, 0, 1.01, 0, 0])), truth)
    nothing = replace(guess(truth), frequencies=np.empty(0), amplitudes=np.empty(0, complex))
    assert not succeeded(nothing, truth)
    assert constants(nothing, truth).total == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize(("real", "factor"), [(False, 6), (True, 24)])
def test_cramer_rao_bound_is_the_textbooks_for_one_tone_on_an_even_grid(real, factor):
    truth = KnownSignal(Scenario(Problem(1, 400.0, 1.0, 200.0, real), 10), 0)
    expected = factor * truth.noise_power / (np.abs(truth.tones.amplitudes) ** 2 * (2 * np.pi) ** 2 * 1000)
    found = guess(truth, samplers=(RegularSampler(0.0, 1e-3, 1000),))
    assert cramer_rao_variances(found, truth) == pytest.approx(expected, rel=0.02)
