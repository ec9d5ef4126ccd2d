"""What is known of a signal before it is sampled, and the checks on it."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import TypeGuard

from hardware.errors import AliquotError

MAX_TONES = 2000
MAX_CYCLES = 2.0**42  # FT; here the rounding of a sample time already turns the phase by 0.003 radians
DELTA_LIMITS = (1e-20, 0.2)
SCALE_LIMITS = (1e-30, 1e30)  # of F, T and η, so that their squares and quotients stay finite


@dataclass(frozen=True, slots=True)
class Problem:
    """At most k tones up to F = `max_frequency` hertz, η = `separation` hertz apart, heard for T = `duration` seconds.

    The tones lie in [−F, F], or in (0, F] if the signal is `real`.
    """

    k: int
    max_frequency: float
    duration: float
    separation: float
    real: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", whole_number("k", self.k, 1, MAX_TONES))
        for name in ("max_frequency", "duration", "separation"):
            object.__setattr__(self, name, number_between(name, getattr(self, name), *SCALE_LIMITS))
        if self.real not in (True, False):
            raise AliquotError(f"real must be True or False, not {self.real!r}")
        if self.cycles > MAX_CYCLES:
            raise AliquotError(
                f"max_frequency × duration is {self.cycles:.3g}, too much for sample times in double precision: "
                f"keep it at or below 2^{math.log2(MAX_CYCLES):.0f}"
            )
        if (self.k - 1) * self.separation > self.band:
            raise AliquotError(
                f"{self.k} tones {self.separation:g} Hz apart do not fit in a band of {self.band:g} Hz: "
                f"use k of at most {int(self.band / self.separation) + 1}, or a smaller separation"
            )

    @property
    def cycles(self) -> float:
        """FT, the size of the problem."""
        return self.max_frequency * self.duration

    @property
    def band(self) -> float:
        """The width in hertz of the range that the tones lie in."""
        return self.max_frequency * (1 if self.real else 2)

    @property
    def exponentials(self) -> int:
        """The paper's k: a real tone is two complex ones, at f and −f."""
        return self.k * (2 if self.real else 1)

    def require_duration(self, least_product: float, method: str, otherwise: str = "") -> None:
        """Refuse a duration for which T·η is below `least_product`."""
        if self.duration * self.separation < least_product * (1 - 1e-12):
            raise AliquotError(
                f"a duration of {self.duration:g} s is too short for a separation of {self.separation:g} Hz with the "
                f"{method} method: use a duration of at least {_round_up(least_product / self.separation):g} s, "
                f"or a separation of at least {_round_up(least_product / self.duration):g} Hz{otherwise}"
            )


def require_budget(budget: int, least: int, default: int, method: str) -> None:
    """Refuse a budget below the `least` that the method can work with."""
    if budget < least:
        raise AliquotError(
            f"a budget of {budget} samples is too small for the {method} method here: "
            f"it needs at least {least}, and {default} to be reliable"
        )


def whole_number(name: str, value: object, lowest: int, highest: float = math.inf) -> int:
    """The argument as an int, or an error that names it."""
    if _is_number(value) and lowest <= value <= highest and value < math.inf and value == int(value):
        return int(value)
    allowed = f"from {lowest} to {highest}" if math.isfinite(highest) else f"of at least {lowest}"
    raise AliquotError(f"{name} must be a whole number {allowed}, not {value!r}")


def number_between(name: str, value: object, lowest: float, highest: float) -> float:
    """The argument as a float, or an error that names it."""
    if _is_number(value) and lowest <= value <= highest:
        return float(value)
    raise AliquotError(f"{name} must be a positive number from {lowest:g} to {highest:g}, not {value!r}")


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def _round_up(value: float) -> float:
    """To three figures, so that the value in a message does work."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return math.ceil(value / step - 1e-11) * step
