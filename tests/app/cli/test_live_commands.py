"""`devices`, `listen` and `record`."""

import json
import os
import signal
import sys
import wave
from itertools import islice

import numpy as np
import pytest
import soundfile

from app.cli.as_text import needle
from app.cli.main import main
from app.cli.terminal import printable
from app.display.figures import clock_text
from engine.live.pipeline import warm_up
from tests.rig.commands import posix_only
from tests.rig.sounds import peak_hertz, sine, write_sound
from tests.rig.waiting import wait_until


def recorded(path, seconds):
    """Wait until the growing file holds this much, and return how much it holds."""
    wait_until(lambda: path.exists() and path.stat().st_size > 100 and soundfile.info(path).duration >= seconds)
    return soundfile.info(path).duration


def test_devices_are_listed_with_the_default_marked(devices, capsys):
    devices.plug("Built-in")
    devices.plug("USB", rate=96_000, gains=[0, 0])
    assert main(["devices"]) == 0
    assert capsys.readouterr().out == "Built-in   1 channel    16000 Hz  (default)\nUSB        2 channels   96000 Hz\n"
    main(["devices", "--json"])
    second = json.loads(capsys.readouterr().out.splitlines()[1])
    assert second == {"name": "USB", "channels": 2, "sample_rate": 96_000, "default": False}


@pytest.mark.parametrize("command", [["devices"], ["listen"], ["record", "take.wav"]])
def test_without_portaudio_a_command_says_what_to_install(devices, capsys, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    devices.remove_portaudio()
    assert start_warm(command) == 1
    assert "libportaudio2" in capsys.readouterr().err
    assert not os.listdir()


def start_warm(arguments):
    """Run a command here, once no thread of its own would be left compiling."""
    warm_up()
    return main(list(map(str, arguments)))


def test_listen_reads_a_real_portaudio_device(virtual_mic, start):
    virtual_mic.plug(sine(442, 1))
    command = start("listen", "--json")
    frames = map(json.loads, islice(command.stdout, 1200))  # a minute's
    readings = (note for frame in frames for note in frame["notes"])
    assert next(n for n in readings if abs(n["frequency"] - 442) < 0.01)["cents"] == pytest.approx(7.85, abs=0.05)
    virtual_mic.unplug()
    status, _, errors = command.finish()
    assert (status, "the microphone 'default'" in errors.splitlines()[-1]) == (1, True)


def test_record_ends_with_a_message_when_a_real_server_freezes(virtual_mic, start, tmp_path):
    virtual_mic.plug(sine(442, 1))
    command = start("record", tmp_path / "take.wav")
    before = recorded(tmp_path / "take.wav", 1.0)
    virtual_mic.freeze()
    status, output, errors = command.finish()
    assert (status, "unplugged or frozen" in errors, "Saved" in output) == (1, True, True)
    sound, rate = soundfile.read(tmp_path / "take.wav")
    assert len(sound) / rate >= before
    assert peak_hertz(sound, rate) == pytest.approx(442, abs=1)


def test_listen_stops_after_its_seconds(devices, capsys):
    devices.plug("USB", speed=1)
    assert start_warm(["listen", "--json", "--seconds", "0,5"]) == 0
    times = [json.loads(line)["time"] for line in capsys.readouterr().out.splitlines()]
    assert (times, times[-1]) == (sorted(times), pytest.approx(0.5, abs=0.05))


def test_listen_logs_a_file_and_ends_with_it(capsys, tmp_path):
    assert start_warm(["listen", "--input", write_sound(tmp_path / "a.wav", sine(442, 1.2))]) == 0
    assert " A4 " in capsys.readouterr().out


def test_listen_gives_a_hint_once(devices, capsys):
    devices.plug("USB", gains=[0], speed=10)
    start_warm(["listen", "--seconds", "5"])
    assert capsys.readouterr().err.count("completely silent") == 1


@posix_only
def test_on_a_terminal_listen_redraws_one_line(start, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = os.openpty()
    _, _, errors = start("listen", "--demo", "--seconds", "0.9", stdout=theirs).finish()
    shown = os.read(ours, 2**16).decode()
    os.close(ours)
    os.close(theirs)
    assert "demo" in errors
    assert " A4 " in shown
    assert shown.count("\r") > shown.count("\n")


def test_listen_ends_quietly_when_its_reader_does(start):
    command = start("listen", "--demo", "--json")
    assert json.loads(command.stdout.readline())["time"] > 0
    command.stdout.close()
    assert command.wait() == 0
    assert "Error" not in command.stderr.read()


def test_record_takes_exactly_its_seconds_from_the_first_sample(devices, tmp_path):
    devices.plug("USB", rate=44_100, gains=[0, 0.3])
    assert start_warm(["record", tmp_path / "take.wav", "--seconds", "0.3"]) == 0
    sound, rate = soundfile.read(tmp_path / "take.wav")
    assert (rate, soundfile.info(tmp_path / "take.wav").subtype) == (44_100, "PCM_24")
    np.testing.assert_allclose(sound, sine(440, 0.3, 44_100), atol=1e-6)


def test_record_overwrites_only_when_asked(devices, capsys, tmp_path):
    devices.plug("USB")
    (path := tmp_path / "take.wav").write_text("precious")
    assert main(["record", str(path)]) == 1
    assert ("--overwrite" in capsys.readouterr().err, path.read_text()) == (True, "precious")
    assert start_warm(["record", path, "--overwrite", "--seconds=0.1"]) == 0
    assert soundfile.info(path).duration == 0.1


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_however_record_is_ended_the_take_opens_and_holds_all_that_was_heard(devices, start, tmp_path, name):
    number = signal.Signals[name]
    devices.plug("USB")
    command = start("record", tmp_path / "take.wav")
    before = recorded(tmp_path / "take.wav", 0.3)
    command.send_signal(number)
    assert command.finish()[0] == (-number if number == signal.SIGKILL else 0)
    with wave.open(str(tmp_path / "take.wav")) as file:
        seconds = file.getnframes() / 16_000
    assert seconds >= before
    np.testing.assert_allclose(soundfile.read(tmp_path / "take.wav")[0], sine(440, seconds, 16_000), atol=1e-6)


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_ends_record_with_a_message_and_a_whole_file(devices, start, tmp_path):
    import resource

    devices.plug("USB", rate=96_000)
    command = start("record", tmp_path / "take.wav")
    recorded(tmp_path / "take.wav", 0.1)
    resource.prlimit(command.pid, resource.RLIMIT_FSIZE, ((tmp_path / "take.wav").stat().st_size + 100_000,) * 2)
    status, _, errors = command.finish()
    seconds = soundfile.info(tmp_path / "take.wav").duration
    assert (status, f"first {seconds:.1f} s are kept" in errors) == (1, True)


def test_the_needle_is_finest_near_zero():
    assert [needle(cents).index("#") for cents in (-99, -0.4, 0, 0.4, 10, 10.4, 50)] == [0, 11, 12, 13, 20, 20, 24]


def test_times_and_names_are_shown_plainly():
    assert [clock_text(seconds, 2) for seconds in (0, 59.999, 3661.5)] == ["0:00.00", "1:00.00", "1:01:01.50"]
    assert printable("é\n\x1b[2J\udce9") == r"é\n\x1b[2J\udce9"
