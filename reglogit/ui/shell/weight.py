"""The memory that a tab's work takes."""

import sys
from collections import deque

import numpy as np
import pandas as pd

from reglogit.ui.jobs.turns import Queue

_OPENED = ("reglogit.", "scipy.sparse.")


def weigh(root: object) -> dict[int, int]:
    """The bytes of each object that `root` holds, by its id, so that what tabs share can count once."""
    sizes: dict[int, int] = {}
    left = [root]
    while left:
        item = left.pop()
        if id(item) in sizes or isinstance(item, Queue):  # which leads to other tabs
            continue
        if isinstance(item, pd.DataFrame):
            sizes[id(item)] = int(item.memory_usage(deep=True).sum())
            continue
        sizes[id(item)] = sys.getsizeof(item)  # an array's includes its numbers, unless it is a view
        if isinstance(item, np.ndarray):
            left.append(item.base)
        elif isinstance(item, dict):
            left += list(item.values())
        elif isinstance(item, list | tuple | deque):
            left += list(item)
        elif type(item).__module__.startswith(_OPENED):
            left.append(getattr(item, "__dict__", None))
    return sizes
