"""Each of the paper's procedures against a direct computation."""

import numpy as np
import pytest

from engine.sparse.problem import Problem
from engine.sparse.published.hashing import Hash, hash_to_bins
from engine.sparse.published.locating import count_votes, locate_inner, locate_k_signal
from engine.sparse.published.parameters import choose_parameters
from engine.sparse.published.stages import noisy_k_sparse_cfft, one_stage
from engine.sparse.sampling import SignalReader

PROBLEM = Problem(k=2, max_frequency=1e6, duration=0.5, separation=2000.0)
PARAMETERS = choose_parameters(PROBLEM, delta=1e-6)
FREQUENCIES = np.array([-712_345.678, 31_415.926])
VALUES = np.array([0.6 - 0.3j, -0.2 + 0.9j])


def two_tones(times):
    return np.exp(2j * np.pi * np.outer(times, FREQUENCIES)) @ VALUES


def clean_hash(rng):
    """One in which neither tone collides or has a large offset."""
    while True:
        hashing = Hash.draw(PARAMETERS, rng)
        if len(set(hashing.bin(FREQUENCIES))) == 2 and not hashing.large_offset(FREQUENCIES).any():
            return hashing


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def reader():
    return SignalReader(two_tones, PROBLEM)


def test_hash_to_bins_is_the_windowed_sum_of_the_permuted_signal(rng):
    def chirp(times):
        return np.exp(3e5j * times**2) + times

    hashing, a = Hash.draw(PARAMETERS, rng), 4321.25
    steps = np.arange(len(PARAMETERS.window)) - len(PARAMETERS.window) // 2
    permuted = chirp(hashing.sigma * (steps + a)) * np.exp(-2j * np.pi * hashing.sigma * hashing.b * steps)
    waves = np.exp(-2j * np.pi * np.outer(np.arange(PARAMETERS.bins), steps) / PARAMETERS.bins)
    hashed = hash_to_bins(SignalReader(chirp, PROBLEM), hashing, np.array([a]))[0]
    assert hashed == pytest.approx(waves @ (PARAMETERS.window * permuted), abs=1e-8)


def test_a_lone_tone_fills_its_bin_with_the_phase_of_the_lemma_and_no_other(reader, rng):
    for _ in range(10):
        hashing = clean_hash(rng)
        a = rng.uniform(*hashing.offsets())
        expected = np.zeros(PARAMETERS.bins, complex)
        expected[hashing.bin(FREQUENCIES)] = VALUES * np.exp(2j * np.pi * hashing.sigma * a * FREQUENCIES)
        assert hash_to_bins(reader, hashing, np.array([a]))[0] == pytest.approx(expected, abs=2e-3)


def test_a_burst_of_noise_weighs_in_the_bins_as_its_mean_square_does(rng):
    """The noise lemma. It fails if a is drawn from [0, 1], since every sample then falls in this burst."""
    reader = SignalReader(lambda times: (times < 0.2) * np.exp(2j * np.pi * 5e4 * times), PROBLEM)
    energies = []
    for _ in range(40):
        hashing = Hash.draw(PARAMETERS, rng)
        energies.append(np.sum(np.abs(hash_to_bins(reader, hashing, rng.uniform(*hashing.offsets(), 5))) ** 2) / 5)
    assert np.mean(energies) == pytest.approx(0.4, abs=0.12)


def test_bad_events_are_as_rare_as_claimed(rng):
    hashes = [Hash.draw(PARAMETERS, rng) for _ in range(3000)]
    neighbours = np.array([1000.0, 1000.0 + PROBLEM.separation])
    assert all(len(set(hashing.bin(neighbours))) == 2 for hashing in hashes)
    collisions = np.mean([len(set(hashing.bin(FREQUENCIES))) == 1 for hashing in hashes])
    assert collisions == pytest.approx(1 / PARAMETERS.bins, abs=0.015)
    assert np.mean([hashing.large_offset(FREQUENCIES) for hashing in hashes]) == pytest.approx(0.1, abs=0.015)


def test_votes_go_to_every_fold_and_its_neighbours(rng):
    regions, turns, slopes = 60, rng.random((5, 30)), rng.uniform(0.03, 0.06, (5, 1))
    tally = np.zeros((30, regions), int)
    for vote, j in np.ndindex(turns.shape):
        for fold in range(-2, 10):
            region = int(np.floor((turns[vote, j] + fold) / slopes[vote, 0]))
            tally[j, max(region - 1, 0) : max(region + 2, 0)] += 1
    winners, votes = count_votes(turns, slopes, regions)
    assert list(votes) == list(tally.max(axis=1)) == list(tally[np.arange(30), winners])


@pytest.mark.parametrize(("last", "tolerance"), [(False, 1.5 * 1000 / 100), (True, 0.01)])
def test_locate_inner_finds_the_region_and_in_the_last_round_the_frequency(reader, rng, last, tolerance):
    hashing = clean_hash(rng)
    bins = hashing.bin(FREQUENCIES)
    centres = np.full(PARAMETERS.bins, np.nan)
    centres[bins] = FREQUENCIES + np.array([-493.0, 212.0])
    beta = 100 * 0.125 / (2 * hashing.sigma * 1000)
    located = locate_inner(reader, hashing, rng, centres, 1000.0, beta=beta, regions=100, last=last)
    assert located[bins] == pytest.approx(FREQUENCIES, abs=tolerance)
    assert np.isnan(np.delete(located, bins)).all()


def test_locate_k_signal_finds_negative_frequencies_too_far_within_one_over_t(reader, rng):
    for _ in range(5):
        hashing = clean_hash(rng)
        assert locate_k_signal(reader, hashing, rng)[hashing.bin(FREQUENCIES)] == pytest.approx(FREQUENCIES, abs=1e-3)


def test_one_stage_reports_each_tone_once_with_its_value_at_time_zero(reader, rng):
    tones = one_stage(reader, clean_hash(rng), rng)
    loud = tones.take(np.abs(tones.amplitudes) > 0.01)
    order = np.argsort(loud.frequencies)
    assert loud.frequencies[order] == pytest.approx(FREQUENCIES, abs=1e-3)
    assert loud.amplitudes[order] == pytest.approx(VALUES, abs=5e-3)


def test_a_run_takes_half_of_the_planned_samples_all_within_the_duration(reader, rng):
    parameters = choose_parameters(PROBLEM, delta=0.1)
    assert len(noisy_k_sparse_cfft(reader, parameters, rng)) == parameters.stages
    assert 2 * sum(sampler.length for sampler in reader.samplers) == parameters.samples
    assert all(sampler.times()[0] >= 0 and sampler.times()[-1] <= PROBLEM.duration for sampler in reader.samplers)


def test_samples_grow_as_the_log_of_ft():
    small, large = (choose_parameters(Problem(5, 2.0**bits, 1.0, 1000.0)).samples for bits in (15, 30))
    assert small < large <= 2 * small


def test_delta_alpha_and_c_each_change_the_plan():
    usual = choose_parameters(PROBLEM)
    assert len(choose_parameters(PROBLEM, delta=1e-8).window) > 2 * len(usual.window)
    assert len(choose_parameters(PROBLEM, alpha=0.2).window) < 0.6 * len(usual.window)
    assert choose_parameters(PROBLEM, approximation=1000).votes < usual.votes


def test_default_delta_and_alpha_give_way_to_a_short_duration():
    piano = choose_parameters(Problem(5, 4200.0, 1.0, 30.0, real=True))
    assert (piano.delta, piano.alpha) == (0.1, 0.2)
    assert 2 * len(piano.window) / (piano.bins * 30.0) < 0.75
