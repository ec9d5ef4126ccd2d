"""How each key's pitch drifted: the verdict, a table of keys, and one key's strikes over time."""

from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from app.display.figures import cents_text, uncertainty_text
from app.display.recordings.wording import drift_verdict
from app.note_names import note_text
from app.recording.drift import KeyDrift, measure_drift, readings
from app.recording.study import Study
from app.recording.transcript import Transcript
from app.window.recordings.drift_charts import KeysChart, StrikesChart
from app.window.theme import Theme, fix_size
from app.window.widgets.basics import Choice, Label, named
from app.window.widgets.canvas import RIGHT
from app.window.widgets.layouts import GAP, column, row

COLUMNS = ("Key", "Strikes", "Before", "After", "Drift", "")
WITHIN = ("Since this recording began", None)


class DriftView(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.verdict = Label(wrap=True)
        self.reference = fix_size(Choice("Compare with", [WITHIN], self._measure), 230)
        self.table = fix_size(named(QTreeWidget(), "Drift of each key, in cents"), 384)
        self.keys, self.strikes = KeysChart(theme), StrikesChart(theme)
        self.drifts: list[KeyDrift] = []  # in the table's order
        self._transcript = Transcript()
        self._targets: tuple[float, ...] = ()
        self._others: list[Study] = []
        self.table.setHeaderLabels(COLUMNS)
        self.table.setRootIsDecorated(False)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setStretchLastSection(False)
        top = row((self.verdict, 1), column(self.reference, None), spacing=GAP)
        self.setLayout(column(top, (row(self.table, column(self.keys, self.strikes), spacing=GAP), 1)))
        self.table.currentItemChanged.connect(lambda: self._show_key())
        self.keys.key_clicked.connect(self._choose)

    def show_transcript(self, transcript: Transcript, others: list[Study], targets: tuple[float, ...]) -> None:
        """`others` are the recordings that it can be compared with."""
        self._transcript, self._targets = transcript, targets
        if others != self._others:
            self._others, chosen = others, self.reference.value()
            self.reference.set_options([WITHIN, *((f"Since {other.path.name}", other) for other in others)])
            self.reference.set_value(chosen if chosen in others else None)
        self.reference.setToolTip("Compare with" if others else "Open an earlier take, and it can be compared with")
        self._measure()

    def _measure(self) -> None:
        chosen, other = self._chosen(), self.reference.value()
        earlier = other.transcript.measured_from(self._targets).notes if other else None
        drifts = measure_drift(self._transcript.notes, earlier)
        self.drifts = sorted(drifts, key=lambda drift: (not drift.moved, not drift.held, -abs(drift.cents)))
        self.verdict.say(*drift_verdict(self.drifts))
        self.table.clear()
        for drift in self.drifts:
            cells = (note_text(drift.midi), str(drift.strikes), cents_text(drift.before), cents_text(drift.after))
            change = f"{cents_text(drift.cents)} {uncertainty_text(drift.uncertainty)}"
            word = "moved" if drift.moved else "" if drift.held else "unsure"
            item = QTreeWidgetItem(self.table, [*cells, change, word])
            for index in range(1, 5):
                item.setTextAlignment(index, RIGHT)
        self._choose(chosen.midi if chosen else -1)
        self._show_key()

    def _chosen(self) -> KeyDrift | None:
        index = self.table.currentIndex().row()
        return self.drifts[index] if 0 <= index < len(self.drifts) else None

    def _choose(self, midi: int) -> None:
        index = next((index for index, drift in enumerate(self.drifts) if drift.midi == midi), 0)
        if item := self.table.topLevelItem(index):
            self.table.setCurrentItem(item)

    def _show_key(self) -> None:
        chosen, notes = self._chosen(), readings(self._transcript.notes)
        self.keys.show_drifts(self.drifts, chosen)
        notes = notes[notes["midi"] == (chosen.midi if chosen else 0)]
        self.strikes.show_strikes(chosen, notes, self._transcript.seconds)
