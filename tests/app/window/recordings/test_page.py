import sys
import threading
from dataclasses import replace
from types import SimpleNamespace

import mido
import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit

from app.folders import recordings_folder
from app.live.status import Take
from app.recording.markers import load_markers
from app.recording.study import Voice
from app.recording.transcript import Transcriber
from app.window.recordings.page import RecordingsPage
from engine.live.pipeline import warm_up
from engine.values.pitch import midi_to_hz
from hardware.synthetic import render_note
from tests.rig.window import SMALLEST_PAGE

RATE = 16_000
PATIENCE_MS = 120_000


class SilentSpeaker:
    """Holds the stream, for the test to draw."""

    playing, position, problem = False, 0.0, None

    def play(self, sound, sample_rate):
        self.sound, self.playing, self.position = sound, True, 0.0

    def stop(self):
        self.playing = False
        self.sound.close()

    def close(self):
        pass


def record(name, cents):
    """A take in which A4 is struck once a second, from 0.25 s on."""
    damper = np.minimum(1, np.arange(12_000)[::-1] / 800)
    notes = [render_note(69, 0.75, sample_rate=RATE, first=midi_to_hz(69 + each / 100)) * damper for each in cents]
    recordings_folder().mkdir(exist_ok=True)
    soundfile.write(path := recordings_folder() / name, np.concatenate([np.pad(n, (4000, 0)) for n in notes]), RATE)
    return path


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up()


@pytest.fixture
def messages(context):
    said = []
    context.message.connect(lambda text, warning: said.append((text, warning)))
    return said


@pytest.fixture
def page(context, show_page):
    context.speaker = SilentSpeaker()
    page = show_page(RecordingsPage)
    page.setFocus()
    return page


@pytest.fixture
def finish(page, qtbot):
    return lambda: qtbot.waitUntil(lambda: page.desk.task is None, timeout=PATIENCE_MS)


@pytest.fixture
def take(page, finish):
    page.open(path := record("take.wav", [0, 0, 0, -6, -6, -6]))
    finish()
    return path


@pytest.fixture
def press(qtbot):
    return lambda *keys: [qtbot.keyClick(QApplication.focusWidget(), key) for key in keys]


def test_a_take_is_opened_from_the_list_with_the_keyboard(context, show_page, qtbot):
    name = "&lt;take é.wav" if sys.platform == "win32" else "<b>take é.wav"  # Windows allows no < in a name
    record(name, [3, 3])
    page = show_page(RecordingsPage)
    page.takes.setCurrentRow(0)
    qtbot.keyClick(page.takes, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: page.desk.task is None, timeout=PATIENCE_MS)
    assert not page.takes.hasFocus()
    assert page.title.text() == name
    assert page.summary.text().startswith("0:02  ·  16 kHz  ·  2 notes  ·  residual −")
    assert page.listening.roll.transcript.notes["cents"] == pytest.approx([3, 3], abs=0.1)
    assert page.size().toTuple() == SMALLEST_PAGE


def test_a_take_opens_as_it_ends(page, context, finish):
    path = record("new.wav", [0])
    for take in (Take(path, 0.0), None):
        context.status = replace(context.status, take=take)
        context.status_changed.emit()
        assert page.takes.item(0).text() == ("● new" if take else "new")
    finish()
    assert page.desk.study.path == path


@pytest.mark.parametrize(("typed", "name"), [("Étude Nº 3", "Étude Nº 3"), ("../a: <b>?", "a b"), ("nul", "nul file")])
def test_a_renamed_take_keeps_its_markers_and_its_analysis(page, take, qtbot, typed, name):
    page.mark.click()
    study = page.desk.study
    page.rename.click()
    (editor := page.takes.findChild(QLineEdit)).setText(typed)
    qtbot.keyClick(editor, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: not take.exists())
    assert sorted(path.name for path in take.parent.iterdir()) == [f"{name}.wav", f"{name}.wav.markers.json"]
    assert (page.desk.study, page.desk.task, page.title.text()) == (study, None, f"{name}.wav")
    assert (page.takes.item(0).text(), len(page.markers.markers)) == (name, 1)


def test_renaming_replaces_no_other_take(page, take, messages):
    (other := take.with_name("other.wav")).write_text("precious")
    page.takes.currentItem().setText("other")
    assert (other.read_text(), page.takes.currentItem().text()) == ("precious", "take")
    assert "other.wav exists already" in messages[-1][0]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the trash cannot be moved to a scratch folder")
def test_a_deleted_take_is_in_the_trash_with_its_markers(page, take, tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    page.mark.click()
    page.discard.click()
    assert sorted(path.name for path in tmp_path.glob("data/Trash/files/*")) == ["take.wav", "take.wav.markers.json"]
    assert (page.takes.count(), page.desk.study, list(take.parent.iterdir())) == (0, None, [])


def test_a_take_stays_while_it_is_recorded_or_if_there_is_no_trash(page, take, context, messages, monkeypatch):
    monkeypatch.setattr("app.window.recordings.page.QFile", lambda name: SimpleNamespace(moveToTrash=lambda: False))
    page.discard.click()
    context.status = replace(context.status, take=Take(take, 0.0))
    context.status_changed.emit()
    page.discard.click()
    assert take.exists()
    assert "left where it is" in messages[-2][0]
    assert "until the take has ended" in messages[-1][0]


def test_a_file_that_is_no_sound_is_refused_with_its_name(page, finish, tmp_path):
    (tmp_path / "notes.wav").write_text("not sound")
    page.open(tmp_path / "notes.wav")
    finish()
    assert page.notice.isVisible()
    assert "notes.wav: " in page.notice.text()


def test_an_analysis_can_be_cancelled_and_run_again(page, finish, press, monkeypatch):
    gate, feed = threading.Event(), Transcriber.feed
    monkeypatch.setattr(Transcriber, "feed", lambda *arguments: (gate.wait(), feed(*arguments)))
    page.open(record("long.wav", [0] * 4))
    assert page.cancel.isVisible()
    assert not page.export.isEnabled()
    press(Qt.Key.Key_Escape)
    gate.set()
    finish()
    assert "in the first 0:00" in page.summary.text()
    page.again.click()
    finish()
    assert "4 notes" in page.summary.text()
    assert not page.again.isVisible()


def test_a_click_plays_from_there_and_the_voice_changes_while_it_plays(page, take, context, press, qtbot):
    roll, speaker = page.listening.roll, context.speaker
    qtbot.mouseClick(roll, Qt.MouseButton.LeftButton, pos=QPoint(round(roll.places.x(2.4)), 100))
    start = page.listening.player.position
    assert start == pytest.approx(2.4, abs=0.01)
    press(Qt.Key.Key_Space)
    first, second = next(speaker.sound), next(speaker.sound)
    assert first[0] == 0
    np.testing.assert_allclose(second, soundfile.read(take)[0][round(start * RATE) + len(first) :][: len(second)])
    press("3")
    assert page.listening.voice.value() is Voice.LEFTOVER
    assert [next(speaker.sound), next(speaker.sound)][1].std() < 0.1 * second.std()
    speaker.position = 1.0
    press(Qt.Key.Key_Space)
    assert not speaker.playing
    assert page.listening.clock.text() == "0:03.4"


def test_a_speaker_that_fails_says_why(page, take, context, messages, qtbot):
    page.listening.play.click()
    context.speaker.playing, context.speaker.problem = False, "There is no speaker."
    qtbot.waitUntil(lambda: page.listening.play.text() == "Play")
    assert messages == [("There is no speaker.", True)]


def test_leaving_the_page_stops_the_sound(page, take, context):
    page.listening.play.click()
    page.hide()
    assert not context.speaker.playing


def test_the_roll_is_zoomed_and_read_from_the_keyboard(page, take, press):
    roll = page.listening.roll
    whole = roll.grab().toImage()
    press("+", "+", "+", *[Qt.Key.Key_Down] * 5)
    assert roll.timeline.span < 2
    assert roll.timeline.start <= 4.25 <= roll.timeline.end
    assert page.listening.details.text().startswith("A4  −6.0")
    assert roll.grab().toImage() != whole
    press("0")
    assert roll.timeline.span == 6


def test_cents_follow_the_tuning_without_another_analysis(page, take, context):
    context.tuning.update(a4=442.0)
    assert page.desk.task is None
    assert page.listening.roll.transcript.notes["cents"][0] == pytest.approx(-7.85, abs=0.1)


def test_markers_are_added_renamed_kept_and_removed(page, take, finish, press, qtbot):
    page.listening.seek(2.0)
    press("m")
    page.markers.setFocus()
    press(Qt.Key.Key_F2, *"mid 2", Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: load_markers(take) == [(2.0, "mid 2")])
    page.open(record("other.wav", [0]))
    finish()
    assert page.listening.roll.markers == ()
    page.open(take)
    assert page.desk.task is None
    assert page.listening.roll.markers == ((2.0, "mid 2"),)
    page.markers.setFocus()
    press(Qt.Key.Key_Down)
    assert page.listening.player.position == 2.0
    press(Qt.Key.Key_Delete)
    assert load_markers(take) == []


def test_drift_names_the_key_that_slipped_within_a_take_and_since_an_earlier_one(page, take, finish, press):
    press("d")
    assert page.drift.verdict.text().startswith("Time to call the tuner: 1 key moved (A4 −6.0)")
    assert not page.grab().isNull()
    page.open(record("later.wav", [9, 9, 9, 9]))
    finish()
    assert page.drift.verdict.text().startswith("The tuning held")
    page.drift.reference.setCurrentIndex(1)
    page.drift.reference.activated.emit(1)
    assert page.drift.drifts[0].cents == pytest.approx(9 - -3, abs=1)


def test_an_export_is_offered_beside_the_take_and_reported(page, take, finish, messages, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda parent, title, offered, kinds: (offered, kinds))
    page.export.menu().actions()[0].trigger()
    finish()
    assert messages == [(f"Saved {take.with_suffix('.mid')}", False)]
    assert sum(message.type == "note_on" for message in mido.MidiFile(take.with_suffix(".mid"))) == 6
