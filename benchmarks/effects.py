"""What the Effects tab costs to open, and how often the check of sensitivity catches a shrunken effect."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.prepare import prepare
from reglogit.data.samples import load_sample
from reglogit.results.sensitivity import sensitivity
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from tests.browser import ROOT


def tab(rows: int = 100_000) -> Iterator[str]:
    """CPU seconds of the page's whole script, beside those of the fit."""
    from streamlit.testing.v1 import AppTest

    rng = np.random.default_rng(1)
    tall = pd.DataFrame(
        {f"x{j}": rng.normal(size=rows) if j < 14 else rng.integers(0, 2, rows) for j in range(19)}
    )
    tall["level"], group = rng.choice(list("abcdefgh"), rows), rng.integers(0, rows // 50, rows)
    score = tall.x0 + tall.x1 / 2 + tall.x18 + rng.normal(0, 0.5, rows)[group] + rng.logistic(size=rows)
    tall["y"] = score > 0
    grouped = {
        "formula": "y ~ ns(x0, df=3) + x1 * x18 + x2 + x3 + x17 + level + (1 | g)",
        "chains": 1,
        "draws": 400,
    }
    for name, frame, changes in (
        ("Pima", load_sample("pima"), {"response": "diabetes"}),
        (f"{rows:,} rows, 20 predictors", tall, {"response": "y"}),
        (f"{rows:,} rows in groups", tall.assign(g=group), grouped | {"burn_in": 100}),
    ):
        start = time.process_time()
        simulation = _finished(frame, **changes)
        fitting = time.process_time() - start
        app = (
            AppTest.from_file(str(ROOT / "app.py"), default_timeout=600).switch_page("pages/results.py").run()
        )
        app.session_state.workspace.adopt(simulation, name)
        app.run().session_state["results-tab"] = "Effects"
        start = time.process_time()
        assert not app.run().exception and app.header[0].value == "Average marginal effects"
        seconds = time.process_time() - start
        yield f"{name}: {seconds:.2f} s, {seconds / fitting:.2f} times the fit"


def small_trial(repeats: int = 60) -> Iterator[str]:
    """100 rows and a treatment with an odds ratio of 3, under the paper's prior."""
    rng, treated = np.random.default_rng(1), np.arange(100) % 2
    for others in (0, 5, 20):
        shrunk = caught = 0
        for _ in range(repeats):
            frame = pd.DataFrame(
                {"treated": treated} | {f"x{j}": rng.normal(size=100) for j in range(others)}
            )
            cured = np.log(3) * (treated - 0.5) + rng.logistic(size=100) > 0
            fit = _finished(frame.assign(y=cured), response="y", burn_in=200).fit
            found = sensitivity(fit)
            if found.table["mean"]["treated"] < 0.8 * np.log(3):
                shrunk, caught = shrunk + 1, caught + ("treated" in found.resting)
        yield (
            f"{others} null predictors: over a fifth too small in {shrunk} of {repeats}, "
            f"and flagged in {caught}"
        )


def _finished(frame: pd.DataFrame, **changes: Any) -> Simulation:
    settings = Settings(**changes)
    simulation = Simulation(prepare(frame, settings), settings)
    simulation.finish()
    return simulation
