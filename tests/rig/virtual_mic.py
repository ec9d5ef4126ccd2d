"""A real PortAudio input that plays a sound in a loop, through a private PulseAudio server.

The sound takes the path that it takes on a Linux desktop. No sound card is needed, and the user's own audio is left
alone. The server's only output leads back into its input, so the microphone also hears what is played.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
import threading
from pathlib import Path

import pytest

from tests.rig.waiting import wait_until

RATE = 48_000


class VirtualMic:
    def __init__(self, folder):
        self._folder = folder
        self._server = self._player = self._feeder = None
        (folder / "client.conf").write_text("autospawn = no\n")
        (folder / "alsa.conf").write_text("pcm.default { type pulse }\nctl.default { type pulse }\n")
        self.environment = {
            "PULSE_SERVER": f"unix:{folder}/socket",
            "PULSE_COOKIE": f"{folder}/cookie",
            "PULSE_RUNTIME_PATH": str(folder),
            "PULSE_CLIENTCONFIG": f"{folder}/client.conf",
            "ALSA_CONFIG_PATH": f"{folder}/alsa.conf",
            "JACK_DEFAULT_SERVER": folder.name,
        }

    def plug(self, sound):
        """Start the server, playing float32 `sound` at `RATE`."""
        no_bus = f"unix:path={self._folder}/none"
        private = {"HOME": str(self._folder), "XDG_CONFIG_HOME": str(self._folder), "PULSE_CONFIG": os.devnull}
        private |= {"DBUS_SESSION_BUS_ADDRESS": no_bus, "DBUS_SYSTEM_BUS_ADDRESS": no_bus}
        command = "setpriv --pdeathsig KILL pulseaudio -n --daemonize=no --use-pid-file=no --exit-idle-time=-1"
        command += " --disable-shm --realtime=no --high-priority=no"
        modules = [
            f"--load=module-null-sink sink_name=mic format=float32le rate={RATE} channels=1 norewinds=1",
            f"--load=module-native-protocol-unix socket={self._folder}/socket auth-anonymous=1",
        ]
        self._server = subprocess.Popen(
            [*command.split(), *modules], env=os.environ | private, stderr=subprocess.DEVNULL
        )
        wait_until(lambda: _listed("sources"))
        play = f"pacat --raw --format=float32le --rate={RATE} --channels=1 --latency-msec=500"
        self._player = subprocess.Popen(play.split(), stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self._feeder = threading.Thread(target=self._feed, args=(self._player.stdin, sound.tobytes()))
        self._feeder.start()
        wait_until(lambda: _listed("sink-inputs"))

    def unplug(self):
        for process in filter(None, (self._server, self._player)):
            process.kill()
            process.wait()
        if self._feeder:
            self._feeder.join()
        (self._folder / "socket").unlink(missing_ok=True)

    def freeze(self):
        self._server.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._server.send_signal(signal.SIGCONT)

    @staticmethod
    def _feed(pipe, data):
        with contextlib.suppress(BrokenPipeError), pipe:
            while True:
                pipe.write(data)


def _listed(kind):
    return subprocess.run(["pactl", "list", "short", kind], capture_output=True).stdout


@pytest.fixture
def virtual_mic(monkeypatch):
    """Unplugged at first. It is the only device that the test's processes can see."""
    if not all(map(shutil.which, ("pulseaudio", "pactl", "pacat", "setpriv"))):
        pytest.skip("needs pulseaudio and pulseaudio-utils")
    with tempfile.TemporaryDirectory(prefix="mic-") as folder:  # not tmp_path: a socket's path must be short
        mic = VirtualMic(Path(folder))
        for name, value in mic.environment.items():
            monkeypatch.setenv(name, value)
        for name in ("PULSE_SOURCE", "PULSE_SINK"):
            monkeypatch.delenv(name, raising=False)
        yield mic
        mic.unplug()
