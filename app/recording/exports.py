"""The files that one pass over a performance can leave: MIDI, CSV and the tone recording."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from app.recording.note_files import write_csv, write_midi
from app.recording.note_log import NoteLog
from app.recording.tone_file import ToneWriter
from app.storage import naming, replacing
from engine.values.frames import Update
from hardware.errors import AliquotError

Target = str | Path | None


class Exports:
    """Feed it the pipeline's updates, and then `finish`. Without that, no file is made or changed.

    A path that cannot be written is refused at once, before the analysis has cost any time.

        with Exports(48_000, midi="take.mid") as exports:
            for update in updates:
                exports.feed(update)
            exports.finish(samples_in_the_take)
    """

    def __init__(self, sample_rate: int, *, midi: Target = None, csv: Target = None, tones: Target = None) -> None:
        self._rate = sample_rate
        self._log = NoteLog()
        with ExitStack() as stack:
            self._midi, self._csv, self._tones = (
                None if path is None else stack.enter_context(_Draft(Path(path))) for path in (midi, csv, tones)
            )
            if self._tones:
                with naming(self._tones.target):
                    self._writer = ToneWriter(self._tones.held.enter_context(self._tones.path.open("wb")), sample_rate)
            self._drafts = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._drafts.close()

    def feed(self, update: Update) -> None:
        if self._midi or self._csv:
            self._log.feed(update)
        if self._tones:
            with naming(self._tones.target):
                for frame in update.frames:
                    self._writer.feed(frame)

    def finish(self, length: int) -> None:
        """Put the files in place. The input had `length` samples."""
        if self._midi:
            with self._midi.held:
                write_midi(self._midi.path, self._log.notes(), length / self._rate)
        if self._csv:
            with self._csv.held:
                write_csv(self._csv.path, self._log.notes())
        if self._tones:
            with self._tones.held:
                self._writer.finish(length)


class _Abandoned(Exception):
    """Tells `replacing` that its draft is not wanted."""


class _Draft:
    """A file in the making. Leaving `with draft.held` puts it in place; leaving `with draft` first discards it."""

    def __init__(self, target: Path) -> None:
        self.target = target
        self.held = ExitStack()
        self.path = self.held.enter_context(replacing(target))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        with suppress(_Abandoned, AliquotError), self.held:  # on a full disk, even closing the draft fails
            raise _Abandoned
