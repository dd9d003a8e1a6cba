"""`ExportedModel`, the public face of a model that was handed over without its data."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from reglogit.results.portable import PortableModel
from reglogit.results.prediction import predict
from reglogit.run import warn
from reglogit.settings import convert
from reglogit.starting import as_table
from reglogit.wording import counted


class ExportedModel:
    """A model that predicts as its run did, and holds no training rows. `reglogit.load` opens one.

    Examples
    --------
    >>> run.export_model("pima.json")
    >>> reglogit.load("pima.json").classes
    ('neg', 'pos')
    """

    def __init__(self, model: PortableModel) -> None:
        self._model = model

    @property
    def classes(self) -> tuple[str, ...]:
        """The classes. The event comes last in a binary model, and the baseline in a multinomial one."""
        return self._model.encoding.response.classes

    @property
    def predictors(self) -> tuple[str, ...]:
        """The columns that new rows need. A column of groups is optional, and is not among them."""
        return tuple(self._model.encoding.places)

    def predict(
        self,
        data: Any,
        *,
        interval: float = 0.95,
        method: str = "auto",
        codes: Iterable[str] = (),
        labels: Iterable[str] = (),
    ) -> pd.DataFrame:
        """Predict the probabilities of new rows, as `Run.predict` does. Missing values are not imputed.

        Parameters
        ----------
        data : DataFrame, path, array or sparse matrix
            The new rows, with the predictors that the model was fitted to.
        interval : float, default 0.95
            The probability of the central credible interval.
        method : {"auto", "posterior"}, default "auto"
            Both average over the posterior, since an exported model has no MAP.
        codes, labels : list of str, optional
            Columns with value labels that hold their codes, or their labels, in these rows.

        Returns
        -------
        DataFrame
            For each row, the `probability`, its `lower` and `upper` bounds, and the `predicted` class. With
            more than two classes, each has its own probability and bounds.

        Examples
        --------
        >>> run.export_model("pima.json")
        >>> reglogit.load("pima.json").predict(pima.head(2))["predicted"].tolist()
        ['pos', 'neg']
        """
        encoding = self._model.encoding
        rows = encoding.stating(as_table(data, encoding), convert("codes", codes), convert("codes", labels))
        prediction = predict(self._model, rows, interval, method)
        warn(prediction.notes)
        return prediction.table

    def __repr__(self) -> str:
        model = self._model
        return (
            f"<reglogit.ExportedModel: {model.family.model_name} regression of "
            f"{model.encoding.response.name} on {counted(len(self.predictors), 'predictor')}, "
            f"with {counted(len(model.draws), 'draw')}.>"
        )
