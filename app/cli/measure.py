"""`aliquot measure`: a piano file from recordings of its keys, or of music."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from app.cli.flags import flag
from app.cli.input_options import add_channel_option
from app.cli.terminal import complain, emit, key_name, printable, tell
from app.cli.tuning_options import add_listening_options, add_pitch_options, listening_from, retuned
from app.numbers import parse_number
from hardware.errors import AliquotError

if TYPE_CHECKING:
    from app.piano.model import Piano
    from engine.music.keys import Filing

FLAT_LIMITS = (-200.0, 300.0)  # cents
DETAILS = ("make", "serial", "owner")
SUMMARY = "build a piano file from recordings of its keys, or of music"
EXAMPLES = """\
aliquot measure keys/*.flac --output hall.piano
aliquot measure found.wav --output hall.piano --a4 442 --owner "Town hall"
aliquot measure tuned.wav --output hall.piano --after
aliquot measure nocturne.m4a --output studio.piano
aliquot measure hall.ept --output hall.piano"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="recordings of keys, best in the order played, or of music for a check-up; or an Entropy .ept file",
    )
    parser.add_argument("--output", "-o", required=True, type=Path, metavar="PIANO", help="the file to start or add to")
    parser.add_argument("--after", action="store_true", help="the piano has been tuned: enter the pitches as left")
    parser.add_argument("--new-visit", action="store_true", help="begin a visit, though there has been one today")
    parser.add_argument("--music", action="store_true", help="take every recording for music, however short")
    parser.add_argument(
        "--flat",
        type=flag(lambda text: parse_number(text, FLAT_LIMITS, "cents")),
        metavar="CENTS",
        help="roughly how flat the piano is, where the recordings leave it open which keys were played",
    )
    add_channel_option(parser)
    group = parser.add_argument_group("the piano's details")
    for name in DETAILS:
        group.add_argument(f"--{name}", metavar="TEXT")
    add_pitch_options(parser, style=True)
    add_listening_options(parser)


def run(args: argparse.Namespace) -> int:
    from app.cli.key_takes import hear_takes
    from app.piano.checkup import enter_checkup, is_music, joined, measure_music
    from app.piano.entropy import is_entropy_file, read_entropy
    from app.piano.file import PianoFile
    from app.piano.model import Piano
    from app.piano.survey import enter_import, enter_survey, holding_targets, measure_keys, visiting
    from app.storage import is_taken

    if is_entropy_file(args.output):
        args.refuse("argument --output: Entropy files can be read but not written; name a .piano file")
    file = PianoFile.open(args.output) if is_taken(args.output) else None
    piano = file.piano if file else Piano()
    paths = list(dict.fromkeys(args.files))
    imports = [path for path in paths if is_entropy_file(path)]
    used = 0
    for path in imports:
        try:
            imported = read_entropy(path)
        except AliquotError as error:
            complain(str(error))
        else:
            piano = enter_import(piano, imported) if file or used else imported
            used += 1
    recordings = [path for path in paths if path not in imports]
    takes = hear_takes(recordings, listening_from(args), args.channel)
    used += len(takes)
    if not used:
        raise AliquotError(f"no key was measured, so {args.output} was not written")
    music = [take for take in takes.values() if args.music or is_music(take)]
    strikes = [strike for take in takes.values() if take not in music for strike in take]
    if takes:  # each check-up is a visit of its own, so that it can be compared with the last
        another = bool(music and not args.after and piano.visit and piano.visit.begun)
        piano = visiting(piano, after=args.after, new=args.new_visit or another)
    details = {name: getattr(args, name) for name in DETAILS if getattr(args, name) is not None}
    piano = replace(retuned(piano, args), **details)
    piano = holding_targets(piano) if takes and args.after else piano
    if strikes:
        heard, filing = measure_keys(piano, strikes, flat=args.flat, after=args.after)
        _tell_filing(filing)
        found = set(piano.visits[-1].before) - set(piano.visits[-1].uncertainty)
        if not args.after and {key.midi for key in heard if not key.flaw} & found:
            complain("keys that were heard earlier today keep their pitch as found; see --after and --new-visit")
        piano = enter_survey(piano, heard, after=args.after)
    if music:
        notes = joined([note for strike in take for note in strike] for take in music)
        heard, filing = measure_music(piano, notes, flat=args.flat, after=args.after)
        if not heard and used == len(music):
            raise AliquotError(f"no key was heard clearly in the music, so {args.output} was not written")
        _tell_filing(filing)
        piano = enter_checkup(piano, heard, after=args.after)
    piano = file.save(piano) if file else PianoFile.create(args.output, piano).piano
    emit(_outcome(piano, args.output, args.after))
    return int(used < len(paths))


def _tell_filing(filing: Filing) -> None:
    """Say which keys the strikes were taken for, and what settles it if that is in doubt."""
    from app.display.piano.checkup import pitch_text
    from engine.tuning.keyboard import KEYS

    def names(keys: Iterable[int], between: str = ", ") -> str:
        return between.join(map(key_name, sorted(set(keys))))

    span = names((min(filing.keys), max(filing.keys)), " to ")
    tell(f"Heard {span}, on a piano about {pitch_text(filing.offset)}. If that is a semitone out, give --flat.")
    if (other := filing.other_offset) is not None:
        complain(
            f"warning: the piano could also be {pitch_text(other)}, with every key named a semitone wrong. If it is,"
            f" measure again into a new file with --flat {-other:z.0f}; if not, --flat {-filing.offset:z.0f} says so"
        )
    elif filing.doubt:
        unsure = names(filing.keys[index] for index in filing.unsure)
        complain(f"warning: {unsure} could be a neighbouring key; record it in a scale with the keys on either side")
    if beyond := names(key for key in filing.keys if key not in KEYS):
        complain(f"warning: a piano file holds A0 to C8, so {beyond} is left out")


def _outcome(piano: Piano, path: Path, after: bool) -> str:
    from app.display.piano import checkup as words
    from app.display.piano.summary import condition, figures
    from app.note_names import plain
    from app.piano.checkup import checkup_of
    from engine.tuning.measuring import gaps

    lines = [f"{printable(str(path))}: {len(piano.measured)} of 88 keys measured"]
    if not after and (checkup := checkup_of(piano)):
        table = [words.COLUMNS, *(words.key_cells(piano, checkup, key) for key in checkup.cents)]
        text = [
            *("  {:<6}{:>12}{:>14}{:>12}".format(*cells) for cells in table),
            *(f"{label:<20} {value}" for label, value in words.figures(piano, checkup)),
            f"{words.HEADLINES[checkup.findings.advice]}. {words.advice_text(checkup)}",
        ]
        return "\n".join([*lines, *map(plain, text)]) + "\n"
    if piano.visit and (state := condition(piano, piano.visit.after if after else piano.visit.before)):
        lines += ["As left:" if after else "As found:", *(f"  {name:<14} {value}" for name, value in figures(state))]
    if piano.flaws:
        lines += ["Measure again:", *(f"  {key_name(midi):<4} {printable(why)}" for midi, why in piano.flaws.items())]
    if wanted := gaps(piano.measured):
        lines.append(f"For a surer curve, also measure {', '.join(map(key_name, wanted))}.")
    if not after and piano.pitch_raise.needed:
        lines.append("It is too far off to hold a fine tuning in one pass: see `aliquot curve --pitch-raise`.")
    return "\n".join(lines) + "\n"
