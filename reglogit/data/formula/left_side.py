"""Computes a response that is an expression, as in I(z > 5) ~ x or cbind(s, 10 - s) ~ x.

Each expression becomes a column of the table, named by its text. The rest of the program then reads it as it
reads any response.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.design.columns import Column
from reglogit.data.design.inputs import renamed
from reglogit.data.design.meanings import run_record, settled
from reglogit.data.design.new_rows import conformed, read_new_rows
from reglogit.data.design.predictors import learn_columns, read_sources
from reglogit.data.formula.binding import check_labels, resolved, scope_of
from reglogit.data.formula.evaluation import Learnt, Scope, is_test
from reglogit.data.record import TableRecord
from reglogit.errors import InputError
from reglogit.findings import Finding
from reglogit.settings import Settings
from reglogit.settings.formula.calls import makes_factor
from reglogit.settings.formula.roles import computed_roles
from reglogit.settings.formula.syntax import Node, parse_term, with_constants
from reglogit.wording import listed


@dataclass(frozen=True, eq=False)
class LeftSide:
    expressions: dict[str, Node]  # by the name of the column that each makes
    columns: tuple[Column, ...]  # those that they are computed from
    learnt: Learnt
    record: TableRecord

    @classmethod
    def learn(cls, frame: pd.DataFrame, settings: Settings, notes: list[Finding]) -> "LeftSide | None":
        """Return None unless the formula's left side holds an expression."""
        given = list(frame.columns)
        expressions = {node.text: resolved(node, given) for node in computed_roles(settings.formula)}
        if not expressions:
            return None
        names = list(dict.fromkeys(name for node in expressions.values() for name in node.columns))
        if not names:
            return cls(expressions, (), Learnt(), TableRecord())
        reading = settings.replace(formula=None, predictors=names, baselines=())
        frame, reading = settled(frame, names, settings.categorical, reading, notes)
        sources = read_sources(frame, names, reading, notes)
        if empty := [name for name in names if name not in sources.names]:
            raise InputError(f"The response is computed from {listed(empty)}, which is empty or constant.")
        scope = scope_of(sources)
        for node in expressions.values():
            scope.learn(node)
        notes += check_labels(list(expressions.values()), scope)
        columns = learn_columns(sources, np.ones((len(frame), 1)), reading)
        return cls(expressions, columns, scope.learnt, run_record(frame, columns))

    def scope(self, values: np.ndarray) -> Scope:
        codes = self.record.coded([column.name for column in self.columns if column.levels])
        return Scope.of(self.columns, values, self.learnt, codes)

    def added_to(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Add the computed columns. A table that lacks what they need comes back as it is."""
        named = renamed(frame, [column.name for column in self.columns])
        if not all(column.name in named for column in self.columns):
            return frame
        named = conformed(named, self.record, {column.name: column.levels for column in self.columns}, [])
        values = read_new_rows(named, self.columns, []) if self.columns else np.zeros((len(frame), 0))
        scope = self.scope(values)
        return frame.assign(**{name: _evaluated(node, scope) for name, node in self.expressions.items()})

    def ordering(self, frame: pd.DataFrame, settings: Settings) -> Settings:
        """Take the classes of a computed factor in its own order, unless the settings give one."""
        node = self.expressions.get(str(settings.response))
        if settings.levels or node is None or not makes_factor(node):
            return settings
        levels, family = list(frame[settings.response].cat.categories), settings.family_kind
        if len(levels) < 2 or (family.has_event and len(levels) > 2):
            return settings
        if not (family.has_event or family.has_cut_points):  # R's baseline is first, and ours last
            levels = [*levels[1:], levels[0]]
        return settings.replace(levels=levels)

    def to_record(self) -> dict[str, Any]:
        return {
            "expressions": {name: node.text for name, node in self.expressions.items()},
            "columns": [vars(column) for column in self.columns],
            "record": self.record.to_record(),
            **self.learnt.to_record(),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "LeftSide":
        columns = tuple(map(Column.from_record, record["columns"]))
        known = [column.name for column in columns]
        expressions = {
            str(name): with_constants(parse_term(text), known) for name, text in record["expressions"].items()
        }
        left = cls(
            expressions, columns, Learnt.from_record(record), TableRecord.from_record(record["record"])
        )
        for node in expressions.values():  # this raises if the parts do not fit
            _evaluated(node, left.scope(np.zeros((0, len(columns)))))
        return left


def _evaluated(node: Node, scope: Scope) -> Any:
    if not (is_test(node) or makes_factor(node)):
        return scope.block(node)[:, 0].copy()
    factor = scope.factor(node)
    codes = np.nan_to_num(factor.codes, nan=-1).astype(np.intp)
    if scope.rows and not is_test(node):
        return pd.Categorical.from_codes(codes, pd.Index(factor.levels)).remove_unused_categories()
    return np.array([*factor.levels, None], dtype=object)[codes]
