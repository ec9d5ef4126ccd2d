import numpy as np
import pytest

from engine.strings.partials import MOST_PARTIALS, PARTIAL
from engine.strings.reading import fit_string
from engine.values.pitch import cents_between, partial_frequency

FIRST, STIFFNESS = 55.1, 1.5e-4


def measured(numbers, error_cents, rng):
    partials = np.zeros(MOST_PARTIALS, PARTIAL)
    for n in numbers:
        hertz = partial_frequency(FIRST, STIFFNESS, n) * 2 ** (rng.normal(0, error_cents) / 1200)
        partials[["hertz", "variance", "power"]][n - 1] = hertz, error_cents**2, 1
    return partials


def read(partials, leeway=0.0):
    return fit_string(partials, 55.0, 1.4e-4, 1e-4, leeway)


def with_stray_first(cents, error_cents):
    partials = measured(range(1, 12), 0.01, np.random.default_rng(0))
    partials["variance"] = error_cents**2
    partials[["hertz", "power"]][0] = FIRST * 2 ** (cents / 1200), 10
    return partials


def test_a_missing_first_partial_is_implied_by_the_others():
    reading = read(measured(range(3, 20), 0.01, np.random.default_rng(0)))
    assert abs(cents_between(reading.frequency, FIRST)) < 0.03
    assert reading.inharmonicity == pytest.approx(STIFFNESS, rel=0.005)


@pytest.mark.parametrize("lowest", [2, 5])
@pytest.mark.parametrize("fall", [0.1, 0.3])
def test_a_wound_string_whose_b_falls_is_read_from_the_curve_of_its_partials(lowest, fall):
    partials = np.zeros(MOST_PARTIALS, PARTIAL)
    for n in range(lowest, 30):
        stiffness = 5e-4 * (1 - fall * np.tanh(n / 22) ** 2)
        partials[["hertz", "variance", "power"]][n - 1] = partial_frequency(27.5, stiffness, n), 0.1, 1
    reading = fit_string(partials, 27.55, 4.2e-4, 3e-4, 0.0)
    assert cents_between(reading.frequency, 27.5) == pytest.approx(0, abs=1.2)
    assert reading.inharmonicity == pytest.approx(5e-4, rel=0.1)


def test_a_stray_partial_does_not_move_the_reading():
    partials = measured(range(2, 16), 0.05, np.random.default_rng(0))
    partials["hertz"][3] *= 2 ** (12 / 1200)
    assert abs(cents_between(read(partials).frequency, FIRST)) < 0.1


def test_roughly_known_partials_do_not_overrule_a_strong_first_one():
    reading = read(with_stray_first(3, 0.6), leeway=1.0)
    assert cents_between(reading.frequency, FIRST) == pytest.approx(3, abs=0.4)


def test_a_first_partial_far_off_its_series_is_the_other_notes_if_it_is_shared():
    partials = with_stray_first(12, 0.5)
    partials["shared"][0], partials["variance"][0] = 1, 1.25
    assert cents_between(read(partials).frequency, FIRST) == pytest.approx(0, abs=1)


def test_the_uncertainty_is_one_standard_deviation():
    rng = np.random.default_rng(1)
    readings = [read(measured(range(2, 14), 0.3, rng)) for _ in range(300)]
    # The first partial was not heard, and a real one lies a little off its series.
    scores = [(cents_between(r.frequency, FIRST) + rng.normal(0, 0.4)) / r.uncertainty for r in readings]
    assert 0.6 < np.std(scores) < 1.3


def test_one_partial_gives_a_pitch_but_no_b():
    reading = read(measured([1], 0.01, np.random.default_rng(0)))
    assert abs(cents_between(reading.frequency, FIRST)) < 0.05
    assert reading.inharmonicity_error > STIFFNESS
