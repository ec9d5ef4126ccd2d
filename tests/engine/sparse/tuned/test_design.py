import numpy as np
import pytest

from engine.sparse.problem import Problem
from engine.sparse.tuned.design import LEAST_VOTE_SHARE, default_samples, design_bank, needs_rounds


@pytest.mark.parametrize("seed", range(60))
def test_any_bank_keeps_to_its_budget_and_duration(seed):
    rng = np.random.default_rng(seed)
    k, duration = int(2 ** rng.uniform(0, 9)), 10 ** rng.uniform(-6, 6)
    problem = Problem(k, 2 * k * 2 ** rng.uniform(0, 24) / duration, duration, 2 / duration, bool(seed % 2))
    budget = int(default_samples(problem) * rng.uniform(LEAST_VOTE_SHARE, 4)) + 1
    bank = design_bank(problem, budget, rng)
    assert 0.9 * budget < sum(stage.length * len(stage.firsts) for stage in bank) <= budget
    assert len({stage.period for stage in bank}) == len(bank)
    for stage in bank:
        assert 0 <= stage.firsts[0] <= stage.firsts[-1] + (stage.length - 1) * stage.period <= duration
        assert (np.diff(stage.firsts) > 0).all()


def test_a_ladder_climbs_from_a_delay_that_spans_the_band_to_the_period():
    for stage in design_bank(Problem(10, 2.0**30, 1.0, 1000.0), None, np.random.default_rng(0)):
        delays = np.append(stage.firsts[1:] - stage.firsts[0], stage.period)
        assert delays[0] < 1 / 2.0**31
        assert (delays[1:] / delays[:-1] < 5).all()


def test_samples_grow_as_k_log_ft():
    def samples(k, bits):
        return default_samples(Problem(k, 2.0**bits, 1.0, 10.0))

    assert samples(10, 30) < 8000
    assert samples(10, 40) < 2.5 * samples(10, 20)
    assert samples(100, 30) < 10 * samples(10, 30)


def test_audio_takes_one_vote_and_a_large_ft_takes_rounds():
    assert not needs_rounds(Problem(5, 20_000.0, 1.0, 30.0, real=True))
    assert needs_rounds(Problem(2000, 2.0**17, 1.0, 30.0))
