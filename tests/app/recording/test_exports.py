import csv

import mido
import numpy as np
import pytest

from app.recording.exports import Exports
from app.recording.markers import Marker
from app.recording.note_files import write_midi
from app.recording.note_log import NoteLog
from engine.music.chords import chord_symbol
from engine.values.frames import Event, Frame, Note, Update
from engine.values.pitch import midi_to_hz
from hardware.errors import AliquotError


def event(start, end, *keys, amplitude=0.1, cents=0.0):
    notes = (Note(k, midi_to_hz(k + cents / 100), cents, 0.05, start=start, end=end, amplitude=amplitude) for k in keys)
    return Event(start, end, tuple(notes), chord_symbol(keys), -21.04)


def export(events, **paths):
    with Exports(48_000, **paths) as exports:
        for one in events:
            exports.feed(Update(events=(one,)))
        exports.finish(48_000 * 3601)


def timed(path):
    now, messages = 0.0, []
    for message in mido.MidiFile(path, charset="utf-8"):
        now += message.time
        messages.append((now, message))
    return messages


def key_moves(path):
    return [(round(time, 3), m.type, m.note) for time, m in timed(path) if m.type.startswith("note")]


def test_midi_times_are_the_recordings_even_after_an_hour(tmp_path):
    export([event(1.0, 1.5, 64), event(0.25, 2.0, 48), event(3599.123, 3600.5, 60)], midi=tmp_path / "a.mid")
    assert key_moves(tmp_path / "a.mid") == [
        (0.25, "note_on", 48),
        (1.0, "note_on", 64),
        (1.5, "note_off", 64),
        (2.0, "note_off", 48),
        (3599.123, "note_on", 60),
        (3600.5, "note_off", 60),
    ]
    assert mido.MidiFile(tmp_path / "a.mid").length == pytest.approx(3601)


def test_a_key_struck_again_while_it_rings_is_let_go_first(tmp_path):
    export([event(0.5, 3.0, 60), event(1.0, 1.0, 60)], midi=tmp_path / "a.mid")
    assert key_moves(tmp_path / "a.mid") == [
        (0.5, "note_on", 60),
        (1.0, "note_off", 60),
        (1.0, "note_on", 60),
        (1.03, "note_off", 60),
    ]


def velocities(path, keys, decibels):
    levels = 10 ** (np.array(decibels) / 20)
    export(
        [event(i, i + 0.5, *each[:1], amplitude=each[1]) for i, each in enumerate(zip(keys, levels, strict=True))],
        midi=path,
    )
    return [m.velocity for _, m in timed(path) if m.type == "note_on"]


@pytest.mark.parametrize("gain", [0, -35])
def test_velocity_follows_the_playing_whatever_the_gain(tmp_path, gain):
    assert velocities(tmp_path / "a.mid", [60] * 6, np.add([-32, -20, -20, -14, -np.inf, -20], gain)) == [
        32,
        64,
        64,
        90,
        1,
        64,
    ]


def test_a_climax_in_a_soft_piece_keeps_its_shape_and_a_top_note_its_force(tmp_path):
    found = velocities(tmp_path / "a.mid", [60] * 9 + [108], [-40] * 6 + [-20, -14, -10, -18])
    assert found[0] < 30 < found[6] < found[7] < found[8] == found[9] < 127


def test_velocity_is_that_of_the_attack_however_a_later_note_swells_it(tmp_path):
    soft, swollen, other = event(0, 2, 48, amplitude=0.025), event(0, 2, 48), event(1, 2, 60)
    frames = tuple(Frame(time, 0.0, each.notes, None, None, None, None) for time, each in ((0.1, soft), (1.1, swollen)))
    with Exports(48_000, midi=tmp_path / "a.mid") as exports:
        exports.feed(Update(frames, (swollen, other)))
        exports.finish(96_000)
    first, second = (m.velocity for _, m in timed(tmp_path / "a.mid") if m.type == "note_on")
    assert first / second == pytest.approx(0.5, abs=0.02)


def pedal_moves(path, events):
    export(events, midi=path)
    return [(round(time, 2), m.value) for time, m in timed(path) if m.type == "control_change" and m.control == 64]


WALTZ = [(0, (36, 76)), (0.5, (52, 55, 60)), (1.0, (52, 55, 60)), (1.5, (31, 74)), (2.0, (50, 55, 59))]


def test_the_pedal_is_down_while_more_rings_than_hands_could_hold_and_changes_with_the_harmony(tmp_path):
    events = [event(start, 1.5 if start < 1.5 else 3.0, *keys) for start, keys in WALTZ]
    assert pedal_moves(tmp_path / "a.mid", events) == [(0.05, 127), (1.5, 0), (1.55, 127), (3.0, 0)]


@pytest.mark.parametrize(
    "events",
    [
        [event(start, start + 0.7, *keys) for start, keys in WALTZ],
        [event(0.1 * index, 0.1 * index + 0.35, 48 + 2 * index) for index in range(16)],
        [event(0.3 * index, 3.0, key) for index, key in enumerate((48, 52, 55, 60))],
        [event(0.3 * index, 3.0, key) for index, key in enumerate(range(90, 108, 2))],
    ],
    ids=["legato in a room", "a fast scale", "a broken chord", "strings with no dampers"],
)
def test_what_fingers_can_do_gets_no_pedal(tmp_path, events):
    assert pedal_moves(tmp_path / "a.mid", events) == []
    last_ups = {key: time for time, _, key in key_moves(tmp_path / "a.mid")}
    assert last_ups == {note.midi: round(each.end, 3) for each in events for note in each.notes}


def test_under_the_pedal_a_key_comes_up_as_its_hand_moves_on_and_one_that_outlasts_the_pedal_was_held(tmp_path):
    figure = [(0.4 * i, 1.6 * (i // 4 + 1), (48, 55, 52, 60, 47, 53, 50, 59)[i % 8]) for i in range(12)]
    events = [event(0, 4.8, 79), *(event(*each) for each in figure)]
    export(events, csv=tmp_path / "a.csv")
    assert pedal_moves(tmp_path / "a.mid", events) == [
        (0.05, 127), (1.6, 0), (1.65, 127), (3.2, 0), (3.25, 127), (4.8, 0),
    ]  # fmt: skip
    ups = [(time, key) for time, kind, key in key_moves(tmp_path / "a.mid") if kind == "note_off"]
    assert sorted(ups) == sorted([(4.8, 79), *((round(start + 0.4, 3), key) for start, _, key in figure)])
    with open(tmp_path / "a.csv", newline="") as file:
        first = next(csv.DictReader(file))
    assert (first["end"], first["released"]) == ("1.6000", "0.4000")


def test_no_wait_is_longer_than_the_format_can_hold(tmp_path):
    log = NoteLog()
    log.feed(Update(events=(event(90 * 3600.0, 90 * 3600.0 + 1, 60),)))
    write_midi(tmp_path / "a.mid", log.notes(), 90 * 3600.0)
    assert max(message.time for message in mido.MidiFile(tmp_path / "a.mid").tracks[0]) < 2**28
    assert key_moves(tmp_path / "a.mid") == [(90 * 3600, "note_on", 60), (90 * 3600 + 1, "note_off", 60)]


def test_markers_reach_the_midi_file(tmp_path):
    log = NoteLog()
    log.feed(Update(events=(event(1.0, 3.0, 60),)))
    write_midi(tmp_path / "a.mid", log.notes(), 4.0, [Marker(2.0, "Coda in B♭")])
    assert [(t, m.text) for t, m in timed(tmp_path / "a.mid") if m.type == "marker"] == [(2.0, "Coda in B♭")]


def test_csv_has_a_row_a_note_in_order_and_leaves_the_unmeasured_empty(tmp_path):
    export([event(2.0, 2.5, 69, cents=-3.5), event(0.5, 3.0, 55, 58, 62)], csv=tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["name"], row["chord"]) for row in rows] == [("G3", "Gm"), ("A#3", "Gm"), ("D4", "Gm"), ("A4", "")]
    wanted = {
        "start": "2.0000",
        "frequency": "439.1114",
        "cents": "-3.500",
        "inharmonicity": "",
        "residual_db": "-21.0",
    }
    assert wanted.items() <= rows[3].items()


def test_silence_gives_files_with_no_notes(tmp_path):
    export([], midi=tmp_path / "a.mid", csv=tmp_path / "a.csv")
    assert key_moves(tmp_path / "a.mid") == []
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1


def test_an_unfinished_export_changes_nothing(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with Exports(48_000, midi=tmp_path / "a.mid", csv=tmp_path / "a.csv", tones=tmp_path / "a.tones") as exports:
        exports.feed(Update(events=(event(0, 1, 60),)))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.csv", "old")]


def test_a_path_that_cannot_be_written_is_refused_before_any_work(tmp_path):
    with pytest.raises(AliquotError, match=r"a\.tones.*folder does not exist"):
        Exports(48_000, midi=tmp_path / "a.mid", tones=tmp_path / "missing" / "a.tones")
    assert not list(tmp_path.iterdir())
