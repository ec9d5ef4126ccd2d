"""Microphones that a test can plug in, pull out, freeze and overflow. Each hears a sine."""

import json
import os
from pathlib import Path

import pytest

DEFAULTS = {"rate": 16_000, "gains": [0.3], "hertz": 440.0, "speed": 2, "frozen": False, "busy": False, "overflows": 0}
DEFAULTS |= {"host": "ALSA", "forbidden": False, "fails_late": False}


class FakeDevices:
    """The first device that is plugged in is the default. `gains` holds the sine's amplitude on each channel.

    What follows "|" in a name is not shown, so that two devices can be called the same.
    """

    def __init__(self, path):
        self._path = path
        self._devices = {}
        self._portaudio = True
        self._publish()

    def plug(self, name, **traits):
        self._devices[name] = {**DEFAULTS, "name": name, "claims": traits.get("rate", DEFAULTS["rate"]), **traits}
        self._publish()

    def change(self, name, **traits):
        self._devices[name].update(traits)
        self._publish()

    def unplug(self, name):
        del self._devices[name]
        self._publish()

    def remove_portaudio(self):
        self._portaudio = False
        self._publish()

    def _publish(self):
        """Adds a line, for Windows cannot replace a file while it is being read."""
        with self._path.open("a") as states:
            print(json.dumps({"portaudio": self._portaudio, "devices": list(self._devices.values())}), file=states)


@pytest.fixture
def devices(tmp_path_factory, monkeypatch):
    """Every process that the test starts sees these devices and no real one."""
    path = tmp_path_factory.mktemp("devices") / "devices.jsonl"
    monkeypatch.setenv("FAKE_DEVICES", str(path))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent / "fake"), prepend=os.pathsep)
    return FakeDevices(path)
