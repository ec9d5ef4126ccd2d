"""What the customer's report says, in figures and in plain words."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass

from app.display.figures import signed
from app.note_names import note_text
from app.piano.model import Piano
from app.piano.record import present_unison, strings_agree
from app.piano.visit import Visit
from engine.tuning.keyboard import KEYS

MIDDLE_KEYS = range(36, 85)  # C2 to C6; the overall pitch is judged here, where tuners agree about the stretch
AT_PITCH = 2.0  # cents from the wanted pitch that need no remark
MOST_LISTED = 6  # keys that a sentence names


@dataclass(frozen=True, slots=True)
class Condition:
    """How a piano stood, from the keys that were heard. Errors are cents from the targets."""

    keys: int
    overall_cents: float  # the median of the middle keys
    overall_a4: float  # the A4 that this amounts to, in hertz
    mean_error: float
    worst_key: int
    worst_error: float


def condition(piano: Piano, pitches: Mapping[int, float], visit: Visit | None = None) -> Condition | None:
    """On a visit, or on the latest. None if no key was heard."""
    errors = piano.cents_off(pitches, visit)
    if not errors:
        return None
    overall = statistics.median([errors[midi] for midi in errors if midi in MIDDLE_KEYS] or errors.values())
    worst = max(errors, key=lambda midi: abs(errors[midi]))
    mean, a4 = statistics.fmean(map(abs, errors.values())), piano.plan_of(visit or piano.visit).tuning.a4
    return Condition(len(errors), overall, a4 * 2 ** (overall / 1200), mean, worst, errors[worst])


def details(piano: Piano) -> list[tuple[str, str]]:
    """The facts at the head of the report, as labels and values, without the empty ones."""
    facts = {
        "Piano": piano.make,
        "Serial number": piano.serial,
        "Owner": piano.owner,
        "Technician": piano.visit.technician if piano.visit else "",
        "Tuning": describe_tuning(piano),
    }
    return [(label, " ".join(value.split())) for label, value in facts.items() if value.strip()]


def describe_tuning(piano: Piano) -> str:
    """That of the latest visit."""
    plan = piano.plan_of(piano.visit)
    scale = plan.tuning.temperament
    temperament = scale.title + (" temperament" if scale.label == "Equal" else "")
    return f"A4 = {plan.tuning.a4:g} Hz, {temperament}, {plan.stretch_name}"


def verdict(piano: Piano) -> str:
    """The latest visit in a few sentences."""
    visit, sentences = piano.visit or Visit(), []
    if before := condition(piano, visit.before):
        side = "sharp" if before.overall_cents > 0 else "flat"
        overall = abs(before.overall_cents)
        pitch = "at pitch overall" if overall < AT_PITCH else f"{overall:.0f} cents {side} overall"
        sentences.append(f"The piano was found {pitch}, with its keys {before.mean_error:.1f} cents off on average.")
    if after := condition(piano, visit.after):
        keys = "The one key tuned was" if after.keys == 1 else f"The {after.keys} keys tuned were"
        sentences.append(f"{keys} left {after.mean_error:.1f} cents off on average.")
    else:
        sentences.append("No key has been tuned." if before else "No pitch has been recorded yet.")
    found, left = _beating(visit.unisons_before), _beating({key: present_unison(visit, key) for key in KEYS})
    if found:
        sentences.append(f"The strings of {_listed(found)} were found to disagree.")
    if after and left and left == found:
        sentences.append("They still did when last heard.")
    elif after and left:
        sentences.append(f"When last heard, the strings of {_listed(left)} disagreed.")
    elif after and found:
        sentences.append("They were brought together.")
    return " ".join(sentences)


def figures(state: Condition | None) -> list[tuple[str, str]]:
    """The labels and values that say how a piano stood."""
    if state is None:
        return [("Not recorded", "")]
    return [
        ("Overall pitch", f"A4 = {state.overall_a4:.1f} Hz ({signed(state.overall_cents)} cents)"),
        ("Average error", f"{state.mean_error:.1f} cents"),
        ("Furthest off", f"{note_text(state.worst_key)} ({signed(state.worst_error)} cents)"),
        ("Keys heard", str(state.keys)),
    ]


def panels(piano: Piano) -> list[list[tuple[str, str]]]:
    """The latest visit's figures as found and as left, each with its unisons."""
    visit = piano.visit or Visit()
    return [
        figures(condition(piano, pitches))
        + ([("Beating unisons", f"{len(_beating(unisons))} of {len(unisons)} heard")] if unisons else [])
        for pitches, unisons in ((visit.before, visit.unisons_before), (visit.after, visit.unisons_after))
    ]


def history(piano: Piano) -> list[tuple[str, str, str]]:
    """The date of each visit, the latest first, with the overall pitch as found and as left."""

    def pitch(visit: Visit, pitches: Mapping[int, float]) -> str:
        state = condition(piano, pitches, visit)
        return f"A4 = {state.overall_a4:.1f} Hz" if state else "–"

    return [(each.date.isoformat(), pitch(each, each.before), pitch(each, each.after)) for each in piano.visits[::-1]]


def unison_text(cents: float | None) -> str:
    return "–" if cents is None else f"{cents:.1f}" if cents else "clean"


def _beating(unisons: Mapping[int, float | None]) -> list[int]:
    return [key for key in sorted(unisons) if not strings_agree(key, unisons[key])]


def _listed(keys: list[int]) -> str:
    *others, last = map(note_text, keys)
    return f"{len(keys)} keys" if len(keys) > MOST_LISTED else f"{', '.join(others)} and {last}" if others else last
