from pathlib import Path

import pytest

from app.display.figures import clock_text
from app.display.inputs import Input, input_options
from app.display.notices import hint_for, notice_for, prompt_for
from app.live.status import Hint, Kind, Phase, Status, Take
from hardware.microphone import Device


def test_a_working_microphone_needs_no_banner():
    assert notice_for(Status(Phase.LISTENING, ready=True)) is None


def test_the_demo_is_always_labelled_and_gives_its_reason():
    assert notice_for(Status(Phase.LISTENING, Kind.DEMO)).label == "Demo"
    notice = notice_for(Status(Phase.LISTENING, Kind.DEMO, problem="PortAudio is not installed."))
    assert (notice.label, notice.text) == ("Demo", "PortAudio is not installed.")


def test_a_lost_device_says_that_the_recording_is_kept():
    notice = notice_for(Status(Phase.WAITING, problem="It was unplugged.", take=Take(Path("take.wav"), 0)))
    assert notice.text == "It was unplugged. The recording is kept."


@pytest.mark.parametrize("hint", Hint)
def test_every_hint_is_shown_once(hint):
    status = Status(Phase.LISTENING, hint=hint)
    notice = notice_for(status)
    assert hint_for(status) + (notice.text if notice else "") == hint.value


def test_nobody_is_asked_to_play_before_the_tuner_can_hear():
    assert {phase for phase in Phase if prompt_for(Status(phase, ready=True)) == "Play a note"} == {Phase.LISTENING}
    assert "ready" in prompt_for(Status(Phase.LISTENING))


def test_an_unplugged_microphone_stays_in_the_list():
    options = input_options(Input(name="USB"), Status(devices=(Device("Built-in", 2, 48000, True),)))
    assert [text for text, _ in options] == ["Default microphone", "Built-in", "USB", "Demo piano", "Audio file…"]


def test_clock():
    assert [clock_text(seconds) for seconds in (7, 754, 3723)] == ["0:07", "12:34", "1:02:03"]
