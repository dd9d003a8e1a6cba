"""Setting up a race: ready-made line-ups, the sidebar, and the part of the link that carries them."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from reglogit.errors import InputError
from reglogit.experiments.races.rules import Entrant, Rules
from reglogit.parsing import Converter, as_text, number, one_of, schedule, whole
from reglogit.settings import (
    MAX_KAPPA,
    MIN_KAPPA,
    Settings,
)
from reglogit.ui.shell import links
from reglogit.ui.shell.page_links import page_part
from reglogit.ui.shell.presets import Preset
from reglogit.ui.shell.sources import Source, sample_source, synthetic_source
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.showcase import title_and_examples


def entrants(text: str) -> tuple[Entrant, ...]:
    return tuple(Entrant.parse(part) for part in text.split(","))


@dataclass(frozen=True)
class Lineup:
    title: str
    sentence: str
    rules: Rules
    data: str | None = None  # the sample that it needs, if the tab's data will not do


DATA = {
    "binomial": Preset("the paper's binomial data", "", lambda: synthetic_source("binomial"), {}),
    "spambase": Preset("Spambase", "", lambda: sample_source("spambase"), {"scaling": "unit-norm", "nu": 55}),
}
LINEUPS = {
    "slice": Lineup(
        "MH against slice",
        "MH may reject all its proposals for a λ, while the slice keeps trying until one fits.",
        Rules(entrants("mh,slice"), (1, 2, 5, 10), burn_in=100),
    ),
    "cdf": Lineup(
        "cdf against pdf",
        "The cdf form accepts more often, but it carries a second latent z, which slows the mixing.",
        Rules(entrants("mh-cdf,mh"), (1, 2, 5, 10), burn_in=100),
    ),
    "flatten": Lineup(
        "Counts or trials",
        "A row of counts can have one λ for each trial, or just one for its successes and one for its "
        "failures.",
        Rules(entrants("mh-cdf-flat,mh-cdf,mh-flat,mh")),
        "binomial",
    ),
    "thinning": Lineup(
        "More proposals",
        "More MH proposals for each λ cost more a sweep, and pay off only once acceptance is low.",
        Rules(entrants("mh-1,mh-5,mh-20"), (1, 5, 10, 20), draws=600, burn_in=100),
    ),
    "all": Lineup(
        "Exact and auto",
        "The paper's two steps race an exact draw of λ and the auto sampler, for equal CPU time.",
        Rules(entrants("mh,slice,exact,auto"), (1, 5), seconds=1.0, burn_in=100),
    ),
    "drum": Lineup(
        "Against dRUM",
        "dRUM, the paper's baseline at κ = 1, proposes all of β at once from a normal approximation.",
        Rules(entrants("drum,mh-cdf,mh,auto"), draws=2000),
    ),
    "stuck": Lineup(
        "Stuck on Spambase",
        "MH accepts most proposals and is still wrong, because it fails in the rows with a large |μ|.",
        Rules(entrants("mh,auto"), draws=600, burn_in=150),
        "spambase",
    ),
}
DEFAULT = "slice"

# A link may ask for less than a person at the keyboard, as a whole class may open it at once.
_LINK: dict[str, tuple[str, Converter]] = {
    "race": ("entrants", entrants),
    "race_kappa": ("kappa", schedule(MIN_KAPPA, MAX_KAPPA)),
    "race_draws": ("draws", whole(1, 20_000)),
    "race_seconds": ("seconds", number(0.01, 60)),
    "race_burn_in": ("burn_in", whole(0, 20_000)),
    "race_chains": ("chains", whole(1, 8)),
    "race_data": ("data", one_of(*DATA)),
}
_LINK_SWEEPS = 200_000  # for each entrant, over all chains and stages


@dataclass(frozen=True)
class Setup:
    rules: Rules
    data: str | None = None  # None for the tab's own

    def target(self, tab: Workspace) -> tuple[Source, Settings]:
        if self.data is None:
            return tab.source, tab.settings
        return DATA[self.data].source, DATA[self.data].settings.replace(seed=tab.settings.seed)

    @property
    def lineup(self) -> str | None:
        return next(
            (name for name, lineup in LINEUPS.items() if lineup.rules.entrants == self.rules.entrants), None
        )

    def link(self) -> dict[str, str]:
        values = vars(self.rules) | {"entrants": tuple(map(str, self.rules.entrants)), "data": self.data}
        plain = vars(Rules(self.rules.entrants)) | {"entrants": None, "data": None}
        return {key: as_text(values[name]) for key, (name, _) in _LINK.items() if values[name] != plain[name]}


def read_link(query: dict[str, str]) -> tuple[Setup, list[str]]:
    """Whatever cannot be used is left at its default, with a complaint."""
    setup, complaints = Setup(LINEUPS[DEFAULT].rules), []
    for key, (name, converter) in _LINK.items():
        if key not in query:
            continue
        try:
            if len(query[key]) > links.VALUE_LENGTH:
                raise InputError(f"It is longer than {links.VALUE_LENGTH:,} characters.")
            value = converter(query[key])
            wanted = Setup(Rules(value)) if name == "entrants" else changed(setup, name, value)
            rules = wanted.rules
            if rules.chains * len(rules.kappa) * (rules.burn_in + rules.draws) > _LINK_SWEEPS:
                raise InputError(f"A link may ask for {_LINK_SWEEPS:,} sweeps at most.")
            setup = wanted
        except ValueError as error:
            why = error if isinstance(error, InputError) else f"It must be {error}."
            complaints.append(f"The link's {key} was ignored, and the default is used. {why}")
    return setup, complaints


def current_setup(tab: Workspace) -> Setup:
    return page_part(tab, "race-setup", _LINK, read_link, Setup.link)


def lineups(tab: Workspace, setup: Setup, then: Callable[[], object]) -> None:
    """Show the page's title and the ready-made races. Choosing one sets it up, and calls `then`."""

    def chosen(name: str | None) -> None:
        if name:
            lineup, has_counts = LINEUPS[name], not tab.problem and tab.design.counts.max() > 1
            data = None if lineup.data == "binomial" and has_counts else lineup.data
            st.session_state["race-setup"] = Setup(lineup.rules, data)
        then()

    titles = {name: lineup.title for name, lineup in LINEUPS.items()}
    title_and_examples("Compare", "Races", titles, setup.lineup, chosen)


def changed(setup: Setup, name: str, value: Any) -> Setup:
    """`name` is that of a rule, "data", "timed", or an entrant's setting and place, as in "sampler:2"."""
    if name == "data":
        return Setup(setup.rules, value)
    if name == "timed":
        name, value = "seconds", 1.0 if value else None
    elif ":" in name:
        setting, place = name.split(":")
        field = list(setup.rules.entrants)
        field[int(place)] = dataclasses.replace(field[int(place)], **{setting: value})
        name, value = "entrants", tuple(field)
    return Setup(dataclasses.replace(setup.rules, **{name: value}), setup.data)
