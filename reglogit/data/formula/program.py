"""An encoding as plain data, from which `documents/js/program.js` builds one row of the design matrix.

An expression is a list: an operation, and then its arguments. Whatever involves levels is worked out here
for every case and stored as a table, so that the rules of factors are not written a second time.
"""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from reglogit.data.cells import number
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.expansion import widths
from reglogit.data.formula.bases import BASES
from reglogit.data.formula.coding import CodedTerm, Variable
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.formula.evaluation import CUT_ARGUMENTS, Scope, factor_operands, is_test
from reglogit.data.formula.functions import ELEMENTWISE, SUMMARIES
from reglogit.errors import InputError
from reglogit.settings.formula.calls import arguments, makes_factor
from reglogit.settings.formula.syntax import COMPARISONS, Node
from reglogit.wording import quoted

Expression = list[Any]
Product = list[tuple[int, int]]  # for each factor, a variable and the position among its values
_MOST_CASES = 200_000  # in one table


class _Key(NamedTuple):
    """The values of an expression that a table tells apart. With `between`, so it does the intervals."""

    points: tuple[float, ...]
    between: bool = False

    @property
    def cases(self) -> list[float]:
        if not self.between:
            return list(self.points)
        reach = 1 + max(map(abs, self.points))
        ends = [self.points[0] - reach, *self.points, self.points[-1] + reach]
        return [each for low, high in itertools.pairwise(ends) for each in ((low + high) / 2, high)][:-1]


@dataclass(frozen=True)
class _Cases(Scope):
    """A scope in which some expressions have given values, whatever their columns hold."""

    given: Mapping[Node, np.ndarray] = field(default_factory=dict)

    def number(self, node: Node) -> Any:
        if node in self.given and not self._is_category(node):
            return self.given[node]
        return super().number(node)

    def block(self, node: Node) -> np.ndarray:
        return self.number(node)[:, None] if node in self.given else super().block(node)

    def compared_with(self, subject: Node, other: Node) -> list[float]:
        """Return the numbers that a list or a label stands for, in a comparison with a numeric subject."""
        labelled = other.means("call", "c") and any(part.kind == "text" for part in other.walk())
        choices = other.parts if labelled else (other,)
        return np.hstack([self._comparable(subject, each.bare, "%in%")[1] for each in choices]).tolist()

    def has_levels(self, node: Node) -> bool:
        return self._has_levels(node)


class Program:
    """Collects the variables that columns of the design are products of."""

    def __init__(self, encoding: Encoding) -> None:
        self._places, self._known = encoding.places, dict[Node, int]()
        self.variables: list[dict[str, Any]] = []
        if isinstance(encoding, FormulaEncoding):
            self._scope = _Cases(**vars(encoding.scope(np.zeros((1, len(encoding.columns))))))
            return
        for at, column in enumerate(encoding.columns):
            value: Expression = ["column", at]
            self._add(column.name, ["indicators", value, len(column.levels)] if column.levels else value)

    def columns(self, encoding: Encoding) -> list[Product]:
        """Return the columns of this program's encoding, or of its unpruned form."""
        if isinstance(encoding, FormulaEncoding):
            return self.products(encoding.products)
        main = [
            (at, own + bool(encoding.columns[at].levels))
            for at, width in enumerate(widths(encoding.columns))
            for own in range(width)
        ]
        return [
            *([each] for each in main),
            *([main[first], main[second]] for first, second in encoding.pairs),
        ]

    def products(self, terms: Iterable[CodedTerm]) -> list[Product]:
        found: list[Product] = []
        for term in terms:
            factors = [
                [(self._variable(own), at + bool(own.levels and not full)) for at in range(own.width(full))]
                for own, full in term.factors
            ]
            combinations = enumerate(itertools.product(*factors[::-1]))  # the first factor varies fastest
            found += [list(each) for at, each in combinations if at not in term.dropped]
        return found

    def offset(self, node: Node) -> Product:
        return [(self._add(node.text, self._number(node)), 0)]

    def _add(self, name: str, expression: Expression) -> int:
        self.variables.append({"name": name, "value": expression})
        return len(self.variables) - 1

    def _variable(self, variable: Variable) -> int:
        node = variable.node
        if node not in self._known:
            if self._scope.has_levels(node):
                value = self._table(node, self._keys(node), as_factor=True)
            else:
                value = self._number(node)
            levels = len(variable.levels)
            self._known[node] = self._add(node.text, ["indicators", value, levels] if levels else value)
        return self._known[node]

    def _number(self, node: Node) -> Expression:
        node, scope = node.bare, self._scope
        if not node.columns or node.means("call", *SUMMARIES):
            return ["constant", float(scope.number(node))]
        if node.means("call", *BASES):
            return self._basis(node)
        if node.kind == "name":
            if scope.has_levels(node):
                return self._table(node, self._keys(node))
            return ["column", self._places[node.word]]
        if node.means("infix", "%in%", *COMPARISONS) and (keys := self._comparison_keys(node)):
            return self._table(node, keys)
        if node.means("call", "cut"):
            return self._table(node, self._keys(node))
        if node.kind != "call":
            name = {"sum": "sum", "prefix": f"prefix {node.word}"}.get(node.kind, node.word)
            return ["apply", name, *map(self._number, node.parts)]
        if len(node.parts) == 1 and makes_factor(node.parts[0]):  # as in as.numeric(factor(x))
            return self._table(node, self._keys(node.parts[0]))
        _, parameters, required = ELEMENTWISE[node.word]
        parts = node.parts
        if parameters and scope.learnt.base_by_position:
            parts = tuple(part.parts[0] if part.means("keyword", "base") else part for part in parts)
        if parameters:
            given = arguments(replace(node, parts=parts), parameters, required)
            parts = tuple(given[name] for name in parameters if name in given)
        return ["apply", node.word, *map(self._number, parts)]

    def _basis(self, node: Node) -> Expression:
        basis, learnt = BASES[node.word], self._scope.learnt.numbers[node.text]
        x = self._number(arguments(node, ("x", *basis.options))["x"])
        if node.word in ("scale", "poly"):
            return [node.word, x, learnt]
        # A spline is a polynomial between two knots and beyond the ends, so a few values fix each piece.
        degree, knots = int(learnt[0]), np.unique(learnt[2:])
        edges = np.r_[knots[0] - np.ptp(knots), knots, knots[-1] + np.ptp(knots)]
        steps, pieces = (np.arange(degree + 1) + 0.5) / (degree + 1), []
        for start, end in itertools.pairwise(edges):
            values = basis.apply(start + steps * (end - start), learnt)
            pieces.append(np.linalg.solve(np.vander(steps), values).T.tolist())
        return ["pieces", x, edges.tolist(), pieces]

    def _comparison_keys(self, node: Node) -> dict[Node, _Key]:
        """Return the keys of a comparison, or none if it is one of plain numbers."""
        sides = [part.bare for part in node.parts]
        varying = [side for side in sides if side.columns and not side.means("call", "c", *SUMMARIES)]
        if varying and all(map(self._scope.has_levels, varying)):
            return _joined(map(self._keys, varying))
        if node.word != "%in%" and all(side.kind != "text" for side in sides):
            return {}
        subject, other = sides[::-1] if sides[0].kind == "text" else sides
        return {subject: _between(self._scope.compared_with(subject, other))}

    def _keys(self, node: Node, parent: Node | None = None) -> dict[Node, _Key]:
        """Return the expressions that decide a factor's level, each with the values that matter."""
        node, scope = node.bare, self._scope
        if not node.columns:
            return {}
        if node.kind == "name" and node.word in scope.levels:
            return {node: _Key(tuple(range(len(scope.levels[node.word]))))}
        if node.means("call", "cut"):
            return {arguments(node, CUT_ARGUMENTS, 2)["x"].bare: _between(scope.learnt.numbers[node.text])}
        if makes_factor(node):
            keys = [self._keys(operand, node) for operand in factor_operands(node)]
            if node.word == "ifelse":
                test = arguments(node, ELEMENTWISE["ifelse"].parameters, 3)["test"].bare
                keys.append(
                    self._keys(test) if is_test(test) or scope.has_levels(test) else {test: _between([0])}
                )
            return _joined(keys)
        if is_test(node):
            return {node: _Key((0, 1))}
        levels = scope.learnt.levels.get(node.text) or scope.learnt.levels[(parent or node).text]
        return {node: _Key(tuple(sorted(map(number, levels))))}

    def _table(self, node: Node, keys: Mapping[Node, _Key], as_factor: bool = False) -> Expression:
        """Evaluate an expression for every combination of its keys' cases. The last key varies fastest."""
        count = math.prod(len(key.cases) for key in keys.values())
        if count > _MOST_CASES:
            raise InputError(
                f"{quoted(node.text)} has too many cases for a calculator. Export the model instead."
            )
        grids = np.meshgrid(*(key.cases for key in keys.values()), indexing="ij")
        given = {own: grid.ravel().astype(float) for own, grid in zip(keys, grids, strict=True)}
        scope = replace(self._scope, rows=count, column=lambda name: given[Node("name", name)], given=given)
        values = scope.factor(node).codes if as_factor else np.broadcast_to(Scope.number(scope, node), count)
        described = [
            [["column", self._places[own.word]] if own.kind == "name" else self._number(own), *key]
            for own, key in keys.items()
        ]
        return ["table", described, values.tolist()]


def _between(points: Iterable[float]) -> _Key:
    return _Key(tuple(sorted({*filter(math.isfinite, points)})) or (0.0,), True)


def _joined(parts: Iterable[Mapping[Node, _Key]]) -> dict[Node, _Key]:
    found: dict[Node, _Key] = {}
    for node, key in (item for part in parts for item in part.items()):
        earlier = found.get(node, key)
        found[node] = _Key(tuple(sorted({*earlier.points, *key.points})), earlier.between or key.between)
    return found
