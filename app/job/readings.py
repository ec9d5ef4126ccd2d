"""The pitch at which a key stands, as against what one frame says of it."""

from collections import deque
from dataclasses import replace

from app.job.switching import TOGETHER_SECONDS, NoteSwitcher
from engine.live.frames import Frame, Note
from engine.tuning.measuring import UNCERTAINTY_LIMIT, settling_time

RECENT_FRAMES = 7  # a third of a second: a wobble is outvoted, and a turned pin soon shows
FEWEST_FRAMES = 2
TAIL_RATIO = 4.0  # a reading this much less sure than the strike's best is the note's dying tail
SURE_CENTS = 0.3  # unless it is as sure as this


class StandingPitch:
    """Follows the key in hand while it is played by itself."""

    def __init__(self) -> None:
        self._recent: deque[Note] = deque(maxlen=RECENT_FRAMES)
        self._best = UNCERTAINTY_LIMIT

    def hear(self, frame: Frame, switcher: NoteSwitcher) -> Note | None:
        """The key in hand at the median of its latest readings, or None if this frame says nothing of it."""
        note = next((note for note in frame.notes if switcher.is_in_hand(note)), None)
        if note is None or note.fading or frame.time - note.start < settling_time(note.midi) / 2:
            return None
        if sum(abs(other.start - note.start) <= TOGETHER_SECONDS for other in frame.notes) > 1:
            return None
        if self._recent and (self._recent[-1].midi, self._recent[-1].start) != (note.midi, note.start):
            self._recent.clear()
            self._best = UNCERTAINTY_LIMIT
        if note.uncertainty_cents > min(UNCERTAINTY_LIMIT, max(SURE_CENTS, TAIL_RATIO * self._best)):
            return None
        self._best = min(self._best, note.uncertainty_cents)
        self._recent.append(note)
        if len(self._recent) < FEWEST_FRAMES:
            return None
        middle = sorted(self._recent, key=lambda recent: recent.frequency)[len(self._recent) // 2]
        return replace(note, frequency=middle.frequency, cents=middle.cents)
