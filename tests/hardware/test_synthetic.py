import time

import numpy as np
import pytest

from hardware.synthetic import DemoPiano, SyntheticPiano, render_note
from tests.rig.sounds import peak_hertz


@pytest.mark.parametrize("number", [1, 2, 5, 9])
def test_partials_lie_where_a_stiff_string_has_them(number):
    sound = render_note(57, 2.0, first=221.0, inharmonicity=5e-4)
    expected = number * 221.0 * np.sqrt((1 + 5e-4 * number**2) / (1 + 5e-4))
    assert peak_hertz(sound, 48_000, near=expected) == pytest.approx(expected, abs=0.01)


def test_each_string_of_a_unison_has_its_own_pitch():
    sound = render_note(69, 2.0, strings=(-40.0, 40.0))
    for hertz in 440 * 2 ** (np.array([-40, 40]) / 1200):
        assert peak_hertz(sound, 48_000, near=hertz) == pytest.approx(hertz, abs=0.01)


@pytest.mark.parametrize("rate", [8000, 44_100])
def test_every_key_decays_and_stays_under_full_scale(rate):
    for midi in range(21, 107, 5):
        sound = render_note(midi, 1.0, sample_rate=rate, strings=(0.0, 0.0, 0.0))
        assert np.abs(sound).max() < 1
        assert 0 < sound[-rate // 4 :].std() < sound[: rate // 4].std()


def test_a_seed_fixes_the_sound():
    assert np.array_equal(render_note(60, 0.1, seed=1), render_note(60, 0.1, seed=1))
    assert not np.array_equal(render_note(60, 0.1, seed=1), render_note(60, 0.1, seed=2))


def test_block_sizes_do_not_change_the_sound():
    whole, pieces = SyntheticPiano(), SyntheticPiano()
    whole.strike(60)
    pieces.strike(60)
    parts = [pieces.render(count / 48_000) for count in (1, 0, 143, 256, 4000, 5200)]
    assert np.concatenate(parts) == pytest.approx(whole.render(0.2), abs=1e-6)


def test_a_ringing_note_follows_its_pin_without_a_click():
    piano = SyntheticPiano(noise=0)
    piano.strike(69)
    before = piano.render(0.5)
    piano.turn(69, 20.0)
    after = piano.render(1.0)
    assert peak_hertz(after, 48_000, near=445) == pytest.approx(440 * 2 ** (20 / 1200), abs=0.01)
    assert abs(after[0] - before[-1]) <= 1.1 * np.abs(np.diff(before[-500:])).max()


def test_one_pin_moves_one_string():
    piano = SyntheticPiano()
    piano.set_strings(60, [0.0, 1.0, 2.0])
    piano.turn(60, -3.0, string=1)
    assert piano.strings(60) == (0.0, -2.0, 2.0)


def test_the_damper_silences_only_its_own_key():
    piano = SyntheticPiano(noise=0)
    piano.strike(60)
    piano.strike(69)
    piano.release(60)
    piano.render(0.5)
    assert peak_hertz(piano.render(0.5), 48_000) == pytest.approx(440, abs=0.05)
    piano.release()
    piano.render(0.5)
    assert not piano.render(0.1).any()


def test_a_paced_piano_is_never_ahead_of_the_clock():
    piano, began = SyntheticPiano(paced=True), time.monotonic()
    for _ in range(6):
        piano.read()
    assert time.monotonic() - began >= piano.time - 0.005


def test_the_demo_pulls_a4_up_to_pitch_and_goes_on_for_ever():
    demo = DemoPiano(16_000, paced=False)
    sound = np.concatenate([demo.read().samples for _ in range(2000)])
    assert peak_hertz(sound[3200:14_400], 16_000, near=440) == pytest.approx(440 * 2 ** (-14 / 1200), abs=0.02)
    assert peak_hertz(sound[144_000:160_000], 16_000, near=440) == pytest.approx(440, abs=0.02)
    assert 0.05 < np.abs(sound[-80_000:]).max() <= np.abs(sound).max() < 1
