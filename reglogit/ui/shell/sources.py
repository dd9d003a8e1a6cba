"""Where a tab's data come from: a sample, the generator, an upload or a saved run."""

import functools
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from reglogit.data.design.design import Design
from reglogit.data.prepare import design_changes, prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.data.synthetic import RECIPES, generate
from reglogit.errors import InputError
from reglogit.settings import Settings


@dataclass(frozen=True, eq=False)
class Source:
    """For an upload, `Source(file_name, frame)`. Nobody changes a frame: tabs may share it."""

    name: str
    frame: pd.DataFrame | None  # a saved run may have none
    roles: dict[str, Any] = field(default_factory=dict)  # the settings that suit these columns
    link: dict[str, str] = field(default_factory=dict)  # what names it in a URL; empty for a user's own data
    saved: tuple[Design, Settings] | None = None

    def design(self, settings: Settings) -> Design:
        if self.saved is not None:
            design, original = self.saved
            if not design_changes(original, settings):
                return design
        if self.frame is None:
            raise InputError(
                "A saved run holds its columns already encoded, so their roles cannot change. "
                "Go back to it under Earlier runs, or load the original file on the Data page."
            )
        return prepare(self.frame, settings)


@functools.cache
def sample_source(name: str) -> Source:
    frame = load_sample(name)
    return Source(SAMPLES[name].title, frame, SAMPLES[name].changes, {"data": name})


def synthetic_source(
    design: str,
    rows: int | None = None,
    predictors: int | None = None,
    trials: int | None = None,
    seed: int = 1,
) -> Source:
    made, recipe = generate(design, rows, predictors, trials, seed), RECIPES[design]
    sizes = {
        "data_rows": rows or recipe.rows,
        "data_predictors": predictors or recipe.predictors,
        "data_trials": trials or recipe.trials,
        "data_seed": seed,
    }
    name = f"Synthetic, {sizes['data_rows']:,} × {sizes['data_predictors']:,}"
    return Source(name, made.frame, made.changes, {"data": design} | {k: str(v) for k, v in sizes.items()})
