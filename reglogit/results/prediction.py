"""Probabilities for new rows: averaged over the posterior with intervals, or at the MAP."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reglogit.data.design.expansion import Matrix
from reglogit.errors import InputError
from reglogit.results.predictive import chunks, need_posterior, pooled, posterior_stage, thinned
from reglogit.wording import counted, hint, listed, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

METHODS = ("auto", "posterior", "map")
_FEW_DRAWS = 100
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
    notes: tuple[str, ...]

    @property
    def usable(self) -> np.ndarray:
        return ~np.isnan(self.probabilities[:, 0])

    @property
    def shown(self) -> list[int]:
        """The classes worth reporting: of a binary model, the event alone."""
        return [1] if self.binary else list(range(len(self.classes)))

    @property
    def table(self) -> pd.DataFrame:
        """probability, lower, upper and predicted; with several classes, `probability: setosa` and so on."""
        parts = {"probability": self.probabilities, "lower": self.lower, "upper": self.upper}
        table = {
            name if self.binary else f"{name}: {self.classes[c]}": values[:, c]
            for name, values in parts.items()
            for c in self.shown
        }
        likeliest = np.array(self.classes, dtype=object)[np.nan_to_num(self.probabilities).argmax(axis=1)]
        likeliest[~self.usable] = None
        return pd.DataFrame(table | {"predicted": likeliest}, index=self.index)

    def beside(self, given: pd.DataFrame) -> pd.DataFrame:
        """The table, followed by the columns that it was predicted from."""
        table = self.table
        return pd.concat([table, given.rename(columns={name: f"{name} (given)" for name in table})], axis=1)


def predict(fit: "Fit", data: Any, interval: float = 0.95, method: str = "auto") -> Prediction:
    """For anything that the encoding takes. `auto` is the posterior if the run has it, and else the MAP."""
    if not (isinstance(interval, int | float) and 0 < interval < 1):
        raise InputError(f"interval must be a number between 0 and 1, such as 0.95, not {interval!r}.")
    theta, source, notes = _parameters(fit, method)
    design = fit.design
    encoded = design.encoding.encode(data)
    rows, classes = encoded.x.shape[0], len(design.classes)
    log_mean, lower, upper = np.full((3, rows, classes), np.nan)
    has_interval = len(theta) > 1
    for part in chunks(rows, len(theta) * classes):
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            logs = fit.model.log_probabilities(theta, encoded.x[part])
            logs = np.ascontiguousarray(np.moveaxis(logs, 0, -1))
            top = logs.max(axis=-1).clip(-1e300)
            log_mean[part] = top + np.log(np.exp(logs - top[..., None]).mean(axis=-1))
        if has_interval:
            logs.sort(axis=-1)  # quicker than the selection that np.quantile makes
            lower[part], upper[part] = (_quantile(logs, (1 + side * interval) / 2) for side in (-1, 1))
    overflowed = np.isnan(log_mean).any(axis=1)
    if overflowed.any():
        notes.append(f"{counted(overflowed.sum(), 'row')} cannot be predicted: the values are too large.")
    for values in (log_mean, lower, upper):
        values[overflowed | ~encoded.usable] = np.nan
    notes += [*encoded.notes, *_extrapolation(fit, encoded.x[encoded.usable])]
    return Prediction(
        classes=design.classes,
        binary=fit.settings.family == "binary",
        index=data.index if isinstance(data, pd.DataFrame) else pd.RangeIndex(rows),
        probabilities=np.exp(log_mean),
        log_probabilities=log_mean,
        lower=lower,
        upper=upper,
        interval=interval if has_interval else None,
        basis=source,
        notes=tuple(notes),
    )


def curve(
    fit: "Fit",
    name: str,
    others: dict[str, Any] | None = None,
    interval: float = 0.95,
    method: str = "auto",
) -> Prediction:
    """Over one column's training range or levels, which are the index. Others are typical unless given."""
    encoding = fit.design.encoding
    columns = {column.name: column for column in encoding.columns}
    if name not in columns:
        raise InputError(f"The model uses no column {quoted(name)}. {hint(name, list(columns))}")
    column = columns[name]
    grid = list(column.levels) or np.linspace(column.low, column.high, _CURVE_POINTS)
    rows = pd.DataFrame(encoding.typical_row() | (others or {}) | {name: grid})
    return predict(fit, rows.set_axis(pd.Index(grid)), interval, method)


def basis(fit: "Fit", method: str = "auto") -> str:
    """One sentence on what predictions would rest on, or an InputError if there can be none."""
    return _parameters(fit, method)[1]


def _parameters(fit: "Fit", method: str) -> tuple[np.ndarray, str, list[str]]:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}.")
    notes = []
    if method == "posterior" or (method == "auto" and (posterior_stage(fit) or not fit.mode)):
        stage = need_posterior(fit, "A posterior prediction")
        theta = pooled(thinned(stage.trace("theta")))
        if len(theta) < _FEW_DRAWS:
            notes.append(f"These rest on {counted(len(theta), 'draw')} only. Draw more.")
        if len(stage.stuck_rows):
            notes.append("The sampler was stuck at κ = 1, so these may be wrong. Use the auto sampler.")
        return theta, f"Averaged over {counted(len(theta), 'draw')} from the posterior (κ = 1).", notes
    mode = fit.mode
    if mode is None:
        raise InputError(f"The {fit.settings.prior} prior has no MAP. Predict from the posterior.")
    if method == "auto":
        notes.append(
            "This run has no draws at κ = 1, so these are the MAP's probabilities, without intervals. "
            "Spreads at other κ are not uncertainty. Add a stage at κ = 1 for intervals."
        )
    if mode.collapsed:
        notes.append("The MAP drops every penalised predictor, so they have no effect on these predictions.")
    return mode.theta[None], "At the MAP, which gives no intervals.", notes


def _quantile(sorted_logs: np.ndarray, share: float) -> np.ndarray:
    below, fraction = divmod(share * (sorted_logs.shape[-1] - 1), 1)
    neighbours = np.exp(sorted_logs[..., int(below) : int(below) + 2])
    return neighbours[..., 0] * (1 - fraction) + neighbours[..., -1] * fraction


def _extrapolation(fit: "Fit", x: Matrix) -> list[str]:
    """Name columns that go far beyond the training range, as a change of units would."""
    if not x.shape[0]:
        return []
    lowest, highest = (ends if isinstance(x, np.ndarray) else ends.toarray() for ends in (x.min(0), x.max(0)))
    seen = dict(zip(fit.design.names, zip(lowest.ravel(), highest.ravel(), strict=True), strict=True))
    far = [
        column.name
        for column in fit.design.encoding.columns
        if not column.levels
        and max(column.low - seen[column.name][0], seen[column.name][1] - column.high)
        > (column.high - column.low) / 2
    ]
    warning = f"Values of {listed(far)} lie far outside the training data. Check their units."
    return [warning] if far else []
