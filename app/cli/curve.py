"""`aliquot curve`: a piano's tuning targets."""

from __future__ import annotations

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.cli.terminal import complain, emit, key_name, printable
from app.cli.tuning_options import add_pitch_options, retuned
from hardware.errors import AliquotError

if TYPE_CHECKING:
    from app.piano.beats import Beats
    from app.piano.model import Piano

CURVES = ("fitted", "smooth", "aural")
SUMMARY = "print a piano's tuning targets"
EXAMPLES = """\
aliquot curve hall.piano
aliquot curve hall.piano --style concert --a4 442 --json
aliquot curve hall.piano --pitch-raise
aliquot curve hall.piano --beats --curve smooth
aliquot curve hall.piano --csv hall.csv"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("piano", type=Path, metavar="PIANO", help="a piano file, or an Entropy .ept file")
    parser.add_argument("--json", action="store_true", help="print one line of JSON")
    parser.add_argument("--csv", type=Path, metavar="OUT", help="also write the keys, with before and after, as CSV")
    parser.add_argument("--overwrite", action="store_true", help="replace the CSV file if it exists")
    parser.add_argument("--pitch-raise", action="store_true", help="add the overpull that the pitch as found calls for")
    parser.add_argument("--beats", action="store_true", help="print each interval's beats, in place of the targets")
    parser.add_argument("--curve", type=str.lower, choices=CURVES, help="the kind of curve, if not the piano's own")
    add_pitch_options(parser, style=True)


def run(args: argparse.Namespace) -> int:
    from app.piano.file import read_piano
    from app.piano.table import write_csv
    from app.storage import check_output

    stored = read_piano(args.piano)
    piano = asked = _as_asked(stored, args)
    if piano.visit:  # these are the piano's targets, even where its finished visit had others
        piano = piano.with_visit(replace(piano.visit, plan=None))
    if not (piano.measured or piano.locked_stretch or piano.aural_stretch):
        complain("no key is measured, so this is the curve of a middling piano")
    if args.pitch_raise:
        if not (piano.visit and piano.visit.before):
            raise AliquotError(f"{args.piano}: has no pitch as found on its latest visit; measure some keys first")
        for warning in piano.pitch_raise.warnings:
            complain(warning)
    if args.csv:
        check_output(args.csv, overwrite=args.overwrite, source=args.piano)
        write_csv(stored if asked == stored else piano, args.csv)
    keys = _keys(piano, args.pitch_raise)
    text = json.dumps(_document(piano, keys)) if args.json else _beats(piano) if args.beats else _table(piano, keys)
    emit(text + "\n")
    return 0


def _as_asked(piano: Piano, args: argparse.Namespace) -> Piano:
    from app.piano.model import Curve

    piano = retuned(piano, args)
    if not (args.style or args.curve):
        return piano
    if piano.locked_stretch:
        complain("the piano's curve is locked; this is what it would be if it were unlocked")
    own = Curve.FITTED if piano.curve is Curve.AURAL else piano.curve  # a style cannot change a tuning by ear
    return replace(piano, curve=Curve(args.curve or own), locked_stretch=None).with_keys_released()


def _keys(piano: Piano, pitch_raise: bool) -> list[dict[str, Any]]:
    from app.piano.record import key_rows, present_unison

    present = piano.cents_off(piano.present_pitch)
    keys: list[dict[str, Any]] = [
        {
            "midi": row.midi,
            "name": row.name,
            "inharmonicity": row.inharmonicity,
            "target_frequency": row.target_frequency,
            "target_cents": row.target_cents,
            "measured": row.midi in piano.measured,
            "measured_inharmonicity": row.measured_inharmonicity,
            "present_cents": present.get(row.midi),
            "flaw": row.flaw,
            "nudge_cents": piano.nudges.get(row.midi, 0.0),
            "unison_cents": present_unison(piano.visit, row.midi) if piano.visit else None,
        }
        for row in key_rows(piano)
    ]
    if pitch_raise:
        for key, cents in zip(keys, piano.pitch_raise.overpull, strict=True):
            key |= {"overpull_cents": cents, "overpull_frequency": key["target_frequency"] * 2 ** (cents / 1200)}
    return keys


def _document(piano: Piano, keys: list[dict[str, Any]]) -> dict[str, Any]:
    from app.piano.beats import beats_of
    from engine.tuning.intervals import INTERVALS

    def beats(rates: Beats) -> list[dict[str, Any]]:
        return [
            {"midi": midi, "target": rate, "before": rates.found.get(midi), "after": rates.left.get(midi)}
            for midi, rate in rates.predicted.items()
        ]

    return {
        "a4": piano.a4,
        "temperament": piano.temperament.name,
        "curve": piano.curve.value,
        "style": piano.style.name,
        "locked": piano.locked_stretch is not None,
        "bass_break": piano.fit.bass_break,
        "keys": keys,
        "beats": {name: beats(beats_of(piano, interval)) for name, interval in INTERVALS.items()},
    }


def _beats(piano: Piano) -> str:
    from app.display.piano.summary import describe_tuning
    from app.piano.beats import beats_of
    from engine.tuning.intervals import INTERVALS
    from engine.tuning.keyboard import KEYS

    columns = {
        f"{each.lower_partial}:{each.upper_partial}": beats_of(piano, each).predicted for each in INTERVALS.values()
    }
    lines = [
        describe_tuning(piano),
        "Beats a second at the targets, above each key: + is wide. The columns are the partials that meet.",
        "",
        "Key  " + "".join(f"{name:>7}" for name in columns),
    ]
    for midi in (midi for midi in KEYS if any(midi in rates for rates in columns.values())):
        cells = (f"{rates[midi]:+z7.2f}" if midi in rates else " " * 7 for rates in columns.values())
        lines.append(f"{key_name(midi):<5}{''.join(cells)}".rstrip())
    return "\n".join(map(printable, lines))


def _table(piano: Piano, keys: list[dict[str, Any]]) -> str:
    from app.display.piano.summary import describe_tuning

    tenor = f"; the tenor begins at {key_name(piano.fit.bass_break)}" if piano.fit.bass_break else ""
    lines = [
        describe_tuning(piano),
        f"{len(piano.measured)} of {len(keys)} keys measured{tenor}",
        "Cents are from equal temperament, and Now is cents from the target. A B in brackets is fitted.",
        "",
        "Key       B       Target Hz   Cents     Now"
        + ("  Overpull  Pull to Hz" if "overpull_cents" in keys[0] else ""),
    ]
    for key in keys:
        own = key["inharmonicity"] == key["measured_inharmonicity"]
        stiffness = (" {:.6f} " if own else "({:.6f})").format(key["inharmonicity"])
        now = "" if key["present_cents"] is None else f"{key['present_cents']:+z.1f}"
        name = key_name(key["midi"])
        line = f"{name:<5} {stiffness} {key['target_frequency']:10.3f} {key['target_cents']:+z7.2f} {now:>7}"
        if "overpull_cents" in key:
            line += f" {key['overpull_cents']:+z9.1f} {key['overpull_frequency']:11.3f}"
        lines.append(f"{line}  measure again: {key['flaw']}" if key["flaw"] else line.rstrip())
    return "\n".join(map(printable, lines))
