import pytest
from PySide6.QtCore import QLocale, Qt

from app.window.theme import DARK, LIGHT, Theme
from app.window.widgets.basics import Choice, Label, Segments, ShortLabel
from app.window.widgets.keyboard import KEYS, Keyboard, Mark
from app.window.widgets.number_field import NumberField
from app.window.widgets.plot import Plot


def typed(qtbot, field, text):
    field.selectAll()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, Qt.Key.Key_Return)


@pytest.fixture
def a4(qtbot):
    qtbot.addWidget(field := NumberField("A4", 440, (380, 480), unit="Hz"))
    field.heard = []
    field.committed.connect(field.heard.append)
    field.refused.connect(field.heard.append)
    return field


@pytest.mark.parametrize("locale", ["de_DE", "en_US"])
@pytest.mark.parametrize("text", ["415,3", "415.3", " 415,3 hz", "415.3Hz"])
def test_number_field_takes_comma_and_point_in_any_locale(qtbot, a4, text, locale):
    a4.setLocale(QLocale(locale))
    typed(qtbot, a4, text)
    assert (a4.heard, a4.text()) == ([415.3], "415.3 Hz")


@pytest.mark.parametrize(("text", "cause"), [("4400", "380 to 480"), ("nan", "not a number"), ("<b>", "not a number")])
def test_number_field_refuses_by_name_and_keeps_its_value(qtbot, a4, text, cause):
    typed(qtbot, a4, text)
    (reason,) = a4.heard
    assert reason.startswith("A4: ")
    assert cause in reason
    assert (a4.value(), a4.text()) == (440, "440 Hz")


def test_number_field_steps_within_its_limits(qtbot, a4):
    a4.set_value(479.5)
    for key in (Qt.Key.Key_Up, Qt.Key.Key_Up, Qt.Key.Key_Down):
        qtbot.keyClick(a4, key)
    assert a4.heard == [480, 479]


def test_whole_number_field_takes_a_thousands_mark(qtbot):
    qtbot.addWidget(field := NumberField("Budget", 300, (300, 48_000), decimals=0))
    typed(qtbot, field, "4,800")
    assert field.value() == 4800


@pytest.mark.parametrize("kind", [Label, ShortLabel])
def test_labels_never_read_markup(qtbot, kind):
    qtbot.addWidget(label := kind("<h1>Grand</h1>"))
    assert label.sizeHint().height() == kind("Grand").sizeHint().height()
    assert label.sizeHint().width() > 2 * kind("Grand").sizeHint().width()


def test_choices_emit_only_what_the_user_picks(qtbot):
    heard = []
    choice = Choice("Letter", [("A", 1), ("B", 2), ("C", 3)], heard.append)
    segments = Segments("Side", [("L", "l"), ("R", "r")], heard.append)
    for widget in (choice, segments):
        qtbot.addWidget(widget)
    choice.set_value(2)
    segments.set_value("r")
    qtbot.keyClick(choice, Qt.Key.Key_Down)
    segments.buttons["l"].click()
    assert heard == [3, "l"]


@pytest.fixture
def keyboard(qtbot):
    qtbot.addWidget(keyboard := Keyboard(Theme()))
    keyboard.resize(1000, 68)
    keyboard.clicks = []
    keyboard.key_clicked.connect(keyboard.clicks.append)
    return keyboard


def test_each_of_the_88_keys_can_be_clicked(qtbot, keyboard):
    for midi in KEYS:
        key = keyboard.key_rect(midi)
        qtbot.mouseClick(
            keyboard, Qt.MouseButton.LeftButton, pos=key.adjusted(0, key.height() - 8, 0, 0).center().toPoint()
        )
    assert keyboard.clicks == list(range(21, 109))


def test_keyboard_works_from_the_keyboard(qtbot, keyboard):
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Right, Qt.Key.Key_Return):
        qtbot.keyClick(keyboard, key)
    assert (keyboard.clicks, keyboard.accessibleDescription()) == ([58], "A♯3")


@pytest.mark.parametrize("midi", [62, 63])
def test_marks_differ_in_shape_not_only_in_colour(keyboard, midi):
    area, plain = keyboard.key_rect(midi).toRect(), keyboard.grab().toImage()
    pixels = [(x, y) for x in range(area.left(), area.right()) for y in range(area.top(), area.bottom())]
    shapes = []
    for mark in Mark:
        keyboard.set_marks({midi: mark})
        marked = keyboard.grab().toImage()
        shapes.append(frozenset(at for at in pixels if marked.pixel(*at) != plain.pixel(*at)))
    assert all(shapes)
    assert len(set(shapes)) == len(Mark)


def test_plot_follows_the_theme(qtbot):
    qtbot.addWidget(plot := Plot(theme := Theme(), "Test"))
    curve = plot.curve("flat")
    assert curve.opts["pen"].color().name() == DARK.flat
    theme.set_dark(False)
    assert curve.opts["pen"].color().name() == LIGHT.flat


def luminance(color):
    channels = [int(color[at : at + 2], 16) / 255 for at in (1, 3, 5)]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("colors", [DARK, LIGHT])
def test_every_colour_of_text_is_legible_on_every_ground(colors):
    for ink in ("text", "muted", "accent", "good", "flat", "sharp", "warning", "danger"):
        for ground in ("background", "surface", "raised"):
            darker, lighter = sorted(luminance(getattr(colors, name)) for name in (ink, ground))
            assert (lighter + 0.05) / (darker + 0.05) >= 4.5, (ink, ground)
