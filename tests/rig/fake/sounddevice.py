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
    return json.loads(Path(os.environ["FAKE_DEVICES"]).read_text())


if not _state()["portaudio"]:
    raise OSError("PortAudio library not found")

_devices = _state()["devices"]
default = SimpleNamespace(device=[1 if _devices else -1, 0])


class PortAudioError(Exception):
    pass


def query_devices():
    inputs = [
        {"name": d["name"], "max_input_channels": len(d["gains"]), "default_samplerate": d["claims"]} for d in _devices
    ]
    return [{"name": "Loudspeaker", "max_input_channels": 0, "default_samplerate": 48000.0}, *inputs]


class RawInputStream:
    def __init__(self, *, samplerate, device, channels, dtype, latency, callback, finished_callback):
        self._device = _devices[device - 1]
        if samplerate != self._device["rate"] or dtype != "float32":
            raise PortAudioError("Error opening RawInputStream: Invalid sample rate")
        if self._device["busy"]:
            raise PortAudioError("Error opening RawInputStream: Device unavailable")
        self.samplerate, self.channels = float(samplerate), channels
        self._callback, self._finished = callback, finished_callback

    def start(self):
        threading.Thread(target=self._run, daemon=True).start()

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
