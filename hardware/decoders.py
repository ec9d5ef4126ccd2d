"""Decoding audio files: libsndfile for most formats, and FFmpeg, if it is installed, for a phone's M4A."""

import os
import re
from collections.abc import Iterator
from typing import BinaryIO, Protocol

import numpy as np
import soundfile
from numpy.typing import NDArray

from hardware.errors import AliquotError

Frames = NDArray[np.float32]  # (samples, channels)

CHUNK = 4096  # frames decoded at a time; damage costs at most one chunk before it
_UNKNOWN_LENGTH = 2**62
_STREAMED_SIZE = 0x7FFF0000  # a writer that cannot seek declares a size of this or more
_SHORT_CHUNK = re.compile(r"^\s*(?:data|SSND|Data Size)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)
# Containers that hold their own sound. FFmpeg also knows playlists, which would make it open other files and URLs.
_FFMPEG_FORMATS = "mov,aac,matroska,caf,amr,asf,mp3,ogg,flac,wav,w64,aiff,au"


class Decoder(Protocol):
    sample_rate: int
    channels: int
    length: int | None  # frames, as the header has it
    cut_off: bool  # the file ends early or is damaged; final once `chunks` is exhausted

    def chunks(self, start: int) -> Iterator[Frames]:
        """The sound from frame `start` on."""

    def close(self) -> None: ...


def open_decoder(file: BinaryIO) -> Decoder:
    """Choose by the file's content, whatever it is called."""
    head = file.read(12)
    if not head:
        raise AliquotError("the file is empty")
    file.seek(0)
    if head[4:8] == b"ftyp":
        cause = "the M4A file is damaged or unfinished"
        missing = "reading M4A needs the optional package av: install aliquot[m4a], or run `pip install av`"
    else:
        try:
            return SndfileDecoder(file)
        except soundfile.LibsndfileError as error:
            cause = missing = _cause(head, error)
        file.seek(0)
    try:
        return FFmpegDecoder(file, cause)
    except ImportError:
        raise AliquotError(missing) from None


def _cause(head: bytes, error: soundfile.LibsndfileError) -> str:
    kinds = {b"RIFF": "WAV", b"RIFX": "WAV", b"RF64": "WAV", b"FORM": "AIFF", b"fLaC": "FLAC", b"OggS": "Ogg"}
    if kind := kinds.get(head[:4]):
        detail = error.error_string.removeprefix("Error : ").rstrip(".")
        return f"the {kind} file is damaged, or its encoding is not supported ({detail})"
    return "not an audio file in a known format (WAV, FLAC, AIFF, MP3, Ogg or M4A)"


class _Sequential(soundfile.SoundFile):
    """soundfile seeks after every read of a seekable file, which is slow in FLAC and loses samples in MP3."""

    def seekable(self) -> bool:
        return False


class SndfileDecoder:
    def __init__(self, file: BinaryIO) -> None:
        self._sound = _Sequential(os.dup(file.fileno()))  # a copy, as libsndfile closes it when it fails
        self.sample_rate: int = self._sound.samplerate
        self.channels: int = self._sound.channels
        self.length: int | None = self._sound.frames if self._sound.frames < _UNKNOWN_LENGTH else None
        sizes = _SHORT_CHUNK.findall(self._sound.extra_info)
        self.cut_off = any(int(found) < int(declared) < _STREAMED_SIZE for declared, found in sizes)

    def chunks(self, start: int) -> Iterator[Frames]:
        position = start if self.length is None else min(start, self.length)
        try:
            if position:
                self._sound.seek(position)
            while len(frames := self._sound.read(CHUNK, "float32", always_2d=True)):
                position += len(frames)
                yield frames
        except soundfile.LibsndfileError:
            self.cut_off = True
        if self.length is not None and position < self.length:
            self.cut_off = True

    def close(self) -> None:
        self._sound.close()


class FFmpegDecoder:
    def __init__(self, file: BinaryIO, cause: str) -> None:
        import av

        try:
            self._container = av.open(
                file, "r", options={"format_whitelist": _FFMPEG_FORMATS}, metadata_errors="ignore"
            )
        except (av.FFmpegError, OSError, ValueError):
            raise AliquotError(cause) from None
        streams = [stream for stream in self._container.streams.audio if stream.codec_context is not None]
        if not streams or not streams[0].sample_rate or not streams[0].channels:
            has_track = bool(self._container.streams.audio)
            self._container.close()
            raise AliquotError(cause if has_track else "the file has no sound track")
        self._stream = streams[0]
        self.sample_rate: int = self._stream.sample_rate
        self.channels: int = self._stream.channels
        seconds = (self._stream.duration or 0) * (self._stream.time_base or 0)
        self.length: int | None = round(seconds * self.sample_rate) or None
        self.cut_off = False

    def chunks(self, start: int) -> Iterator[Frames]:
        import av

        to_float = av.AudioResampler("flt")
        position = 0
        try:
            for decoded in self._container.decode(self._stream):
                for frame in to_float.resample(decoded):
                    frames = frame.to_ndarray().reshape(-1, self.channels)
                    position += len(frames)
                    if position > start:
                        yield frames[max(0, len(frames) - (position - start)) :]
        except (av.FFmpegError, OSError, ValueError):
            self.cut_off = True
        if self.length is not None and position < self.length - CHUNK:  # codecs pad by less than a chunk
            self.cut_off = True

    def close(self) -> None:
        self._container.close()
