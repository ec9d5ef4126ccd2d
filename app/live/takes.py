"""The take that a session is recording."""

import os
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from app.live.status import Board, Take
from app.storage import unused_path
from hardware.errors import AliquotError
from hardware.recorder import WavRecorder
from hardware.source import Block


class Takes:
    """The caller starts and stops a take, and the input's thread writes it."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._lock = threading.RLock()
        self._recorder: WavRecorder | None = None
        self._limit: float | None = None  # seconds
        self._given = 0  # samples
        self._planned: Callable[[int], None] | None = None

    def start(
        self, path: str | os.PathLike[str], rate: int, *, overwrite: bool, seconds: float | None, stereo: bool = True
    ) -> None:
        """With `stereo`, an input of two channels or more gives a take of two."""
        with self._lock:
            if self._recorder:
                raise AliquotError(f"{self._recorder.path} is still being recorded")
            channels = 2 if stereo and self._board.status.channels > 1 else 1
            self._recorder = WavRecorder(path, rate, channels=channels, overwrite=overwrite)
            self._given, self._limit = 0, seconds
            self._board.set(take=Take(self._recorder.path, 0.0), take_problem=None)

    def plan(self, path: str | os.PathLike[str], *, overwrite: bool, seconds: float | None, stereo: bool) -> None:
        """Start with the next block that comes, at its rate."""
        self._planned = partial(self.start, path, overwrite=overwrite, seconds=seconds, stereo=stereo)

    def write(self, block: Block, sample_rate: int) -> None:
        """Record a block. If the rate has changed, the take goes on in a new file."""
        with self._lock:
            planned, self._planned = self._planned, None
            try:
                if planned:
                    planned(sample_rate)
                if self._recorder is None:
                    return
                if sample_rate != self._recorder.sample_rate:
                    old, left = self._recorder, self._limit and self._limit - self._recorder.seconds
                    self.stop()
                    path = unused_path(old.path)
                    self.start(path, sample_rate, overwrite=False, seconds=left, stereo=old.channels > 1)
                self._append(self._recorder, block)
            except AliquotError as error:
                self.stop(str(error))

    def stop(self, problem: str | None = None) -> Take | None:
        with self._lock:
            recorder, self._recorder = self._recorder, None
            take = None
            if recorder:
                try:
                    recorder.close()
                except AliquotError as error:
                    problem = str(error)
                take = Take(recorder.path, recorder.seconds)
            if take or problem:
                self._board.set(take=None, last_take=take or self._board.status.last_take, take_problem=problem)
            return take

    def _append(self, recorder: WavRecorder, block: Block) -> None:
        samples = block.samples
        if recorder.channels == 2:  # the device may have been changed for one with a single channel
            samples = np.column_stack([samples, samples]) if block.pair is None else block.pair
        room = len(samples) + 1 if self._limit is None else round(self._limit * recorder.sample_rate) - self._given
        recorder.write(samples[:room])
        self._given += len(samples)
        if room <= len(samples):
            self.stop()
        else:
            self._board.set(take=Take(recorder.path, recorder.seconds))
