"""The design's columns as products of level indicators and numeric variables, whatever made them.

A prior that acts on terms needs to know which columns are the levels of one factor, and which products and
powers are built on which lower terms.
"""

import itertools
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from reglogit.data.design.design import Design
from reglogit.data.formula.coding import Variable, matrix
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.settings.formula.syntax import Node

Part = tuple[str, int]  # a factor with one of its levels, or a variable with one of its columns
Degrees = dict[str, float]  # the power of each source column

_CURVED = 1.5  # the degree of a function such as a logarithm or a spline: after the line, before the square


class Monomial(NamedTuple):
    """The indicator of a cell times some numeric variables. A factor of two levels is such a variable."""

    cell: frozenset[Part] = frozenset()
    numeric: frozenset[Part] = frozenset()

    @property
    def factors(self) -> frozenset[str]:
        return frozenset(name for name, _ in self.cell)

    @property
    def term(self) -> frozenset[str]:
        return frozenset(name for name, _ in self.cell | self.numeric)


@dataclass(eq=False)
class Monomials:
    columns: list[Monomial] = field(default_factory=list)  # one for each column of the design
    dropped: dict[Monomial, np.ndarray | None] = field(
        default_factory=dict
    )  # its values, or None if constant
    levels: dict[str, int] = field(default_factory=dict)  # of each factor that makes cells
    degrees: dict[Part, Degrees] = field(default_factory=dict)  # of each numeric part
    sources: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the table's columns in each variable

    def product(self, parts: Iterable[Part]) -> Monomial:
        parts = frozenset(parts)
        cell = frozenset(part for part in parts if part[0] in self.levels)
        return Monomial(cell, parts - cell)

    def degrees_of(self, numeric: frozenset[Part]) -> Degrees:
        return _added(self.degrees[part] for part in numeric)

    def sources_of(self, monomial: Monomial) -> set[str]:
        return {source for name in monomial.term for source in self.sources[name]}


def monomials_of(design: Design) -> Monomials:
    if isinstance(design.encoding, FormulaEncoding):
        return _of_formula(design)
    found, main = Monomials(), list[Part]()
    sizes = dict.fromkeys(design.names, 0)
    if design.encoding:
        sizes = {column.name: len(column.levels) for column in design.encoding.columns}
    for name, levels in sizes.items():
        found.sources[name] = (name,)
        if levels > 2:
            found.levels[name] = levels
            main += [(name, level) for level in range(1, levels)]
        else:
            found.degrees[name, 0] = {name: 1}
            main.append((name, 0))
    found.columns = [found.product([part]) for part in main]
    if design.encoding and len(design.encoding.pairs):
        found.columns += [found.product([main[a], main[b]]) for a, b in design.encoding.pairs.tolist()]
        pairs = (found.product(pair) for pair in itertools.combinations(main, 2) if pair[0][0] != pair[1][0])
        found.dropped = dict.fromkeys(set(pairs) - set(found.columns))  # they are always zero
    return found


def _of_formula(design: Design) -> Monomials:
    encoding, found = design.encoding, Monomials()
    for variable, full in (factor for term in encoding.products for factor in term.factors):
        if len(variable.levels) > 2 or (variable.levels and full):
            found.levels[_key(variable)] = len(variable.levels)
    for term in encoding.products:
        parts = [_parts(variable, full, found) for variable, full in term.factors]
        columns = [found.product(each) for each in itertools.product(*parts[::-1])]
        found.columns += [column for at, column in enumerate(columns) if at not in term.dropped]
        if term.dropped:
            x, _ = matrix([replace(term, dropped=frozenset())], encoding.scope(design.values))
            for at in term.dropped:
                values = x[:, at] if isinstance(x, np.ndarray) else x[:, [at]].toarray()[:, 0]
                found.dropped[columns[at]] = values if values.any() else None
    return found


def _key(variable: Variable) -> str:
    """Its title would not do, since x, factor(x) and relevel(x, "b") share one."""
    return variable.node.text


def _parts(variable: Variable, full: bool, found: Monomials) -> list[Part]:
    """Return the variable's part in each of its columns, and record what is known about them."""
    name, node = _key(variable), variable.node
    found.sources[name] = node.columns
    if name in found.levels:
        return [(name, level) for level in range(not full, len(variable.levels))]
    for column in range(variable.size):
        found.degrees[name, column] = _degrees(node)
        if node.means("call", "poly"):
            found.degrees[name, column] = _times(_degrees(node.parts[0]), column + 1)
    return [(name, column) for column in range(variable.size)]


def _degrees(node: Node) -> Degrees:
    """Return the power of each source in an expression. It only decides which terms are the lower ones."""
    if node.kind == "name":
        return {node.word: 1}
    parts = [_degrees(part) for part in node.parts]
    highest = {name: max(part.get(name, 0) for part in parts) for name in node.columns}
    if node.kind in ("brackets", "keyword", "sum", "prefix") or node.means("call", "I", "scale"):
        return highest
    if node.means("infix", "*") or (node.means("infix", "/") and not parts[1]):
        return _added(parts)
    if node.means("infix", "^", "**") and (power := node.parts[1].bare).kind == "number":
        return _times(parts[0], max(float(power.word.rstrip("L")), _CURVED))
    return _times(highest, _CURVED)


def _added(degrees: Iterable[Degrees]) -> Degrees:
    total: Counter[str] = Counter()
    for each in degrees:
        total.update(each)
    return dict(total)


def _times(degrees: Degrees, factor: float) -> Degrees:
    return {name: degree * factor for name, degree in degrees.items()}
