"""What the By ear page says."""

import math

from app.display.figures import cents_text
from app.display.verdicts import HIGHEST_LONE_STRING, Agreement, Strings
from app.note_names import note_text
from engine.ear.beats import ROUGH_BEAT, Beat
from engine.ear.exam import PASS_MARK, Result, Section
from engine.ear.intervals import Interval, Scale, width
from engine.ear.sequence import Step
from engine.ear.unisons import Unison
from engine.values.pitch import hz_to_midi

RIGHT_CENTS = 0.3  # an interval this near its target is as good as a pin can be set
SLOW_BEAT = 2.0  # beats a second, below which hundredths can be counted
MISSES_LISTED = 3


def interval_text(interval: Interval) -> str:
    return f"{note_text(interval.lower)}–{note_text(interval.upper)}"


def rate_text(rate: float) -> str:
    return f"{abs(rate):.{2 if abs(rate) < SLOW_BEAT else 1}f}"


def beat_text(rate: float) -> str:
    """`6.9 wide`, `0.59 narrow` or `pure`."""
    return "pure" if width(rate) == "pure" else f"{rate_text(rate)} {width(rate)}"


def heard_text(beat: Beat | None) -> str:
    if beat is None:
        return "–"
    return beat_text(beat.rate) + ("?" if beat.sigma > ROUGH_BEAT else "")


def excess_cents(interval: Interval, beat: Beat, scale: Scale) -> float:
    """How much wider an interval is than it should be."""
    partial = scale[interval.lower].partial(beat.ratio.lower)
    return 1200 * math.log2(1 + (beat.rate - interval.target_beat(scale, beat.ratio)) / partial)


def correction(interval: Interval, beat: Beat, scale: Scale, tuned: int | None = None) -> str:
    """What to do about an interval: to the key being `tuned`, if that is one of its two."""
    excess = excess_cents(interval, beat, scale)
    if abs(excess) <= RIGHT_CENTS:
        return "As it should be"
    moves = {interval.upper: "lower" if excess > 0 else "raise", interval.lower: "raise" if excess > 0 else "lower"}
    ways = " or ".join(f"{move} {note_text(key)}" for key, move in moves.items() if key == tuned or tuned not in moves)
    target = interval.target_beat(scale, beat.ratio)
    if width(target) not in ("pure", width(beat.rate)):
        fault = f"Not {width(target)} yet"
    else:
        fault = "Too fast" if abs(beat.rate) > abs(target) else "Too slow"
    return f"{fault}: {ways} by {abs(excess):.1f} cents"


def where_to_listen(interval: Interval, scale: Scale) -> str:
    pitch = round(hz_to_midi(scale[interval.lower].partial(interval.ratio.lower), scale[69].first))
    return f"Listen at {note_text(pitch)}, where the partials {interval.ratio} meet."


def instruction(step: Step, scale: Scale) -> tuple[str, str]:
    """A step's headline, and how to do it."""
    key, interval = note_text(step.key), step.interval
    if interval is None or step.reference is None:
        fork = f"{scale[step.key].first:.5g} Hz"
        return f"Set {key}", f"Mute all but one string of each key. Tune {key} to the fork, or the target note: {fork}."
    rate = interval.target_beat(scale)
    aim = "beatless" if width(rate) == "pure" else f"{width(rate)} by {rate_text(rate)} beats a second"
    how = f"Play both, and make the {interval.name} {aim}. {where_to_listen(interval, scale)}"
    return f"Tune {key} from {note_text(step.reference)}", how


def unison_advice(strings: Strings) -> str:
    unison = strings.unison
    if strings.agreement is Agreement.APART:
        highest = max(unison.cents, key=abs) == unison.cents[-1]
        return f"{'Lower the highest' if highest else 'Raise the lowest'} string first."
    if strings.agreement is Agreement.FALSE_BEAT:
        return f"{strings.detail}, in one string. Tuning will not stop it: try seating the string on the bridge."
    if len(unison.cents) > 1:
        return f"{len(unison.cents)} strings, {unison.spread_cents:.1f} cents apart. The exam allows one cent."
    if unison.midi <= HIGHEST_LONE_STRING:
        return "This key has no unison."
    if unison.resolution_cents is None:
        return "Hold the key. Close strings take a second or two to tell apart."
    return (
        f"Any other string is within {unison.resolution_cents:.1f} cents." + " Hold the key longer." * unison.undecided
    )


def string_names(unison: Unison) -> tuple[str, ...]:
    """By pitch. Which pin is which cannot be heard."""
    count = len(unison.cents)
    return ("",) if count == 1 else ("Low", *["Middle"] * (count - 2), "High")


def unison_beats(unison: Unison) -> list[tuple[str, ...]]:
    """Headings, then each pair of strings with its beat at the first partial and, if it is another, the loudest."""
    names, columns = string_names(unison), 2 if unison.loudest_partial == 1 else 3
    rows = [
        (f"{names[beat.lower]} and {names[beat.upper].lower()}", rate_text(beat.rate), rate_text(beat.loudest_rate))
        for beat in unison.beats
    ]
    return [row[:columns] for row in (("Beats a second", "Partial 1", f"Partial {unison.loudest_partial}"), *rows)]


def result_text(result: Result, peeks: int) -> tuple[str, str]:
    """The headline of a score, and what to know about it."""
    if not result.sections:
        return "Nothing to score", "No key was heard by itself."
    sentences = [f"Each section needs {PASS_MARK:.0f}% of its keys within tolerance."]
    if round(result.offset_cents, 1):
        sentences.append(f"The overall pitch, {cents_text(result.offset_cents)} cents, counts under Pitch alone.")
    if peeks:
        sentences.append(f"You asked for the meter {'once' if peeks == 1 else f'{peeks} times'}.")
    return "Passed" if result.passed else "Not yet", " ".join(sentences)


def section_row(section: Section) -> tuple[str, str, str, str]:
    """The name, the keys within tolerance, the score, and the worst misses."""
    misses = sorted((m for m in section.marks if not m.passed), key=lambda m: -abs(m.error) / m.tolerance)
    listed = ", ".join(f"{note_text(mark.key)} {cents_text(mark.error)}" for mark in misses[:MISSES_LISTED])
    return (
        section.name,
        f"{len(section.marks) - len(misses)} of {len(section.marks)}",
        f"{section.score:.0f}% {'pass' if section.passed else 'fail'}",
        listed + (", …" if len(misses) > MISSES_LISTED else ""),
    )
