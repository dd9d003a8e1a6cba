"""Runs every check on a table's predictors, before they are encoded."""

from collections.abc import Collection, Sequence

import numpy as np

from reglogit.data import sparse
from reglogit.data.checks.codes import check_codes
from reglogit.data.checks.design_columns import check_design_columns
from reglogit.data.checks.leaks import check_leaks
from reglogit.data.checks.sentinels import check_sentinels
from reglogit.data.checks.table import CheckedTable
from reglogit.data.design.columns import Column
from reglogit.data.design.levels import offer_own_order
from reglogit.data.design.predictors import Sources
from reglogit.findings import Finding
from reglogit.settings import Settings


def examine(
    sources: Sources,
    columns: Sequence[Column],
    counts: np.ndarray,
    settings: Settings,
    plain: Collection[str] | None = None,
) -> list[Finding]:
    """Return the warnings about the predictors. Under a formula, `plain` names the untransformed ones."""
    if sparse.issparse(sources.values):
        return []
    table = CheckedTable(sources, columns, counts, settings, plain)
    notes = [*check_leaks(table), *check_sentinels(table), *check_codes(table), *check_design_columns(table)]
    for column in columns:
        if column.name in sources.preferences and table.is_plain(column.name):
            notes += offer_own_order(column.name, column.levels, sources.preferences[column.name], settings)
    return notes
