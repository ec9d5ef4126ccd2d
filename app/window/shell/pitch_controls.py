"""What to tune to: the instrument, A4 and the temperament."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from app.note_names import naming
from app.piano.scala import read_scala
from app.window.context import Context
from app.window.theme import fix_size
from app.window.widgets.basics import Choice, Label
from app.window.widgets.layouts import row
from app.window.widgets.number_field import NumberField
from engine.tuning.instruments import INSTRUMENTS
from engine.tuning.targets import A4_LIMITS
from engine.tuning.temperaments import EQUAL, TEMPERAMENTS, Temperament

_TONICS = (0, 7, 2, -3, 4, -1, 6, 1, -4, 3, -2, 5)  # C, C♯, D, E♭ … on the line of fifths


class PitchControls(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        tuning = context.tuning
        instruments = [(each.label, each) for each in INSTRUMENTS.values()]
        self.instrument = fix_size(Choice("Instrument", instruments, lambda each: tuning.choose(instrument=each)), 136)
        self.a4 = NumberField("A4", tuning.state.a4, A4_LIMITS, unit="Hz", decimals=2)
        self.temperament = fix_size(Choice("Temperament", (), self._choose_temperament), 186)
        self.tonic = fix_size(Choice("The temperament's key", (), self._choose_tonic), 88)
        self._scales = list(TEMPERAMENTS.values())  # and each Scala file that has been in force
        self.setLayout(row(self.instrument, Label(" A4", "muted"), self.a4, self.temperament, self.tonic))
        self.a4.committed.connect(lambda a4: tuning.choose(a4=a4))
        self.a4.refused.connect(context.say)
        tuning.changed.connect(self._refresh)
        self._refresh()

    def edit_a4(self) -> None:
        self.a4.setFocus()
        self.a4.selectAll()

    def _choose_temperament(self, temperament: Temperament | None) -> None:
        tuning, kinds = self._context.tuning, "Scala scales (*.scl);;All files (*)"
        with self._context.attempt():
            if temperament:
                tuning.choose(temperament=temperament.on(0 if temperament == EQUAL else tuning.state.temperament.tonic))
            elif path := QFileDialog.getOpenFileName(self, "Open a scale", "", kinds)[0]:
                tuning.choose(temperament=read_scala(Path(path)))
        self._refresh()

    def _choose_tonic(self, tonic: int) -> None:
        with self._context.attempt():
            self._context.tuning.choose(temperament=self._context.tuning.state.temperament.on(tonic))
        self._refresh()

    def _refresh(self) -> None:
        state = self._context.tuning.state
        scale = state.temperament.on(0)
        if scale not in self._scales:
            self._scales.append(scale)
        self.instrument.set_value(state.instrument)
        if self.a4.value() != state.a4:
            self.a4.set_value(state.a4)
        self.temperament.set_options([*((each.label, each) for each in self._scales), ("Scala file…", None)])
        self.temperament.set_value(scale)
        self.tonic.set_options((f"on {naming().pitch_class(name)}", tonic) for tonic, name in enumerate(_TONICS))
        self.tonic.set_value(state.temperament.tonic)
        self.tonic.setVisible(scale != EQUAL)
