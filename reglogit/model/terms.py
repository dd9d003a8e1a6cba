"""Working columns under which a prior acts on the model's terms, and not on one coding of them.

- A factor gets an effect for every level, the baseline too, and a product of factors one for every cell.
- A product, a power or a spline's column is replaced by its residual on the lower terms in the model.

These columns, as a set, depend on no baseline, order of levels, origin or unit. So neither does the
posterior of the fitted probabilities, under any prior that treats the columns alike and is symmetric in sign.
Each is a linear combination of the design's columns, so the coefficients map back to R's.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from reglogit.data.design.design import Design
from reglogit.data.monomials import Monomial, Monomials, Part
from reglogit.model.predictors import ColumnScales

Combination = dict[int, float]  # the weight of each column of the design
Numeric = frozenset[Part]

CONSTANT = -1  # the column of ones, in a combination
_ROUNDING = 1e-9
_UNEXPLAINED = 1e-5  # of its length, for a dropped column to count as a combination of the others


class WorkingColumn(NamedTuple):
    weights: Combination
    scale: float  # the prior acts on the coefficient of the column divided by this
    like: int  # a column of the design from the same term, whose σ it takes
    is_own: bool = True  # whether it is built on that very column


class TermCoder:
    def __init__(
        self,
        design: Design,
        monomials: Monomials,
        columns: ColumnScales,
        divisor: np.ndarray,
        level_scale: float,
        has_constant: bool,
    ) -> None:
        """`divisor` is the scale of each of the design's columns, and `level_scale` that of a cell."""
        self._monomials, self._columns, self._divisor = monomials, columns, divisor
        self._level_scale, self._has_constant, self._sigma = level_scale, has_constant, design.sigma
        self._x = design.x if isinstance(design.x, np.ndarray) else design.x.tocsc()
        self._roots = np.sqrt(design.counts.sum(axis=1) / design.counts.sum())
        self._position = {monomial: at for at, monomial in enumerate(monomials.columns)}
        # The columns that share their factors and their numeric part, and so differ only in their cell.
        self._groups: dict[tuple[frozenset[str], Numeric], list[int]] = defaultdict(list)
        for at, monomial in enumerate(monomials.columns):
            self._groups[monomial.factors, monomial.numeric].append(at)
        self._rank = {numeric: at for at, numeric in enumerate(dict.fromkeys(key[1] for key in self._groups))}
        self._by_sources: dict[frozenset[str], list[Numeric]] = defaultdict(list)
        for numeric in filter(None, self._rank):
            self._by_sources[frozenset(monomials.degrees_of(numeric))].append(numeric)
        self.express = functools.cache(self._express)
        self._part_scale = functools.cache(self._scale_of_part)

    def working_columns(self) -> Iterator[WorkingColumn]:
        for (factors, numeric), members in self._groups.items():
            cells = self._cells(factors, numeric, members)
            lower = [each for each in self._lower(numeric) if self._spans(cells, each)]
            if not factors and not any(lower) and len(numeric) == 1 and self._has_constant:
                yield WorkingColumn({members[0]: 1.0}, self._divisor[members[0]], members[0])
                continue
            if not self._spans([frozenset()], numeric):  # such a term has no meaning apart from its coding
                yield from (WorkingColumn({at: 1.0}, self._divisor[at], at) for at in members)
                continue
            lower = [each for each in lower if self._spans([frozenset()], each)]
            slopes, spread = self._regress(numeric, lower)
            scale = math.prod(self._part_scale(part) for part in numeric) or spread or 1.0
            scale *= self._level_scale if factors else 1.0
            for cell in cells:
                parts = [(1.0, numeric), *zip(-slopes, lower, strict=True)]
                weights = _combined((weight, self.express(Monomial(cell, each))) for weight, each in parts)
                assert weights is not None
                weights.pop(CONSTANT, None)  # the intercept absorbs it
                at = self._position.get(Monomial(cell, numeric))
                if at is not None:
                    yield WorkingColumn(weights, scale, at)
                elif any(abs(value) * self._size(j) > _ROUNDING * scale for j, value in weights.items()):
                    yield WorkingColumn(weights, scale, members[0], is_own=False)

    def _cells(self, factors: frozenset[str], numeric: Numeric, members: list[int]) -> list[frozenset[Part]]:
        """Return every cell, unless the user's σ speaks of single coefficients or leaves them flat."""
        own = [self._monomials.columns[at].cell for at in members]
        sigma = self._sigma[members]
        if not factors or np.isinf(sigma[0]) or (sigma != sigma[0]).any():
            return own
        levels = (
            [(name, level) for level in range(self._monomials.levels[name])] for name in sorted(factors)
        )
        every = [frozenset(cell) for cell in itertools.product(*levels)]
        return every if self._spans(every, numeric) else own

    def _spans(self, cells: list[frozenset[Part]], numeric: Numeric) -> bool:
        return all(self.express(Monomial(cell, numeric)) is not None for cell in cells)

    def _lower(self, numeric: Numeric) -> list[Numeric]:
        """Return the constant, and the numeric parts in the model in which no source has a higher power."""
        if not numeric:
            return []
        degrees, rank = self._monomials.degrees_of(numeric), self._rank.get(numeric, -1)
        sources: Iterable[frozenset[str]] = (each for each in self._by_sources if each <= degrees.keys())
        if 2 ** len(degrees) < len(self._by_sources):
            sizes = range(1, len(degrees) + 1)
            sources = (frozenset(each) for size in sizes for each in itertools.combinations(degrees, size))
        found: list[Numeric] = [frozenset()]
        for other in (other for each in sources for other in self._by_sources.get(each, ())):
            theirs = self._monomials.degrees_of(other)
            within = all(degree <= degrees[name] for name, degree in theirs.items())
            if within and (theirs != degrees or self._rank[other] < rank):
                found.append(other)
        return sorted(found, key=lambda each: self._rank.get(each, -1))

    def _express(self, monomial: Monomial) -> Combination | None:
        """Return the monomial as a combination of the design's columns, or None if it is not one."""
        cell, numeric = monomial
        if monomial in self._position:
            return {self._position[monomial]: 1.0}
        if monomial in self._monomials.dropped:
            return self._express_values(self._monomials.dropped[monomial])
        if not cell and not numeric and self._has_constant:
            return {CONSTANT: 1.0}
        for name, level in sorted(cell):
            if level == 0:  # a baseline is what the other levels leave
                rest = cell - {(name, 0)}
                others = [(-1.0, each) for each in self._by_level(Monomial(rest, numeric), name)[1:]]
                if (found := _combined([(1.0, self.express(Monomial(rest, numeric))), *others])) is not None:
                    return found
        for name in sorted(self._monomials.levels.keys() - monomial.factors):
            if self._is_coded(Monomial(cell | {(name, 0)}, numeric)):  # as in g:x without x
                return _combined((1.0, each) for each in self._by_level(monomial, name))
        return None

    def _is_coded(self, monomial: Monomial) -> bool:
        return monomial in self._position or monomial in self._monomials.dropped

    def _by_level(self, monomial: Monomial, factor: str) -> list[Combination | None]:
        """Express the monomial within each level of a factor. The baseline needs a column of its own."""
        cells = (monomial.cell | {(factor, level)} for level in range(self._monomials.levels[factor]))
        baseline, *others = (Monomial(cell, monomial.numeric) for cell in cells)
        return [self.express(baseline) if self._is_coded(baseline) else None, *map(self.express, others)]

    def _express_values(self, values: np.ndarray | None) -> Combination | None:
        """Express a column that was dropped as constant or aliased."""
        if values is None:
            return {}
        if self._has_constant and np.ptp(values) == 0:
            return {CONSTANT: values[0]}
        basis, triangle, sizes, positions = self._factorised
        projection = basis.T @ values
        if np.linalg.norm(values - basis @ projection) > _UNEXPLAINED * np.linalg.norm(values):
            return None
        solution = np.linalg.lstsq(triangle, projection, rcond=None)[0]
        used = np.abs(solution) > _ROUNDING * np.abs(solution).max()
        return dict(zip(positions[used].tolist(), (solution / sizes)[used].tolist(), strict=True))

    @functools.cached_property
    def _factorised(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The QR factorisation of the design. Aliased columns are dropped only where that is affordable."""
        x = self._x if isinstance(self._x, np.ndarray) else self._x.toarray()
        positions = np.arange(CONSTANT if self._has_constant else 0, x.shape[1])
        x = np.column_stack([np.ones((len(x), int(self._has_constant))), x])
        sizes = np.linalg.norm(x, axis=0)
        basis, triangle = np.linalg.qr(x / sizes)
        return basis, triangle, sizes, positions

    def _values(self, numeric: Numeric) -> np.ndarray:
        weights = dict(self.express(Monomial(numeric=numeric)) or {})
        constant = weights.pop(CONSTANT, 0.0)
        return self._x[:, list(weights)] @ np.array(list(weights.values())) + constant

    def _regress(self, numeric: Numeric, lower: list[Numeric]) -> tuple[np.ndarray, float]:
        """Return the least-squares slopes on the lower parts, and the root mean square of the residual."""
        values = self._values(numeric) * self._roots
        if not lower:
            return np.zeros(0), float(np.linalg.norm(values))
        x = np.column_stack([self._values(each) * self._roots for each in lower])
        sizes = np.linalg.norm(x, axis=0).clip(1e-150)
        slopes = np.linalg.lstsq(x / sizes, values, rcond=1e-14)[0] / sizes
        spread = float(np.linalg.norm(values - x @ slopes))
        return slopes, spread if spread > 1e-13 * np.linalg.norm(values) else 0.0

    def _scale_of_part(self, part: Part) -> float:
        """Return the scale of one variable's column, or 0 if the model does not hold it alone."""
        alone = frozenset([part])
        if not self._spans([frozenset()], alone):
            return 0.0
        lower = [each for each in self._lower(alone) if each and self._spans([frozenset()], each)]
        at = self._position.get(Monomial(numeric=alone))
        if at is not None and (not lower or self._columns.step[at] > 0):
            return self._divisor[at]
        if self._spans([frozenset()], frozenset()):
            lower.insert(0, frozenset())
        return self._regress(alone, lower)[1]

    def _size(self, at: int) -> float:
        return self._columns.sd[at] or abs(self._columns.mean[at])


def _combined(parts: Iterable[tuple[float, Combination | None]]) -> Combination | None:
    """Return the weighted sum, or None if any part is None."""
    total: Combination = defaultdict(float)
    for weight, combination in parts:
        if combination is None:
            return None
        for at, value in combination.items():
            total[at] += weight * value
    return {at: value for at, value in total.items() if value}
