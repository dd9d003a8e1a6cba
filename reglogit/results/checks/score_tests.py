"""Score tests for what the model leaves out: a curve, and effects that differ between the cut points.

A score test needs no second fit. Each statistic is the smaller of the model-based one and the sandwich one,
which keeps rare levels, outliers, survey weights and overdispersion from raising false alarms. With many
rows every model is significantly wrong, so a departure must also be large enough to matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.data import sparse
from reglogit.data.design.originals import values_of
from reglogit.findings import Finding, Severity
from reglogit.results import remedies
from reglogit.results.checks.unpenalised import Unpenalised, checked_stage, unpenalised
from reglogit.results.figures import remembered
from reglogit.wording import listed

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_MOST_ROWS, _FEWEST_SAMPLED_ROWS, _MOST_CELLS, _MOST_COEFFICIENTS = 5000, 300, 2_000_000, 200
_STEP = 1e-5  # of a numerical derivative, in log odds
_MOST_TRENDS = 3  # with more cut points, an effect may vary over them as a cubic
_ODDS_LEVEL, _CURVE_LEVEL = 0.005, 1e-4  # the chance of a false alarm, over all the predictors
_SMALL, _LARGE = 0.1, 0.2  # Cohen's w between the fitted probabilities with and without proportional odds
_MISSED_SHARE = 1 / 3  # a curve's gain in deviance, against that of the whole model
_FEWEST_VALUES = 5  # in a number that is tested for a curve


@dataclass(frozen=True)
class _Test:
    gain: float  # about how far the deviance would fall, beyond chance
    p_value: float


def chi_squared_tail(statistic: float, degrees: float) -> float:
    """Return the upper tail by Wilson and Hilferty's approximation, which spares the import of SciPy."""
    variance = 2 / (9 * degrees)
    return NormalDist().cdf((1 - variance - (max(statistic, 0) / degrees) ** (1 / 3)) / variance**0.5)


def misspecification(fit: "Fit") -> list[Finding] | None:
    """Return the warnings, or None if the model is too large to test."""
    stage, alone = checked_stage(fit), unpenalised(fit)
    if stage is None or alone is None or alone.model.size > _MOST_COEFFICIENTS:
        return None
    rows, classes = fit.design.counts.shape
    affordable = min(_MOST_CELLS // (classes * alone.model.size), _MOST_ROWS)
    if affordable < min(rows, _FEWEST_SAMPLED_ROWS):
        return None
    if fit.design.is_matched and rows * alone.model.size > _MOST_CELLS:  # a sample of rows would cut the sets
        return None

    def work() -> list[Finding]:
        if fit.design.is_matched:
            with one_thread():
                return list(_curves(fit, _MatchedScores(alone)))
        chosen = np.sort(np.random.default_rng(rows).choice(rows, min(affordable, rows), replace=False))
        with one_thread(), np.errstate(all="ignore"):
            scores = _Scores(fit, alone, chosen)
            return [*_proportional_odds(fit, scores), *_curves(fit, scores)] if scores.finite else []

    return remembered(stage, "misspecification", work)


class _Scores:
    """The derivatives of each class's log probability in some rows, as arrays [row, class, parameter]."""

    def __init__(self, fit: "Fit", alone: Unpenalised, rows: np.ndarray) -> None:
        model, eta, increments = alone.model, alone.eta[:, rows], alone.increments
        logs = model.family.log_probabilities
        self.rows, self.counts = rows, fit.design.counts[rows]
        # Frequencies are independent cases. A row of trials, or a survey's respondent, is one unit.
        self.by_row = fit.design.encoding.response.is_count or fit.is_survey
        x = model.predictors.x[rows]
        self.x = (x.toarray() if sparse.issparse(x) else x) - model.predictors.centre
        self.fitted = logs(eta, increments)
        self.expected = np.exp(self.fitted) * self.counts.sum(axis=1, keepdims=True)
        moved = [logs(eta + step[:, None], increments) for step in _STEP * np.eye(len(eta))]
        moved += [logs(eta, increments + step) for step in _STEP * np.eye(len(increments))]
        derivatives = (np.stack(moved, axis=-1) - self.fitted[..., None]) / _STEP
        self.by_eta, self.by_increment = derivatives[..., : len(eta)], derivatives[..., len(eta) :]
        self.finite = bool(np.isfinite(derivatives).all())
        if self.finite:
            own = np.concatenate([self._times(self.by_eta, self.x), self.by_increment], axis=-1)
            self._own = own.reshape(self.counts.size, -1)
            weighted = self._own.T * self.expected.ravel()
            self._projection = np.linalg.pinv(weighted @ self._own, 1e-12, hermitian=True) @ weighted

    @property
    def explained(self) -> float:
        """The deviance that the model explains in these rows."""
        shares = (self.counts.sum(axis=0) / self.counts.sum()).clip(1e-300)
        return float(2 * (self.counts * (self.fitted - np.log(shares))).sum())

    def test(self, derivatives: np.ndarray, columns: np.ndarray) -> _Test:
        """Test new coefficients, by which these columns would act on the parameters of `derivatives`."""
        added = self._times(derivatives, columns).reshape(self.counts.size, -1)
        size = self.expected.ravel() @ added**2
        added = added - self._own @ (self._projection @ added)  # what the model's own cannot do
        variances, directions = np.linalg.eigh((added.T * self.expected.ravel()) @ added)
        if not (kept := variances > max(1e-6 * size.max(initial=0), 1e-3)).any():
            return _Test(0.0, 1.0)
        added, degrees = added @ (directions[:, kept] / np.sqrt(variances[kept])), int(kept.sum())
        score = self.counts.ravel() @ added
        if self.by_row:
            units = (added * self.counts.reshape(-1, 1)).reshape(*self.counts.shape, -1).sum(axis=1)
        else:
            units = added * np.sqrt(self.counts.reshape(-1, 1))
        sandwich = score @ np.linalg.pinv(units.T @ units, hermitian=True) @ score
        statistic = float(min(score @ score, sandwich))
        return _Test(statistic - degrees, chi_squared_tail(statistic, degrees))

    @staticmethod
    def _times(derivatives: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return (derivatives[..., None] * columns[:, None, None, :]).reshape(*derivatives.shape[:2], -1)


class _MatchedScores:
    """The same tests under the conditional likelihood, whose independent units are the matched sets."""

    by_eta = np.zeros(0)  # there is one linear predictor, and so no choice of derivatives

    def __init__(self, alone: Unpenalised) -> None:
        self._model, family = alone.model, alone.model.family
        self.rows = np.arange(alone.model.predictors.rows)
        self._residuals = family.score(alone.eta, alone.increments)[0][0]
        self._curvature = family.curvature(alone.eta[None], alone.increments[None])
        self._covariance = np.linalg.pinv(alone.model.information_from(self._curvature), hermitian=True)
        fitted, null = family.log_likelihood(np.array([alone.eta, 0 * alone.eta]), alone.increments)
        self.explained = float(2 * (fitted - null))

    def test(self, _: np.ndarray, columns: np.ndarray) -> _Test:
        """Test the coefficient of one new column."""
        predictors, curvature = self._model.predictors, self._curvature
        assert curvature.strata is not None
        slopes = predictors.transposed_times(curvature.times(columns.T)) @ self._covariance
        added = columns.T - predictors.times(slopes)  # what the model's own columns cannot do
        by_set = np.bincount(curvature.strata, added[0] * self._residuals)
        variance = max(float((added * curvature.times(added)).sum()), by_set @ by_set, 1e-3)
        statistic = float(by_set.sum() ** 2 / variance)
        return _Test(statistic - 1, chi_squared_tail(statistic, 1))


def _proportional_odds(fit: "Fit", scores: _Scores) -> Iterator[Finding]:
    """Let each predictor move the later cut points, which proportional odds forbid."""
    if not (count := scores.by_increment.shape[-1]):
        return
    trends = (np.arange(1, count + 1) / count)[:, None] ** np.arange(1, min(count, _MOST_TRENDS) + 1)
    derivatives, encoding = scores.by_increment @ np.linalg.qr(trends)[0], fit.design.encoding
    tests = {
        column.name: scores.test(derivatives, scores.x[:, fit.settings.intercept + positions])
        for column in encoding.columns
        if len(positions := encoding.using(column.name))
    }
    sizes = {
        name: (test.gain / scores.counts.sum()) ** 0.5
        for name, test in tests.items()
        if test.p_value < _ODDS_LEVEL / len(tests)
    }
    if not (names := sorted((name for name in sizes if sizes[name] > _SMALL), key=lambda name: -sizes[name])):
        return
    if fit.design.has_groups or fit.design.has_offset:
        advice = "Fit each cut as a binary model, with the classes above it as the event."
        offered: remedies.Remedies = ()
    else:
        advice = "The multinomial model gives each class its own effects."
        offered = remedies.offer(fit, "Fit a multinomial model", family="multinomial", until_converged=True)
    yield Finding(
        "proportional-odds",
        f"The odds are not proportional: the effect of {listed(names, 3)} differs between the cut points, "
        f"so one coefficient misstates it, and some classes' probabilities are wrong. {advice}",
        *offered,
        severity=Severity.SERIOUS if sizes[names[0]] > _LARGE else Severity.CAUTION,
        facts={"columns": names, "cohens_w": sizes[names[0]], "p_value": tests[names[0]].p_value},
    )


def _curves(fit: "Fit", scores: _Scores | _MatchedScores) -> Iterator[Finding]:
    """Add the squared rank of each number that enters as a straight line. Ranks ignore outliers."""
    encoding, tests = fit.design.encoding, {}
    values = values_of(fit.design)[scores.rows]
    values = values if isinstance(values, np.ndarray) else values.toarray()
    for column, own in zip(encoding.columns, values.T, strict=True):
        if column.levels or len(encoding.own(column.name)) != 1:
            continue
        _, place, sizes = np.unique(own, return_inverse=True, return_counts=True)
        if len(sizes) >= _FEWEST_VALUES:
            ranks = (sizes.cumsum() - sizes / 2) / len(own)
            tests[column.name] = scores.test(scores.by_eta, ((2 * ranks - 1) ** 2)[place, None])
    least = _MISSED_SHARE * scores.explained
    failed = [
        name for name, test in tests.items() if test.p_value < _CURVE_LEVEL / len(tests) and test.gain > least
    ]
    if not failed:
        return
    from reglogit.results.mending import curves_for

    failed.sort(key=lambda name: -tests[name].gain)
    yield Finding(
        "missed-curve",
        f"The log odds follow a curve along {listed(failed, 3)}, where the model has a straight line, so it "
        "misses much of the effect.",
        *curves_for(fit, failed),
        facts={"columns": failed, "p_value": tests[failed[0]].p_value},
    )
