"""What a check-up says, on the screen, in the terminal and in its PDF."""

import math
from collections.abc import Iterable
from itertools import groupby

from app.display.figures import signed
from app.note_names import note_text
from app.piano.checkup import Checkup
from app.piano.model import Piano
from engine.music.keys import Filing
from engine.tuning.checkup import Advice, Estimate
from engine.tuning.keyboard import KEYS

HEADLINES = {
    Advice.PLAY_MORE: "Keep playing",
    Advice.FINE: "It is in tune",
    Advice.FEW_KEYS: "A few keys need work",
    Advice.TUNING: "It needs a tuning",
    Advice.PITCH_RAISE: "It needs a pitch raise",
}
COLUMNS = ("Key", "Cents", "B × 1000", "Unison")
OFF_PITCH = 3.0  # cents overall that are worth a remark
CHART_GRAIN = 5  # cents
MOST_NAMED = 8  # keys in one list
EXPLANATION = (
    "A cent is a hundredth of the step from one key to the next: − is flat and + is sharp. Each ± is one standard"
    " deviation, so the truth is within it two times in three. B is a string's inharmonicity. The unison is the cents"
    " between a key's strings. A dash means that the music did not show it."
)


def summary(checkup: Checkup | None, filing: Filing) -> tuple[str, str]:
    """The window's headline, and what to do about it."""
    if filing.other_offset is not None:
        return "How flat is it?", (
            "The music fits two pitches, a semitone apart. Choose one, or have a key measured under Key by key."
        )
    if checkup is None:
        return "Just play", "Play for a minute, or drop a recording here. Slow music that covers the keyboard is best."
    return HEADLINES[checkup.findings.advice], advice_text(checkup)


def advice_text(checkup: Checkup) -> str:
    findings, overall = checkup.findings, checkup.findings.overall.value
    pitch = pitch_text(overall)
    if findings.advice is Advice.PITCH_RAISE:
        return f"It is {pitch} overall, too far to hold a fine tuning in one pass. Have it raised, and then tuned."
    if findings.advice is Advice.PLAY_MORE:
        return "Too few keys have been heard clearly to judge it. Slow music with long notes and little pedal is best."
    few = names((*findings.out, *findings.beating))
    advice = {
        Advice.FINE: f"None of the {len(checkup.cents)} keys that were heard is clearly out.",
        Advice.FEW_KEYS: f"Have {few} touched up; no other key is clearly out.",
        Advice.TUNING: "Too much of it has drifted for a touch-up.",
    }[findings.advice]
    return f"{advice} As a whole it is {pitch}." if abs(overall) >= OFF_PITCH else advice


def figures(piano: Piano, checkup: Checkup) -> list[tuple[str, str]]:
    """Labels and values."""
    findings, visit = checkup.findings, piano.visits[-1]
    a4 = piano.plan_of(visit).tuning.a4 * 2 ** (findings.overall.value / 1200)
    told = f"{len(visit.unisons_before)} of {len(checkup.cents)} judged"
    rows = [
        ("Overall pitch", f"A4 = {a4:.1f} Hz ({with_error(findings.overall)} cents)"),
        ("Out of line", names(findings.out) or "None"),
        ("Unisons that beat", f"{names(findings.beating) or 'None'} ({told})"),
        ("Still to be heard", _runs(key for key in KEYS if key not in checkup.cents) or "None"),
    ]
    if checkup.earlier:
        rows.append(
            (
                "Since the last take" if checkup.earlier.date == visit.date else f"Since {checkup.earlier.date}",
                movement_text(checkup),
            )
        )
    return rows


def movement_text(checkup: Checkup) -> str:
    if (movement := checkup.movement) is None:
        return ""
    verb = "Moved" if movement.moved else "Steady"
    whole = f"{verb} overall ({with_error(movement.overall)} cents, {movement.shared} keys)"
    keys = names(sorted(movement.keys, key=lambda key: -abs(movement.keys[key])))
    return f"{whole}; {keys} moved against the rest" if keys else whole


def key_cells(piano: Piano, checkup: Checkup, midi: int) -> tuple[str, ...]:
    """A key under `COLUMNS`."""
    key, width = piano.keys.get(midi), piano.visits[-1].unisons_before.get(midi)
    stiffness = unison = "–"
    if key and key.inharmonicity and not key.flaw:
        value, share = 1000 * key.inharmonicity, key.inharmonicity_uncertainty
        digits = 2 if value < 3 else 1
        stiffness = f"{value:.{digits}f}" + (f" ±{max(value * share, 10**-digits):.{digits}f}" if share else "")
    if width is not None:
        error = key.unison_uncertainty if key and key.unison == width else None
        unison = "clean" if not width else f"{width:.1f}" + (f" ±{error:.1f}" if error else "")
    return note_text(midi), with_error(checkup.cents[midi]), stiffness, unison


def key_text(piano: Piano, checkup: Checkup | None, midi: int | None) -> str:
    if checkup is None or midi is None:
        return "Click a key for its figures." if checkup else ""
    if midi not in checkup.cents:
        return f"{note_text(midi)} is still to be heard."
    name, cents, stiffness, unison = key_cells(piano, checkup, midi)
    return f"{name}: {cents} cents · B × 1000: {stiffness} · unison: {unison}"


def chart_range(checkup: Checkup) -> tuple[int, int]:
    """Cents that hold the target, every key with its error bar, and some room about the overall pitch."""
    reaches = [*checkup.cents.values(), (0, 0), (checkup.findings.overall.value, 1.5 * CHART_GRAIN)]
    low, high = min(cents - error for cents, error in reaches), max(cents + error for cents, error in reaches)
    return CHART_GRAIN * math.floor(low / CHART_GRAIN), CHART_GRAIN * math.ceil(high / CHART_GRAIN)


def pitch_text(cents: float) -> str:
    return f"{abs(cents):.0f} cent{'s' * (round(abs(cents)) != 1)} {'sharp' if cents > 0 else 'flat'}"


def with_error(cents: Estimate) -> str:
    return f"{signed(cents.value)} ±{max(cents.error, 0.1):.1f}"


def names(keys: Iterable[int]) -> str:
    """The first few, each once."""
    texts = [note_text(key) for key in dict.fromkeys(keys)]
    return _and_more(texts[:MOST_NAMED], len(texts) - MOST_NAMED)


def _runs(keys: Iterable[int]) -> str:
    """The longest runs of neighbouring keys."""
    runs = [[key for _, key in run] for _, run in groupby(enumerate(keys), lambda pair: pair[1] - pair[0])]
    longest = sorted(sorted(runs, key=len, reverse=True)[: MOST_NAMED // 2])
    texts = ["–".join(note_text(key) for key in sorted({run[0], run[-1]})) for run in longest]
    return _and_more(texts, sum(map(len, runs)) - sum(map(len, longest)))


def _and_more(texts: list[str], more: int) -> str:
    return ", ".join(texts) + (f" and {more} more" if more > 0 else "")
