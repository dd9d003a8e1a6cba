"""Small runs of every kind, for the tests of results, the API and the command line."""

import numpy as np
import pandas as pd

import reglogit

ODD_NAMES = ["=1+1", "<b>x</b>", "a_b$", "[red]a/b[/red]", "größe\x00\x1b[2J", 'it\'s "so", \\n']


def small_table(names=("a", "b", "c"), rows=60, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, len(names)))
    score = 2 * x[:, 0] + rng.logistic(size=rows)
    frame = pd.DataFrame(x, columns=pd.Index(names, dtype=object))
    return frame.assign(y=np.where(score > 0, "yes", "no"))


def small_run(data=None, **changes):
    """Not yet advanced."""
    settings = {"response": "y", "chains": 2, "draws": 40, "burn_in": 30} | changes
    return reglogit.start(small_table() if data is None else data, **settings)


def three_classes():
    frame = small_table()
    return frame.assign(
        y=pd.cut(frame["a"] + frame.pop("c"), [-9, -0.6, 0.6, 9], labels=["low", "mid", "high"])
    )


def assert_same_draws(first, second):
    """In every stage, burn-in included, to the last bit."""
    assert first.kappas == second.kappas
    assert first.finished == second.finished
    for one, other in zip(first._fit.stages, second._fit.stages, strict=True):
        for name in (*one.vectors, "nu", "log_posterior"):
            np.testing.assert_array_equal(one.trace(name, burn_in=True), other.trace(name, burn_in=True))
