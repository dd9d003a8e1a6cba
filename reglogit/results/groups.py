"""What a fit says about its groups: their spread, their effects, and what they add to a row's log odds."""

from typing import Protocol

import numpy as np

from reglogit.data.design.design import Design, Grouping
from reglogit.model.groups import ALL, Rows, contribution, multiplier


class Grouped(Protocol):
    """The training rows, or new ones."""

    @property
    def offset(self) -> np.ndarray | None: ...

    @property
    def groups(self) -> tuple[Grouping, ...]: ...


def tau_names(design: Design) -> list[str]:
    return [f"sd({group.name})" for group in design.groups]


def effect_names(design: Design) -> list[str]:
    return [f"{group.name}[{level}]" for group in design.groups for level in group.levels]


def offsets(data: Grouped, effects: np.ndarray | None, rows: Rows = ALL) -> np.ndarray | float:
    """All that joins x'β in the log odds, as [..., rows] for `effects` [..., levels]."""
    known = 0.0 if data.offset is None else data.offset[rows]
    if not data.groups:
        return known
    assert effects is not None
    return known + contribution(data.groups, effects, rows)


def unseen_sd(data: Grouped, tau: np.ndarray, rows: Rows = ALL) -> np.ndarray:
    """[..., rows]: the standard deviation of what a row's unseen levels add to its log odds."""
    squares = [np.where(group.index[rows] < 0, multiplier(group, rows) ** 2, 0.0) for group in data.groups]
    return np.sqrt(tau**2 @ np.array(squares))
