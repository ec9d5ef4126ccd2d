import numpy as np

from hardware.channels import ChannelPicker
from tests.rig.sounds import sine

TONE = sine(440, 0.1)
HISS = np.random.default_rng(0).normal(0, 1e-3, len(TONE)).astype(np.float32)


def test_sound_that_begins_on_another_channel_is_followed_and_the_break_is_marked():
    picker = ChannelPicker(2, 48_000)
    assert not picker.pick(np.stack([HISS, HISS / 2], axis=1)).dropout
    block = picker.pick(np.stack([HISS, TONE], axis=1))
    assert (picker.channel, block.dropout) == (2, True)
    assert np.array_equal(block.samples, TONE)


def test_a_stereo_pair_does_not_flip_from_side_to_side():
    picker = ChannelPicker(2, 48_000)
    pans = [(1, 0.5), (0.4, 1), (0.1, 1), (1, 0.1)] * 5
    assert not any(picker.pick(np.outer(TONE, pan)).dropout for pan in pans)


def test_neither_dc_nor_damage_passes_for_sound():
    damage = np.zeros_like(TONE)
    damage[:3] = np.nan, np.inf, 1e30
    picker = ChannelPicker(3, 48_000)
    picker.pick(np.stack([np.full_like(TONE, 0.9), damage, TONE / 100], axis=1))
    assert picker.channel == 3


def test_a_chosen_channel_is_kept_however_quiet():
    assert np.array_equal(ChannelPicker(2, 48_000, 1).pick(np.stack([HISS, TONE], axis=1)).samples, HISS)
