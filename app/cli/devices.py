"""`aliquot devices`: the inputs that can be listened to."""

import argparse
import json
from dataclasses import asdict

from app.cli.terminal import complain, emit, printable

SUMMARY = "list the inputs"
EXAMPLES = "aliquot devices\naliquot devices --json"


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


def run(args: argparse.Namespace) -> int:
    from hardware.microphone import list_devices

    devices = list_devices()
    if not devices:
        complain("no microphone was found; `aliquot --demo` needs none")
    width = max((len(device.name) for device in devices), default=0)
    for device in devices:
        channels = f"{device.channels:>2} channel{'s' if device.channels > 1 else ' '}"
        line = f"{printable(device.name):{width}}  {channels}  {device.sample_rate:>6} Hz"
        emit((json.dumps(asdict(device)) if args.json else line + "  (default)" * device.default) + "\n")
    return 0
