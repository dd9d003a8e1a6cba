"""The result of an analysis, ready to be printed or written as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reglogit.findings import Finding

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Section:
    """What one analysis adds to the output."""

    record: Any  # for --json
    lines: Sequence[str]  # for a person; the first is the title
    warnings: Sequence[Finding] = ()
    table: "pd.DataFrame | None" = None  # printed under the title
