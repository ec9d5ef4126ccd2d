import numpy as np
import pytest

from engine.sparse.hashing import hash_to_bins
from engine.sparse.problem import Problem
from engine.sparse.residual import energy, residual_of
from engine.sparse.sampling import SignalReader
from engine.sparse.tuned.design import design_bank
from engine.sparse.tuned.fitting import read_bank
from engine.sparse.tuned.rounds import climb, locate_in_rounds


def test_the_ladder_is_climbed_to_where_a_search_of_every_frequency_ends():
    rng = np.random.default_rng(0)
    delays = np.append(0, 3.7 ** np.arange(-5.0, 1))
    grid = np.arange(-300, 300, 0.01)
    waves = np.exp(-2j * np.pi * np.outer(grid, delays))
    for frequency in rng.uniform(-250, 250, 20):
        values = (0.2 - 0.7j) * np.exp(2j * np.pi * frequency * delays + 0.1j * rng.standard_normal(7))
        assert climb(values, delays) == pytest.approx(grid[np.abs(waves @ values).argmax()], abs=0.06)


@pytest.mark.parametrize(("real", "frequency"), [(False, -987_654_321.25), (False, 3.5), (True, 123_456_789.75)])
def test_all_stages_locate_a_lone_tone_as_one_peak_with_its_energy(real, frequency):
    def signal(times):
        return (np.cos if real else lambda phases: np.exp(1j * phases))(2 * np.pi * frequency * times + 1)

    problem = Problem(4, 2.0**30, 1.0, 100.0, real)
    samples, _ = read_bank(SignalReader(signal, problem), problem, design_bank(problem, None, np.random.default_rng(0)))
    residual = residual_of(samples)
    peaks = locate_in_rounds(residual, hash_to_bins(residual.values), 0.0 if real else -(2.0**30), 2.0**30, 0.0)
    assert list(peaks[:, 0]) == pytest.approx([frequency], rel=0, abs=0.1)
    assert peaks[0, 1] == pytest.approx(energy(residual), rel=0.2)
