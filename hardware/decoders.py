"""Decoding audio files: libsndfile for most formats, and FFmpeg, if it is installed, for a phone's M4A."""

import io
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import BinaryIO, Protocol

import numpy as np
import soundfile
from numpy.typing import NDArray

from hardware.errors import AliquotError
from hardware.headers import mp3_states_length, unfinished_wav_start

Frames = NDArray[np.float32]  # (samples, channels)

CHUNK = 4096  # frames decoded at a time; damage costs at most one chunk before it
_UNKNOWN_LENGTH = 2**62
_STREAMED_SIZE = 0x7FFF0000  # a writer that cannot seek declares a size of this or more
_RUN_UP = 4 * CHUNK  # after a seek, an MP3 frame lacks the bits that it keeps in those before it
_SAMPLE_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
# libsndfile tells of a file that ends early only in its log.
_ENDS_EARLY = ("lacks an end-of-stream bit", "Junk after the last page")
_SHORT_CHUNK = re.compile(r"^\s*(?:data|riff|Riff size|SSND|Data Size)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)
# Containers that hold their own sound. FFmpeg also knows playlists, which would make it open other files and URLs.
_FFMPEG_FORMATS = "mov,aac,matroska,caf,amr,asf,mp3,ogg,flac,wav,w64,aiff,au"
_muting = threading.Lock()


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
    if head[4:8] == b"ftyp":
        return _open_m4a(file)
    unfinished_at, exact = unfinished_wav_start(file), mp3_states_length(file)
    file.seek(0)
    try:
        with _muted() if head.startswith((b"ID3", b"\xff")) else nullcontext():
            sound = _Sequential(os.dup(file.fileno()))  # a copy, as libsndfile closes it when it fails
    except soundfile.LibsndfileError as error:
        with suppress(ImportError, AliquotError):
            return FFmpegDecoder(file)
        raise AliquotError(_cause(head, error)) from None
    if unfinished_at and sound.subtype in _SAMPLE_BYTES:
        with sound:
            return UnfinishedWavDecoder(file, sound, unfinished_at)
    if sound.format != "MP3" or exact:
        return SndfileDecoder(sound)
    position = file.tell()
    with suppress(ImportError, AliquotError):
        decoder = FFmpegDecoder(file)
        sound.close()
        return decoder
    file.seek(position)
    return SndfileDecoder(sound, guessed_length=True)


@contextmanager
def _muted() -> Iterator[None]:
    """The MP3 library prints its own remarks on a damaged file, straight to standard error."""
    with _muting, open(os.devnull, "wb") as nowhere:
        kept = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


def _open_m4a(file: BinaryIO) -> Decoder:
    try:
        return FFmpegDecoder(file)
    except ImportError:
        raise AliquotError("M4A needs the optional extra aliquot[m4a]; add it with `pip install av`") from None
    except AliquotError:
        raise AliquotError("the M4A file is damaged, cut off before its index, or has no sound track") from None


def _cause(head: bytes, error: soundfile.LibsndfileError) -> str:
    kinds = {b"RIFF": "WAV", b"RIFX": "WAV", b"RF64": "WAV", b"FORM": "AIFF", b"fLaC": "FLAC", b"OggS": "Ogg"}
    if head.startswith(b"ID3"):
        return "the MP3 file is damaged: no sound follows its tag"
    if kind := kinds.get(head[:4]):
        detail = error.error_string.removeprefix("Error : ").rstrip(".")
        return f"the {kind} file is damaged, or its encoding is not supported ({detail})"
    return "not an audio file in a known format (WAV, FLAC, AIFF, MP3, Ogg or M4A)"


class _Sequential(soundfile.SoundFile):
    """soundfile seeks after every read of a seekable file, which is slow in FLAC and loses samples in MP3."""

    def seekable(self) -> bool:
        return False


class SndfileDecoder:
    def __init__(self, sound: soundfile.SoundFile, *, guessed_length: bool = False) -> None:
        self._sound = sound
        self._guessed = guessed_length
        self.sample_rate: int = sound.samplerate
        self.channels: int = sound.channels
        self.length: int | None = sound.frames if sound.frames < _UNKNOWN_LENGTH else None
        short = any(int(has) < int(said) < _STREAMED_SIZE for said, has in _SHORT_CHUNK.findall(sound.extra_info))
        self.cut_off = short or any(words in sound.extra_info for words in _ENDS_EARLY)

    def chunks(self, start: int) -> Iterator[Frames]:
        position = max(0, min(start, self.length or start) - _RUN_UP)
        try:
            if position:
                self._sound.seek(position)
            while len(frames := self._sound.read(CHUNK, "float32", always_2d=True)):
                position += len(frames)
                if position > start:
                    yield frames[start - position :]
        except soundfile.LibsndfileError:
            self.cut_off = True
        if self.length is not None:  # reading stops at the length, so a guess that is reached was too short
            self.cut_off |= position >= self.length if self._guessed else position < self.length

    def close(self) -> None:
        self._sound.close()


class UnfinishedWavDecoder:
    """Everything from byte `offset` to the end of the file, in the format of `sound`."""

    cut_off = True

    def __init__(self, file: BinaryIO, sound: soundfile.SoundFile, offset: int) -> None:
        self._file, self._offset, self._subtype = file, offset, sound.subtype
        self._frame_bytes = _SAMPLE_BYTES[sound.subtype] * sound.channels
        self.sample_rate: int = sound.samplerate
        self.channels: int = sound.channels
        self.length: int | None = (file.seek(0, os.SEEK_END) - offset) // self._frame_bytes

    def chunks(self, start: int) -> Iterator[Frames]:
        form = {"format": "RAW", "subtype": self._subtype, "endian": "LITTLE", "channels": self.channels}
        self._file.seek(self._offset + start * self._frame_bytes)
        while len(data := self._file.read(CHUNK * self._frame_bytes)) >= self._frame_bytes:
            yield soundfile.read(
                io.BytesIO(data), samplerate=self.sample_rate, dtype="float32", always_2d=True, **form
            )[0]

    def close(self) -> None:
        pass


class FFmpegDecoder:
    def __init__(self, file: BinaryIO) -> None:
        import av

        file.seek(0)
        try:
            self._container = av.open(file, options={"format_whitelist": _FFMPEG_FORMATS}, metadata_errors="ignore")
        except (av.FFmpegError, OSError, ValueError):
            raise AliquotError("FFmpeg cannot read it") from None
        streams = [stream for stream in self._container.streams.audio if stream.codec_context is not None]
        if not streams or not streams[0].sample_rate or not streams[0].channels:
            self._container.close()
            raise AliquotError("FFmpeg finds no sound in it")
        self._stream = streams[0]
        self.sample_rate: int = self._stream.sample_rate
        self.channels: int = self._stream.channels
        seconds = (self._stream.duration or 0) * (self._stream.time_base or 0)
        self.length: int | None = round(seconds * self.sample_rate) or None
        self.cut_off = False

    def chunks(self, start: int) -> Iterator[Frames]:
        import av

        to_float = av.AudioResampler("flt", self._stream.layout, self.sample_rate)
        position = 0
        try:
            for decoded in self._container.decode(self._stream):
                for frame in to_float.resample(decoded):
                    frames = np.asarray(frame.to_ndarray(), np.float32).reshape(-1, self.channels)
                    position += len(frames)
                    if position > start:
                        yield frames[start - position :]
        except (av.FFmpegError, OSError, ValueError):
            self.cut_off = True
        if self._stream.frames and self.length:  # with an index of frames, the length is no guess
            self.cut_off |= position < self.length - CHUNK  # codecs pad by less than a chunk

    def close(self) -> None:
        self._container.close()
