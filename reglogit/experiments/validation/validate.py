"""Cross-validation of a run's whole recipe: its knots, imputations, scaling, prior and sampling."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.experiments.validation.folds import (
    FOLDS,
    Folds,
    convergence_warnings,
    deal,
    predict_fold,
    settings_for_refits,
)
from reglogit.experiments.validation.kept import keep
from reglogit.experiments.validation.tasks import Tasks
from reglogit.findings import Finding, note
from reglogit.results.performance import HeldOut, Performance, events_of, on_new_rows
from reglogit.results.prediction import predict
from reglogit.results.predictive import check_interval, need_probabilities
from reglogit.results.scores import held_out
from reglogit.wording import listed, quoted


@dataclass(frozen=True, eq=False)
class Validation:
    performance: Performance
    folds: Folds
    hold_out: str | None
    method: str  # in sentences that may hold the user's names
    notes: tuple[Finding, ...]

    @property
    def warnings(self) -> tuple[Finding, ...]:
        return (*self.notes, *self.performance.warnings)

    def to_record(self) -> dict[str, Any]:
        how = {"folds": self.folds.count, "hold_out": self.hold_out, "method": self.method}
        return self.performance.to_record() | how


def plan_validation(fit: Fit, folds: int = FOLDS, hold_out: str | None = None) -> Folds:
    """Return the folds, or refuse what cannot be validated. This needs no draws."""
    need_probabilities(fit)
    return deal(fit.design, fit.settings, folds, hold_out)


def validation(
    fit: Fit, folds: int = FOLDS, hold_out: str | None = None, interval: float = 0.95
) -> Tasks[Validation]:
    check_interval(interval)
    dealt, design = plan_validation(fit, folds, hold_out), fit.design
    settings = settings_for_refits(fit)

    def combine(results: list[np.ndarray]) -> Validation:
        totals = np.zeros((dealt.count, len(design.classes)))
        np.add.at(totals, (dealt.fold, dealt.observed), dealt.cases)
        training = totals.sum(axis=0) - totals
        log_shares = np.log(training / training.sum(axis=1, keepdims=True))[dealt.fold]
        logs = dealt.collected(results)
        unseen = HeldOut(logs, dealt.observed, dealt.cases, log_shares, dealt.fold, dealt.cluster)
        performance = Performance(unseen, events_of(design.encoding.response, fit.model.family), interval)
        notes = (*convergence_warnings(fit), *_about_groups(fit, dealt, hold_out))
        return keep(fit, Validation(performance, dealt, hold_out, _method(fit, dealt), notes))

    return Tasks([partial(predict_fold, design, settings, dealt, at) for at in range(dealt.count)], combine)


def on_other_rows(fit: Fit, data: Any, interval: float = 0.95) -> tuple[Performance, list[Finding]]:
    """Score the run's predictions for rows that have their response."""
    prediction = predict(fit, data, interval)
    if (scores := held_out(fit, data, prediction)) is None:
        columns = listed(fit.design.encoding.response.columns)
        raise InputError(f"No row has both a prediction and a response. Give a table that has {columns} too.")
    performance = on_new_rows(fit, scores, interval)
    return performance, [*prediction.notes, *performance.warnings]


def _method(fit: Fit, folds: Folds) -> str:
    text = f"By {folds}. The model was fitted again without each fold"
    if fit.design.is_imputed:
        text += ", and so were the imputations. Held-out rows were imputed without their response"
    text += ". The AUC counts pairs within a fold."
    if not fit.settings.family_kind.has_event:
        over = "cut points" if fit.settings.family_kind.has_cut_points else "classes, each against the rest"
        text += f" The AUC and the calibration are means over the {over}."
    return text


def _about_groups(fit: Fit, folds: Folds, hold_out: str | None) -> list[Finding]:
    sizes = fit.design.group_sizes
    if sizes and hold_out is None:
        text = (
            f"These figures are for new cases in the groups already seen, of {listed(sizes)}. "
            "For new groups, hold out whole groups."
        )
        return [note("validated-within-groups", text, groups=list(sizes))]
    if hold_out is not None and sizes[hold_out] < 2 * folds.count:
        text = (
            f"With {sizes[hold_out]} groups of {quoted(hold_out)} in {folds.count} folds, the AUC mostly "
            "compares cases of the same group, and the intervals are rough."
        )
        return [note("few-groups-to-validate", text, groups=sizes[hold_out])]
    return []
