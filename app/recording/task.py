"""Long work on a thread of its own, which the window can watch and cancel."""

import logging
import threading
from collections.abc import Callable

from hardware.errors import AliquotError


class Cancelled(Exception):
    """Raised within a task's work, by `report`, once the task has been cancelled."""


class Task:
    """Runs `work(report)`, which calls `report` often with the share that is done, or None if that is not known."""

    def __init__(self, label: str, work: Callable[[Callable[[float | None], None]], None]) -> None:
        self.label = label
        self.progress: float | None = None
        self.problem: str | None = None
        self.cancelled = False  # it was stopped before its end
        self._stop = threading.Event()
        # A daemon, for nothing can interrupt the compiling of kernels, and closing must not wait for that.
        self._thread = threading.Thread(target=self._run, args=(work,), name=label, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def cancel(self) -> None:
        self._stop.set()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _report(self, progress: float | None) -> None:
        if self._stop.is_set():
            raise Cancelled
        self.progress = progress

    def _run(self, work: Callable[[Callable[[float | None], None]], None]) -> None:
        try:
            work(self._report)
        except Cancelled:
            self.cancelled = True
        except AliquotError as error:
            self.problem = str(error)
        except Exception as error:  # a fault of ours: the window must say so, not wait for ever
            logging.getLogger(__name__).exception("%s failed", self.label)
            self.problem = f"{self.label} failed: {error!r}"
