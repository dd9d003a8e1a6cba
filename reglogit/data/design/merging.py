"""Levels that are one word in several spellings: by letter case, by width, or by a trailing full stop."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, label
from reglogit.data.design.remedies import adding
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.settings import Settings
from reglogit.wording import listed, quoted

_GENOTYPE = re.compile(r"(([a-z])\2)+")  # Aa is not AA


def folded(text: str) -> str:
    """Return what all the spellings of a level have in common."""
    return unicodedata.normalize("NFKC", text).casefold().rstrip(".。 ") or text


def alike(labels: Sequence[str]) -> list[list[str]]:
    """Return the sets of labels that would be merged."""
    found = defaultdict(list)
    for text in sorted(labels):
        found[folded(text)].append(text)
    return [texts for texts in found.values() if len(texts) > 1]


def merged(column: pd.Series, known: Sequence[str] = ()) -> pd.Series:
    """Give each level one spelling: that among the `known`, or else its commonest."""
    cells = Cells.of(column)
    rarest_first = [text for _, text in sorted(zip(cells.sizes, cells.labels, strict=True))]
    spelling = {folded(text): text for text in (*rarest_first, *known)}
    values = np.array([*(spelling[folded(text)] for text in cells.labels), None], dtype=object)[cells.codes]
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return pd.Series(values, column.index, dtype=object)
    order = dict.fromkeys(spelling.get(folded(text), text) for text in map(label, column.dtype.categories))
    return pd.Series(pd.Categorical(values, list(order), column.dtype.ordered), column.index)


def note_on_merging(name: str, column: pd.Series) -> list[Finding]:
    if not (sets := alike(Cells.of(column).labels)):
        return []
    text = f"In {quoted(name)}, these spellings were merged: {'; '.join(map(listed, sets[:6]))}."
    return [note("levels-merged", text, column=name, levels=sets[:20])]


def merging(name: str, labels: Sequence[str], settings: Settings) -> list[Remedy]:
    """Offer to merge a column's spellings, unless it has none or they look like genotypes."""
    if all(_GENOTYPE.fullmatch(texts[0].casefold()) for texts in alike(labels)):
        return []
    return [adding(settings, "Merge the spellings", merge_levels=[name])]


def check_spellings(name: str, labels: Sequence[str], settings: Settings) -> list[Finding]:
    if not (sets := alike(labels)):
        return []
    spellings = [text for texts in sets for text in texts]
    by_case = all(len({text.casefold() for text in texts}) == 1 for texts in sets)
    how = "letter case" if by_case else "letter case, width or a full stop"
    text = f"In {quoted(name)}, {listed(spellings)} differ only in {how}, and are kept apart."
    remedies = merging(name, labels, settings)
    words = any(
        len(set(each.casefold())) > 2 or folded(each) == "no" for each in spellings
    )  # unlike Ab and aB
    severity = Severity.NOTE
    if remedies and (words or not by_case) and name not in settings.categorical:
        severity, text = Severity.CAUTION, f"{text} If they mean the same, merge them."
        remedies.append(adding(settings, "Keep them apart", categorical=[name]))
    facts = {"column": name, "levels": spellings}
    return [Finding("levels-differ-in-case", text, *remedies, severity=severity, facts=facts)]
