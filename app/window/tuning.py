"""The one owner of the tuning in force. Everything that moves a target or the key in hand goes through it."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from app.display.tuning import TuningState
from app.job.switching import NoteSwitcher, Switching
from app.preferences import PreferenceFile
from engine.tuning.instruments import INSTRUMENTS
from engine.tuning.stretch import typical_stretch
from engine.tuning.targets import Tuning
from engine.tuning.temperaments import TEMPERAMENTS
from engine.values.frames import Frame
from engine.values.settings import Settings


class TuningInForce(QObject):
    """Holds `state` and `switcher`, and keeps `settings`, which the pipeline runs with, in step with both.

    While a piano is open, the Piano page hears `changed`, and keeps the A4 and temperament in the piano's file.
    """

    changed = Signal()  # `state`
    key_changed = Signal()  # the switcher's mode or key
    settings_changed = Signal()

    def __init__(self, preferences: PreferenceFile) -> None:
        super().__init__()
        self._preferences = preferences
        values = preferences.values
        self.switcher = NoteSwitcher()
        self.state = TuningState(
            values.a4,
            values.chosen_temperament(),
            INSTRUMENTS[values.instrument],
            stretch=typical_stretch(),
            partial=values.partial,
            window=values.window,
            budget=values.budget,
        )
        self.settings = self._settings(self.state)

    def update(self, **changes: Any) -> None:
        """Change fields of `state` for now. A bad value raises `AliquotError`, and changes nothing."""
        state = replace(self.state, **changes)
        if state != self.state:
            settings = self._settings(state)
            self.state = state
            self._use(settings)
            self.changed.emit()

    def choose(self, **changes: Any) -> None:
        """Change fields at the user's word, and remember them. An open piano's pitch is its own, and is not."""
        self.update(**changes)
        state = self.state
        kept: dict[str, Any] = {name: changes[name] for name in ("window", "budget", "partial") if name in changes}
        if "instrument" in changes:
            kept["instrument"] = state.instrument.name
        if "a4" in changes and not state.piano:
            kept["a4"] = state.a4
        if "temperament" in changes and not state.piano:
            scale = state.temperament
            built_in = TEMPERAMENTS.get(scale.name) == scale.on(0)
            kept |= {"temperament": scale.name, "tonic": scale.tonic}
            kept |= {"scale_label": "" if built_in else scale.label, "scale_pitches": () if built_in else scale.pitches}
        self._preferences.update(**kept)

    def use_piano(self, name: str, tuning: Tuning) -> None:
        """Tune to a piano's A4, temperament, stretch and overpull. Call it again whenever they change."""
        instrument = self.state.instrument if self.state.piano else tuning.instrument
        pitch = {"a4": tuning.a4, "temperament": tuning.temperament, "overpull": tuning.overpull}
        self.update(piano=name, instrument=instrument, stretch=tuning.stretch or typical_stretch(), **pitch)

    def drop_piano(self) -> None:
        """Go back to the user's own A4 and temperament, with a typical stretch and no key in hand."""
        values = self._preferences.values
        self.switch(Switching.AUTOMATIC)
        self.update(
            piano="", a4=values.a4, temperament=values.chosen_temperament(), stretch=typical_stretch(), overpull=None
        )

    def switch(self, mode: Switching) -> None:
        self.switcher.choose(mode)
        self._follow_switcher()

    def select(self, key: int) -> None:
        """Take a key in hand."""
        self.switcher.select(key)
        self._follow_switcher()

    def step(self, keys: int) -> None:
        """Take in hand the key some way up, or down if `keys` is negative."""
        self.switcher.step(keys)
        self._follow_switcher()

    def hear(self, frame: Frame) -> None:
        if self.switcher.hear(frame, self.settings.targets):
            self._follow_switcher()

    def _follow_switcher(self) -> None:
        self._use(replace(self.settings, lock=self.switcher.lock))
        self.key_changed.emit()

    def _settings(self, state: TuningState) -> Settings:
        listening = Settings(state.window, state.budget, clock_ratio=state.clock_ratio, partial=state.partial)
        return state.apply(replace(listening, lock=self.switcher.lock))

    def _use(self, settings: Settings) -> None:
        if settings != self.settings:
            self.settings = settings
            self.settings_changed.emit()
