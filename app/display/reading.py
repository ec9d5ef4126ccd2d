"""What the meter shows, decided from the pipeline's frames. Every page takes the live cents and words from here."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

from app.display.figures import cents_text
from app.display.strobe import Band, Strobe
from app.display.verdicts import (
    RESTING_LEEWAY,
    TURNING_LEEWAY,
    Agreement,
    Strings,
    Trust,
    Verdict,
    judge_pitch,
    judge_strings,
    pitch_text,
    trust_in,
)
from app.job.switching import leading_note
from app.note_names import note_text
from engine.values.frames import Frame, Note
from engine.values.pitch import cents_between
from engine.values.settings import Settings

HISTORY_SECONDS = 10.0
HOLD_SECONDS = 8.0  # a note that has died stays on the meter this long, dimmed, while the hand goes back to the key
BREAK_SECONDS = 0.3  # a shorter gap in the history is a few skipped frames
SETTLING_SECONDS = 0.7  # until a new key has sounded this long, it gets a verdict only if there is no doubt of it
TRUST_FRAMES = 7  # the word is the median of these, so that it can be read
STRINGS_SECONDS = 0.7  # how long other news of a resting unison must last before it is believed
SCALE_CENTS = 50.0
SCALE_KNEE_CENTS = 1.5  # the scale is linear within this, and logarithmic beyond


@dataclass(frozen=True, slots=True)
class Reading:
    """The note on the meter, if any, with its words and its strobe, and all that sounds with it."""

    note: Note | None = None
    sounding: tuple[Note, ...] = ()
    residual_db: float | None = None
    time: float = 0.0
    trust: Trust = Trust.NONE
    verdict: Verdict | None = None
    strings: Strings | None = None
    bands: tuple[Band, ...] = ()
    frozen: bool = False
    other_key: int | None = None  # the note may really be this key, so it has no verdict

    @property
    def held(self) -> bool:
        """Whether the note has died."""
        return self.trust is Trust.HELD

    @property
    def live(self) -> bool:
        return self.note is not None and not self.held and not self.frozen

    @property
    def word(self) -> str:
        """`Flat`, `In tune` or `Sharp`, or nothing yet. It stands through a strike unless the pin is turned."""
        if self.other_key is not None:
            return f"Or {note_text(self.other_key)}?"
        return pitch_text(self.note, self.verdict) if self.note else ""

    @property
    def spoken(self) -> str:
        """The reading as a sentence, for a screen reader."""
        if self.note is None:
            return "No note"
        parts = (f"{cents_text(self.note.cents)} cents", self.word[:1].lower() + self.word[1:], "frozen" * self.frozen)
        return ", ".join(filter(None, (note_text(self.note.midi), *parts)))


class Follower:
    """Chooses the note for the meter, judges it, holds it as it dies, and keeps its last ten seconds."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.history: deque[tuple[float, Note]] = deque()  # the time of each measured reading, and its note
        self.freeze_after: float | None = None  # seconds after each strike; the next strike or a turn thaws it
        self.frozen_by_hand = False
        self._settings = settings or Settings()
        self._latest = Reading()
        self._frozen: Reading | None = None
        self._strobe = Strobe()
        self._trusts: deque[Trust] = deque(maxlen=TRUST_FRAMES)
        self._arrived = self._moved = 0.0  # when its key was first struck; when it was last struck or turned
        self._heard = self._agreed = 0.0  # when it last sounded; when it last bore out the strings on show

    @property
    def reading(self) -> Reading:
        latest = self._latest
        return replace(self._frozen, sounding=latest.sounding, time=latest.time) if self._frozen else latest

    def follow(self, frame: Frame) -> Reading:
        """Take the next frame."""
        if frame.time < self._latest.time:  # another stream has begun
            self.clear()
        note, reading = leading_note(frame, self._latest.note), self._latest
        if note is not None:
            self._heard = frame.time
        if note is not None and not note.fading:
            self.history.append((frame.time, note))
            reading = self._judge(note, frame)
        elif note and (reading.note is None or reading.note.midi != note.midi):
            reading = _at_rest(note)
        elif reading.note and frame.time - self._heard <= HOLD_SECONDS:
            reading = replace(reading, trust=Trust.HELD, residual_db=None)
        else:
            reading = Reading()
        while self.history and self.history[0][0] < frame.time - HISTORY_SECONDS:
            self.history.popleft()
        self._latest = replace(reading, sounding=frame.notes, time=frame.time)
        self._freeze_in_time()
        return self.reading

    def use(self, settings: Settings) -> None:
        """Take the pipeline's new settings. A note that is held or frozen is read against the new targets."""
        retuned, self._settings = settings.targets != self._settings.targets, settings
        if retuned and self._latest.held:
            self._latest = self._retargeted(self._latest)
        if retuned and self._frozen:
            self._frozen = self._retargeted(self._frozen)

    def toggle_freeze(self) -> None:
        """Freeze the note on the meter until this is called again."""
        self.frozen_by_hand = not self.frozen_by_hand and self.reading.note is not None
        self._frozen = replace(self.reading, frozen=True) if self.frozen_by_hand else None

    def hold(self) -> None:
        """No frames are coming: what is on the meter is not live."""
        self._latest = replace(self._latest, sounding=(), trust=Trust.HELD if self._latest.note else Trust.NONE)

    def release(self) -> None:
        """Take the note off the meter, which is wanted for another key."""
        self._latest, self._frozen, self.frozen_by_hand = Reading(time=self._latest.time), None, False

    def clear(self) -> None:
        """Forget the readings of an earlier stream, or of another piano."""
        self._latest = Reading()
        self.release()
        self.history.clear()

    def _judge(self, note: Note, frame: Frame) -> Reading:
        shown, settings = self._latest, self._settings
        if shown.note is None or shown.note.midi != note.midi:
            shown, self._strobe, self._arrived = Reading(), Strobe(), note.start
        struck = shown.note is None or shown.note.start != note.start
        if struck or note.turning:
            self._moved = frame.time if note.turning else note.start
        if struck:
            self._trusts.clear()
        leeway = TURNING_LEEWAY if struck or note.turning else RESTING_LEEWAY
        verdict: Verdict | None = judge_pitch(note.cents, shown.verdict, leeway)
        if shown.verdict is None and frame.time - self._arrived < SETTLING_SECONDS:
            doubt = RESTING_LEEWAY + 2 * note.uncertainty_cents
            verdict = verdict if judge_pitch(note.cents - doubt) is judge_pitch(note.cents + doubt) else None
        self._trusts.append(trust_in(note, frame.residual_db, shown.trust))
        trust = sorted(self._trusts, key=lambda trust: trust.rank)[(len(self._trusts) - 1) // 2]
        self._strobe.hear(note, frame.time, chosen=settings.partial, clock_ratio=settings.clock_ratio)
        strings = self._steady_strings(note, frame.time, shown.strings, leeway)
        return Reading(note, (), frame.residual_db, frame.time, trust, verdict, strings, self._strobe.bands)

    def _steady_strings(self, note: Note, time: float, shown: Strings | None, leeway: float) -> Strings:
        strings = judge_strings(note, shown.agreement if shown else None, leeway)
        new, resting = strings.agreement, leeway >= RESTING_LEEWAY
        if shown and resting and new is not shown.agreement:
            first_news = shown.agreement is Agreement.UNDECIDED and new is not Agreement.FALSE_BEAT  # may yet be two
            no_news = new is Agreement.UNDECIDED and self._moved == note.start  # strings do not meet by themselves
            if no_news or (not first_news and time - self._agreed < STRINGS_SECONDS):
                return shown
        self._agreed = time
        return strings

    def _freeze_in_time(self) -> None:
        latest = self._latest
        if self.frozen_by_hand or (self.freeze_after and not latest.live):
            return
        if self.freeze_after is None or latest.time - self._moved < self.freeze_after:
            self._frozen = None
        elif not (self._frozen and self._frozen.time >= self._moved):
            self._frozen = replace(latest, frozen=True)

    def _retargeted(self, reading: Reading) -> Reading:
        assert reading.note is not None
        cents = cents_between(reading.note.frequency, self._settings.targets[reading.note.midi])
        if abs(cents - reading.note.cents) < TURNING_LEEWAY / 2:
            return reading
        read = _at_rest(replace(reading.note, cents=cents))
        return replace(reading, note=read.note, verdict=read.verdict, strings=read.strings)


def _at_rest(note: Note) -> Reading:
    return Reading(note, trust=Trust.HELD, verdict=judge_pitch(note.cents), strings=judge_strings(note))


def runs(history: Iterable[tuple[float, Note]]) -> list[list[tuple[float, Note]]]:
    """The history, cut wherever the key changes or nothing was measured."""
    found: list[list[tuple[float, Note]]] = []
    for time, note in history:
        if not found or note.midi != found[-1][-1][1].midi or time - found[-1][-1][0] > BREAK_SECONDS:
            found.append([])
        found[-1].append((time, note))
    return found


def scale_position(cents: float, knee: float = SCALE_KNEE_CENTS) -> float:
    """Where cents lie on the meter's scale, from −1 to 1. It is finest near zero, and stops at ±50."""
    share = math.asinh(cents / knee) / math.asinh(SCALE_CENTS / knee)
    return max(-1.0, min(1.0, share))
