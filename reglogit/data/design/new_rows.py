"""The source columns of rows that training did not see."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from reglogit.data.cells import holds_numbers, positions
from reglogit.data.design.columns import Column, as_numbers, numbers_in
from reglogit.data.design.disguises import without_codes
from reglogit.data.design.inputs import numbers_block
from reglogit.data.design.times import UNITS, holds_durations, in_unit
from reglogit.data.design.units import without_unit
from reglogit.data.facts import as_spelt
from reglogit.wording import listed, quoted


def read_new_rows(
    frame: pd.DataFrame, columns: Sequence[Column], notes: list[str], quiet: Collection[str] = ()
) -> np.ndarray:
    """The sources' values as in training: a level as its position, and NaN where there is none to use.

    An unseen level gets a note, unless its column is among the `quiet`.
    """
    frame = as_spelt(frame, [column.name for column in columns if column.levels])
    values, unfilled = numbers_block(frame, [column.name for column in columns])
    special = (at for at, column in enumerate(columns) if column.levels or column.missing_codes)
    for at in sorted({*unfilled, *special}):
        column, given = columns[at], frame[columns[at].name]
        if column.unit in UNITS and holds_durations(given):
            values[:, at] = without_codes(in_unit(given, column.unit), column.missing_codes)
        elif column.unit and not holds_numbers(given.dtype):
            cells = without_unit(column.cells(given), column.unit)
            values[:, at] = numbers_in(column.name, cells, notes, lenient=True)
        elif not column.levels:
            values[:, at] = as_numbers(column.name, given, notes, True, column.missing_codes)
        else:
            cells = column.cells(given)
            found = positions(cells.labels, column.levels)
            values[:, at] = cells.by_row(np.where(found < 0, np.nan, found))
            if (found < 0).any() and column.name not in quiet:
                notes.append(
                    f"{quoted(column.name)} has a level not seen in training: {cells.cite(found < 0)}. "
                    f"It knows {listed(column.levels)}."
                )
    return values
