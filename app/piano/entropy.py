"""Import of Entropy Piano Tuner's `.ept` files, as its source of 2015 and of 2017 writes them.

Names are matched in any letter case.
"""

import contextlib
import datetime
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from app import storage
from app.numbers import parse_number
from app.piano.fields import checked_pitch
from app.piano.model import Piano
from app.piano.visit import Visit
from engine.tuning.keyboard import BASS_BREAKS, KEYS
from engine.tuning.measuring import INHARMONICITY_LIMITS, Measurement
from engine.values.pitch import A4_HZ, A4_MIDI, midi_to_name
from hardware.errors import AliquotError

SIZE_LIMIT = 64 * storage.MEGABYTE  # each key holds a spectrum, so a real file has about 11 MB
FIELD_LIMIT = 10_000  # characters
USUAL_KEY_OF_A4 = 48

_ROOT = "entropypianotunerfile"
_PIANO = (_ROOT, "piano")
_KEYBOARD = (*_PIANO, "keyboard")
_NOTES = {"manufactionyear": "Year", "manufactionlocation": "Made in", "tuninglocation": "Stands in"}
_TEXTS = ("name", "serialnumber", "tuningtimestamp", *_NOTES)
_Attributes = dict[str, str]


def is_entropy_file(path: Path) -> bool:
    return path.suffix.lower() == ".ept"


def read_entropy(path: Path) -> Piano:
    """The piano's name, serial number, pitch, bass break and B, with its recorded and tuned pitches as one visit.

    Entropy's own curve is not taken over. A visit without a time stamp is dated by the file.
    """
    text = storage.read_text(path, limit=SIZE_LIMIT)
    with storage.naming(path):
        return _piano(_parse(text), datetime.date.fromtimestamp(path.stat().st_mtime))


@dataclass
class _Contents:
    """The few parts of the file that are wanted, gathered as the parser passes them."""

    piano: _Attributes | None = None
    keyboard: _Attributes | None = None
    keys: list[_Attributes] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    place: list[str] = field(default_factory=list)
    elements: int = 0

    def enter(self, name: str, attributes: _Attributes) -> None:
        self.place.append(name.lower())
        attributes = {key.lower(): value for key, value in attributes.items()}
        self.elements += 1
        if self.place[0] != _ROOT:
            raise AliquotError("is not an Entropy Piano Tuner file")
        storage.check_extent(len(self.place), self.elements)
        place = tuple(self.place)
        if place == _PIANO:
            self.piano = attributes
        elif place == _KEYBOARD:
            self.keyboard = attributes
        elif place == (*_KEYBOARD, "key"):
            self.keys.append(attributes)

    def text(self, text: str) -> None:
        if tuple(self.place[:-1]) == _PIANO and self.place[-1] in _TEXTS:
            self.texts[self.place[-1]] = (self.texts.get(self.place[-1], "") + text)[:FIELD_LIMIT]


def _parse(text: str) -> _Contents:
    def refuse_doctype(*_: object) -> None:
        raise AliquotError("declares a document type or XML entities, which no Entropy file does")

    storage.check_extent(0, text.count("="))  # the parser gathers all of an element's attributes before it reports one
    contents = _Contents()
    parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever its declaration says
    parser.buffer_text = True
    parser.StartElementHandler = contents.enter
    parser.EndElementHandler = lambda _: contents.place.pop()
    parser.CharacterDataHandler = contents.text
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        if not contents.elements:
            raise AliquotError("is not an Entropy Piano Tuner file") from None
        raise AliquotError(f"is damaged at line {error.lineno}: {expat.ErrorString(error.code)}") from None
    return contents


def _piano(contents: _Contents, date: datetime.date) -> Piano:
    if contents.piano is None or contents.keyboard is None:
        raise AliquotError("holds no piano with a keyboard")
    texts = {name: text.strip() for name, text in contents.texts.items()}
    with contextlib.suppress(ValueError):
        date = datetime.date.fromisoformat(texts.get("tuningtimestamp", "")[:10])
    lowest = A4_MIDI - _whole(contents.keyboard, "keyNumberOfA", USUAL_KEY_OF_A4)
    tenor = lowest + _whole(contents.keyboard, "numberOfBassKeys", 0)
    keys, before, after, seen = {}, {}, {}, set()
    for position, entry in enumerate(contents.keys):
        midi = lowest + _whole(entry, "key", position)
        if midi not in KEYS:  # the extra keys of a 97-key grand
            continue
        if midi in seen:
            raise AliquotError(f"is damaged: {midi_to_name(midi)} is given twice")
        seen.add(midi)
        if tuned := _pitch(entry, "tunedFrequency", midi):
            after[midi] = tuned
        if entry.get("recorded", "").strip().lower() in ("0", "false"):  # Entropy does not count it as measured
            continue
        if recorded := _pitch(entry, "recordedFrequency", midi):
            before[midi] = recorded
        if stiffness := _number(entry, "measuredInharmonicity", 0.0):
            possible = INHARMONICITY_LIMITS[0] <= stiffness <= INHARMONICITY_LIMITS[1]
            flaw = None if possible else "its imported inharmonicity is impossible"
            keys[midi] = Measurement(midi, recorded, stiffness if possible else None, flaw=flaw)
    return Piano(
        make=texts.get("name", ""),
        serial=texts.get("serialnumber", ""),
        notes="\n".join(f"{label}: {texts[name]}" for name, label in _NOTES.items() if texts.get(name)),
        a4=_number(contents.piano, "concertPitch", 0.0) or A4_HZ,
        bass_break=tenor if tenor in BASS_BREAKS else None,
        keys=keys,
        visits=(Visit(date, before, after, notes="Imported from Entropy Piano Tuner."),) if before or after else (),
    )


def _pitch(attributes: _Attributes, name: str, midi: int) -> float | None:
    value = _number(attributes, name, 0.0)
    try:
        return checked_pitch(midi, value) if value > 0 else None
    except AliquotError as error:
        raise AliquotError(f"is damaged: {name} of {midi_to_name(midi)}: {error}") from None


def _whole(attributes: _Attributes, name: str, default: int) -> int:
    value = _number(attributes, name, default)
    if value != int(value):
        raise AliquotError(f"is damaged: {name} is {value:g}, not a whole number")
    return int(value)


def _number(attributes: _Attributes, name: str, default: float) -> float:
    written = attributes.get(name.lower(), "").strip()
    try:
        return parse_number(written) if written else default  # some locales write a decimal comma
    except AliquotError:
        raise AliquotError(f"is damaged: {name} is {written[:40]!r}, not a number") from None
