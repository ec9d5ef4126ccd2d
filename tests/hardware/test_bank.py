import itertools
import math

import numpy as np
import pytest

from hardware.bank import SamplerBank, unroll
from hardware.errors import AliquotError
from hardware.front_end import FrontEnd
from hardware.layout import design_layout

RATES = [8000, 11_025, 16_000, 22_050, 44_100, 48_000, 96_000, 192_000]


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(0, 0.1, count).astype(np.float32)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("budget", [300, 1200, 4800, 12_000])
def test_layout_keeps_to_the_budget_and_no_sampler_runs_above_400_hz(rate, budget):
    layout = design_layout(rate, budget)
    periods = {sampler.period for sampler in (*layout.samplers, layout.check)}
    assert layout.samples_per_second <= budget
    assert rate / min(periods) <= 400
    assert all(math.gcd(a, b) == 1 for a, b in itertools.combinations(periods, 2))


@pytest.mark.parametrize(("rate", "budget", "cause"), [(10, 4800, "sample rate"), (48_000, 10, "budget")])
def test_an_absurd_layout_is_refused_with_its_cause(rate, budget, cause):
    with pytest.raises(AliquotError, match=cause):
        design_layout(rate, budget)


@pytest.mark.parametrize("seed", range(4))
def test_a_window_holds_the_filtered_stream_at_its_instants_whatever_the_blocks(seed):
    rate, rng = 16_000, np.random.default_rng(seed)
    sound = noise(3 * rate, seed)
    bank = SamplerBank(design_layout(rate), 1.0)
    for block in np.split(sound, np.sort(rng.integers(len(sound), size=40))):
        bank.feed(block)
    start = int(rng.integers(2 * rate, 3 * rate - 100))
    times, values = bank.window(start, len(sound)).points()
    wanted = [n for s in bank.layout.samplers for n in range(s.offset, len(sound), s.period) if n >= start]
    assert np.rint(times * rate).tolist() == wanted
    assert np.array_equal(values, FrontEnd(rate).filter(sound)[wanted])


def test_samples_read_counts_distinct_samples_with_the_check_samplers():
    bank = SamplerBank(design_layout(8000), 1.0)
    bank.feed(noise(8000))
    samplers = (*bank.layout.samplers, bank.layout.check)
    assert bank.samples_read == len({n for s in samplers for n in range(s.offset, 8000, s.period)})


def test_the_check_sampler_shares_no_instant_with_the_fit():
    bank = SamplerBank(design_layout(8000), 1.0)
    bank.feed(noise(8000))
    times, values = unroll(bank.ring, 0, 8000, True).points()
    shared = np.isin(np.rint(times * 8000), np.rint(bank.window(0, 8000).points()[0] * 8000))
    assert shared.any()
    assert np.array_equal(np.isnan(values), shared)


def test_no_window_reaches_across_a_dropout_or_a_nan():
    bank = SamplerBank(design_layout(8000), 2.0)
    bank.feed(noise(4000))
    bank.feed(noise(4000), dropout=True)
    assert bank.window(0, 8000).start == 0.5
    bank.feed(np.where(np.arange(4000) == 1999, np.nan, noise(4000)).astype(np.float32))
    window = bank.window(0, 12_000)
    assert window.start == 1.25
    assert np.isfinite(window.values).all()


@pytest.mark.parametrize("rate", [8000, 48_000])
@pytest.mark.parametrize("frequency", [27.5, 440.0, 3500.0])
def test_the_front_ends_response_is_what_it_does_to_a_sine(rate, frequency):
    phases = 2 * np.pi * frequency * np.arange(rate) / rate
    front_end = FrontEnd(rate)
    heard = front_end.filter((np.cos(phases) + 0.5).astype(np.float32))
    wanted = (front_end.response([frequency]) * np.exp(1j * phases)).real
    assert np.abs(heard - wanted)[rate // 2 :].max() < 1e-5
