"""Frames, events and notes as the JSON that scripts read. What could not be measured is null."""

import json
import math
from typing import Any

from engine.ear.beats import HeardInterval
from engine.values.frames import Event, Frame, Note


def frame_json(frame: Frame, heard: HeardInterval | None = None) -> str:
    focus = None if frame.focus is None else int(frame.focus)
    return dumps({"time": _rounded(frame.time, 6), **_sounding(frame, heard), "focus": focus})


def event_json(event: Event, heard: HeardInterval | None = None) -> str:
    return dumps({"start": _rounded(event.start, 6), "end": _rounded(event.end, 6), **_sounding(event, heard)})


def dumps(value: Any) -> str:
    """One line of ASCII, which reads the same in every locale."""
    return json.dumps(value, allow_nan=False)


def _sounding(moment: Frame | Event, heard: HeardInterval | None) -> dict[str, Any]:
    return {
        "chord": moment.chord,
        "residual_db": _rounded(moment.residual_db, 2),
        "notes": [_note(note) for note in moment.notes],
        "intervals": _intervals(heard) if heard else [],
    }


def _intervals(heard: HeardInterval) -> list[dict[str, Any]]:
    """The pair of partials that a tuner listens to first comes first."""
    return [
        {
            "keys": [int(heard.interval.lower), int(heard.interval.upper)],
            "partials": list(beat.ratio),
            "beats": _rounded(beat.rate, 4),
            "uncertainty": _rounded(beat.sigma, 4),
            "name": heard.interval.name,
        }
        for beat in sorted(heard.beats, key=lambda beat: beat != heard.beat)
    ]


def _note(note: Note) -> dict[str, Any]:
    return {
        "midi": int(note.midi),
        "name": note.name,
        "frequency": _rounded(note.frequency, 7),
        "cents": _rounded(note.cents, 5),
        "uncertainty_cents": _significant(note.uncertainty_cents),
        "inharmonicity": _significant(note.inharmonicity),
        "partials": [
            {"number": int(number), "frequency": _rounded(frequency, 6), "amplitude": _significant(amplitude)}
            for number, frequency, amplitude, *_ in note.partials
        ],
        "strings": [_rounded(frequency, 7) for frequency in note.strings],
        "amplitude": _significant(note.amplitude),
        "start": _rounded(note.start, 6),
        "end": _rounded(note.end, 6),
        "fading": bool(note.fading),
        "string_resolution_cents": _rounded(note.string_resolution_cents, 3),
        "false_beat": _rounded(note.false_beat, 3),
        "turning": bool(note.turning),
    }


def _rounded(value: float | None, decimals: int) -> float | None:
    return round(float(value), decimals) if value is not None and math.isfinite(value) else None


def _significant(value: float | None) -> float | None:
    return float(f"{value:.6g}") if value is not None and math.isfinite(value) else None
