import numpy as np
import pytest

from app.display.figures import cents_text, uncertainty_text
from app.display.reading import Follower, runs, scale_position
from app.display.verdicts import Trust, trust_in
from engine.values.settings import Settings


@pytest.fixture
def play(make_frame, make_note):
    """`play(start, {fields}, ...)`: the readings of A4, struck at `start`, in a frame for each set of fields."""

    def play(start, *frames, after=1.0):
        times = start + after + np.arange(len(frames)) / 20
        notes = (make_note(69, start=start, **fields) for fields in frames)
        return [play.follower.follow(make_frame(time, note)) for time, note in zip(times, notes, strict=True)]

    play.follower = Follower()
    return play


def unison(cents, **fields):
    return {"strings": (440.0, 440 * 2 ** (cents / 1200)), "string_resolution_cents": 0.5, **fields}


def test_meter_moves_to_a_new_strike_even_if_it_is_softer(make_frame, make_note):
    follower, ringing = Follower(), make_note(48, amplitude=0.5)
    follower.follow(make_frame(1.0, ringing))
    reading = follower.follow(make_frame(1.2, ringing, make_note(64, start=1.1, amplitude=0.01)))
    assert (reading.note.midi, len(reading.sounding)) == (64, 2)


def test_meter_does_not_hop_within_a_chord(make_frame, make_note):
    follower = Follower()
    follower.follow(make_frame(0.2, make_note(60, amplitude=0.2), make_note(64, amplitude=0.1)))
    assert follower.follow(make_frame(0.3, make_note(60, amplitude=0.05), make_note(64))).note.midi == 60


def test_a_dead_note_is_held_and_then_let_go(make_frame, make_note):
    follower = Follower()
    assert not follower.follow(make_frame(1.0, make_note(69, 2.0))).held
    assert follower.follow(make_frame(1.1, make_note(69, 2.0, fading=True))).held
    reading = follower.follow(make_frame(5.0))
    assert (reading.note.cents, reading.trust, reading.sounding) == (2.0, Trust.HELD, ())
    assert follower.follow(make_frame(20.0)).note is None


def test_history_is_ten_seconds_of_measured_readings_cut_at_keys_and_gaps(make_frame, make_note):
    follower = Follower()
    for time in np.arange(1, 301) / 20:
        follower.follow(make_frame(time, make_note(60 if time < 8 else 62, fading=10 < time < 12)))
    spans = [(run[0][1].midi, run[0][0], run[-1][0]) for run in runs(follower.history)]
    assert spans == [(60, 5.0, 7.95), (62, 8.0, 10.0), (62, 12.0, 15.0)]


@pytest.mark.parametrize(
    ("uncertainty", "residual", "trust"),
    [(0.02, -25, Trust.SOLID), (1.0, -25, Trust.FAIR), (0.02, -6, Trust.FAIR), (3, -25, Trust.ROUGH),
     (0.02, -1, Trust.ROUGH), (0.02, None, Trust.ROUGH)],
)  # fmt: skip
def test_trust_needs_both_a_small_uncertainty_and_a_small_residual(make_note, uncertainty, residual, trust):
    assert trust_in(make_note(69, uncertainty_cents=uncertainty), residual) is trust


def test_the_word_of_trust_ignores_one_odd_frame_but_starts_afresh_at_a_strike(make_frame, make_note):
    follower = Follower()
    for number, residual in enumerate((-20, -20, -20, 1, -20, 1)):
        assert follower.follow(make_frame(number / 20, make_note(69), residual_db=residual)).trust is Trust.SOLID
    assert follower.follow(make_frame(0.4, make_note(69, start=0.3, uncertainty_cents=2))).trust is Trust.ROUGH


def test_figures_are_signed_and_never_claim_to_be_exact():
    assert [cents_text(cents) for cents in (1.26, -12.0, -0.04, 203.4)] == ["+1.3", "−12.0", "0.0", "+203"]
    assert [uncertainty_text(cents) for cents in (0.0004, 0.04, 0.36)] == ["±0.01", "±0.04", "±0.4"]


def test_the_verdict_goes_by_the_figure_shown_and_names_a_key_far_from_the_lock(make_frame, make_note):
    words = [Follower().follow(make_frame(1, make_note(60, cents))).word for cents in (0.54, 0.56, -110, 695)]
    assert words == ["In tune", "Sharp", "Flat", "Near G4"]


def test_scale_is_finest_near_zero_and_stops_at_its_ends():
    steps = np.diff([scale_position(cents) for cents in range(51)])
    assert (np.diff(steps) < 0).all()
    assert steps[0] > 20 * steps[-1]
    assert [scale_position(cents) for cents in (-300, 0, 50)] == [-1, 0, 1]


def test_a_key_far_from_the_lock_is_not_trusted(make_note):
    assert trust_in(make_note(21, 4794), -25) is Trust.ROUGH


def test_a_cent_between_two_strings_at_a4_beats_every_four_seconds(play):
    strings = play(0, unison(1) | {"cents": 0.5})[0].strings
    assert strings.unison.cents == pytest.approx((0, 1), abs=1e-9)
    assert strings.detail == "0.25 beats a second"
    assert "within 0.4" in play(2, {"strings": (440.0,), "string_resolution_cents": 0.4})[0].strings.detail


def test_the_key_being_tuned_keeps_the_meter_from_later_and_louder_notes(make_frame, make_note):
    frame = make_frame(2.0, make_note(48, amplitude=0.01), make_note(72, start=1.8, amplitude=0.5), focus=48)
    assert Follower().follow(frame).note.midi == 48


@pytest.mark.parametrize("seed", range(10))
def test_a_string_that_wanders_about_the_boundary_keeps_one_word(play, seed):
    wander = 0.55 + np.random.default_rng(seed).uniform(-0.35, 0.35, 60)
    assert len({reading.word for reading in play(0, *({"cents": cents} for cents in wander))}) == 1


def test_the_word_follows_a_turn_and_is_never_a_cent_wrong(play):
    turned = play(0, *({"cents": cents, "turning": True} for cents in (-2, -0.7, -0.3, 0.5, 0.7)))
    assert [reading.word for reading in turned] == ["Flat", "Flat", "In tune", "In tune", "Sharp"]
    assert [r.word for r in play(5, *({"cents": c} for c in (0.2, 0.9, 1.1)))] == ["In tune", "In tune", "Sharp"]


def test_a_doubtful_first_moment_gets_no_word(play):
    assert play(0, {"cents": 0.9, "uncertainty_cents": 1.0}, after=0.1)[0].word == ""
    assert play(0, {"cents": -9, "uncertainty_cents": 1.0}, after=0.2)[0].word == "Flat"


def test_clean_does_not_flip_within_a_strike_but_a_lasting_beat_is_believed(play):
    one = {"strings": (440.0,), "string_resolution_cents": 0.8}
    wavering = play(0, one, unison(1.3), one | {"string_resolution_cents": 1.4}, unison(4), unison(4), unison(0.9))
    assert {reading.strings.headline for reading in wavering} == {"Clean"}
    assert play(0, *[unison(4)] * 16, after=1.3)[-1].strings.headline == "2 strings, 4.0 cents apart"


def test_quick_repeated_blows_get_their_word(play):
    words = [play(start, {"cents": 0.3}, after=0.2)[0].word for start in (0, 0.3, 0.6)]
    assert words == ["", "", "In tune"]


def test_a_false_beat_must_last_and_only_a_turn_makes_two_strings_one_pitch(play):
    vague = {"strings": (440.0,), "string_resolution_cents": 3.0}
    readings = play(0, vague, *[vague | {"false_beat": 1.0}] * 5, unison(4), *[vague] * 30)
    assert {r.strings.headline for r in readings} == {"One pitch so far", "2 strings, 4.0 cents apart"}
    assert readings[-1].strings.beat
    assert play(0, unison(2, turning=True), *[vague] * 16, after=3)[-1].strings.headline == "One pitch so far"


def test_the_beat_slows_in_every_frame_as_the_strings_meet(play):
    shown = [reading.strings for reading in play(0, *(unison(apart, turning=True) for apart in (40, 12, 4, 2, 0.6)))]
    assert [strings.beat for strings in shown] == pytest.approx([10.28, 3.06, 1.02, 0.51, 0.15], abs=0.01)
    assert shown[-1].headline == "Clean"


def test_a_false_beat_is_no_unison_and_a_lone_bass_string_has_none(play, make_frame, make_note):
    strings = play(0, {"strings": (440.0,), "false_beat": 1.5})[0].strings
    assert (strings.headline, strings.detail, len(strings.unison.cents)) == ("False beat", "1.50 beats a second", 1)
    strings = Follower().follow(make_frame(1, make_note(23, string_resolution_cents=4.0))).strings
    assert (strings.headline, strings.detail) == ("One string", "")


def test_a_reading_frozen_by_hand_stays_until_it_is_thawed(play):
    play(0, {"cents": 2})
    play.follower.toggle_freeze()
    (reading,) = play(20, {"cents": -7})
    assert (reading.spoken, reading.sounding[0].cents) == ("A4, +2.0 cents, sharp, frozen", -7)
    play.follower.toggle_freeze()
    assert play.follower.reading.note.cents == -7


def test_the_reading_freezes_at_its_time_until_the_next_strike_or_a_turn(play, make_frame):
    play.follower.freeze_after = 1.02
    assert [reading.note.cents for reading in play(0, *({"cents": c} for c in (3, 2, 1, 0)))] == [3, 2, 2, 2]
    assert play.follower.follow(make_frame(30.0)).frozen
    assert not play(40, {"cents": 5}, after=0.2)[0].frozen
    turned = play(40, {"cents": 4}, {"cents": 9, "turning": True}, {"cents": 8}, after=2)
    assert [(reading.frozen, reading.note.cents) for reading in turned] == [(True, 4), (False, 9), (False, 8)]


def test_a_held_note_is_read_against_new_targets(play):
    play(0, {"cents": 0})
    play.follower.hold()
    play.follower.use(Settings(targets=tuple(each * 2 ** (8 / 1200) for each in Settings().targets)))
    assert play.follower.reading.spoken == "A4, −8.0 cents, flat"
