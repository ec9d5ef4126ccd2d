"""What the ear is to aim for: each key's target, with the B that puts its partials where they are."""

from dataclasses import replace

from app.piano.model import Piano
from engine.ear.intervals import Scale, String
from engine.tuning.keyboard import KEYS
from engine.tuning.targets import Tuning


def scale_for(tuning: Tuning, piano: Piano | None) -> Scale:
    """The strings of the open piano, or with none those of a middling one: unstretched, its octaves would be narrow.

    The strings of other instruments count as harmonic.
    """
    if not tuning.instrument.stretched:
        return tuple(String(tuning.target(midi), 0.0) for midi in range(128))
    if piano is None:
        piano = Piano()
        tuning = replace(tuning, stretch=piano.stretch)
    nearest = (min(max(midi, KEYS[0]), KEYS[-1]) for midi in range(128))
    return tuple(String(tuning.target(midi), piano.inharmonicity(key)) for midi, key in enumerate(nearest))
