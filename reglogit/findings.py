"""Warnings as data: a stable code, a severity, the facts, and the changes of settings that answer it.

The text is made from these for display. No code reads it back, so it may be reworded freely.
`docs/warnings.md` lists every code.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from reglogit.parsing import as_text


class Severity(StrEnum):
    """How much a finding matters. Each equals its own name, and they compare from least to most severe."""

    NOTE = "note"  # worth knowing
    CAUTION = "caution"  # the answer may be off, or may not be the one that was meant
    SERIOUS = "serious"  # the answer is probably wrong

    @property
    def rank(self) -> int:
        return list(Severity).index(self)

    def __lt__(self, other: str) -> bool:
        return self.rank < Severity(other).rank

    def __gt__(self, other: str) -> bool:
        return self.rank > Severity(other).rank

    def __le__(self, other: str) -> bool:
        return not self > other

    def __ge__(self, other: str) -> bool:
        return not self < other


# Saved runs have always spelt the severities this way.
_STORED_NAMES = {Severity.NOTE: "NOTE", Severity.CAUTION: "UNSURE", Severity.SERIOUS: "GRAVE"}
_STORED_SEVERITIES = {name: severity for severity, name in _STORED_NAMES.items()}


@dataclass(frozen=True)
class Remedy:
    """`changes` holds each setting's whole new value, so a list repeats what it had. None unsets a role."""

    label: str  # a few words for a button, which may hold the user's names
    changes: Mapping[str, Any]

    @property
    def flags(self) -> list[str]:
        """The flags to add to the command that drew the warning."""
        words = []
        for name, value in self.changes.items():
            flag, text = name.replace("_", "-"), as_text(_as_tuples(value))
            if text == "--":  # argparse would drop it
                text = '"--"'
            if isinstance(value, bool):
                words += [f"--{flag}" if value else f"--no-{flag}"]
            else:
                words += [f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text]
        return words

    @property
    def keywords(self) -> str:
        """The keywords to add to the call that drew the warning."""
        return ", ".join(f"{name}={_as_tuples(value)!r}" for name, value in self.changes.items())


class Finding(str):
    """A warning. It is its own text, so it prints and compares as a string.

    Attributes
    ----------
    code : str
        A stable name for this kind of warning, such as "rows-dropped".
    severity : Severity
        "note", "caution" or "serious".
    facts : dict
        The names and numbers that the text reports, as values that JSON can hold.
    remedies : tuple of Remedy
        The changes of settings that answer it, the best first.
    topics : tuple of str
        What it covers, so that `ranked` can leave out a warning that would only repeat others.
    """

    code: str
    severity: Severity
    facts: dict[str, Any]
    remedies: tuple[Remedy, ...]
    topics: tuple[str, ...]

    def __new__(
        cls,
        code: str,
        text: str,
        *remedies: Remedy,
        severity: Severity = Severity.CAUTION,
        facts: Mapping[str, Any] | None = None,
        topics: Iterable[str] = (),
    ) -> "Finding":
        finding = super().__new__(cls, text)
        finding.code, finding.severity, finding.facts = code, severity, _as_json(facts or {})
        finding.remedies, finding.topics = remedies, tuple(topics)
        return finding

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """Copies and other processes rebuild it from these, and then restore its attributes."""
        return self.code, str(self)

    def replace_with(self, *, text: str | None = None, **changes: Any) -> "Finding":
        """Return a copy with another text, or with other `remedies`, `severity`, `facts` or `topics`."""
        remedies = changes.pop("remedies", self.remedies)
        kept: dict[str, Any] = {"severity": self.severity, "facts": self.facts, "topics": self.topics}
        return Finding(self.code, str(self) if text is None else text, *remedies, **kept | changes)

    def to_record(self) -> dict[str, Any]:
        """Return it as a saved run stores it."""
        return {
            "code": self.code,
            "text": str(self),
            "weight": _STORED_NAMES[self.severity],
            "facts": self.facts,
            "topics": self.topics,
            "remedies": [{"label": each.label, "changes": dict(each.changes)} for each in self.remedies],
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Finding":
        """Read what `to_record` wrote."""
        return cls(
            str(record["code"]),
            str(record["text"]),
            *(Remedy(str(each["label"]), dict(each["changes"])) for each in record["remedies"]),
            severity=_STORED_SEVERITIES[record["weight"]],
            facts=dict(record.get("facts", {})),
            topics=map(str, record["topics"]),
        )


def note(code: str, text: str, **facts: Any) -> Finding:
    """Return a finding that is only worth knowing, and so has no remedy."""
    return Finding(code, text, severity=Severity.NOTE, facts=facts)


def ranked(findings: Iterable[Finding]) -> list[Finding]:
    """Sort the most severe first, and leave out any whose topics those before it have all covered."""
    kept: dict[str, Finding] = {}
    covered: set[str] = set()
    for finding in sorted(findings, key=lambda finding: -finding.severity.rank):
        if not (finding.topics and covered.issuperset(finding.topics)):
            kept.setdefault(finding, finding)
            covered.update(finding.topics)
    return list(kept.values())


def _as_tuples(value: Any) -> Any:
    """JSON gives lists back where settings hold tuples."""
    return tuple(map(_as_tuples, value)) if isinstance(value, list | tuple) else value


def _as_json(value: Any) -> Any:
    """Turn NumPy's and pandas' values into plain ones."""
    if isinstance(value, Mapping):
        return {str(key): _as_json(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return value if value is None or isinstance(value, bool | int | float) else str(value)
