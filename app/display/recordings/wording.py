"""What the Recordings page says."""

import statistics

import numpy as np

from app.display.figures import cents_text, clock_text, decibels_text, uncertainty_text
from app.note_names import note_text
from app.recording.drift import FEWEST_STRIKES, KeyDrift
from app.recording.study import Study
from app.recording.task import Task

MOST_KEYS_NAMED = 5


def study_text(study: Study, task: Task | None) -> str:
    """The line under the recording's name."""
    if task:
        return f"{task.label}…" if task.progress is None else f"{task.label}… {task.progress:.0%}"
    transcript = study.transcript
    parts = [clock_text(study.duration), f"{study.sample_rate / 1000:g} kHz", _count(len(transcript.notes), "note")]
    if not study.complete:
        parts[-1] += f" in the first {clock_text(transcript.seconds)}"
    elif len(transcript.residuals):
        parts.append(f"residual {decibels_text(float(np.median(transcript.residuals['db'])))}")
    return "  ·  ".join(parts)


def note_details(note: np.void) -> str:
    """One `NoteLog` row."""
    cents = f"{cents_text(float(note['cents']))} {uncertainty_text(float(note['uncertainty_cents']))} cents"
    when = clock_text(note["start"], 1)
    return f"{note_text(int(note['midi']))}  {cents}  ·  {note['frequency']:.2f} Hz  ·  at {when}"


def drift_verdict(drifts: list[KeyDrift]) -> tuple[str, str]:
    """What the drift comes to, and the role of the label that says it."""
    judged = [drift for drift in drifts if drift.moved or drift.held]
    if not judged:
        return f"Too few steady notes to judge: a key must be heard clearly {2 * FEWEST_STRIKES} times.", "muted"
    moved = sorted((drift for drift in drifts if drift.moved), key=lambda drift: -abs(drift.cents))
    overall = f"Median drift: {cents_text(statistics.median(drift.cents for drift in judged))} ¢"
    if not moved:
        return f"The tuning held on the {_count(len(judged), 'key')} that could be judged. {overall}", "good"
    named = ", ".join(f"{note_text(drift.midi)} {cents_text(drift.cents)}" for drift in moved[:MOST_KEYS_NAMED])
    more = ", …" if len(moved) > MOST_KEYS_NAMED else ""
    return f"Time to call the tuner: {_count(len(moved), 'key')} moved ({named}{more}). {overall}", "warning"


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"
