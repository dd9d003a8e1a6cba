"""Where the table lies in a grid: its header, its names, and which rows are data."""

import functools
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reglogit.data.cells import MISSING_MARKS, label
from reglogit.data.files.delimited import WHITESPACE
from reglogit.data.files.grid import SPARE_ROWS, Grid
from reglogit.data.files.numerals import looks_like_number
from reglogit.data.sizes import refuse_shape, refuse_too_many_columns
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.wording import FILE_ROW, counted, joined, listed, quoted, rows_at

_ROWS_TO_LOOK_AT = 2 * SPARE_ROWS
_UNIT = re.compile(r"(?i)[(\[].*|.*[/%°$€£].*|[kmµ]g|[ckm]m|ml|mmhg|years|yrs|months|days|hours|usd|eur|gbp")
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|totaal|mean|average):?", re.IGNORECASE)
_COLUMNS_TO_LOOK_AT = 100
_MOST_ROWS, _ROWS_TO_COMPARE = 4, 40
_NO_WORDS = {"", "inf", "-inf", *MISSING_MARKS}
_QUESTION = re.compile(r"\w.* .*[?:]|(Open-Ended )?Response")


@dataclass(frozen=True, eq=False)
class TableLayout:
    names: list[str]
    cells: pa.Array  # one column after another, null where empty
    index: pd.Index  # the data's row numbers in the file
    header: int  # the header's row number; 0 if there is none
    skipped_above: int  # rows with a title or a remark


def lay_out(grid: Grid, header: int | None, separator: str | None, notes: list[Finding]) -> TableLayout:
    """Find the table. `separator` is None for a sheet, whose cells cannot slip into the wrong column."""
    rows = np.flatnonzero(grid.filled)
    if not len(rows):
        raise InputError("The file is empty: it has no cell with anything in it.")
    refuse_too_many_columns(int(grid.lengths.max()))
    if header is None and (survey := _import_row(grid, rows)):
        first, named = int(rows[max(survey - 2, 0)]), True
    elif header is None:
        first, named = _find_start(grid, rows[:_ROWS_TO_LOOK_AT])
        above = grid.row(first - 1) if first else []
        if not named and len(above) > max(1, grid.lengths[first] / 2) and all(map(_is_word, above)):
            first, named = first - 1, True  # a header with too few names, which is refused below
        if not named:
            text = (
                f"Row {first + 1} looks like data, so the file was read as having no header, with columns "
                "named V1, V2 and so on. If that is wrong, choose the header row."
            )
            notes.append(note("header-absent", text, row=first + 1))
    elif header == 0:
        first, named = _find_start(grid, rows[:_ROWS_TO_LOOK_AT])[0], False
    elif header - 1 in rows:
        first, named = header - 1, True
    else:
        raise InputError(
            f"Row {header} is empty or outside the file, so it cannot be the header. Choose another."
        )
    body = _without_footer(grid, rows[rows >= first + named], notes)
    if not len(body):
        raise InputError(f"The file has a header in row {first + 1} but no rows of data below it.")
    names = grid.row(first) if named else [f"V{at + 1}" for at in range(_usual(grid.lengths[body]))]
    refuse_shape(len(body) - SPARE_ROWS, len(names))
    if named:
        body = _without_units(grid, _without_repeats(grid, body, names, notes), notes)
        if (
            separator
            and (grid.lengths[body] == len(names) + 1).all()
            and _are_row_names(grid, body, len(names))
        ):
            text = "Each row has one cell more than the header; the first is taken as its name."
            notes.append(note("row-names", text))
            names = ["row_name", *names]
    if separator is None:
        names += ["" if named else f"V{at + 1}" for at in range(len(names), grid.lengths[body].max())]
    else:
        _check_lengths(grid, body, len(names), separator != WHITESPACE, notes)
    refuse_shape(len(body), len(names))
    kept = [at for at, name in enumerate(names) if (named and name) or _holds_something(grid, at, body)]
    return TableLayout(
        unique_names({at: names[at] for at in kept}, notes),
        grid.columns(np.array(kept, dtype=np.intp), body),
        _numbered(body),
        first + 1 if named else 0,
        int((rows < first).sum()),
    )


def _holds_something(grid: Grid, position: int, body: np.ndarray) -> bool:
    return grid.column(position, body).null_count < len(body)


def _numbered(rows: np.ndarray) -> pd.Index:
    return pd.Index(rows + 1, name=FILE_ROW)


def _cite(rows: np.ndarray) -> str:
    return rows_at(_numbered(rows), np.arange(len(rows)))


def _usual(counts: np.ndarray) -> int:
    """Return the commonest count, and the largest such."""
    return int(counts.max() - np.bincount(counts)[::-1].argmax())


def _find_start(grid: Grid, rows: np.ndarray) -> tuple[int, bool]:
    """Return the table's first row, past any title, and whether that row holds names."""
    filled = grid.filled[rows]
    usual = _usual(filled[filled > 1]) if (filled > 1).mean() > 0.1 else 1
    width = _usual(grid.lengths[rows[filled >= usual]])
    remark = np.array([grid.row(row, 1)[0].startswith(("# ", "//")) for row in rows]) & (filled != usual)
    rows = rows[(filled > usual / 2) & (grid.lengths[rows] >= min(usual, width - 1)) & ~remark]
    cells = np.array([grid.row(row, min(width, _COLUMNS_TO_LOOK_AT)) for row in rows], dtype=object)
    numbers = np.vectorize(functools.cache(looks_like_number), otypes=[bool])(cells)
    words = np.vectorize(functools.cache(_is_word), otypes=[bool])(cells)
    below = slice(len(rows) // 2, None)
    numeric = numbers[below].sum(axis=0) > words[below].sum(axis=0)

    # Lines such as "Exported by, Sam" may be nearly as wide as the table; a fuller row of names wins.
    names = words[:, numeric].sum(axis=1) > numeric.sum() / 2
    start = 0
    for at in range(1, len(rows) - 1):
        if not names[at] and not names[at - 1] and grid.filled[rows[at]] >= usual:
            break
        fuller = grid.filled[rows[at]] > grid.filled[rows[start]]
        set_apart = not grid.filled[rows[at] - 1] and (cells[at] != cells[start]).any()
        terser = len("".join(cells[at])) < len("".join(cells[start])) and _could_be_names(cells[at])
        start = at if names[at] and (fuller or set_apart or terser) else start
    first = int(rows[start])
    if _holds_names(cells[start:], words[start], numeric):
        return first, True
    while first and grid.lengths[first - 1] == width and any(map(looks_like_number, grid.row(first - 1)[1:])):
        first -= 1  # no title, but data with many missing values
    return first, False


def _could_be_names(row: np.ndarray) -> bool:
    return len(set(row)) == len(row) and all(_is_word(cell) and not _UNIT.fullmatch(cell) for cell in row)


def _holds_names(cells: np.ndarray, words: np.ndarray, numeric: np.ndarray) -> bool:
    first = cells[0]
    others = cells[(cells != first).any(axis=1)]
    if words[numeric].any() or (len(first) > 2 and list(first) == [str(at) for at in range(len(first))]):
        return True
    recurs = (others == first).any(axis=0)[words]
    if not numeric.any():
        return bool(words.any() and recurs.mean() <= 0.5)
    # Names may be numbers, such as years. Then a category shows the header, by a label found nowhere else.
    few_levels = np.array([len(set(column)) <= len(others) / 5 for column in others.T[words]], dtype=bool)
    return bool(few_levels.any() and not recurs.any())


def _without_footer(grid: Grid, body: np.ndarray, notes: list[Finding]) -> np.ndarray:
    """Return the rows without footnotes and totals at the end."""
    if len(body) < 3:
        return body
    end, usual, width = len(body), _usual(grid.filled[body]), _usual(grid.lengths[body])
    while end > max(2, len(body) - SPARE_ROWS):
        row = body[end - 1]
        position, text = next((at, cell) for at, cell in enumerate(grid.row(row)) if cell)
        above = grid.column(position, body[: end - 1][:_ROWS_TO_LOOK_AT]).to_pylist()
        apart = grid.lengths[row] < width or (np.diff(body[end - 2 :]) > 1).any() or " " in text
        footnote = grid.filled[row] <= usual / 2 and position == 0 and apart and not looks_like_number(text)
        if text in above or not (footnote or _SUMMARY.fullmatch(text)):
            break
        end -= 1
    if end < len(body):
        first = next(cell for cell in grid.row(body[end]) if cell)
        text = f"Skipped {_cite(body[end:])} as a total or a footnote: {quoted(first)}."
        notes.append(note("footer-skipped", text, rows=len(body) - end))
    return body[:end]


def _without_repeats(grid: Grid, body: np.ndarray, names: list[str], notes: list[Finding]) -> np.ndarray:
    """Return the rows without further copies of the header, as joining files leaves them."""
    if len(names) < 2 or all(map(looks_like_number, names)):
        return body
    repeats = body
    for position, name in enumerate(names):
        if name and len(repeats):
            same = pc.equal(grid.column(position, repeats), name).fill_null(False)
            repeats = repeats[same.to_numpy(zero_copy_only=False)]
    if not 0 < len(repeats) < len(body):
        return body
    text = f"Skipped {_cite(repeats)} as a repeat of the header."
    notes.append(note("header-repeated", text, rows=len(repeats)))
    return np.setdiff1d(body, repeats)


def _without_units(grid: Grid, body: np.ndarray, notes: list[Finding]) -> np.ndarray:
    count = _rows_before_the_data(grid, body)
    if count:
        words = listed([cell for cell in grid.row(body[0]) if cell], 3)
        text = f"Skipped {_cite(body[:count])} as units or descriptions: {words}."
        notes.append(note("descriptions-skipped", text, rows=count))
    return body[count:]


def _are_row_names(grid: Grid, body: np.ndarray, last: int) -> bool:
    """Tell whether rows with one cell more than the header begin with a name, as R writes them."""
    first = grid.column(0, body)
    if grid.column(last, body).null_count == len(body) or len(first.unique()) < len(body) or first.null_count:
        return False
    labels = first[:_ROWS_TO_LOOK_AT].to_pylist()
    return not all(map(looks_like_number, labels)) or labels == [str(at + 1) for at in range(len(labels))]


def _check_lengths(grid: Grid, body: np.ndarray, width: int, aligned: bool, notes: list[Finding]) -> None:
    lengths = grid.lengths[body]
    usual = min(_usual(lengths), width)
    for row in body[lengths > width]:
        if any(grid.row(row)[width:]):
            raise InputError(
                f"Row {row + 1} of the file has {grid.lengths[row]} cells, but the table has "
                f"{counted(width, 'column')}. A cell that holds the separator, such as a decimal "
                "comma, needs quotation marks. Correct the row, or choose another separator or header row."
            )
    if not aligned and (lengths < width).any():
        raise InputError(
            f"The table has {width} columns, but fewer cells in {_cite(body[lengths < width])}, and "
            "spaces cannot show which is missing. Write NA in its place, or choose another separator."
        )
    if (lengths < usual).any():
        text = f"There are too few cells in {_cite(body[lengths < usual])}; the last were read as empty."
        notes.append(note("short-rows", text, rows=(lengths < usual).sum()))


def unique_names(given: dict[int, str], notes: list[Finding]) -> list[str]:
    """Return names by position, on one line, with a new name for each that is blank or repeated."""
    tidy = {position: label(name) for position, name in given.items()}
    reserved, names, changes = set(tidy.values()), dict[str, int](), {}
    for position, name in tidy.items():
        new, copy = name or f"unnamed_{position + 1}", names.get(name, 1)
        while new in names or (new != name and new in reserved):
            copy += 1
            new = f"{name or 'unnamed'}_{copy}"
        names[new] = 1
        if name:
            names[name] = copy
        if new != name:
            changes[new] = f"column {position + 1} is {quoted(new)}"
    if changes:
        text = f"Blank or duplicate names were replaced: {joined(list(changes.values()))}."
        notes.append(note("names-replaced", text, columns=list(changes)))
    return list(names)


def _is_word(text: str) -> bool:
    return text.casefold() not in _NO_WORDS and not looks_like_number(text)


def _import_row(grid: Grid, rows: np.ndarray) -> int | None:
    """Find the row of identifiers that Qualtrics puts under its names and questions."""
    starts = (grid.row(row, 1)[0] for row in rows[: 2 * _MOST_ROWS])
    return next((at for at, text in enumerate(starts) if re.match(r"""\{["']ImportId["']""", text)), None)


def _rows_before_the_data(grid: Grid, body: np.ndarray) -> int:
    if (found := _import_row(grid, body)) is not None and found + 1 < len(body):
        return found + 1
    count = 0
    while count < _MOST_ROWS and len(body) - count >= 4 and _describes(grid, body[count], body[count + 1 :]):
        count += 1
    return count


def _describes(grid: Grid, row: int, below: np.ndarray) -> bool:
    """Tell whether the row has no numbers, and words that do not belong in at least two of their columns."""
    cells = grid.row(row)[:_COLUMNS_TO_LOOK_AT]
    if any(map(looks_like_number, cells)):
        return False
    if all(re.fullmatch(r"[-=–—]*", cell) for cell in cells):  # a rule, or "no unit" throughout
        return True
    later = below[min(_MOST_ROWS - 1, len(below) - 3) :][:_ROWS_TO_COMPARE]
    over_numbers = over_levels = recurring = 0
    for position, cell in enumerate(cells):
        if not _is_word(cell):
            continue
        column = grid.column(position, later).drop_null().to_pylist()
        numbers, words = sum(map(looks_like_number, column)), sum(map(_is_word, column))
        if numbers > 4 * words:
            over_numbers += 1
        elif pc.any(pc.equal(grid.column(position, below), cell)).as_py():
            recurring += 1
        elif 0 < len(set(column)) <= len(column) / 3:
            over_levels += 1
    hinted = over_numbers or any(map(_QUESTION.fullmatch, cells))
    return over_numbers >= 2 or bool(hinted and not recurring and over_numbers + over_levels >= 2)
