"""The flags that choose what to listen to, and for how long."""

import argparse

from app.cli.flags import flag
from app.numbers import parse_count, parse_number

SECONDS_LIMITS = (0.01, 7 * 24 * 3600.0)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add --device, --input, --demo and --channel."""
    group = parser.add_argument_group("input")
    choice = group.add_mutually_exclusive_group()
    choice.add_argument("--device", metavar="NAME", help="a microphone's name or part of it, from `aliquot devices`")
    choice.add_argument("--input", metavar="FILE", help="listen to an audio file, in real time")
    choice.add_argument("--demo", action="store_true", help="listen to a simulated piano")
    add_channel_option(group)


def add_channel_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--channel", type=flag(_channel), metavar="N", help="the channel to use, from 1 (default: the loudest)"
    )


def add_seconds_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds",
        type=flag(lambda text: parse_number(text, SECONDS_LIMITS, "s")),
        metavar="S",
        help="stop after this much sound (default: at Ctrl-C)",
    )


def _channel(text: str) -> int:
    from hardware.channels import MAX_CHANNELS

    return parse_count(text, (1, MAX_CHANNELS))
