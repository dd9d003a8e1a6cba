"""Imputation models for one column given the others. Each maps uniform numbers to observed values."""

from collections.abc import Sequence

import numpy as np

from reglogit.data.design.columns import MOST_LEVELS, Column
from reglogit.data.sizes import refuse_too_large

_MOST_PREDICTORS, _MOST_PARAMETERS, _ROWS_PER_PREDICTOR = 50, 400, 5
_DONORS, _FEWEST_IN_A_CLASS = 10, 20
_RIDGE = 0.1  # in rows, on standardised predictors: it only settles collinear ones
_SLOPE_SD, _INTERCEPT_SD = 2.5, 10.0  # keep a level that one predictor separates finite
_VARIANCE_RIDGE = 4.0  # in rows; it keeps a log variance from following a few residuals
_BLOCK_ROWS = 5000


class Features:
    """The columns as standardised numbers. A category has an indicator for each of its commoner levels."""

    def __init__(self, values: np.ndarray, columns: Sequence[Column]) -> None:
        self._marked = [
            _marked(own) if column.levels else None for own, column in zip(values.T, columns, strict=True)
        ]
        sizes = [1 if marked is None else len(marked) for marked in self._marked]
        refuse_too_large(len(values) * sum(sizes))
        self.owner = np.repeat(np.arange(len(columns)), sizes)
        raw = [self._raw(at, own[~np.isnan(own)]) for at, own in enumerate(values.T)]
        self._moments = [(own.mean(axis=0), _nonzero(own.std(axis=0))) for own in raw]

    def of_column(self, at: int, values: np.ndarray) -> np.ndarray:
        mean, sd = self._moments[at]
        return (self._raw(at, values) - mean) / sd

    def of(self, values: np.ndarray) -> np.ndarray:
        return np.hstack([self.of_column(at, own) for at, own in enumerate(values.T)])

    def predictors(self, at: int, known: np.ndarray, levels: int, first: Sequence[int] = ()) -> np.ndarray:
        """Choose a column's predictors: all if the rows allow, or else `first` and the most correlated."""
        others = np.flatnonzero(self.owner != at)
        most = min(
            _MOST_PREDICTORS, _MOST_PARAMETERS // max(levels - 1, 1), len(known) // _ROWS_PER_PREDICTOR
        )
        if len(others) <= most:
            return others
        own = standardised(known[:, self.owner == at])
        score = np.abs(own.T @ known).max(axis=0, initial=0) / len(known) + 10 * np.isin(self.owner, first)
        return np.sort(others[np.argsort(-score[others], kind="stable")[:most]])

    def _raw(self, at: int, values: np.ndarray) -> np.ndarray:
        marked = self._marked[at]
        return values[:, None] if marked is None else (values[:, None] == marked).astype(float)


class Matching:
    """Predictive mean matching: a row takes the value of one whose linear prediction is close to its own.

    Donors count by their weights, and come from the row's own class where that has enough of them.
    """

    def __init__(
        self,
        predictors: np.ndarray,
        values: np.ndarray,
        weights: np.ndarray,
        classes: np.ndarray | None = None,
    ) -> None:
        self._slopes = _least_squares(predictors, standardised(values), weights / weights.mean())
        self._values, self._weights, self._predicted = values, weights, self._predict(predictors)
        self._all, self._classes = np.argsort(self._predicted, kind="stable"), classes

    def draw(
        self,
        predictors: np.ndarray,
        uniform: np.ndarray,
        classes: np.ndarray | None = None,
        donors: int = _DONORS,
    ) -> np.ndarray:
        predicted = self._predict(predictors)
        if classes is None or self._classes is None:
            return self._match(self._all, predicted, uniform, donors)
        drawn = np.empty(len(predicted))
        for own in np.unique(classes):
            pool, rows = self._all[self._classes[self._all] == own], classes == own
            pool = pool if len(pool) >= _FEWEST_IN_A_CLASS else self._all
            drawn[rows] = self._match(pool, predicted[rows], uniform[rows], donors)
        return drawn

    def _predict(self, predictors: np.ndarray) -> np.ndarray:
        return (predictors @ self._slopes).round(9)  # so that equal rows tie

    def _match(self, pool: np.ndarray, predicted: np.ndarray, uniform: np.ndarray, donors: int) -> np.ndarray:
        """Draw a donor from a window on their cumulative weight, which is widened to hold all ties."""
        edges = np.r_[0, np.cumsum(self._weights[pool])]
        low, high = (
            edges[np.searchsorted(self._predicted[pool], predicted, side)] for side in ("left", "right")
        )
        width = np.maximum(high - low, edges[-1] * min(donors / len(pool), 0.5))
        start = ((low + high - width) / 2).clip(0, edges[-1] - width)
        chosen = np.searchsorted(edges, start + uniform * width, "right") - 1
        return self._values[pool[chosen.clip(0, len(pool) - 1)]]


class LocationScale:
    """Linear regression whose residual variance is log-linear in `spread`, with resampled residuals.

    It serves a binomial response, where a row with many trials fixes its predictors much more closely than
    one with few. Matching would give such a row a donor that is too far off, and so attenuate the slope.
    A draw is moved to the nearest observed value.
    """

    def __init__(
        self, predictors: np.ndarray, values: np.ndarray, weights: np.ndarray, spread: np.ndarray
    ) -> None:
        weights, target = weights / weights.mean(), standardised(values)
        self._log_variance = np.zeros(spread.shape[1])
        self._slopes = _least_squares(predictors, target, weights)
        for _ in range(3):
            squares = np.square(target - predictors @ self._slopes) + 1e-12
            self._log_variance = _log_linear(spread, squares, weights)
            precision = weights / np.exp(spread @ self._log_variance)
            self._slopes = _least_squares(predictors, target, precision / precision.mean())
        residuals = (target - predictors @ self._slopes) / np.exp(spread @ self._log_variance / 2)
        # Each parameter takes a row's worth of variance from the residuals, and the bootstrap takes another.
        residuals /= np.sqrt(max(1 - 2 * predictors.shape[1] / len(values), 1 / 3))
        order = np.argsort(residuals)
        self._residuals, self._cumulative = residuals[order], np.cumsum(weights[order]) / weights.sum()
        self._values = np.unique(values)
        self._targets = (self._values - values.mean()) / values.std()

    def draw(self, predictors: np.ndarray, uniform: np.ndarray, spread: np.ndarray) -> np.ndarray:
        noise = self._residuals[np.searchsorted(self._cumulative[:-1], uniform)]
        drawn = predictors @ self._slopes + noise * np.exp(spread @ self._log_variance / 2)
        return self._values[np.searchsorted((self._targets[1:] + self._targets[:-1]) / 2, drawn)]


def _least_squares(predictors: np.ndarray, target: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weighted = predictors.T * weights
    return np.linalg.solve(weighted @ predictors + _RIDGE * np.eye(predictors.shape[1]), weighted @ target)


def _log_linear(predictors: np.ndarray, squares: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Fit a gamma regression with a log link by Fisher scoring. The first predictor is the intercept."""
    slopes = np.zeros(predictors.shape[1])
    slopes[0] = np.log(np.average(squares, weights=weights))
    penalty = np.diag(np.r_[0, np.full(len(slopes) - 1, _VARIANCE_RIDGE)])
    information = (predictors.T * weights) @ predictors + penalty
    for _ in range(6):
        score = predictors.T @ (weights * (squares / np.exp(predictors @ slopes) - 1)) - penalty @ slopes
        slopes += np.linalg.solve(information, score).clip(-1, 1)
    return slopes


class Logit:
    """Multinomial logistic regression by Newton's method, under a weak normal prior."""

    slopes: np.ndarray

    def __init__(
        self,
        predictors: np.ndarray,
        codes: np.ndarray,
        weights: np.ndarray,
        levels: int,
        start: "Logit | None" = None,
    ) -> None:
        precision = np.r_[_INTERCEPT_SD**-2, np.full(predictors.shape[1] - 1, _SLOPE_SD**-2)]
        hits = codes[:, None] == np.arange(levels)

        def loss(slopes: np.ndarray) -> float:
            return (precision * slopes**2).sum() / 2 - weights @ _log_shares(predictors, slopes)[hits]

        slopes = start.slopes if start else np.zeros((levels - 1, predictors.shape[1]))
        for _ in range(50):
            shares = np.exp(_log_shares(predictors, slopes))[:, 1:]
            gradient = ((hits[:, 1:] - shares).T * weights) @ predictors - precision * slopes
            information = _information(predictors, shares, weights) + np.diag(np.tile(precision, levels - 1))
            step = np.linalg.solve(information, gradient.ravel()).reshape(slopes.shape)
            gain = (step * gradient).sum()  # the step's squared length in standard errors
            if gain > 1:
                before = loss(slopes)
                while loss(slopes + step) > before:
                    step /= 2
            slopes = slopes + step
            if gain < 0.1:
                break
        self.slopes = slopes

    def draw(self, predictors: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        below = np.exp(_log_shares(predictors, self.slopes)).cumsum(axis=1)[:, :-1]
        return (uniform[:, None] > below).sum(axis=1).astype(float)


def standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean(axis=0)) / _nonzero(values.std(axis=0))


def with_ones(*blocks: np.ndarray) -> np.ndarray:
    return np.hstack([np.ones((len(blocks[0]), 1)), *blocks])


def _nonzero(sd: np.ndarray) -> np.ndarray:
    return np.where(sd > 0, sd, 1.0)


def _marked(codes: np.ndarray) -> np.ndarray:
    """Return the levels that get an indicator: the commoner ones, apart from the commonest."""
    sizes = np.bincount(codes[~np.isnan(codes)].astype(np.intp))
    return np.argsort(-sizes, kind="stable")[1:MOST_LEVELS]


def _log_shares(predictors: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    eta = np.vstack([np.zeros(len(predictors)), slopes @ predictors.T])
    eta -= eta.max(axis=0)
    return (eta - np.log(np.exp(eta).sum(axis=0))).T


def _information(predictors: np.ndarray, shares: np.ndarray, weights: np.ndarray) -> np.ndarray:
    width, others = predictors.shape[1], shares.shape[1]
    total = np.zeros((others * width, others * width))
    for start in range(0, len(predictors), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        rooted = predictors[rows] * np.sqrt(weights[rows, None])
        spread = (shares[rows, :, None] * rooted[:, None]).reshape(len(rooted), -1)
        total -= spread.T @ spread
        for level, block in enumerate((spread.T @ rooted).reshape(others, width, width)):
            total[level * width : (level + 1) * width, level * width : (level + 1) * width] += block
    return total
