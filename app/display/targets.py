"""What the Tuner page says of the targets in force, and which key comes next."""

from app.display.figures import cents_text
from app.display.reading import Reading
from app.display.tuning import TuningState
from app.display.verdicts import Verdict
from app.note_names import naming, note_text
from engine.tuning.instruments import Instrument
from engine.values.pitch import A4_MIDI

_TURNS = {None: "", Verdict.FLAT: "tighten", Verdict.IN_TUNE: "in tune", Verdict.SHARP: "loosen"}


def targets_text(state: TuningState, key: int | None) -> str:
    """Whose targets these are, and how far the key in hand is meant to lie from equal temperament."""
    parts = ["PITCH RAISE"] if state.instrument.stretched and state.overpull else []
    if key is not None and abs(offset := state.target_cents(key)) >= 0.05:
        parts.append(f"{note_text(key)} target {cents_text(offset)} ¢")
    if not state.instrument.stretched:
        parts.append(state.instrument.label)
    else:
        parts += filter(None, (state.piano, "A typical piano's stretch" * state.typical))
    if semitones := naming().transposition:
        parts.append(f"Named {abs(semitones)} semitones {'above' if semitones > 0 else 'below'} the sound")
    return " · ".join(parts)


def next_key(instrument: Instrument, key: int | None, step: int) -> int:
    """The key `step` semitones on or, for a step of one on an instrument with strings, the next string."""
    strings = sorted(instrument.strings)
    if key is None:
        return strings[0] if strings else A4_MIDI
    if not strings or abs(step) > 1:
        return key + step
    if step > 0:
        return next((string for string in strings if string > key), strings[-1])
    return next((string for string in reversed(strings) if string < key), strings[0])


def string_advice(state: TuningState, reading: Reading) -> tuple[int | None, Verdict | None, str]:
    """The open string that the meter's note is nearest, the verdict on it as that string, and which way to turn."""
    note = reading.note
    if note is None or (string := state.instrument.nearest_string(note.midi)) is None:
        return None, None, ""
    verdict = reading.verdict if string == note.midi else Verdict.SHARP if note.midi > string else Verdict.FLAT
    return string, verdict, _TURNS[verdict]
