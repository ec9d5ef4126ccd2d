"""Waiting for other threads and processes, with patience enough for a loaded machine and a first compilation."""

import time

PATIENCE_SECONDS = 240


def wait_until(condition):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value


def frame_with(session, midi):
    """Poll until a frame holds a settled reading of this key alone, and return it."""

    def found():
        frames = session.poll().frames
        return next((f for f in frames if [n.midi for n in f.notes] == [midi] and f.time - f.start > 0.3), None)

    return wait_until(found)
