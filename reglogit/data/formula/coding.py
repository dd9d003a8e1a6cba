"""From terms to columns: which indicators each factor gets, as in R, and the products of a term's factors."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.expansion import SPARSE_BELOW_DENSITY, SPARSE_FROM_CELLS, Matrix
from reglogit.data.formula.bases import BASES
from reglogit.data.formula.evaluation import Scope, is_test
from reglogit.data.sizes import refuse_too_large
from reglogit.settings.formula.calls import factored_column, is_factor, makes_factor
from reglogit.settings.formula.syntax import Node


class Entries(NamedTuple):
    """What each row holds: `values[row, k]` stands in the column `places[row, k]`."""

    places: np.ndarray  # with one row, if it is the same for all
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Variable:
    node: Node
    title: str
    levels: tuple[str, ...] = ()  # of a factor; a logical variable is one too, as in R
    size: int = 1  # the numbers that it has in each row
    is_truth: bool = False

    @classmethod
    def of(cls, node: Node, scope: Scope, truths: Collection[str]) -> "Variable":
        """Describe a variable of the formula. `truths` names the table's logical columns."""
        inner = node.parts[0].bare if is_factor(node) else node
        title = inner.word if inner.kind == "name" else node.text
        if inner.kind == "name" and inner.word in scope.levels:
            return cls(inner, title, tuple(scope.levels[inner.word]))
        if is_test(inner) or (inner.kind == "name" and inner.word in truths):
            return cls(inner, title, ("FALSE", "TRUE"), is_truth=True)
        if makes_factor(node):
            return cls(node, factored_column(node) or title, tuple(scope.learnt.levels[node.text]))
        if not node.means("call", *BASES):
            return cls(node, title)
        one_row = replace(scope, rows=1, column=lambda name: np.zeros(1))
        return cls(node, title, size=one_row.block(node).shape[1])

    def width(self, full: bool) -> int:
        return len(self.levels) - (not full) if self.levels else self.size

    def names(self, full: bool) -> list[str]:
        if self.width(full) == 1 and (self.is_truth or not self.levels):
            return [self.title]
        if self.levels:
            return [f"{self.title}={level}" for level in self.levels[not full :]]
        return [f"{self.title}[{number + 1}]" for number in range(self.size)]

    def entries(self, scope: Scope, full: bool) -> Entries:
        if not self.levels:
            return Entries(np.arange(self.size)[None], scope.block(self.node))
        if makes_factor(self.node):
            codes = scope.factor(self.node).codes[:, None]
        elif self.node.word in scope.levels and self.node.kind == "name":
            codes = scope.column(self.node.word)[:, None]
        else:
            codes = scope.block(self.node)
            if not full:
                return Entries(np.zeros((1, 1), np.intp), codes)
            return Entries(np.arange(2)[None], np.hstack([1 - codes, codes]))
        places = np.nan_to_num(codes).astype(np.intp) - (not full)
        return Entries(places.clip(0), np.where(np.isnan(codes), np.nan, places >= 0))


@dataclass(frozen=True, eq=False)
class CodedTerm:
    """A term as columns of the design matrix. As in R, the first factor's columns vary fastest."""

    factors: tuple[tuple[Variable, bool], ...]  # each with whether its baseline has a column too
    dropped: frozenset[int] = field(default_factory=frozenset)  # of its columns, as redundant

    @cached_property
    def full_width(self) -> int:
        return math.prod(variable.width(full) for variable, full in self.factors)

    @property
    def width(self) -> int:
        return self.full_width - len(self.dropped)

    @property
    def size(self) -> int:
        return math.prod(
            variable.width(full) if variable.is_truth else variable.size for variable, full in self.factors
        )

    @property
    def title(self) -> str:
        return ":".join(variable.title for variable, _ in self.factors)

    @cached_property
    def columns(self) -> frozenset[str]:
        return frozenset(name for variable, _ in self.factors for name in variable.node.columns)

    @property
    def names(self) -> list[str]:
        combinations = itertools.product(*(variable.names(full) for variable, full in self.factors[::-1]))
        return [":".join(parts[::-1]) for at, parts in enumerate(combinations) if at not in self.dropped]

    def entries(self, scope: Scope) -> Entries:
        (first, full), *others = self.factors
        (places, values), stride = first.entries(scope, full), first.width(full)
        for variable, full in others:
            own = variable.entries(scope, full)
            places = places[:, None] + stride * own.places[:, :, None]
            with np.errstate(all="ignore"):
                values = values[:, None] * own.values[:, :, None]
            places, values = (part.reshape(len(part), math.prod(part.shape[1:])) for part in (places, values))
            stride *= variable.width(full)
        return Entries(places, values)


def coded(terms: Sequence[Sequence[Variable]], intercept: bool) -> tuple[CodedTerm, ...]:
    """Code the terms as R does: a factor drops its baseline if an earlier term holds its term's others."""
    earlier: set[frozenset[Variable]] = {frozenset()}  # whole terms, which are the usual find
    holding: dict[Variable, set[int]] = defaultdict(set)
    products = []
    for position, term in enumerate(terms):
        factors = []
        for variable in term:
            full = False
            if variable.levels:
                rest = frozenset(term) - {variable}
                full = rest not in earlier and not set.intersection(*(holding[other] for other in rest))
                if not intercept:  # the first factor stands in for it
                    full = intercept = True
            factors.append((variable, full))
        products.append(CodedTerm(tuple(factors)))
        earlier.add(frozenset(term))
        for variable in term:
            holding[variable].add(position)
    return tuple(products)


def matrix(
    products: Sequence[CodedTerm], scope: Scope, dense: bool | None = None
) -> tuple[Matrix, np.ndarray]:
    """Return the columns, sparse where that pays, and a mask of the finite rows. Undefined cells hold 0."""
    products = [product for product in products if product.width]
    rows, width = scope.rows, sum(product.full_width for product in products)
    size = sum(product.size for product in products)
    sparse_below = SPARSE_BELOW_DENSITY * width if dense is None and rows * width >= SPARSE_FROM_CELLS else 0
    dense = (size > sparse_below if dense is None else dense) or not products
    refuse_too_large(rows * (width if dense else size))
    cells = np.zeros((rows, width if dense else size))
    indices = np.zeros((0, 0) if dense else cells.shape, np.int32)
    finite, kept, start, slot = np.ones(rows, bool), np.ones(width, bool), 0, 0
    for product in products:
        places, values = product.entries(scope)
        if not (known := np.isfinite(values)).all():
            finite &= known.all(axis=1)
            values = np.where(known, values, 0.0)
        if not dense:
            cells[:, slot : slot + product.size], indices[:, slot : slot + product.size] = (
                values,
                places + start,
            )
        elif product.size == product.full_width:
            cells[:, start : start + product.size] = values
        else:
            cells[np.arange(rows)[:, None], places + start] = values
        kept[[start + at for at in product.dropped]] = False
        start, slot = start + product.full_width, slot + product.size
    x = cells
    if not dense:
        edges = np.arange(rows + 1, dtype=np.int32) * size
        x = sparse.csr_array((cells.ravel(), indices.ravel(), edges), shape=(rows, width))
        x.eliminate_zeros()
        x.sort_indices()
    elif sparse_below and np.count_nonzero(cells) <= sparse_below * rows:
        x = sparse.csr_array(cells)
    return (x if kept.all() else columns_of(x, kept)), finite


def columns_of(x: Matrix, chosen: np.ndarray) -> Matrix:
    return x.compress(chosen, axis=1) if isinstance(x, np.ndarray) else x[:, np.flatnonzero(chosen)]
