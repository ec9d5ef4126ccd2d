"""Fields for the user's own words. They hand in what was typed after a short pause, so none of it waits for Enter."""

from collections.abc import Callable

from PySide6.QtWidgets import QFormLayout, QLineEdit, QPlainTextEdit, QSizePolicy

from app.piano.fields import TEXT_LIMIT
from app.window.piano.desk import Desk
from app.window.triggers import timer
from app.window.widgets.basics import Label

PAUSE_MILLISECONDS = 600


class TextForm(QFormLayout):
    """Labelled fields, by the name of what each holds. `store` is given those that changed, as keywords."""

    def __init__(self, desk: Desk, labels: dict[str, str], store: Callable[..., None]) -> None:
        super().__init__()
        self.setSpacing(8)
        self.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.fields: dict[str, QLineEdit | QPlainTextEdit] = {}
        self._desk, self._store = desk, store
        self._shown: dict[str, str] = {}
        self._timer = timer(self, PAUSE_MILLISECONDS, self.hand_in, once=True)
        desk.leaving.connect(self.hand_in)
        for name, label in labels.items():
            field = self.fields[name] = QPlainTextEdit(tabChangesFocus=True) if name == "notes" else QLineEdit()
            if isinstance(field, QPlainTextEdit):
                field.setMinimumHeight(48)
                policy = QSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
                policy.setVerticalStretch(1)
                field.setSizePolicy(policy)
            field.setAccessibleName(label)
            field.textChanged.connect(self._wait)
            self.addRow(Label(label, "muted"), field)
            self._shown[name] = ""

    def show_values(self, source: object) -> None:
        """Show the attributes of `source`, but not over what is being typed."""
        if self._timer.isActive():
            return
        for name, field in self.fields.items():
            if (text := getattr(source, name)) != self._shown[name]:
                field.blockSignals(True)
                field.setPlainText(text) if isinstance(field, QPlainTextEdit) else field.setText(text)
                field.blockSignals(False)
                self._shown[name] = self._text(name)

    def hand_in(self) -> None:
        self._timer.stop()
        typed = {name: self._text(name) for name in self.fields if self._text(name) != self._shown[name]}
        if typed:
            self._shown |= typed
            with self._desk.attempt():
                self._store(**typed)

    def _wait(self) -> None:
        self._timer.start()

    def _text(self, name: str) -> str:
        field = self.fields[name]
        return (field.toPlainText() if isinstance(field, QPlainTextEdit) else field.text())[:TEXT_LIMIT]
