"""Binds a formula to a table: which columns it needs, and in what roles."""

import functools
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reglogit.data.design.predictors import Sources, predictor_names, read_sources, varying
from reglogit.data.formula.evaluation import Scope
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.settings import Settings
from reglogit.settings.formula.syntax import parse
from reglogit.settings.formula.terms import ExpandedFormula, expand, is_factor
from reglogit.wording import hint, listed, quoted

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
        known = set(columns)
        for node in (*(left.walk() if left else ()), *right.walk()):
            if node.kind == "name" and node.word not in known:
                raise node.mistake(f"There is no column {quoted(node.word)}. {hint(node.word, columns)}")
        others, grouping = predictor_names(columns, settings, True), expand(right).label_columns
        named, available = frozenset(right.columns), {*others, *right.columns}
        dot = [name for name in others if name not in grouping]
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
        others = (
            node
            for node in self.expansion.variables
            if not (is_factor(node) and node.parts[0].kind == "name")
        )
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
        notes += [each for each in found if numbered.isdisjoint(each.topics)]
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

    def knots(self, sources: Sources) -> dict[str, list[float]]:
        """Learn the knots and centres. As in R, a row counts even if another of its values is missing."""
        places = {name: at for at, name in enumerate(sources.names)}
        scope = Scope(len(sources.values), lambda name: sources.values[:, places[name]], sources.labels, {})
        for node in self.expansion.variables:
            scope.learn(node)
        return scope.learnt


def subset(sources: Sources, names: list[str]) -> Sources:
    if names == sources.names:
        return sources
    values = sources.values.take(pd.Index(sources.names).get_indexer(names), axis=1)
    return replace(sources, names=list(names), values=values)
