"""A run's model fitted again with a few columns alone, for the unadjusted odds ratios of a paper's table."""

import dataclasses
import weakref
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reglogit.data.design.design import Design
from reglogit.draws.fit import Fit
from reglogit.results.figures import statistics
from reglogit.results.predictive import pooled
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings

PRIOR_SD = 5.0  # on standardised columns: hardly any shrinkage, but a proper posterior on separated data
_DRAWS, _FEWEST_DRAWS, _BURN_IN, _CHAINS = 4000, 200, 300, 2
_LEAST_ESS, _MOST_R_HAT, _SECONDS_A_STEP = 100, 1.05, 0.25


class Unadjusted(NamedTuple):
    slopes: np.ndarray  # draw × block × column
    converged: bool


_known: "weakref.WeakKeyDictionary[Fit, dict[tuple[int, ...], Unadjusted]]" = weakref.WeakKeyDictionary()


def unadjusted(fit: Fit, columns: tuple[int, ...], on_step: Callable[[], object]) -> Unadjusted:
    """Fit these columns to the same rows. `on_step` is called often, and may raise to stop the work."""
    known = _known.setdefault(fit, {})
    if columns not in known:
        simulation = Simulation(_with_only(fit.design, list(columns)), _settings(fit), fit.threads)
        while not simulation.finished:
            on_step()
            simulation.advance_for(_SECONDS_A_STEP)
        own = simulation.fit
        checks = statistics(own, own.stage).iloc[: len(own.model.names)]
        converged = checks["ess_bulk"].min() >= _LEAST_ESS and checks["r_hat"].max() <= _MOST_R_HAT
        known[columns] = Unadjusted(own.model.slopes(pooled(own.stage.trace("theta"))), bool(converged))
    return known[columns]


def _with_only(design: Design, columns: list[int]) -> Design:
    """Offsets, matched sets and random intercepts belong to the study's design, so they stay."""
    tables = tuple(x[:, columns] for x in design.matrices)
    return dataclasses.replace(
        design,
        x=tables[0],
        completions=tables if design.completions else (),
        names=tuple(design.names[at] for at in columns),
        sigma=np.ones(len(columns)),
        encoding=None,
        truth={},
        groups=tuple(own for own in design.groups if own.slope is None),
    )


def _settings(fit: Fit) -> Settings:
    given, design = fit.settings, fit.design
    return Settings(
        family=given.family,
        formula=given.formula if design.is_matched else None,  # only its strata() are read
        prior="flat",
        intercept_sd=PRIOR_SD,
        group_scale=given.group_scale,
        chains=_CHAINS,
        draws=max(_DRAWS // (_CHAINS * design.tables), _FEWEST_DRAWS),
        burn_in=_BURN_IN,
        seed=given.seed,
    )
