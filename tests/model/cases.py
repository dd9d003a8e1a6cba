"""Models for the tests of the target and its optimiser."""

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from reglogit.data.design.design import Design
from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.model.model import Model
from reglogit.settings import Settings


def sample_model(name, **changes):
    settings = Settings(**SAMPLES[name].changes | changes)
    return Model(prepare(load_sample(name), settings), settings)


def model_of(x, y, sigma=1.0, **changes):
    """Without the data layer's checks. `y` holds class numbers, or counts by class."""
    x = x if sparse.issparse(x) else np.asarray(x, dtype=float).reshape(len(x), -1)
    counts = np.eye(max(y) + 1)[y] if np.ndim(y) == 1 else np.asarray(y, dtype=float)
    names = tuple(f"x{at + 1}" for at in range(x.shape[1]))
    design = Design(x, counts, names, tuple("abcdef"[: counts.shape[1]]), np.full(len(names), sigma))
    return Model(design, Settings(**changes))


def random_model(seed, family="binary", rows=40, columns=4, stored="dense", trials=1, **changes):
    rng = np.random.default_rng(seed)
    x = (rng.normal(size=(rows, columns)) + rng.normal(size=(rows, 1)) + 1) * rng.lognormal(size=columns)
    x[2:] *= rng.random((rows - 2, columns)) < 0.7
    classes = 2 if family == "binary" else 3 + seed % 2
    odds = np.exp((x / x.std(axis=0))[:, :3] @ rng.normal(size=(min(columns, 3), classes)) / 2)
    counts = rng.multinomial(trials, odds / odds.sum(axis=1, keepdims=True))
    counts[:classes] += np.eye(classes, dtype=int)
    changes["intercept"] = changes.get("intercept", True) or family == "ordinal"
    return model_of(sparse.csr_array(x) if stored == "sparse" else x, counts, family=family, **changes)


def models(rows=(5, 60), columns=(1, 12), **changes):
    return st.builds(
        random_model,
        seed=st.integers(0, 10**6),
        family=st.sampled_from(["binary", "multinomial", "ordinal"]),
        rows=st.integers(*rows),
        columns=st.integers(*columns),
        stored=st.sampled_from(["dense", "sparse"]),
        trials=st.sampled_from([1, 1, 30]),
        scaling=st.sampled_from(["standardize", "unit-norm", "none"]),
        intercept=st.booleans(),
        **changes,
    )
