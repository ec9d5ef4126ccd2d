from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QLabel, QWidget

from app.folders import pianos_folder
from app.job.job import Stage
from app.live.status import Kind
from app.piano.file import read_piano
from app.piano.model import Curve
from app.window.piano import files
from app.window.piano.page import PianoPage
from app.window.widgets.keyboard import Mark
from engine.tuning.instruments import INSTRUMENTS
from engine.tuning.temperaments import TEMPERAMENTS
from engine.values.frames import Update
from engine.values.pitch import typical_inharmonicity
from tests.rig.window import SMALLEST_PAGE

SAMPLES = Path(__file__).parents[3] / "samples"


@pytest.fixture
def page(show_page):
    page = show_page(PianoPage)
    page.welcome.make.setText("<b>Upright</b> & stool")
    page.welcome.start.click()
    return page


@pytest.fixture
def play(context, make_note, make_frame):
    def play(key, cents=0.0, *, stiffness=1.0, seconds=1.3):
        start = context.frame.time if context.frame else 0.0
        fields = {
            "start": start,
            "string_resolution_cents": 0.8,
            "inharmonicity": stiffness * typical_inharmonicity(key),
        }
        times = [start + 0.05 * hop for hop in range(1, round(20 * seconds))]
        frames = [make_frame(time, make_note(key, cents, end=time, **fields)) for time in times]
        context.deliver(Update((*frames, make_frame(start + seconds))))

    return play


@pytest.fixture
def messages(context):
    said = []
    context.message.connect(lambda text, _: said.append(text))
    return said


def stored(page):
    return read_piano(page.desk.job.file.path)


def type_in(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def test_the_keyboard_shows_what_is_done_flagged_and_next(page, play):
    assert page.measure.headline.text() == "Play A4"
    for key in (57, 60, 63, 66):
        play(key)
    play(61, stiffness=6)
    play(69)
    done = dict.fromkeys((57, 60, 63, 66, 69), Mark.DONE)
    assert page.keyboard.marks == done | {61: Mark.FLAGGED, 45: Mark.NEXT}
    page.keyboard.key_clicked.emit(61)
    QTest.keyClick(page, Qt.Key.Key_R)
    assert 61 not in stored(page).keys


def test_the_pianos_curve_is_in_force_until_it_is_closed(page, context, play):
    play(60, stiffness=1.3)
    assert context.tuning.settings.targets[108] == stored(page).tuning.target(108)
    page.desk.close()
    assert (context.tuning.state.typical, context.piano, page.welcome.isVisible()) == (True, None, True)
    assert page.welcome.recent.count() == 1


def test_a4_and_temperament_belong_to_the_open_piano_alone(page, context):
    context.tuning.choose(a4=415.3, temperament=TEMPERAMENTS["vallotti"])
    first = page.desk.job.file.path
    page.desk.start("Another", "")
    assert (stored(page).a4, context.tuning.state.a4) == (440, 440)
    page.desk.open(first)
    assert (context.tuning.state.a4, context.tuning.state.temperament.name) == (415.3, "vallotti")


def test_the_last_piano_opens_at_the_next_launch_and_waits(page, context, play, show_page):
    play(60)
    page.shut_down()
    context.piano_path = context.preferences.values.piano
    again = show_page(PianoPage)
    play(64)
    assert (again.details.isVisible(), stored(again).measured) == (True, {60})
    again.details.resume.click()
    assert again.measure.isVisible()


def test_tuning_is_kept_with_another_page_on_show_but_measuring_is_not(page, play):
    page.hide()
    play(60)
    assert not stored(page).keys
    page.desk.enter(Stage.TUNE)
    play(69)
    assert stored(page).visit.after == {69: 440}


def test_neither_the_demo_nor_a_guitar_gets_into_the_file_unasked(page, context, play):
    context.tuning.choose(instrument=INSTRUMENTS["guitar"])
    play(64)
    context.tuning.choose(instrument=INSTRUMENTS["piano"])
    context.status = replace(context.status, kind=Kind.DEMO)
    context.status_changed.emit()
    play(62)
    assert "demo" in page.measure.advice.text()
    page.measure.demo.click()
    play(60)
    assert stored(page).measured == {60}


def test_a_key_in_doubt_is_asked_about_and_the_meter_then_names_the_flat_piano(page, context, play):
    play(68)
    assert "Was that" in page.measure.advice.text()
    next(button for button in (page.measure.yes, page.measure.no) if "A4" in button.text()).click()
    assert (stored(page).measured, page.measure.yes.isVisible()) == ({69}, False)
    page.measure.onward.click()
    play(52)
    assert (context.reading.note.midi, context.reading.note.cents) == (53, pytest.approx(-100, abs=3))


def test_the_foot_of_the_window_does_not_rewrite_a_finished_job(page, context, play, messages):
    page.desk.enter(Stage.TUNE)
    play(69)
    page.tune.onward.click()
    page.report.finish.click()
    written, said = page.desk.job.file.path.read_bytes(), page.report.verdict.text()
    context.tuning.choose(a4=442)
    assert (page.desk.job.file.path.read_bytes(), page.report.verdict.text()) == (written, said)
    assert "next visit" in messages[-1]
    assert not page.report.form.fields["notes"].isEnabled()
    page.stages.buttons[Stage.TUNE].click()
    page.details.begin.click()
    assert (stored(page).a4, stored(page).visits[0].plan.tuning.a4) == (442, 440)


def test_the_technicians_name_and_shares_go_on_to_the_next_piano(page, play):
    play(69)
    page.options_button.click()
    type_in(page.options.shares[2], "28")
    page.stages.buttons[Stage.REPORT].click()
    QTest.keyClicks(page.report.form.fields["technician"], "Kim")
    page.desk.start("Another", "")
    assert (stored(page).visit.technician, stored(page).overpull_shares) == ("Kim", (0.15, 0.25, 0.28))


def test_a_pedal_steps_through_the_keys_and_a_nudge_is_kept_until_it_is_undone(page, context):
    page.step(1)
    assert page.measure.headline.text() == "Play A♯4"
    page.desk.enter(Stage.TUNE)
    page.step(1)
    target = context.tuning.state.target(54)
    type_in(page.tune.nudge, "-1,5")
    assert stored(page).nudges == {54: -1.5}
    assert context.tuning.state.target(54) == pytest.approx(target * 2 ** (-1.5 / 1200))
    page.undo.click()
    assert (stored(page).nudges, context.tuning.state.target(54)) == ({}, target)


def test_a_tuning_by_ear_becomes_the_curve(page, context, play, messages):
    page.options_button.click()
    page.options.store.click()
    assert "at least 12 keys" in messages[-1]
    page.options_button.click()
    for key in range(69, 82):
        play(key, 0.5 * (key - 69))
    page.options_button.click()
    page.options.store.click()
    assert page.options.curves.value() is stored(page).curve is Curve.AURAL
    assert context.tuning.state.target_cents(81) == pytest.approx(6, abs=0.01)


def test_the_chart_of_beats_follows_the_style(page, play):
    for key in (69, 57):
        play(key)
    page.charts.choice.buttons[1].click()
    calm = page.charts.predicted.getData()[1].copy()
    page.options.styles.chosen.emit("concert")
    assert all(page.charts.predicted.getData()[1][24:48] > calm[24:48])
    assert list(page.charts.beats_found.getData()[0]) == [57]


def test_a_lock_does_not_outlive_its_piano(page, context):
    page.desk.enter(Stage.TUNE)
    page.tune.stay.click()
    assert context.tuning.settings.lock == 53
    page.desk.close()
    assert context.tuning.settings.lock is None


def test_a_check_up_starts_from_the_welcome(show_page):
    page = show_page(PianoPage)
    page.welcome.checkup.click()
    assert page.checkup.isVisible()


def test_a_weight_makes_a_custom_style_and_the_lock_holds_it(page, context):
    before = context.tuning.settings.targets
    page.options_button.click()
    type_in(page.options.weights["fifth"], "7,5")
    assert (stored(page).style.name, stored(page).style.weights.fifth) == ("custom", 7.5)
    assert context.tuning.settings.targets[96] > before[96]
    page.options.locked.click()
    assert stored(page).locked_stretch
    assert not page.options.styles.isEnabled()


def test_weights_that_are_all_zero_are_refused(page, messages):
    page.options_button.click()
    page.options.styles.chosen.emit("pure-twelfths")
    type_in(page.options.weights["twelfth"], "0")
    assert messages == ["at least one weight must be above 0"]
    assert page.options.weights["twelfth"].value() == 1


def test_what_is_being_typed_is_saved_on_closing_and_stays_text(page):
    page.stages.buttons[Stage.DETAILS].click()
    path = page.desk.job.file.path
    QTest.keyClicks(page.details.form.fields["notes"], "<i>New strings</i> in R")
    assert page.title.text() == "<b>Upright</b> & stool"
    assert {label.textFormat() for label in page.findChildren(QLabel)} == {Qt.TextFormat.PlainText}
    page.shut_down()
    assert read_piano(path).notes == "<i>New strings</i> in R"


def test_a_damaged_file_is_refused_by_name_and_the_open_piano_stays(page, messages, tmp_path):
    (damaged := tmp_path / "broken.piano").write_text("{")
    page.desk.open(damaged)
    assert "broken.piano" in messages[0]
    assert (stored(page).make, damaged.read_text()) == ("<b>Upright</b> & stool", "{")


def test_an_entropy_file_is_imported_into_a_file_of_our_own(page):
    page.desk.open(next(SAMPLES.rglob("*.ept")))
    assert page.desk.job.file.path.parent == pianos_folder()
    assert stored(page).measured


def test_work_that_its_file_will_not_take_is_rescued_on_closing(page, context, play, messages):
    path = page.desk.job.file.path
    path.write_text("damaged meanwhile")
    play(60)
    assert (page.saved.text(), len(messages)) == ("Not saved", 1)
    page.shut_down()
    assert read_piano(Path(context.preferences.values.piano)).measured == {60}
    assert path.read_text() == "damaged meanwhile"


def test_exports_are_written_but_never_over_the_piano_file(page, play, monkeypatch, tmp_path, messages):
    play(60)
    for path in (tmp_path / "keys.csv", page.desk.job.file.path):
        monkeypatch.setattr(files, "ask_where", lambda *_, path=path, **__: path)
        page.files.export_table()
    assert len((tmp_path / "keys.csv").read_text().splitlines()) == 89
    assert "is a piano file" in messages[-1]
    assert stored(page).measured == {60}


def test_a_calibration_is_kept_for_the_device_and_its_tone_is_no_key(page, context, play):
    context.status = replace(context.status, name="USB microphone", sample_rate=44_100)
    page.calibration.open()
    page.calibration.listen.click()
    play(69, -0.1731, seconds=12)
    assert context.preferences.values.clock_ratio("USB microphone", 44_100) == pytest.approx(1.0001, abs=1e-7)
    assert context.preferences.values.clock_ratio("USB microphone", 48_000) == 1
    assert context.tuning.settings.clock_ratio > 1
    assert not stored(page).keys


def test_every_stage_fits_the_smallest_window_and_every_control_has_a_name(page):
    for button in (*page.stages.buttons.values(), page.options_button):
        button.click()
        assert page.minimumSizeHint().boundedTo(page.size()) == page.minimumSizeHint()
        assert page.size().toTuple() == SMALLEST_PAGE
        for widget in page.findChildren(QWidget):
            if widget.isVisible() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
                assert widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text()), widget
