"""reglogit as a scikit-learn classifier."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from reglogit import api
from reglogit.data.cells import loosely
from reglogit.data.design.inputs import default_names
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy
from reglogit.results.prediction import predict
from reglogit.results.predictive import need_posterior
from reglogit.run import warn
from reglogit.settings import FIELDS, Settings

_PASSED_ON = ("prior", "alpha", "nu", "scaling", "chains", "draws", "burn_in")
_COLUMN_ROLES = list(FIELDS)[: list(FIELDS).index("scaling")]
_ALPHABETICAL = (
    "The classes are taken to rise in alphabetical order: {}. "
    "For another order, give y as an ordered pandas category."
)
_CHECKS: dict[str, Any] = {"accept_sparse": "csr", "dtype": np.float64}


class RegLogitClassifier(ClassifierMixin, BaseEstimator):
    """Bayesian regularised logistic regression.

    `predict_with` is "posterior", which averages over the draws, or "map", which uses the optimiser's mode
    and samples only if ν is "plug-in". `ordinal` takes the classes to rise in the order of an ordered
    pandas category, or else in sorted order. `class_weight` is "balanced" or a dict, as in scikit-learn.
    `settings` is a dict of further settings by name. `prior` to `burn_in` are those of `reglogit.Settings`.

    After `fit`, `run_` is the run, and `coef_` and `intercept_` are the posterior means or the MAP.
    """

    def __init__(
        self,
        *,
        prior: str = "bridge",
        alpha: float = 1.0,
        nu: float | str = "sample",
        scaling: str = "standardize",
        chains: int = 4,
        draws: int = 1000,
        burn_in: int = 500,
        fit_intercept: bool = True,
        ordinal: bool = False,
        class_weight: Mapping[Any, float] | str | None = None,
        predict_with: str = "posterior",
        settings: Mapping[str, Any] | None = None,
        threads: int | None = None,
        random_state: int | np.random.RandomState | None = 1,
    ) -> None:
        self.prior, self.alpha, self.nu, self.scaling = prior, alpha, nu, scaling
        self.chains, self.draws, self.burn_in = chains, draws, burn_in
        self.fit_intercept, self.ordinal, self.predict_with = fit_intercept, ordinal, predict_with
        self.class_weight = class_weight
        self.settings, self.threads, self.random_state = settings, threads, random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "RegLogitClassifier":
        """`sample_weight` counts how often each row occurs, so its total sets the width of the posterior."""
        settings, own_order = self._settings(), _own_order(y)
        X, y = validate_data(self, X, y, **_CHECKS)
        check_classification_targets(y)
        weights = _check_sample_weight(sample_weight, X, dtype=np.float64, ensure_non_negative=True)
        weights = weights * self._class_weights(y, weights)
        used = np.flatnonzero(weights)
        classes, codes = np.unique(y[used], return_inverse=True)
        if len(classes) < 2:
            raise InputError("y has only one class among the rows that have weight. A model needs two.")
        X, weights = X[used], weights[used]
        if settings.scaling != "unit-norm":  # which depends on the rows as they are given
            X, codes, weights = _tallied(X, codes, weights)

        given = getattr(self, "feature_names_in_", None)
        names = default_names(X.shape[1]) if given is None or sparse.issparse(X) else [*map(str.strip, given)]
        labels = _labels(classes)
        family = "ordinal" if self.ordinal else "binary" if len(classes) == 2 else "multinomial"
        rising = (
            np.argsort(own_order.get_indexer(classes))
            if self.ordinal and len(own_order)
            else np.arange(len(classes))
        )
        self._columns = np.argsort(rising)  # of the run's probabilities, in the order of classes_
        if self.ordinal and not len(own_order) and isinstance(classes[0], str):
            warn([_ALPHABETICAL.format(" < ".join(labels))])
        settings = settings.replace(family=family, levels=[labels[at] for at in rising], predictors=names)
        table = X if sparse.issparse(X) else pd.DataFrame(X, columns=names)
        counts = pd.Series(weights, name="count")  # which sample_weight is by definition, whatever its size
        run = api.start(
            table, np.array(labels)[codes], weights=counts, settings=settings, threads=self.threads
        )
        if self.predict_with == "posterior" or settings.nu == "plug-in":
            run.finish()
        self.run_, self.classes_ = run, classes
        self.coef_, self.intercept_ = self._coefficients(names)
        warn(map(_with_usable_remedies, run.warnings()))
        return self

    def predict_log_proba(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, **_CHECKS)
        return predict(self.run_._fit, X, method=self.predict_with).log_probabilities[:, self._columns]

    def predict_proba(self, X: Any) -> np.ndarray:
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> np.ndarray:
        likeliest = self.predict_log_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def _class_weights(self, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """For each row. A class without weight has no say in the balance."""
        if self.class_weight is None or not weights.any():
            return np.ones(len(y))
        counted = weights > 0 if isinstance(self.class_weight, str) else np.ones(len(y), bool)
        classes = np.unique(y[counted])
        by_class = compute_class_weight(
            self.class_weight, classes=classes, y=y[counted], sample_weight=weights[counted]
        )
        if not (np.isfinite(by_class).all() and (by_class >= 0).all()):
            raise InputError(f"class_weight must hold finite numbers, 0 or more, not {self.class_weight!r}.")
        return by_class[pd.Index(classes).get_indexer(y)]

    def _settings(self) -> Settings:
        more, seed = self.settings or {}, self.random_state
        if not isinstance(more, Mapping):
            raise InputError(f"settings must be a dict, such as {{'sampler': 'exact'}}, not {more!r}.")
        if not isinstance(seed, numbers.Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        own = {name: getattr(self, name) for name in _PASSED_ON} | {
            "intercept": self.fit_intercept,
            "seed": seed,
        }
        for name in more.keys() & {*own, *_COLUMN_ROLES}:
            raise InputError(
                f"settings cannot hold {name}: the classifier's own parameters, X and y decide it. "
                "Encode and combine columns in a pipeline, or use reglogit.fit."
            )
        settings = Settings().replace(**own, **more)
        if self.predict_with not in ("posterior", "map"):
            raise InputError(f"predict_with must be 'posterior' or 'map', not {self.predict_with!r}.")
        if self.predict_with == "map" and not settings.prior_kind.has_mode:
            raise InputError(f"The {settings.prior} prior has no MAP. Set predict_with to 'posterior'.")
        if self.predict_with == "posterior" and 1 not in settings.kappa:
            raise InputError(
                "The posterior is the stage at κ = 1. Add it to kappa, or set predict_with to 'map'."
            )
        return settings

    def _coefficients(self, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """A row for each class of a multinomial model, and otherwise one. A column left out has zeros."""
        fit = self.run_._fit
        model = fit.model
        if self.predict_with == "map" and fit.mode:
            theta = fit.mode.theta
        else:
            theta = need_posterior(fit, "coef_").trace("theta").mean(axis=(0, 1))
        beta, gaps = model.split(model.family.unreport(model.to_data_scale(theta)))
        if fit.settings.family == "multinomial":
            beta = np.pad(beta, [(0, 1), (0, 0)])
        slopes = np.zeros((len(beta), len(names)))
        slopes[:, pd.Index(names).get_indexer(fit.design.names)] = beta[:, int(self.fit_intercept) :]
        return slopes, beta[:, 0] * self.fit_intercept - np.r_[0, gaps]


def _with_usable_remedies(text: str) -> Finding:
    """As the classifier's parameters. The columns' roles are for a pipeline to change."""

    def as_parameters(remedy: Remedy) -> Remedy:
        own = {name: value for name, value in remedy.changes.items() if name in _PASSED_ON}
        more = {name: value for name, value in remedy.changes.items() if name not in own}
        return Remedy(remedy.label, own | ({"settings": more} if more else {}))

    doubt = Finding.of(text)
    usable = (remedy for remedy in doubt.remedies if remedy.changes.keys().isdisjoint(_COLUMN_ROLES))
    return Finding("uncoded", doubt, *map(as_parameters, usable))


def _own_order(y: Any) -> pd.Index:
    """The categories of an ordered pandas category, which validation turns into a plain array."""
    (dtype, *_) = y.dtypes if isinstance(y, pd.DataFrame) and y.shape[1] else [getattr(y, "dtype", None)]
    return dtype.categories if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered else pd.Index([])


def _labels(classes: np.ndarray) -> list[str]:
    """The run's names for the classes. The data layer would merge "a" with "A", or "1" with "1.0"."""
    labels = [str(label).strip() for label in classes]
    distinct = len({loosely(label) for label in labels if label}) == len(labels)
    return labels if distinct else [f"class {at}" for at in range(len(labels))]


def _tallied(x: Any, codes: np.ndarray, weights: np.ndarray) -> tuple[Any, np.ndarray, np.ndarray]:
    """Distinct rows in a fixed order, so that the draws depend on neither order nor repetition."""
    if sparse.issparse(x):
        x.sum_duplicates()
        x.eliminate_zeros()
        cells = np.column_stack([x.indices, x.data])
        keys = np.array([row.tobytes() for row in np.split(cells, x.indptr[1:-1])], dtype=object)
    else:
        keys = np.ascontiguousarray(x).view(f"V{8 * x.shape[1]}").ravel()
    rows = np.unique(keys, return_inverse=True)[1]
    _, first, groups = np.unique(rows * (codes.max() + 1) + codes, return_index=True, return_inverse=True)
    return x[first], codes[first], np.bincount(groups, weights)
