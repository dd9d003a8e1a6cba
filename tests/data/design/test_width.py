import numpy as np
import pandas as pd
import pytest

from reglogit import limits
from reglogit.data.design.predictors import refuse_too_wide_at_a_glance
from reglogit.errors import InputError
from reglogit.settings import Settings


@pytest.mark.parametrize(
    ("cells", "each"),
    [
        ([1, 2, 3, 1], 1),
        (["AA", "AB", "BB", "AA"], 2),
        ([1.0, "?", 2.0, 1.0], 1),
        (["AA", "AB", None, "AA"], 1),
    ],
)
def test_a_glance_counts_no_more_columns_than_the_model_would_have(monkeypatch, cells, each):
    values = np.array(cells, dtype=int if cells[1] == 2 else object)
    frame = pd.DataFrame(np.tile(values[:, None], 5000), dtype=values.dtype).rename(columns=str)
    monkeypatch.setattr(limits, "COLUMNS", 5000 * each)
    refuse_too_wide_at_a_glance(frame, list(frame), Settings())
    monkeypatch.setattr(limits, "COLUMNS", 5000 * each - 1)
    with pytest.raises(InputError, match="the limit is"):
        refuse_too_wide_at_a_glance(frame, list(frame), Settings())
