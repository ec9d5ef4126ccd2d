"""A simulated technician takes a neglected piano of real notes from Measure to the PDF, through the window.

    python -m benchmarks.whole_job ../shared/corpus/notes/iowa_steinway_b
    ../shared/virtual-mic SILENCE.wav python -m benchmarks.whole_job FOLDER --microphone

The piano is 70 cents flat, falling to 110 at C7, and three of its unisons are 12 cents wide. With `--microphone` it
is played in real time into the virtual microphone. The exit status is 1 if a key is misfiled, if one is shown as the
key above, if a wild unison is missed, or if the PDF differs from the screen.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
import unicodedata
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from app.display.figures import signed
from app.job.tuning import FINE_ORDER
from app.live.session import Session
from app.note_names import note_text
from app.piano.record import key_rows
from app.preferences import PreferenceFile
from app.window.context import Context
from app.window.report.pdf import write_report
from app.window.shell.window import MainWindow
from app.window.theme import Theme
from tests.app.window.piano.recorded_piano import RecordedPiano
from tests.app.window.piano.technician import Technician

WILD = (55, 64, 76)
MISFILED_CENTS = 50.0  # from where the key was put; the recordings themselves lie up to 30 from the targets
BLOCK_SECONDS = 0.05
DELAY_SECONDS = 0.35  # from a strike to the window, through the sound server


class LiveTechnician(Technician):
    """Plays into the default sound server, and has the window listen to the default microphone."""

    def __init__(self, window: MainWindow, piano: RecordedPiano) -> None:
        super().__init__(window, piano)
        window.context.session.use_microphone(None, None)
        threading.Thread(target=self._play, daemon=True).start()
        while window.context.frame is None:
            self.wait(1.0)

    def wait(self, seconds: float) -> None:
        end = time.monotonic() + seconds + DELAY_SECONDS * (seconds > 0.2)
        while time.monotonic() < end:
            QApplication.processEvents()
            time.sleep(0.02)

    def _play(self) -> None:
        call = f"pacat --raw --format=float32le --rate={self.piano.sample_rate} --channels=1 --latency-msec=150"
        with subprocess.Popen(call.split(), stdin=subprocess.PIPE, bufsize=0) as player:
            assert player.stdin is not None
            start = time.monotonic()
            while True:
                player.stdin.write(self.piano.render(BLOCK_SECONDS).tobytes())
                time.sleep(max(0.0, start + self.piano.time - time.monotonic()))


def run(technician: Technician, flat: dict[int, float], keys: list[int], report: Path) -> bool:
    page = technician.page
    technician.click(page.welcome.start)
    technician.measure()
    technician.click(page.measure.onward)
    for key in keys:
        technician.set_pin(key, within=0.4 if key < 84 else 1.0, tries=4)
    technician.click(page.tune.onward)
    piano = page.desk.job.piano
    write_report(piano, report)
    printed = subprocess.run(["pdftotext", "-layout", report, "-"], capture_output=True, check=True).stdout.decode()
    printed = " ".join(unicodedata.normalize("NFKC", printed).split())
    lines = [
        f"{note_text(row.midi)} {row.target_frequency:.2f} {signed(row.before_cents)} {signed(row.after_cents)}"
        for row in key_rows(piano)
    ]
    agrees = all(line in printed for line in (*lines, page.report.verdict.text()))
    found = piano.cents_off(piano.visit.before)
    misfiled = [key for key in {*keys, *found} if abs(found.get(key, np.inf) - flat[key]) > MISFILED_CENTS]
    too_high = [key for key, named, _ in technician.misnamed if named > key]
    unasked = [key for key, _, asked in technician.misnamed if not asked]
    caught = [piano.visit.unisons_before.get(key) for key in WILD if key in technician.caught]
    print(
        f"keys played {len(keys)}, misfiled or missing {misfiled}, done {len(page.desk.progress(page.desk.job).done)}"
    )
    print(f"shown as a neighbour {len(technician.misnamed)}: as the key above {too_high}, with no question {unasked}")
    print(f"wild unisons caught {len(caught)} of {len(WILD)}, as found {caught}; the PDF agrees: {agrees}")
    print(page.report.verdict.text())
    return agrees and not misfiled and not too_high and len(caught) == len(WILD)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="recordings of one piano's keys, named like 060_mf.flac")
    parser.add_argument("--microphone", action="store_true")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="tune every Nth key, and the wild ones")
    parser.add_argument("--pdf", type=Path, help="keep the report")
    args = parser.parse_args()
    piano = RecordedPiano(args.folder)
    flat = {key: -float(np.interp(key, (72, 96), (70, 110))) for key in FINE_ORDER}
    for key, cents in flat.items():
        piano.set_strings(key, [cents - 6, cents + 6] if key in WILD else [cents])
    keys = [key for key in FINE_ORDER if key in piano.paths and (key % args.every == 0 or key in WILD)]
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as home, Session() as session:
        os.environ["ALIQUOT_HOME"] = home
        window = MainWindow(Context(session, PreferenceFile(), Theme()))
        technician = (LiveTechnician if args.microphone else Technician)(window, piano)
        passed = run(technician, flat, keys, args.pdf or Path(home) / "report.pdf")
        window.close()
    application.quit()
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
