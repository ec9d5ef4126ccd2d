"""The live tuner without its window: an input, the pipeline, the recorder and the speaker."""

import os
import threading
from pathlib import Path
from typing import Self

from app.live.analyst import Analyst
from app.live.listener import Listener
from app.live.status import Board, Kind, News, Phase, Status, Take
from app.live.takes import Takes
from engine.values.settings import Settings
from hardware.errors import AliquotError
from hardware.microphone import list_devices
from hardware.source import Source
from hardware.speaker import Speaker
from hardware.synthetic import DemoPiano

COMPILING_CLOSE_SECONDS = 2.0  # compiling cannot be interrupted, and nothing is lost by leaving it


class Session:
    """Choose an input with a `use_…` method, `poll` on a timer, and `close` at the end.

    The work is done on the session's own threads. No method but `close` waits for a device or for the analysis, and
    what goes wrong there shows in the status.
    """

    def __init__(self, settings: Settings | None = None, *, speaker: Speaker | None = None) -> None:
        self.speaker = speaker or Speaker()
        self.headphones = False  # the microphone cannot hear the speaker, so keep listening while it plays
        self._board = Board()
        self._takes = Takes(self._board)
        self._analyst = Analyst(self._board, settings or Settings())
        self._listener = Listener(self._board, self._analyst, self._takes, self._hears_itself)
        self._lister: threading.Thread | None = None
        self._analyst.start()
        self._listener.start()

    def use_microphone(self, device: str | None = None, channel: int | None = None, *, persist: bool = True) -> None:
        """Listen to a device by name, or to the default one; without `channel` (from 1), to its loudest.

        With `persist`, the default input or else the demo stands in for a device that will not open, and one that is
        lost is waited for. Without it, either ends in `Phase.FAILED`.
        """
        self._listener.request(lambda: self._listener.hear_microphone(device, channel, persist=persist))

    def use_file(self, path: str | os.PathLike[str], channel: int | None = None, *, paced: bool = True) -> None:
        """Listen to a file once through: in real time or, without `paced`, as fast as it is analysed."""
        self._listener.request(lambda: self._listener.hear_file(path, channel, paced=paced))

    def use_demo(self) -> None:
        self._listener.request(lambda: self._listener.hear_source(DemoPiano(), Kind.DEMO, live=True))

    def use_source(self, source: Source, *, live: bool = False) -> None:
        """Listen to any source, and close it afterwards.

        A `live` one keeps its own time, and frames are skipped to keep up with it. Any other is read only once its
        last block has been analysed, so no frame is lost.
        """
        self._listener.request(lambda: self._listener.hear_source(source, Kind.OTHER, live=live))

    def poll(self) -> News:
        """The frames and events since the last call, and the status now."""
        return self._board.collect()

    @property
    def status(self) -> Status:
        return self._board.status

    @property
    def settings(self) -> Settings:
        """Assign to change them, the budget included, which restarts the frames' clock."""
        return self._analyst.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._analyst.settings = settings

    def refresh_devices(self) -> None:
        """Look for inputs again, without disturbing the one in use. `status.devices` follows in a moment."""
        if self._lister is None or not self._lister.is_alive():
            self._lister = threading.Thread(target=self._list_devices, name="devices", daemon=True)
            self._lister.start()

    def start_recording(self, path: str | Path, *, overwrite: bool = False, seconds: float | None = None) -> None:
        """Record the input to a WAV file until `stop_recording`, or for `seconds`. The take outlasts a lost device."""
        if self.status.phase is not Phase.LISTENING:
            raise AliquotError("there is no input to record")
        self._takes.start(path, self.status.sample_rate, overwrite=overwrite, seconds=seconds)

    def record_next_input(
        self, path: str | Path, *, overwrite: bool = False, seconds: float | None = None, stereo: bool = False
    ) -> None:
        """Before a `use_…` call: record that input from its first sample. A failure shows in `status.take_problem`."""
        self._takes.plan(path, overwrite=overwrite, seconds=seconds, stereo=stereo)

    def stop_recording(self) -> Take | None:
        """Finish the take and return it, if there is one."""
        return self._takes.stop()

    def close(self) -> None:
        """Finish any take and end the threads. The notes that were still sounding come with one last `poll`."""
        self._listener.request(None)
        self._listener.join()
        self._analyst.close()
        self._analyst.join(None if self.status.ready else COMPILING_CLOSE_SECONDS)
        self.speaker.close()
        if self._lister:
            self._lister.join(COMPILING_CLOSE_SECONDS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _hears_itself(self) -> bool:
        return self.speaker.audible and not self.headphones

    def _list_devices(self) -> None:
        try:
            self._board.set(devices=list_devices())
        except AliquotError:
            self._board.set(devices=())
