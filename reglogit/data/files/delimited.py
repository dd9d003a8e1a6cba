"""From text to a grid of cells: finding the separator, and splitting at it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from reglogit import limits
from reglogit.data.files.grid import SPARE_ROWS, Grid
from reglogit.data.files.numerals import NOT_AVAILABLE, looks_like_number
from reglogit.data.sizes import refuse_too_large, refuse_too_long, refuse_too_many_columns
from reglogit.errors import InputError
from reglogit.wording import quoted

WHITESPACE = "whitespace"
SEPARATORS = {
    "\t": "tab",
    ";": "semicolon",
    "|": "bar",
    ",": "comma",
    WHITESPACE: WHITESPACE,
}  # ties: the first
_BY_NAME = {name: mark for mark, name in SEPARATORS.items()} | {
    "\\t": "\t",
    " ": WHITESPACE,
    "space": WHITESPACE,
}
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_DECLARATION = re.compile(r'"?sep=([^\r\n])"?[,;\t ]*(?=[\r\n]|$)', re.IGNORECASE)
_BADLY_SPLIT = re.compile(r'[,;\t|"]|\d +\d')
_QUOTED = r'"[^"]*(?:""[^"]*)*"'
_NEVER_QUOTED = re.compile(r"NA|NaN|-?Inf|TRUE|FALSE|[-+\d.,:/eE ]*")  # by R: it quotes every label
_LINES_TO_SNIFF, _CHARACTERS_TO_SNIFF = 200, 200_000


def split(text: str, separator: str | None, transpose: bool = False) -> tuple[Grid, str]:
    """Return the cells, and the separator that gave them."""
    lines = text.count("\n") or text.count("\r")
    refuse_too_long(lines - SPARE_ROWS)
    if declared := _DECLARATION.match(text):
        text, separator = text[declared.end() :], separator or declared[1]
    separator = _BY_NAME.get(separator, separator) if separator else _sniff(text)
    if separator not in SEPARATORS and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"The separator must be one character, tab or whitespace, not {quoted(separator)}.")
    _refuse_early(text, separator, lines, transpose)
    if "NA" in text and quotes_its_labels(text, separator):
        edge = r" \t" if separator == WHITESPACE else re.escape(separator)
        bare = re.compile(rf"({_QUOTED})|(?<![^{edge}\r\n])NA(?![^{edge}\r\n])")
        text = bare.sub(lambda found: found[1] or NOT_AVAILABLE, text)
    return Grid.of(_records(text, separator)), separator


def _refuse_early(text: str, separator: str, lines: int, transpose: bool) -> None:
    """Refuse a table whose first lines show that it is too large, long before it is split."""
    width = 0
    with suppress(csv.Error):
        for line in _first_lines(text):
            width = max(width, len(next(_reader(_lines(line.rstrip(",;|\t\r\n"), separator), separator), [])))
    (refuse_too_long if transpose else refuse_too_many_columns)(width)
    if width * lines > limits.CELLS:
        refuse_too_large(width * (sum(1 for _ in re.finditer(r"[\r\n][^\r\n]", text)) - SPARE_ROWS))


def quotes_its_labels(text: str, separator: str) -> bool:
    """Tell whether labels are in quotes even where they need none. Then a bare NA is no label."""
    sample = "".join(_first_lines(text)[1:])
    mark = r"\s" if separator == WHITESPACE else re.escape(separator)
    needless = sum(not re.search(rf'[{mark}"\n]', cell[1:-1]) for cell in re.findall(_QUOTED, sample))
    rows = [re.split(mark, line) for line in re.sub(_QUOTED, "", sample).splitlines()] if needless else []
    bare = sum(not _NEVER_QUOTED.fullmatch(cell) for row in rows if len(row) > 1 for cell in row)
    return needless > 20 * bare


def _lines(text: str, separator: str) -> Iterator[str]:
    for match in _LINE.finditer(text):
        yield match[0].replace("\t", " ").strip() + "\n" if separator == WHITESPACE else match[0]


def _first_lines(text: str) -> list[str]:
    sample: list[str] = []
    size = 0
    for line in islice(_lines(text, ","), _LINES_TO_SNIFF):
        if size > _CHARACTERS_TO_SNIFF and len(sample) > 5:
            break
        sample.append(line)
        size += len(line)
    return sample


def _reader(lines: Iterator[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    delimiter = " " if separator == WHITESPACE else separator
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    """Yield the rows. Spaces after a closing quote are forgiven, but not a quote that is never closed."""
    taken: list[str] = []

    def remembered() -> Iterator[str]:
        for line in _lines(text, separator):
            taken.append(line)
            yield line

    row = 1
    try:
        for record in _reader(remembered(), separator):
            if len(taken) > 1:
                list(_reader(iter(taken), separator, strict=True))
            taken.clear()
            yield record
            row += 1
    except csv.Error:
        raise InputError(
            f'A cell in row {row} of the file opens a quotation mark (") that is not closed, or is far too '
            "long. Close or remove the mark, or check that the file is a table."
        ) from None


def _sniff(text: str) -> str:
    """Return the separator that splits the first rows most evenly, and into the cleanest cells."""
    sample = "".join(_first_lines(text))
    scores = {separator: _score(sample, separator) for separator in SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else ","


def _score(sample: str, separator: str) -> float:
    rows: list[list[str]] = []
    try:
        rows.extend(row for row in _reader(_lines(sample, separator), separator) if any(map(str.strip, row)))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths or widths.total() < len(rows) / (2 if separator == WHITESPACE else 10):
        return 0
    width, count = max(widths.items(), key=lambda item: item[::-1])
    cells = [cell.strip() for row in rows if len(row) == width for cell in row[:50]]
    bad = sum(bool(_BADLY_SPLIT.search(cell)) and not looks_like_number(cell) for cell in cells)
    evenness = (1 + count / widths.total()) / 2 * (widths.total() / len(rows)) ** 0.5
    return evenness * (1 - 0.6 * bad / len(cells)) * (0.8 if separator == WHITESPACE else 1)
