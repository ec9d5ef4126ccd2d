import numpy as np
import pytest

from engine.notes.doubling import FIRST_HOST, narrowed
from engine.notes.evidence import PER_NOTE, gather_evidence
from engine.notes.fit import NO_VOTES, Fit, empty_fit
from engine.notes.looks import STRUCK, Look
from engine.sparse.polishing import TONE

NUMBERS, STIFFNESS = np.arange(1, 17), 2e-4
LOWER = 130.8 * NUMBERS * np.sqrt((1 + STIFFNESS * NUMBERS**2) / (1 + STIFFNESS))


def against_the_octave_below(frequencies, energies):
    """For the candidate at C4: its stiffness against C3's even partials, and each partial's distance and excess."""
    table, order = np.zeros(len(frequencies), TONE), np.argsort(frequencies)
    table["frequency"], table["energy"], table["amplitude"] = frequencies[order], energies[order], 0.1
    fit, nothing = Fit(table, 0.5, 0.75, 3400, energies.sum() / 3400, 1e-5, NO_VOTES), empty_fit(0.0)
    evidence = gather_evidence(Look(nothing, nothing, fit, fit, fit, 0.5, STRUCK, 0.9, 1, True))
    rows = np.array([np.abs(evidence.keys - key).argmin() for key in (48, 60)])
    host = narrowed(evidence, rows, fit).notes[1, PER_NOTE + FIRST_HOST :]
    return host[2], host[3:17:2], host[4:18:2]


def test_a_lone_keys_even_partials_lie_where_its_odd_ones_foretell():
    stiffness, distances, excesses = against_the_octave_below(LOWER, np.full(16, 5.0))
    assert stiffness == pytest.approx(0, abs=0.1)
    assert np.abs(distances).max() < 0.1
    assert np.abs(excesses).max() < 0.01


def test_a_key_an_octave_up_strays_from_them_and_stands_above_them():
    n, own = NUMBERS[:8], 2 * STIFFNESS
    upper = LOWER[1] * n * np.sqrt((1 + own * n**2) / (1 + own))
    stiffness, distances, excesses = against_the_octave_below(np.r_[LOWER[::2], upper], np.repeat([5.0, 20.0], 8))
    assert stiffness == pytest.approx(np.log(0.5), abs=0.2)
    assert distances[3:].max() < -0.8
    assert excesses.min() > 0.2
