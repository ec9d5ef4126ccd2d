"""Holding a file or a simulation to real time, so that it arrives as a microphone's sound would."""

import time

BLOCK_SECONDS = 0.025  # half of the time between frames
LONGEST_CATCH_UP = 0.5  # seconds; after a longer pause, such as a laptop's sleep, the clock starts afresh


class Pacer:
    """A clock that starts at the first `wait`."""

    def __init__(self) -> None:
        self._due = -float("inf")

    def wait(self, seconds: float) -> None:
        """Sleep until the next `seconds` of sound would have been heard."""
        now = time.monotonic()
        if now - self._due > LONGEST_CATCH_UP:
            self._due = now
        self._due += seconds
        time.sleep(max(0.0, self._due - now))
