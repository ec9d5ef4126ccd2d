import pytest

from engine.ear.exam import score_tuning, tolerance

PERFECT = dict.fromkeys(range(21, 109), 0.0)


def scores(cents, spreads=None):
    return {section.name: section.score for section in score_tuning(cents, spreads or {}).sections}


def test_the_exam_allows_one_cent_in_the_middle_and_six_at_the_ends():
    assert [tolerance(key) for key in (21, 35, 36, 48, 71, 72, 84, 96, 108)] == [6, 6, 3, 1, 1, 2, 3, 6, 6]


def test_two_cents_fail_in_the_middle_but_not_at_the_top():
    found = scores(PERFECT | {60: 2.0, 100: 2.0})
    assert (found["Temperament"], found["High treble"]) == pytest.approx((100 * 12 / 13, 100))


def test_a_good_tuning_at_the_wrong_pitch_fails_on_pitch_alone():
    result = score_tuning(dict.fromkeys(PERFECT, 4.0), {})
    assert [section.name for section in result.sections if not section.passed] == ["Pitch"]
    assert not result.passed


def test_a_lone_key_is_not_excused_as_the_overall_pitch():
    assert scores({57: 3.0}) == {"Temperament": 0, "Midrange": 0}


def test_unisons_are_scored_by_their_spread():
    assert scores({}, {60: 0.4, 61: 1.6}) == {"Unisons": 50}


def test_nothing_played_is_no_pass():
    assert score_tuning(PERFECT, {}).passed
    assert not score_tuning({}, {}).passed
