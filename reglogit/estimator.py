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
from reglogit.findings import Finding, Remedy, note
from reglogit.results.prediction import predict
from reglogit.results.predictive import need_posterior
from reglogit.run import fit_of, warn
from reglogit.settings import FIELDS, Settings

_PASSED_ON = ("prior", "alpha", "nu", "scaling", "chains", "draws", "burn_in")
_COLUMN_ROLES = list(FIELDS)[: list(FIELDS).index("scaling")]
_CHECKS: dict[str, Any] = {"accept_sparse": "csr", "dtype": np.float64}


class RegLogitClassifier(ClassifierMixin, BaseEstimator):
    """Bayesian regularised logistic regression, as a scikit-learn classifier.

    Parameters
    ----------
    prior, alpha, nu, scaling, chains, draws, burn_in
        The settings of these names, which `help(reglogit.fit)` describes.
    fit_intercept : bool, default True
        Whether to include an intercept, which is never penalised.
    ordinal : bool, default False
        Whether the classes are ordered: as in an ordered pandas category, or else as they sort.
    class_weight : dict or "balanced", optional
        A weight for each class, as elsewhere in scikit-learn.
    predict_with : {"posterior", "map"}, default "posterior"
        Whether to average over the draws or to use the optimiser's mode. "map" samples only if `nu` is
        "plug-in".
    settings : dict, optional
        Further settings, by name.
    threads : int, optional
        The most threads to use, by default one for each core.
    random_state : int, RandomState or None, default 1
        The seed, or where to draw it from.

    Attributes
    ----------
    run_ : Run
        The run, for its summary, intervals and diagnostics.
    classes_ : ndarray
        The classes, sorted.
    coef_, intercept_ : ndarray
        The posterior means, or the MAP.

    Examples
    --------
    >>> model = reglogit.RegLogitClassifier(draws=200).fit(pima[["glucose", "mass"]], pima["diabetes"])
    >>> model.classes_.tolist()
    ['neg', 'pos']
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
        """Fit the model, and issue its warnings as `RegLogitWarning`.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The predictors, all numeric and with no missing values.
        y : array-like of shape (n_samples,)
            The classes.
        sample_weight : array-like of shape (n_samples,), optional
            How often each row occurs. Their total therefore sets the width of the posterior.

        Returns
        -------
        RegLogitClassifier
            This classifier.

        Examples
        --------
        >>> X, y = pima[["glucose", "mass"]], pima["diabetes"]
        >>> model = reglogit.RegLogitClassifier(draws=200).fit(X, y)
        >>> model.coef_.shape
        (1, 2)
        """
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
            warn([_alphabetical_order(labels)])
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
        """Predict the log probability of each class.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The new rows.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The columns are in the order of `classes_`.

        Examples
        --------
        >>> X, y = pima[["glucose", "mass"]], pima["diabetes"]
        >>> model = reglogit.RegLogitClassifier(draws=200).fit(X, y)
        >>> bool((model.predict_log_proba(X) < 0).all())
        True
        """
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, **_CHECKS)
        return predict(fit_of(self.run_), X, method=self.predict_with).log_probabilities[:, self._columns]

    def predict_proba(self, X: Any) -> np.ndarray:
        """Predict the probability of each class.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The new rows.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The columns are in the order of `classes_`.

        Examples
        --------
        >>> X, y = pima[["glucose", "mass"]], pima["diabetes"]
        >>> model = reglogit.RegLogitClassifier(draws=200).fit(X, y)
        >>> model.predict_proba(X.head(3)).shape
        (3, 2)
        """
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> np.ndarray:
        """Predict the likeliest class.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The new rows.

        Returns
        -------
        ndarray of shape (n_samples,)
            One of `classes_` for each row.

        Examples
        --------
        >>> X, y = pima[["glucose", "mass"]], pima["diabetes"]
        >>> model = reglogit.RegLogitClassifier(draws=200).fit(X, y)
        >>> model.predict(X.head(2)).tolist()
        ['pos', 'neg']
        """
        likeliest = self.predict_log_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def _class_weights(self, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return each row's class weight. A class whose rows all weigh zero is left out of the balance."""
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
        """Return a row for each class of a multinomial model, and otherwise one. Unused columns get zeros."""
        fit = fit_of(self.run_)
        model = fit.model
        if self.predict_with == "map" and fit.mode:
            theta = fit.mode.theta
        else:
            theta = need_posterior(fit, "coef_").trace("theta").mean(axis=(0, 1))
        values, model = model.to_data_scale(theta), model.identified
        beta, increments = model.split(model.family.unreport(values))
        if fit.settings.family_kind.has_baseline_class:
            beta = np.pad(beta, [(0, 1), (0, 0)])
        slopes = np.zeros((len(beta), len(names)))
        slopes[:, pd.Index(names).get_indexer(fit.design.names)] = beta[:, int(self.fit_intercept) :]
        return slopes, beta[:, 0] * self.fit_intercept - np.r_[0, increments]


def _alphabetical_order(labels: list[str]) -> Finding:
    text = (
        f"The classes are taken to rise in alphabetical order: {' < '.join(labels)}. "
        "For another order, give y as an ordered pandas category."
    )
    return note("classifier-alphabetical-order", text, classes=labels)


def _with_usable_remedies(finding: Finding) -> Finding:
    """Restate the remedies as the classifier's parameters, leaving out those that change columns' roles."""

    def as_parameters(remedy: Remedy) -> Remedy:
        own = {name: value for name, value in remedy.changes.items() if name in _PASSED_ON}
        more = {name: value for name, value in remedy.changes.items() if name not in own}
        return Remedy(remedy.label, own | ({"settings": more} if more else {}))

    usable = (remedy for remedy in finding.remedies if remedy.changes.keys().isdisjoint(_COLUMN_ROLES))
    return finding.replace_with(remedies=map(as_parameters, usable))


def _own_order(y: Any) -> pd.Index:
    """Return the categories of an ordered pandas category, which validation turns into a plain array."""
    (dtype, *_) = y.dtypes if isinstance(y, pd.DataFrame) and y.shape[1] else [getattr(y, "dtype", None)]
    return dtype.categories if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered else pd.Index([])


def _labels(classes: np.ndarray) -> list[str]:
    """Return the run's names for the classes. The data layer would merge "a" with "A", or "1" with "1.0"."""
    labels = [str(label).strip() for label in classes]
    distinct = len({loosely(label) for label in labels if label}) == len(labels)
    return labels if distinct else [f"class {at}" for at in range(len(labels))]


def _tallied(x: Any, codes: np.ndarray, weights: np.ndarray) -> tuple[Any, np.ndarray, np.ndarray]:
    """Merge equal rows and sort them, so that the draws depend on neither order nor repetition."""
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
