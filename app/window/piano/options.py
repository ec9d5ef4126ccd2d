"""The expert's settings, beside the plot that shows what they do."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from PySide6.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from app.display.piano.progress import Progress, raise_advice
from app.job.calibration import describe_clock
from app.note_names import note_text
from app.piano.model import Curve, Piano
from app.window.piano.desk import Desk
from app.window.piano.stages import Panel
from app.window.theme import fix_size
from app.window.widgets.basics import Button, Choice, Label, Segments
from app.window.widgets.layouts import column, fill, holding, row, stack, table
from app.window.widgets.number_field import NumberField
from engine.tuning.keyboard import BASS_BREAKS
from engine.tuning.pitch_raise import DEFAULT_CAP, HIGHEST_CAP, HIGHEST_SHARE
from engine.tuning.styles import (
    CUSTOM,
    STYLES,
    WEIGHT_LABELS,
    WEIGHT_LIMIT,
    WIDENING_LIMIT,
    custom_style,
    named_weights,
)

CURVES = {
    Curve.FITTED: ("These strings", "Each key's own partials decide, for the cleanest intervals."),
    Curve.SMOOTH: ("Smooth", "A smooth line through the inharmonicity of all the keys."),
    Curve.AURAL: ("By ear", "The tuning that was stored from this piano."),
}
PARTS = ("bass", "tenor", "treble")
STORE_TIP = "Make the keys, as they were last heard, this piano's curve. A tuning by ear can then be repeated."
CLOSED = "Under Details, begin a visit or go on with the last, and these can be changed."


class OptionsPanel(Panel):
    """A4 and the temperament are not here: the bar at the foot of the window has them on every page."""

    def __init__(self, desk: Desk, calibrate: Callable[[], None]) -> None:
        super().__init__(desk)
        self.clock = Label(wrap=True)
        self._sheets = [holding(layout) for layout in (self._curve(), self._stretch(), self._pitch_raise())]
        sheets = stack(*self._sheets, holding(column(self.clock, row(Button("Calibrate…", calibrate), None), None)))
        tabs = [("Curve", 0), ("Style", 1), ("Pitch raise", 2), ("Sound card", 3)]
        self.tabs = Segments("Options", tabs, sheets.setCurrentIndex)
        fill(self.body, row(self.tabs, None), (sheets, 1))

    def _curve(self) -> QVBoxLayout:
        curves = [(label, curve) for curve, (label, _) in CURVES.items()]
        self.curves = Segments("Kind of curve", curves, lambda curve: self._change(curve=curve))
        self.about_curve, self.held = Label(role="muted", wrap=True), Label(role="muted", wrap=True)
        self.locked = QCheckBox("Lock the curve, for later visits too")
        self.store = Button("Store the tuning as heard", lambda: self._keep(Piano.with_aural_curve), tip=STORE_TIP)
        self.release = Button("Release", lambda: self._keep(Piano.with_keys_released))
        self.unnudge = Button("Clear nudges", lambda: self._change(nudges={}))
        self.locked.clicked.connect(lambda locked: self._keep(lambda piano: piano.with_curve_locked(locked)))
        held, buttons = row((self.held, 1), self.release), row(self.store, self.unnudge, None)
        return column(row(self.curves, None), self.about_curve, self.locked, held, None, buttons)

    def _stretch(self) -> QVBoxLayout:
        styles = [*((style.label, name) for name, style in STYLES.items()), ("Custom", CUSTOM)]
        self.styles = Choice("Style", styles, self._choose_style)
        self.description = Label(role="muted", wrap=True)
        self.weights = {
            name: NumberField(f"Weight of {label.lower()}", 0, (0, WEIGHT_LIMIT), step=0.5)
            for name, label in WEIGHT_LABELS.items()
        }
        self.widening = NumberField("Widening of each octave", 0, (0, WIDENING_LIMIT), unit="¢", step=0.1)
        breaks = [("Find", None), *((note_text(key), key) for key in BASS_BREAKS)]
        self.bass_break = Choice("Lowest tenor key", breaks, lambda key: self._change(bass_break=key))
        for field in (*self.weights.values(), self.widening):
            field.committed.connect(lambda _: self._choose_style(CUSTOM))
        grid = table(6, 6)
        grid.setColumnMinimumWidth(2, 6)
        cells: list[tuple[str, QWidget]] = [(WEIGHT_LABELS[name], field) for name, field in self.weights.items()]
        cells += [("Widening", self.widening), ("Tenor from", self.bass_break)]
        for index, (label, control) in enumerate(cells):
            grid.addWidget(Label(label, "muted"), index // 2, 3 * (index % 2))
            grid.addWidget(fix_size(control, 66), index // 2, 3 * (index % 2) + 1)
        return column(row(Label("Style", "muted"), self.styles, None), self.description, grid, None)

    def _pitch_raise(self) -> QVBoxLayout:
        self.survey = Label(wrap=True)
        self.cap = NumberField("Safety cap", DEFAULT_CAP, (0, HIGHEST_CAP), unit="¢", decimals=0)
        self.old_strings = QCheckBox("The strings are old or rusty")
        self.cap.committed.connect(lambda cap: self._change(overpull_cap=cap))
        self.old_strings.clicked.connect(lambda old: self._change(old_strings=old))
        self.shares = [
            NumberField(f"Overpull in the {part}", 0, (0, 100 * HIGHEST_SHARE), unit="%", decimals=0) for part in PARTS
        ]
        shares = row(spacing=6)
        for part, field in zip(PARTS, self.shares, strict=True):
            field.committed.connect(self._choose_shares)
            fill(shares, Label(part.capitalize(), "muted"), fix_size(field, 62))
        heading = Label("Overpull by these shares of the flatness:")
        cap = row(Label("Never overpull by more than"), self.cap, None)
        return column(heading, shares, cap, self.old_strings, self.survey, None)

    def show_job(self, progress: Progress) -> None:
        piano, context = self.job.piano, self.desk.context
        locked = bool(piano.locked_stretch)
        self.locked.setChecked(locked)
        self.styles.set_value(piano.style.name)
        self.description.setText("Unlock the curve to change it." if locked else f"{piano.style.description}.")
        self.bass_break.set_value(piano.bass_break)
        values = [(self.weights[name], weight) for name, weight in asdict(piano.style.weights).items()]
        values += [(field, round(100 * share)) for field, share in zip(self.shares, piano.overpull_shares, strict=True)]
        for field, value in (*values, (self.widening, piano.style.widening), (self.cap, piano.overpull_cap)):
            if value != field.value():
                field.set_value(value)
        for control in (self.styles, self.bass_break, self.widening, *self.weights.values()):
            control.setEnabled(not locked and piano.curve is not Curve.AURAL)
        for sheet in self._sheets:
            sheet.setEnabled(self.job.at_work)
        self.curves.set_value(piano.curve)
        self.curves.setEnabled(not locked)
        self.curves.buttons[Curve.AURAL].setEnabled(piano.aural_stretch is not None)
        self.about_curve.setText(CURVES[piano.curve][1] if self.job.at_work else CLOSED)
        self.held.setText(f"Keys that are tuned keep their targets: {len(piano.held)} so far." if piano.held else "")
        self.release.setVisible(bool(piano.held))
        self.unnudge.setVisible(bool(piano.nudges))
        self.old_strings.setChecked(piano.old_strings)
        calm = "The piano is near enough to pitch." if self.job.visit.before else "Measuring the piano surveys it too."
        advice = raise_advice(piano)
        self.survey.setText(f"{advice} The switch for overpull is under Tune." if advice else calm)
        self.clock.setText(f"{context.status.name or 'The input'}: {describe_clock(context.tuning.state.clock_ratio)}")

    def _choose_style(self, name: str) -> None:
        with self.desk.attempt():
            weights = {name: field.value() for name, field in self.weights.items()}
            self.job.change(style=STYLES.get(name) or custom_style(named_weights(weights), self.widening.value()))

    def _change(self, **fields: Any) -> None:
        with self.desk.attempt():
            self.job.change(**fields)

    def _choose_shares(self) -> None:
        """They are the technician's own habit, so the next piano starts with them too."""
        shares = tuple(field.value() / 100 for field in self.shares)
        self._change(overpull_shares=shares)
        self.desk.context.preferences.update(overpull_shares=shares)

    def _keep(self, change: Callable[[Piano], Piano]) -> None:
        with self.desk.attempt():
            self.job.keep(change(self.job.piano), "the change of curve")
