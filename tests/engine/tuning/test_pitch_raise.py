import numpy as np
import pytest

from engine.tuning.keyboard import KEYS
from engine.tuning.pitch_raise import plan_pitch_raise
from hardware.errors import AliquotError


def evenly(cents):
    return dict.fromkeys(KEYS[::3], cents)


def test_wound_strings_are_overpulled_less_than_plain_ones():
    plan = plan_pitch_raise(evenly(-40), bass_break=50)
    shares = np.array(plan.overpull) / 40
    assert shares[:29] == pytest.approx(0.15)
    assert (shares[29], shares[-1]) == pytest.approx((0.25, 0.33))
    assert plan.needed
    assert not plan.warnings


def test_overpull_follows_the_neighbourhood_and_not_one_slipped_string():
    survey = {midi: -10.0 if midi < 72 else -40.0 for midi in KEYS}
    plan, slipped = plan_pitch_raise(survey), plan_pitch_raise(survey | {55: -150.0})
    assert plan.overpull[KEYS.index(100)] == pytest.approx(13.2, abs=0.2)
    assert plan.overpull[KEYS.index(50)] == pytest.approx(2.6, abs=0.2)
    assert slipped.overpull == pytest.approx(plan.overpull)


def test_cap_holds_and_a_very_flat_piano_gets_a_warning():
    plan = plan_pitch_raise(evenly(-200), cap=25)
    assert max(plan.overpull) == 25
    assert plan.capped == tuple(KEYS)
    assert "may break" in plan.warnings[0]
    assert "second pass" in plan.warnings[1]
    with pytest.raises(AliquotError, match="0 to 50"):
        plan_pitch_raise(evenly(-200), cap=51)


def test_old_strings_are_spared():
    plan = plan_pitch_raise(evenly(-45), old_strings=True)
    assert max(plan.overpull) == 10
    assert "Old strings" in plan.warnings[0]


def test_sharp_piano_is_let_down_past_its_targets():
    assert max(plan_pitch_raise(evenly(20)).overpull) < 0


@pytest.mark.parametrize("survey", [{}, {69: -2.0}])
def test_piano_at_pitch_or_not_surveyed_needs_no_raise(survey):
    plan = plan_pitch_raise(survey)
    assert not plan.needed
    assert max(plan.overpull) < 1
