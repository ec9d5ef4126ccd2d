import numpy as np
import pytest

from app.live.levels import LevelMeter
from app.live.status import Hint
from hardware.source import Block
from tests.rig.sounds import sine

TONE = sine(440, 0.1, 8000) / 0.3


def after(*stretches):
    """A meter that has heard each (block, seconds)."""
    meter = LevelMeter(8000)
    for samples, seconds in stretches:
        for _ in range(round(10 * seconds)):
            meter.feed(Block(samples))
    return meter


def test_the_level_is_the_peak_whatever_the_dc_offset():
    meter = after((0.1 * TONE + 0.4, 1))
    assert (meter.level_db, meter.hint) == (pytest.approx(-20, abs=0.1), None)


@pytest.mark.parametrize(
    ("stretches", "hint"),
    [
        ([(0 * TONE, 1)], None),
        ([(0 * TONE, 2)], Hint.NO_SIGNAL),
        ([(0.1 * TONE, 1), (0 * TONE, 2)], Hint.NO_SIGNAL),
        ([(np.nan * TONE, 2)], Hint.NO_SIGNAL),
        ([(np.clip(2 * TONE, -1, 1), 0.1), (0.1 * TONE, 2)], Hint.CLIPPING),
        ([(np.clip(2 * TONE, -1, 1), 0.1), (0.1 * TONE, 4)], None),
        ([(1e-4 * TONE, 7)], Hint.TOO_QUIET),
        ([(1e-4 * TONE, 7), (0.1 * TONE, 0.1), (1e-4 * TONE, 60)], None),
    ],
)
def test_each_fault_gets_its_hint_and_a_pause_gets_none(stretches, hint):
    assert after(*stretches).hint is hint


def test_dropouts_are_counted_and_hinted():
    meter = after((0.1 * TONE, 1))
    meter.feed(Block(0.1 * TONE), lost=True)
    assert (meter.dropouts, meter.hint) == (1, Hint.DROPOUTS)
