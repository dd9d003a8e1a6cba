"""All the doubts about the columns of a table."""

from collections.abc import Collection, Sequence

import numpy as np

from reglogit.data.design.columns import Column
from reglogit.data.design.predictors import Sources
from reglogit.settings import Settings


def examine(
    sources: Sources,
    columns: Sequence[Column],
    counts: np.ndarray,
    settings: Settings,
    plain: Collection[str] | None = None,
) -> list[str]:
    """`columns` describes the sources. Under a formula, `plain` names those that enter as they are."""
    return []
