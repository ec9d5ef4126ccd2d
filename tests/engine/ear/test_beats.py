from dataclasses import replace

import numpy as np
import pytest
import soundfile

from engine.ear.beats import BeatListener
from engine.ear.coincidence import Coincidence, Estimate
from engine.ear.intervals import Interval, String, beat_rate
from engine.ear.law import fit_law
from engine.live.pipeline import Pipeline
from engine.values.frames import Note, Partial
from engine.values.pitch import midi_to_hz, typical_inharmonicity
from engine.values.settings import Settings
from engine.values.tones import Tones
from hardware.synthetic import render_note

RATE = 24_000
SCALE = [String(midi_to_hz(midi), typical_inharmonicity(midi)) for midi in range(128)]


def listen(strings, *, late=0.0, expected=None, clock_ratio=1.0):
    """The last reading of keys held for two seconds, in noise 30 dB down. The higher one is struck `late`."""
    sound = np.zeros(round((2.2 + late) * RATE))
    for delay, (key, string) in zip((0.0, late), strings.items(), strict=False):
        first = string.first / clock_ratio
        note = render_note(key, 2 + late, sample_rate=RATE, first=first, inharmonicity=string.inharmonicity)
        start = round((0.2 + delay) * RATE)
        sound[start:] += note[: len(sound) - start]
    sound += np.random.default_rng(0).normal(0, sound.std() / 31.6, len(sound))
    listener, heard = BeatListener(), None
    for number, frame in enumerate(Pipeline(RATE, Settings(clock_ratio=clock_ratio)).feed(sound).frames):
        listener.hear(frame, clock_ratio=clock_ratio)
        if number % 5 == 0:
            heard = listener.read(SCALE, expected) or heard
    return heard


def tuned_to(interval, beat):
    """Two strings that beat so, where a tuner listens. Neither has the B that the scale expects."""
    lower = String(SCALE[interval.lower].first, 1.1 * SCALE[interval.lower].inharmonicity)
    unit = String(1.0, 0.9 * SCALE[interval.upper].inharmonicity)
    first = (lower.partial(interval.ratio.lower) + beat) / unit.partial(interval.ratio.upper)
    return {interval.lower: lower, interval.upper: unit._replace(first=first)}


@pytest.mark.parametrize("late", [0.0, 0.3])
@pytest.mark.parametrize(
    ("lower", "upper", "beat"),
    [
        (53, 57, 6.9),
        (53, 62, 7.9),
        (57, 60, -11.0),
        (53, 58, 0.8),
        (53, 60, -0.6),
        (57, 64, 0.0),
        (45, 61, 4.0),
        (57, 69, 0.5),
        (57, 69, -0.5),
        (53, 65, 0.0),
        (45, 57, 0.4),
        (72, 84, 1.0),
        (53, 72, -0.4),
    ],
)
def test_beats_are_read_within_a_tenth_of_a_beat_a_second(lower, upper, beat, late):
    interval = Interval(lower, upper)
    heard = listen(tuned_to(interval, beat), late=late, expected=interval)
    assert (heard.interval, heard.beat.ratio) == (interval, interval.ratio)
    assert heard.beat.rate == pytest.approx(beat, abs=0.1)


def test_an_octave_is_read_at_each_pair_of_partials_on_a_calibrated_clock():
    strings = tuned_to(Interval(53, 65), 0.6)
    heard = listen(strings, late=0.3, clock_ratio=1.0005)
    truth = [beat_rate(*strings.values(), beat.ratio) for beat in heard.beats]
    assert [beat.rate for beat in heard.beats] == pytest.approx(truth, abs=0.1)
    assert len(truth) == 4


@pytest.mark.parametrize("key", [40, 57, 72])
def test_one_note_is_no_octave_even_when_one_is_asked_for(key):
    assert listen({key: SCALE[key]}, expected=Interval(key, key + 12)) is None


def test_a_real_key_whose_strings_beat_is_no_interval_even_when_one_is_asked_for(shared):
    sound, rate = soundfile.read(shared / "corpus/notes/iowa_steinway_b/044_mf.flac", dtype="float32")
    listener = BeatListener()
    for number, frame in enumerate(Pipeline(rate).feed(sound[: 2 * rate]).frames, 1):
        listener.hear(frame)
        assert number % 5 or not any(listener.read(SCALE, Interval(44, 44 + span)) for span in (12, 19, 24, 28))


def test_a_beat_between_unisons_that_are_apart_is_given_with_its_doubt():
    times, doubts = np.arange(0, 2, 1 / 4800), []
    for spread in (0.0, 0.8):
        hertz = np.array([880 - spread, 880 + spread, 884.0])
        near = Coincidence(882.0)
        near.extend(Tones(hertz, np.ones(3), np.array([0.5, 0.5, 1], complex), 0.0), times, 0 * times)
        lower, upper = near.part(Estimate(880.0, 0.3), Estimate(884.0, 0.3))
        doubts.append(np.hypot(lower.sigma, upper.sigma))
        assert upper.frequency - lower.frequency == pytest.approx(4, abs=0.01 + 3 * doubts[-1])
    assert doubts[1] > 10 * doubts[0]


def test_a_frame_whose_window_has_only_just_restarted_can_be_read():
    frame = Pipeline(RATE).feed(np.zeros(RATE // 10, np.float32)).frames[-1]
    notes = tuple(Note(key, SCALE[key].first, 0, 1, partials=(Partial(1, SCALE[key].first, 0.1),)) for key in (53, 57))
    listener = BeatListener()
    listener.hear(replace(frame, start=frame.time, notes=notes))
    beat = listener.read(SCALE).beat
    assert beat.rate == pytest.approx(Interval(53, 57).target_beat(SCALE), abs=beat.sigma)


def test_two_tones_a_third_of_a_hertz_apart_are_parted_though_no_tone_was_fitted():
    times = np.arange(0, 2, 1 / 4800)
    truth = Tones(np.array([880.0, 880.3]), np.array([1.0, 1.4]), np.array([1.0, 0.7j]), 0.0)
    near = Coincidence(880.5)
    near.extend(Tones(np.zeros(0), np.zeros(0), np.zeros(0, complex), 0.0), times, truth(times))
    lower, upper = near.part(Estimate(880.0, 0.03), Estimate(879.5, 2.0))
    assert upper.frequency - lower.frequency == pytest.approx(0.3, abs=0.05)


def test_a_stray_partial_does_not_move_the_law():
    string = String(220.0, 4e-4)
    partials = {number: Estimate(string.partial(number), 0.02) for number in (1, 3, 5, 7)}
    law = fit_law(partials | {9: Estimate(string.partial(9) + 8, 0.2)}, String(220.5, 3e-4))
    assert law.partial(4).frequency == pytest.approx(string.partial(4), abs=0.02)


def test_the_doubt_covers_a_beat_that_an_open_unison_makes_wander():
    strings = [(53, SCALE[53].first * 2 ** (cents / 1200)) for cents in (-1.5, 0.2, 1.3)] + [(60, SCALE[60].first)]
    notes = (render_note(key, 3, sample_rate=RATE, first=first, seed=n) for n, (key, first) in enumerate(strings))
    listener, beats = BeatListener(), []
    for number, frame in enumerate(Pipeline(RATE).feed(np.pad(sum(notes) / 4, (RATE // 5, 0))).frames):
        listener.hear(frame)
        if number % 5 == 0 and (heard := listener.read(SCALE)):
            beats.append(heard.beat)
    assert len(beats) > 6
    for earlier, later in zip(beats, beats[3:], strict=False):
        assert abs(later.rate - earlier.rate) <= 2 * later.sigma
