"""What a setting says of itself: the values that it takes, its words, and when it applies."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from reglogit import parsing


@dataclass(frozen=True)
class Value:
    convert: parsing.Converter
    metavar: str = "NUMBER"  # what stands for it in the command line's help


@dataclass(frozen=True)
class OneOf:
    choices: Mapping[str, Any]  # each word with its label, or with something that has a `label`
    aliases: tuple[str, ...] = ()  # accepted too, but not offered in the app

    def convert(self, value: Any) -> str:
        return parsing.one_of(*self.choices, *self.aliases)(value)

    @property
    def metavar(self) -> str:
        return "|".join((*self.choices, *self.aliases))

    def label(self, word: str) -> str:
        choice = self.choices[word]
        return choice if isinstance(choice, str) else choice.label


@dataclass(frozen=True)
class Rule:
    """Unless `holds(settings)`, a setting plays no part, for this reason. Texts may use `{s.prior}` etc."""

    holds: Callable[[Any], bool]
    reason: str
    refusal: str | None = None  # makes any value but the default an error then, with this message


@dataclass(frozen=True)
class Declaration:
    default: Any
    takes: Value | OneOf
    label: str
    help: str
    applies: tuple[Rule, ...]


def setting(default: Any, takes: Value | OneOf, label: str, help: str, *applies: Rule) -> Any:
    declared = Declaration(default, takes, label, help, applies)
    return dataclasses.field(default=default, metadata={"declared": declared})


def number(low: float, high: float) -> Value:
    return Value(parsing.number(low, high))


def whole(low: int, high: int) -> Value:
    return Value(parsing.whole(low, high), "N")


def number_by_column(low: float, high: float) -> Value:
    return Value(parsing.number_by_column(low, high), "NAME=NUMBER,…")


COLUMN = Value(str, "COLUMN")
NAMES = Value(parsing.names, "A,B,…")
POSITIVE = number(1e-30, 1e30)
SWITCH = Value(parsing.switch)
