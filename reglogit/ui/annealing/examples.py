"""Runs that show each thing that annealing can come to, one click away."""

import functools

from reglogit.ui.shell import presets
from reglogit.ui.shell.presets import Preset
from reglogit.ui.shell.sources import sample_source, synthetic_source
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.showcase import title_and_examples

_pima = functools.partial(sample_source, "pima")
_SHORT = {"chains": 2, "burn_in": 200}

EXAMPLES = {
    "paper": Preset(
        "The paper's run",
        "As κ rises from 1 to 20, glucose closes in on its MAP and triceps on zero. Is that far enough?",
        _pima,
        presets.PRESETS["pima"].changes,
    ),
    "nu": Preset(
        "ν sampled",
        "The data choose the penalty scale ν, which tightens along with the coefficients.",
        _pima,
        _SHORT | {"scaling": "unit-norm", "kappa": (1, 5, 20, 100, 1000)},
    ),
    "early": Preset(
        "Stopped early",
        "A schedule that ends at κ = 4 leaves the means short of the MAP.",
        _pima,
        _SHORT | {"scaling": "unit-norm", "nu": 6, "kappa": (1, 2, 4)},
    ),
    "stuck": Preset(
        "Stuck",
        "After a leap to κ = 1,000, MH accepts next to nothing, and each chain freezes in the wrong place.",
        _pima,
        _SHORT | {"scaling": "unit-norm", "nu": 6, "kappa": (1, 1000), "sampler": "mh", "thinning": 5},
    ),
    "collapsed": Preset(
        "Collapsed mode",
        "On weak data with ν sampled, the highest point of the posterior has every coefficient at zero.",
        lambda: synthetic_source("binomial", rows=30, trials=3),
        _SHORT | {"kappa": (1, 5, 20, 100, 1000)},
    ),
    "modes": Preset(
        "Many modes, α = ½",
        "At α = ½ there are many modes. Eight chains anneal, and a local optimiser has the same starts.",
        _pima,
        {"scaling": "unit-norm", "alpha": 0.5, "nu": 2, "kappa": (1, 2, 3, 5, 7, 10, 15, 20, 50, 100, 1000)}
        | {"chains": 8, "draws": 200, "burn_in": 100},
    ),
}


def current(tab: Workspace) -> str | None:
    """Name the example that the tab holds, but for the seed."""
    return presets.matching(tab.source, tab.settings, EXAMPLES)


def examples(tab: Workspace) -> None:
    """Show the page's title and the examples. Choosing one starts it."""

    def chosen(name: str | None) -> None:
        if name:
            tab.borrow(EXAMPLES[name].source, EXAMPLES[name].settings.replace(seed=tab.settings.seed))
        tab.run.worker.start()

    titles = {name: example.title for name, example in EXAMPLES.items()}
    title_and_examples("Has it converged?", "Examples", titles, current(tab), chosen)
