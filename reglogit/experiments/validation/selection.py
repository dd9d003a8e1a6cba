"""A smaller model: the order in which terms matter, found by projection and cross-validated."""

import itertools
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reglogit import parsing
from reglogit.compiled.blas import one_thread
from reglogit.data import hierarchy
from reglogit.data.design.design import Design
from reglogit.data.hierarchy import ModelTerm
from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.experiments.validation.folds import (
    FOLDS,
    Folds,
    convergence_warnings,
    deal,
    draws_of,
    held_out_rows,
    log_mean,
    predictions,
    sets_of,
    settings_for_refits,
    shared_by_members,
    total_and_error,
    without_fold,
)
from reglogit.experiments.validation.kept import keep
from reglogit.experiments.validation.tasks import Steps, Tasks, part_of
from reglogit.findings import Finding, Remedy, note
from reglogit.model.projection import Projection, Projector, forward_search
from reglogit.results.predictive import (
    Draws,
    ModelRows,
    checked_rows,
    chunks,
    linear_predictor,
    log_probabilities,
    training_rows,
)
from reglogit.settings import Settings
from reglogit.wording import counted, listed

MOST_TERMS = 50  # that the search adds, unless asked for more
_MOST_CELLS = 30_000_000  # of the dense matrix that is searched
_MOST_TABLES, _REFERENCE_DRAWS = 5, 400
_ALWAYS_SEARCHED = 10  # terms; after these the search ends once the rest are negligible
_NEGLIGIBLE = 0.1  # in expected log likelihood, over all the cases


@dataclass(frozen=True, eq=False)
class Selection:
    path: tuple[str, ...]  # the terms in the order in which they matter
    size: int  # the suggested number of them
    kept: int  # how many at its start are always in the model
    table: pd.DataFrame  # by size: the term that joins, elpd, its difference from the full model's, se, share
    remedies: dict[int, Remedy]  # for each size, the changes of settings that fit that model
    method: str
    warnings: tuple[Finding, ...]

    @property
    def formula(self) -> str:
        return self.remedies[self.size].changes["formula"]

    @property
    def conclusion(self) -> str:
        if not self.size:
            return "No term has been shown to improve the predictions."
        if self.size == self.kept:
            return (
                f"No term beyond {listed(self.path[: self.size])} has been shown to improve the predictions."
            )
        return f"The suggested model has {counted(self.size, 'term')}: {listed(self.path[: self.size], 12)}."

    def for_display(self) -> pd.DataFrame:
        table = self.table
        cells = {name: table[name].map("{:z,.1f}".format) for name in ("elpd", "difference", "se")}
        shares = table["share"].map(lambda share: "" if np.isnan(share) else f"{share:.0%}")
        names = [f"{size}: {term}" if term else str(size) for size, term in table["term"].items()]
        return pd.DataFrame(cells | {"in folds": shares}).set_axis(names)

    def to_record(self) -> dict[str, Any]:
        return {
            "path": list(self.path),
            "size": self.size,
            "formula": self.formula,
            "keywords": dict(self.remedies[self.size].changes),
            "sizes": self.table.reset_index().to_dict("records"),
            "method": self.method,
        }


@dataclass(frozen=True, eq=False)
class _Search:
    """What the search is the same in, whichever rows it sees."""

    columns: list[np.ndarray]  # of each term
    needs: list[frozenset[int]]
    kept: list[int]
    most: int  # terms to add to those


def plan_selection(
    fit: Fit, folds: int = FOLDS, max_size: int | None = None
) -> tuple[Folds, list[ModelTerm], _Search]:
    """Refuse what cannot be searched. This needs no draws."""
    design, settings = fit.design, fit.settings
    terms = hierarchy.model_terms(design, settings)
    kept = hierarchy.always_kept(design, settings, terms, [each.column for each in fit.model.informed])
    if len(kept) == len(terms):
        why = (
            "Every term is in focus, or has an informative prior or a random slope"
            if terms
            else "The model has no predictor"
        )
        raise InputError(f"{why}, so there is nothing to select.")
    if len(_searched_rows(design)) * len(design.names) * min(design.tables, _MOST_TABLES) > _MOST_CELLS:
        raise InputError(
            f"Selection is limited to {_MOST_CELLS:,} rows times columns. Leave out some predictors."
        )
    most = MOST_TERMS
    if max_size is not None:
        try:
            most = parsing.whole(len(kept) + 1, 1000)(max_size) - len(kept)
        except ValueError as need:
            raise InputError(f"max_size must be {need}, not {max_size!r}.") from None
    search = _Search([term.columns for term in terms], hierarchy.prerequisites(terms), kept, most)
    return deal(design, settings, folds), terms, search


def selection(fit: Fit, folds: int = FOLDS, max_size: int | None = None) -> Tasks[Selection]:
    dealt, terms, search = plan_selection(fit, folds, max_size)
    design, settings = fit.design, settings_for_refits(fit)
    on_all = partial(_path_only, _reference(fit), search)

    def combine(results: list[Any]) -> Selection:
        order, *by_fold = results
        entries, kept = np.arange(len(dealt.row)), len(search.kept)
        full = dealt.collected([own.full for own in by_fold])[entries, dealt.observed]
        rows = {}
        for added in range(len(order) + 1):
            logs = dealt.collected([own.by_size[min(added, len(own.by_size) - 1)] for own in by_fold])
            pointwise = logs[entries, dealt.observed]
            share = np.mean([order[added - 1] in own.order[:added] for own in by_fold]) if added else np.nan
            term = terms[order[added - 1]].title if added else ""
            rows[kept + added] = (
                term,
                dealt.cases @ pointwise,
                *total_and_error(pointwise - full, dealt),
                share,
            )
        table = pd.DataFrame.from_dict(rows, "index", columns=["term", "elpd", "difference", "se", "share"])
        path = [*search.kept, *order]
        size, notes = _suggested(table, len(terms))
        remedies = {each: _keeping(fit, terms, path[:each]) for each in rows}
        warnings = (*convergence_warnings(fit), *notes, _after_selection(fit))
        titles = tuple(terms[at].title for at in path)
        return keep(
            fit,
            Selection(titles, size, kept, table.rename_axis("size"), remedies, _method(fit, dealt), warnings),
        )

    return Tasks(
        [on_all, *(partial(_fold, design, settings, dealt, at, search) for at in range(dealt.count))], combine
    )


def _keeping(fit: Fit, terms: list[ModelTerm], chosen: list[int]) -> Remedy:
    changes = hierarchy.changes_for(fit.design, fit.settings, terms, chosen)
    return Remedy(f"Keep {counted(len(chosen), 'term')}", changes)


def _suggested(table: pd.DataFrame, terms: int) -> tuple[int, list[Finding]]:
    """Return the smallest size within one standard error of the full model, as projpred does.

    By that rule alone, noise gives a model with terms about one time in ten. So the first size is also taken
    if no other is two standard errors above it.
    """
    first = table.iloc[0]
    if max(table["difference"].max(), 0) - first["difference"] <= 2 * first["se"]:
        return int(table.index[0]), []
    if len(close := table.index[table["difference"] + table["se"] >= 0]):
        return int(close[0]), []
    size = int(table["elpd"].idxmax())
    if table.loc[size, "difference"] > -1:  # as good as the full model, though measurably not the same
        return int(table.index[table["difference"] > -1][0]), []
    text = f"No model of up to {counted(table.index[-1], 'term')} predicts as well as the full model."
    text += " Keep the full model, or raise max_size." if table.index[-1] < terms else " Keep the full model."
    return size, [Finding("no-smaller-model", text, facts={"size": table.index[-1]})]


def _after_selection(fit: Fit) -> Finding:
    text = (
        "If the small model is fitted to these data, its intervals and its validation ignore the selection: "
        "the intervals are too narrow, and the effects tend to be too large."
    )
    if fit.settings.focus:
        text += " Terms are chosen to predict, so a confounder may go. Take effects from the full model."
    return note("intervals-ignore-selection", text)


def _method(fit: Fit, folds: Folds) -> str:
    text = (
        "Each small model is fitted to the full model's probabilities, by a forward search. The fit and the "
        f"search were both repeated in {folds}. The suggested size is the smallest within one standard error "
        "of the full model."
    )
    if fit.design.has_groups:
        text += " Every size keeps the full model's random effects."
    return text


@dataclass(frozen=True, eq=False)
class _Reference:
    """Training rows with the full model's expected counts. Imputed tables stand one below another."""

    design: Design
    settings: Settings
    tilt: np.ndarray | None

    def projector(self) -> Projector:
        design, settings = self.design, self.settings.replace(prior_on="columns")
        family = settings.family_kind.of(design, settings)
        return Projector(family, np.asarray(design.x), design.offset, settings.intercept, self.tilt)


def _searched_rows(design: Design) -> np.ndarray:
    return np.arange(len(design.counts)) if design.is_matched else checked_rows(design)


def _reference(fit: Fit) -> _Reference:
    design, rows, draws = fit.design, _searched_rows(fit.design), draws_of(fit)
    tables = list(itertools.islice(draws.by_table(), _MOST_TABLES))
    xs, expected = [], []
    for table, own in tables:
        own, chosen = (
            own[:: max(len(own) * len(tables) // _REFERENCE_DRAWS, 1)],
            training_rows(design, table)[rows],
        )
        xs.append(_with_group_effects(fit, own, chosen))
        expected.append(_expected(fit, own, chosen))
    offset = None if design.offset is None else np.tile(design.offset[rows], len(tables))
    stacked = Design(np.vstack(xs), design.counts, design.names, design.classes, design.sigma, offset=offset)
    if design.is_matched:
        return _Reference(replace(stacked, strata=design.strata), fit.settings, expected[0])
    totals = np.tile(design.counts[rows].sum(axis=1), len(tables)) / len(tables)
    return _Reference(replace(stacked, counts=np.vstack(expected) * totals[:, None]), fit.settings, None)


def _expected(fit: Fit, draws: Draws, rows: ModelRows) -> np.ndarray:
    """Return the mean probabilities. For matched sets, return the expected cases less the observed ones."""
    parts = [draws[part] for part in chunks(len(draws), rows.x.shape[0] * len(fit.design.classes))]
    if fit.design.is_matched:
        etas = (eta for own in parts for eta in linear_predictor(fit, own, rows))
        return -np.asarray(sum(fit.model.family.score(eta, np.zeros(0))[0][0] for eta in etas)) / len(draws)
    totals = sum(np.exp(log_probabilities(fit, own, rows)).sum(axis=0) for own in parts)
    return np.asarray(totals) / len(draws)


def _with_group_effects(fit: Fit, draws: Draws, rows: ModelRows) -> np.ndarray:
    """Return the rows' columns, and after them the posterior mean of any random effects."""
    x = np.asarray(rows.x if isinstance(rows.x, np.ndarray) else rows.x.toarray())
    if not rows.groups:
        return x
    effects = ModelRows(x[:, :0], None, rows.groups, np.zeros(0, np.intp))
    totals = sum(
        linear_predictor(fit, draws[part], effects).sum(axis=0) for part in chunks(len(draws), len(x))
    )
    return np.column_stack([x, np.ravel(totals) / len(draws)])


def _path(
    reference: _Reference, projector: Projector, search: _Search
) -> Steps[tuple[list[int], list[Projection]]]:
    """Return the terms that were added, and the projections from none of them to all."""
    width, terms = len(reference.design.names), len(search.columns) - len(search.kept)
    beside = np.arange(width, reference.design.x.shape[1])
    with one_thread():
        projections = [projector.start(np.concatenate([beside, *(search.columns[at] for at in search.kept)]))]
    steps = forward_search(projector, projections[0], search.columns, search.needs, search.kept)
    order: list[int] = []
    while len(order) < min(search.most, terms):
        with one_thread():
            term, projection = next(steps)
        order.append(term)
        projections.append(projection)
        yield len(order) / min(search.most, terms)
        if len(order) >= _ALWAYS_SEARCHED and projection.value - projections[-4].value < _NEGLIGIBLE:
            break
    return order, projections


def _path_only(reference: _Reference, search: _Search) -> Steps[list[int]]:
    return (yield from _path(reference, reference.projector(), search))[0]


@dataclass(frozen=True, eq=False)
class _FoldResult:
    order: list[int]
    full: np.ndarray  # the log probabilities of the held-out rows
    by_size: list[np.ndarray]


def _fold(design: Design, settings: Settings, folds: Folds, fold: int, search: _Search) -> Steps[_FoldResult]:
    trained = yield from part_of(without_fold(design, settings, folds, fold), 0, 0.5)
    reference = _reference(trained)
    projector = reference.projector()
    order, projections = yield from part_of(_path(reference, projector, search), 0.5, 1)
    versions, draws = held_out_rows(design, folds, fold, trained), draws_of(trained)
    x = np.array([projector.standardised(_with_group_effects(trained, draws, rows)) for rows in versions])
    offset = np.array([np.zeros(x.shape[1]) if rows.offset is None else rows.offset for rows in versions])
    sets = sets_of(design, folds, fold) if design.is_matched else None
    by_size = []
    for each in projections:
        eta = each.beta @ x[..., each.columns].swapaxes(1, 2) + offset[:, None]
        if sets:
            by_size.append(shared_by_members(sets, sets.log_likelihood_by_set(eta[0])))
        else:
            by_size.append(log_mean(projector.family.log_probabilities(eta, each.increments)))
    return _FoldResult(order, predictions(design, folds, fold, trained, versions), by_size)
