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
from reglogit.ui.jobs.shared import Commons

_DESIGNS, _SYNTHETIC = Commons(), Commons()


@dataclass(frozen=True, eq=False)
class Source:
    """For an upload, `Source(file_name, frame)`. Nobody changes a frame: tabs may share it."""

    name: str
    frame: pd.DataFrame | None  # a saved run may have none
    roles: dict[str, Any] = field(default_factory=dict)  # the settings that suit these columns
    link: dict[str, str] = field(default_factory=dict)  # what names it in a URL; empty for a user's own data
    saved: tuple[Design, Settings] | None = None
    identity: object = field(default_factory=object, init=False, repr=False)

    @property
    def key(self) -> tuple[tuple[str, str], ...]:
        """Tabs share work on sources with the same key. A user's own data have none, and share nothing."""
        return tuple(sorted(self.link.items()))

    @functools.cached_property
    def settings(self) -> Settings:
        """The library's defaults, with these columns' roles."""
        return Settings(**self.roles)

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
        frame, alike = self.frame, settings if settings.impute else settings.replace(seed=1)
        return _DESIGNS.get((self.key or self.identity, alike), lambda: prepare(frame, settings))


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
    recipe = RECIPES[design]
    sizes = {
        "data_rows": rows or recipe.rows,
        "data_predictors": predictors or recipe.predictors,
        "data_trials": trials or recipe.trials,
        "data_seed": seed,
    }

    def make() -> Source:
        made = generate(design, rows, predictors, trials, seed)
        name = f"Synthetic, {sizes['data_rows']:,} × {sizes['data_predictors']:,}"
        link = {"data": design} | {key: str(size) for key, size in sizes.items()}
        return Source(name, made.frame, made.changes, link)

    return _SYNTHETIC.get((design, *sizes.values()), make)
