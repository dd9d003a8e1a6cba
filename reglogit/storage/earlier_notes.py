"""Gives codes and facts to the notes of runs in formats 1 and 2, which stored their text alone.

This is the only code that reads a warning's English. The patterns are the wording of releases 0.1 and 0.2,
so they never change.
"""

import re
from collections.abc import Mapping
from typing import Any

from reglogit.findings import Finding, note

_COUNT, _NAME = r"\d[\d,]*", r"“(?P<column>.*?)”"
_COLUMNS = r"(?P<columns>“.*”)"

# Each pattern matches the start of a note, and its named groups are the facts.
PATTERNS = {
    "encoding-mixed": r"The file is UTF-8 but for some letters, first in row (?P<row>\d+)",
    "encoding-guessed": r"The file does not state its encoding, and was read as (?P<encoding>\S+)\.",
    "sheet-chosen": r"Read the (sheet|table) “(?P<sheet>.*?)”",
    "header-absent": r"Row (?P<row>\d+) looks like data",
    "header-repeated": r"Skipped .* as a repeat of the header",
    "descriptions-skipped": r"Skipped .* as units or descriptions",
    "footer-skipped": r"Skipped .* as a total or a footnote",
    "row-names": r"Each row has one cell more",
    "short-rows": r"There are too few cells",
    "names-replaced": rf"Blank or duplicate names .*?{_COLUMNS}",
    "merged-cells": rf"Each cell of (?P<blocks>{_COUNT}) merged",
    "merged-header": r"The header has merged cells, so rows (?P<first>\d+) to (?P<last>\d+)",
    "decimal-ambiguous": rf"Numbers such as “(?P<example>.*?)” in {_NAME} are ambiguous",
    "decimal-mixed": rf"Unlike the rest, {_COLUMNS}",
    "percent-signs": rf"Percentages in {_COLUMNS}",
    "declared-missing": rf"The file declares these values missing: .*?{_COLUMNS}",
    "leading-zeros": rf"{_NAME} has leading zeros, as in “(?P<example>.*?)”",
    "labelled-code-as-number": rf"{_NAME} is used as an amount, but the file labels",
    "rows-dropped": rf"Left out (?P<rows>{_COUNT}) rows? of (?P<total>{_COUNT}) for missing values",
    "zero-count-rows": rf"Left out ((?P<rows>{_COUNT}) )?rows?\b.* with a count of zero",
    "columns-dropped": rf"Left out as (an? )?(?P<reason>\w+).*?{_COLUMNS}",
    "products-dropped": rf"Left out (?P<products>{_COUNT}) products?, always zero",
    "aliased-columns": rf"Left out {_COUNT} columns? of the formula.*?{_COLUMNS}",
    "terms-dropped": rf"The formula's terms with {_COLUMNS}",
    "ones-as-intercept": rf"{_NAME} is always 1 and stands in",
    "unit-read": rf"{_NAME} is (a time difference, and is )?read as a number of “?(?P<unit>[^\s”]+)”?\.$",
    "missing-codes-applied": rf"(In|No cell of) {_NAME}(, .* was read as missing in| is .*, so that code)",
    "text-as-missing": rf"In {_NAME}, .* was read as missing",
    "level-like-missing": rf"In {_NAME}, .* is kept as a category, but",
    "missing-mark-kept": rf"In (the response )?{_NAME}, .* is kept as a (category|class)",
    "numbers-as-categories": rf"{_NAME} is read as categories because",
    "level-spellings": rf"{_NAME} seems to have two answers",
    "levels-differ-in-case": rf"In {_NAME}, .* differ only in letter case",
    "baseline-not-first": rf"The baseline of {_NAME} is “(?P<baseline>.*?)”",
    "class-like-missing": rf"In the response {_NAME}, .* counts as an answer",
    "class-spellings-merged": r"In “.*”, one class is spelt|Spellings that differ only in letter case",
    "class-order-assumed": r"The classes are taken to rise",
    "event-by-sorting": r"The event is “(?P<event>.*?)”, the later",
    "event-from-codes": rf"The event of {_NAME} is “(?P<event>.*?)”, since the file codes",
    "event-larger-code": rf"The event of {_NAME} is (?P<event>\S+), the larger number",
    "event-against-rest": rf"In {_NAME}, the event covers",
    "event-spelling-omitted": rf"In {_NAME}, .* counts against the event",
    "read-as-proportion": rf"{_NAME} lies between 0 and 1",
    "percentage-below-one": rf"{_NAME} is read as a percentage",
    "counts-like-percentages": rf"{_NAME} is read as a number of successes",
    "trials-like-failures": rf"{_NAME} is read as the number of trials",
    "survey-weights-as-counts": rf"{_NAME} is read as counts, so (?P<rows>{_COUNT}) rows",
    "weights-rescaled": rf"The weights in {_NAME} are rescaled to add up to the (?P<rows>{_COUNT})",
    "setting-unused": r"(With trials, .* the|The) (?P<setting>event|percent) (setting )?is unused",
    "sigma-incomplete": r"σ is given by position for (?P<given>\d+) of (?P<predictors>\d+)",
    "wide-offset": r"The offset runs from",
    "groups-of-one": r"Each group of “(?P<group>.*?)” has one case",
    "leak": rf"{_NAME} gives the response away",
    "separating-column": r"(Complete|Partial) separation by",
    "rare-level": r"“.* in which a class never occurs \(partial separation\)",
    "collinear": r"Some columns are duplicates or collinear",
    "row-numbers": rf"{_NAME} is fitted as an amount, but seems to number",
    "dates-as-numbers": rf"{_NAME} is fitted as an amount, but seems to hold dates",
    "codes-as-numbers": rf"{_COLUMNS}.* (look like codes\.$|but may hold codes:)",
    "recurring-units": r"(?P<columns>“.*?”) (each have many values|is fitted as an amount, but seems to name"
    rf"|has {_COUNT} levels|holds text with)",
    "index-order": r"The index of (?P<argument>\w+) has",
    "missing-code-kept": rf"{_NAME} is .* Every number in it is taken at its word",
    "missing-code-fitted": r"“.*” is .* and otherwise between",
    "imputed": r"Filled in missing values (?P<tables>\d+) times",
    "mostly-imputed": rf"{_NAME} is missing in \d+% of the rows",
    "nothing-to-impute": r"The rows in use have no gap",
    "imputations-reused": r"The imputed tables are those of the earlier run",
}
_WHOLE_NUMBERS = {
    "row",
    "rows",
    "total",
    "blocks",
    "first",
    "last",
    "products",
    "given",
    "predictors",
    "tables",
}


def coded(stored: str | Mapping[str, Any]) -> Finding:
    """Return a stored note as a finding. Format 1 has only text; format 2 adds severity and remedies."""
    if isinstance(stored, str):
        stored = note("earlier-note", stored).to_record()
    elif "code" in stored:
        return Finding.from_record(stored)
    text = str(stored["text"])
    for code, pattern in PATTERNS.items():
        if found := re.match(pattern, text[:2000]):
            return Finding.from_record({**stored, "code": code, "facts": _facts(code, found)})
    return Finding.from_record({**stored, "code": "earlier-note"})


def _facts(code: str, found: re.Match[str]) -> dict[str, Any]:
    facts: dict[str, Any] = {name: text for name, text in found.groupdict().items() if text is not None}
    facts |= {name: _whole(facts[name]) for name in facts.keys() & _WHOLE_NUMBERS}
    if "columns" in facts:
        facts["columns"] = re.findall("“(.*?)”", facts["columns"])
    if code == "rows-dropped":
        counts = re.findall(rf"“(.*?)” in ({_COUNT}) rows?", found.string)
        facts["columns"] = {name: _whole(count) for name, count in counts}
    elif code == "zero-count-rows" and "rows" not in facts:  # up to three rows were listed, and not counted
        facts["rows"] = len(re.split(", | and ", found.string.rpartition(", with")[0]))
    elif code == "columns-dropped" and facts["reason"] == "neither":
        facts["reason"] = "nested"
    return facts


def _whole(text: str) -> int:
    return int(text.replace(",", ""))
