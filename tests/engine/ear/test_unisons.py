import pytest

from engine.ear.unisons import CLEAN_CENTS, read_unison
from engine.values.frames import Note, Partial


def a4(*cents, resolution, **fields):
    strings = tuple(440 * 2 ** (each / 1200) for each in cents)
    return Note(69, 440.0, 0.0, 0.05, strings=strings, string_resolution_cents=resolution, **fields)


def test_one_cent_at_a4_beats_once_in_four_seconds_and_faster_at_the_loudest_partial():
    unison = read_unison(a4(0, 1, resolution=0.5, partials=(Partial(1, 440, 0.1), Partial(2, 880, 0.2))))
    assert unison.cents == pytest.approx((0, 1))
    assert (unison.beats[0].rate, unison.beats[0].loudest_rate) == pytest.approx((0.254, 0.508), abs=1e-3)


def test_a_beat_that_was_heard_in_a_partial_is_shown_as_heard():
    partials = (Partial(1, 440, 0.1), Partial(2, 880, 0.2))
    [beat] = read_unison(a4(0, 1, resolution=0.5, partials=partials, string_partials=((2, (880.0, 880.4)),))).beats
    assert (beat.rate, beat.loudest_rate) == pytest.approx((0.254, 0.4), abs=1e-3)


def test_three_strings_make_three_beats():
    unison = read_unison(a4(-2, 0, 3, resolution=0.5))
    assert [(beat.lower, beat.upper) for beat in unison.beats] == [(0, 1), (0, 2), (1, 2)]
    assert unison.spread_cents == pytest.approx(5)
    assert unison.spread_cents > CLEAN_CENTS


@pytest.mark.parametrize(("resolution", "undecided"), [(None, True), (3.0, True), (0.6, False)])
def test_one_string_is_clean_only_once_a_bad_unison_would_have_shown(resolution, undecided):
    unison = read_unison(a4(0, resolution=resolution))
    assert (unison.undecided, unison.spread_cents) == (undecided, 0)
