"""The settings and the design as groups of a saved run, and back."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Sized

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.columns import Column
from reglogit.data.design.design import Auxiliary, Design, Grouping, Imputed
from reglogit.data.design.encoding import Encoding
from reglogit.data.design.originals import completions, values_of
from reglogit.data.design.strata import informative_sets
from reglogit.data.formula import records
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.imputation import refuse_too_many
from reglogit.data.sizes import refuse_too_large, refuse_too_long, refuse_too_wide
from reglogit.errors import InputError
from reglogit.settings import FIELDS, Settings
from reglogit.storage import earlier_notes
from reglogit.storage.arviz_groups import as_labels
from reglogit.storage.netcdf import Group


def from_settings(settings: Settings) -> Group:
    """Store every setting, so that a change of default never changes an old run."""
    return Group({name: json.dumps(getattr(settings, name)) for name in FIELDS})


def to_settings(group: Group) -> Settings:
    if unknown := group.attrs.keys() - FIELDS.keys():
        raise InputError(
            f"The run was saved by a newer reglogit, which has {min(unknown)!r}. Upgrade to open it."
        )
    return Settings(**{name: json.loads(text) for name, text in group.attrs.items()})


def from_design(design: Design) -> Group:
    group, x = Group(), design.x
    group.attrs["encoding"] = design.encoding.to_json()
    group.attrs["notes"] = json.dumps([note.to_record() for note in design.notes])
    group.attrs["truth"] = json.dumps(design.truth)
    group.add("predictor", ("predictor",), as_labels(design.names))
    group.add("class", ("class",), as_labels(design.classes))
    group.add("counts", ("row", "class"), design.counts)
    group.add("sigma", ("predictor",), design.sigma)
    if isinstance(x, np.ndarray):
        group.add("x", ("row", "predictor"), x)
        group.attrs["x_order"] = "F" if np.isfortran(x) else "C"  # it decides the last digits of sums
    else:
        group.add("x_values", ("nonzero",), x.data)
        group.add("x_indices", ("nonzero",), x.indices)
        group.add("x_indptr", ("row_edge",), x.indptr)
    if isinstance(design.encoding, FormulaEncoding):
        _add_formula(group, design)
    if design.is_imputed:
        gaps = [(design.encoding.places[own.name], own.rows) for own in design.imputed]
        group.add("gap_source", ("gap",), np.concatenate([np.full(len(rows), at) for at, rows in gaps]))
        group.add("gap_row", ("gap",), np.concatenate([rows for _, rows in gaps]))
        group.add("imputed", ("table", "gap"), np.hstack([own.values for own in design.imputed]))
    if design.row_ids is not None:
        group.add("row_id", ("row",), design.row_ids)
    if design.auxiliary:
        group.attrs["auxiliary"] = json.dumps([vars(column) for column in design.auxiliary.columns])
        group.add("auxiliary_values", ("row", "auxiliary_column"), design.auxiliary.values)
    return group


def _add_formula(group: Group, design: Design) -> None:
    group.attrs["formula"] = json.dumps(records.to_record(design.encoding))
    group.add("source", ("source",), as_labels(list(design.encoding.places)))
    group.add("values", ("row", "source"), np.asarray(design.values))
    if design.offset is not None:
        group.add("offset", ("row",), design.offset)
    if design.strata is not None:
        group.add("stratum", ("row",), design.strata)
    if design.groups:
        group.add("grouping", ("grouping",), as_labels([own.name for own in design.groups]))
        group.add("group_index", ("grouping", "row"), np.array([own.index for own in design.groups]))
    if slopes := [own.slope for own in design.groups if own.slope is not None]:
        group.add("group_slope", ("slope", "row"), np.array(slopes))


def check_limits(group: Group) -> None:
    """Refuse data beyond the limits, from the arrays' shapes alone."""
    arrays = group.arrays
    refuse_too_long(arrays["counts"].shape[0])
    refuse_too_wide(arrays["sigma"].size)
    refuse_too_large(arrays["x" if "x" in arrays else "x_values"].size)
    refuse_too_large(arrays["values"].size if "values" in arrays else 0)


def to_design(group: Group, settings: Settings) -> Design:
    """Compiled code checks no bounds, so every shape and index is checked here."""
    encoding = Encoding.from_json(group.attrs["encoding"])
    if "formula" in group.attrs:
        encoding = records.from_record(json.loads(group.attrs["formula"]), encoding)
    names, classes = encoding.names, encoding.response.classes
    counts, sigma = (np.asarray(group.arrays[name], float) for name in ("counts", "sigma"))
    shape = (len(counts), len(names))
    x = _matrix(group, shape)
    fitting = [
        x.shape == shape and ("formula" in group.attrs) == (settings.formula is not None),
        bool(names) or "formula" in group.attrs,
        counts.shape[1:] == (len(classes),) and sigma.shape == shape[1:],
        len(classes) == 2 or (len(classes) > 2 and not settings.family_kind.has_event),
        all(isinstance(name, str) for name in (*names, *classes)),
        np.isfinite(x if isinstance(x, np.ndarray) else x.data).all() and (sigma > 0).all(),
        np.isfinite(counts).all() and (counts >= 0).all() and counts.any(axis=1).all(),
    ]
    if not all(fitting):
        raise ValueError("the data do not fit their encoding")
    notes = tuple(map(earlier_notes.coded, json.loads(group.attrs["notes"])))
    truth = {name: float(value) for name, value in json.loads(group.attrs["truth"]).items()}
    design = _with_origin(Design(x, counts, names, classes, sigma, encoding, notes, truth), group)
    if isinstance(encoding, FormulaEncoding):
        design = _with_formula(design, group)
    if settings.strata:
        design = _with_strata(design, group)
    return _with_tables(design, group, settings) if "imputed" in group.arrays else design


def _with_origin(design: Design, group: Group) -> Design:
    rows, row_ids, auxiliary = len(design.counts), None, None
    if "row_id" in group.arrays:
        row_ids = np.asarray(group.arrays["row_id"], np.int64)
        if row_ids.shape != (rows,) or len(np.unique(row_ids)) < rows:
            raise ValueError("row_id does not fit the data")
    if "auxiliary" in group.attrs:
        columns = tuple(map(Column.from_record, json.loads(group.attrs["auxiliary"])))
        refuse_too_large(group.arrays["auxiliary_values"].size)
        auxiliary = Auxiliary(columns, np.asarray(group.arrays["auxiliary_values"], float))
        if auxiliary.values.shape != (rows, len(columns)) or np.isinf(auxiliary.values).any():
            raise ValueError("auxiliary_values does not fit the data")
        for column, own in zip(columns, auxiliary.values.T, strict=True):
            _check_levels(own[~np.isnan(own)], column.levels)
    return dataclasses.replace(design, row_ids=row_ids, auxiliary=auxiliary)


def _with_formula(design: Design, group: Group) -> Design:
    encoding, rows = design.encoding, len(design.counts)
    values = _numbers(group, "values", (rows, len(encoding.columns)))
    for column, own in zip(encoding.columns, values.T, strict=True):
        _check_levels(own, column.levels)
    if not encoding.build(values[:1]).usable.all():  # it tries every function, with its knots
        raise ValueError("the formula does not fit the data")
    effects = [
        (name, groups.levels, bool(at or not groups.intercept))
        for groups in encoding.groups
        for at, name in enumerate(groups.names)
    ]
    sloped = sum(has_slope for *_, has_slope in effects)
    slopes = iter(_numbers(group, "group_slope", (sloped, rows)) if sloped else ())
    indices = _numbers(group, "group_index", (len(effects), rows)) if effects else ()
    groupings = []
    for (name, levels, has_slope), index in zip(effects, indices, strict=True):
        if not np.array_equal(np.unique(index), np.arange(len(levels))):
            raise ValueError("the rows do not fit their groups")
        groupings.append(Grouping(name, levels, index.astype(np.int32), next(slopes) if has_slope else None))
    offset = _numbers(group, "offset", (rows,)) if encoding.offsets else None
    return dataclasses.replace(design, values=values, offset=offset, groups=tuple(groupings))


def _with_strata(design: Design, group: Group) -> Design:
    labels = _numbers(group, "stratum", (len(design.counts),))
    kept, strata = informative_sets(labels[:, None], design.counts, [], [])
    if not kept.all():
        raise ValueError("a matched set lacks a case or a control")
    return dataclasses.replace(design, strata=strata)


def _with_tables(design: Design, group: Group, settings: Settings) -> Design:
    columns, gaps = design.encoding.columns, len(group.arrays["gap_row"])
    drawn = _numbers(group, "imputed", (settings.impute or 0, gaps))
    sources, rows = (_numbers(group, name, (gaps,)) for name in ("gap_source", "gap_row"))
    _check_levels(sources, columns)
    _check_levels(rows, design.counts)
    refuse_too_many(len(drawn), design.x)
    imputed = []
    for at in np.unique(sources):
        column, own = columns[int(at)], sources == at
        _check_levels(drawn[:, own], column.levels)
        imputed.append(Imputed(column.name, rows[own].astype(np.intp), drawn[:, own]))
    refuse_too_large(len(design.counts) * len(columns))
    values = values_of(design)
    values = values if isinstance(values, np.ndarray) else values.toarray()
    tables = completions(design.encoding, design.x, values, tuple(imputed))
    return dataclasses.replace(design, completions=tables, imputed=tuple(imputed))


def _numbers(group: Group, name: str, shape: tuple[int, ...]) -> np.ndarray:
    values = np.asarray(group.arrays[name], float)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f"{name} does not fit the data")
    return values


def _check_levels(positions: np.ndarray, among: Sized) -> None:
    if len(among) and ((positions < 0) | (positions >= len(among)) | (positions % 1 > 0)).any():
        raise ValueError("a position is out of bounds")


def _matrix(group: Group, shape: tuple[int, int]) -> np.ndarray | sparse.csr_array:
    arrays = group.arrays
    if "x" in arrays:
        return np.asarray(arrays["x"], float, order=group.attrs["x_order"])
    indices, indptr = (arrays[name].astype(np.int32) for name in ("x_indices", "x_indptr"))
    x = sparse.csr_array((arrays["x_values"], indices, indptr), shape, float)
    x.check_format(full_check=True)
    return x
