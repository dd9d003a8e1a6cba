"""How messages about data name columns, rows and lists of things."""

import difflib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the settings use this module, and must load quickly
    import numpy as np
    import pandas as pd

FILE_ROW = "row of the file"  # the name of an index that holds row numbers as an editor shows them


def quoted(text: object) -> str:
    shown = " ".join(str(text).splitlines())
    return f"“{shown if len(shown) <= 60 else shown[:59] + '…'}”"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")


def joined(items: Sequence[str], most: int = 6, total: int | None = None) -> str:
    """“a, b and c”, cut short after `most` items."""
    shown = list(items[:most])
    rest = (len(items) if total is None else total) - len(shown)
    shown += [f"{rest:,} more"] if rest else []
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def listed(names: Iterable[object], most: int = 6) -> str:
    given = list(names)
    return joined([quoted(name) for name in given[:most]], most, len(given))


def rows_at(index: "pd.Index", where: "np.ndarray", most: int = 3) -> str:
    """The rows that the mask `where` picks, as their owner would look them up."""
    labels = index[where]
    place = " of the file" if index.name == FILE_ROW else ""
    if len(labels) > most:
        return f"{len(labels):,} rows{place} ({', '.join(map(str, labels[:most]))}, …)"
    return f"{'row' if len(labels) == 1 else 'rows'} {joined(list(map(str, labels)))}{place}"


def hint(name: str, known: Sequence[str]) -> str:
    """What to say after a name that was not found among `known`."""
    folded = {item.casefold(): item for item in known[:2000]}
    close = difflib.get_close_matches(name.casefold(), folded, n=1)
    return f"Is it {quoted(folded[close[0]])}?" if close else f"The choices are {listed(known, 12)}."


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"
