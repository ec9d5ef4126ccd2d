from dataclasses import replace

import numpy as np
import pytest

from app.experiments.signals import PIANO, KnownSignal, Noise, wideband

TIMES = np.random.default_rng(0).random(50_000)


@pytest.mark.parametrize("noise", Noise)
@pytest.mark.parametrize("scenario", [PIANO, wideband(5, 2.0**30)])
def test_the_noise_is_as_far_below_the_tones_as_stated(scenario, noise):
    signal = KnownSignal(replace(scenario, noise=noise), 1)
    clean = np.exp(2j * np.pi * np.outer(TIMES, signal.tones.frequencies)) @ signal.tones.amplitudes
    clean = clean.real if scenario.problem.real else clean
    power = np.mean(np.abs(signal(TIMES) - clean) ** 2)
    assert power == pytest.approx(signal.noise_power, rel=0.04)
    assert 10 * np.log10(np.mean(np.abs(clean) ** 2) / power) == pytest.approx(scenario.snr_db, abs=0.2)


def test_tones_fill_their_band_and_keep_their_separation():
    draws = [KnownSignal(PIANO, seed).tones for seed in range(300)]
    frequencies, sizes = np.array([t.frequencies for t in draws]), np.abs([t.amplitudes for t in draws])
    assert 27.5 <= frequencies.min() < 50
    assert 4180 < frequencies.max() <= 4200
    assert 30 <= np.diff(frequencies).min() < 35
    assert (sizes.min(), sizes.max()) == pytest.approx((0.5, 1), abs=0.01)
    assert np.diff(KnownSignal(replace(PIANO, crowded=True), 0).tones.frequencies) == pytest.approx(30)
