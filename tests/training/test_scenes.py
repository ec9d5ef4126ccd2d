import numpy as np
import pytest

from engine.notes.looks import STRUCK
from engine.values.pitch import midi_to_hz
from training import library as cache
from training.checking import conform, measure_pitch
from training.examples import Answers
from training.listening import listen
from training.scenes import KINDS, load_library, scene
from training.synthesis import RATE, restring


def tone(pitch, rate=cache.RATE, seconds=3):
    times = np.arange(seconds * rate) / rate
    partials = [number for number in range(1, 6) if number * midi_to_hz(pitch) < 7000]
    return np.exp(-times) * sum(np.sin(2 * np.pi * n * midi_to_hz(pitch) * times) / n for n in partials)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder, noise = tmp_path_factory.mktemp("sounds"), np.random.default_rng(0).normal(size=cache.RATE)
    clips = [cache.Clip("piano", "salamander", key + 0.3, 0.5, tone(key + 0.3)) for key in range(24, 108, 9)]
    clips += [cache.Clip(family, "any", 60, 0.5, tone(60)) for family in ("plucked", "sustained")]
    clips += [cache.Clip(family, "any", 0, 1, noise) for family in ("speech", "impact", "ambience")]
    cache.save_part(folder, "all", clips)
    return load_library(folder)


@pytest.fixture(scope="module")
def scenes(library):
    return [scene(seed, library) for seed in range(60)] + [scene(60, library, kind) for kind in KINDS]


def test_a_seed_always_gives_the_same_scene(library, scenes):
    for seed in range(10):
        again = scene(seed, library)
        assert np.array_equal(again.sound, scenes[seed].sound)
        assert again.notes == scenes[seed].notes


def test_every_kind_of_scene_is_sound_with_consistent_labels(scenes):
    assert {made.kind for made in scenes} == set(KINDS)
    for made in scenes:
        assert 0 < np.abs(made.sound).max() <= 1
        assert len(made.levels) == len(made.pitches) == len(made.notes)
        assert all(note.onset < note.release <= len(made.sound) / made.sample_rate + 1e-3 for note in made.notes)
        assert made.kind != "noise" or not made.notes


def test_a_lone_note_sounds_at_its_label(library):
    errors = []
    for made in (scene(seed, library, "single") for seed in range(50)):
        if len(made.notes) == 1 and made.notes[0].pitch > 50:
            spectrum = np.abs(np.fft.rfft(made.sound, 8 * made.sample_rate))
            cents = 1200 * np.log2(np.arange(1, len(spectrum)) / 8 / midi_to_hz(made.notes[0].pitch))
            near = np.abs(cents) < 100
            errors.append(abs(cents[near][np.argmax(spectrum[1:][near])]))
    assert len(errors) > 5
    assert np.median(errors) < 2


def test_a_key_is_labelled_as_struck_at_one_strike_only(library):
    counts = []
    for seed in range(12):
        hearing, _ = listen(scene(seed, library, "chord"), np.random.default_rng(seed), oracle=True)
        answers, onsets = Answers(hearing), np.array([note.onset for note in hearing.truth.notes])
        looks = [look for look in hearing.looks if look.final and look.cause == STRUCK]
        struck = [answers.of_notes(look)[1][:, 0] == 1 for look in looks]
        for look, keys in zip(looks, struck, strict=True):
            assert np.all(np.abs(onsets[keys] - look.time) < 0.16)
        counts += list(sum(struck, np.zeros(len(onsets)))[onsets > 0.1])
    assert max(counts) == 1
    assert np.mean(counts) > 0.7


def test_a_sample_is_measured_and_refused_in_the_wrong_octave():
    sound = conform(np.pad(tone(57.2, 44_100), (5000, 0)), 44_100)
    assert np.abs(sound[:200]).max() > 0.5 * np.abs(sound).max()
    assert measure_pitch(sound, 57, stiff=False) == pytest.approx(57.2, abs=0.02)
    assert measure_pitch(sound, 45, stiff=False) is None
    assert measure_pitch(sound, 69, stiff=False) is None


def test_restringing_moves_each_partial_by_its_own_shift():
    shifts = np.array([[0.0, 1.0, -3.0, 6.0, 10.0]])
    sound = restring(tone(57, RATE).astype(np.float32), 220.0, 0.0, shifts, np.ones((1, 5), complex))
    spectrum = np.abs(np.fft.rfft(sound, 10 * RATE))[1100:12_100].reshape(5, 2200)
    assert (spectrum.argmax(axis=1) - 1100) / 10 == pytest.approx(shifts[0], abs=0.2)
    assert spectrum.max(axis=1) * np.arange(1, 6) == pytest.approx(spectrum.max(), rel=0.05)
