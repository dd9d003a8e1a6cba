"""How well predictions did on cases that the model had not seen: discrimination, calibration and benefit.

Every interval comes from the cases' influence on the estimate, which for the AUC is DeLong's method. Summing
the influences within a respondent or a group allows for survey weights and for clustering.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reglogit.data.design.response import Response
from reglogit.families.family import Family, log_logistic, logistic
from reglogit.findings import Finding, note
from reglogit.results.portable import PortableModel
from reglogit.results.scores import Scores

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

MEASURES = {
    "auc": ("AUC", "The chance that a case with the outcome is ranked above one without. Chance gives 0.5."),
    "brier": ("Brier score", "The mean squared error of the probabilities. Lower is better."),
    "log_loss": ("Log loss", "Minus the mean log probability of what happened. Lower is better."),
    "accuracy": ("Accuracy", "How often the likeliest class was the true one."),
    "calibration_slope": ("Calibration slope", "1 is right. Below 1 the predictions are too extreme."),
    "calibration_intercept": ("Calibration intercept", "0 is right. Above 0 the predictions are too low."),
}
READING = (
    "Net benefit counts the true positives for each case, less the false positives at the price that the "
    "threshold implies. The model is worth using where its curve is the highest."
)
THRESHOLDS = np.linspace(0.01, 0.99, 99)
_FEW_CASES, _FEWEST_FOR_A_CURVE = 50, 10  # in the rarest class
_LARGEST_LOG_ODDS = 30.0
_NEWTON_STEPS = 50

Estimate = tuple[float, np.ndarray]  # a value, and the influence on it of one case of each entry


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Predictions for unseen cases. An entry stands for the cases of one row that have one class."""

    log_probabilities: np.ndarray  # entries × classes
    observed: np.ndarray  # each entry's class
    cases: np.ndarray
    log_shares: np.ndarray  # entries × classes: the prediction without predictors
    fold: np.ndarray  # which fit made the prediction
    cluster: np.ndarray | None = None  # the independent units, if the cases themselves are not


@dataclass(frozen=True, eq=False)
class Performance:
    held_out: HeldOut
    events: dict[str, list[int]]  # the binary outcomes that are scored, each with the classes that make it
    interval: float

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each measure. With several events, the AUC and calibration are their means."""
        held = self.held_out
        found = {name: _mean_of([own[name] for own in self._by_event.values()]) for name in _OF_AN_EVENT}
        found |= {name: self._average(own) for name, own in _losses(held, held.log_probabilities).items()}
        null = {name: self._average(own)[0] for name, own in _losses(held, held.log_shares).items()}
        rows = {name: self._row(name, found[name]) for name in MEASURES}
        table = pd.DataFrame.from_dict(rows, orient="index")
        return table.assign(without_predictors=pd.Series(null | {"auc": 0.5})).rename_axis("measure")

    @cached_property
    def by_event(self) -> pd.DataFrame:
        """The AUC and calibration of each event, indexed by event and measure."""
        rows = {
            (event, name): self._row(name, estimate)
            for event, found in self._by_event.items()
            for name, estimate in found.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["event", "measure"])

    def calibration_curve(self, event: str) -> pd.DataFrame | None:
        """Regress the event on a natural spline of its predicted log odds, with a pointwise interval."""
        odds, happened = self._event(event)
        cases = self.held_out.cases
        rarer = min(cases @ happened, cases @ ~happened)
        if rarer < _FEWEST_FOR_A_CURVE or not self._varies(odds):
            return None
        shares = [0.05, 0.35, 0.65, 0.95] if rarer >= 2 * _FEW_CASES else [0.1, 0.5, 0.9]
        knots = np.unique(_quantiles(odds, cases, shares))
        if (fitted := _regression(_spline(odds, knots), happened, cases)) is None:
            return None
        low, high = _quantiles(odds, cases, [0.01, 0.99])
        grid = np.linspace(low, high, 60)
        basis, (slopes, influence) = _spline(grid, knots), fitted
        terms = self._independent_terms(influence)
        reach = self._quantile * np.sqrt(np.einsum("ga,ab,gb->g", basis, terms.T @ terms, basis))
        columns = {"predicted": grid, "observed": (curve := basis @ slopes)}
        return pd.DataFrame(columns | {"lower": curve - reach, "upper": curve + reach}).apply(logistic)

    def decision_curve(self, event: str) -> pd.DataFrame:
        """Return the net benefit of acting on the cases above each threshold, and of acting on all."""
        odds, happened = self._event(event)
        shares, price = self.held_out.cases / self.held_out.cases.sum(), THRESHOLDS / (1 - THRESHOLDS)
        passed = np.searchsorted(THRESHOLDS, logistic(odds), side="right")
        true, false = (
            np.bincount(passed, shares * own, len(THRESHOLDS) + 1)[::-1].cumsum()[::-1]
            for own in (happened, ~happened)
        )
        benefits = {"model": true[1:] - false[1:] * price, "all": true[0] - false[0] * price}
        return pd.DataFrame({"threshold": THRESHOLDS.round(2)} | benefits)

    @cached_property
    def warnings(self) -> tuple[Finding, ...]:
        return tuple(self._warnings())

    def sentence(self) -> str:
        auc, brier = self.text("auc"), self.text("brier")
        null = self.table.loc["brier", "without_predictors"]
        return (
            f"AUC {auc}. Brier score {brier}, against {null:.3f} without predictors. Calibration slope "
            f"{self.text('calibration_slope')} and intercept {self.text('calibration_intercept')}."
        )

    def text(self, measure: str) -> str:
        """Give an estimate with its interval, as in "0.832 (0.803 to 0.861)"."""
        return _with_interval(measure, self.table.loc[measure])

    def for_display(self) -> pd.DataFrame:
        rows = {
            MEASURES[name][0]: (self.text(name), figure_of(name, self.table.loc[name, "without_predictors"]))
            for name in MEASURES
        }
        columns = [f"Model ({self.interval:.0%} interval)", "Without predictors"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    def events_for_display(self) -> pd.DataFrame:
        rows = {
            event: {
                MEASURES[name][0]: _with_interval(name, self.by_event.loc[event].loc[name])
                for name in _OF_AN_EVENT
            }
            for event in self.events
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def at(self, interval: float) -> "Performance":
        return self if interval == self.interval else replace(self, interval=interval)

    def to_record(self) -> dict[str, Any]:
        events = {}
        for event in self.events:
            curve = self.calibration_curve(event)
            events[event] = self.by_event.loc[event].to_dict("index") | {
                "calibration_curve": None if curve is None else curve.to_dict("list"),
                "decision_curve": self.decision_curve(event).to_dict("list"),
            }
        return {**self.table.to_dict("index"), "cases": float(self.held_out.cases.sum()), "events": events}

    def _warnings(self) -> Iterator[Finding]:
        held, table = self.held_out, self.table
        if (rarest := np.bincount(held.observed, held.cases, held.log_shares.shape[1]).min()) < _FEW_CASES:
            text = (
                f"The rarest class has {rarest:,.0f} cases, so these figures and their intervals are rough."
            )
            yield note("few-cases-to-validate", text, cases=rarest)
        if table.loc["auc", "lower"] <= 0.5:
            text = "The AUC's interval reaches 0.5, so the model may rank cases no better than chance."
            yield Finding("no-discrimination", text, facts={"auc": table.loc["auc", "estimate"]})
        elif table.loc["calibration_slope", "upper"] < 1 or table.loc["calibration_slope", "lower"] > 1:
            slope = table.loc["calibration_slope", "estimate"]
            fault = "too extreme" if slope < 1 else "too close to the average"
            text = f"The calibration slope is {slope:.2f}, so the probabilities are {fault}."
            yield Finding("miscalibrated", text, facts={"slope": slope})
        if table.loc["calibration_intercept", "upper"] < 0 or table.loc["calibration_intercept", "lower"] > 0:
            intercept = table.loc["calibration_intercept", "estimate"]
            fault = "low" if intercept > 0 else "high"
            text = (
                f"The calibration intercept is {intercept:.2f}, so the probabilities are too {fault} overall."
            )
            yield Finding("miscalibrated", text, facts={"intercept": intercept})

    @cached_property
    def _by_event(self) -> dict[str, dict[str, Estimate]]:
        held, found = self.held_out, {}
        unknown = np.nan, np.full(len(held.cases), np.nan)
        for event in self.events:
            odds, happened = self._event(event)
            ones = np.ones((len(odds), 1))
            line = _regression(np.c_[ones, odds], happened, held.cases) if self._varies(odds) else None
            level = _regression(ones, happened, held.cases, odds)
            found[event] = {
                "auc": _auc(odds, happened, held.cases, held.fold) or unknown,
                "calibration_slope": (line[0][1], line[1][:, 1]) if line else unknown,
                "calibration_intercept": (level[0][0], level[1][:, 0]) if level else unknown,
            }
        return found

    def _event(self, event: str) -> tuple[np.ndarray, np.ndarray]:
        """Return each entry's predicted log odds of the event, and whether it happened."""
        logs, classes = self.held_out.log_probabilities, self.events[event]
        inside, outside = (
            np.logaddexp.reduce(part, axis=1) for part in (logs[:, classes], np.delete(logs, classes, axis=1))
        )
        odds = (inside - outside).clip(-_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
        return odds.round(11), np.isin(self.held_out.observed, classes)

    def _varies(self, odds: np.ndarray) -> bool:
        """Tell whether predictions differ within a fold. Between folds even the intercept alone does."""
        fold = self.held_out.fold
        return any(np.ptp(odds[fold == each]) > 1e-8 for each in np.unique(fold))

    def _average(self, values: np.ndarray) -> Estimate:
        mean = float(np.average(values, weights=self.held_out.cases))
        return mean, (values - mean) / self.held_out.cases.sum()

    def _independent_terms(self, influence: np.ndarray) -> np.ndarray:
        return independent_terms(influence, self.held_out.cases, self.held_out.cluster)

    @cached_property
    def _quantile(self) -> float:
        share, cluster = (1 + self.interval) / 2, self.held_out.cluster
        if cluster is None:
            return NormalDist().inv_cdf(share)
        from scipy.special import stdtrit

        return float(stdtrit(len(np.unique(cluster)) - 1, share))

    def _row(self, measure: str, estimate: Estimate) -> dict[str, float]:
        value, influence = estimate
        reach = self._quantile * float(np.linalg.norm(self._independent_terms(influence[:, None])))
        ends = np.array([value - reach, value + reach])
        if (
            measure in ("auc", "accuracy") and 1e-9 < value < 1 - 1e-9
        ):  # on the logit scale, to stay in bounds
            ends = logistic(np.log(value / (1 - value)) + (ends - value) / (value * (1 - value)))
        elif measure in ("auc", "accuracy"):  # a perfect score has no spread to go by
            ends[:] = np.nan
        elif measure in ("brier", "log_loss"):
            ends = ends.clip(0)
        return {"estimate": float(value), "lower": float(ends[0]), "upper": float(ends[1])}


_OF_AN_EVENT = ("auc", "calibration_slope", "calibration_intercept")


def events_of(response: Response, family: Family) -> dict[str, list[int]]:
    """Name what is scored: the event, each class against the rest, or of ordered classes each cut."""
    classes, name = response.classes, response.name
    if family.has_cut_points:
        return {f"{name} ≥ {classes[at]}": list(range(at, len(classes))) for at in range(1, len(classes))}
    shown = [1] if family.has_event else range(len(classes))
    return {name if classes[at] == name else f"{name} = {classes[at]}": [at] for at in shown}


def on_new_rows(model: "Fit | PortableModel", scores: Scores, interval: float = 0.95) -> Performance:
    """Assess a model's predictions for the rows of another file."""
    if isinstance(model, PortableModel):
        response, family = model.encoding.response, model.family
    else:
        response, family = model.design.encoding.response, model.model.family
    rows, observed = np.nonzero(scores.counts)
    cases = scores.counts[rows, observed]
    is_survey = response.weight_scale != 1 or np.abs(cases - cases.round()).max() > 1e-9
    held_out = HeldOut(
        scores.log_probabilities[rows],
        observed,
        cases,
        np.tile(np.log(scores.training_shares), (len(rows), 1)),
        np.zeros(len(rows), int),
        rows if is_survey else None,
    )
    return Performance(held_out, events_of(response, family), interval)


def independent_terms(influence: np.ndarray, cases: np.ndarray, cluster: np.ndarray | None) -> np.ndarray:
    """Turn influences [entry, estimate] into terms whose cross product is the estimates' covariance."""
    if cluster is None:
        return influence * np.sqrt(cases)[:, None]
    names, place = np.unique(cluster, return_inverse=True)
    sums = np.column_stack([np.bincount(place, cases * own) for own in influence.T])
    return sums * np.sqrt(len(names) / max(len(names) - 1, 1))


def figure_of(measure: str, value: float) -> str:
    if not np.isfinite(value):
        return ""
    form = ".1%" if measure == "accuracy" else "z.2f" if measure.startswith("calibration") else ".3f"
    return format(value, form).replace("-", "−")


def _with_interval(measure: str, row: Any) -> str:
    estimate, lower, upper = (figure_of(measure, row[part]) for part in ("estimate", "lower", "upper"))
    if not estimate:
        return "not estimable"
    return f"{estimate} ({lower} to {upper})" if lower else estimate


def _losses(held: HeldOut, logs: np.ndarray) -> dict[str, np.ndarray]:
    """With two classes the Brier score counts the error once, and with more it sums over the classes."""
    entries, classes = np.arange(len(logs)), logs.shape[1]
    squares = ((np.exp(logs) - np.eye(classes)[held.observed]) ** 2).sum(axis=1)
    return {
        "brier": squares / 2 if classes == 2 else squares,
        "log_loss": -logs[entries, held.observed],
        "accuracy": (logs.argmax(axis=1) == held.observed).astype(float),
    }


def _mean_of(estimates: Sequence[Estimate]) -> Estimate:
    """Average over the events that could be scored."""
    known = [each for each in estimates if np.isfinite(each[0])] or estimates
    return float(np.mean([each[0] for each in known])), np.mean([each[1] for each in known], axis=0)


def _auc(odds: np.ndarray, happened: np.ndarray, cases: np.ndarray, fold: np.ndarray) -> Estimate | None:
    """Count the concordant pairs within each fold.

    Pairs from different folds would bias it downwards, since leaving out an event lowers its own prediction.
    """
    concordant, pairs = np.zeros((2, len(odds)))  # that one case of each entry is in
    for each in np.unique(fold):
        own = np.flatnonzero(fold == each)
        rank, is_event = np.unique(odds[own], return_inverse=True)[1], happened[own]
        events, others = (np.bincount(rank, cases[own] * side) for side in (is_event, ~is_event))
        others_below = others.cumsum() - others / 2
        events_above = events.sum() - events.cumsum() + events / 2
        concordant[own] = np.where(is_event, others_below[rank], events_above[rank])
        pairs[own] = np.where(is_event, others.sum(), events.sum())
    if not (total := cases @ pairs / 2):
        return None
    auc = cases @ concordant / 2 / total
    return auc, (concordant - auc * pairs) / total


def _regression(
    x: np.ndarray, happened: np.ndarray, cases: np.ndarray, offset: np.ndarray | float = 0.0
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return a logistic regression's coefficients and the influences on them, if it has a maximum."""

    def log_likelihood(slopes: np.ndarray) -> float:
        return cases @ log_logistic(np.where(happened, 1, -1) * (x @ slopes + offset))

    slopes = np.zeros(x.shape[1])
    for _ in range(_NEWTON_STEPS):
        chance = logistic(x @ slopes + offset)
        try:
            inverse = np.linalg.inv((x.T * (cases * chance * (1 - chance))) @ x)
        except np.linalg.LinAlgError:
            return None
        influence = (x @ inverse) * (happened - chance)[:, None]
        step = cases @ influence
        if np.abs(x @ step).max() < 1e-7:
            return (slopes, influence) if np.abs(happened - chance).max() > 1e-6 else None
        slopes = _uphill(log_likelihood, slopes, step)
    return None


def _uphill(height: Callable[[np.ndarray], float], start: np.ndarray, step: np.ndarray) -> np.ndarray:
    floor = height(start)
    floor -= 1e-12 * abs(floor)
    ends = (start + step / 2**halvings for halvings in range(40))
    return next((end for end in ends if height(end) >= floor), start)


def _quantiles(values: np.ndarray, weights: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    return np.quantile(values, shares, weights=weights, method="inverted_cdf")


def _spline(x: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Return a restricted cubic spline's basis, with the intercept. Under three knots it is a line."""
    columns = [np.ones(len(x)), x]
    if len(knots) > 2:
        cubes = (x[:, None] - knots).clip(0) ** 3
        slopes = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
        columns += list((slopes[:, :-1] - slopes[:, -1:]).T / np.ptp(knots))
    return np.column_stack(columns)
