"""One key, struck again and again while its pin is turned."""

import numpy as np
import pytest
import soundfile
from scipy.ndimage import map_coordinates

from engine.values.pitch import cents_between, midi_to_hz, partial_frequency, typical_inharmonicity
from hardware.synthetic import render_note

RATE = 16_000


def string(key, seconds, pin=np.zeros_like, level=1.0, sag=0.0, bent=0.0):
    """A string at `pin(time)` cents, `sag` cents sharper at its loudest, whose third partial is `bent` cents sharp."""
    times = np.arange(int(seconds * RATE)) / RATE
    turns = np.cumsum(2 ** ((pin(times) + sag * np.exp(-3 * times)) / 1200)) / RATE
    numbers = np.arange(1, 9)[:, None]
    hertz = np.array([partial_frequency(midi_to_hz(key), typical_inharmonicity(key), n) for n in range(1, 9)])[:, None]
    hertz = hertz * 2 ** (bent * (numbers == 3) / 1200)
    tones = np.sin(2 * np.pi * hertz * turns + numbers**2) * np.exp(-(1.2 + 0.2 * numbers) * times) / numbers
    return 0.2 * level * tones.sum(axis=0) * np.minimum(1, (seconds - times) / 0.01)


def room(*sounds):
    sound = np.pad(np.concatenate(sounds), (RATE // 10, 0))
    return sound + np.random.default_rng(0).normal(0, 1e-4, len(sound))


def needle(heard, after=0.4):
    """Rows of time and cents, and the notes, where one note sounds."""
    frames = [frame for frame in heard.frames if frame.time > after and len(frame.notes) == 1]
    notes = [frame.notes[0] for frame in frames]
    return np.array([frame.time for frame in frames]), np.array([note.cents for note in notes]), notes


@pytest.mark.parametrize("key", [45, 57, 69])
def test_the_needle_stands_still_through_soft_and_hard_blows(listen, key):
    blows = [string(key, 1.2, level=level, sag=2 * level**2) for level in (1, 0.3, 1, 0.6, 1, 0.3)]
    _, cents, notes = needle(listen(room(*blows), RATE), after=1.3)
    assert np.ptp(cents) < 0.5
    assert np.abs(cents).max() < 0.6
    assert not any(note.turning for note in notes)
    assert notes[-1].uncertainty_cents < notes[0].uncertainty_cents


@pytest.mark.parametrize("step", [-12.0, 1.0, 4.0])
def test_a_turn_is_followed_at_once_and_said_to_be_one(listen, step):
    turned = string(57, 2.0, lambda times: np.interp(times, [0.7, 0.85], [0, step]))
    times, cents, notes = needle(listen(room(string(57, 1.0), turned), RATE))
    assert cents[times < 1.8] == pytest.approx(0, abs=0.25)  # the sag that is expected of a first blow
    assert cents[times > 2.35] == pytest.approx(step, abs=0.2)
    assert times[np.abs(cents) > abs(step) / 2][0] - 1.875 <= (0.25 if abs(step) > 1 else 0.35)
    assert any(note.turning for note in notes)
    assert not notes[-1].turning


def test_a_pin_that_was_turned_between_blows_is_read_anew(listen):
    times, cents, _ = needle(listen(room(string(57, 1.5), string(57, 1.0, lambda times: times * 0 + 25)), RATE))
    assert cents[times > 1.95] == pytest.approx(25, abs=0.3)


@pytest.mark.parametrize("key", [57, 69, 76, 81])
def test_the_blow_after_a_quick_long_pull_is_read_anew(listen, key):
    pulled = string(key, 0.45, lambda times: np.interp(times, [0.1, 0.35], [-45, 0]))
    times, cents, _ = needle(listen(room(pulled, np.zeros(RATE // 5), string(key, 1.0)), RATE))
    assert cents[times > 1.1] == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("key", [45, 60, 69])
def test_the_name_follows_a_pin_through_a_semitone(listen, key):
    times, cents, notes = needle(listen(room(string(key, 2.2, lambda t: np.interp(t, [0.5, 1.2], [-100, 0]))), RATE))
    assert notes[0].midi == key - 1
    assert {note.midi for time, note in zip(times, notes, strict=True) if time > 1.6} == {key}
    assert cents[times > 1.75] == pytest.approx(0, abs=1)


def test_a_chosen_partial_is_tuned_by_alone(listen):
    sound = room(string(57, 1.5, bent=4.0))
    pooled, third = listen(sound, RATE), listen(sound, RATE, partial=3)
    assert (needle(pooled)[1][-1], pooled.notes[0].cents) == pytest.approx((0, 0), abs=0.1)
    assert (needle(third)[1][-1], third.notes[0].cents) == pytest.approx((4, 4), abs=0.2)


def test_each_partials_phase_is_its_own_at_the_frames_time(listen):
    times, _, notes = needle(listen(room(string(57, 1.5)), RATE))
    for time, note in zip(times[:15], notes, strict=False):
        for number, _, _, phase in note.partials[:4]:
            hertz = partial_frequency(220.0, typical_inharmonicity(57), number)
            truth = hertz * (time - 0.1 + 1 / RATE) + number**2 / (2 * np.pi) - 0.25
            assert (phase - truth + 0.5) % 1 == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("lock", [None, 57])
def test_the_key_being_tuned_keeps_the_meter_from_music_in_the_room(listen, lock):
    sound = room(*[string(57, 1.2)] * 4)
    for index, key in enumerate([65, 72, 62, 67, 70]):
        start, tune = int((1.9 + 0.55 * index) * RATE), render_note(key, 0.5, sample_rate=RATE)
        sound[start : start + len(tune)] += 0.12 * sound[: RATE // 2].std() * tune / tune.std()
    frames = [frame for frame in listen(sound, RATE, lock=lock).frames if 0.4 < frame.time < 4.8]
    assert {frame.focus for frame in frames} == {57}
    assert [note.cents for frame in frames for note in frame.notes if note.midi == 57] == pytest.approx(
        [0] * len(frames), abs=0.5
    )


def test_the_meter_goes_to_the_next_key_and_a_chord_has_none(listen):
    chord = string(48, 1.0) + string(64, 1.0) + string(67, 1.0)
    frames = listen(room(string(57, 1.0), string(57, 1.0), string(58, 1.0, level=0.6), chord), RATE).frames
    assert [frames[index].focus for index in (35, 55, 75)] == [57, 58, None]


def test_a_legato_line_ends_note_by_note_in_slow_dampers_while_its_bass_is_held(listen):
    line, times = (64, 67, 62, 65, 60, 69, 63, 66), np.arange(3 * RATE) / RATE
    sound = render_note(46, 3.0, sample_rate=RATE)
    for index, key in enumerate(line):
        note = render_note(key, 3.0, sample_rate=RATE) * np.exp(-8 * np.maximum(0, times - 0.3))
        sound += np.pad(note, (int(0.3 * index * RATE), 0))[: len(sound)]
    lengths = {note.midi: note.end - note.start for note in listen(room(sound), RATE).notes}
    assert [lengths[key] for key in line[:-1]] == pytest.approx([0.3] * 7, abs=0.1)
    assert lengths[46] > 2.4


def test_a_damped_note_does_not_live_on_in_a_later_notes_partials(listen):
    low = render_note(45, 2.0, sample_rate=RATE) * np.exp(-25 * np.maximum(0, np.arange(2 * RATE) / RATE - 0.6))
    octave = np.pad(render_note(57, 1.4, sample_rate=RATE), (int(0.6 * RATE), 0))
    ends = {note.midi: note.end for note in listen(room(low + octave), RATE).notes}
    assert ends[45] == pytest.approx(0.7, abs=0.1)


@pytest.mark.parametrize("key", [42, 51, 63, 78])
def test_a_real_string_reads_steadily_through_blows_and_follows_its_pin(listen, shared, key):
    blows = []
    for dynamic, cents in [("mf", 0), ("ff", 0), ("pp", 0), ("ff", 5), ("mf", 5), ("pp", 5)]:
        sound, rate = soundfile.read(shared / "corpus" / "notes" / "headroom_c3" / f"{key:03}_{dynamic}.flac")
        blows.append(map_coordinates(sound, [(np.arange(1.2 * rate) + 0.09 * rate) * 2 ** (cents / 1200)], order=3))
    times, cents, notes = needle(listen(np.pad(np.concatenate(blows), (rate // 10, 0)), rate), after=1.0)
    before, after = cents[times < 3.7], cents[times > 4.15]
    assert max(np.ptp(before), np.ptp(after)) < 1.5
    assert np.median(after) - np.median(before) == pytest.approx(5, abs=0.7)
    assert abs(cents_between(notes[-1].frequency, midi_to_hz(key))) < 50
