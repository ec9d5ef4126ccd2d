from dataclasses import replace

import numpy as np
import pytest

from engine.music.harmony import HarmonyFollower
from engine.music.progression import Progression
from engine.values.frames import Event, Frame, Note

C, F, G7 = (48, 52, 55), (53, 57, 60), (55, 59, 62, 65)


def struck(keys, start, end):
    return [(key, start, end) for key in keys]


def frames(notes):
    """Frames in which each (key, start, end) is heard from 0.1 s on. A fourth value is its decay, in dB a second."""
    for time in np.arange(0.05, max(note[2] for note in notes) + 0.5, 0.05):
        heard = {
            key: Note(key, 440.0, time, 0.1, start=start, end=time, amplitude=10 ** (sum(fall) * (start - time) / 20))
            for key, start, end, *fall in sorted(notes)
            if start + 0.099 <= time <= end
        }
        yield Frame(time, 0.0, tuple(heard.values()), None, None, None, None)


def listen(notes, progression=None):
    """Gives the progression, and the symbols that it showed."""
    progression, shown = progression or Progression(), []
    for frame in frames(notes):
        progression.follow(frame)
        if progression.present and [progression.present.symbol] != shown[-1:]:
            shown.append(progression.present.symbol)
    return progression, shown


def symbols(progression):
    return [chord.symbol for chord in progression.chords]


@pytest.mark.parametrize(
    ("strikes", "symbol"),
    [
        ({0.0: C, 1.0: F}, "F"),
        ({0.0: C, 1.0: (58,)}, "C7"),
        ({0.0: (38,), 0.5: (57, 60, 65)}, "Dm7"),
        ({0.0: (48,), 0.3: (55,), 0.6: (64,)}, "C"),
        ({0.0: (61, 63, 66), 1.0: (48,), 1.08: (55,), 1.16: (64,)}, "C"),
        ({0.0: (59,), 0.5: (61,), 1.0: (60,), 1.5: (64,), 2.0: (67,)}, "C"),
        ({0.0: (38,), 0.5: (57, 60, 65), 1.5: (59, 62, 67)}, "G/D"),
        ({0.0: (36, 60, 64, 67), 1.0: (64, 67, 72)}, "C"),
        ({0.0: C, 1.0: (52, 55, 74)}, "C"),
        ({0.0: C, 1.0: (45,)}, "Am7"),
        ({0.0: (48,), 0.3: (52,), 0.6: (55,), 0.9: (58,), 1.2: (62,)}, "C9"),
        ({0.0: (48,), 0.1: (52,), 0.2: (55,), 0.3: (57,)}, "C6"),
    ],
    ids=[
        "under the pedal",
        "added note",
        "held bass",
        "broken",
        "rolled",
        "after a melody",
        "pedal point",
        "struck again",
        "in part, with a melody",
        "new bass",
        "stacked thirds",
        "rolled with a step",
    ],
)
def test_the_present_chord_is_picked_from_all_that_rings(strikes, symbol):
    assert listen([(key, time, 4) for time, keys in strikes.items() for key in keys])[0].present.symbol == symbol


@pytest.mark.parametrize("pedal", [False, True])
@pytest.mark.parametrize("pace", [0.1, 0.25, 0.5, 1.0])
@pytest.mark.parametrize("melody", [(62, 64, 65, 67, 69, 71), (57, 59, 60, 59, 57), (55, 57, 55, 53), (74, 73, 71, 78)])
def test_a_melody_over_a_held_chord_does_not_rename_it(melody, pace, pedal):
    starts = 1 + pace * np.arange(len(melody))
    notes = [(key, at, 8 if pedal or key in C else at + pace + 0.2) for key, at in zip(melody, starts, strict=True)]
    progression, shown = listen(struck(C, 0, 8) + notes)
    assert symbols(progression) == ["C"]
    assert shown == ["C"] or pace == 0.1  # the first notes of a run can pass for a roll


def test_a_melody_that_began_with_the_chord_leaves_it_and_does_not_come_back():
    assert listen([*struck(C, 0, 4), (62, 0, 0.6), (64, 0.5, 1.1), (65, 1, 1.6), (69, 1.5, 4)])[1] == ["Cadd9", "C"]


def test_a_chord_keeps_its_name_while_a_melody_hides_all_but_one_of_its_notes():
    melody = [(72 + index, 1 + 0.4 * index, 1.4 + 0.4 * index) for index in range(5)]
    follower, heard = HarmonyFollower(), frames([(48, 0, 3.2), (52, 0, 1.3), (55, 0, 1.7), (58, 0, 1.1), *melody])
    assert {follower.symbol(frame.time, frame.notes) for frame in heard if 0.1 < frame.time < 3} == {"C7"}


def test_a_finger_that_is_lifted_changes_the_name():
    assert listen([*struck(C, 0, 4), (58, 0, 2)])[1] == ["C7", "C"]


def test_the_top_voice_can_move_while_the_others_are_held():
    assert symbols(listen([*struck(C, 0, 4), (59, 0, 2.1), (58, 2, 4)])[0]) == ["Cmaj7", "C7"]


def test_two_notes_can_both_end_just_as_a_melody_steps_on():
    assert listen([(48, 0, 0.51), (55, 0.3, 0.51), (57, 0.45, 1.5)])[0].present.keys == [57]


def test_intervals_played_one_after_another_are_not_summed():
    assert symbols(listen(struck((53, 57), 0, 1.2) + struck((55, 60), 1, 3))[0]) == ["F(M3)", "G(P4)"]


def test_each_blow_of_a_rolled_chord_takes_the_name_of_the_whole():
    follower, notes = HarmonyFollower(), [*((key, 0.1 * index, 1.0) for index, key in enumerate(G7)), (72, 2.0, 3.0)]
    for frame in frames(notes):
        follower.follow(frame.time, frame.notes)
    events = [Event(start, end, (Note(key, 440.0, 0.0, 0.1),), None, None) for key, start, end in notes]
    assert [event.chord for event in follower.name_events(events)] == ["G7"] * 4 + [None]


@pytest.mark.parametrize(("pace", "span"), [(0.3, 30), (0.1, 8), (0.4, 5)])
def test_whatever_is_played_and_missed_the_name_is_that_of_keys_that_were_struck(pace, span):
    rng = np.random.default_rng(0)
    for _ in range(15):
        starts = rng.choice(np.cumsum(rng.exponential(pace, 12)), 20)
        notes = [(int(rng.integers(span)) + 50, start, start + rng.exponential(0.6), 20) for start in starts]
        progression, follower = Progression(), HarmonyFollower()
        for frame in frames(notes):
            heard = tuple(note for note in frame.notes if rng.random() > 0.1)
            progression.follow(replace(frame, notes=heard))
            keys = harmony.keys if (harmony := follower.follow(frame.time, heard)) else []
            assert len(set(keys)) == len(keys)
            assert set(keys) <= {key for key, start, *_ in notes if start < frame.time}
        assert not keys


def test_a_chord_keeps_its_name_as_its_notes_die_and_after():
    progression, shown = listen([(48, 0, 3.0, 6), (52, 0, 2.0, 15), (55, 0, 1.5, 20), (58, 0, 0.45, 40)])
    assert shown == symbols(progression) == ["C7"]
    assert [note.cents for note in progression.present.notes] == pytest.approx([3.0, 2.0, 1.5, 0.45], abs=0.051)


def test_chords_under_the_pedal_are_named_one_after_another():
    progression, shown = listen(struck(C, 0, 4) + struck(F, 1, 4) + struck(G7, 2, 4))
    assert shown == symbols(progression) == ["C", "F", "G7"]
    assert [chord.start for chord in progression.chords] == [0, 1, 2]


def test_a_chord_struck_again_is_listed_once_from_its_first_strike():
    progression, _ = listen(struck(C, 0, 1) + struck(C, 1, 2) + struck(F, 2, 3) + struck(C, 3, 4))
    assert [(chord.symbol, chord.start) for chord in progression.chords] == [("C", 0), ("F", 2), ("C", 3)]


def test_a_rolled_or_broken_chord_is_listed_only_whole():
    rolled = [(key, 0.08 * index, 1.0) for index, key in enumerate(G7)]
    broken = [(key, 2 + 0.5 * index, 4.0) for index, key in enumerate(C)]
    assert symbols(listen(rolled + broken)[0]) == ["G7", "C"]


def test_a_voice_that_moves_legato_leaves_its_old_note_behind():
    progression, shown = listen([(48, 0, 3), (55, 0, 3), (53, 0, 1.25), (52, 1, 3)])
    assert shown[-1] == "C"
    assert symbols(progression) == ["Csus4", "C"]


def test_a_note_heard_for_one_frame_changes_nothing():
    assert listen([*struck(C, 0, 2), (58, 1.0, 1.12)])[1] == ["C"]


def test_a_note_misheard_at_the_strike_is_withdrawn():
    progression, shown = listen([*struck(C, 0, 2), (70, 0, 0.17)])
    assert shown[-1] == "C"
    assert symbols(progression) == ["C"]


def test_a_stray_note_in_the_middle_of_a_chord_is_withdrawn():
    progression, shown = listen([*struck(C, 0, 3), (70, 1, 1.17)])
    assert shown[-1] == "C"
    assert symbols(progression) == ["C"]


def test_a_glimpse_of_the_note_that_makes_a_triad_is_believed():
    assert listen([(48, 0, 2), (55, 0, 2), (52, 0, 0.17)])[1] == ["C"]


def test_a_chord_outlives_a_moment_in_which_only_one_of_its_notes_is_heard():
    follower, heard = HarmonyFollower(), frames([(48, 0, 2), (52, 0, 0.5), (55, 0, 0.5), (55, 0.8, 2)])
    assert {follower.symbol(frame.time, frame.notes) for frame in heard if 0.1 < frame.time < 2} == {"C"}


def test_a_staccato_chord_keeps_its_name():
    assert listen([(48, 0, 0.26), (52, 0, 0.21), (55, 0, 0.17)])[1] == ["C"]


def test_a_new_stream_adds_to_the_progression():
    progression, _ = listen(struck(C, 5, 6))
    progression.restart()
    assert symbols(listen(struck((48, 52, 57), 0, 1), progression)[0]) == ["C", "Am/C"]
