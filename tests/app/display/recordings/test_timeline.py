import numpy as np
import pytest

from app.display.figures import clock_text
from app.display.recordings.timeline import SHORTEST_SPAN, Timeline, keys_to_show
from app.recording.note_log import NOTE
from app.recording.transcript import ChordSpan

HOUR = Timeline().lasting(3600)


def test_a_new_recording_is_shown_whole():
    assert (HOUR.start, HOUR.span) == (0, 3600)
    assert HOUR.lasting(4000).span == 4000
    assert HOUR.showing(100, 10).lasting(4000) == Timeline(4000, 100, 10)


def test_zooming_keeps_the_instant_under_the_pointer():
    closer = HOUR.zoomed(4, 900)
    assert (closer.span, (900 - closer.start) / closer.span) == (900, 0.25)


def test_zooming_and_scrolling_stay_within_the_recording():
    assert HOUR.zoomed(1e9, 3600).span == SHORTEST_SPAN
    assert HOUR.showing(3000, 100).zoomed(1e-9, 3050) == HOUR
    assert (HOUR.showing(-5, 10).start, HOUR.showing(3599, 10).end) == (0, 3600)


def test_the_view_turns_over_only_when_the_playhead_leaves_it():
    view = HOUR.showing(100, 20)
    assert view.following(119) == view
    assert view.following(121).start == 120


def test_ticks_are_round_and_few():
    assert HOUR.ticks(8) == [0, 600, 1200, 1800, 2400, 3000, 3600]
    assert HOUR.showing(10.05, 0.5).ticks(8) == [10.1, 10.2, 10.3, 10.4, 10.5]


def test_the_chords_that_hold_longest_on_show_come_first():
    chords = [ChordSpan(0, 12, "C"), ChordSpan(11, 19, "F"), ChordSpan(13, 19, "G7"), ChordSpan(30, 90, "C")]
    assert [chord.symbol for chord in HOUR.showing(10, 10).longest(chords)] == ["G7", "F", "C"]


@pytest.mark.parametrize(("played", "shown"), [([60], (48, 72)), ([21, 108], (21, 108)), ([30, 90], (29, 91))])
def test_the_keys_on_show_hold_all_that_are_played(played, shown):
    notes = np.zeros(len(played), NOTE)
    notes["midi"] = played
    assert (keys_to_show(notes)[0], keys_to_show(notes)[-1]) == shown


def test_times_read_as_a_clock():
    assert [clock_text(time) for time in (7, 59.6, 3787)] == ["0:07", "1:00", "1:03:07"]
    assert [clock_text(time, 1) for time in (7.26, 59.97)] == ["0:07.3", "1:00.0"]
