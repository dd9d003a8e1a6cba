"""Evaluates a formula's variables. Every operation comes from `functions`, `factors` or `bases`."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reglogit.data.cells import in_order, label, loosely, positions
from reglogit.data.design.columns import Column
from reglogit.data.formula import factors
from reglogit.data.formula.bases import BASES
from reglogit.data.formula.factors import Factor
from reglogit.data.formula.functions import (
    ARITHMETIC,
    ELEMENTWISE,
    SUMMARIES,
    TESTS,
    sequence,
    unless_missing,
)
from reglogit.data.record import Code
from reglogit.errors import InputError
from reglogit.settings.formula.calls import AS_FACTOR, FACTOR_CALLS, arguments, is_factor, makes_factor
from reglogit.settings.formula.syntax import COMPARISONS, CONSTANTS, TRUTHS, Node
from reglogit.wording import hint, quoted

_EQUALITIES, _ORDERINGS = COMPARISONS[:2], COMPARISONS[2:]
CUT_ARGUMENTS = ("x", "breaks", "labels", "include.lowest", "right", "dig.lab", "ordered_result")
_FUNCTIONS = [*BASES, *FACTOR_CALLS, *ELEMENTWISE, *SUMMARIES]
_INSTEAD = {
    **dict.fromkeys(["s", "rcs", "cr", "te", "lo", "pspline"], "For a smooth curve, use ns(x, df=4)."),
    **dict.fromkeys(["c", "seq"], "A list of values can only give knots or breaks, or follow %in%."),
    "Treatment": 'Choose a baseline with relevel(a, "level").',
    "is.na": "To make “missing” a level of a category, name it in the setting missing_level.",
    "if_else": "Write ifelse().",
    "logit": "Write qlogis().",
}


def is_test(node: Node) -> bool:
    """Tell whether an expression is logical."""
    if node.kind == "brackets" or (len(node.parts) == 1 and (node.means("call", "I") or is_factor(node))):
        return is_test(node.parts[0])
    return node.means("infix", "%in%", *TESTS) or node.means("prefix", "!")


@dataclass(frozen=True)
class Learnt:
    """What the training rows settled, by the text of each expression. New rows are evaluated with it."""

    numbers: dict[str, list[float]] = field(default_factory=dict)  # knots, breaks, means and so on
    levels: dict[str, list[str]] = field(default_factory=dict)
    base_by_position: bool = False  # runs saved in formats 1 and 2 took log(base=2, x) for log(2, x)

    def to_record(self) -> dict[str, Any]:
        return {"learnt": self.numbers, "levels": self.levels, "base_by_position": self.base_by_position}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Learnt":
        numbers = {str(call): [float(value) for value in own] for call, own in record["learnt"].items()}
        if "levels" in record:
            levels = {str(call): [str(level) for level in own] for call, own in record["levels"].items()}
            return cls(numbers, levels, bool(record["base_by_position"]))
        # The earlier formats kept the levels of factor(x) among the numbers.
        calls = [call for call in numbers if call.partition("(")[0] in AS_FACTOR]
        return cls(numbers, {call: list(map(label, numbers.pop(call))) for call in calls}, True)


@dataclass(frozen=True)
class Scope:
    """Some rows of the source columns, in which NaN is missing and a category holds its levels' positions."""

    rows: int
    column: Callable[[str], np.ndarray]
    levels: Mapping[str, Sequence[str]]  # of the categories
    learnt: Learnt
    codes: Mapping[str, Mapping[str, Code]] = field(default_factory=dict)  # of labelled columns, by label
    orders: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of categories with their own
    in_option: bool = False  # whether an option is being evaluated, which may be a list but not a column

    @classmethod
    def of(
        cls, columns: Sequence[Column], values: Any, learnt: Learnt, codes: Mapping[str, Mapping[str, Code]]
    ) -> "Scope":
        """Make the scope of `values`, which has a column for each of `columns`."""
        places = {column.name: at for at, column in enumerate(columns)}
        levels = {column.name: column.levels for column in columns if column.levels}
        return cls(len(values), lambda name: values[:, places[name]], levels, learnt, codes)

    def learn(self, variable: Node) -> None:
        """Learn the variable's knots, means, levels and so on from these rows, unless they are known."""
        if is_factor(variable) and self._is_category(variable.parts[0].bare):
            return
        for node in variable.walk():
            with _explained(node):
                if node.means("call", *BASES, *SUMMARIES, "cut") and node.text not in self.learnt.numbers:
                    self.learnt.numbers[node.text] = self._learn_numbers(node)
                if node.means("infix", *_ORDERINGS):
                    for side in node.parts:
                        if self._is_category(side.bare) and self.orders.get(side.bare.word):
                            self._learn_levels(side.bare)
                elif node.kind == "call" and makes_factor(node):
                    if not is_factor(node):
                        for operand in factor_operands(node):
                            self._learn_levels(operand.bare)
                    self._learn_levels(node)

    def _learn_numbers(self, node: Node) -> list[float]:
        if node.word in BASES:
            given = arguments(node, ("x", *BASES[node.word].options))
        elif node.word in SUMMARIES:
            given = self._summary_arguments(node)
        else:
            given = arguments(node, CUT_ARGUMENTS, 2)
        operand = given.pop("x")
        x = self._operand(node, operand)
        x = x[np.isfinite(x).reshape(self.rows, -1).all(axis=1)]
        if not len(x):
            raise operand.mistake("This is not a finite number in any row.")
        if node.word == "cut":
            return factors.learn_breaks(x, self._list(given["breaks"]))
        options = {name: self._option(value) for name, value in given.items()}
        learn = BASES[node.word].learn if node.word in BASES else SUMMARIES[node.word].compute
        learnt = np.ravel(learn(x, **options))
        if not np.isfinite(learnt).all():
            raise ValueError("the values are too few, too large or too small. Change their units")
        return learnt.tolist()

    def _summary_arguments(self, node: Node) -> dict[str, Node]:
        """Missing values are always skipped, so na.rm changes nothing."""
        parts = tuple(part for part in node.parts if not part.means("keyword", "na.rm", "names"))
        if node.word in ("min", "max") and len(parts) > 1:
            raise node.mistake(f"{node.word}() takes one column. To compare in each row, use p{node.word}().")
        return arguments(replace(node, parts=parts), SUMMARIES[node.word].parameters)

    def _learn_levels(self, node: Node) -> None:
        if node.text in self.learnt.levels:
            return
        levels = list(self.factor(node).levels)
        inner = node.parts[0].bare if is_factor(node) else node
        if self._is_category(inner):  # in R's order, whatever the baseline
            rank = {text: at for at, text in enumerate(self.orders.get(inner.word, ()))}
            levels = sorted(in_order(levels), key=lambda text: rank.get(text, len(rank)))
        self.learnt.levels[node.text] = levels

    def block(self, node: Node) -> np.ndarray:
        """Evaluate a numeric variable as an array of rows × its columns."""
        with np.errstate(all="ignore"):
            values = self._basis(node) if node.means("call", *BASES) else self.number(node)
        return values if np.ndim(values) == 2 else np.broadcast_to(values, self.rows)[:, None]

    def defined(self, node: Node) -> np.ndarray:
        """Mark the rows in which an expression has a level or a finite value."""
        values = self.factor(node).codes[:, None] if self._has_levels(node) else self.block(node)
        return np.isfinite(values).all(axis=1)

    def number(self, node: Node) -> Any:
        """Evaluate an expression, which gives one number for each row or one for all."""
        with np.errstate(all="ignore"):
            match node.kind:
                case "name":
                    return self._column_as_numbers(node)
                case "number" | "truth" | "constant":
                    return np.float64((TRUTHS | CONSTANTS).get(node.word, node.word))
                case "brackets":
                    return self.number(node.parts[0])
                case "sum":
                    return sum(map(self.number, node.parts))
                case "prefix":
                    value = self.number(node.parts[0])
                    return {"-": -value, "+": value, "!": unless_missing(value == 0, value)}[node.word]
                case "infix" if node.word in ARITHMETIC:
                    return ARITHMETIC[node.word](*map(self.number, node.parts))
                case "infix" if is_test(node):
                    return self._test(node)
                case "infix" | "call" if self.in_option and node.word in (":", "c", "seq"):
                    return self._listed(node)
                case "call":
                    return self._call(node)
        raise node.mistake("A number or a column of numbers is needed here.")

    def factor(self, node: Node) -> Factor:
        """Evaluate an expression as a factor, with the levels that it had in training."""
        node = node.bare
        with _explained(node):
            found = self._factor(node)
        learnt = self.learnt.levels.get(node.text)
        return found if learnt is None else found.recoded(learnt)

    def _factor(self, node: Node) -> Factor:
        if self._is_category(node):
            return Factor(self.column(node.word), self.levels[node.word])
        if node.kind == "text":
            return Factor(np.zeros(self.rows), [label(node.word)])
        if is_test(node):
            return Factor(self.block(node.parts[0] if is_factor(node) else node)[:, 0], ["FALSE", "TRUE"])
        if not makes_factor(node):
            return Factor.of_numbers(self._by_row(node))
        if node.word == "cut":
            return self._cut(node)
        operands = [self.factor(operand) for operand in factor_operands(node)]
        if node.word == "interaction":
            return factors.interaction(operands)
        if node.word == "ifelse":
            test = arguments(node, ELEMENTWISE["ifelse"].parameters, 3)["test"]
            return factors.choose(self._by_row(test), *operands)
        given = _factor_arguments(node)
        if node.word == "relevel":
            baseline = given["ref"]
            wanted = baseline.word if baseline.kind in ("text", "truth") else float(self._single(baseline))
            return factors.relevel(operands[0], wanted)
        levels, labels = (self._texts(given[key]) if key in given else None for key in ("levels", "labels"))
        if levels and given["x"].word in self.levels and not _is_quoted(given["levels"]):
            label_of = {label(code): text for text, code in self.codes.get(given["x"].word, {}).items()}
            levels = [label_of.get(text, text) for text in levels]
        return factors.with_levels(operands[0], levels, labels)

    def _cut(self, node: Node) -> Factor:
        given = arguments(node, CUT_ARGUMENTS, 2)
        right, lowest, digits = (
            self._single(given[name]) if name in given else default
            for name, default in (("right", True), ("include.lowest", False), ("dig.lab", 3))
        )
        breaks = self.learnt.numbers[node.text]
        found = factors.cut(self._by_row(given["x"]), breaks, bool(right), bool(lowest), int(digits))
        if "labels" in given and makes_factor(node):
            return factors.with_levels(found, None, self._texts(given["labels"]))
        return found

    def _column_as_numbers(self, node: Node) -> np.ndarray:
        name = node.word
        if self.in_option:
            raise node.mistake("A number, TRUE, FALSE or a list such as c(20, 40) is needed here.")
        if name not in self.levels:
            return self.column(name)
        if not (codes := self.numbers_of(name)):
            raise node.mistake(
                f"{quoted(name)} holds categories, and a number is needed here. Use it as it is, or "
                f'compare it with == to a level in quotation marks, such as "{self.levels[name][0]}".'
            )
        category = Factor(self.column(name), self.levels[name])
        return category.by_row([codes.get(level, np.nan) for level in category.levels])

    def _call(self, node: Node) -> Any:
        name = node.word
        if name in BASES:
            values = self._basis(node)
            if values.ndim == 2:
                raise node.mistake(f"{name}() makes several columns, so it cannot be calculated with.")
            return values
        if name in SUMMARIES:
            learnt = np.array(self.learnt.numbers[node.text])
            if len(learnt) > 1 and not self.in_option:
                raise node.mistake(f"{name}() gives several numbers, so it can only give knots or breaks.")
            return learnt if len(learnt) > 1 else learnt[0]
        converts = name in ("as.numeric", "as.integer", "as.double") and len(node.parts) == 1
        if converts and makes_factor(node.parts[0]):
            return self._factor_as_numbers(node.parts[0].bare)
        if makes_factor(node):
            raise node.mistake(f"{name}() makes a factor, so it cannot be calculated with.")
        if name == "cut":
            return self._cut(node).codes + 1
        if name not in ELEMENTWISE:
            advice = _INSTEAD.get(name) or hint(name, _FUNCTIONS)
            raise node.mistake(f"There is no function {quoted(name)} in formulas. {advice}")
        compute, parameters, required = ELEMENTWISE[name]
        if not parameters:
            if len(node.parts) < 2:
                raise node.mistake(f"{name}() takes two values or more.")
            return compute(*map(self.number, node.parts))
        if self.learnt.base_by_position:
            node = replace(node, parts=tuple(map(_without_keyword, node.parts)))
        given = arguments(node, parameters, required)
        return compute(**{key: self.number(value) for key, value in given.items()})

    def _factor_as_numbers(self, node: Node) -> np.ndarray:
        """As in R, a factor gives its levels' positions and a text the number that it spells."""
        factor = self.factor(node)
        if node.word != "as.character":
            return factor.codes + 1
        senses = map(loosely, factor.levels)
        return factor.by_row([np.nan if isinstance(sense, str) else sense for sense in senses])

    def _basis(self, node: Node) -> np.ndarray:
        basis = BASES[node.word]
        x = self._operand(node, arguments(node, ("x", *basis.options))["x"])
        known = np.isfinite(x)
        values = basis.apply(np.where(known, x, 0.0), self.learnt.numbers[node.text])
        values[~known] = np.nan
        return values

    def _operand(self, call: Node, given: Node) -> np.ndarray:
        """Only scale() takes several columns, as in scale(poly(x, 2))."""
        if call.word == "scale" and given.bare.means("call", *BASES):
            return self._basis(given.bare)
        return self._by_row(given)

    def _by_row(self, node: Node) -> np.ndarray:
        return np.broadcast_to(self.number(node), self.rows)

    def _test(self, node: Node) -> Any:
        sign, (left, right) = node.word, (part.bare for part in node.parts)
        if sign == "%in%":
            choices = right.parts if right.means("call", "c") and _is_quoted(right) else (right,)
            found = [self._comparable(left, choice.bare, "%in%") for choice in choices]
            hits = np.any([np.isin(values, among) for values, among in found], axis=0)
            return unless_missing(hits, found[0][0])
        if sign not in COMPARISONS:
            sides = self.number(left), self.number(right)
        elif left.kind == "text" or (self._has_levels(right) and not left.columns):
            sides = self._comparable(right, left, sign)[::-1]
        else:
            sides = self._comparable(left, right, sign)
        return unless_missing(TESTS[sign](*sides), *sides)

    def _comparable(self, subject: Node, other: Node, sign: str) -> tuple[Any, Any]:
        """Express both sides of a comparison in numbers. A text is a label, and a bare number a code."""
        codes = self.numbers_of(subject.word) if subject.kind == "name" else {}
        value = self._list if sign == "%in%" else self.number
        if not self._has_levels(subject) or (codes and (sign in _ORDERINGS or not self._has_levels(other))):
            return self.number(subject), _code_of(other, codes) if other.kind == "text" else value(other)
        factor = self.factor(subject)
        if sign in _ORDERINGS and subject.kind == "name":
            if other.kind != "text":
                return self.number(subject), value(other)
            if subject.text not in self.learnt.levels:
                raise subject.mistake(
                    f"The levels of {quoted(subject.word)} have no order. List those you mean after %in%."
                )
        if other.columns and self._has_levels(other) and sign in _EQUALITIES:
            second = self.factor(other)
            levels = list(dict.fromkeys([*factor.levels, *second.levels]))
            return factor.recoded(levels).codes, second.recoded(levels).codes
        if other.columns:
            raise other.mistake(f'A level of {quoted(subject.text)} is needed here: "{factor.levels[0]}".')
        label_of = {code: text for text, code in self.codes.get(subject.word, {}).items()}
        wanted = [text if text in factor.levels else label_of.get(text, text) for text in self._texts(other)]
        found = positions(wanted, factor.levels)
        if (found < 0).any():
            advice = hint(wanted[found.argmin()], factor.levels)
            raise other.mistake(f"No usable row of {quoted(subject.text)} has this level. {advice}")
        if sign != "%in%" and len(found) > 1:
            raise other.mistake("To compare with several levels, write %in%.")
        return factor.codes, found if sign == "%in%" else found[0]

    def numbers_of(self, name: str) -> dict[str, float]:
        """Return the number behind each of a column's labels. Codes that are words give none."""
        return {text: code for text, code in self.codes.get(name, {}).items() if not isinstance(code, str)}

    def _is_category(self, node: Node) -> bool:
        return node.kind == "name" and node.word in self.levels

    def _has_levels(self, node: Node) -> bool:
        return self._is_category(node.bare) or makes_factor(node)

    def _list(self, node: Node) -> np.ndarray:
        """Evaluate an option that lists numbers."""
        try:
            values = np.ravel(replace(self, in_option=True).number(node))
        except InputError:
            raise
        except ValueError:
            raise node.mistake("These lists differ in length.") from None
        if not len(values) or np.isnan(values).any():
            raise node.mistake("A number, TRUE, FALSE or a list such as c(20, 40) is needed here.")
        return values

    def _listed(self, node: Node) -> np.ndarray:
        if node.word == "c":
            return np.hstack([[], *map(self.number, node.parts)])
        parts: Any = node.parts
        if node.word == "seq":
            given = arguments(node, ("from", "to", "by", "length.out"), 2)
            parts = [given.get(name) for name in ("from", "to", "by", "length.out")]
        with _explained(node):
            return sequence(*(part and self._single(part) for part in parts))

    def _option(self, node: Node) -> Any:
        """Evaluate an option, which is TRUE, FALSE, a finite number or several."""
        if node.kind == "truth":
            return bool(TRUTHS[node.word])
        values = self._list(node)
        if not np.isfinite(values).all():
            raise node.mistake("A finite number is needed here.")
        return values if len(values) > 1 else float(values[0])

    def _single(self, node: Node) -> Any:
        if np.ndim(value := self._option(node)):
            raise node.mistake("One value is needed here, not a list.")
        return value

    def _texts(self, node: Node) -> list[str]:
        """Evaluate an option that lists levels or labels."""
        if node.means("call", "c") and node.parts:
            return [text for part in node.parts for text in self._texts(part)]
        return [label(node.word)] if node.kind in ("text", "truth") else list(map(label, self._list(node)))


@contextlib.contextmanager
def _explained(node: Node) -> Iterator[None]:
    """Show a function's complaint about its arguments at the place of its call."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:  # it has its place already
        raise
    except ValueError as problem:
        text = str(problem) if str(problem).endswith((".", "?")) else f"{problem}."
        raise node.mistake(f"In {node.word}{'()' if node.kind == 'call' else ''}, {text}") from None


def _factor_arguments(node: Node) -> dict[str, Node]:
    if node.word == "relevel":
        return arguments(node, ("x", "ref"), 2)
    if node.word in ("factor", "ordered"):
        return arguments(node, ("x", "levels", "labels", "ordered"))
    if node.word in AS_FACTOR and len(node.parts) > 1:
        raise node.mistake(f"{node.word}() takes one column. {_INSTEAD['Treatment']}")
    return arguments(node, ("x",))


def factor_operands(node: Node) -> list[Node]:
    """Return the arguments of a call that it treats as factors."""
    if node.word == "cut":
        return []
    if node.word == "interaction" and node.parts:
        return [part for part in node.parts if not part.means("keyword", "drop")]
    if node.word == "ifelse":
        given = arguments(node, ELEMENTWISE["ifelse"].parameters, 3)
        return [given["yes"], given["no"]]
    return [_factor_arguments(node)["x"]]


def _code_of(text: Node, codes: Mapping[str, float]) -> float:
    """Return the number that a text stands for in a numeric column: its label's code, or what it spells."""
    (at,) = positions([label(text.word)], codes)
    if at >= 0:
        return list(codes.values())[at]
    if isinstance(sense := loosely(text.word), float):
        return sense
    advice = hint(text.word, list(codes)) if codes else "Compare the column with a number."
    raise text.mistake(f"The column has no label {quoted(text.word)}. {advice}")


def _is_quoted(node: Node) -> bool:
    return any(part.kind == "text" for part in node.walk())


def _without_keyword(node: Node) -> Node:
    return node.parts[0] if node.means("keyword", "base") else node
