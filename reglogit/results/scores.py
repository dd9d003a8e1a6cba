"""How well probabilities match what happened: log loss, ROC curve and AUC, confusion and calibration."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reglogit.results.portable import PortableModel
from reglogit.results.prediction import Prediction

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


@dataclass(frozen=True, eq=False)
class Roc:
    false_positives: np.ndarray  # rates, from 0 to 1
    true_positives: np.ndarray
    area: float  # the AUC


@dataclass(frozen=True, eq=False)
class Scores:
    """Every measure counts a row once for each of its trials or counts."""

    classes: tuple[str, ...]
    shown: list[int]  # the classes that get a curve
    log_probabilities: np.ndarray  # rows × classes
    counts: np.ndarray  # rows × classes
    training_shares: np.ndarray

    @property
    def cases(self) -> float:
        return float(self.counts.sum())

    @property
    def log_loss(self) -> float:
        return -float((np.where(self.counts > 0, self.log_probabilities, 0) * self.counts).sum()) / self.cases

    @property
    def baseline_log_loss(self) -> float:
        """The log loss of giving every row the training data's shares of the classes."""
        return -float(self.counts.sum(axis=0) @ np.log(self.training_shares)) / self.cases

    def confusion(self, threshold: float = 0.5) -> pd.DataFrame:
        """Count observed classes down and predicted ones across. Of more than two, the likeliest is
        predicted.
        """
        if len(self.shown) == 1:
            predicted = (np.exp(self.log_probabilities[:, 1]) > threshold).astype(int)
        else:
            predicted = self.log_probabilities.argmax(axis=1)
        table = [np.bincount(predicted, column, len(self.classes)) for column in self.counts.T]
        classes = pd.Index(self.classes)
        return pd.DataFrame(table, classes.rename("observed"), classes.rename("predicted"))

    def accuracy(self, threshold: float = 0.5) -> float:
        return float(np.trace(self.confusion(threshold))) / self.cases

    def roc(self, position: int) -> Roc | None:
        """Return the ROC curve of one class against the rest, or None unless both occur."""
        _, hits, totals = self._by_probability(position)
        true, false = (np.r_[0, values[::-1].cumsum()] for values in (hits, totals - hits))
        if not (true[-1] > 0 and false[-1] > 0):
            return None
        true, false = true / true[-1], false / false[-1]
        return Roc(false, true, float(np.diff(false) @ (true[1:] + true[:-1]) / 2))

    def calibration(self, position: int, bins: int = 10) -> pd.DataFrame:
        """Return a class's predicted and observed share in bins of equal size, with Wilson's 95% interval."""
        probability, hits, totals = self._by_probability(position)
        bins = int(np.clip(self.cases // 15, 2, bins))
        place = ((totals.cumsum() - totals / 2) / totals.sum() * bins).astype(int)
        place = np.unique(place, return_inverse=True)[1]
        cases = np.bincount(place, totals)
        observed = np.bincount(place, hits) / cases
        correction = 1.96**2 / cases
        centre = (observed + correction / 2) / (1 + correction)
        reach = np.sqrt(correction * observed * (1 - observed) + correction**2 / 4) / (1 + correction)
        predicted = np.bincount(place, probability * totals) / cases
        columns = {"predicted": predicted, "observed": observed, "cases": cases}
        return pd.DataFrame(columns | {"lower": centre - reach, "upper": centre + reach})

    def _by_probability(self, position: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each distinct probability of a class, rising, with that class's cases and all cases."""
        logs = self.log_probabilities
        # Log odds keep the order of probabilities that round to 1.
        odds = logs[:, position] - np.logaddexp.reduce(np.delete(logs, position, axis=1), axis=1)
        _, first, place = np.unique(odds.round(11), return_index=True, return_inverse=True)
        hits, totals = (np.bincount(place, c) for c in (self.counts[:, position], self.counts.sum(axis=1)))
        return np.exp(logs[first, position]), hits, totals


def training_shares(fit: "Fit") -> np.ndarray:
    of_class = fit.design.counts.sum(axis=0)
    return of_class / of_class.sum()


def held_out(fit: "Fit | PortableModel", data: Any, prediction: Prediction) -> Scores | None:
    """Score the rows of `data` that have both a prediction and a response, if there are any."""
    if isinstance(fit, PortableModel):
        encoding, shares = fit.encoding, np.array(fit.provenance.class_shares)
    else:
        encoding, shares = fit.design.encoding, training_shares(fit)
    counts = encoding.encode_response(data)
    if counts is None or not (rows := prediction.usable & counts.any(axis=1)).any():
        return None
    logs = prediction.log_probabilities[rows]
    return Scores(prediction.classes, prediction.shown, logs, counts[rows], shares)
