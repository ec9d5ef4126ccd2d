import numpy as np
import pytest

from app.display.scope import excerpt_of, instants_of, share_text, spectrum_of
from app.live.status import Status
from app.window.signal.page import SignalPage
from engine.values.frames import Partial, Update
from engine.values.tones import Tones
from hardware.bank import SamplerBank, unroll
from hardware.layout import design_layout

FREQUENCIES, AMPLITUDES = np.array([220.0, 1234.0]), np.array([0.1, 0.01])


@pytest.fixture
def bank():
    """It has heard a second of two known cosines."""
    bank = SamplerBank(design_layout(48000), 1.0)
    bank.feed((np.cos(2 * np.pi * np.outer(np.arange(48000) / 48000, FREQUENCIES)) @ AMPLITUDES).astype(np.float32))
    return bank


@pytest.fixture
def frame(bank, make_frame, make_note):
    tones = Tones(FREQUENCIES, np.zeros(2), AMPLITUDES * bank.front_end.response(FREQUENCIES), 0.0)
    note = make_note(57, partials=(Partial(1, 220.0, 0.1),))
    return make_frame(1.0, note, tones=tones, samples=bank.window(28800, 48000))


def test_tones_are_shown_at_their_level_at_the_input(bank, frame):
    spectrum = spectrum_of(frame, bank.front_end)
    assert spectrum.levels == pytest.approx([-20, -40])
    assert spectrum.of_a_note.tolist() == [True, False]


def test_x_lies_on_x_prime_when_the_tones_are_right(frame):
    excerpt = excerpt_of(frame)
    assert len(excerpt.times) > 80
    assert np.interp(excerpt.times, excerpt.curve_times, excerpt.curve) == pytest.approx(excerpt.values, abs=1e-4)


def test_the_instants_shown_are_those_that_the_bank_took(bank, frame):
    excerpt = excerpt_of(frame)
    *fitted, check = instants_of(bank.layout, frame.time, excerpt.span)
    assert np.concatenate(fitted) == pytest.approx(excerpt.times)
    assert 980 + check == pytest.approx(1e3 * unroll(bank.ring, 47040, 48000, True).points()[0])


def test_the_share_is_what_the_bank_reads(bank):
    share = float(share_text(Status(layout=bank.layout))[0].rstrip("%"))
    assert share == pytest.approx(100 * bank.samples_read / bank.position, rel=0.05)


def test_the_page_draws_each_frame_until_it_is_frozen(show_page, context, bank, frame, make_frame):
    context.status = Status(layout=bank.layout, front_end=bank.front_end)
    page = show_page(SignalPage)
    context.deliver(Update((frame,)))
    page.grab()
    assert (page.share.text(), page.figures["Tones k"].text()) == ("10.0%", "2")
    assert len(page.samples.getData()[0]) == len(page.instants.getData()[0]) > 80
    page.freeze.click()
    context.deliver(Update((make_frame(2.0),)))
    assert page.figures["Tones k"].text() == "2"
    page.freeze.click()
    context.deliver(Update((make_frame(3.0),)))
    page.grab()
    assert (page.figures["Tones k"].text(), len(page.samples.getData()[0])) == ("0", 0)
