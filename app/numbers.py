"""Numbers as people type them, the same in every locale."""

import math
import re

from hardware.errors import AliquotError

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.\s'’]\d{3})+")
_SPELLINGS = str.maketrans({",": ".", "，": ".", "．": ".", "٫": ".", "−": "-", "–": "-"})


def parse_number(text: str, limits: tuple[float, float] | None = None, unit: str = "") -> float:
    """Read `415.3`, `415,3` or, given the unit, `415,3 Hz`. A comma is always the decimal mark."""
    plain = _plain(text, unit).translate(_SPELLINGS)
    if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise AliquotError(f"{_quoted(text)} is not a number")
    return _within(float(plain), limits, unit)


def parse_count(text: str, limits: tuple[int, int] | None = None, unit: str = "") -> int:
    """Read a whole number. It has no decimal mark, so `4800`, `4,800` and `4.800` are the same."""
    plain = _plain(text, unit)
    value = parse_number(re.sub(r"\D", "", plain) if _GROUPED.fullmatch(plain) else text, limits, unit)
    if not value.is_integer():
        raise AliquotError(f"{_quoted(text)} is not a whole number")
    return int(value)


def _plain(text: str, unit: str) -> str:
    return text.strip().lower().removesuffix(unit.lower()).strip()


def _within(value: float, limits: tuple[float, float] | None, unit: str) -> float:
    if limits and not limits[0] <= value <= limits[1]:
        raise AliquotError(f"{value:.10g} is outside {limits[0]:.10g} to {limits[1]:.10g} {unit}".rstrip())
    return value


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")
