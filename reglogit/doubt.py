"""A warning that holds the changes of settings which answer it. Any other text is a note."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from reglogit.parsing import as_text


class Weight(IntEnum):
    NOTE = 0  # worth knowing
    UNSURE = 1  # the answer may be off, or may not be the one that was meant
    GRAVE = 2  # the answer is probably wrong


@dataclass(frozen=True)
class Remedy:
    """`changes` holds each setting's whole new value, so a list repeats what it had. None unsets a role."""

    label: str  # a few words for a button, which may hold the user's names
    changes: Mapping[str, Any]

    @property
    def flags(self) -> list[str]:
        """To add to the command that drew the doubt."""
        words = []
        for name, value in self.changes.items():
            flag, text = name.replace("_", "-"), as_text(_as_tuples(value))
            if isinstance(value, bool):
                words += [f"--{flag}" if value else f"--no-{flag}"]
            else:
                words += [f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text]
        return words

    @property
    def keywords(self) -> str:
        return ", ".join(f"{name}={_as_tuples(value)!r}" for name, value in self.changes.items())


class Doubt(str):
    """The best remedy comes first. `topics` name what it covers, so that nothing is said twice."""

    remedies: tuple[Remedy, ...]
    weight: Weight
    topics: tuple[str, ...]

    def __new__(
        cls, text: str, *remedies: Remedy, weight: Weight = Weight.UNSURE, topics: Iterable[str] = ()
    ) -> "Doubt":
        doubt = super().__new__(cls, text)
        doubt.remedies, doubt.weight, doubt.topics = remedies, weight, tuple(topics)
        return doubt

    @classmethod
    def of(cls, text: str) -> "Doubt":
        return text if isinstance(text, Doubt) else cls(text, weight=Weight.NOTE)

    def to_record(self) -> dict[str, Any]:
        remedies = [{"label": remedy.label, "changes": dict(remedy.changes)} for remedy in self.remedies]
        return {"text": str(self), "weight": self.weight.name, "topics": self.topics, "remedies": remedies}

    @classmethod
    def from_record(cls, record: str | Mapping[str, Any]) -> "Doubt":
        if isinstance(record, str):
            return cls.of(record)
        remedies = (Remedy(str(remedy["label"]), dict(remedy["changes"])) for remedy in record["remedies"])
        topics = map(str, record["topics"])
        return cls(str(record["text"]), *remedies, weight=Weight[record["weight"]], topics=topics)


def ranked(messages: Iterable[str]) -> list[Doubt]:
    """The weightiest first. One is left out if those before it have covered all its topics."""
    kept: dict[str, Doubt] = {}
    covered: set[str] = set()
    for doubt in sorted(map(Doubt.of, messages), key=lambda doubt: -doubt.weight):
        if not (doubt.topics and covered.issuperset(doubt.topics)):
            kept.setdefault(doubt, doubt)
            covered.update(doubt.topics)
    return list(kept.values())


def _as_tuples(value: Any) -> Any:
    """JSON gives lists back."""
    return tuple(map(_as_tuples, value)) if isinstance(value, list | tuple) else value
