"""Run the corpus's scoring suites, and check the floors that a change must keep. Exits with 1 if one is broken.

    python -m benchmarks.suites [SUITE...] [--shared DIR] [--every N]

`aliquot` must be on the path. The floors are for whole suites, so with `--every` a miss is only a hint.
"""

import argparse
import operator
import re
import subprocess
import sys
from pathlib import Path

FLOORS = {
    "yardstick": {
        "keys": "right>=0.98",
        "keys --budget 1200": "right>=0.96",
        "noisy": "right>=0.96",
        "instruments": "right>=0.95",
        "silence": "quiet>=0.9",
        "accuracy": "cents_p95<=0.02 b_percent_p95<=0.5 within_2_sigma>=0.85",
        "repeatability": "cents_median<=0.1 cents_p95<=0.5",
        "latency": "seconds_median<=0.2 seconds_p95<=0.4",
        "unisons": "count_right>=0.9 cents_median<=0.1",
        "chords": "note_f1>=0.97 exact_keys>=0.9 exact_pitch_classes>=0.95",
        "played": "note_f1>=0.9 exact_pitch_classes>=0.92",
        "performances": "onset_f1>=0.9",
    },
    "technician": {
        "held": "shown>=0.97 swing_median<=0.7 swing_p90<=2.5",
        "turning": "shown>=0.97 swing_median<=1 swing_p90<=3 within_2_sigma>=0.9 sigma_median<=0.5 lag_median<=0.25",
        "unison": "right>=0.8",
        "tuned": "octave_cents<=3.8 uneven_percent<=30",
        "in_chords": "cents_median<=0.4 cents_p95<=5.5",
        "checkup": "read>=0.9 cents_median<=0.8 cents_p95<=4.5",
    },
    "field": {
        "pulled_through": "right>=0.95",
        "wide_unison": "right>=0.9",
        "one_string": "right>=0.95",
        "music_in_the_room": "right>=0.95",
        "thin_microphone": "right>=0.95",
        "flat_piano": "right_0>=0.98 right_40>=0.98 right_70>=0.98 right_110>=0.98",
        "one_strike": "right>=0.995",
        "after_quiet": "right>=0.985",
        "spinet": "right>=0.98",
        "long_keyboard": "right>=0.98",
        "jazz_chords": "right>=0.9",
        "room_triads": "right>=0.9",
        "note_lengths": "f1>=0.52",
    },
}
KEEPS = {">=": operator.ge, "<=": operator.le}


def broken(printed: str, floors: str) -> list[str]:
    """Those of the floors that a suite's line breaks, or has no figure for."""
    figures = dict(re.findall(r"(\w+)=(\S+)", printed))
    return [
        name + sign + limit
        for name, sign, limit in re.findall(r"(\w+)([<>]=)(\S+)", floors)
        if not KEEPS[sign](float(figures.get(name, "nan")), float(limit))
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="a suite, or " + ", ".join(FLOORS))
    parser.add_argument("--shared", type=Path, default=Path(__file__).resolve().parents[2] / "shared")
    parser.add_argument("--every", default="1", help="take every Nth case")
    args = parser.parse_args()
    runs = [(script, suite.split(), floors) for script, suites in FLOORS.items() for suite, floors in suites.items()]
    if unknown := set(args.suites) - {*FLOORS, *(words[0] for _, words, _ in runs)}:
        parser.error(f"there is no suite {', '.join(sorted(unknown))}")
    if not (args.shared / "corpus").is_dir():
        parser.error(f"there is no corpus in {args.shared}")
    kept = True
    for script, words, floors in runs:
        if not args.suites or {script, words[0]} & set(args.suites):
            command = [sys.executable, args.shared / f"{script}.py", *words, "--every", args.every]
            printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False).stdout.strip()
            misses = broken(printed, floors)
            print(printed or words[0], *words[1:], *(f"BROKEN: {miss}" for miss in misses), flush=True)
            kept &= not misses
    return 0 if kept else 1


if __name__ == "__main__":
    sys.exit(main())
