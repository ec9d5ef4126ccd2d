"""The time from starting an installed or bundled `aliquot listen --json` to its first frame that holds a note.

    python -m benchmarks.first_reading dist/linux/Aliquot/aliquot listen --json --demo

It starts with an empty cache of kernels, and names any that had to be compiled. Processor time is read from Linux's
/proc, for every process that the command has started.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path


def processor_seconds(mark: str) -> float:
    """Of the processes whose environment holds `mark`, and of those that they have waited for."""
    ticks = 0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if mark.encode() in (process / "environ").read_bytes():
                ticks += sum(map(int, (process / "stat").read_text().rpartition(")")[2].split()[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def main(command: list[str]) -> None:
    with tempfile.TemporaryDirectory() as cache:
        began, environment = time.perf_counter(), os.environ | {"ALIQUOT_KERNELS": cache}
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
            notes = next(filter(None, (json.loads(line)["notes"] for line in process.stdout)), None)
            seconds, used = time.perf_counter() - began, processor_seconds(cache)
        if not notes:  # otherwise the closed pipe has ended it
            sys.exit("it heard no note")
        print(f"key {notes[0]['midi']} after {seconds:.1f} s, and {used:.1f} s of processor time")
        print("compiled:", ", ".join(sorted({name.partition("-")[0] for name in os.listdir(cache)})) or "nothing")


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
