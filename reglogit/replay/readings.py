"""What the two bar charts show at one moment of a stage: its effective draws, and how its steps fare."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit.draws.earlier import first_part
from reglogit.replay.choice import ChartChoice, scale_draws
from reglogit.results.diagnostics import bulk_ess

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

FEWEST_DRAWS = 20
# From an eighth of the draws on, at growing intervals: all of them cost less than three times the last.
_FIRST, _GROWTH = 8, 1.7


def moments(stage: "Stage") -> Iterator[int]:
    """Yield the sweeps, among those made so far, after which a stage is read."""
    wanted = [1, stage.burn_in // 2, stage.burn_in + FEWEST_DRAWS]
    kept = max(stage.draws / _FIRST, FEWEST_DRAWS)
    while kept < stage.draws / _GROWTH**0.5:
        wanted.append(stage.burn_in + round(kept))
        kept *= _GROWTH
    yield from (done for done in wanted if 0 < done <= stage.done)
    if stage.finished and stage.done:
        yield stage.done


def reading(fit: "Fit", position: int, done: int, choice: ChartChoice) -> dict[str, Any]:
    stage, sampler = first_part(fit.stages[position], done), fit.settings.sampler_kind
    found: dict[str, Any] = {"stage": position, "done": done, "ess": _least_ess(fit, stage, choice)}
    if sampler.picks_moves:
        moves = [(move.name, move.acceptance) for move in stage.moves]
        return found | {"moves": moves, "divergences": stage.divergences, "rate": stage.acceptance}
    if sampler.has_lambda and not sampler.proposes_lambda:
        return found | {"rate": 1.0}
    return found | {"rate": stage.tries if sampler.counts_tries else stage.acceptance}


def _least_ess(fit: "Fit", stage: "Stage", choice: ChartChoice) -> float | None:
    """Each imputed table has its own posterior, so their chains are measured apart and then added."""
    if stage.kept < FEWEST_DRAWS:
        return None
    nu_is_held = fit.model.samples_nu and stage.fixed_nu is not None
    scales = scale_draws(fit, stage, slice(stage.burn_in, None))[nu_is_held:]
    draws = np.dstack([choice.coefficients(fit, stage.trace("theta"), choice.boxes), *scales])
    spike = fit.settings.prior_kind.selects
    by_table = np.array([bulk_ess(own, spike) for own in np.split(draws, fit.design.tables)])
    sizes = np.nansum(by_table, axis=0) * by_table.all(axis=0)  # one stuck table spoils the rest
    measured = np.isfinite(by_table).any(axis=0)
    return float(sizes[measured].min()) if measured.any() else None
