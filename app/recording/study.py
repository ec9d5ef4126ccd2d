"""One recording under study: its analysis, its three sounds, and its exports."""

import shutil
import time
from collections.abc import Callable, Generator
from contextlib import closing
from enum import Enum
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from app.live.offline import Analysis
from app.recording.exports import Exports
from app.recording.markers import load_markers
from app.recording.note_files import write_csv, write_midi
from app.recording.rendering import ToneSource, write_wav
from app.recording.task import Cancelled
from app.recording.tone_file import SUFFIX, is_tone_recording
from app.recording.transcript import Transcriber, Transcript
from app.storage import replacing
from engine.values.settings import Settings
from hardware.errors import AliquotError
from hardware.files import AudioFile
from hardware.front_end import LOUDEST_SAMPLE

PUBLISH_SECONDS = 0.4  # between one look at the growing transcript and the next
PUBLISH_SHARE = 0.02  # of the time, at most, goes on copying it
PIECE_SECONDS = 0.025  # of sound mixed at once; a change of `Voice` fades over one piece

Report = Callable[[float | None], None]
Sound = Generator[NDArray[np.float32], None, None]


class Voice(Enum):
    """What can be listened to, as shares of the original and of x′."""

    ORIGINAL = (1, 0)
    TONES = (0, 1)
    LEFTOVER = (1, -1)


class Export(Enum):
    """What can be saved: its name, and how its file's name ends."""

    MIDI = ("MIDI", ".mid")
    CSV = ("Notes as CSV", ".csv")
    TONES = ("Tone recording", SUFFIX)
    TONES_WAV = ("Tones x′ as WAV", " tones.wav")
    LEFTOVER_WAV = ("Leftover as WAV", " leftover.wav")

    def __init__(self, label: str, ending: str) -> None:
        self.label, self.ending = label, ending


class Study:
    """An audio file or a tone recording. `analyze` runs on one thread while others read what it has found so far.

    `scratch` is a path at which x′ can be kept.
    """

    def __init__(self, path: Path, settings: Settings, scratch: Path) -> None:
        self.path = path
        self.settings = settings
        self.transcript = Transcript()
        self.sample_rate = 0  # until the file has been opened
        self.duration = 0.0
        self.complete = False
        self.warnings: tuple[str, ...] = ()
        self.voices: tuple[Voice, ...] = ()  # those that can be heard yet
        self._scratch = scratch
        self._channels: list[tuple[int, int]] = []  # from which sample on each channel was the one analysed

    @property
    def _tones(self) -> Path:
        return self._scratch if Voice.ORIGINAL in self.voices else self.path

    def analyze(self, report: Report) -> None:
        """Run the pipeline over the file. If that is cancelled, what came before is kept."""
        with closing(self._open()) as source:
            audio = source if isinstance(source, AudioFile) else None
            analysis, transcriber = Analysis(source, self.settings, self.duration), Transcriber()
            with Exports(self.sample_rate, tones=self._scratch if audio else None) as exports:
                try:
                    self._run(analysis, audio, exports, transcriber, report)
                except Cancelled:
                    last = analysis.pipeline.finish()
                    exports.feed(last)
                    transcriber.feed(last)
                    self._keep(analysis, exports, transcriber)
                    raise
                self._keep(analysis, exports, transcriber)
            self.warnings += analysis.warnings
            self.duration, self.complete = analysis.seconds, True

    def sound(self, start: float, voice: Callable[[], Voice]) -> Sound:
        """The recording from `start` seconds on, in whichever voice `voice()` names at the moment."""
        position = round(start * self.sample_rate)
        if Voice.ORIGINAL not in self.voices:
            with closing(ToneSource(self._tones)) as source:
                source.seek(position)
                yield from (block.samples for block in iter(source.read, None))
            return
        gains: tuple[float, float] = voice().value
        size = round(PIECE_SECONDS * self.sample_rate)
        with closing(self._original(position)) as original, closing(_Tape()) as tape:
            for block in original:
                for first in range(0, len(block), size):
                    piece, wanted = block[first : first + size], voice().value
                    shares = np.linspace(gains, wanted, len(piece), dtype=np.float32)
                    mixed = shares[:, 0] * piece
                    if shares[:, 1].any() and Voice.TONES in self.voices:
                        mixed += shares[:, 1] * tape.read(self._tones, position, len(piece))
                    gains, position = wanted, position + len(piece)
                    yield mixed

    def can_export(self, kind: Export) -> bool:
        return (Voice.LEFTOVER in self.voices if kind is Export.LEFTOVER_WAV else True) and self.complete

    def export(self, kind: Export, path: Path, targets: tuple[float, ...], report: Report) -> None:
        """Write a file, whole or not at all. Cents are counted from `targets`."""
        if path.exists() and self.path.exists() and path.samefile(self.path):
            raise AliquotError(f"{path}: that is the recording itself; choose another name")
        if kind in (Export.TONES_WAV, Export.LEFTOVER_WAV):
            with closing(self.sound(0, lambda: Voice.TONES if kind is Export.TONES_WAV else Voice.LEFTOVER)) as sound:
                write_wav(path, sound, self.sample_rate, round(self.duration * self.sample_rate), report)
            return
        with replacing(path) as draft:
            if kind is Export.MIDI:
                write_midi(draft, self.transcript.notes, self.duration, load_markers(self.path))
            elif kind is Export.CSV:
                write_csv(draft, self.transcript.measured_from(targets).notes)
            else:
                shutil.copyfile(self._tones, draft)
            report(1.0)

    def _open(self) -> AudioFile | ToneSource:
        if is_tone_recording(self.path) or self.path.suffix == SUFFIX:
            tones = ToneSource(self.path)
            self.warnings = (tones.warning,) if tones.warning else ()
            self.sample_rate, self.duration = tones.sample_rate, tones.length / tones.sample_rate
            self.voices = (Voice.TONES,)
            return tones
        audio = AudioFile(self.path)
        self._channels.append((0, audio.channel))
        self.sample_rate, self.duration = audio.sample_rate, audio.duration or 0.0
        self.voices = (Voice.ORIGINAL,)
        return audio

    def _run(
        self, analysis: Analysis, audio: AudioFile | None, exports: Exports, transcriber: Transcriber, report: Report
    ) -> None:
        due, done = 0.0, 0
        for update in analysis:
            exports.feed(update)
            transcriber.feed(update)
            if audio and audio.channel != self._channels[-1][1]:
                self._channels.append((done, audio.channel))
            done, self.duration = analysis.samples, max(self.duration, analysis.seconds)
            if time.monotonic() > due:
                began = time.thread_time()
                self.transcript = transcriber.transcript(analysis.seconds)
                due = time.monotonic() + max(PUBLISH_SECONDS, (time.thread_time() - began) / PUBLISH_SHARE)
            report(analysis.progress)

    def _keep(self, analysis: Analysis, exports: Exports, transcriber: Transcriber) -> None:
        self.transcript = transcriber.transcript(analysis.seconds)
        exports.finish(analysis.samples)
        if Voice.ORIGINAL in self.voices:
            self.voices = tuple(Voice)

    def _original(self, position: int) -> Sound:
        """What the pipeline heard: where it moved to a louder channel, so does this."""
        channels = list(self._channels)
        for (_, channel), end in zip(channels, [*(start for start, _ in channels[1:]), 2**62], strict=True):
            if position >= end:
                continue
            with AudioFile(self.path, channel, start=position / self.sample_rate) as audio:
                while position < end and (block := audio.read()):
                    samples = block.samples[: end - position]
                    position += len(samples)
                    yield np.where(np.abs(samples) < LOUDEST_SAMPLE, samples, np.float32(0))


class _Tape:
    """x′ in pieces of any length, from wherever it is wanted, and silence past its end."""

    def __init__(self) -> None:
        self._source: ToneSource | None = None
        self._ahead = np.empty(0, np.float32)
        self._position = -1

    def read(self, path: Path, position: int, count: int) -> NDArray[np.float32]:
        self._source = self._source or ToneSource(path)
        if position != self._position:
            self._source.seek(position)
            self._ahead = self._ahead[:0]
        while len(self._ahead) < count:
            block = self._source.read()
            self._ahead = np.concatenate([self._ahead, block.samples if block else np.zeros(count, np.float32)])
        piece, self._ahead, self._position = self._ahead[:count], self._ahead[count:], position + count
        return piece

    def close(self) -> None:
        if self._source:
            self._source.close()
