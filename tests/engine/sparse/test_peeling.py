"""Each step of the tuned recovery against a direct computation, and the whole against known tones."""

import numpy as np
import pytest

from engine.sparse.checking import check
from engine.sparse.hashing import hash_to_bins
from engine.sparse.locating import GRID_STEP, locate, vote
from engine.sparse.peeling import carry, no_tones, peel, tones_of
from engine.sparse.polishing import Limits, polish
from engine.sparse.residual import NO_TONE, correlate, energy, residual_of, subtract
from engine.values.tones import Tones
from hardware.bank import SamplerBank
from hardware.layout import design_layout

RATE = 48_000
LIMITS = Limits(20.0, 7000.0, -5.0, 60.0, 0.0, 160, 30.0, 20.0, 0.0)


def bank_hearing(tones, noise=0.0, seed=0):
    bank = SamplerBank(design_layout(RATE), 1.0)
    sound = tones(np.arange(RATE) / RATE) + np.random.default_rng(seed).normal(0, noise, RATE)
    bank.feed(sound.astype(np.float32))
    return bank


def random_tones(count, seed):
    rng = np.random.default_rng(seed)
    frequencies = np.sort(rng.choice(np.arange(300, 5000, 20), count, replace=False)) + rng.uniform(0, 10, count)
    amplitudes = rng.uniform(0.2, 1, count) * np.exp(2j * np.pi * rng.random(count))
    return Tones(frequencies, rng.uniform(0, 3, count), amplitudes, 0.5)


def last_half(bank):
    return bank.window(RATE // 2, RATE)


def flat(samples, values):
    return samples._replace(values=values).points()[1]


@pytest.mark.parametrize("seed", range(5))
def test_subtract_takes_off_exactly_the_tone(seed):
    samples, tone = last_half(bank_hearing(random_tones(3, 0))), random_tones(1, seed)
    residual = residual_of(samples)
    subtract(residual, (tone.frequencies[0], tone.decays[0], tone.amplitudes[0]), NO_TONE)
    times, values = samples.points()
    assert flat(samples, residual.values) == pytest.approx(values - tone(times), abs=2e-4)
    assert energy(residual) == pytest.approx(np.sum((values - tone(times)) ** 2), rel=1e-4)


def test_correlate_is_the_projection_on_the_tone():
    samples = last_half(bank_hearing(random_tones(3, 0)))
    times, values = samples.points()
    tone = np.exp((2j * np.pi * 1234.5 - 2.0) * (times - samples.start))
    amplitude, _, unit_energy, centre, _ = correlate(residual_of(samples), 1234.5, 2.0)
    assert amplitude == pytest.approx(2 * np.vdot(tone, values) / np.vdot(tone, tone), rel=2e-3)
    assert unit_energy == pytest.approx(np.vdot(tone, tone).real / 2, rel=1e-3)
    assert centre == pytest.approx(np.average(times - samples.start, weights=abs(tone) ** 2), rel=1e-3)


def test_a_tone_hashes_to_its_frequency_modulo_the_samplers_rate():
    samples = last_half(bank_hearing(Tones(np.array([2500.0]), np.zeros(1), np.ones(1, complex), 0.0)))
    bins = abs(hash_to_bins(samples.values))
    folded = abs((2500.0 * samples.periods + 0.5) % 1 - 0.5)
    assert bins.argmax(axis=1) == pytest.approx(folded * 2 * (bins.shape[1] - 1), abs=0.51)


def test_the_vote_is_the_coherent_sum_over_all_samples():
    samples = last_half(bank_hearing(random_tones(4, 1)))
    times, values = samples.points()
    votes = vote(residual_of(samples), hash_to_bins(samples.values), 200.0, 5200.0)
    grid = 200.0 + np.arange(len(votes)) * GRID_STEP / samples.duration
    direct = 2 * abs(np.exp(-2j * np.pi * np.outer(grid[::3], times)) @ values) ** 2 / len(values)
    assert np.corrcoef(votes[::3], direct)[0, 1] > 0.97


@pytest.mark.parametrize("seed", range(8))
def test_the_loudest_vote_is_the_tone_and_not_an_alias(seed):
    tone = random_tones(1, seed)
    samples = last_half(bank_hearing(tone, noise=0.3, seed=seed))
    peaks = locate(residual_of(samples), hash_to_bins(samples.values), 20.0, 7000.0, 0.5)
    assert peaks[0, 0] == pytest.approx(tone.frequencies[0], abs=0.5)


@pytest.mark.parametrize(("count", "seed"), [(1, 0), (5, 1), (20, 2), (60, 3)])
def test_k_is_found_with_each_frequency_decay_and_amplitude(count, seed):
    truth = random_tones(count, seed)
    bank = bank_hearing(truth, noise=0.01, seed=seed)
    residual = residual_of(last_half(bank))
    table = polish(residual, peel(residual, no_tones(), LIMITS, rounds=12), LIMITS, 6)
    found = tones_of(table, 0.5)
    gains = bank.front_end.response(truth.frequencies)
    assert found.frequencies == pytest.approx(truth.frequencies, abs=0.02)
    assert found.decays == pytest.approx(truth.decays, abs=0.1)
    assert found.amplitudes == pytest.approx(truth.amplitudes * gains, abs=0.015)


def test_when_two_tones_become_one_it_explains_what_both_did():
    truth = random_tones(1, 0)
    residual = residual_of(last_half(bank_hearing(truth)))
    whole = energy(residual)
    halves = polish(residual, peel(residual, no_tones(), LIMITS, rounds=1), LIMITS, 4).repeat(2)
    halves["frequency"] += [-0.05, 0.05]
    halves["amplitude"] /= 2
    halves["energy"] /= 4
    residual = residual_of(last_half(bank_hearing(truth)))
    assert len(polish(residual, carry(residual, halves, 0.0), LIMITS, 1)) == 1
    assert energy(residual) < 1e-4 * whole


def test_noise_holds_no_tones():
    residual = residual_of(last_half(bank_hearing(random_tones(0, 0), noise=0.1)))
    assert len(peel(residual, no_tones(), LIMITS, rounds=3)) == 0


def test_carried_tones_predict_the_next_window_and_the_check_sampler():
    bank = bank_hearing(random_tones(10, 4), noise=0.003)
    residual = residual_of(bank.window(RATE // 2, 9 * RATE // 10))
    table = polish(residual, peel(residual, no_tones(), LIMITS, rounds=6), LIMITS, 4)
    later = residual_of(bank.window(6 * RATE // 10, RATE))
    before = energy(later)
    checked = check(bank.ring, 6 * RATE // 10, RATE, carry(later, table, 0.1), 0.1)
    assert energy(later) < 1e-4 * before
    assert 0 < checked.middle_error < checked.error < 1e-4 * checked.sound
