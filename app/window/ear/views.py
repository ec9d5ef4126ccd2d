"""Unisons, intervals and the guided sequence. Each view has its words on the left and a gauge on the right."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.display.ear import words
from app.window.ear.gauges import BeatGauge, StringsGauge, Table
from app.window.ear.listening import Listening
from app.window.theme import fix_size
from app.window.triggers import bind
from app.window.widgets.basics import Button, Card, Label
from app.window.widgets.keyboard import Mark
from app.window.widgets.layouts import GAP, Item, row
from app.window.widgets.meter import Meter
from engine.ear.beats import Beat, HeardInterval
from engine.ear.intervals import Interval, interval_between
from engine.ear.sequence import tuning_sequence
from engine.values.pitch import A4_MIDI

WORDS_WIDTH = 410  # pixels
FIRST_INTERVAL = Interval(53, 57)  # F3–A3, with which a temperament begins


class View(QWidget):
    """`key` and `interval` are what the page's sounds play, and `marks` what its keyboard shows."""

    changed = Signal()
    hears_intervals = False

    def __init__(self, listening: Listening) -> None:
        super().__init__()
        self.listening, self.context = listening, listening.context
        self.key = A4_MIDI
        self.interval: Interval | None = None
        self.marks: dict[int, Mark] = {}
        self.headline, self.advice = Label(role="figure", wrap=True), Label(role="lead", wrap=True)

    def hold(self, below: list[Item], *gauges: QWidget) -> None:
        """Lay out the words with what lies `below` them, and the gauges."""
        self.words = fix_size(Card(self.headline, self.advice, *below), WORDS_WIDTH)
        self.setLayout(row(self.words, *gauges, spacing=GAP))

    def refresh(self) -> None:
        raise NotImplementedError

    def take(self, key: int) -> None:
        """A key was clicked."""
        self.context.tuning.select(key)

    def step(self, keys: int) -> None:
        self.context.tuning.step(keys)

    def forget(self) -> None:
        """What was heard was of another piano, or was tuned to another pitch."""


class UnisonView(View):
    def __init__(self, listening: Listening) -> None:
        super().__init__(listening)
        self.gauge = StringsGauge(self.context.theme)
        self.beats = Table(self.context.theme, "Beats between the strings", (0, 0.48, 0.74), pixels=15)
        self.hold([(self.beats, 1)], Card(self.gauge))

    def refresh(self) -> None:
        reading = self.context.reading
        strings = None if self.listening.concealed else reading.strings
        unison = strings.unison if strings else None
        self.key = self.context.tuning.switcher.key or A4_MIDI
        idle = ("Unisons", "Take the mutes out, strike one key and hold it. Each string is shown, with the beats.")
        headline, advice = (strings.headline, words.unison_advice(strings)) if strings else idle
        self.headline.setText(headline)
        self.advice.setText(advice)
        headings, *rows = words.unison_beats(unison) if unison else [()]
        self.beats.show_rows(headings, rows)
        self.gauge.held, self.gauge.prompt = reading.held, self.listening.prompt("Play one key, and hold it")
        self.gauge.show_unison(unison, reading.verdict)


class IntervalView(View):
    hears_intervals = True

    def __init__(self, listening: Listening) -> None:
        super().__init__(listening)
        self.gauge, self.interval = BeatGauge(self.context.theme), FIRST_INTERVAL
        self.partials = Table(self.context.theme, "Beats at each pair of partials", (0, 0.24, 0.58), pixels=15)
        hint = Label("Or click two keys, to see and hear how they should beat.", "muted", wrap=True)
        self.hold([(self.partials, 1), hint], Card(self.gauge))
        self._clicked: int | None = None

    def take(self, key: int) -> None:
        interval = interval_between(key, self._clicked) if self._clicked else None
        self._clicked = None if interval else key
        if interval:
            self.interval, self.listening.heard = interval, None
        self.changed.emit()

    def refresh(self) -> None:
        listening, scale = self.listening, self.listening.scale
        interval = self.interval = listening.heard.interval if listening.heard else self.interval or FIRST_INTERVAL
        heard = None if listening.concealed else listening.heard
        self.key = interval.upper
        self.marks = dict.fromkeys([self._clicked] if self._clicked else [interval.lower, interval.upper], Mark.NEXT)
        self.headline.setText(interval.name.capitalize())
        self.advice.setText(f"With one string of each, hold both keys. {words.where_to_listen(interval, scale)}")
        beats = {beat.ratio: beat for beat in heard.beats} if heard else {}
        rows = [
            (str(ratio), words.beat_text(interval.target_beat(scale, ratio)), words.heard_text(beats.get(ratio)))
            for ratio in interval.ratios
        ]
        self.partials.show_rows(("Partials", "Should be", "Heard"), rows, interval.ratios.index(interval.ratio))
        self.gauge.held, self.gauge.prompt = bool(heard) and listening.held, listening.prompt("Play two keys together")
        self.gauge.show_beat(interval, heard.beat if heard else None, scale)


class SequenceView(View):
    hears_intervals = True

    def __init__(self, listening: Listening) -> None:
        super().__init__(listening)
        self.gauge, self.meter = BeatGauge(self.context.theme), Meter(self.context)
        self._card = Card(self.gauge)
        self.number = 0
        self.place = Label(role="muted")
        self.checks = Table(self.context.theme, "The interval and its checks", (0, 0.47, 0.73))
        self.back = Button("Back", lambda: self._go(self.number - 1), tip="Left")
        self.next = Button("Next", lambda: self._go(self.number + 1), "primary", tip="Right")
        self.hold([(self.checks, 1), row(self.back, self.next, None, self.place)], self._card, self.meter)
        self._beats: dict[Interval, Beat] = {}
        self._played: set[int] = set()  # the keys that have been heard at their own steps
        bind(self, "Left, Right", self.back.click, self.next.click)

    def take(self, key: int) -> None:
        self._go([step.key for step in tuning_sequence()].index(key))

    def step(self, keys: int) -> None:
        (self.next if keys > 0 else self.back).click()

    def forget(self) -> None:
        self._played.clear()
        self._go(0)

    def _go(self, number: int) -> None:
        self.number, self._beats, self.listening.heard = number, {}, None
        self.changed.emit()

    def refresh(self) -> None:
        steps, scale = tuning_sequence(), self.listening.scale
        step = steps[self.number]
        self.key = step.key
        heard, reading = self.listening.heard, self.context.reading
        alone = step.interval is None and any(note.midi == step.key for note in reading.sounding)
        if self.isVisible() and (alone or (heard and heard.interval == step.interval)):
            self._played.add(step.key)
        self.marks = dict.fromkeys(self._played, Mark.DONE)
        self.marks |= dict.fromkeys((step.key, step.reference or step.key), Mark.NEXT)
        headline, advice = words.instruction(step, scale)
        self.headline.setText(headline)
        self.advice.setText(advice)
        self.place.setText(f"{step.section}, step {self.number + 1} of {len(steps)}")
        self.back.setEnabled(self.number > 0)
        self.next.setEnabled(self.number < len(steps) - 1)
        self.meter.setVisible(step.interval is None)
        self._card.setVisible(step.interval is not None)
        self._show_intervals((step.interval, *step.checks) if step.interval else (), heard)

    def _show_intervals(self, intervals: tuple[Interval, ...], heard: HeardInterval | None) -> None:
        listening, scale = self.listening, self.listening.scale
        self.interval = next(iter(intervals), None)
        if heard and heard.interval in intervals:
            self.interval, self._beats[heard.interval] = heard.interval, heard.beat
        beats = {} if listening.concealed else self._beats
        rows = [
            (
                f"{words.interval_text(interval)}  {interval.name.removeprefix('major ')}",
                words.beat_text(interval.target_beat(scale)),
                words.heard_text(beats.get(interval)),
            )
            for interval in intervals
        ]
        marked = intervals.index(self.interval) if self.interval else -1
        self.checks.show_rows(("Tune, then check", "Should be", "Heard"), rows, marked)
        if self.interval:
            live = heard is not None and heard.interval == self.interval and not listening.held
            self.gauge.held = self.interval in beats and not live
            self.gauge.prompt = listening.prompt("Play both keys together")
            self.gauge.show_beat(self.interval, beats.get(self.interval), scale, self.key)
