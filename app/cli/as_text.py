"""Frames and events as lines for people to read."""

import math

from app.cli.terminal import key_name
from app.display.figures import clock_text
from app.display.reading import Reading, scale_position
from app.display.verdicts import Agreement, Strings, judge_strings
from app.note_names import naming, plain
from engine.ear.beats import ROUGH_BEAT, Beat, HeardInterval
from engine.ear.intervals import width
from engine.values.frames import Event, Frame, Note

NEEDLE_CELLS = 12  # on each side of zero
NEEDLE_FINE_CENTS = 1.0  # the scale is even within this, and logarithmic beyond

_ROW = "{:>10} {:>7}  {:<8} {:<5}{:>7} {:>6} {:>9} {:>8} {:>8}  {}"
EVENT_HEADING = _ROW.format("start", "length", "chord", "note", "cents", "+/-", "Hz", "B", "residual", "").rstrip()


def event_text(event: Event, heard: HeardInterval | None = None) -> str:
    """A row for each note, under `EVENT_HEADING`, and one for the beats of an interval."""
    rows = []
    for index, note in enumerate(event.notes):
        strike = ("",) * 3 if index else (clock_text(event.start, 2), f"{event.end - event.start:.2f} s", _chord(event))
        stiffness = "" if note.inharmonicity is None else f"{note.inharmonicity:.2e}"
        pitch = (key_name(note.midi), f"{note.cents:+z.2f}", _uncertainty(note), f"{note.frequency:.3f}", stiffness)
        strings = "strings " * (len(note.strings) > 1) + _strings(judge_strings(note))
        rows.append(_ROW.format(*strike, *pitch, "" if index else _residual(event), strings).rstrip())
    if heard:
        keys = f"{key_name(heard.interval.lower)}-{key_name(heard.interval.upper)}"
        rows.append(f"{'':20}{keys} {heard.interval.name}: {', '.join(_beat(beat) for beat in heard.beats)}")
    return "\n".join(rows)


def frame_text(frame: Frame, heard: HeardInterval | None = None, reading: Reading | None = None) -> str:
    """One line: the time, and `meter_text`."""
    return f"{clock_text(frame.time, 2):>10}  {meter_text(frame, heard, reading)}"


def meter_text(frame: Frame, heard: HeardInterval | None = None, reading: Reading | None = None) -> str:
    """A needle for the key being tuned or the only one, or else the chord and each note's cents.

    `reading` adds the window's words, which stand through a strike. What matters least comes last, to be cut off.
    """
    alone = frame.notes[0] if len(frame.notes) == 1 else None
    beat = _beat(heard.beat) if heard else ""
    if note := next((note for note in frame.notes if note.midi == frame.focus), alone):
        judged = reading if reading and reading.note and reading.note.midi == note.midi else Reading()
        strings = _strings(judged.strings or judge_strings(note), words=bool(judged.strings))
        meter = f"{key_name(note.midi):<3} {needle(note.cents)} {note.cents:+z6.1f} +/-{_uncertainty(note)}"
        parts = [meter, plain(judged.word), beat, strings, "turning" * note.turning, f"{note.frequency:.2f} Hz"]
    else:
        notes = (f"{key_name(note.midi)} {note.cents:+z.1f}" for note in frame.notes)
        parts = [f"{_chord(frame)}:" if frame.chord else "", *notes, f"{heard.interval.name} {beat}" if heard else ""]
    return "  ".join(filter(None, [*parts, _residual(frame)])) if frame.notes else "-"


def needle(cents: float) -> str:
    """Like `-----#|------`: flat is to the left, and the scale is finest near zero."""
    cells = list("-" * NEEDLE_CELLS + "|" + "-" * NEEDLE_CELLS)
    cells[NEEDLE_CELLS + round(NEEDLE_CELLS * scale_position(cents, NEEDLE_FINE_CENTS))] = "#"
    return "".join(cells)


def _uncertainty(note: Note) -> str:
    return f"{max(note.uncertainty_cents, 0.01):.2f}" if math.isfinite(note.uncertainty_cents) else "?"


def _residual(moment: Frame | Event) -> str:
    return "" if moment.residual_db is None else f"{moment.residual_db:z.0f} dB"


def _chord(moment: Frame | Event) -> str:
    return plain(naming().respell(moment.chord or ""))


def _beat(beat: Beat) -> str:
    return f"{beat.ratio} {abs(beat.rate):.2f}/s {width(beat.rate)}{'?' * (beat.sigma > ROUGH_BEAT)}"


def _strings(strings: Strings, *, words: bool = False) -> str:
    """Each string's cents and the beat of the outer two, or a beat that no second string explains."""
    if strings.agreement is Agreement.FALSE_BEAT:
        return f"false beat {strings.beat:.1f}/s"
    cents = " ".join(f"{each:+z.1f}" for each in strings.unison.cents)
    apart = f"[{cents}] {strings.beat:.1f}/s" if len(strings.unison.cents) > 1 else ""
    return f"{strings.headline.lower()}  {apart}".rstrip() if words and strings.agreement is Agreement.CLEAN else apart
