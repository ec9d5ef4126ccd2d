"""The settings that are seldom changed."""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from app.note_names import LANGUAGES, TRANSPOSITIONS, naming
from app.preferences import THEMES
from app.window.context import Context
from app.window.desktop import install_desktop_entry
from app.window.theme import fix_size
from app.window.widgets.basics import Button, Choice, Label, Segments
from app.window.widgets.layouts import column, row, table
from app.window.widgets.number_field import NumberField
from engine.values.settings import DEFAULT_WINDOW, WINDOW_LIMITS
from hardware.errors import AliquotError
from hardware.layout import BUDGET_LIMITS, DEFAULT_BUDGET

_FREEZES = {None: "Only with the F key"} | {s: f"{s:g} s after the strike" for s in (0.5, 0.75, 1.0, 1.5, 2.0, 3.0)}
_KEYS = dict(TRANSPOSITIONS.values())


class SettingsSheet(QDialog):
    """Each change holds at once, and the tuner runs on behind the sheet, so its effect can be watched."""

    def __init__(self, context: Context, parent: QWidget) -> None:
        super().__init__(parent)
        self._context = context
        self.setWindowTitle("Settings")
        state, values = context.tuning.state, context.preferences.values
        self.freeze = _choice("Freeze the reading", _FREEZES, values.freeze_after, context.choose_freeze, "s")
        self.names = _choice("Note names", LANGUAGES, naming().language, lambda each: self._name(language=each))
        self.transposition = _choice(
            "Transposition", _KEYS, naming().transposition, lambda each: self._name(transposition=each), "semitones"
        )
        self.duration = NumberField("Window T", state.window, WINDOW_LIMITS, unit="s", decimals=2, step=0.05)
        self.budget = NumberField("Sample budget", state.budget, BUDGET_LIMITS, decimals=0, step=300)
        self.look = Segments("Theme", [(name.capitalize(), name) for name in THEMES], context.choose_theme)
        self.look.set_value(values.theme)
        self.outcome = Label(role="muted", wrap=True)
        self.duration.committed.connect(lambda seconds: context.tuning.choose(window=seconds))
        self.budget.committed.connect(lambda budget: context.tuning.choose(budget=round(budget)))
        for field in (self.duration, self.budget):
            fix_size(field, 90)
            field.refused.connect(self.outcome.setText)
        self._lay_out()

    def _lay_out(self) -> None:
        settings: list[tuple[str, str, QWidget]] = [
            ("Freeze the reading", "Compare every blow at the same moment. A turn of the pin thaws it.", self.freeze),
            ("Note names", "English, German or solfège. Middle C is in octave 4.", self.names),
            ("Transposition", "Name notes as they are written for the instrument.", self.transposition),
            ("Theme", "System follows the desktop.", self.look),
        ]
        if sys.platform == "linux":
            add = Button("Add", self._install)
            add.setAccessibleName("Add to the applications menu")
            settings.append(("Applications menu", "Start Aliquot from its icon.", add))
        self.reset = Button("Reset", self._reset, "link", tip="Go back to the usual T and budget")
        settings += [
            ("ADVANCED", "", self.reset),
            ("Window T", "Seconds of sound in each measurement. A shorter one is quicker and noisier.", self.duration),
            ("Sample budget", "Samples a second that are read. Fewer spare a slow computer.", self.budget),
        ]
        grid = table(28, 14)
        for line, (name, meaning, control) in enumerate(settings):
            words = (Label(name, "lead"), Label(meaning, "muted")) if meaning else (Label(name, "heading"),)
            grid.addLayout(column(*words, spacing=2), line, 0)
            grid.addWidget(control, line, 1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        foot = row((self.outcome, 1), Button("Done", self.accept, "primary"))
        self.setLayout(column(Label("Settings", "title"), grid, foot, spacing=16, margins=(24, 20, 24, 20)))

    def _name(self, **changes: Any) -> None:
        self._context.choose_naming(replace(naming(), **changes))

    def _reset(self) -> None:
        self._context.tuning.choose(window=DEFAULT_WINDOW, budget=DEFAULT_BUDGET)
        self.duration.set_value(DEFAULT_WINDOW)
        self.budget.set_value(DEFAULT_BUDGET)

    def _install(self) -> None:
        try:
            self.outcome.setText(f"Added as {install_desktop_entry()}")
        except AliquotError as error:
            self.outcome.setText(str(error))


def _choice(name: str, labels: dict[Any, str], value: Any, use: Callable[[Any], None], unit: str = "") -> Choice:
    """A list that also holds `value`, if the settings file gave one that is not on offer."""
    labels = labels if value in labels else labels | {value: f"{value} {unit}"}
    choice = Choice(name, [(label, each) for each, label in labels.items()], use)
    choice.set_value(value)
    return fix_size(choice, 230)
