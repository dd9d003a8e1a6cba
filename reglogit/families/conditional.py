"""The conditional logistic model of matched sets, which `strata(set)` in a formula asks for.

Each set has an intercept of its own, and conditioning on its number of cases removes that intercept. What is
left is the probability that these members, and no others, are the cases: exp(Σ η over the cases), divided by
the sum of that over every choice of as many members. So the model has odds ratios, but no absolute risks.

With one case the denominator is Σ exp(η). With several it is computed exactly, by a recursion whose
cost is members × cases. A binomial row stands for as many members as it has trials.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from reglogit.compiled.elementary import exp_negative, log_positive
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, routine, vectorised_routine
from reglogit.compiled.structs import Indices, Matrix, Struct, Vector
from reglogit.errors import InputError
from reglogit.families.family import Contrast, Curvature, Family, Point, Tile

_NEGLIGIBLE = 1e-150  # a smaller probability is taken as zero, since subnormal numbers are slow
_MOST_STEPS = 200
_BALANCED = 0.9  # an expected number within one of the observed makes that number likely enough
_LOG_OF_MOST_MEMBERS = 20.0


class _Evaluation(Struct):
    """What one evaluation reads and writes. It gives either `by_set` or `residual`."""

    eta: Vector
    wants_residuals: int
    by_set: Vector  # each set's log likelihood, in the order of `Conditional.order`
    residual: Vector  # each row's cases, less their expected number given the set's total
    cases: Vector


class _OneCase(Struct):
    """Sets of equal size with one case each. They lie side by side, so that loops over them vectorise."""

    first: int  # their place in `by_set`
    members: Indices  # the row of each member, position by position; the cases come first
    odds: Matrix  # position × set
    top: Vector
    total: Vector


class _SeveralCases(Struct):
    """Sets with several cases. Where the controls are fewer, they take the cases' part, with η negated."""

    first: int
    starts: Indices  # of each set among the members
    members: Indices  # the row of each member; the fewer kind comes first
    chosen: Indices  # how many of that kind each set has
    sign: Vector
    # For the set in hand:
    log_odds: Vector
    chance: Vector
    table: Vector  # line k is the distribution of the number chosen among the first k members


@vectorised_routine
def _one_case(sets: _OneCase, own: _Evaluation) -> None:
    eta, top, total, (size, count) = own.eta, sets.top, sets.total, sets.odds.shape
    for s in range(count):
        top[s], total[s] = -1e300, 0.0
    for position in range(size):
        odds, members = sets.odds[position], sets.members[position * count :]
        for s in range(count):
            odds[s] = eta[members[s]]
        for s in range(count):
            top[s] = odds[s] if odds[s] > top[s] else top[s]
    by_set, of_cases = own.by_set[sets.first :], sets.odds[0]
    for s in range(count):
        by_set[s] = of_cases[s] - top[s]
    for position in range(size):
        odds = sets.odds[position]
        for s in range(count):
            odds[s] = exp_negative(odds[s] - top[s])
            total[s] += odds[s]
    if not own.wants_residuals:
        for s in range(count):
            by_set[s] -= log_positive(total[s])
        return
    residual = own.residual
    for s in range(count):
        total[s] = 1 / total[s]
    for position in range(size):
        odds, members = sets.odds[position], sets.members[position * count :]
        for s in range(count):
            residual[members[s]] -= odds[s] * total[s]


@vectorised
def _balance(log_odds: np.ndarray, chosen: int, chance: np.ndarray) -> float:
    """Find an intercept under which about `chosen` members are expected, and fill in their chances.

    The conditional likelihood is the same for any intercept. This one keeps the recursion from underflowing.
    """
    size, low, high, total = len(log_odds), 1e300, -1e300, 0.0
    for k in range(size):
        low, high, total = min(low, -log_odds[k]), max(high, -log_odds[k]), total - log_odds[k]
    low, high = low - _LOG_OF_MOST_MEMBERS, high + _LOG_OF_MOST_MEMBERS
    intercept = total / size + math.log(chosen / (size - chosen))
    for _ in range(_MOST_STEPS):
        excess, slope = -1.0 * chosen, 0.0
        for k in range(size):
            small = exp_negative(-abs(log_odds[k] + intercept))
            value = (1.0 if log_odds[k] + intercept > 0 else small) / (1 + small)
            chance[k], excess, slope = value, excess + value, slope + value * (1 - value)
        if not abs(excess) > _BALANCED:
            return intercept
        low, high = (low, intercept) if excess > 0 else (intercept, high)
        newton = intercept - excess / slope
        intercept = newton if low < newton < high else (low + high) / 2
    return math.nan


@inner
def _add_member(chance: float, table: np.ndarray, old: int, new: int, width: int) -> None:
    """Extend the distribution of the number chosen, which begins at `old`, by one more member."""
    fewer = 0.0
    for j in range(width):
        same = table[np.uint64(old + j)]
        value = (1 - chance) * same + chance * fewer
        table[np.uint64(new + j)], fewer = value if value > _NEGLIGIBLE else 0.0, same


@vectorised
def _log_of_independent(log_odds: np.ndarray, intercept: float, chosen: int, chance: np.ndarray) -> float:
    """Return the log probability that independent members make the first `chosen` the ones."""
    total, product = 0.0, 1.0
    for k in range(len(log_odds)):
        value = log_odds[k] + intercept
        total += min(value if k < chosen else -value, 0.0)
        product *= max(chance[k], 1 - chance[k])
        if product < _NEGLIGIBLE:  # one logarithm serves many members
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@routine
def _several_cases(sets: _SeveralCases, own: _Evaluation) -> None:
    """The likelihood is that of independent members, over the chance that exactly so many are chosen."""
    eta, residual, chance, table = own.eta, own.residual, sets.chance, sets.table
    for s in range(len(sets.chosen)):
        members, sign = sets.members[sets.starts[s] : sets.starts[s + 1]], sets.sign[s]
        size, chosen, log_odds = len(members), int(sets.chosen[s]), sets.log_odds[: len(members)]
        for k in range(size):
            log_odds[k] = sign * eta[members[k]]
        intercept, width = _balance(log_odds, chosen, chance), chosen + 1
        for j in range(width):
            table[j] = j == 0
        for k in range(size):
            _add_member(chance[k], table, k * width, (k + 1) * width, width)
        last = size * width
        exactly = table[last + chosen]
        if not own.wants_residuals:
            independent = _log_of_independent(log_odds, intercept, chosen, chance)
            own.by_set[sets.first + s] = independent - math.log(exactly)
            continue
        for j in range(width):  # from here on, the last line is for the members after the kth
            table[last + j] = (j == 0) / exactly
        for k in range(size - 1, -1, -1):
            others = 0.0
            for j in range(chosen):
                others += table[np.uint64(k * width + j)] * table[np.uint64(last + chosen - 1 - j)]
            residual[members[k]] -= chance[k] * others if sign > 0 else 1 - chance[k] * others
            _add_member(chance[k], table, last, last, chosen)


@vectorised_routine
def _begin_residuals(own: _Evaluation) -> None:
    residual, cases = own.residual, own.cases
    for i in range(len(residual)):
        residual[i] = cases[i]


@vectorised_routine
def _sum_up(own: _Evaluation, point: Point) -> None:
    by_set, total = own.by_set, 0.0
    for s in range(len(by_set)):
        total += by_set[s]
    point.log_likelihood = total


@vectorised_routine
def _from_tile(own: _Evaluation, tile: Tile) -> None:
    source, target = tile.eta[0], own.eta
    for i in range(len(target)):
        target[i] = source[i]


@vectorised_routine
def _to_tile(own: _Evaluation, tile: Tile) -> None:
    source, target = own.residual, tile.residual[0]
    for i in range(len(source)):
        target[i] = source[i]


class Conditional(Family):
    """`strata` gives each row's set, numbered from 0. Every set must have a case and a control."""

    label = "Matched sets"
    summary = "cases and their controls"
    model_name = "conditional logistic"
    has_event = True
    last_class = "the event"
    has_independent_rows = False
    favoured_class = None  # a row's η means nothing apart from the others in its set
    why_no_probabilities = (
        "A matched study fixes the number of cases in each set, so it cannot estimate an absolute risk, "
        "nor anything that is computed from risks. Read the odds ratios in the table of coefficients."
    )

    blocks, increments = 1, 0

    def __init__(self, counts: np.ndarray, classes: tuple[str, ...], strata: np.ndarray) -> None:
        super().__init__(counts, classes)
        self.strata = strata
        self.controls, self.cases = (np.bincount(strata, column).round().astype(int) for column in counts.T)
        sizes, several = self.cases + self.controls, self.cases > 1
        self.order = np.argsort(np.where(several, sizes.max() + 1, sizes), kind="stable")
        self._sign = np.where(self.cases > self.controls, -1.0, 1.0)

        # Each member's row, set after set in that order, and within a set the fewer kind first.
        rows, kinds = np.nonzero(counts)
        is_later = (kinds == 1) == (self._sign[strata[rows]] < 0)
        places = np.lexsort((is_later, self.order.argsort()[strata[rows]]))
        self._members = np.repeat(rows[places], counts[rows, kinds][places].round().astype(int)).astype(
            np.uint32
        )
        self._starts = np.r_[0, np.cumsum(sizes[self.order])]

    @classmethod
    def of(cls, design: Any, settings: Any) -> "Conditional":
        return cls(design.counts, design.classes, design.strata)

    def _evaluation(self, eta: np.ndarray, residuals: bool) -> tuple[_Evaluation, Call]:
        """Bind the routines to `eta`, with scratch space of their own, so that threads share nothing."""
        own = _Evaluation(
            eta=eta,
            wants_residuals=residuals,
            by_set=np.zeros(len(self.order)),
            residual=np.zeros(len(eta)),
            cases=self.compiled_counts.by_class[1],
        )
        calls = [_begin_residuals.on(own)] if residuals else []
        sizes, simple = np.diff(self._starts), np.count_nonzero(self.cases == 1)
        for size, first, count in zip(
            *np.unique(sizes[:simple], return_index=True, return_counts=True), strict=True
        ):
            members = self._members[self._starts[first] : self._starts[first + count]]
            sets = _OneCase(
                first=first,
                members=members.reshape(count, size).T.flatten(),
                odds=np.zeros((size, count)),
                top=np.zeros(count),
                total=np.zeros(count),
            )
            calls.append(_one_case.on(sets, own))
        if len(rest := self.order[simple:]):
            chosen = np.minimum(self.cases, self.controls)[rest]
            others = _SeveralCases(
                first=simple,
                starts=self._starts[simple:].astype(np.uint32),
                members=self._members,
                chosen=chosen.astype(np.uint32),
                sign=self._sign[rest],
                chance=np.zeros(sizes.max()),
                log_odds=np.zeros(sizes.max()),
                table=np.zeros(((sizes[simple:] + 1) * (chosen + 1)).max()),
            )
            calls.append(_several_cases.on(others, own))
        return own, Call.join(*calls)

    def log_likelihood_call(self, point: Point) -> Call:
        own, call = self._evaluation(point.eta[0], residuals=False)
        return Call.join(call, _sum_up.on(own, point))

    def score_call(self, tile: Tile) -> Call:
        own, call = self._evaluation(np.zeros(len(self.counts)), residuals=True)
        return Call.join(_from_tile.on(own, tile), call, _to_tile.on(own, tile))

    def _at_each(self, eta: np.ndarray, residuals: bool) -> np.ndarray:
        """Return `residual` or `by_set` for each linear predictor in `eta` [..., 1, rows]."""
        own, call = self._evaluation(np.zeros(eta.shape[-1]), residuals)
        result = own.residual if residuals else own.by_set
        found = np.empty((*eta.shape[:-2], len(result)))
        for place in np.ndindex(eta.shape[:-2]):
            own.eta[:] = eta[place][0]
            call()
            found[place] = result
        return found

    def log_likelihood_by_set(self, eta: np.ndarray) -> np.ndarray:
        """Return [..., sets], in the order of their numbers."""
        return self._at_each(eta, residuals=False)[..., self.order.argsort()]

    def log_likelihood(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        return self._at_each(eta, residuals=False).sum(axis=-1)

    def score(self, eta: np.ndarray, increments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._at_each(eta, residuals=True)[None], np.zeros(0)

    def curvature(self, eta: np.ndarray, increments: np.ndarray) -> Curvature:
        """This is exact for a set with one case or one control, and close for the others.

        Only the optimiser's steps, the proposals and rough standard errors use it, so no draw is biased.
        """
        chance = ((self.counts[:, 1] - self._at_each(eta, residuals=True)) / self.totals).clip(0, 1)
        cases, controls = self.cases[self.strata], self.controls[self.strata]
        size = cases + controls
        weights = np.select(
            [cases == 1, controls == 1], [chance, 1 - chance], chance * (1 - chance) * size / (size - 1)
        )
        rows = (weights.mean(axis=0) * self.totals)[None, None]
        return Curvature(rows, np.zeros((0, *eta.shape[1:])), np.zeros((0, 0)), self.strata)

    def null_fit(self) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(1), np.zeros(0)

    def names(self, columns: tuple[str, ...]) -> tuple[str, ...]:
        return columns

    @functools.cached_property
    def _pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows of each case and each control of the same set."""
        controls, cases = (np.flatnonzero(column) for column in self.counts.T)
        controls = controls[np.argsort(self.strata[controls], kind="stable")]
        available = np.bincount(self.strata[controls])
        each, first = available[self.strata[cases]], (available.cumsum() - available)[self.strata[cases]]
        places = np.arange(each.sum()) + np.repeat(first - (each.cumsum() - each), each)
        return np.repeat(cases, each), controls[places]

    def margins(self, eta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        cases, controls = self._pairs
        return eta[..., 0, cases] - eta[..., 0, controls]

    def contrasts(self) -> list[Contrast]:
        raise InputError(
            "The likelihood of matched sets has no logistic term for each row, and so no latent λ."
        )

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise InputError(self.why_no_probabilities)

    log_probabilities = curves = curve_slopes = curves_by_class = _refuse

    @staticmethod
    def comparison(response: str, classes: Sequence[str]) -> str:
        return f"{response} = {classes[1]} (the case) against {classes[0]} in the same set"

    @staticmethod
    def short_comparison(response: str, classes: Sequence[str]) -> str:
        return response if classes[1] == response else f"{response} = {classes[1]}"

    @staticmethod
    def introduction(response: str, classes: Sequence[str]) -> str:
        return f"A case has {response} = {classes[-1]}, and is compared with the controls of its own set."
