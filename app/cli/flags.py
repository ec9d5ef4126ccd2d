"""What the commands' parsers share."""

import argparse
from collections.abc import Callable
from typing import Any

from app.numbers import parse_count
from hardware.errors import AliquotError


def flag(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """Have argparse print an `AliquotError`'s own message after the flag's name."""

    def parse_flag(text: str) -> Any:
        try:
            return parse(text)
        except AliquotError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse_flag


def count_flag(lowest: int, highest: int) -> Callable[[str], int]:
    return flag(lambda text: parse_count(text, (lowest, highest)))
