"""How well some predictors predict another, which is what lets their shrinkage bias its coefficient."""

import numpy as np

from reglogit.model.predictors import Predictors
from reglogit.model.quadratic import conjugate_gradients

_FOLDS = 5


def ridge_slopes(
    predictors: Predictors, target: np.ndarray, weights: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """Return the slopes of a linear ridge regression of `target` on the predictors.

    `sizes` is each slope's relative prior scale, and 0 leaves a column out. The ridge is worth as many cases
    as there are columns, so it is close to least squares wherever that is possible.
    """
    ridge = max(np.count_nonzero(sizes), 1)

    def times(direction: np.ndarray) -> np.ndarray:
        fitted = predictors.times(sizes * direction)
        return sizes * predictors.transposed_times(weights * fitted) + ridge * direction

    right, diagonal = sizes * predictors.transposed_times(weights * target), weights.sum() * sizes**2 + ridge
    return sizes * conjugate_gradients(times, right, diagonal, tolerance=1e-22)


def explained_share(predictors: Predictors, column: int, weights: np.ndarray, others: np.ndarray) -> float:
    """Return the cross-validated R² of one centred column on those that the mask `others` marks."""
    target = predictors.columns(np.array([column]))[:, 0]
    folds, error = np.random.default_rng(0).permutation(len(target)) % _FOLDS, 0.0
    for fold in range(_FOLDS):
        held_out = folds == fold
        fitted = predictors.times(ridge_slopes(predictors, target, weights * ~held_out, 1.0 * others))
        error += (weights * held_out) @ (target - fitted) ** 2
    return float(1 - error / max(weights @ target**2, 1e-300))
