import numpy as np
import pytest

from engine.sparse.published.flat_window import flat_window, window_span


def spectrum(taps, cycles):
    steps = np.arange(len(taps)) - len(taps) // 2
    return np.exp(-2j * np.pi * np.outer(cycles, steps)) @ taps


@pytest.mark.parametrize("bins", [10, 37, 100])
@pytest.mark.parametrize(("leakage", "alpha"), [(0.1, 0.2), (0.3, 0.5), (0.014, 0.1), (1e-6, 0.3)])
def test_spectrum_is_flat_inside_the_bin_and_nil_outside(bins, leakage, alpha):
    taps = flat_window(bins, leakage, alpha)
    inside = np.linspace(0, (1 - alpha) / (2 * bins), 200)
    edge = np.linspace(inside[-1], 1 / (2 * bins), 20)
    outside = np.geomspace(1 / (2 * bins), 0.5, 400)
    assert np.abs(spectrum(taps, inside) - 1).max() < leakage
    assert np.abs(spectrum(taps, outside)).max() < leakage
    assert np.abs(spectrum(taps, edge) - 0.5).max() < 0.5 + leakage


def test_energy_is_one_over_the_bins():
    assert np.sum(flat_window(50, 0.01, 0.1) ** 2) == pytest.approx(1 / 50, rel=0.1)


def test_length_grows_as_the_log_of_the_leakage_and_as_one_over_alpha():
    assert window_span(1e-8, 0.2) / window_span(1e-4, 0.2) == pytest.approx(2, rel=0.2)
    assert window_span(1e-4, 0.1) / window_span(1e-4, 0.2) == pytest.approx(2, rel=0.1)
