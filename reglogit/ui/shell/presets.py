"""Ready-made runs, each with a sentence on what there is to see."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from reglogit.settings import FIELDS, Settings, convert
from reglogit.ui.shell.sources import Source, sample_source, synthetic_source


@dataclass(frozen=True, eq=False)
class Preset:
    title: str
    sentence: str
    load: Callable[[], Source]
    changes: dict[str, Any]

    @functools.cached_property
    def source(self) -> Source:
        return self.load()

    @functools.cached_property
    def settings(self) -> Settings:
        return Settings(**(self.source.roles | self.changes))


def _sample(name: str) -> Callable[[], Source]:
    return lambda: sample_source(name)


_PAPER = {"scaling": "unit-norm", "nu": 6, "kappa": (1, 5, 10, 20)}

DEFAULT = "pima"
PRESETS = {
    "pima": Preset(
        "Pima, as in the paper",
        "Watch the posterior of a lasso logistic regression close in on its mode, the MAP, "
        "as the power κ rises from 1 to 20.",
        _sample("pima"),
        _PAPER | {"sampler": "mh", "chains": 2, "burn_in": 100},
    ),
    "pima-auto": Preset(
        "Pima, ν sampled",
        "The data choose the penalty scale ν, and the chains anneal all the way to κ = 1,000.",
        _sample("pima"),
        {"scaling": "unit-norm", "kappa": (1, 10, 100, 1000)},
    ),
    "pima-slice": Preset(
        "Pima, slice sampler",
        "The slice sampler rejects nothing, but watch how many tries it needs as κ rises.",
        _sample("pima"),
        _PAPER | {"sampler": "slice", "chains": 2, "burn_in": 100, "draws": 400, "kappa": (1, 2, 5)},
    ),
    "spambase": Preset(
        "Spambase, 57 predictors",
        "A few words all but decide what is spam, so the data push their coefficients far out "
        "and the prior holds them back.",
        _sample("spambase"),
        {"scaling": "unit-norm", "chains": 2},
    ),
    "menarche": Preset(
        "Menarche, binomial",
        "3,918 girls fit in 25 rows of counts, and with so much data the MAP and the MLE nearly agree.",
        _sample("menarche"),
        {"kappa": (1, 5, 20)},
    ),
    "binomial": Preset(
        "Synthetic, binomial",
        "The true coefficients are known here: see the four real effects stand out from five that are zero.",
        lambda: synthetic_source("binomial"),
        {"kappa": (1, 5, 20)},
    ),
    "wide": Preset(
        "Synthetic, p = 1,000",
        "Twenty rows cannot pin down 1,000 coefficients: the prior shrinks them all alike, "
        "even the four real effects.",
        lambda: synthetic_source("wide", predictors=1000),
        {"chains": 2},
    ),
    "iris": Preset(
        "Iris, three classes",
        "Petals separate setosa completely, so no MLE exists, yet the prior keeps the posterior finite.",
        _sample("iris"),
        {"nu": 2, "kappa": (1, 5, 20)},
    ),
    "housing": Preset(
        "Housing, ordered classes",
        "Satisfaction is low, medium or high: one set of coefficients and two cut points explain it.",
        _sample("housing"),
        {"kappa": (1, 5, 20)},
    ),
    "contraception": Preset(
        "Contraception, 60 districts",
        "Each district gets an effect of its own, and those with few women are pulled towards the rest.",
        _sample("contraception"),
        {},
    ),
    "horseshoe": Preset(
        "Horseshoe prior",
        "The horseshoe pulls 26 coefficients of pure noise towards zero and leaves four real effects alone.",
        lambda: synthetic_source("binomial", predictors=30),
        {"prior": "horseshoe", "draws": 3000},
    ),
    "spike-slab": Preset(
        "Spike-and-slab prior",
        "Each predictor of diabetes is either in the model or exactly zero: watch the weak ones come and go.",
        _sample("pima"),
        {"prior": "spike-slab"},
    ),
    "bridge": Preset(
        "Bridge prior, α = ½",
        "A prior with a sharper peak than the lasso's drives more weak coefficients to zero as κ rises.",
        _sample("pima"),
        _PAPER | {"alpha": 0.5, "nu": 2},
    ),
}


def matching(source: Source, settings: Settings, among: Mapping[str, Preset] = PRESETS) -> str | None:
    """Name the preset that has these data and settings, whatever the seed."""
    if not source.link:
        return None
    given = {name: value for name, value in settings.changed().items() if name != "seed"}
    for name, preset in among.items():
        # Settings first, so that no other preset's data are loaded just to compare them.
        wanted = {key: convert(key, value) for key, value in (source.roles | preset.changes).items()}
        differing = {key: value for key, value in wanted.items() if value != FIELDS[key].default}
        if differing == given and preset.source.link == source.link:
            return name
    return None
