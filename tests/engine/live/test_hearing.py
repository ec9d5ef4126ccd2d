"""Notes of known pitch, through the whole pipeline."""

import numpy as np
import pytest
import soundfile

from engine.values.pitch import cents_between, midi_to_hz, partial_frequency, typical_inharmonicity
from hardware.synthetic import SyntheticPiano, render_note

RATE = 48_000


def struck(key, seconds=1.5, **options):
    return np.pad(render_note(key, seconds, **options), (RATE // 10, 0))


def partials(first, levels, decay=0.0, stiffness=0.0, seconds=1.5):
    times = np.arange(int(seconds * RATE)) / RATE
    tones = (a * np.sin(2 * np.pi * partial_frequency(first, stiffness, n) * times + n * n) for n, a in levels.items())
    return sum(tones) * np.exp(-decay * times)


def bowed(hertz, cents, swings, attack, seconds=3):
    times = np.arange(seconds * RATE) / RATE
    phase = 2 * np.pi * np.cumsum(hertz * 2 ** (cents * np.sin(2 * np.pi * swings * times) / 1200)) / RATE
    return sum(0.1 / n * np.sin(n * phase) for n in range(1, 7)) * np.clip((times - 0.1) / attack, 0, 1)


def room(sound, level=1e-4):
    return sound + np.random.default_rng(0).normal(0, level, len(sound))


def readings(heard, after=0.0):
    frames = [frame for frame in heard.frames if frame.notes and frame.time > after]
    return np.array([frame.time for frame in frames]), np.array([frame.notes[0].cents for frame in frames])


@pytest.mark.parametrize("key", range(21, 109, 3))
def test_every_register_reads_its_key_pitch_and_b(listen, key):
    rng = np.random.default_rng(key)
    first, stiffness = midi_to_hz(key + rng.uniform(0, 0.2)), typical_inharmonicity(key) * rng.uniform(0.6, 1.6)
    heard = listen(room(struck(key, first=first, inharmonicity=stiffness, seed=key)))
    assert heard.keys == [[key]]
    [note] = heard.notes
    assert abs(cents_between(note.frequency, first)) < 0.05
    assert key > 84 or note.inharmonicity == pytest.approx(stiffness, rel=0.01)
    assert heard.events[0].start == pytest.approx(0.1, abs=0.02)
    assert readings(heard)[0][0] <= 0.1 + (0.2 if key > 33 else 0.4) + 1e-9


def test_weak_fundamental_is_still_a0(listen):
    levels = {n: 0.05 / (1 + (n / 8) ** 2) for n in range(3, 25)}
    heard = listen(room(np.pad(partials(27.5, levels, 0.5, 2.5e-4), (4800, 0))))
    assert heard.keys == [[21]]
    assert heard.notes[0].cents == pytest.approx(0, abs=0.05)


def test_a_top_note_that_dies_in_a_fifth_of_a_second(listen):
    heard = listen(room(np.pad(partials(midi_to_hz(108.6), {1: 0.2}, decay=25), (4800, 0))))
    assert heard.keys == [[108]]
    assert heard.notes[0].cents == pytest.approx(60, abs=0.3)


@pytest.mark.parametrize("hertz", [110.0, 440.0, 1000.0, 3000.0])
def test_a_steady_sine_with_no_attack(listen, hertz):
    heard = listen(room(partials(hertz, {1: 0.25})))
    [note] = heard.notes
    assert note.frequency == pytest.approx(hertz, rel=1e-5)
    assert note.partials[0].amplitude == pytest.approx(0.25, rel=0.03)
    assert note.inharmonicity is None
    assert heard.frames[-1].notes[0].frequency == pytest.approx(hertz, rel=1e-5)


def test_a_note_that_swells_in_is_found(listen):
    sound = partials(440.0, {1: 0.1, 2: 0.05, 3: 0.03}, seconds=4) * np.linspace(0, 1, 4 * RATE) ** 3
    assert {note.midi for note in listen(room(sound, 1e-3)).notes} == {69}


@pytest.mark.parametrize("key", [33, 52, 76])
def test_a_note_that_was_already_sounding_is_an_event_at_zero(listen, key):
    heard = listen(room(render_note(key, 2.0)[RATE // 2 :]))
    assert (heard.keys, heard.events[0].start) == ([[key]], 0)


@pytest.mark.parametrize("mains", [50.0, 60.0])
def test_mains_hum_is_no_note(listen, mains):
    assert not listen(room(partials(mains, {n: 0.02 / n for n in (1, 2, 3, 4, 5, 7)}, seconds=3), 3e-4)).events


def test_knocks_are_no_notes(listen):
    rng, times = np.random.default_rng(0), np.arange(RATE // 2) / RATE
    knock = sum(np.sin(2 * np.pi * f * times) * np.exp(-rng.uniform(30, 70) * times) for f in rng.uniform(90, 900, 9))
    knock += rng.normal(size=len(times)) * np.exp(-90 * times)
    assert not listen(room(np.pad(np.tile(0.05 * knock, 3), (4800, 0)))).events


@pytest.mark.parametrize(
    "name", ["speech_cards", "hallway_talking", "door_close", "mains_50hz_line", "dryer_hum_120hz_harmonics"]
)
def test_real_noises_are_no_notes(listen, shared, name):
    sound, rate = soundfile.read(shared / "corpus" / "noise" / f"{name}.flac")
    assert not listen(sound[: 5 * rate], rate).events


@pytest.mark.parametrize("key", [33, 45, 57, 69, 81])
def test_the_reading_follows_a_pin_within_a_quarter_second(listen, key):
    piano, speed = SyntheticPiano(RATE, paced=False), 10.0  # cents a second
    piano.set_strings(key, [0.0])
    sound = [piano.render(0.1)]
    piano.strike(key)
    sound.append(piano.render(0.6))
    for _ in range(120):
        sound.append(piano.render(0.005))
        piano.turn(key, speed * 0.01)
        sound.append(piano.render(0.005))
    heard = listen(np.concatenate(sound))
    times, cents = readings(heard, after=1.3)
    assert heard.keys == [[key]]
    assert np.mean(times - 0.7 - cents / speed) <= 0.25


@pytest.mark.parametrize("key", [28, 48, 69, 88])
def test_the_reading_holds_still_and_fades_out_without_wandering(listen, key):
    sound = struck(key, seconds=5.0)
    heard = listen(room(sound * np.exp(-2 * np.arange(len(sound)) / RATE), 1e-3))
    times, cents = readings(heard, after=0.45)
    assert np.ptp(cents[times < 1.0]) < 0.2
    assert np.abs(cents).max() < 1.0
    assert not heard.frames[-1].notes


def test_a_released_key_ends_with_its_damper(listen):
    piano = SyntheticPiano(RATE, paced=False)
    sound = [piano.render(0.1)]
    piano.strike(55)
    sound.append(piano.render(1.0))
    piano.release(55)
    heard = listen(np.concatenate([*sound, piano.render(1.5)]))
    assert heard.keys == [[55]]
    assert heard.events[0].end == pytest.approx(1.3, abs=0.25)


@pytest.mark.parametrize("cents", [-130, -60, 80, 250])
def test_a_lock_keeps_to_its_key_however_far_off(listen, cents):
    heard = listen(room(struck(57, first=midi_to_hz(57 + cents / 100))), lock=57)
    assert {note.midi for frame in heard.frames for note in frame.notes} == {57}
    assert heard.notes[0].cents == pytest.approx(cents, abs=0.05)


def test_a_known_clock_error_is_taken_out(listen):
    assert listen(room(struck(69)), clock_ratio=1.0001).notes[0].cents == pytest.approx(0.173, abs=0.02)


@pytest.mark.parametrize("hertz", [220.0, 440.0, 880.0])
@pytest.mark.parametrize("single_note", [False, True])
def test_vibrato_reads_steadily(listen, hertz, single_note):
    heard = listen(room(bowed(hertz, cents=20, swings=5.7, attack=0.06)), single_note=single_note)
    times, cents = readings(heard, after=0.8)
    assert len(times) >= 43
    assert np.abs(cents).max() < 2.5


def test_vibrato_that_passes_for_a_second_strike_does_not_hide_the_note(listen):
    rng = np.random.default_rng(0)
    for key in rng.integers(55, 84, 24):
        sound = bowed(midi_to_hz(key), rng.uniform(15, 35), rng.uniform(4.5, 7), rng.uniform(0.03, 0.3), seconds=1)
        late = [frame for frame in listen(room(sound), single_note=True).frames if frame.time > 0.6]
        assert {tuple(note.midi for note in frame.notes) for frame in late} == {(key,)}


def test_each_note_of_a_triad_has_its_own_cents(listen):
    rng = np.random.default_rng(0)
    for root, third in [(48, 4), (53, 3), (57, 4), (60, 4), (64, 3), (72, 4)]:
        keys, cents = [root, root + third, root + 7], rng.uniform(-6, 6, 3)
        sound = sum(struck(k, first=midi_to_hz(k + c / 100), seed=k) for k, c in zip(keys, cents, strict=True))
        heard = listen(room(sound / 3))
        assert heard.keys == [keys]
        assert [note.cents for note in heard.notes] == pytest.approx(cents, abs=0.2)
        assert next(frame.time for frame in heard.frames if frame.chord == heard.events[0].chord) <= 0.1 + 0.3


def test_under_the_pedal_only_what_is_struck_is_reported_again(listen):
    piano, sound = SyntheticPiano(RATE, paced=False), []
    for keys in ([], [48, 64], [67], [64]):
        for key in keys:
            piano.strike(key)
        sound.append(piano.render(0.713))
    heard = listen(np.concatenate(sound))
    assert heard.keys == [[48, 64], [67], [64]]
    assert [note.midi for note in heard.frames[-1].notes] == [48, 64, 67]


def test_the_strings_of_a_unison_are_told_apart(listen):
    [note] = listen(room(struck(64, seconds=3.0, strings=(-2.0, 2.0)))).notes
    assert [cents_between(string, midi_to_hz(64)) for string in note.strings] == pytest.approx([-2, 2], abs=0.1)
    assert len(note.string_partials) >= 3
    for _, (low, high) in note.string_partials:
        assert cents_between(high, low) == pytest.approx(4, abs=0.2)


def test_a_pin_that_was_turned_is_not_two_strings(listen):
    piano = SyntheticPiano(RATE, paced=False)
    piano.set_strings(57, [0.0])
    sound = [piano.render(0.1)]
    piano.strike(57)
    sound.append(piano.render(1.2))
    for _ in range(40):
        piano.turn(57, 0.1)
        sound.append(piano.render(0.01))
    heard = listen(room(np.concatenate([*sound, piano.render(1.5)])))
    assert {len(note.strings) for frame in heard.frames for note in frame.notes} == {1}


@pytest.mark.parametrize("key", [69, 72, 76, 81])
def test_real_unisons_that_beat_show_more_than_one_string(listen, shared, key):
    note = listen(*soundfile.read(shared / "corpus" / "unisons" / f"{key:03}.flac")).notes[0]
    assert note.midi == key
    assert len(note.strings) > 1


@pytest.mark.parametrize("key", [60, 67, 74])
def test_a_beating_unison_owns_up_to_its_wandering(listen, key):
    frames = [frame for frame in listen(room(struck(key, 3.0, strings=(-3.0, 3.0)))).frames if frame.time > 0.9]
    cents, doubts = np.array([(note.cents, note.uncertainty_cents) for frame in frames for note in frame.notes]).T
    assert np.mean(np.abs(cents - np.median(cents)) <= 2 * doubts) > 0.75


@pytest.mark.parametrize("name", ["violin/060", "violin/069", "flute/076"])
def test_a_bowed_or_blown_note_is_never_a_semitone_from_its_name(listen, shared, name):
    sound, rate = soundfile.read(shared / "corpus" / "other" / f"{name}.flac")
    notes = [note for frame in listen(sound[: 2 * rate], rate).frames for note in frame.notes]
    assert len(notes) > 20
    assert max(abs(note.cents) for note in notes) < 50


def test_a_short_wound_string_whose_b_falls_is_read_by_its_low_partials(listen):
    times = np.arange(2 * RATE) / RATE
    hertz = {n: partial_frequency(27.5, 7e-4 / (1 + (n / 50) ** 2), n) for n in range(2, 31)}
    sound = sum(0.02 * np.sin(2 * np.pi * f * times + n * n) * np.exp(-0.5 * times) for n, f in hertz.items())
    [note] = listen(room(np.pad(sound, (4800, 0)))).notes
    assert note.midi == 21
    assert note.cents == pytest.approx(0, abs=2.0)
