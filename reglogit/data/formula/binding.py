"""Binds a formula to a table: which columns it needs, and in what roles."""

import functools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reglogit.data.cells import label, number
from reglogit.data.design.predictors import Sources, predictor_names, read_sources, varying
from reglogit.data.formula.evaluation import Learnt, Scope
from reglogit.errors import InputError
from reglogit.findings import Finding, Severity, note
from reglogit.settings import Settings
from reglogit.settings.formula.calls import factored_column, is_factor
from reglogit.settings.formula.syntax import Node, parse, with_constants
from reglogit.settings.formula.terms import ExpandedFormula, expand
from reglogit.wording import hint, listed, quoted, rows_at

EACH_ROW = ".row"  # as in (1 | .row): a grouping in which every row is its own group


def with_row_labels(frame: pd.DataFrame, formula: str | None) -> pd.DataFrame:
    """Add the column `EACH_ROW` if the formula groups by it. New rows lack it, and so are new groups."""
    if not formula or EACH_ROW in frame or EACH_ROW not in expand(parse(formula).right).grouping_columns:
        return frame
    labels = frame.index if frame.index.is_unique and frame.index.nlevels == 1 else range(1, len(frame) + 1)
    return frame.assign(**{EACH_ROW: [f"row {label}" for label in labels]})


@dataclass(frozen=True)
class BoundFormula:
    """A formula's terms, once the table's columns are known."""

    expansion: ExpandedFormula
    named: frozenset[str]  # the columns that it spells out
    offered: list[str]  # those and all without another role, in the table's order

    @classmethod
    def of(cls, columns: list[str], settings: Settings, notes: list[Finding]) -> "BoundFormula":
        left, right = parse(str(settings.formula))
        outcomes, right = resolved(left, columns).columns if left else (), resolved(right, columns)
        others, grouping = predictor_names(columns, settings, True), expand(right).label_columns
        others = [name for name in others if name not in outcomes]
        named, available = frozenset(right.columns), {*others, *right.columns}
        dot = [name for name in others if name not in grouping and name not in settings.auxiliary]
        bound = cls(expand(right, dot), named, [name for name in columns if name in available])
        by = (node for group in bound.expansion.groups for node in group.by)
        for node in (part for variable in (*bound.expansion.variables, *by) for part in variable.walk()):
            if node.kind == "name" and node.word in (settings.response, settings.failures):
                raise node.mistake(f"{quoted(node.word)} is the response, so it cannot be a predictor too.")
        if settings.response in bound.expansion.strata:
            raise InputError(f"{quoted(settings.response)} is the response, so it cannot name the sets too.")
        return bound.without([name for name in settings.exclude if name not in settings.strata], notes)

    def without(self, columns: Collection[str], notes: list[Finding]) -> "BoundFormula":
        if gone := [name for name in self.columns if name in columns and name in self.named]:
            text = f"The formula's terms with {listed(gone)} are left out, as the column is."
            notes.append(note("terms-dropped", text, columns=gone))
        return replace(self, expansion=self.expansion.without(columns)) if columns else self

    @functools.cached_property
    def predictors(self) -> list[str]:
        return list(dict.fromkeys(name for node in self.expansion.variables for name in node.columns))

    @functools.cached_property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.predictors, *self.expansion.label_columns]))

    @property
    def plain(self) -> set[str]:
        """The columns that enter a term as they are."""
        return {node.word for term in self.expansion.terms for node in term if node.kind == "name"}

    @property
    def categories(self) -> list[str]:
        """The columns that are only ever used as groups or in factor()."""
        others = (node for node in self.expansion.variables if not factored_column(node))
        as_they_come = {name for node in others for name in node.columns}
        return [name for name in self.columns if name not in as_they_come]

    @property
    def required(self) -> list[str]:
        """The columns that cannot be imputed: they act outside x, and only x differs between tables."""
        slopes = (node for group in self.expansion.groups for term in group.slopes for node in term)
        beside = (name for node in (*self.expansion.offsets, *slopes) for name in node.columns)
        return list(dict.fromkeys([*beside, *self.expansion.label_columns]))

    @property
    def partners(self) -> list[set[str]]:
        """The sets of columns that interact."""
        used = ({name for node in term for name in node.columns} for term in self.expansion.terms)
        return [names for names in used if len(names) > 1]

    def read(
        self, frame: pd.DataFrame, settings: Settings, notes: list[Finding]
    ) -> tuple["BoundFormula", Sources]:
        categories = [name for name in self.categories if name not in settings.numeric]
        categorical = dict.fromkeys([*settings.categorical, *categories])
        reading = settings.replace(formula=None, predictors=sorted(self.named), categorical=categorical)
        found: list[Finding] = []
        sources = read_sources(frame, self.columns, reading, found)
        numbered = {  # a group may be called 999
            f"missing:{name}"
            for name, own in sources.preferences.items()
            if name not in self.predictors and all(text.isdigit() for text in own.missing_like)
        }
        for each in found:
            # Only the user's own `categorical` says that spellings are meant to be apart.
            spellings = each.code == "levels-differ-in-case" and each.remedies
            if spellings and each.facts["column"] in set(categories).difference(settings.categorical):
                notes.append(each.replace_with(severity=Severity.CAUTION))
            elif numbered.isdisjoint(each.topics):
                notes.append(each)
        for name in set(self.expansion.strata) - set(sources.names):
            raise InputError(f"{quoted(name)} is empty or constant, so it makes no matched sets.")
        bound = self.without(set(self.columns) - set(sources.names), notes)
        return bound, subset(sources, bound.columns)

    def varying(self, sources: Sources, settings: Settings, notes: list[Finding]) -> "BoundFormula":
        """Drop the constant columns, except for numbers that the formula names and can calculate with."""
        needed = {
            name
            for name, values in zip(sources.names, sources.values.T, strict=True)
            if name in self.named and name not in sources.labels and np.nan_to_num(values).any()
        }
        others = [name for name in self.predictors if name not in needed]
        kept = varying(subset(sources, others), settings, notes).names if others else []
        return self.without(set(others) - set(kept) - set(self.expansion.label_columns), notes)

    def learn(self, sources: Sources, notes: list[Finding]) -> Learnt:
        """Learn the knots, means and levels. As in R, a row counts even if it lacks another value."""
        scope = scope_of(sources)
        for node in self.expansion.variables:
            scope.learn(node)
        notes += check_labels(self.expansion.variables, scope)
        return scope.learnt

    def rows_with_values(
        self, sources: Sources, learnt: Learnt, index: pd.Index, notes: list[Finding]
    ) -> np.ndarray:
        """Mark the rows to keep. As in R, one goes if it lies outside the breaks of cut(), or is made NA."""
        scope, kept = scope_of(sources, learnt), np.ones(len(index), bool)
        for node in (part for variable in self.expansion.variables for part in variable.walk()):
            leaves_na = any(part.means("constant", "NA") for part in node.walk())
            if node.means("call", "cut", "factor", "ordered") or (node.means("call", "ifelse") and leaves_na):
                if is_factor(node):
                    continue
                given = np.isfinite([scope.column(name) for name in node.columns]).all(axis=0)
                if (lost := kept & given & ~scope.defined(node)).any():
                    notes.append(_no_value(node, index, lost))
                    kept &= ~lost
                if not kept.any():
                    raise node.mistake("This has no value in any row. Check its breaks or levels.")
        return kept

    def with_baselines(self, sources: Sources, learnt: Learnt, settings: Settings) -> Settings:
        """Give a category the baseline that relevel() or factor(levels=…) chooses, over any setting."""
        scope, baselines = scope_of(sources, learnt), dict(settings.baselines)
        for node in self.expansion.variables:
            name = factored_column(node)
            if name in sources.labels and not is_factor(node):
                first = np.nan_to_num(scope.factor(node).codes, nan=np.inf).argmin()
                baselines[name] = sources.labels[name][int(scope.column(name)[first])]
        return settings.replace(baselines=baselines) if baselines else settings


def resolved(node: Node, columns: list[str]) -> Node:
    """Return the expression with its constants recognised. Refuse a name that is not a column."""
    known = set(columns)
    node = with_constants(node, known)
    for part in node.walk():
        if part.kind == "name" and part.word not in known:
            raise part.mistake(f"There is no column {quoted(part.word)}. {hint(part.word, columns)}")
    return node


def scope_of(sources: Sources, learnt: Learnt | None = None) -> Scope:
    places = {name: at for at, name in enumerate(sources.names)}
    orders = {name: own.order for name, own in sources.preferences.items()}

    def column(name: str) -> np.ndarray:
        return sources.values[:, places[name]]

    return Scope(len(sources.values), column, sources.labels, learnt or Learnt(), sources.codes, orders)


def check_labels(expressions: Sequence[Node], scope: Scope) -> list[Finding]:
    """Warn where a category's codes are calculated with, although its labels are other numbers."""
    found = []
    for name in dict.fromkeys(name for node in expressions for name in _read_as_codes(node)):
        codes = scope.numbers_of(name) if name in scope.levels else {}
        if unlike := [text for text, code in codes.items() if abs(number(text) - code) > 0]:
            text = (
                f"The formula reads {quoted(name)} by its codes, and these differ from its labels: the code "
                f"{label(codes[unlike[0]])} has the label {quoted(unlike[0])}. "
                "To test for a label, put it in quotation marks."
            )
            found.append(Finding("codes-in-formula", text, facts={"column": name}))
    return found


def _read_as_codes(node: Node) -> list[str]:
    """Return the columns that an expression would need as numbers."""
    if node.kind == "name" or factored_column(node):
        return []
    if node.kind == "infix" and any(part.kind == "text" for part in node.walk()):
        return [name for part in node.parts for name in _read_as_codes(part.bare)]
    own = [part.bare.word for part in node.parts if part.bare.kind == "name"]
    return own + [name for part in node.parts for name in _read_as_codes(part)]


def _no_value(node: Node, index: pd.Index, lost: np.ndarray) -> Finding:
    text = f"Left out {rows_at(index, lost)}, where {quoted(node.text)} has no value."
    if node.word == "cut":
        text += " Widen the breaks, as far as -Inf and Inf, or add include.lowest=TRUE."
    severity = Severity.CAUTION if node.word == "cut" else Severity.NOTE
    if lost.mean() > 0.5:
        severity = Severity.SERIOUS
    return Finding(
        "rows-without-level", text, severity=severity, facts={"term": node.text, "rows": lost.sum()}
    )


def subset(sources: Sources, names: list[str]) -> Sources:
    if names == sources.names:
        return sources
    values = sources.values.take(pd.Index(sources.names).get_indexer(names), axis=1)
    return replace(sources, names=list(names), values=values)
