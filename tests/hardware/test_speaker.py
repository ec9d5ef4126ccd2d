import subprocess
import sys
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from hardware import speaker as module
from hardware.microphone import Microphone
from hardware.speaker import Speaker
from tests.rig.sounds import peak_hertz, sine
from tests.rig.waiting import wait_until


class FakeOutput:
    """As much of sounddevice as the speaker uses. It is its own stream."""

    PortAudioError = type("PortAudioError", (Exception,), {})
    latency = 0.01
    _initialized = 0
    _libname = "kernel32" if sys.platform == "win32" else None  # any library that loads
    _initialize = _exit_handler = staticmethod(lambda: None)

    def __init__(self):
        self.default = SimpleNamespace(device=[-1, 0])
        self.written = []
        self.moving = threading.Event()
        self.moving.set()

    def OutputStream(self, rate, **options):
        return self

    def write(self, samples):
        self.written.append(samples)
        self.moving.wait()
        time.sleep(0.001)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass


@pytest.fixture
def output(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", fake := FakeOutput())
    return fake


@pytest.fixture
def speaker(output):
    yield (speaker := Speaker())
    output.moving.set()
    speaker.close()


@pytest.mark.parametrize("streamed", [False, True])
def test_all_of_a_sound_is_played(speaker, output, streamed):
    sound = sine(440, 0.3)
    speaker.play(iter(np.split(sound, [7, 5000])) if streamed else sound, 48_000)
    wait_until(lambda: not speaker.playing)
    assert np.array_equal(np.concatenate(output.written[:-1]), sound)
    assert (speaker.position, speaker.problem) == (pytest.approx(0.3), None)


def test_a_loop_goes_on_until_it_is_stopped_and_then_fades(speaker, output):
    speaker.play(np.full(1200, 0.5), 48_000, loop=True)
    wait_until(lambda: speaker.position > 0.2)
    speaker.stop()
    assert not speaker.playing
    speaker.close()
    assert np.abs(np.diff(np.concatenate(output.written))).max() < 0.001


def test_it_counts_as_audible_until_the_room_is_quiet(speaker, monkeypatch):
    monkeypatch.setattr(module, "ECHO_SECONDS", 1000)
    assert not speaker.audible
    speaker.play(sine(440, 0.05), 48_000)
    wait_until(lambda: not speaker.playing)
    assert speaker.audible
    monkeypatch.setattr(module, "ECHO_SECONDS", 0)
    assert not speaker.audible


def test_no_output_is_a_problem_to_show_and_deafens_nobody(speaker, output):
    output.default.device[1] = -1
    speaker.play(sine(440, 1), 48_000)
    wait_until(lambda: not speaker.playing)
    assert "no speaker" in speaker.problem
    assert not speaker.audible


def test_a_frozen_output_stalls_nobody(speaker, output, monkeypatch):
    output.moving.clear()
    speaker.play(sine(440, 1), 48_000)
    wait_until(lambda: output.written)
    speaker.play(sine(880, 1), 48_000)
    monkeypatch.setattr(module, "FROZEN_SECONDS", 0.05)
    wait_until(lambda: not speaker.audible)
    assert "stopped responding" in speaker.problem


PLAYER = """
import sys
from hardware.speaker import Speaker
from hardware.synthetic import render_note

speaker = Speaker()
speaker.play(render_note(69, 1.0), 48_000, loop=True)
sys.stdin.read()
speaker.close()
"""


@pytest.mark.parametrize("mishap", ["unplug", "freeze"])
def test_it_sounds_through_portaudio_and_the_program_ends_whatever_becomes_of_the_device(virtual_mic, mishap):
    virtual_mic.plug(np.zeros(4800, np.float32))
    with subprocess.Popen([sys.executable, "-c", PLAYER], stdin=subprocess.PIPE) as player:
        with closing(Microphone()) as microphone:
            wait_until(lambda: np.abs(microphone.read().samples).max(initial=0) > 0.02)
            heard = np.concatenate([microphone.read().samples for _ in range(12)])
        assert peak_hertz(heard, microphone.sample_rate, near=440) == pytest.approx(440, abs=3)
        getattr(virtual_mic, mishap)()
        player.communicate(timeout=60)
    assert player.returncode == 0
