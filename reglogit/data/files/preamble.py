"""Rows between the header and the data: units, descriptions, or a survey's questions."""

import re

import numpy as np
import pyarrow.compute as pc

from reglogit.data.cells import MISSING_MARKS
from reglogit.data.files.grid import Grid
from reglogit.data.files.numerals import looks_like_number

COLUMNS_TO_LOOK_AT = 100
_MOST_ROWS, _ROWS_TO_COMPARE = 4, 40
_NO_WORDS = {"", "inf", "-inf", *MISSING_MARKS}
_QUESTION = re.compile(r"\w.* .*[?:]|(Open-Ended )?Response")


def is_word(text: str) -> bool:
    return text.casefold() not in _NO_WORDS and not looks_like_number(text)


def import_row(grid: Grid, rows: np.ndarray) -> int | None:
    """Which of the first rows holds the identifiers that Qualtrics puts under its names and questions."""
    starts = (grid.row(row, 1)[0] for row in rows[: 2 * _MOST_ROWS])
    return next((at for at, text in enumerate(starts) if re.match(r"""\{["']ImportId["']""", text)), None)


def rows_before_the_data(grid: Grid, body: np.ndarray) -> int:
    if (found := import_row(grid, body)) is not None and found + 1 < len(body):
        return found + 1
    count = 0
    while count < _MOST_ROWS and len(body) - count >= 4 and _describes(grid, body[count], body[count + 1 :]):
        count += 1
    return count


def _describes(grid: Grid, row: int, below: np.ndarray) -> bool:
    """Whether the row has no numbers, and words that do not belong in at least two of their columns."""
    cells = grid.row(row)[:COLUMNS_TO_LOOK_AT]
    if any(map(looks_like_number, cells)):
        return False
    if all(re.fullmatch(r"[-=–—]*", cell) for cell in cells):  # a rule, or "no unit" throughout
        return True
    later = below[min(_MOST_ROWS - 1, len(below) - 3) :][:_ROWS_TO_COMPARE]
    over_numbers = over_levels = recurring = 0
    for position, cell in enumerate(cells):
        if not is_word(cell):
            continue
        column = grid.column(position, later).drop_null().to_pylist()
        numbers, words = sum(map(looks_like_number, column)), sum(map(is_word, column))
        if numbers > 4 * words:
            over_numbers += 1
        elif pc.any(pc.equal(grid.column(position, below), cell)).as_py():
            recurring += 1
        elif 0 < len(set(column)) <= len(column) / 3:
            over_levels += 1
    hinted = over_numbers or any(map(_QUESTION.fullmatch, cells))
    return over_numbers >= 2 or bool(hinted and not recurring and over_numbers + over_levels >= 2)
