"""Measurements that are written with their unit, as in 72 kg."""

import re
from dataclasses import replace

import numpy as np

from reglogit.data.cells import Cells

_MEASURE = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)? ?([^\W\d_]{2}[^\W\d]*(?:/[^\W\d]+)?|[gmslhdy]|°[CF]?)")


def written_unit(cells: Cells) -> str:
    """The one unit that follows every number, or nothing."""
    units = set()
    for at in np.flatnonzero(cells.strays):
        if not (found := _MEASURE.fullmatch(cells.labels[at])):
            return ""
        units.add(found[1])
    return units.pop() if len(units) == 1 and not np.isfinite(cells.numbers).any() else ""


def without_unit(cells: Cells, unit: str) -> Cells:
    def bare(text: str) -> str:
        found = _MEASURE.fullmatch(text)
        return text.removesuffix(unit).strip() if found and found[1] == unit else text

    return replace(cells, labels=[*map(bare, cells.labels)])
