"""The algebra of a formula's right side: which terms it stands for, in R's order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from reglogit.settings.formula.calls import is_factor
from reglogit.settings.formula.syntax import COMPARISONS, Node

MOST_GROUPS = 20
MOST_PRODUCTS = 200_000  # of two terms, on the way to the final ones

_Terms = dict[frozenset[int], None]  # an ordered set; a term holds the positions of its variables
_UNITS = ("name", "call")


@dataclass(frozen=True)
class GroupTerm:
    by: tuple[Node, ...]  # a column, or several whose combinations are the groups
    intercept: bool
    slopes: tuple[tuple[Node, ...], ...]
    written: Node

    def refuse_correlated(self, effects: int) -> None:
        left, right = self.written.bare.parts
        if effects > 1 and self.written.bare.word == "|":
            raise self.written.mistake(
                "This asks for correlated effects within a group, which reglogit does not fit. "
                f"For independent ones, write ({left.text} || {right.text})."
            )


@dataclass(frozen=True)
class ExpandedFormula:
    terms: tuple[tuple[Node, ...], ...]  # each a product of variables, the shortest first
    intercept: bool | None  # None if the formula does not say
    offsets: tuple[Node, ...]
    groups: tuple[GroupTerm, ...]
    strata: tuple[str, ...] = ()  # the columns whose combinations are the matched sets

    @property
    def variables(self) -> list[Node]:
        """The distinct variables that are computed from the columns."""
        products = (*self.terms, self.offsets, *(term for group in self.groups for term in group.slopes))
        return list({node.text: node for product in products for node in product}.values())

    @property
    def grouping_columns(self) -> list[str]:
        return list(dict.fromkeys(node.word for group in self.groups for node in group.by))

    @property
    def label_columns(self) -> list[str]:
        """The columns that say which rows belong together, in a group or in a matched set."""
        return list(dict.fromkeys([*self.grouping_columns, *self.strata]))

    def without(self, columns: Iterable[str]) -> "ExpandedFormula":
        """Drop the terms that use these columns. Matched sets stay, since they decide the kind of model."""
        gone = set(columns)

        def stays(*nodes: Node) -> bool:
            return all(gone.isdisjoint(node.columns) for node in nodes)

        groups = (
            replace(group, slopes=tuple(term for term in group.slopes if stays(*term)))
            for group in self.groups
        )
        return ExpandedFormula(
            tuple(term for term in self.terms if stays(*term)),
            self.intercept,
            tuple(filter(stays, self.offsets)),
            tuple(group for group in groups if stays(*group.by) and (group.intercept or group.slopes)),
            self.strata,
        )


def expand(right: Node, dot: Sequence[str] = ()) -> ExpandedFormula:
    """Expand a right side into its terms. `dot` holds the columns that a full stop stands for."""
    algebra, offsets, groups, fixed = _Algebra(dot, [MOST_PRODUCTS]), [], [], []
    strata: list[str] = []
    for part in summands(right):
        if part.means("call", "offset"):
            offsets.append(part)
        elif is_strata(part):
            strata += _set_columns(part)
        elif is_group(part):
            groups += _groups(part, algebra.allowance)
            if len(groups) > MOST_GROUPS:
                raise part.mistake(f"A formula can have at most {MOST_GROUPS} random effects.")
        else:
            fixed.append(part)
    terms = algebra.ordered(algebra.total(fixed))
    intercept = False if strata else algebra.intercept  # conditioning removes every set's intercept
    return ExpandedFormula(
        terms,
        intercept,
        tuple(dict.fromkeys(offsets)),
        tuple(dict.fromkeys(groups)),
        tuple(dict.fromkeys(strata)),
    )


def summands(node: Node) -> list[Node]:
    return list(node.parts) if node.kind == "sum" else [node]


def is_group(node: Node) -> bool:
    return node.kind == "brackets" and node.bare.means("infix", "|", "||")


def is_strata(node: Node) -> bool:
    return node.means("call", "strata")


def _is_operand(node: Node) -> bool:
    """R would read a + x > 5 as (a + x) > 5, which is seldom what was meant."""
    return node.kind not in ("sum", "infix", "dot")


def _tests_membership(node: Node) -> bool:
    """Between terms %in% nests one in the other, but before a list of values it can only be a test."""
    return node.means("infix", "%in%") and node.parts[1].means("call", "c")


def _set_columns(node: Node) -> list[str]:
    columns = [part.parts[0] if is_factor(part) else part for part in node.parts]
    if not columns or any(column.kind != "name" for column in columns):
        raise node.mistake("strata() takes the column that names the matched sets, or several with commas.")
    return [column.word for column in columns]


def _groups(node: Node, allowance: list[int]) -> list[GroupTerm]:
    left, right = node.bare.parts
    for part in node.walk():
        if part.kind == "dot":
            raise part.mistake("A full stop cannot stand in a group. Name the columns.")
    effects, levels = _Algebra((), allowance), _Algebra((), allowance)
    slopes = effects.ordered(effects.of(left))
    intercept, factors = effects.intercept is not False, levels.ordered(levels.of(right))
    if not (intercept or slopes) or not factors or levels.intercept is not None:
        raise node.mistake("A group needs an effect before its bar and a column after it, as in (1 | g).")
    columns = [tuple(part.parts[0] if is_factor(part) else part for part in by) for by in factors]
    for part in (part for by in columns for part in by if part.kind != "name"):
        raise part.mistake("A group is a column, or several joined by : or /.")
    groups = [GroupTerm(by, intercept, slopes, node) for by in columns]
    groups[0].refuse_correlated(intercept + len(slopes))
    return groups


class _Algebra:
    def __init__(self, dot: Sequence[str], allowance: list[int]) -> None:
        self.dot, self.allowance = dot, allowance  # the products left, shared by a formula's parts
        self.positions: dict[str, int] = {}
        self.variables: list[Node] = []
        self.intercept: bool | None = None
        self.adding = True

    def ordered(self, terms: _Terms) -> tuple[tuple[Node, ...], ...]:
        return tuple(tuple(self.variables[at] for at in sorted(term)) for term in sorted(terms, key=len))

    def variable(self, node: Node) -> frozenset[int]:
        if node.text not in self.positions:
            self.positions[node.text] = len(self.variables)
            self.variables.append(node)
        return frozenset([self.positions[node.text]])

    def total(self, parts: Iterable[Node]) -> _Terms:
        terms: _Terms = {}
        for part in parts:
            if part.means("prefix", "-"):
                self.adding = not self.adding
                for term in self.of(part.parts[0]):
                    terms.pop(term, None)
                self.adding = not self.adding
            else:
                terms |= self.of(part)
        return terms

    def spend(self, count: int, node: Node) -> None:
        self.allowance[0] -= count
        if self.allowance[0] < 0:
            raise node.mistake(
                f"This expands to too many terms: the limit is {MOST_PRODUCTS:,} products. "
                "Use fewer columns, or interactions of a lower order."
            )

    def products(self, left: _Terms, right: _Terms, node: Node) -> _Terms:
        self.spend(len(left) * len(right), node)
        return {first | second: None for first in left for second in right}

    def of(self, node: Node) -> _Terms:
        if node.means("call", "offset") or is_group(node):
            what = "A group" if is_group(node) else "An offset"
            raise node.mistake(f"{what} must be added to the formula on its own, with +.")
        if is_strata(node):
            raise node.mistake("strata() must be added to the formula on its own, with +.")
        if node.kind in _UNITS:
            return {self.variable(node): None}
        if node.kind == "dot":
            self.spend(len(self.dot), node)
            named = (Node("name", name, (), node.source, node.start, node.end) for name in self.dot)
            return dict.fromkeys(map(self.variable, named))
        if node.kind == "number" and float(node.word) in (0, 1):
            self.intercept = bool(float(node.word)) == self.adding
            return {}
        if node.kind == "sum" or node.means("prefix", "-"):
            return self.total(summands(node))
        logical = node.bare.means("infix", "&", *COMPARISONS) or node.bare.means("prefix", "!")
        alone = node.means("infix", *COMPARISONS) and all(_is_operand(part) for part in node.parts)
        if (node.kind == "brackets" and logical) or alone or _tests_membership(node):
            return {self.variable(replace(node, kind="call", word="I", parts=(node.bare,))): None}
        if node.kind == "brackets" or node.means("prefix", "+"):
            return self.of(node.parts[0])
        if node.means("infix", "^"):
            return self.power(node)
        if node.means("infix", ":", "*", "/", "%in%"):
            return self.combined(node)
        if node.means("infix", "|", "||"):
            raise node.mistake("A group goes in brackets of its own, as in y ~ x + (1 | g).")
        if node.kind == "text":
            raise node.mistake("A column's name goes in backticks, not in quotation marks: `body mass`.")
        raise node.mistake("This is no term. Put arithmetic and comparisons in I(), as in I(age > 50).")

    def combined(self, node: Node) -> _Terms:
        for part in node.parts:
            if part.bare.kind == "number" or part.means("prefix", "-"):
                raise node.mistake(f"Here {node.word} joins terms. For arithmetic, write I({node.text}).")
        left, right = (self.of(part) for part in node.parts)
        if node.word == ":":
            return self.products(left, right, node)
        if node.word == "*":
            return left | right | self.products(left, right, node)
        if node.word == "/":
            return left | self.products({frozenset().union(*left): None}, right, node)
        return self.products(left, {frozenset().union(*right): None}, node)

    def power(self, node: Node) -> _Terms:
        base, order = node.parts
        if base.bare.kind in _UNITS:  # R would quietly take x^2 for x
            raise node.mistake(
                f"In a formula ^ makes interactions, as in (a + b)^2. For a power, write I({node.text})."
            )
        if order.kind != "number" or not float(order.word).is_integer() or float(order.word) < 1:
            raise order.mistake("The order of the interactions must be a whole number, as in (a + b)^2.")
        terms = first = self.of(base)
        for _ in range(min(int(float(order.word)), len(first)) - 1):
            terms = self.products(first, terms, node)
        return terms
