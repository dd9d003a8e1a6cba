"""Probabilities for new rows: averaged over the posterior with intervals, or at the MAP."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reglogit.data.design.encoding import Encoded, Encoding
from reglogit.data.design.expansion import Matrix, extremes
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.results.estimability import NullSpace, null_space, unidentified_rows
from reglogit.results.predictive import (
    Draws,
    ModelRows,
    check_interval,
    chunks,
    draw_warnings,
    log_probabilities,
    need_posterior,
    need_probabilities,
    posterior_draws,
    posterior_stage,
)
from reglogit.wording import counted, hint, listed, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

METHODS = ("auto", "posterior", "map")
_INCOMPLETE_ROWS_AT_ONCE = 500
_CURVE_POINTS = 101


@dataclass(frozen=True, eq=False)
class Prediction:
    """Arrays are rows × classes, with one row for each input row. What cannot be known is NaN."""

    classes: tuple[str, ...]
    binary: bool
    index: pd.Index
    probabilities: np.ndarray
    log_probabilities: np.ndarray  # finite even where a probability rounds to zero
    lower: np.ndarray
    upper: np.ndarray
    interval: float | None  # None at the MAP
    basis: str  # one sentence on where the numbers come from
    notes: tuple[Finding, ...]
    marks: dict[str, np.ndarray]  # the rows that are `imputed`, in a `new group` or an `unseen combination`

    @property
    def usable(self) -> np.ndarray:
        return ~np.isnan(self.probabilities[:, 0])

    @property
    def shown(self) -> list[int]:
        """The classes worth reporting: of a binary model, the event alone."""
        return [1] if self.binary else list(range(len(self.classes)))

    @property
    def table(self) -> pd.DataFrame:
        """The columns probability, lower, upper and predicted, or `probability: setosa` and so on."""
        parts = {"probability": self.probabilities, "lower": self.lower, "upper": self.upper}
        table = {
            name if self.binary else f"{name}: {self.classes[c]}": values[:, c]
            for name, values in parts.items()
            for c in self.shown
        }
        likeliest = np.array(self.classes, dtype=object)[np.nan_to_num(self.probabilities).argmax(axis=1)]
        likeliest[~self.usable] = None
        return pd.DataFrame(table | {"predicted": likeliest} | self.marks, index=self.index)

    def beside(self, given: pd.DataFrame) -> pd.DataFrame:
        """Return the table, followed by the columns that it was predicted from."""
        table = self.table
        return pd.concat([table, given.rename(columns={name: f"{name} (given)" for name in table})], axis=1)


class Forecaster(ABC):
    """All that a prediction needs. A run supplies it, and so does an exported model."""

    encoding: Encoding
    has_event: bool
    draws: Draws
    basis: str  # one sentence on where the numbers come from
    notes: tuple[Finding, ...]
    imputes = False

    @abstractmethod
    def log_probabilities(self, draws: Draws, rows: ModelRows) -> np.ndarray:
        """Return [draw, row, class]."""

    @property
    @abstractmethod
    def null_space(self) -> NullSpace | None: ...

    def filled(self, data: Any) -> Any:
        """Return new rows with their missing values imputed, or None if that cannot be done."""
        return None


class _OfRun(Forecaster):
    def __init__(self, fit: "Fit", method: str) -> None:
        self.draws, self.basis, notes = _parameters(fit, method)
        self.encoding, self.has_event = fit.design.encoding, fit.settings.family_kind.has_event
        self.notes, self.imputes, self._fit = tuple(notes), bool(fit.settings.impute), fit

    def log_probabilities(self, draws: Draws, rows: ModelRows) -> np.ndarray:
        return log_probabilities(self._fit, draws, rows)

    @property
    def null_space(self) -> NullSpace | None:
        return null_space(self._fit)

    def filled(self, data: Any) -> Any:
        if not self.imputes:
            return None
        from reglogit.data.imputation import impute_new_rows

        return impute_new_rows(self._fit.design, data, self._fit.settings.seed)


def forecaster(model: "Fit | Forecaster", method: str = "auto") -> Forecaster:
    """Return what predicts by this method, or raise InputError if nothing can."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}.")
    if not isinstance(model, Forecaster):
        return _OfRun(model, method)
    if method == "map":
        raise InputError("An exported model holds posterior draws and no MAP. Leave the method out.")
    return model


def predict(fit: "Fit | Forecaster", data: Any, interval: float = 0.95, method: str = "auto") -> Prediction:
    """Predict any rows that the encoding takes. `auto` uses the posterior if the run has it, or the MAP."""
    check_interval(interval)
    model, marks = forecaster(fit, method), {}
    source, notes, filled = model.basis, list(model.notes), model.filled(data)
    encoded = filled.encoded if filled else model.encoding.encode(data)
    rows, has_interval = len(encoded.usable), len(model.draws) > 1
    found = _summarised(model, [encoded], interval)
    if filled:
        marks["imputed"] = np.isin(np.arange(rows), filled.rows)
        for start in range(0, len(filled.rows), _INCOMPLETE_ROWS_AT_ONCE):
            part = slice(start, start + _INCOMPLETE_ROWS_AT_ONCE)
            found[:, filled.rows[part]] = _summarised(model, filled.versions(part), interval)
    if encoded.groups:
        marks["new group"] = np.any([grouping.index < 0 for grouping in encoded.groups], axis=0)
    log_mean, lower, upper = found
    if not has_interval:
        lower[:] = upper[:] = np.nan
    overflowed = np.isnan(log_mean).any(axis=1)
    if overflowed.any():
        text = f"{counted(overflowed.sum(), 'row')} cannot be predicted: the values are too large."
        notes.append(Finding("prediction-overflow", text, facts={"rows": overflowed.sum()}))
    for values in (log_mean, lower, upper):
        values[overflowed | ~encoded.usable] = np.nan
    notes += [*encoded.notes, *_extrapolation(model.encoding, encoded.values[encoded.usable])]
    unseen, columns = unidentified_rows(model.null_space, encoded.values[encoded.usable])
    if unseen.any():
        marks["unseen combination"] = np.isin(np.arange(rows), np.flatnonzero(encoded.usable)[unseen])
        text = (
            f"The training data have no combination of {listed(columns, 4)} like that in "
            f"{counted(unseen.sum(), 'row')}. The design cannot identify the prediction there, so it depends "
            "on the coding and the prior."
        )
        notes.append(Finding("unseen-combination", text, facts={"rows": unseen.sum(), "columns": columns}))
    if np.any(marks.get("new group")):
        source += " For a new group, the interval includes how much groups differ."
    return Prediction(
        classes=model.encoding.response.classes,
        binary=model.has_event,
        index=data.index if isinstance(data, pd.DataFrame) else pd.RangeIndex(rows),
        probabilities=np.exp(log_mean),
        log_probabilities=log_mean,
        lower=lower,
        upper=upper,
        interval=interval if has_interval else None,
        basis=source,
        notes=tuple(notes),
        marks=marks,
    )


def _summarised(model: Forecaster, versions: list[Encoded], interval: float) -> np.ndarray:
    """Return the log of the mean and the credible limits, each rows × classes.

    The versions are imputations of the same rows, and the draws are shared out among them.
    """
    count, classes, turns = len(versions[0].usable), len(model.encoding.response.classes), len(versions)
    draws = model.draws
    places = np.arange(max(len(draws), turns)) % len(draws)
    pairs = [(draws[places[at::turns]], ModelRows(e.x, e.offset, e.groups)) for at, e in enumerate(versions)]
    found = np.empty((3, count, classes))
    for part in chunks(count, len(places) * classes):
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            parts = [np.moveaxis(model.log_probabilities(own, rows[part]), 0, -1) for own, rows in pairs]
            logs = np.ascontiguousarray(np.concatenate(parts, axis=-1) if turns > 1 else parts[0])
            top = logs.max(axis=-1).clip(-1e300)
            found[0, part] = top + np.log(np.exp(logs - top[..., None]).mean(axis=-1))
            logs.sort(axis=-1)  # quicker than the selection that np.quantile makes
            found[1:, part] = [_quantile(logs, (1 + side * interval) / 2) for side in (-1, 1)]
    found[:, ~np.all([version.usable for version in versions], axis=0) & versions[0].usable] = np.nan
    return found


def curve(
    fit: "Fit | Forecaster",
    name: str,
    others: dict[str, Any] | None = None,
    interval: float = 0.95,
    method: str = "auto",
) -> Prediction:
    """Predict over one column's training range or levels, with the others typical unless given."""
    model = forecaster(fit, method)
    encoding = model.encoding
    columns = {column.name: column for column in encoding.columns}
    if name not in columns:
        raise InputError(f"The model uses no column {quoted(name)}. {hint(name, list(columns))}")
    column = columns[name]
    grid = list(column.levels) or np.linspace(column.low, column.high, _CURVE_POINTS)
    row = encoding.typical_row() | (others or {})
    unknown = [each for each in columns if model.imputes and each != name and row[each] is None]
    rows = pd.DataFrame(row | {each: columns[each].typical for each in unknown} | {name: grid})
    made = predict(model, rows.set_axis(pd.Index(grid)), interval)
    if not unknown:
        return made
    # The row's own completions serve all along the curve, which fresh ones for each point would make jagged.
    versions = []
    for version in model.filled(pd.DataFrame([row])).versions():
        along = version.take(np.zeros(len(grid), int))
        values = np.array(along.values)
        values[:, encoding.places[name]] = np.arange(len(grid)) if column.levels else grid
        versions.append(encoding.build(values, along.groups))
    logs, lower, upper = _summarised(model, versions, interval)
    return replace(made, probabilities=np.exp(logs), log_probabilities=logs, lower=lower, upper=upper)


def basis(fit: "Fit", method: str = "auto") -> str:
    """Say in one sentence what predictions would rest on, or raise InputError if there can be none."""
    return forecaster(fit, method).basis


def _parameters(fit: "Fit", method: str) -> tuple[Draws, str, list[Finding]]:
    need_probabilities(fit)
    notes: list[Finding] = []
    if method == "posterior" or (method == "auto" and (posterior_stage(fit) or not fit.mode)):
        stage = need_posterior(fit, "A posterior prediction")
        draws = posterior_draws(fit, stage)
        return (
            draws,
            f"Averaged over {counted(len(draws), 'draw')} from the posterior (κ = 1).",
            draw_warnings(stage),
        )
    mode = fit.mode
    if mode is None:
        what = "This model" if fit.settings.prior_kind.has_mode else f"The {fit.settings.prior} prior"
        raise InputError(f"{what} has no MAP. Predict from the posterior.")
    if method == "auto":
        text = (
            "This run has no draws at κ = 1, so these are the MAP's probabilities, without intervals. "
            "Spreads at other κ are not uncertainty. Add a stage at κ = 1 for credible intervals."
        )
        notes.append(note("predicted-at-map", text))
    if mode.collapsed:
        text = "The MAP drops every penalised predictor, so they have no effect on these predictions."
        notes.append(Finding("map-all-zero", text, facts={"nu": mode.nu}))
    return Draws.at(mode.theta), "At the MAP, which gives no intervals.", notes


def _quantile(sorted_logs: np.ndarray, share: float) -> np.ndarray:
    below, fraction = divmod(share * (sorted_logs.shape[-1] - 1), 1)
    neighbours = np.exp(sorted_logs[..., int(below) : int(below) + 2])
    return neighbours[..., 0] * (1 - fraction) + neighbours[..., -1] * fraction


def _extrapolation(encoding: Encoding, values: Matrix) -> list[Finding]:
    """Name columns that go far beyond the training range, as a change of units would."""
    if not all(values.shape):
        return []
    far = [
        column.name
        for column, low, high in zip(encoding.columns, *extremes(values), strict=True)
        if not column.levels and max(column.low - low, high - column.high) > (column.high - column.low) / 2
    ]
    warning = f"Values of {listed(far)} lie far outside the training data. Check their units."
    return [Finding("extrapolation", warning, facts={"columns": far})] if far else []
