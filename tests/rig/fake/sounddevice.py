"""Stands in for sounddevice in the capture process, with the devices that a test describes in a JSON file.

It has the habits of the real one: the buffer is reused, blocks vary in size, a device that goes calls only
`finished_callback`, and a frozen one calls nothing.
"""

import array
import json
import math
import os
import random
import threading
import time
from pathlib import Path
from types import SimpleNamespace


def _state():
    """The last whole line."""
    return json.loads(Path(os.environ["FAKE_DEVICES"]).read_text().split("\n")[-2])


if not _state()["portaudio"]:
    raise OSError("PortAudio library not found")

_devices = _state()["devices"]
default = SimpleNamespace(device=[1 if _devices else -1, 0])


class PortAudioError(Exception):
    pass


def query_hostapis():
    """The loudspeaker is device 0. Each audio system's default input is its first."""
    hosts = {"ALSA": [0]}
    for index, device in enumerate(_devices, 1):
        hosts.setdefault(device["host"], []).append(index)
    return [{"name": name, "devices": each, "default_input_device": each[0]} for name, each in hosts.items()]


def query_devices(index):
    device = _devices[index - 1] if index else {"name": "Loudspeaker", "gains": [], "claims": 48000.0}
    name = device["name"].split("|")[0].encode(errors="surrogateescape").decode()
    return {
        "index": index,
        "name": name,
        "max_input_channels": len(device["gains"]),
        "default_samplerate": device["claims"],
    }


class RawInputStream:
    opened = None  # as on a sound card, there is one stream at a time

    def __init__(self, *, samplerate, device, channels, dtype, latency, callback, finished_callback):
        self._device = _devices[device - 1]
        if self._device["forbidden"]:
            raise PortAudioError("Error opening RawInputStream: Unanticipated host error", -9999)
        if self._device["busy"] or RawInputStream.opened:
            raise PortAudioError("Error opening RawInputStream: Device unavailable", -9985)
        if (samplerate != self._device["rate"] and not self._device["fails_late"]) or dtype != "float32":
            raise PortAudioError("Error opening RawInputStream: Invalid sample rate", -9997)
        RawInputStream.opened = self
        self.samplerate, self.channels = float(samplerate), channels
        self._callback, self._finished = callback, finished_callback

    def start(self):
        if self.samplerate != self._device["rate"]:
            raise PortAudioError("Error starting stream: Unanticipated host error", -9999)
        threading.Thread(target=self._run, daemon=True).start()

    def close(self):
        RawInputStream.opened = None

    def _run(self):
        rng, buffer, position, overflows = random.Random(0), bytearray(2**20), 0, 0
        while device := next((d for d in _state()["devices"] if d["name"] == self._device["name"]), None):
            count = rng.choice([4, 61, 256, 700])
            time.sleep(count / self.samplerate / device["speed"])
            if device["frozen"]:
                continue
            step = 2 * math.pi * device["hertz"] / self.samplerate
            wave = [math.sin(step * n) for n in range(position, position + count)]
            gains = device["gains"][: self.channels]
            data = array.array("f", [max(-1, min(1, gain * x)) for x in wave for gain in gains]).tobytes()
            buffer[: len(data)] = data
            status = SimpleNamespace(input_overflow=device["overflows"] > overflows)
            self._callback(memoryview(buffer)[: len(data)], count, None, status)
            position, overflows = position + count, device["overflows"]
        self._finished()
