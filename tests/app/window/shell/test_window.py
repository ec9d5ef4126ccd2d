from dataclasses import replace
from pathlib import Path

import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QFileDialog, QLabel, QWidget

from app.display.inputs import Input
from app.folders import recordings_folder
from app.live.status import Hint, Kind, News, Phase, Status
from app.preferences import PreferenceFile
from app.window.shell.window import PAGES
from engine.values.frames import Update
from hardware.microphone import Device
from hardware.synthetic import render_note
from tests.rig.window import SMALLEST_PAGE

PATIENCE = 300_000  # milliseconds: the first test to need the kernels may have to compile them
CONTROL = Qt.KeyboardModifier.ControlModifier
HEARING = Status(Phase.LISTENING, name="USB", ready=True, sample_rate=48000)


@pytest.fixture
def report(context, monkeypatch):
    """`report(status)` has the session say so from now on."""

    def set_status(status):
        monkeypatch.setattr(context.session, "poll", lambda: News((), (), status))
        context.poll()

    return set_status


def pick(choice, text):
    choice.setCurrentIndex(choice.findText(text))
    choice.activated.emit(choice.currentIndex())


def nameless(root):
    controls = [w for w in root.findChildren(QWidget) if w.focusPolicy() & Qt.FocusPolicy.TabFocus]
    own = [w for w in controls if w.isVisibleTo(root) and not w.focusProxy()]
    return [w for w in own if not w.accessibleName() and not (isinstance(w, QAbstractButton) and w.text())]


def test_a_note_in_a_file_reaches_the_meter(qtbot, window, context, tmp_path):
    soundfile.write(
        path := tmp_path / "a3.wav",
        render_note(57, 1.0, first=context.tuning.state.target(57) * 2 ** (7 / 1200)),
        48000,
    )
    context.session.use_file(path, paced=False)
    qtbot.waitUntil(lambda: context.status.phase is Phase.ENDED and context.reading.held, timeout=PATIENCE)
    note = window.page("tuner").meter.reading.note
    assert (note.name, note.cents) == ("A3", pytest.approx(7, abs=0.2))
    assert window.banner.notice.text == "a3.wav has ended."


def test_only_the_tuner_is_built_at_first(window):
    assert list(window.pages) == ["tuner"]


@pytest.mark.parametrize("name", PAGES)
def test_every_page_has_a_key_fits_the_smallest_window_and_names_its_controls(qtbot, window, name):
    qtbot.keyClick(window, str(list(PAGES).index(name) + 1), CONTROL)
    page = window.pages[name]
    assert page.isVisible()
    assert page.minimumSizeHint().width() <= SMALLEST_PAGE[0]
    assert page.minimumSizeHint().height() <= SMALLEST_PAGE[1]
    assert not nameless(window)


def test_the_fullest_bars_leave_a_page_its_room(qapp, window, context, report):
    pick(window.pitch.temperament, "Vallotti")
    report(replace(HEARING, kind=Kind.DEMO, channels=2))
    qapp.processEvents()
    assert window.banner.isVisible()
    assert window.page("tuner").height() >= SMALLEST_PAGE[1]
    assert window.centralWidget().minimumSizeHint().width() <= SMALLEST_PAGE[0]


def test_a_lost_device_raises_a_banner_and_holds_the_reading(window, context, report, make_frame, make_note):
    report(HEARING)
    context.deliver(Update((make_frame(1.0, make_note(69)),)))
    report(replace(HEARING, phase=Phase.WAITING, problem="USB was unplugged."))
    assert (window.banner.notice.text, context.reading.held) == ("USB was unplugged.", True)
    assert not window.page("tuner").keyboard.sounding
    report(HEARING)
    assert window.banner.isHidden()


def test_clipping_gets_a_word_and_a_hint(window, report):
    report(replace(HEARING, level_db=0.0, clipping=True, hint=Hint.CLIPPING))
    assert window.inputs.level.accessibleDescription() == "Clipping"
    assert Hint.CLIPPING.value in window.status_line.text()


def test_warnings_stay_until_each_is_dismissed(qtbot, window, context, report):
    report(HEARING)
    context.warn("first")
    context.warn("second")
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    assert window.banner.notice.text == "first"
    window.banner.dismiss_button.click()
    assert window.banner.isHidden()


def test_a_new_device_and_its_channel_can_be_chosen_and_are_remembered(window, context, report, monkeypatch):
    opened = []
    monkeypatch.setattr(context.session, "use_microphone", lambda *choice, persist: opened.append(choice))
    report(replace(HEARING, channels=2, devices=(Device("Interface", 2, 48000, False),)))
    pick(window.inputs.device, "Interface")
    pick(window.inputs.channel, "Input 2")
    assert opened == [("Interface", None), ("Interface", 2)]
    assert (PreferenceFile().values.device, PreferenceFile().values.channel) == ("Interface", 2)


def test_a_calibration_follows_its_device_and_rate(window, context, report):
    report(HEARING)
    context.calibrate(1.0001)
    report(replace(HEARING, sample_rate=44100))
    assert context.session.settings.clock_ratio == 1
    report(HEARING)
    assert context.session.settings.clock_ratio == 1.0001


def test_typing_a4_moves_the_targets_and_the_pages_letters_stay_out_of_it(qtbot, window, context):
    qtbot.keyClick(window, "k", CONTROL)
    qtbot.keyClicks(window.focusWidget(), "415,3l")
    for key in (Qt.Key.Key_Backspace, Qt.Key.Key_Return, Qt.Key.Key_Up):
        qtbot.keyClick(window.focusWidget(), key)
    assert context.session.settings.targets[69] == pytest.approx(416.3)
    assert context.session.settings.lock is None


def test_a_scala_file_is_used_and_a_bad_one_is_refused_by_name(window, context, monkeypatch, tmp_path):
    (bad := tmp_path / "bad.scl").write_text("Three\n3\n5/4\n")
    paths = iter([Path(__file__).parents[3] / "samples" / "well.scl", bad])
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(next(paths)), ""))
    pick(window.pitch.temperament, "Scala file…")
    pick(window.pitch.tonic, "on G")
    pick(window.pitch.temperament, "Scala file…")
    scale = context.tuning.state.temperament
    assert (scale.name, scale.tonic, window.pitch.temperament.currentText()) == ("well.scl", 7, scale.label)
    assert "bad.scl" in window.banner.notice.text


def test_settings_reach_the_session_and_can_be_reset(qtbot, window, context):
    window.open_settings()
    sheet = window.sheet
    for field in (sheet.duration, sheet.budget):
        qtbot.keyClick(field, Qt.Key.Key_Down)
    assert (context.session.settings.window, context.session.settings.budget) == (0.35, 4500)
    assert not nameless(sheet)
    sheet.reset.click()
    assert (context.session.settings.window, context.session.settings.budget) == (0.4, 4800)


def test_note_names_change_at_once_and_are_remembered(window, context, make_frame, make_note):
    context.deliver(Update((make_frame(1.0, make_note(69)),)))
    window.open_settings()
    pick(window.sheet.names, "C D E F G A H")
    pick(window.sheet.transposition, "In B♭: clarinet, trumpet")
    assert window.page("tuner").meter.readout.accessibleDescription().startswith("H4,")
    assert PreferenceFile().values.naming.note(69) == "H4"


def test_a_pedal_steps_through_the_keys_and_f_freezes(qtbot, window, context, make_frame, make_note):
    context.deliver(Update((make_frame(1.0, make_note(60)),)))
    qtbot.keyClick(window, "f")
    assert context.reading.frozen
    for key in (Qt.Key.Key_PageDown, Qt.Key.Key_PageDown, Qt.Key.Key_PageUp):
        qtbot.keyClick(window, key)
    assert (context.session.settings.lock, context.reading.frozen) == (61, False)


def test_full_screen_covers_all_but_keeps_the_pages_keys_and_yields_to_a_warning(qtbot, window, context):
    qtbot.keyClick(window, Qt.Key.Key_F11)
    assert window.isFullScreen()
    assert window.full_screen.geometry() == window.rect()
    qtbot.keyClick(window, "l")
    assert window.full_screen.readout.key == 69
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    assert (window.full_screen, window.isFullScreen()) == (None, False)
    window.top_bar.full_screen.click()
    context.warn("The disk is full")
    assert window.full_screen is None


def test_text_and_fields_grow_with_the_window_and_shrink_again(qapp, window):
    sizes = []
    for size in ((1024, 640), (1920, 1080), (1024, 640)):
        window.resize(*size)
        qapp.processEvents()
        sizes.append((window.status_line.font().pixelSize(), window.inputs.device.width()))
    assert sizes == [(13, 178), (21, 289), (13, 178)]


def test_another_input_takes_the_note_off_the_meter(window, context, monkeypatch, make_frame, make_note):
    context.deliver(Update((make_frame(1.0, make_note(69)),)))
    monkeypatch.setattr(context.session, "poll", lambda: News((make_frame(0.05),), (), context.status, restarted=True))
    context.poll()
    assert window.page("tuner").meter.needle.reading.note is None


def test_silence_redraws_nothing(context, make_frame, make_note):
    changes = []
    context.reading_changed.connect(lambda: changes.append(context.reading.time))
    for time in range(1, 40):
        context.deliver(Update((make_frame(time, *[make_note(69)] * (time == 5)),)))
    assert changes == list(range(5, 17))


def test_the_help_sheet_lists_the_pages_keys_too(qtbot, window):
    qtbot.keyClick(window, Qt.Key.Key_F1)
    texts = {label.text() for label in window.sheet.findChildren(QLabel)}
    assert {"Start or stop recording", "A, S, L"} <= texts


def test_theme_and_size_are_remembered(qtbot, window, context):
    qtbot.keyClick(window, "t", CONTROL)
    window.resize(1111, 700)
    window.close()
    assert not context.theme.dark
    assert (PreferenceFile().values.theme, PreferenceFile().values.size) == ("light", (1111, 700))


def test_a_damaged_settings_file_is_reported(window, context):
    context.preferences.path.write_text("{")
    context.tuning.choose(a4=442.0)
    context.poll()
    assert "settings.json" in window.banner.notice.text


def test_closing_in_the_middle_of_a_take_keeps_it(qtbot, window, context):
    context.listen(Input(Kind.DEMO))
    qtbot.waitUntil(lambda: context.status.phase is Phase.LISTENING, timeout=PATIENCE)
    window.top_bar.record.click()
    qtbot.waitUntil(lambda: bool(context.status.take and context.status.take.seconds > 0.2), timeout=PATIENCE)
    assert window.top_bar.record.isChecked()
    window.close()
    (take,) = recordings_folder().glob("*.wav")
    assert soundfile.info(take).duration > 0.2
