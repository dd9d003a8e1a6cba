"""Users' words on their way from and to a terminal."""

import argparse
import re
from collections.abc import Callable
from typing import Any

from reglogit import parsing

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Spell out control characters, so that a column's name cannot command the terminal."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def checked(convert: parsing.Converter) -> Callable[[str], Any]:
    """Make one of our converters into a `type` for argparse."""

    def check(text: str) -> Any:
        try:
            return convert(text)
        except ValueError as need:
            raise argparse.ArgumentTypeError(f"must be {need}, not {text!r}") from None

    return check
