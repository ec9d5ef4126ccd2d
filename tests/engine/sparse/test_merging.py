import numpy as np
import pytest

from engine.sparse.merging import PureTones, intersect, merged_stages, prune


def tones(*pairs):
    return PureTones(np.array([f for f, _ in pairs], float), np.array([v for _, v in pairs], complex))


def test_a_cluster_with_a_quorum_becomes_its_median_and_a_smaller_one_is_dropped():
    stages = [tones((100.2, 1 + 5j), (500, 9)), tones((99.9, 90 + 2j), (500.1, 9)), tones((100.0, 2 + 1j)), tones()]
    merged = merged_stages(stages, separation=10, quorum=3)
    assert (list(merged.frequencies), list(merged.amplitudes)) == ([100.0], [2 + 2j])


def test_guesses_spread_wider_than_a_tenth_of_the_separation_are_no_cluster():
    assert len(merged_stages([tones((f, 1)) for f in (100, 100.7, 101.4)], separation=10, quorum=3).frequencies) == 0


def test_tones_a_separation_apart_are_each_merged_once():
    rng = np.random.default_rng(0)
    truth = np.arange(-30.0, 31, 10)
    stages = [PureTones(truth + rng.uniform(-0.4, 0.4, 7), np.ones(7, complex)) for _ in range(9)]
    assert merged_stages(stages, separation=10, quorum=4).frequencies == pytest.approx(truth, abs=0.3)


def test_intersection_keeps_the_first_runs_values_where_the_second_agrees():
    kept = intersect(tones((1, 1), (50, 2), (90, 3)), tones((50.9, 7), (91.1, 8)), separation=10)
    assert (list(kept.frequencies), list(kept.amplitudes)) == ([50], [2])
    assert len(intersect(tones((1, 1)), tones(), separation=10).frequencies) == 0


def test_prune_keeps_the_largest_in_order_of_frequency():
    found = tones((40, -3), (10, 0.1), (20, 2j), (30, 0))
    assert list(prune(found, 2).frequencies) == [20, 40]
    assert list(prune(found, 9).frequencies) == [10, 20, 40]
