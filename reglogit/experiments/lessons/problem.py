"""Two coefficients and a few rows, cut from any design."""

from dataclasses import dataclass

import numpy as np

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.families.family import INTERCEPT
from reglogit.model.mode import find_mode
from reglogit.model.model import Model
from reglogit.settings import Settings
from reglogit.wording import quoted

_RANKING_ROWS = 2000
_FINE = 1e12  # fractional counts are sampled as this many trials


@dataclass(frozen=True, eq=False)
class Problem:
    """Row i is one logistic term with μ = y (x'β + offset)."""

    x: np.ndarray  # rows × 2: standardised, or ones for the intercept
    y: np.ndarray  # ±1, the events first
    names: tuple[str, str]
    event: str
    offset: float  # the intercept, held at its fitted value, unless it is one of the two

    def __hash__(self) -> int:
        return hash((self.x.tobytes(), self.y.tobytes(), self.names, self.event))

    def __eq__(self, other: object) -> bool:
        """By content, so that a whole class shares one set of contours."""
        return (
            isinstance(other, Problem)
            and (self.names, self.event, self.offset) == (other.names, other.event, other.offset)
            and np.array_equal(self.x, other.x)
            and np.array_equal(self.y, other.y)
        )

    @property
    def penalised(self) -> np.ndarray:
        return np.array([name != INTERCEPT for name in self.names])

    @property
    def design(self) -> Design:
        counts = np.column_stack([self.y < 0, self.y > 0]).astype(float)
        return Design(self.x, counts, self.names, ("other", "event"), np.where(self.penalised, 1.0, np.inf))

    def mu(self, beta: np.ndarray) -> np.ndarray:
        """[..., 2] to [..., rows]."""
        return self.y * (beta @ self.x.T + self.offset)


def candidates(design: Design) -> list[str]:
    """The coefficients on offer: the predictors most correlated with the event first, the intercept last."""
    if not design.names:
        return [INTERCEPT]
    rows, y = _trials(design, _RANKING_ROWS)
    x, contrast = design.x[rows], y - y.mean()
    if isinstance(x, np.ndarray):
        x = x - x[0]  # so that a large mean does not swamp the spread
    variance = (x * x).mean(axis=0) - x.mean(axis=0) ** 2
    strength = np.abs(contrast @ x) / np.sqrt(np.where(variance > 0, variance, np.inf))
    return [*(design.names[j] for j in np.argsort(-strength, kind="stable")), INTERCEPT]


def cut_out(design: Design, names: tuple[str, str], size: int) -> Problem:
    """The last class against the rest, on at most `size` trials: always the same ones."""
    if names[0] == names[1]:
        raise InputError("Choose two different coefficients.")
    rows, y = _trials(design, size)
    if np.ptp(y) == 0:
        raise InputError(f"These {len(y)} rows all have the same outcome. Use more rows.")
    x = np.column_stack([_column(design, name, rows) for name in names])
    problem = Problem(x, y, names, design.classes[-1], 0.0)
    if INTERCEPT in names:
        return problem
    fit = find_mode(Model(problem.design, Settings(prior="ridge", nu=3)), 3.0)
    return Problem(x, y, names, problem.event, float(fit.theta[0]))


def left_out(design: Design) -> list[str]:
    """How a problem cut from this design differs from it, beyond having fewer rows and columns."""
    parts = {
        "without the groups": bool(design.groups),
        "without the offset": design.offset is not None,
        "on the first imputed table alone": design.is_imputed,
    }
    return [words for words, differs in parts.items() if differs]


def _trials(design: Design, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The row and the outcome of single trials, picked at random, with the events first."""
    counts = np.r_[design.counts[:, -1], design.counts[:, :-1].sum(axis=1)]
    if np.any(counts % 1) or counts.sum() > _FINE:
        counts, size = np.round(counts / counts.sum() * _FINE), min(size, int(np.count_nonzero(counts)))
    total = int(counts.sum())
    picked = np.sort(np.random.default_rng(1).choice(total, min(size, total), replace=False))
    failed, rows = np.divmod(np.searchsorted(counts.cumsum(), picked, side="right"), len(design.counts))
    return rows, 1.0 - 2 * failed


def _column(design: Design, name: str, rows: np.ndarray) -> np.ndarray:
    if name == INTERCEPT:
        return np.ones(len(rows))
    part = design.x[:, [design.names.index(name)]][rows]
    values = (part if isinstance(part, np.ndarray) else part.toarray()).ravel()
    if np.ptp(values) == 0:
        raise InputError(
            f"{quoted(name)} has one value in all these {len(rows)} rows. "
            "Use more rows, or choose another coefficient."
        )
    return (values - values.mean()) / values.std()
