import numpy as np
import pytest
from scipy.signal import hilbert

from engine.ear.intervals import String
from engine.ear.sounds import beat_pulse, target_note

RATE = 16_000


def amplitude_at(sound, frequency):
    window = np.hanning(len(sound))
    return abs(np.sum(window * sound * np.exp(-2j * np.pi * frequency * np.arange(len(sound)) / RATE))) / window.sum()


def test_the_target_note_has_the_strings_stretched_partials_at_their_measured_levels():
    string = String(261.0, 1e-3)
    sound = target_note(string, RATE, levels=(1.0, 0.0, 0.25))
    first, second, third = (amplitude_at(sound, string.partial(number)) for number in (1, 2, 3))
    assert (second / first, third / first) == pytest.approx((0, 0.25), abs=1e-3)
    assert amplitude_at(sound, 3 * 261.0) < 0.01 * third


@pytest.mark.parametrize("beat", [-0.6, 6.93])
def test_the_pulse_swells_at_the_beat_rate(beat):
    envelope = np.abs(hilbert(beat_pulse(873.0, beat, RATE)))
    rates = np.arange(0.3, 15, 0.01)
    spectrum = [amplitude_at((envelope - envelope.mean())[::40], 40 * rate) for rate in rates]
    assert rates[np.argmax(spectrum)] == pytest.approx(abs(beat), abs=0.02)


@pytest.mark.parametrize(
    "make",
    [
        lambda: target_note(String(27.5, 2e-4), RATE),
        lambda: target_note(String(4300, 0.02), RATE),
        lambda: beat_pulse(80.0, 0.0, RATE),
        lambda: beat_pulse(9000.0, 30.0, RATE),
    ],
)
def test_every_sound_is_audible_unclipped_and_free_of_clicks(make):
    sound = make()
    assert np.abs(sound).max() == pytest.approx(0.5)
    assert np.abs(sound[[0, 1, -2, -1]]).max() < 1e-3
