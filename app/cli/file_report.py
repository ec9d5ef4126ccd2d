"""One file's report. It is gathered on disk, so that an hour of frames costs no more memory than a second."""

import logging
import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import IO

from app.cli.as_json import dumps, event_json, frame_json
from app.cli.as_text import EVENT_HEADING, event_text, frame_text
from app.cli.terminal import preparing, printable
from app.display.figures import clock_text
from app.live.offline import Analysis, analyze_file
from app.note_names import Naming, naming, use_naming
from engine.ear.pairs import PairLog
from engine.live.pipeline import warm_up
from engine.values.frames import Update
from engine.values.settings import Settings
from hardware.errors import AliquotError


@dataclass(frozen=True, slots=True)
class Request:
    """What is wanted of every file."""

    settings: Settings
    channel: int | None
    json: bool
    frames: bool
    exports: dict[str, str]  # `Exports`' arguments
    names: Naming = field(default_factory=naming)  # a worker that is spawned inherits none


@dataclass(frozen=True, slots=True)
class Outcome:
    """The file that holds the report, or None if the input failed; and the warnings or the error."""

    report: Path | None
    messages: tuple[str, ...]


@cache
def prepare() -> None:
    with preparing():
        warm_up()


def write_report(path: str, request: Request, report: Path, on_progress: Callable[[float], None]) -> Outcome:
    """Analyse the audio file at `path` into the text file `report`. `on_progress` may raise to cancel."""
    use_naming(request.names)
    try:
        with ExitStack() as stack:
            analysis = stack.enter_context(analyze_file(path, request.settings, channel=request.channel))
            spool = _Spool(request, *(stack.enter_context(tempfile.TemporaryFile()) for _ in range(2)))
            prepare()
            exports = None
            if request.exports:
                from app.recording.exports import Exports

                exports = stack.enter_context(Exports(analysis.sample_rate, **request.exports))
            for update in analysis:
                spool.add(update)
                if exports:
                    exports.feed(update)
                on_progress(analysis.progress or 0.0)
            if exports:
                exports.finish(analysis.samples)
            with report.open("wb") as output:
                (spool.write_json if request.json else spool.write_text)(output, path, analysis)
        return Outcome(report, tuple(f"warning: {warning}" for warning in analysis.warnings))
    except AliquotError as error:
        return Outcome(None, (str(error),))
    except OSError as error:
        return Outcome(None, (f"{path}: its report cannot be kept in {report.parent.parent}: {error.strerror}",))
    except Exception as error:  # a fault of ours, which must not cost the other files their turn
        logging.getLogger(__name__).exception("the analysis failed")
        return Outcome(None, (f"{path}: the analysis failed: {error!r}",))


class _Spool:
    """Events arrive as they end and are reported as they began, so only where each lies on disk is remembered."""

    def __init__(self, request: Request, events: IO[bytes], frames: IO[bytes]) -> None:
        self._request = request
        self._events, self._frames = events, frames
        self._places: list[tuple[float, int, int]] = []  # start, offset, size
        self._pairs = PairLog(request.settings.clock_ratio)
        self._separator = b", " if request.json else b"\n"

    def add(self, update: Update) -> None:
        for frame in update.frames:
            heard = self._pairs.in_frame(frame)
            if self._request.frames:
                text = (frame_json(frame, heard) if self._request.json else frame_text(frame, heard)).encode()
                self._frames.write(self._separator + text if self._frames.tell() else text)
        for event in update.events:
            text = (event_json if self._request.json else event_text)(event, self._pairs.in_event(event)).encode()
            self._places.append((event.start, self._events.tell(), len(text)))
            self._events.write(text)

    def write_json(self, output: IO[bytes], path: str, analysis: Analysis) -> None:
        head = {
            "file": path,
            "sample_rate": analysis.sample_rate,
            "duration": analysis.seconds,
            "samples_read": int(analysis.pipeline.samples_read),
            "warnings": analysis.warnings,
        }
        output.write(dumps(head).removesuffix("}").encode() + b', "events": [')
        self._copy_events(output)
        if self._request.frames:
            output.write(b'], "frames": [')
            self._copy_frames(output)
        output.write(b"]}\n")

    def write_text(self, output: IO[bytes], path: str, analysis: Analysis) -> None:
        read = f"{analysis.pipeline.samples_read / analysis.samples:.1%} of its samples read"
        output.write(
            f"{printable(path)}: {clock_text(analysis.seconds, 2)} at {analysis.sample_rate} Hz, {read}\n".encode()
        )
        output.write(f"{EVENT_HEADING}\n".encode() if self._places else b"  no notes")
        self._copy_events(output)
        if self._frames.tell():
            output.write(b"\n\n")
            self._copy_frames(output)
        output.write(b"\n")

    def _copy_events(self, output: IO[bytes]) -> None:
        for index, (_, offset, size) in enumerate(sorted(self._places)):
            self._events.seek(offset)
            output.write((self._separator if index else b"") + self._events.read(size))

    def _copy_frames(self, output: IO[bytes]) -> None:
        self._frames.seek(0)
        shutil.copyfileobj(self._frames, output, 2**16)
