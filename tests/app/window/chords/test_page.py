import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from app.note_names import Naming
from app.window.chords.page import ChordsPage
from engine.values.frames import Update
from tests.rig.window import SMALLEST_PAGE


@pytest.fixture
def page(show_page):
    return show_page(ChordsPage)


@pytest.fixture
def play(context, make_frame, make_note):
    def play(*keys, cents=0.0):
        start = context.frame.time if context.frame else 0.0
        notes = [make_note(key, cents, start=start, end=start + 1) for key in keys]
        context.deliver(Update(tuple(make_frame(start + 0.05 * hop, *notes) for hop in range(1, 21))))

    return play


def test_a_chord_is_shown_with_its_inversion_spelling_and_cents(page, play):
    play(58, 62, 67, cents=-3.0)
    wording = page.symbol.wording
    assert (wording.root, wording.suffix, wording.bass) == ("G", "m", "/B♭")
    assert page.symbol.accessibleDescription().startswith("G minor. First inversion, B♭ in the bass")
    assert page.staff.accessibleDescription() == "B♭3, D4, G4"
    assert page.notes.rows == ((67, "G4", "root", -3.0), (62, "D4", "5th", -3.0), (58, "B♭3", "minor 3rd", -3.0))
    assert page.keyboard.sounding == {58, 62, 67}


@pytest.mark.parametrize(
    ("keys", "spoken"),
    [
        ((69,), "One note"),
        ((57, 69), "Octave"),
        ((53, 57), "Major third. From F up to A"),
        ((60, 64, 67, 69), "C major sixth. Root position. Also Am7/C"),
        ((43, 53, 57, 60), "F major. G in the bass"),
        ((60, 61, 62), "No common name. C C♯ D"),
        ((21, 40, 47, 56, 62, 67, 73, 108), "No common name"),
    ],
)
def test_whatever_is_played_is_described_and_can_be_drawn(page, play, keys, spoken):
    before = page.staff.grab().toImage()
    play(*keys)
    assert page.symbol.accessibleDescription().startswith(spoken)
    assert page.staff.grab().toImage() != before
    assert not page.grab().isNull()


def test_the_lit_keys_are_those_of_the_name_and_a_melody_is_only_marked(page, context, make_frame, make_note):
    chord = [make_note(key, start=0.0, end=1.0) for key in (48, 52, 55)]
    frames = [make_frame(0.05 * hop, *chord, *[make_note(74, start=0.5)] * (hop > 11)) for hop in range(1, 21)]
    context.deliver(Update(tuple(frames)))
    assert (page.symbol.wording.title, page.keyboard.sounding) == ("C major", {48, 52, 55})
    assert list(page.keyboard.marks) == [74]


@pytest.mark.parametrize(
    ("chosen", "symbol", "staff"),
    [(Naming("german"), "Gm/B", "B3, D4, G4"), (Naming("solfege", 2), "Lam/Do", "Do4, Mi4, La4")],
)
def test_everything_is_named_in_the_users_way(page, play, monkeypatch, chosen, symbol, staff):
    monkeypatch.setattr("app.note_names._in_force", chosen)
    play(58, 62, 67)
    wording = page.symbol.wording
    assert wording.root + wording.suffix + wording.bass == page.history.item(0).text().strip() == symbol
    assert page.staff.accessibleDescription() == ", ".join(row.name for row in page.notes.rows[::-1]) == staff


def test_the_chord_stays_on_show_after_the_keys_are_let_go(page, play):
    play(60, 64, 67)
    play()
    assert page.symbol.wording.title == "C major"
    assert not page.keyboard.sounding


def test_earlier_chords_can_be_looked_at_until_the_next_is_played(page, play, qtbot):
    play(60, 64, 67)
    play(53, 57, 60)
    qtbot.keyClick(page, Qt.Key.Key_Left)
    qtbot.keyClick(page, Qt.Key.Key_Left)
    play()
    assert (page.symbol.wording.title, page.keyboard.sounding) == ("C major", {60, 64, 67})
    qtbot.keyClick(page, Qt.Key.Key_End)
    assert page.symbol.wording.title == "F major"
    qtbot.keyClick(page, Qt.Key.Key_Left)
    play(55, 59, 62, 65)
    assert page.symbol.wording.title == "G dominant seventh"


def test_the_progression_is_kept_while_hidden_and_can_be_copied_and_cleared(page, play):
    page.hide()
    play(58, 62, 65)
    play(54, 57, 61, 64)
    page.show()
    assert [page.history.item(row).text().strip() for row in range(page.history.count())] == ["B♭", "F♯m7"]
    page.copy.click()
    assert QGuiApplication.clipboard().text() == "Bb | F#m7"
    page.clear.click()
    assert page.history.count() == 0


def test_practice_mode_hides_the_cents(page, play, context):
    play(60, 64, 67, cents=4.0)
    assert "+4.0" in page.notes.accessibleDescription()
    context.tuning.update(meter_hidden=True)
    assert page.notes.accessibleDescription() == "G4, E4, C4"


def test_it_fits_the_smallest_window(page):
    assert page.size().toTuple() == SMALLEST_PAGE
