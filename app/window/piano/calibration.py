"""The dialog that calibrates the sound card's clock."""

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QWidget

from app.job.calibration import SECONDS, TONE_LIMITS, Calibration, describe_clock
from app.job.switching import Switching
from app.live.status import Kind
from app.window.piano.desk import Desk
from app.window.widgets.basics import Button, Label, progress_bar
from app.window.widgets.layouts import column, row
from app.window.widgets.number_field import NumberField
from engine.values.frames import Update
from engine.values.pitch import A4_HZ

HOW = (
    "Play a tone whose frequency is known exactly, from a calibrated generator or a standards station, for "
    f"{SECONDS} seconds. A tuning fork is not exact enough, and this computer's own speaker shares the clock."
)


class CalibrationDialog(QDialog):
    """While it is open the job takes nothing in, since the tone would pass for a key."""

    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibrate the sound card")
        self.setMinimumWidth(480)
        self._desk, self._context = desk, desk.context
        self._calibration: Calibration | None = None
        self.device, self.outcome = Label(role="lead", wrap=True), Label(wrap=True)
        self.outcome.setMinimumHeight(40)
        self.tone = NumberField("Frequency of the tone", A4_HZ, TONE_LIMITS, unit="Hz", decimals=4)
        self.listen = Button("Listen", self._listen, "primary")
        self.forget = Button("Forget the calibration", self._forget)
        self.bar = progress_bar("Tone heard", 10 * SECONDS)
        asking = Label(HOW, "muted", wrap=True), row(Label("The tone is"), self.tone, self.listen, None)
        foot = row(self.forget, None, Button("Close", self.accept))
        self.setLayout(column(self.device, *asking, self.bar, self.outcome, foot, spacing=12, margins=(20, 20, 20, 20)))
        self._context.updated.connect(self._hear)
        self._context.restarted.connect(self._reset)

    def showEvent(self, event: QShowEvent) -> None:
        self._desk.paused = True
        self._reset()

    def hideEvent(self, event: QHideEvent) -> None:
        self._desk.paused, self._calibration = False, None

    def _reset(self) -> None:
        status, ratio = self._context.status, self._context.tuning.state.clock_ratio
        usable = status.kind in (Kind.MICROPHONE, Kind.OTHER)
        self._calibration = None
        self.device.setText(f"{status.name} at {status.sample_rate} Hz" if usable else "No microphone is in use")
        self.listen.setEnabled(usable)
        self.forget.setEnabled(ratio != 1)
        self.bar.setValue(0)
        self.outcome.say(describe_clock(ratio) if usable else "", "")

    def _listen(self) -> None:
        self._context.tuning.switch(Switching.AUTOMATIC)
        self._calibration = Calibration(self.tone.value(), self._context.tuning.state.clock_ratio)
        self.bar.setValue(0)
        self.outcome.say(f"Listening for {self.tone.value():g} Hz…", "")

    def _forget(self) -> None:
        self._context.calibrate(1.0)
        self._reset()

    def _hear(self, update: Update) -> None:
        calibration = self._calibration
        if calibration is None:
            return
        for frame in update.frames:
            calibration.hear(frame)
        self.bar.setValue(min(self.bar.maximum(), round(10 * calibration.heard_seconds)))
        if calibration.ratio is not None:
            self._context.calibrate(calibration.ratio)
            self._reset()
            self.outcome.say(f"{describe_clock(calibration.ratio)} This is kept for this device and rate.", "good")
        elif calibration.problem:
            self._reset()
            self.outcome.say(calibration.problem, "warning")
