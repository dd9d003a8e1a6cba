"""What a file says beyond its values: the codes behind labels, and how numbers were spelt."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from reglogit.data.cells import holds_numbers, label
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.settings import Settings
from reglogit.wording import FILE_ROW, joined, quoted


@dataclass
class Facts:
    """Each by column. They travel in a table's `attrs` as one string, which pandas copies at no cost."""

    codes: dict[str, dict[str, float]] = field(default_factory=dict)  # the number behind each label
    special: dict[str, dict[str, str]] = field(default_factory=dict)  # labels such as 99: "refused"
    padded: dict[str, str] = field(default_factory=dict)  # a cell with a leading zero
    spellings: dict[str, dict[str, float]] = field(default_factory=dict)  # the commonest of each number
    variants: dict[str, dict[str, list[int]]] = field(default_factory=dict)  # the rows of its other spellings

    @classmethod
    def of(cls, frame: object) -> "Facts":
        stored = frame.attrs.get("facts") if isinstance(frame, pd.DataFrame | pd.Series) else None
        return cls(**json.loads(stored)) if isinstance(stored, str) else cls()

    @property
    def attrs(self) -> dict[str, str]:
        known = {name: value for name, value in vars(self).items() if value}
        return {"facts": json.dumps(known)} if known else {}

    @property
    def merged(self) -> tuple[str, ...]:
        """The columns in which one number has two spellings, as 3.1 and 3.10 are."""
        return tuple(self.variants)


def notes_of(data: object) -> list[Finding]:
    """Return the notes that the reader left on a table. A copy through a file keeps only their text."""
    notes = getattr(data, "attrs", {}).get("notes", ())
    if not isinstance(notes, list | tuple):  # another program's, under the same name
        return []
    return [each if isinstance(each, Finding) else note("table-note", str(each)) for each in notes]


def as_spelt(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The table with these columns as the file spells them, where that says more than their numbers do."""
    facts = Facts.of(frame)
    names = [n for n in names if n in facts.spellings and n in frame and holds_numbers(frame[n].dtype)]
    frame = frame.copy(deep=False) if names else frame
    for name in names:
        usual = {value: text for text, value in facts.spellings[name].items()}
        codes, values = pd.factorize(frame[name])
        texts = np.array([*(usual.get(value, label(value)) for value in values), None], dtype=object)[codes]
        for text, rows in facts.variants.get(name, {}).items():
            if frame.index.name != FILE_ROW:
                raise InputError(
                    f"In {quoted(name)}, the file has {quoted(text)} and another spelling of that number, "
                    "which only the table's own index tells apart. Keep the index that read_table gave."
                )
            same = (frame[name] == float(text.replace(",", "."))).to_numpy()
            texts[frame.index.isin(rows) & same] = text
        frame[name] = pd.Series(texts, index=frame.index, dtype=object)
    return frame


def reading_warnings(frame: pd.DataFrame, used: Iterable[str], settings: Settings) -> list[Finding]:
    """What the file gives reason to ask about the columns in use, and the settings have not answered."""
    facts, found = Facts.of(frame), []
    for name in [name for name in used if name in facts.special or name in facts.padded]:
        known = {value for column, value in settings.missing_codes if column == name}
        if codes := {code: text for code, text in facts.special.get(name, {}).items() if code not in known}:
            found.append(_labelled_among_numbers(name, codes, settings))
        if name in facts.padded and name not in (*settings.numeric, *settings.categorical):
            found.append(_padded(name, facts.padded[name], holds_numbers(frame[name].dtype), settings))
    return found


def _labelled_among_numbers(name: str, codes: dict[str, str], settings: Settings) -> Finding:
    meanings = joined([f"{code} as {quoted(text)}" for code, text in codes.items()])
    missing = (*settings.missing_codes, *((name, code) for code in codes))
    return Finding(
        "labelled-code-as-number",
        f"{quoted(name)} is used as a number, but the file labels {meanings}.",
        Remedy(f"Count {joined(list(codes), 3)} as missing", {"missing_codes": missing}),
        severity=Severity.SERIOUS,
        facts={"column": name, "labels": codes},
        topics=[f"missing:{name}"],
    )


def _padded(name: str, example: str, as_number: bool, settings: Settings) -> Finding:
    start, topics = f"{quoted(name)} has leading zeros, as in {quoted(example)}", [f"codes:{name}"]
    if as_number:
        return Finding(
            "leading-zeros",
            f"{start}, so it looks like a code, but is used as a number.",
            Remedy(f"Leave {name} out", {"exclude": (*settings.exclude, name)}),
            Remedy("It is a number", {"numeric": (*settings.numeric, name)}),
            facts={"column": name, "example": example},
            topics=topics,
        )
    numbers = Remedy(f"Treat {name} as numbers", {"numeric": (*settings.numeric, name)})
    return Finding(
        "leading-zeros",
        f"{start}, so its values are read as codes.",
        numbers,
        severity=Severity.NOTE,
        facts={"column": name, "example": example},
        topics=topics,
    )


def transposing_hint(name: str, frame: pd.DataFrame) -> str:
    """What to add when there is no column of this name, but a row that begins with it."""
    if not frame.shape[1] or holds_numbers(frame.dtypes.iloc[0]) or frame.iloc[:, 0].isin([name]).sum() != 1:
        return ""
    return (
        f"A row begins with {quoted(name)}, though. If each column is a case, read the file with the "
        "transpose option (--transpose)."
    )
