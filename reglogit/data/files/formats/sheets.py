"""A spreadsheet's cells as text, with merged cells filled in and a header of several tiers joined."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from reglogit.data.cells import label
from reglogit.data.files.grid import SPARE_ROWS, Grid
from reglogit.data.files.numerals import looks_like_number
from reglogit.data.sizes import refuse_too_big, refuse_too_large
from reglogit.findings import Finding, note
from reglogit.wording import counted, quoted

_LONGEST_TIME = 366  # days; a larger number that shows as a time is a date and time


class Merge(NamedTuple):
    """Counting from 0, and without the far ends."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True)
class Sheet:
    """Nothing is read until it is asked for."""

    rows: Callable[[], Iterable[Sequence[Any]]]
    merges: Callable[[], list[Merge]]  # also refuses a sheet that is too large

    def holds_a_table(self) -> bool:
        rows = islice(self.rows(), SPARE_ROWS)
        wide = (row for row in rows if sum(cell not in (None, "") for cell in row) > 1)
        return len(list(islice(wide, 3))) == 3

    def grid(self, notes: list[Finding]) -> Grid:
        merges = self.merges()
        rows = texts_of(self.rows())
        return Grid.of(_within_limit(_unmerged(list(rows), merges, notes)) if merges else rows)


def texts_of(rows: Iterable[Sequence[Any]]) -> Iterator[list[str]]:
    """Yield rows of typed cells as text."""
    return _within_limit(map(_texts, rows))


def _within_limit(rows: Iterable[list[str]]) -> Iterator[list[str]]:
    """A workbook stores a text once, however many cells show it, and an empty cell not at all."""
    size = 0
    for row in rows:
        size += sum(map(len, row)) + 8 * len(row)
        refuse_too_big(size, "Unpacked, the file")
        yield row


def as_shown(date: datetime.datetime, days: float, number_format: str) -> Any:
    """Return a cell with a format for dates as what that shows: a duration, a year or the date."""
    letters = re.sub(r'"[^"]*"|\[[^\]]*[^\]hms][^\]]*\]|\\.|;.*', "", number_format.lower())
    if re.fullmatch("y+", letters):
        return date.year
    is_time = re.search("[hs]", letters) and not re.search("y|m{3}", letters)
    if "[" in letters or (is_time and days < _LONGEST_TIME):
        return datetime.timedelta(days=days)
    return date


def _as_text(cell: Any) -> str:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):  # in ISO's spelling, which no other cell is likely to have
        seconds = cell.total_seconds()
        return f"{'-' if seconds < 0 else ''}PT{abs(seconds):.3f}S"
    text = "" if cell is None else label(cell)
    # A stored 1.234 gains a zero, so that it cannot be taken for a thousand.
    return text + "0" if isinstance(cell, float) and text[-4:-3] == "." and "e" not in text else text


def _texts(row: Sequence[Any]) -> list[str]:
    texts = ["" if cell is None else _as_text(cell) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _unmerged(rows: list[list[str]], merges: list[Merge], notes: list[Finding]) -> list[list[str]]:
    filled, width = [sum(map(bool, row)) for row in rows], max(map(len, rows), default=0)
    merges = [
        Merge(top, min(bottom, len(rows)), left, min(right, width))
        for top, bottom, left, right in merges
        if top < len(rows) and left < len(rows[top]) and rows[top][left]
        if filled[top] > 1 or right - left == 1  # a title or a footnote stays one cell
    ]
    refuse_too_large(sum((each.bottom - each.top) * (each.right - each.left) for each in merges))
    for top, bottom, left, right in merges:
        for at in range(top, bottom):
            if filled[at]:  # an empty row only makes the one above it taller
                rows[at] += [""] * (right - len(rows[at]))
                rows[at][left:right] = [rows[top][left]] * (right - left)
    first = next((at for at, row in enumerate(rows) if sum(map(bool, row)) > max(1, width / 2)), 0)
    last = first
    while last + 2 < len(rows) and _has_a_tier_below(rows, last, merges):
        last += 1
    if last > first:
        _join_tiers(rows, first, last, width, notes)
    if in_data := [each for each in merges if each.top > last]:
        example = rows[in_data[0].top][in_data[0].left]
        text = (
            f"Each cell of {counted(len(in_data), 'merged block')} got the block's value, "
            f"such as {quoted(example)}."
        )
        notes.append(note("merged-cells", text, blocks=len(in_data)))
    return rows


def _has_a_tier_below(rows: list[list[str]], at: int, merges: list[Merge]) -> bool:
    here = [each for each in merges if each.top <= at < each.bottom]
    below = rows[at + 1]
    if any(each.bottom > at + 1 for each in here):
        sideways = any(each.right - each.left > 1 for each in here)
        return sideways or not any(map(looks_like_number, rows[at]))
    parts = [below[each.left : each.right] for each in here if each.right - each.left > 1]
    recurs = any(cell and cell in row for row in rows[at + 2 : at + 22] for cell in below[:100])
    distinct = bool(parts) and all(len(set(part)) > 1 for part in parts)
    return distinct and not recurs and not any(map(looks_like_number, below))


def _join_tiers(rows: list[list[str]], first: int, last: int, width: int, notes: list[Finding]) -> None:
    tiers = [row + [""] * (width - len(row)) for row in rows[first : last + 1]]
    names = [" ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*tiers, strict=True)]
    rows[first : last + 1] = [*([] for _ in range(first, last)), names]
    longest = quoted(max(names, key=lambda name: name not in tiers[0] and name not in tiers[-1]))
    text = f"The header has merged cells, so rows {first + 1} to {last + 1} make names such as {longest}."
    notes.append(note("merged-header", text, first=first + 1, last=last + 1))
