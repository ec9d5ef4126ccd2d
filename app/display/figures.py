"""Numbers as every page, report and terminal writes them: with a true minus sign, and no sign on zero."""


def cents_text(cents: float) -> str:
    """To a tenth, or whole beyond a semitone, where the meter has no room for more."""
    return signed(cents) if abs(cents) < 99.95 else mark_text(round(cents))


def signed(cents: float | None) -> str:
    return "–" if cents is None else f"{cents:+z.1f}".replace("-", "−").replace("+0.0", "0.0")


def mark_text(value: float) -> str:
    """The label of a mark on a scale."""
    return f"{value:+g}".replace("-", "−") if value else "0"


def uncertainty_text(cents: float) -> str:
    """One standard deviation, never rounded down to nothing."""
    return f"±{max(cents, 0.01):.2f}" if cents < 0.095 else f"±{cents:.1f}"


def decibels_text(decibels: float | None) -> str:
    return "–" if decibels is None else f"{round(decibels)} dB".replace("-", "−")


def clock_text(seconds: float, decimals: int = 0) -> str:
    """Like `3:07`, `3:07.5` or `1:03:07`."""
    minutes, rest = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02}:{tail}" if hours else f"{minutes}:{tail}"
