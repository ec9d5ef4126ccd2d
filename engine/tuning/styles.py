"""Tuning styles: how much each kind of interval counts, when they cannot all be pure."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass

from hardware.errors import AliquotError

WEIGHT_LIMIT = 100.0
WIDENING_LIMIT = 5.0  # cents an octave; A3 to A4 then beats two and a half times a second


@dataclass(frozen=True, slots=True)
class Weights:
    """How hard each interval pulls towards being beatless. Only their ratios matter.

    They are listed from the one that asks for the least stretch to the one that asks for the most.
    """

    octave_2_1: float
    octave_4_2: float
    double_octave: float
    twelfth: float
    octave_6_3: float
    fifth: float

    def __post_init__(self) -> None:
        weights = astuple(self)
        if not all(math.isfinite(weight) and 0 <= weight <= WEIGHT_LIMIT for weight in weights):
            raise AliquotError(f"each weight must be from 0 to {WEIGHT_LIMIT:g}")
        if not any(weights):
            raise AliquotError("at least one weight must be above 0")


WEIGHT_LABELS = {
    "octave_2_1": "Octaves 2:1",
    "octave_4_2": "Octaves 4:2",
    "double_octave": "Double octaves 4:1",
    "twelfth": "Twelfths 3:1",
    "octave_6_3": "Octaves 6:3",
    "fifth": "Fifths 3:2",
}


@dataclass(frozen=True, slots=True)
class Style:
    name: str
    label: str
    description: str
    weights: Weights
    widening: float = 0.0  # cents, for each octave that an interval spans, by which it is wanted wide of beatless
    calm: bool = False  # the middle 4:2 octaves are held to half a beat a second, whatever the rest would like

    def __post_init__(self) -> None:
        if not 0 <= self.widening <= WIDENING_LIMIT:
            raise AliquotError(f"the widening must be from 0 to {WIDENING_LIMIT:g} cents")


CUSTOM = "custom"
STYLES = {
    style.name: style
    for style in (
        Style("clean", "Clean", "The stillest octaves and the least stretch", Weights(6, 3, 1, 0.5, 1, 0), calm=True),
        Style("balanced", "Balanced", "Calm octaves and good twelfths", Weights(1, 3, 2, 2, 2, 0.5), 0.5, calm=True),
        Style("bright", "Bright", "Gently rolling octaves, a livelier treble", Weights(0.3, 2, 3, 3, 3, 1.5), 1.2),
        Style("concert", "Concert", "Wide octaves and quiet fifths, for a hall", Weights(0, 2, 4, 3, 4, 3), 2.0),
        Style("pure-twelfths", "Pure twelfths", "Every twelfth beatless", Weights(0, 0, 0, 1, 0, 0)),
    )
}
DEFAULT_STYLE = STYLES["balanced"]


def named_weights(weights: Mapping[str, float]) -> Weights:
    """Weights by the names of their fields. Those left out are 0."""
    if unknown := set(weights) - set(WEIGHT_LABELS):
        raise AliquotError(f"{min(unknown)[:40]!r} is not one of {', '.join(WEIGHT_LABELS)}")
    return Weights(**{name: weights.get(name, 0.0) for name in WEIGHT_LABELS})


def custom_style(weights: Weights, widening: float = 0.0) -> Style:
    return Style(CUSTOM, "Custom", "Your own weights", weights, widening)


def find_style(name: str) -> Style:
    """The built-in style of this name, in any case."""
    try:
        return STYLES["-".join(name.lower().replace("_", " ").split())]
    except KeyError:
        raise AliquotError(f"{name!r} is not a style; choose from {', '.join(STYLES)}") from None
