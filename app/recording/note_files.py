"""A performance's notes as a standard MIDI file and as CSV."""

import csv
import math
from collections.abc import Iterable, Iterator
from heapq import merge
from pathlib import Path

import mido
import numpy as np
from numpy.typing import NDArray

from app.recording.markers import Marker
from app.recording.touch import pedalling, velocities
from engine.values.pitch import midi_to_name

TEMPO = 500_000  # microseconds a beat: 120 beats a minute, which is where a new project in a DAW starts
TICKS_PER_BEAT = 960
TICKS_PER_SECOND = TICKS_PER_BEAT * 1_000_000 // TEMPO
LONGEST_WAIT = 0x0FFFFFFF  # ticks between messages: the format has four bytes for it, which is 38 hours
SUSTAIN = 64  # the pedal's controller
SHORTEST_NOTE = 0.03  # seconds; some programs drop a note of no length

CSV_COLUMNS = (
    "start", "end", "midi", "name", "frequency", "cents", "uncertainty_cents", "inharmonicity",
    "amplitude", "velocity", "chord", "residual_db", "released",
)  # fmt: skip
_FORMS = {
    "start": ".4f", "end": ".4f", "midi": "d", "frequency": ".4f", "cents": ".3f", "uncertainty_cents": ".4f",
    "inharmonicity": ".7f", "amplitude": ".6f", "residual_db": ".1f",
}  # fmt: skip


def write_midi(path: Path, notes: NDArray[np.void], duration: float, markers: Iterable[Marker] = ()) -> None:
    """Write `NoteLog` rows as one track that begins with the sound file, and lasts as long."""
    midi = mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_BEAT, charset="utf-8")
    midi.tracks.append(_track(notes, duration, markers))  # mido reads it once, so the messages never pile up
    midi.save(path)


def _track(notes: NDArray[np.void], duration: float, markers: Iterable[Marker]) -> Iterator[mido.Message]:
    yield mido.MetaMessage("track_name", name="Piano")
    yield mido.MetaMessage("set_tempo", tempo=TEMPO)
    yield mido.MetaMessage("time_signature", numerator=4, denominator=4)
    yield mido.Message("program_change", program=0)
    marks = ((_tick(marker.time), mido.MetaMessage("marker", text=marker.label)) for marker in sorted(markers))
    pedals, releases = pedalling(notes)
    pedal = (
        (_tick(time), mido.Message("control_change", control=SUSTAIN, value=value))
        for span in pedals
        for time, value in zip(span, (127, 0), strict=True)
    )
    now, end = 0, [(_tick(duration), mido.MetaMessage("end_of_track"))]  # mido moves this behind any that come later
    for tick, message in merge(marks, _key_messages(notes, releases), pedal, end, key=lambda timed: timed[0]):
        while tick - now > LONGEST_WAIT // 2:
            now += LONGEST_WAIT // 2
            yield mido.MetaMessage("text", time=LONGEST_WAIT // 2)
        message.time, now = tick - now, tick
        yield message


def _key_messages(notes: NDArray[np.void], releases: NDArray[np.float64]) -> Iterator[tuple[int, mido.Message]]:
    """Each key goes down and comes up in turn: one that is struck again while it rings is first let go."""
    downs = np.round(np.maximum(notes["start"], 0) * TICKS_PER_SECOND).astype(int)
    ups = np.maximum(np.round(releases * TICKS_PER_SECOND).astype(int), downs + _tick(SHORTEST_NOTE))
    for key in np.unique(notes["midi"]):
        rows = np.flatnonzero(notes["midi"] == key)
        ups[rows[:-1]] = np.minimum(ups[rows[:-1]], downs[rows[1:]])
    ticks, strengths = np.column_stack([downs, ups]).ravel(), velocities(notes)
    for index in np.argsort(ticks, kind="stable"):
        row, up = divmod(index, 2)
        kind, strength = ("note_off", 64) if up else ("note_on", int(strengths[row]))
        yield int(ticks[index]), mido.Message(kind, note=int(notes["midi"][row]), velocity=strength)


def _tick(seconds: float) -> int:
    return round(seconds * TICKS_PER_SECOND)


def write_csv(path: Path, notes: NDArray[np.void]) -> None:
    """Write `NoteLog` rows, a line each. A cell that could not be measured is empty."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, CSV_COLUMNS)
        writer.writeheader()
        for note, velocity, released in zip(notes, velocities(notes), pedalling(notes)[1], strict=True):
            cells = {name: format(note[name], form) for name, form in _FORMS.items() if math.isfinite(note[name])}
            cells |= {"name": midi_to_name(int(note["midi"])), "chord": note["chord"].decode()}
            writer.writerow(cells | {"velocity": velocity, "released": f"{released:.4f}"})
