"""How a formula turned the training data into columns, an offset and groups, kept for new rows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data import sparse
from reglogit.data.design.columns import Column
from reglogit.data.design.design import Grouping
from reglogit.data.design.encoding import Encoded, Encoding, Reading, Varied
from reglogit.data.design.expansion import Matrix
from reglogit.data.design.inputs import as_frame
from reglogit.data.design.new_rows import read_new_rows
from reglogit.data.formula.coding import CodedTerm, matrix
from reglogit.data.formula.evaluation import Learnt, Scope, is_test
from reglogit.data.formula.functions import STEP_FUNCTIONS, SUMMARIES
from reglogit.data.formula.grouping import Groups
from reglogit.data.formula.left_side import LeftSide
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.settings.formula.calls import makes_factor
from reglogit.settings.formula.syntax import Node
from reglogit.wording import quoted, rows_at


@dataclass(frozen=True, eq=False)
class FormulaEncoding(Encoding):
    products: tuple[CodedTerm, ...] = ()
    offsets: tuple[Node, ...] = ()
    groups: tuple[Groups, ...] = ()
    learnt: Learnt = field(default_factory=Learnt)
    truths: tuple[str, ...] = ()  # the columns of true and false
    left: LeftSide | None = None  # where the response is an expression

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for product in self.products for name in product.names)

    @cached_property
    def group_columns(self) -> tuple[Column, ...]:
        return tuple({column.name: column for groups in self.groups for column in groups.by}.values())

    @cached_property
    def sloped(self) -> frozenset[str]:
        return frozenset(name for groups in self.groups for slope in groups.slopes for name in slope.columns)

    @cached_property
    def stepped(self) -> frozenset[str]:
        nodes = (node for variable in self._computed for node in variable.walk())
        steps = (node for node in nodes if is_test(node) or makes_factor(node) or node.word in STEP_FUNCTIONS)
        names = (name for node in steps if node.kind != "name" for name in node.columns)
        return frozenset(names) - self._levels.keys()

    @cached_property
    def terms(self) -> dict[str, np.ndarray]:
        return {product.title: self._spans[product] for product in self.products}

    @cached_property
    def basis_names(self) -> tuple[str, ...]:
        curved = (own for own in self.products if any(variable.size > 1 for variable, _ in own.factors))
        return tuple(self.names[at] for product in curved for at in self._spans[product])

    def using(self, name: str) -> np.ndarray:
        return self._positions(self._holding[name])

    def own(self, name: str) -> np.ndarray:
        return self._positions([product for product in self._holding[name] if len(product.columns) == 1])

    def unpruned(self) -> Encoding:
        return replace(self, products=tuple(replace(term, dropped=frozenset()) for term in self.products))

    def relearnt(self, values: np.ndarray) -> Encoding:
        nodes = (node for variable in self._computed for node in variable.walk())
        # The breaks of a factor name its levels, and so its columns. They stay.
        staying = {part.text for node in nodes if makes_factor(node) for part in node.walk()}
        numbers = {text: own for text, own in self.learnt.numbers.items() if text in staying}
        if len(numbers) == len(self.learnt.numbers):
            return self
        fresh = replace(self, learnt=replace(self.learnt, numbers=numbers, levels=dict(self.learnt.levels)))
        scope = fresh.scope(values)
        for variable in self._computed:
            scope.learn(variable)
        return fresh

    def scope(self, values: Any, changed: Mapping[str, np.ndarray] = {}) -> Scope:
        def column(name: str) -> np.ndarray:
            return changed[name] if name in changed else values[:, self.places[name]]

        return replace(self._empty_scope, rows=len(values), column=column)

    def build(self, values: Matrix, groups: Sequence[Grouping] = ()) -> Encoded:
        scope = self.scope(values)
        x, usable = matrix(self.products, scope)
        offset, slopes = self.beside_x(scope, usable)
        if groups:
            groups = [replace(own, slope=slope) for own, slope in zip(groups, slopes, strict=True)]
        return Encoded(x, usable, (), offset, tuple(groups), values)

    def with_column(self, values: Matrix, name: str, new: np.ndarray) -> Varied:
        scope = self.scope(values, {name: new})
        x, usable = matrix(self._holding[name], scope)
        return Varied(self.using(name), x, *self.beside_x(scope, usable), usable)

    def beside_x(self, scope: Scope, usable: np.ndarray) -> tuple[np.ndarray | None, tuple[Any, ...]]:
        """Return the offset and each random slope's covariate. Clear `usable` where one is not finite."""
        offset = None
        if self.offsets:
            with np.errstate(all="ignore"):
                offset = np.sum([scope.block(node)[:, 0] for node in self.offsets], axis=0)
            usable &= np.isfinite(offset)
            offset[~np.isfinite(offset)] = 0
        slopes: list[np.ndarray | None] = []
        for groups in self.groups:
            columns, finite = matrix(groups.slopes, scope, dense=True)
            usable &= finite
            if groups.intercept:
                slopes.append(None)
            slopes += list(np.ascontiguousarray(columns.T))
        return offset, tuple(slopes)

    def groupings(self, codes: dict[str, np.ndarray]) -> tuple[Grouping, ...]:
        """Return the groupings, as yet without slopes, from each row's level in each grouping column."""
        found: list[Grouping] = []
        for groups in self.groups:
            index = groups.index([codes[column.name] for column in groups.by])
            found += [Grouping(name, groups.levels, index) for name in groups.names]
        return tuple(found)

    def encode_response(self, frame: Any) -> np.ndarray | None:
        if self.left and isinstance(frame, pd.DataFrame):
            frame = self.left.added_to(as_frame(frame))
        return super().encode_response(frame)

    def read(self, data: Any) -> Reading:
        if sparse.issparse(data):
            raise InputError("This model has a formula, so give the new rows as a table or a dense array.")
        return super().read(data)

    def read_groups(self, frame: pd.DataFrame, notes: list[Finding]) -> tuple[Grouping, ...]:
        codes = {column.name: np.full(len(frame), -1) for column in self.group_columns}
        for column in (column for column in self.group_columns if column.name in frame):
            codes[column.name] = np.nan_to_num(
                read_new_rows(frame, [column], notes, self.record is not None, groups=True)[:, 0], nan=-1
            ).astype(int)
        groupings = self.groupings(codes)
        titles = {name: groups.title for groups in self.groups for name in groups.names}
        for title, index in {titles[own.name]: own.index for own in groupings}.items():
            if (index < 0).any():
                text = (
                    f"The group {quoted(title)} is new or not given in {rows_at(frame.index, index < 0)}, so "
                    "the prediction there averages over the distribution of its random effects."
                )
                notes.append(note("new-group", text, group=title, rows=(index < 0).sum()))
        return groupings

    def first_failure(self, values: Any, rows: np.ndarray) -> tuple[Node, np.ndarray]:
        """Return the innermost part of the formula that is undefined in some of these rows, and where."""
        scope = self.scope(values[rows])
        for variable in self._computed:
            failed = ~scope.defined(variable)
            for node in (*_steps(variable), variable) if failed.any() else ():
                if (here := failed & ~scope.defined(node)).any():
                    return node, rows[here]
        too_large = (own for own in self._all_products if not matrix([own], scope)[1].all())
        return next((own.factors[0][0].node for own in too_large), *self.offsets[:1]), rows

    def why_undefined(self, values: Any, rows: np.ndarray, index: pd.Index) -> str:
        node, where = self.first_failure(values, rows)
        problem = "has a level not seen in training" if makes_factor(node) else "is not a finite number"
        return f"{quoted(node.text)} {problem} in {rows_at(index, where)}"

    @cached_property
    def _levels(self) -> dict[str, tuple[str, ...]]:
        return {column.name: column.levels for column in self.columns if column.levels}

    @cached_property
    def _empty_scope(self) -> Scope:
        return Scope.of(self.columns, np.zeros((0, len(self.columns))), self.learnt, self.codes)

    @cached_property
    def _all_products(self) -> list[CodedTerm]:
        return [*self.products, *(slope for groups in self.groups for slope in groups.slopes)]

    @cached_property
    def _computed(self) -> list[Node]:
        nodes = (variable.node for product in self._all_products for variable, _ in product.factors)
        return list(dict.fromkeys([*(node for node in nodes if node.kind != "name"), *self.offsets]))

    @cached_property
    def _spans(self) -> dict[CodedTerm, np.ndarray]:
        ends = np.cumsum([product.width for product in self.products], dtype=np.intp)
        return {own: np.arange(end - own.width, end) for own, end in zip(self.products, ends, strict=True)}

    @cached_property
    def _holding(self) -> dict[str, list[CodedTerm]]:
        found = defaultdict(list)
        for product in self.products:
            for name in product.columns:
                found[name].append(product)
        return found

    def _positions(self, products: list[CodedTerm]) -> np.ndarray:
        return np.concatenate([np.zeros(0, np.intp), *(self._spans[product] for product in products)])


def _steps(node: Node) -> Iterator[Node]:
    """Yield the operations within an expression that have a value in each row, the innermost first."""
    for part in node.parts:
        if part.columns and not part.means("call", *SUMMARIES, "c", "seq"):
            yield from _steps(part)
            if part.kind in ("call", "infix"):
                yield part
