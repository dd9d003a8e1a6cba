"""The cells of a text file or a sheet, as text, before anything is known about what they mean."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reglogit.data.sizes import refuse_shape, refuse_too_big, refuse_too_large, refuse_too_long

SPARE_ROWS = 100  # for a title, a header and footnotes, which do not count against the limit on rows
_CELLS_AT_ONCE = 200_000
_PADDED = "With the cells that its short rows lack, the table"


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows may differ in length, so the cells lie end to end; Arrow holds them compactly."""

    cells: pa.Array  # without stray spaces
    starts: np.ndarray  # where each row begins, and at last where the final one ends

    @classmethod
    def of(cls, rows: Iterable[list[str]]) -> "Grid":
        chunks: list[pa.Array] = []
        pending: list[str] = []
        starts = [0]
        for row in rows:
            pending += row
            starts.append(starts[-1] + len(row))
            if len(pending) > _CELLS_AT_ONCE or len(starts) % _CELLS_AT_ONCE == 0:
                refuse_too_long(len(starts) - SPARE_ROWS)
                refuse_too_large(starts[-1])
                chunks.append(pc.utf8_trim_whitespace(pa.array(pending, pa.large_string())))
                pending = []
        chunks.append(pc.utf8_trim_whitespace(pa.array(pending, pa.large_string())))
        return cls(pa.concat_arrays(chunks), np.array(starts))

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    @cached_property
    def filled(self) -> np.ndarray:
        """How many cells of each row hold something."""
        holds = pc.not_equal(self.cells, "").to_numpy(zero_copy_only=False)
        return self.lengths - np.diff(np.searchsorted(np.flatnonzero(~holds), self.starts))

    def row(self, position: int, width: int | None = None) -> list[str]:
        """Return one row's cells, cut or padded to `width`."""
        length = self.lengths[position]
        width = length if width is None else width
        return self.cells.slice(self.starts[position], min(length, width)).to_pylist() + [""] * (
            width - length
        )

    def column(self, position: int, rows: np.ndarray) -> pa.Array:
        """Return one column's cells in these rows, null where they are empty."""
        return self.columns(np.array([position]), rows)

    def columns(self, positions: np.ndarray, rows: np.ndarray) -> pa.Array:
        """Return the cells of several columns, one column after another."""
        refuse_too_big(8 * (len(positions) * len(rows) - len(self.cells)), _PADDED)
        at, outside = self.starts[rows] + positions[:, None], self.lengths[rows] <= positions[:, None]
        cells = self.cells.take(pa.array(at.ravel(), mask=outside.ravel()))
        return pc.if_else(pc.equal(cells, ""), None, cells)

    def transposed(self) -> "Grid":
        """Return each column as a row, without the titles above the table and the footnotes below it."""
        full = np.flatnonzero(self.filled > max(1, self.filled.max(initial=0) / 2))
        if not len(full):
            return self
        rows = np.flatnonzero(self.filled)
        rows = rows[(rows >= full[0]) & (rows <= np.flatnonzero(self.filled > 1)[-1])]
        width = int(self.lengths[rows].max())
        refuse_shape(width - 1, len(rows))
        refuse_too_big(8 * (width * len(rows) - len(self.cells)), _PADDED)
        # R leaves the corner out, so its first row is one cell short.
        corner = len(rows) > 1 and (self.lengths[rows[1:]] == self.lengths[rows[0]] + 1).all()
        across = np.arange(width)[:, None] - (corner & (rows == rows[0]))
        outside = (across < 0) | (across >= self.lengths[rows])
        cells = self.cells.take(pa.array((self.starts[rows] + across).ravel(), mask=outside.ravel()))
        return Grid(cells.fill_null(""), np.arange(width + 1) * len(rows))
