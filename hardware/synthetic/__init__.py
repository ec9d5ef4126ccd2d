"""A simulated piano whose every frequency is known: for the demo, and as ground truth for tests."""

from hardware.synthetic.demo import DemoPiano
from hardware.synthetic.piano import SyntheticPiano
from hardware.synthetic.voice import render_note

__all__ = ["DemoPiano", "SyntheticPiano", "render_note"]
