from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from app.job.switching import Switching
from app.live.status import Phase
from app.piano.model import Piano
from app.window.ear.page import EarPage
from app.window.widgets.keyboard import Mark
from engine.values.frames import Partial, Update
from engine.values.pitch import cents_between, midi_to_hz
from hardware.source import Block
from tests.rig.window import SMALLEST_PAGE


class Loudspeaker:
    playing = False
    problem = None

    @property
    def audible(self):
        return self.playing

    def close(self):
        self.stop()

    def play(self, sound, sample_rate):
        self.sound, self.sample_rate, self.playing = sound, sample_rate, True

    def stop(self):
        self.playing = False


@pytest.fixture
def page(show_page, context):
    context.speaker = context.session.speaker = Loudspeaker()
    return show_page(EarPage)


@pytest.fixture
def play(page, context, make_note, make_frame):
    def note(key, cents, **fields):
        string = page.listening.scale[key]
        string = string._replace(first=string.first * 2 ** (cents / 1200))
        partials = tuple(Partial(number, string.partial(number), 0.1 / number) for number in range(1, 9))
        off = cents_between(string.first, midi_to_hz(key))
        return make_note(key, off, inharmonicity=string.inharmonicity, partials=partials, **fields)

    def play(keys, **fields):
        """Hold keys for a second, each so many cents from where the ear should put it."""
        start = context.frame.time if context.frame else 0.0
        notes = [note(key, cents, start=start, **fields) for key, cents in sorted(keys.items())]
        for hop in range(1, 21):
            context.deliver(Update((make_frame(start + 0.05 * hop, *notes),)))

    return play


def press(page, key):
    QTest.keyClick(page, getattr(Qt.Key, f"Key_{key}"))


def test_a_unison_shows_its_strings_and_their_beat_or_says_that_it_cannot_yet(page, play):
    play({69: 0}, strings=(440.0,), string_resolution_cents=2.5)
    assert page.unisons.headline.text() == "One pitch so far"
    play({69: 0}, strings=(440.0, 441.0), string_resolution_cents=0.8)
    assert page.unisons.gauge.accessibleDescription() == "A4: 0.0, +3.9 cents"
    assert page.unisons.beats.rows == [("Low and high", "1.00")]


def test_an_interval_is_shown_beside_its_target_with_what_to_do(page, play):
    press(page, "I")
    play({53: 0, 57: 2})
    ((ratio, target, heard),) = page.intervals.partials.rows
    assert (ratio, target.split()[1], heard.split()[1]) == ("5:4", "wide", "wide")
    assert float(heard.split()[0]) - float(target.split()[0]) == pytest.approx(1.0, abs=0.11)
    assert "Too fast: lower A3 or raise F3 by 2.0 cents" in page.intervals.gauge.accessibleDescription()


def test_the_sequence_tells_which_key_to_move_and_keeps_its_checks(page, play):
    press(page, "S")
    for _ in range(5):
        press(page, "Right")
    assert page.sequence.headline.text() == "Tune D4 from A3"
    play({57: 0, 62: -1})
    assert page.sequence.gauge.accessibleDescription().endswith("Too slow: raise D4 by 1.0 cents")
    play({53: 0, 62: 0})
    assert page.sequence.gauge.accessibleDescription().endswith("As it should be")
    assert [heard != "–" for _, _, heard in page.sequence.checks.rows] == [True, True, False]


def test_the_sequence_ticks_only_what_was_played_on_this_piano(page, context, play):
    def ticked():
        return {key for key, mark in page.keyboard.marks.items() if mark is Mark.DONE}

    press(page, "S")
    for _ in range(5):
        page.step(1)
    assert not ticked()
    play({57: 0, 62: -1})
    page.keyboard.key_clicked.emit(100)
    assert ticked() == {62}
    context.tuning.use_piano("Another", Piano().tuning)
    assert (ticked(), page.sequence.number) == (set(), 0)


def test_a_practice_ends_with_its_piano(page, context):
    page.practice.button.click()
    context.tuning.use_piano("Another", Piano().tuning)
    assert (page.practice.practice, context.tuning.state.meter_hidden) == (None, False)


def test_a_lock_that_would_hide_the_second_note_is_pointed_out(page, context):
    context.tuning.switch(Switching.LOCKED)
    press(page, "I")
    assert page.unlock.isVisible()
    page.unlock.click()
    assert context.tuning.settings.lock is None


def test_the_target_note_is_the_open_pianos_and_stops_when_pressed_again(page, context):
    context.piano = Piano(a4=415.0)
    context.tuning.use_piano("Upright", context.piano.tuning)
    press(page, "T")
    spectrum = np.abs(np.fft.rfft(context.speaker.sound))
    assert spectrum.argmax() * context.speaker.sample_rate / len(context.speaker.sound) == pytest.approx(415, abs=0.2)
    press(page, "T")
    assert not context.speaker.playing


@pytest.mark.parametrize(("headphones", "heard"), [(False, set()), (True, {69})])
def test_the_target_note_is_not_taken_for_the_piano(page, context, qtbot, headphones, heard):
    page.sounds.headphones.setChecked(headphones)
    press(page, "T")
    blocks, keys = iter(np.split(context.speaker.sound[:48_000], 10)), set()
    echo = SimpleNamespace(name="Echo", sample_rate=48_000, close=lambda: None)
    echo.read = lambda: next(map(Block, blocks), None)
    context.updated.connect(lambda update: keys.update(note.midi for frame in update.frames for note in frame.notes))
    context.session.use_source(echo)
    qtbot.waitUntil(lambda: context.session.status.phase is Phase.ENDED, timeout=300_000)
    context.poll()
    assert keys == heard


def test_a_sound_that_cannot_be_played_says_why(page, context, qtbot):
    press(page, "I")
    press(page, "B")
    context.speaker.playing, context.speaker.problem = False, "There is no speaker."
    with qtbot.waitSignal(context.message) as said:
        pass
    assert said.args == ["There is no speaker.", True]
    assert not page.sounds.beat.isChecked()


def test_practice_hides_every_reading_until_asked_and_scores_by_the_exam(page, context, play):
    press(page, "P")
    page.practice.button.click()
    for key, cents in ((69, 0.2), (57, 5.0), (53, 0.0), (61, -1.8), (100, 4.0), (57, 0.0)):
        play({key: cents})
    assert page.practice.meter.reading.note is None
    press(page, "U")
    assert page.unisons.gauge.unison is None
    press(page, "I")
    play({53: 0, 57: 3})
    assert page.intervals.gauge.beat is None
    press(page, "M")
    assert page.intervals.gauge.beat is not None
    press(page, "M")
    press(page, "P")
    page.practice.button.click()
    assert not context.tuning.state.meter_hidden
    assert ("Temperament", "2 of 3", "67% fail", "C♯4 −1.8") in page.practice.scores.rows
    assert [key for key, mark in page.keyboard.marks.items() if mark is Mark.FLAGGED] == [61]
    assert "meter once" in page.practice.advice.text()


def test_every_view_and_step_fits_the_smallest_window(page):
    for key in "UIPS":
        press(page, key)
        assert page.size().toTuple() == SMALLEST_PAGE
    for _ in range(88):
        press(page, "Right")
        assert page.sequence.words.heightForWidth(page.sequence.words.width()) <= page.sequence.height()
    assert page.sequence.headline.text() == "Tune A0 from A1"
