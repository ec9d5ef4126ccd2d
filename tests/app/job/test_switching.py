import numpy as np
import pytest

from app.job.switching import Switching
from engine.values.frames import Frame, Note


@pytest.fixture
def player(bare_player):
    return bare_player


def stepwise(player, key):
    player.switcher.choose(Switching.STEPWISE)
    player.switcher.select(key)


def test_automatic_follows_any_key_and_locks_nothing(player):
    for key in (40, 90, 41):
        player.play(key, 10)
        assert (player.switcher.key, player.switcher.lock) == (key, None)


def test_locked_stays_whatever_is_played(player):
    player.switcher.choose(Switching.LOCKED)
    player.play(70, 0)
    assert player.switcher.lock == 69


@pytest.mark.parametrize("flat", [0, -50, -100, -180, 60])
@pytest.mark.parametrize("keys", [range(21, 109), range(108, 20, -1)])
def test_stepwise_keeps_count_along_a_piano_far_from_pitch(player, flat, keys):
    rng = np.random.default_rng(0)
    stepwise(player, keys[0])
    for key in keys:
        cents = flat + rng.uniform(-12, 12)
        for _ in range(2):
            player.play(key, cents, seconds=0.2)
            assert player.switcher.lock == key


@pytest.mark.parametrize(("flat", "keys"), [(-60, range(60, 80)), (-100, range(80, 60, -1))])
def test_stepwise_follows_a_pitch_raise_with_its_unisons(player, flat, keys):
    stepwise(player, keys[0])
    for key in keys:
        for _string in range(3):
            player.play(key, flat, seconds=0.2)
            assert player.switcher.key == key
            player.play(key, flat, flat, 0)
            player.play(key, 0, seconds=0.2)
            assert player.switcher.key == key


def test_stepwise_waits_to_be_told_when_the_next_key_sounds_where_this_one_is(player):
    stepwise(player, 100)
    player.play(100, -100, -100, 0)
    player.play(101, -100)
    assert player.switcher.key == 100
    player.switcher.step(1)
    player.play(101, -100)
    assert player.switcher.key == 101


def test_stepwise_stays_with_a_pin_that_was_turned_on_after_its_note_had_died(player):
    stepwise(player, 40)
    player.play(40, -110, -110, -45)
    player.play(40, -5)
    assert player.switcher.key == 40
    player.switcher.step(1)
    player.play(41, -110)
    player.play(41, -5)
    assert player.switcher.key == 41


def test_stepwise_is_not_moved_by_an_octave_check(player):
    stepwise(player, 60)
    for key in (60, 48, 72, 60):
        player.play(key, -80)
        assert player.switcher.key == 60


def test_steps_stop_at_the_ends_of_the_keyboard(player):
    stepwise(player, 22)
    player.switcher.step(-12)
    assert player.switcher.key == 21


def test_the_key_in_hand_is_the_one_on_the_meter_whatever_sounds_after_it(player):
    tuned, stray = Note(57, 220, 0, 0.1, start=0, amplitude=0.1), Note(64, 330, 0, 0.1, start=0.5, amplitude=0.01)
    player.switcher.hear(Frame(0.6, 0.5, (tuned, stray), None, None, None, None, focus=57), player.targets)
    assert player.switcher.key == 57


def test_within_a_chord_the_key_in_hand_does_not_follow_the_loudest_note_about(player):
    for lower, upper in ((0.1, 0.08), (0.05, 0.07)):
        player.deliver(Note(57, 220, 0, 0.1, amplitude=lower), Note(64, 330, 0, 0.1, amplitude=upper))
        assert player.switcher.key == 57
