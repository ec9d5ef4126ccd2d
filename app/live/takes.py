"""The take that a session is recording."""

import os
import threading
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from app.live.status import Board, Take
from app.storage import unused_path
from hardware.errors import AliquotError
from hardware.recorder import WavRecorder


class Takes:
    """The caller starts and stops a take, and the input's thread writes it."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._lock = threading.RLock()
        self._recorder: WavRecorder | None = None
        self._start: float | None = None
        self._limit: float | None = None  # seconds
        self._given = 0  # samples
        self._planned: Callable[[int], None] | None = None

    def start(self, path: str | os.PathLike[str], sample_rate: int, *, overwrite: bool, seconds: float | None) -> None:
        with self._lock:
            if self._recorder:
                raise AliquotError(f"{self._recorder.path} is still being recorded")
            self._recorder = WavRecorder(path, sample_rate, overwrite=overwrite)
            self._start, self._limit = None, seconds
            self._board.set(take=self._take(self._recorder), take_problem=None)

    def plan(self, path: str | os.PathLike[str], *, overwrite: bool, seconds: float | None) -> None:
        """Start with the next block that comes, at its rate."""
        self._planned = partial(self.start, path, overwrite=overwrite, seconds=seconds)

    def write(self, samples: NDArray[np.float32], sample_rate: int, time: float) -> None:
        """Record a block that begins at `time`. If the rate has changed, the take goes on in a new file."""
        with self._lock:
            planned, self._planned = self._planned, None
            try:
                if planned:
                    planned(sample_rate)
                if self._recorder is None:
                    return
                if sample_rate != self._recorder.sample_rate:
                    path, left = self._recorder.path, self._limit and self._limit - self._recorder.seconds
                    self.stop()
                    self.start(unused_path(path), sample_rate, overwrite=False, seconds=left)
                self._append(self._recorder, samples, time)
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
                take = self._take(recorder)
            if take or problem:
                self._board.set(take=None, last_take=take or self._board.status.last_take, take_problem=problem)
            return take

    def _append(self, recorder: WavRecorder, samples: NDArray[np.float32], time: float) -> None:
        if self._start is None:
            self._start, self._given = time, 0
        room = len(samples) + 1 if self._limit is None else round(self._limit * recorder.sample_rate) - self._given
        recorder.write(samples[:room])
        self._given += len(samples)
        if room <= len(samples):
            self.stop()
        else:
            self._board.set(take=self._take(recorder))

    def _take(self, recorder: WavRecorder) -> Take:
        return Take(recorder.path, self._board.status.seconds if self._start is None else self._start, recorder.seconds)
