"""What is remembered from one launch to the next, in `settings.json`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from app import storage
from app.folders import settings_folder
from app.note_names import LANGUAGES, TRANSPOSITION_LIMITS, Naming
from engine.tuning.instruments import INSTRUMENTS, PIANO
from engine.tuning.targets import A4_LIMITS
from engine.tuning.temperaments import EQUAL, Temperament, find_temperament
from engine.values.pitch import A4_HZ
from engine.values.settings import DEFAULT_WINDOW, HIGHEST_TUNING_PARTIAL, WINDOW_LIMITS
from hardware.errors import AliquotError
from hardware.layout import BUDGET_LIMITS, DEFAULT_BUDGET

VERSION = 2  # version 1 lacks the fields from `note_names` on
THEMES = ("system", "light", "dark")
CLOCK_LIMITS = (0.99, 1.01)  # a hundred times what a sound card is off
SIZE_LIMITS = (100, 32_000)  # pixels
FREEZE_LIMITS = (0.3, 10.0)  # seconds; a sooner reading is mostly the hammer's
SHARE_LIMITS = (0.0, 0.5)
_WORDS = ("theme", "instrument", "note_names")  # fields whose values may come in any letter case


@dataclass(frozen=True, slots=True)
class Preferences:
    """The user's choices. Each field is a field of the file."""

    device: str | None = None  # by name; None is the system's default input
    channel: int | None = None  # from 1; None has it found
    a4: float = A4_HZ
    temperament: str = EQUAL.name  # a built-in one, or the name of a Scala file, whose scale is kept below
    tonic: int = 0
    scale_label: str = ""
    scale_pitches: tuple[float, ...] = ()
    instrument: str = PIANO.name
    window: float = DEFAULT_WINDOW
    budget: int = DEFAULT_BUDGET
    theme: str = "system"
    size: tuple[int, ...] = (1200, 760)  # of the window, in pixels
    maximized: bool = False
    piano: str | None = None  # the path of the piano file that is open
    recent_pianos: tuple[str, ...] = ()
    clock_ratios: Mapping[str, float] = field(default_factory=dict)  # by `clock_key`
    note_names: str = "english"
    transposition: int = 0
    partial: int | None = None  # the partial to tune by; None pools them all
    freeze_after: float | None = None  # seconds after a strike at which the reading freezes by itself
    technician: str = ""
    overpull_shares: tuple[float, ...] = ()  # for wound strings, the tenor and the treble; none for the usual ones

    @property
    def naming(self) -> Naming:
        return Naming(self.note_names, self.transposition)

    def chosen_temperament(self) -> Temperament:
        if self.scale_pitches:
            return Temperament(self.temperament, self.scale_label, self.scale_pitches, self.tonic)
        return find_temperament(self.temperament).on(self.tonic)

    def clock_ratio(self, device: str, sample_rate: int) -> float:
        """The calibration of a device's clock at one rate: 1 if there is none."""
        return self.clock_ratios.get(clock_key(device, sample_rate), 1.0)


def clock_key(device: str, sample_rate: int) -> str:
    return f"{device} at {sample_rate} Hz"


class PreferenceFile:
    """The preferences, saved at every change. A damaged or newer file is never overwritten.

    `problem` says why they are not being saved, if so; they then last until the program ends.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or settings_folder() / "settings.json"
        self.values = Preferences()
        self.problem: str | None = None
        try:
            self.values = self._read()
        except AliquotError as error:
            self.problem = str(error)

    def update(self, **changes: Any) -> None:
        """Change some fields. Only these are written, so that two windows keep each other's changes."""
        values = replace(self.values, **changes)
        if values == self.values:
            return
        self.values = values
        try:
            storage.make_folder(self.path.parent)
            with storage.locked(self.path):
                stored = replace(self._read(), **changes)
                storage.write_json(self.path, asdict(stored), kind="settings", version=VERSION)
            self.problem = None
        except AliquotError as error:
            self.problem = str(error)

    def _read(self) -> Preferences:
        if not os.path.lexists(self.path):
            return Preferences()
        document = storage.read_json(self.path, kind="settings", version=VERSION)
        given = {name.lower(): value for name, value in document.items() if name.lower() in _CHECKS}
        given |= {name: given[name].strip().lower() for name in _WORDS if _text(given.get(name))}
        given = {name: value for name, value in given.items() if value is not None}
        with storage.naming(self.path):
            for name, value in given.items():
                if not _CHECKS[name](value):
                    raise AliquotError(f"is damaged: {name} cannot be {value!r:.40}")
                given[name] = tuple(value) if isinstance(value, list) else value
            values = Preferences(**given)
            values.chosen_temperament()
        return values


Check = Callable[[Any], bool]


def _text(value: Any) -> bool:
    return isinstance(value, str)


def _number(lowest: float, highest: float, kinds: tuple[type, ...] = (int, float)) -> Check:
    return lambda value: type(value) in kinds and lowest <= value <= highest


def _list_of(check: Check) -> Check:
    return lambda value: isinstance(value, list) and all(map(check, value))


_CHECKS: dict[str, Check] = {
    "device": _text,
    "channel": _number(1, 1024, (int,)),
    "a4": _number(*A4_LIMITS),
    "temperament": _text,
    "tonic": _number(0, 11, (int,)),
    "scale_label": _text,
    "scale_pitches": _list_of(_number(-1e6, 1e6)),
    "instrument": lambda value: _text(value) and value in INSTRUMENTS,
    "window": _number(*WINDOW_LIMITS),
    "budget": _number(*BUDGET_LIMITS, (int,)),
    "theme": lambda value: value in THEMES,
    "size": lambda value: _list_of(_number(*SIZE_LIMITS, (int,)))(value) and len(value) == 2,
    "maximized": lambda value: isinstance(value, bool),
    "piano": _text,
    "recent_pianos": _list_of(_text),
    "clock_ratios": lambda value: isinstance(value, dict) and all(map(_number(*CLOCK_LIMITS), value.values())),
    "note_names": lambda value: _text(value) and value in LANGUAGES,
    "transposition": _number(*TRANSPOSITION_LIMITS, (int,)),
    "partial": _number(1, HIGHEST_TUNING_PARTIAL, (int,)),
    "freeze_after": _number(*FREEZE_LIMITS),
    "technician": _text,
    "overpull_shares": lambda value: _list_of(_number(*SHARE_LIMITS))(value) and len(value) in (0, 3),
}
