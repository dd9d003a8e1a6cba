"""The data as the model sees them: numbers, counts and names."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.columns import Column
from reglogit.findings import Finding


@dataclass(frozen=True, eq=False)
class Grouping:
    """One independent effect u[level] ~ N(0, τ²), on the intercept or on a slope."""

    name: str  # "herd", "school:class", or "x|herd" for a slope; its τ is called sd(name)
    levels: tuple[str, ...]
    index: np.ndarray  # each row's level, as int32; −1 for a new row whose level was not seen
    slope: np.ndarray | None = None  # what multiplies the effect in each row, on the data's own scale

    @property
    def factor(self) -> str:
        """The grouping factor's name: "herd" for both "herd" and "x|herd"."""
        return self.name.rpartition("|")[2]


@dataclass(frozen=True, eq=False)
class Imputed:
    """The missing values of one source column, and what was drawn for them."""

    name: str
    rows: np.ndarray  # positions among the design's rows
    values: np.ndarray  # tables × those rows; a category holds its level's position


@dataclass(frozen=True, eq=False)
class Auxiliary:
    """The columns outside the model that helped to impute. A fold imputes its own rows from them again."""

    columns: tuple[Column, ...]
    values: np.ndarray  # rows × columns, with NaN where one is missing; a category holds its level's position


@dataclass(frozen=True, eq=False)
class Design:
    x: np.ndarray | sparse.csr_array  # rows × predictors, float64, on the data's own scale; no intercept
    counts: np.ndarray  # rows × classes, float64: how often each row had each class; no row sums to zero
    names: tuple[str, ...]  # of the columns of x
    classes: tuple[str, ...]  # binary: (other, event); multinomial: baseline last; ordinal: rising
    sigma: np.ndarray  # each predictor's relative prior scale; inf leaves it unpenalised
    encoding: Any = None  # turns new rows into columns like x
    notes: tuple[Finding, ...] = ()  # what the user should know about the data
    truth: dict[str, float] = field(default_factory=dict)  # known coefficients of synthetic data
    offset: np.ndarray | None = None  # added to each row's linear predictor
    groups: tuple[Grouping, ...] = ()
    completions: tuple[np.ndarray | sparse.csr_array, ...] = ()  # x for each imputed table; x is the first
    imputed: tuple[Imputed, ...] = ()
    values: np.ndarray | None = None  # of the sources, where a formula hides them; see `originals.values_of`
    strata: np.ndarray | None = None  # each row's matched set, as int32 from 0; each has a case and a control
    row_ids: np.ndarray | None = None  # which row of the table each is; runs in formats 1 and 2 have none
    auxiliary: Auxiliary | None = None

    @property
    def is_matched(self) -> bool:
        """Whether the likelihood is conditional on each matched set's number of cases."""
        return self.strata is not None

    @property
    def predictor_count(self) -> int:
        """The number of source columns, less any that the matched sets leave without a coefficient."""
        columns = self.encoding.columns
        return (
            sum(len(self.encoding.using(each.name)) > 0 for each in columns)
            if self.is_matched
            else len(columns)
        )

    @property
    def is_imputed(self) -> bool:
        """Whether missing values were multiply imputed, so that a fit pools several tables."""
        return bool(self.imputed)

    @property
    def matrices(self) -> tuple[np.ndarray | sparse.csr_array, ...]:
        """The design matrix of each imputed table. Without imputation, there is only `x`."""
        return self.completions or (self.x,)

    @property
    def tables(self) -> int:
        return len(self.matrices)

    @property
    def has_groups(self) -> bool:
        """Whether the model has random effects."""
        return bool(self.groups)

    @property
    def has_offset(self) -> bool:
        """Whether something known is added to each row's linear predictor."""
        return self.offset is not None

    @property
    def sd_names(self) -> list[str]:
        """The name of each grouping's standard deviation τ, as in sd(herd)."""
        return [f"sd({grouping.name})" for grouping in self.groups]

    @property
    def group_sizes(self) -> dict[str, int]:
        """The number of groups of each grouping factor. A random slope shares its factor's entry."""
        return {grouping.factor: len(grouping.levels) for grouping in self.groups}

    @property
    def imputed_rows(self) -> np.ndarray:
        """The positions of the rows in which at least one value was imputed."""
        return np.unique(np.concatenate([np.zeros(0, np.intp), *(column.rows for column in self.imputed)]))
