"""Whether a file for prediction repeats rows of the training file, which would flatter the scores."""

import pandas as pd
from scipy.special import bdtrc

from reglogit.data.cells import holds_numbers

_MOST_COLUMNS, _CHANCE = 200, 1e-3


def repeated_rows(new: pd.DataFrame, training: pd.DataFrame) -> int:
    """Count the repeated rows, or return 0 if chance explains them, as where columns have few values."""
    shared = [name for name in training if name in new][:_MOST_COLUMNS]
    if not shared:
        return 0
    own, known = (_fingerprints(frame[shared]) for frame in (new, training))
    repeated = int(own.isin(known).sum())
    # A fresh row has a duplicate in the training file about as often as that file's own rows do.
    by_chance = (known.duplicated(keep=False).sum() + 1) / (len(known) + 2)
    return repeated if repeated and bdtrc(repeated - 1, len(own), by_chance) < _CHANCE else 0


def _fingerprints(frame: pd.DataFrame) -> pd.Series:
    """One file may hold as whole numbers what the other, for a missing value, holds as decimals."""
    alike = {name: own.astype(float if holds_numbers(own.dtype) else str) for name, own in frame.items()}
    return pd.util.hash_pandas_object(pd.DataFrame(alike), index=False)
